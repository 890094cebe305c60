//! Whatever parses, formats to a text that has the same tree and that formats to itself.

#![no_main]

mod dialect;

use cocompiler_dsl::syntax::{Dialect, format, parse};
use cocompiler_source::{Refusal, Sources, with_deep_stack};

/// The tree of `text` without its positions, and its standard layout.
fn read(text: &str, dialect: Dialect) -> Result<(String, String), Refusal> {
    let (mut sources, mut warnings) = (Sources::new(), Vec::new());
    let file = sources.add("input", text)?;
    let tree = parse(&sources, file, dialect, &mut warnings)?;
    Ok((format!("{tree:?}"), format(&sources, file, dialect, &mut warnings)?))
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let dialect = dialect::of(text);
    let _ = with_deep_stack(|| {
        let first = read(text, dialect)?;
        assert_eq!(read(&first.1, dialect).as_ref(), Ok(&first));
        Ok(())
    });
});
