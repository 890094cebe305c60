//! A text is refused with a reason, or has a valid normal form that tidies to a checked program.

#![no_main]

mod dialect;

use bumpalo::Bump;
use cocompiler_dsl::{
    check::{check, ir},
    interpret::{Stimulus, run},
    normalise::{Keep, normalise},
    syntax::{Dialect, parse, print},
    tidy::tidy,
};
use cocompiler_source::{Refusal, Sources, with_deep_stack};

fn checked(text: &str, dialect: Dialect) -> Result<ir::Program, Refusal> {
    let (mut sources, mut warnings) = (Sources::new(), Vec::new());
    let file = sources.add("input", text)?;
    check(&parse(&sources, file, dialect, &mut warnings)?, None, &mut warnings)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let dialect = dialect::of(text);
    let outcome = with_deep_stack(|| {
        let (program, arena) = (checked(text, dialect)?, Bump::new());
        let _ = run(&program, Stimulus::Ticks(3), &mut std::io::sink(), None, &mut drop);
        let normal = normalise(&arena, Keep::All, |_| Ok(program.clone())).inspect_err(|refusal| {
            assert!(refusal.to_string().contains(" limit of "), "{refusal}");
        })?;
        let tidied = print(&tidy(&normal));
        if let Err(refusal) = checked(&tidied, Dialect::Standard) {
            panic!("{refusal}{tidied}");
        }
        Ok(())
    });
    assert!(outcome.err().is_none_or(|refusal| !refusal.0.is_empty()));
});
