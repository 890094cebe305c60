//! The cases of each dialect mean the same in `run`, in C, lifted from that C, and written for Kind 2.

use cocompiler_tests::{Scratch, language_cases};

const TICKS: &str = "--ticks 4";

/// The cells below the header. Names may change where they are keywords.
fn cells(trace: &str) -> Vec<&str> {
    trace.lines().skip(1).flat_map(|row| row.split(',')).collect()
}

fn agree(file: &str) {
    for (title, dialect, text) in language_cases(file) {
        let scratch = Scratch::with("p.lus", text);
        let cocompile = |arguments: String| {
            let finished = scratch.cocompile(&arguments);
            assert_eq!(finished.status, Some(0), "{title}: {arguments}\n{}", finished.stderr);
            finished.stdout
        };
        let expected = cocompile(format!("run p.lus {dialect} {TICKS}"));
        let agrees = |stage: &str, actual: String| {
            let (wanted, had) = (cells(&expected), cells(&actual));
            let is_alike = |(want, got): (&&str, &&str)| want == got || *want == "nil";
            assert!(
                wanted.len() == had.len() && wanted.iter().zip(&had).all(is_alike),
                "{title}, {stage}:\n{actual}"
            );
        };
        cocompile(format!("forward p.lus {dialect} --main -o main.c"));
        scratch.cc("-Wno-tautological-compare -Wno-type-limits main.c").success();
        agrees("compiled", scratch.run_built(TICKS, "").success());
        cocompile(format!("forward p.lus {dialect} -o p.c"));
        cocompile("backward p.c -o lifted.lus".into());
        agrees("lifted", cocompile(format!("run lifted.lus {TICKS}")));
        cocompile(format!("fmt p.lus {dialect} --to-kind2 -o kind2.lus"));
        agrees("for Kind 2", cocompile(format!("run kind2.lus --dialect kind2 {TICKS}")));
    }
}

#[test]
fn those_of_kind2() {
    agree("kind2");
}

#[test]
fn those_of_lustrec() {
    agree("lustrec");
}

#[test]
fn those_of_velus_and_v6() {
    agree("dialects");
}

#[test]
fn iterators() {
    agree("iterators");
}

#[test]
fn blocks() {
    agree("blocks");
}
