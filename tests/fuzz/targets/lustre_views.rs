//! The two checks agree, and a checked program can be drawn and written for Kind 2.

#![no_main]

mod dialect;

use cocompiler_dsl::{
    check::{check, check_whole},
    diagram::{Format, View, draw},
    kind2,
    syntax::{Dialect, parse},
};
use cocompiler_source::{Sources, with_deep_stack};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = with_deep_stack(|| {
        let (mut sources, warnings) = (Sources::new(), &mut Vec::new());
        let file = sources.add("input", text)?;
        let tree = parse(&sources, file, dialect::of(text), warnings)?;
        let (whole, written_out) =
            match (check_whole(&tree, None, warnings, |_, _| true), check(&tree, None, warnings)) {
                (Ok(whole), Ok(written_out)) => (whole, written_out),
                (Err(refusal), Ok(_)) => panic!("{refusal}"),
                (Ok(_), Err(refusal)) if !refusal.to_string().contains("limit") => {
                    panic!("{refusal}")
                }
                (_, Err(refusal)) => return Err(refusal),
            };
        for view in [View::Dataflow, View::States(None)] {
            let _ = draw(&whole, &sources, &view, Format::Svg);
        }
        let written = kind2::write(&written_out, warnings)?;
        let file = sources.add("written", written.as_str())?;
        let read = parse(&sources, file, Dialect::Kind2V3, warnings);
        if let Err(refusal) = read.map(drop) {
            panic!("{refusal}{written}");
        }
        Ok(())
    });
});
