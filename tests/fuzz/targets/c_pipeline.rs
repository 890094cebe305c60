//! C is refused with a reason, or lifts to a program that compiles again.

#![no_main]

use cocompiler::{BackwardOptions, Compiler, ForwardOptions};

const HEADERS: &str = "#include <stdbool.h>\n#include <stdint.h>\n";

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A mutated `#include` would have the preprocessor open any file.
    let is_directive = |line: &&str| line.contains("include") || line.contains("import");
    let lines: Vec<_> = text.lines().filter(|line| !is_directive(line)).collect();
    let mut compiler = Compiler::new();
    let c = compiler.add("module.c", format!("{HEADERS}{}\n", lines.join("\n"))).unwrap();
    match compiler.backward(&[c], &BackwardOptions::default()) {
        Ok(lifted) => {
            let lustre = compiler.add("module.lus", &*lifted.source).unwrap();
            if let Err(refusal) = compiler.forward(lustre, &ForwardOptions::default()) {
                assert!(refusal.to_string().contains("limit"), "{refusal}{}", lifted.source);
            }
        }
        Err(refusal) => assert!(!refusal.to_string().contains("does not hold"), "{refusal}"),
    }
});
