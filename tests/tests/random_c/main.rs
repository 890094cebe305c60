//! Random C modules lift, and behave as the C compiler says they do.
//!
//! `COCOMPILE_RANDOM_C=5000` tries that many, and `COCOMPILE_RANDOM_C=120..130` those seeds.

mod expressions;
mod module;
mod shrink;
mod statements;
mod target;

use cocompiler_tests::{ARM_TOOLS, AVR_TOOLS, Scratch, has};
use module::Module;

/// How many are tried by default. Among so few, one that fails is also shrunk.
const FEW: u64 = 12;

/// What is wrong with the lift of `text`, which has no undefined behaviour.
fn fault(text: &str, options: &str) -> Option<String> {
    let finished = Scratch::with("m.c", text)
        .cocompile(&format!("backward m.c --check --traces 16 {options}"));
    let agreed = finished.status == Some(0) && finished.stderr.contains(" agree on ");
    (!agreed || finished.stderr.contains("ended early")).then_some(finished.stderr)
}

/// The first complaint, without its positions and values.
fn kind(messages: &str) -> String {
    let first = messages.lines().find(|line| line.contains("error") || line.contains("panicked"));
    let first =
        first.or(messages.lines().find(|line| line.contains("at tick"))).unwrap_or_default();
    let first = if first.contains(" in the C and ") { "differs" } else { first };
    first.split('`').step_by(2).flat_map(str::chars).filter(|it| it.is_alphabetic()).collect()
}

#[test]
fn random_modules_lift_with_their_meaning_on_the_host() {
    try_modules(target::HOST, FEW);
}

#[test]
fn random_modules_lift_with_their_meaning_on_arm() {
    if has(ARM_TOOLS) {
        try_modules(target::ARM, FEW / 3);
    }
}

#[test]
fn random_modules_lift_with_their_meaning_on_avr() {
    if has(AVR_TOOLS) {
        try_modules(target::AVR, FEW / 3);
    }
}

fn try_modules(target: target::Target, usual: u64) {
    let wanted = std::env::var("COCOMPILE_RANDOM_C").unwrap_or(usual.to_string());
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    let (seeds, mut failed) = (first.parse().unwrap()..end.parse().unwrap(), Vec::new());
    for seed in seeds.clone() {
        let Module { mut text, options } = Module::new(seed, target);
        let Some(mut messages) = fault(&text, &options) else { continue };
        if seeds.end - seeds.start <= FEW {
            let wanted = kind(&messages);
            text = shrink::shrink(text, |text| {
                fault(text, &options).is_some_and(|it| kind(&it) == wanted)
            });
            messages = text.clone() + &fault(&text, &options).unwrap_or(messages);
        }
        eprintln!("seed {seed}, with {options}:\n{messages}");
        failed.push(seed);
    }
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
}
