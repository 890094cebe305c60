//! The library as a caller sees it.
//!
//! Having a test here also makes `cargo test` build the binary, which the end-to-end tests run.

use cocompiler::{BackwardOptions, Compiler, LustreOptions, RunOptions, Severity, Style};

const COUNTER: &str =
    "static unsigned char n; void init(void) { n = 254; } int step(void) { return ++n; }";

#[test]
fn c_is_lifted_and_simulated() {
    let mut compiler = Compiler::new();
    let c = compiler.add("counter.c", COUNTER).unwrap();
    let lifted = compiler.backward(&[c], &BackwardOptions::default()).unwrap();
    assert!(lifted.assumptions.iter().any(|sentence| sentence.contains("`init`")));
    assert_eq!(compiler.take_warnings()[0].severity, Severity::Note);

    let lustre = compiler.add("counter.lus", lifted.source).unwrap();
    let (mut options, mut trace) = (RunOptions::default(), Vec::new());
    options.ticks = Some(3);
    let outcome = compiler.run(lustre, &options, &mut std::io::empty(), &mut trace, None).unwrap();
    assert_eq!((outcome.ticks, &trace[..]), (3, &b"result\n255\n0\n1\n"[..]));
}

#[test]
fn a_refusal_has_its_place() {
    let mut compiler = Compiler::new();
    let file = compiler.add("n.lus", "node n(x: int) returns (y: bool);\nlet y = x; tel").unwrap();
    let error = &compiler.check_lustre(file, &LustreOptions::default()).unwrap_err().0[0];
    assert_eq!(compiler.sources().locate(error.span).unwrap().line, 2);
    assert!(error.render(compiler.sources(), Style::Plain).contains("let y = x; tel"));
}
