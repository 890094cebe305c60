//! Long chains, deep expressions and programs that grow.

use crate::harness::{assert_refines, normal, normalised};
use bumpalo::Bump;
use cocompiler_dsl::{
    normalise::Keep,
    syntax::print,
    tidy::{tidy, verbatim},
};
use cocompiler_source::with_deep_stack;

fn nesting(text: &str) -> usize {
    let depths = text.chars().scan(0_usize, |depth, c| {
        *depth = *depth + usize::from(c == '(') - usize::from(c == ')');
        Some(*depth)
    });
    depths.max().unwrap()
}

#[test]
fn a_chain_of_equations_needs_no_deep_stack() {
    const LENGTH: usize = 5_000;
    let names: Vec<_> = (0..=LENGTH).map(|i| format!("v{i}")).collect();
    let body: String =
        (1..=LENGTH).rev().map(|i| format!("v{i} = v{} xor (false fby v{i});", i - 1)).collect();
    let text = format!(
        "node n(x: bool) returns (y: bool); var {}: bool; let {body} v0 = x; y = v{LENGTH}; tel",
        names.join(", ")
    );
    let arena = Bump::new();
    let program = normal(&arena, &text);
    assert_eq!(program.nodes[0].equations.len(), 2 * LENGTH + 2);
    assert!(print(&tidy(&program)).contains("v9 = v8 xor (false -> pre v9);"));
}

#[test]
fn deep_expressions_are_cut_and_stay_guarded() {
    let divisions: String = (0..150)
        .map(|i| format!("if x = {} then {i} else if y / (x - {0}) > 99 then 0 else ", i - 75))
        .collect();
    let calls: String =
        (0..100).map(|i| format!("if x = {} then inverse(y - {i}) else ", 6 - i)).collect();
    let sum = " + x".repeat(300);
    let text = format!(
        "function inverse(x: int) returns (y: int); let y = 100 / x; tel
         node n(x, y: int) returns (a, b, c: int); let a = {divisions} 0; b = {calls} 0; c = y{sum}; tel"
    );
    with_deep_stack(|| {
        let arena = Bump::new();
        let program = normal(&arena, &text);
        assert!(nesting(&crate::harness::listing(&program)) < 48);
        assert_refines(&text, &print(&verbatim(&program)));
        assert_refines(&text, &print(&tidy(&program)));
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_chain_of_delays_has_short_names() {
    let text =
        format!("node n(x: int) returns (y: int); let y = 0 -> {} x; tel", "pre ".repeat(20));
    let arena = Bump::new();
    let delays = normal(&arena, &text).nodes[0].delays;
    assert_eq!(delays.len(), 20);
    assert!(delays.iter().all(|delay| delay.name.as_str().len() < 20));
}

#[test]
fn growth_is_refused_by_the_name_of_the_limit() {
    assert_too_large("node n(a, b: bool^1000^1000) returns (y: bool); let y = a = b; tel");
    assert_too_large(
        "const K = 1^1001^1000; node n(i: int) returns (y: int); let y = K[i][i]; tel",
    );
}

fn assert_too_large(text: &str) {
    let refusal = normalised(&Bump::new(), text, Keep::All).unwrap_err();
    assert!(refusal.to_string().contains("expansion limit of 1000000"));
}
