//! The programs in `examples/`: their translations are snapshots, and agree on their traces.
//!
//! To add one, put it there with an input trace of the same name.

use cocompiler_tests::{Scratch, binary, finish, in_repository};
use std::fs;
use std::path::Path;

fn translate(command: &str, program: &Path) -> String {
    finish(Scratch::default().command(binary()).arg(command).arg(program), "").success()
}

/// Runs `lustre` in the interpreter, as compiled C and as lifted from that C.
fn outputs_of_all_three(lustre: &str, example: &Path) -> String {
    let scratch = Scratch::with("program.lus", lustre);
    let trace = fs::read_to_string(example.with_extension("csv")).unwrap();
    let simulated = scratch.cocompile_on("run program.lus", &trace).success();
    scratch.cocompile("forward program.lus --main -o main.c").success();
    scratch.cc("main.c").success();
    assert_eq!(scratch.run_built("", &trace).success(), simulated);
    scratch.cocompile("backward --strict main.c -o lifted.lus").success();
    assert_eq!(scratch.cocompile_on("run lifted.lus", &trace).success(), simulated);
    simulated
}

#[test]
fn lustre_compiles_and_comes_back() {
    insta::glob!(in_repository("examples/lustre"), "*.lus", |path| {
        let c = translate("forward", path);
        insta::assert_snapshot!("compiled", c);
        insta::assert_snapshot!(
            "round_trip",
            Scratch::default().cocompile_on("backward -", &c).success()
        );
        insta::assert_snapshot!(
            "trace",
            outputs_of_all_three(&fs::read_to_string(path).unwrap(), path)
        );
    });
}

#[test]
fn c_lifts_and_compiles_again() {
    insta::glob!(in_repository("examples/c"), "*.c", |path| {
        let lustre = translate("backward", path);
        insta::assert_snapshot!("lifted", lustre);
        insta::assert_snapshot!("lifted_trace", outputs_of_all_three(&lustre, path));
    });
}
