//! Turns the engine's account of a failure into a diagnostic at the user's text.

use crate::relation::{Code, Globals, Scope, expectation};
use crate::{Diagnostic, Name, Span};
use bumpalo::Bump;
use cocompiler_clight::{ast as c, print};
use cocompiler_dsl::normal as lustre;
use walrus::{Call, Cause, Explanation, Printers, Value};

/// How many of the rules that led to a failure are listed.
const RULES_SHOWN: usize = 6;

/// Shows terms in the syntax of their language, and large ones by name.
pub fn printers(arena: &Bump) -> Printers<'_> {
    let called = |text: &'static str| move |_: &Value| Some(text.to_owned());
    let named = |kind: &'static str| {
        move |term: &Value| Some(format!("{kind} {}", term.field("name")?.get::<Name>().ok()?))
    };
    let declared = |decl: c::Decl<'_>| format!("{} {}", print::ty(decl.ty), decl.name);
    Printers::in_arena(arena)
        .hide::<Span>()
        .with_term::<Scope<'_>>(called("Γ"))
        .with_term::<Globals>(called("Γ"))
        .with_term::<Code<'_>>(called("<code>"))
        .with_term::<lustre::Program<'_>>(called("<Lustre program>"))
        .with_term::<c::Unit<'_>>(called("<C unit>"))
        .with_term::<lustre::Node<'_>>(named("node"))
        .with_term::<lustre::TypeDecl<'_>>(named("type"))
        .with_term::<c::TypeDecl<'_>>(named("type"))
        .with_term::<c::Function<'_>>(move |term| named("function")(&term.field("signature")?))
        .with(|ty: lustre::Type| ty.to_string())
        .with(|decl: lustre::Decl| decl.to_string())
        .with(|expr: lustre::Expr<'_>| expr.to_string())
        .with(|equation: lustre::Equation<'_>| equation.to_string())
        .with(print::ty)
        .with(declared)
        .with(move |field: c::Field<'_>| declared(field.decl))
        .with(|expr: c::Expr<'_>| print::expression(&expr))
        .with(|statement: c::Stmt<'_>| print::statement(&statement))
}

/// Which rule failed, what it expected and what it found.
pub fn refusal(why: &Explanation) -> Diagnostic {
    let arena = Bump::new();
    let printers = printers(&arena).max_width(100);
    let calls = || std::iter::once(&why.goal).chain(why.chain.iter().rev());
    let (rule, expected) = calls()
        .find_map(|call| Some((call.relation(), expectation(call.relation())?)))
        .unwrap_or((why.goal.relation(), "the form that `forward` writes"));
    let mut places = why
        .chain
        .iter()
        .rev()
        .map(places)
        .find(|places| !places.is_empty())
        .unwrap_or_default()
        .into_iter();
    let found = places.next();
    let span = found.as_ref().map_or(Span::NONE, |(span, _)| *span);

    let mut error =
        Diagnostic::error(span, format!("rule `{rule}` does not hold: expected {expected}"));
    if let Some((_, term)) = found {
        error = error.with_note(format!("found `{}`", term.show(&printers)));
    }
    if let Some((other, _)) =
        places.find(|(other, _)| other.end <= span.start || span.end <= other.start)
    {
        error = error.with_label(other, "it has to agree with this");
    }
    if !matches!(why.cause, Cause::NoArm(_) | Cause::Refused) {
        error =
            error.with_note(format!("in the terms of the relation: {}", why.cause.show(&printers)));
    }
    let walks_a_list = |name: &&str| matches!(*name, "map" | "map3" | "append" | "prefix");
    let mut rules: Vec<_> =
        why.chain.iter().map(Call::name).filter(|name| !walks_a_list(name)).collect();
    rules.dedup();
    let hidden = rules.len().saturating_sub(RULES_SHOWN);
    let start = if hidden > 0 { "… > " } else { "" };
    error.with_note(format!("reached by {start}{}", rules[hidden..].join(" > ")))
}

/// The arguments of a call that stand in the source, code before declarations.
fn places(call: &Call) -> Vec<(Span, Value)> {
    let placed =
        |term: &Value| Some((term.find::<Span>().find(|span| !span.is_none())?, term.clone()));
    let is_context = |term: &&Value| term.is::<Scope<'_>>() || term.is::<Globals>();
    let mut places: Vec<_> =
        call.arguments().iter().filter(|term| !is_context(term)).filter_map(placed).collect();
    places.sort_by_key(|(_, term)| {
        let is_statement = term.is::<c::Stmt<'_>>() || term.is::<Vec<c::Stmt<'_>>>();
        (!is_statement, !term.is::<c::Expr<'_>>(), is_lustre(term))
    });
    places
}

fn is_lustre(term: &Value) -> bool {
    term.is::<lustre::Decl>() || term.is::<lustre::Constant<'_>>() || term.is::<lustre::Node<'_>>()
}
