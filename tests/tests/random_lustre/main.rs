//! On random well-formed programs, the interpreter, the compiled C and the lifted program agree.
//!
//! `RANDOM_LUSTRE=500` checks that many programs, and `RANDOM_LUSTRE=40..41` just those seeds.
//! A program that fails is shrunk before it is shown.

mod dialects;
mod expressions;
mod iterators;
mod program;
mod statements;
mod types;

use cocompiler_tests::{Finished, Scratch};
use program::{Program, generate};
use std::{collections::BTreeSet, ops::Range};

const QUICK: Range<u64> = 0..12;

/// As in the corpus runner: these speak of the source program, not of its translation.
const CC: &str = "-Wno-tautological-compare -Wno-type-limits main.c";

struct Failure {
    stage: &'static str,
    detail: String,
}

fn output(stage: &'static str, finished: Finished) -> Result<String, Failure> {
    match finished.status {
        Some(0) => Ok(finished.stdout),
        _ => Err(Failure { stage, detail: finished.stderr }),
    }
}

fn check(program: &Program) -> Result<(), Failure> {
    let scratch = Scratch::with("p.lus", &program.text);
    let run = |arguments: &str| scratch.cocompile_on(arguments, &program.trace);
    let expected = output("run", run("run p.lus"))?;
    if expected.contains("nil") && !program.has_nil {
        return Err(Failure { stage: "initialisation", detail: expected });
    }
    let agrees = |stage, finished| {
        let actual = output(stage, finished)?;
        // Kind 2 has no clocks, and keywords of its own.
        let is_alike = |want: &str, got: &str| {
            want == got
                || want == "nil"
                || stage == "kind2" && (want.is_empty() || got.strip_suffix('_') == Some(want))
        };
        let rows_are_alike = |(want, got): &(&str, &str)| {
            let [want, got] = [want, got].map(|row| row.split(',').collect::<Vec<_>>());
            want.len() == got.len() && want.iter().zip(got).all(|(want, got)| is_alike(want, got))
        };
        let rows = expected.lines().zip(actual.lines().chain(std::iter::repeat("(no row)")));
        match rows.enumerate().find(|(_, pair)| !rows_are_alike(pair)) {
            None => Ok(()),
            Some((line, (want, got))) => {
                let header = expected.lines().next().unwrap_or_default();
                let detail =
                    format!("line {}: {header}\nexpected {want}\n     got {got}", line + 1);
                Err(Failure { stage, detail })
            }
        }
    };

    output("forward", run("forward p.lus --main -o main.c"))?;
    output("cc", scratch.cc(CC))?;
    agrees("compiled C", scratch.run_built("", &program.trace))?;

    output("forward", run("forward p.lus -o p.c"))?;
    output("backward", run("backward p.c -o lifted.lus"))?;
    agrees("lifted", run("run lifted.lus"))?;

    // Too slow for every run of the tests. The C gives `nil` a value, so that is a difference.
    if std::env::var_os("RANDOM_LUSTRE").is_some() && !program.has_nil {
        let proof = run("equiv p.lus lifted.lus --only properties --timeout 2 --solver builtin");
        if !matches!(proof.status, Some(0 | 3)) || proof.stdout.contains("does not replay") {
            return Err(Failure { stage: "equiv", detail: proof.stdout + &proof.stderr });
        }
    }

    if program.suits_kind2 {
        output("backward for Kind 2", run("backward p.c --dialect kind2 -o kind2.lus"))?;
        agrees(
            "kind2",
            scratch.cocompile_on("run kind2.lus --dialect kind2", &program.full_trace),
        )?;
    }
    Ok(())
}

/// Prunes each part that the failure does not need.
fn shrink(seed: u64, mut failure: Failure) -> (Program, Failure) {
    let mut pruned = BTreeSet::new();
    let mut program = generate(seed, &pruned);
    let mut tried = BTreeSet::new();
    while let Some(&part) = program.parts.iter().find(|&&part| tried.insert(part)) {
        pruned.insert(part);
        let smaller = generate(seed, &pruned);
        match (smaller.text.len() < program.text.len()).then(|| check(&smaller)) {
            Some(Err(again)) if again.stage == failure.stage => {
                (program, failure) = (smaller, again)
            }
            _ => drop(pruned.remove(&part)),
        }
    }
    (program, failure)
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("RANDOM_LUSTRE") else { return QUICK };
    let (start, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("RANDOM_LUSTRE is COUNT or START..END");
    number(start)..number(end)
}

#[test]
fn the_interpreter_the_compiled_c_and_the_lifted_program_agree() {
    for seed in seeds() {
        if let Err(failure) = check(&generate(seed, &BTreeSet::new())) {
            let (Program { text, trace, .. }, Failure { stage, detail }) = shrink(seed, failure);
            panic!("seed {seed} fails at `{stage}`:\n{detail}\n\n{text}\n{trace}");
        }
    }
}
