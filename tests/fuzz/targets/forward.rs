//! The relation holds of every Lustre program that has a normal form.

#![no_main]

mod dialect;

use cocompiler::{Compiler, ForwardOptions};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // These would read files.
    if text.contains("include") || text.contains("open") && text.contains('"') {
        return;
    }
    let mut compiler = Compiler::new();
    let file = compiler.add("program.lus", text).unwrap();
    let mut options = ForwardOptions::default();
    options.main = true;
    options.lustre.dialect = dialect::of(text);
    if let Err(refusal) = compiler.forward(file, &options) {
        let message = refusal.to_string();
        assert!(
            !message.contains("does not hold") && !message.contains("the relation"),
            "{message}"
        );
    }
});
