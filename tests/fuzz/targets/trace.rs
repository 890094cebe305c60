//! A trace is refused by name, or is read as rows that print and read back unchanged.

#![no_main]

use cocompiler_dsl::trace::{Column, ColumnType, Reader, Writer};
use cocompiler_source::{Diagnostic, Name};

fn columns() -> Vec<Column> {
    let mut mode = Column::new("m", ColumnType::Enum([Name::new("A"), Name::new("b_")].into()));
    mode.sampled = true;
    vec![
        Column::new("b", ColumnType::Bool),
        Column::new("i", ColumnType::Int { min: i64::MIN.into(), max: i64::MAX.into() }),
        Column::new("f", ColumnType::Float32),
        Column::new("d", ColumnType::Float64),
        mode,
    ]
}

fn cleaned(bytes: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let (columns, mut clean) = (columns(), Vec::new());
    let mut reader = Reader::new("t", bytes, &columns)?;
    let mut writer = Writer::new(&mut clean, &columns).unwrap();
    while let Some(row) = reader.read()? {
        writer.write(row).unwrap();
    }
    drop(writer);
    Ok(clean)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Behind a header too, which the search would seldom find by itself.
    for header in ["", "b,i,f,d,m\n", "x;d;f;i;b;m\n"] {
        match cleaned(&[header.as_bytes(), bytes].concat()) {
            Ok(clean) => assert_eq!(cleaned(&clean), Ok(clean)),
            Err(error) => assert!(error.message.starts_with('t'), "{error}"),
        }
    }
});
