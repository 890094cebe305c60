//! Turns the engine's account of a failure into a diagnostic at the user's text.

use crate::{Diagnostic, Span};
use bumpalo::Bump;
use cocompiler_clight::{ast as c, print};
use cocompiler_dsl::normal as lustre;
use walrus::{Explanation, Printers};

/// Shows terms in the syntax of their language.
pub fn printers(arena: &Bump) -> Printers<'_> {
    let one_line = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
    Printers::in_arena(arena)
        .hide::<Span>()
        .with(|ty: lustre::Type| ty.to_string())
        .with(|decl: lustre::Decl| decl.to_string())
        .with(|expr: lustre::Expr<'_>| expr.to_string())
        .with(|equation: lustre::Equation<'_>| equation.to_string())
        .with(print::ty)
        .with(|expr: c::Expr<'_>| print::expression(&expr))
        .with(move |statement: c::Stmt<'_>| one_line(print::statement(&statement)))
}

pub fn refusal(why: Option<&Explanation>) -> Diagnostic {
    let arena = Bump::new();
    let span =
        why.and_then(|why| why.find::<Span>().find(|span| !span.is_none())).unwrap_or_default();
    Diagnostic::error(span, why.map(|why| why.show(&printers(&arena))).unwrap_or_default())
}
