//! The branches of a `switch`.

use super::equations::equations;
use super::expressions::expression;
use super::scope::Scope;
use super::{c, lustre};
use c::StmtKind as S;
use walrus::prelude::*;

#[relation]
pub fn switch_cases(
    scope: Scope,
    ty: lustre::Type,
    branches: List<lustre::Branch>,
    otherwise: Option<List<lustre::Equation>>,
    c: List<c::Case>,
) {
    match (branches, c) {
        ([], [c::Case { label: None, body }]) => default_case(scope, otherwise, body),
        ([branch, more @ ..], [c::Case { label: Some(_), .. }, ..]) => {
            let (block, rest) = fresh();
            labels(scope, ty, branch.labels, c, block, rest);
            switch_body(scope, branch.equations, branch.span, block);
            switch_cases(scope, ty, more, otherwise, rest)
        }
    }
}

/// `case A: case B:`, which `body` follows, and then the cases in `rest`.
#[relation]
fn labels(
    scope: Scope,
    ty: lustre::Type,
    lustre: List<lustre::Expr>,
    c: List<c::Case>,
    body: List<c::Stmt>,
    rest: List<c::Case>,
) {
    let [label, more @ ..] = lustre;
    let [c::Case { label: Some(c_label), body: own }, cases @ ..] = c;
    label.ty == ty;
    expression(scope, label, c_label);
    match (more, own) {
        ([], [_, ..]) => own == body && cases == rest,
        ([_, ..], []) => labels(scope, ty, more, cases, body, rest),
    }
}

/// `{ ... } break;`
#[relation]
fn switch_body(scope: Scope, lustre: List<lustre::Equation>, span: crate::Span, c: List<c::Stmt>) {
    let [c::Stmt { kind: S::Block(statements), span }, c::Stmt { kind: S::Break, .. }] = c;
    equations(scope, lustre, statements)
}

#[relation]
fn default_case(scope: Scope, lustre: Option<List<lustre::Equation>>, c: List<c::Stmt>) {
    match (lustre, c) {
        (None, [c::Stmt { kind: S::Break, .. }]) => {}
        (Some(body), [c::Stmt { kind: S::Block(_), .. }, ..]) => switch_body(scope, body, _, c),
    }
}
