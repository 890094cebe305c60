//! Counted loops: an array that is filled, an iterator, and a run of elements that is copied.

use super::equations::assignment;
use super::expressions::{condition, elements, expression};
use super::names::COUNTER;
use super::scope::Scope;
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use cocompiler_source::Name;
use lustre::{ExprKind as L, Role};
use walrus::prelude::*;

const INT: c::Type<'static> = c::Type::Int(c::IntType::I32);
const LUSTRE_INT: lustre::Type = lustre::Type::Int(lustre::IntType::Int32);

/// `for (int32_t i = 0; i < n; i++) { x.at[i] = e; }`
#[relation]
pub fn fill(scope: Scope, target: lustre::Expr, value: lustre::Expr, c: c::StmtKind) {
    let (length, store) = fresh();
    count_up_to(length, c::Stmt { kind: S::Expr(store), .. }, c);
    let c::Expr {
        kind: C::Assign(c::Expr { kind: C::Index(c_elements, index), ty, .. }, c_value),
        ty,
        ..
    } = store;
    c_elements.ty == c::Type::Array(ty, length);
    expression(scope, value, c_value);
    elements(scope, target, value.ty, c_elements);
    counter(index)
}

/// The counter that a loop declares itself.
#[relation]
pub fn counter(c: c::Expr) {
    c == c::Expr { kind: C::Local(lift!(*COUNTER)), ty: INT, .. }
}

/// `for (int32_t i = 0; i < length; i++) { body }`
#[relation]
pub fn count_up_to(length: u32, body: c::Stmt, c: c::StmtKind) {
    let S::For { init: [declare], condition: Some(test), step: Some(step), body: [body] } = c;
    let variable = c::Decl { name: lift!(*COUNTER), ty: INT, qualifier: c::Qualifier::None, .. };
    declare.kind == S::Declare(variable, Some(c::Expr { kind: C::Int(0), ty: INT, .. }));
    let C::Binary(c::BinaryOp::Lt, tested, c::Expr { kind: C::Int(bound), ty: INT, .. }) =
        test.kind;
    let C::Step(c::StepOp::PostIncrement, stepped) = step.kind;
    test.ty == c::Type::Bool && step.ty == INT;
    count(length, bound);
    counter(tested);
    counter(stepped)
}

#[relation]
fn count(small: u32, large: i128) {
    bijection(small, large, host!(|n| Some(i128::from(n))), host!(|n: i128| u32::try_from(n).ok()))
}

/// The local `counter`.
#[relation]
pub fn round(counter: Name) -> lustre::Expr {
    lustre::Expr { kind: L::Flow(Role::Local, counter), ty: LUSTRE_INT, .. }
}

#[relation]
fn literal(value: i128) -> lustre::Expr {
    lustre::Expr { kind: L::Int(value), ty: LUSTRE_INT, .. }
}

/// `for (i = first; test; i++)`, or with another step.
#[relation]
fn header(scope: Scope, counter: Name, first: i128, step: c::StepOp, c: c::StmtKind) -> c::Expr {
    let S::For {
        init: [c::Stmt { kind: S::Expr(start), .. }],
        condition: Some(test),
        step: Some(c::Expr { kind: C::Step(step, stepped), ty: INT, .. }),
        ..
    } = c;
    assignment(scope, round(counter), literal(first), start);
    expression(scope, round(counter), stepped);
    test
}

/// `i op bound`
#[relation]
fn bounded(scope: Scope, counter: Name, op: lustre::BinaryOp, bound: i128, c: c::Expr) {
    condition(scope, lustre::Expr { kind: L::Binary(op, round(counter), literal(bound)), .. }, c)
}

/// `for (i = 0; i < rounds && go; i++)`
#[relation]
pub fn iteration(
    scope: Scope,
    counter: Name,
    rounds: u32,
    go: Option<lustre::Expr>,
    c: c::StmtKind,
) {
    let (test, bound) = (header(scope, counter, 0, c::StepOp::PostIncrement, c), fresh());
    count(rounds, bound);
    match (go, test.kind) {
        (None, C::Binary(c::BinaryOp::Lt, _, _)) => {
            bounded(scope, counter, lustre::BinaryOp::Lt, bound, test)
        }
        (Some(more), C::Binary(c::BinaryOp::And, within, c_more)) => {
            test.ty == c::Type::Bool;
            bounded(scope, counter, lustre::BinaryOp::Lt, bound, within);
            condition(scope, more, c_more)
        }
    }
}

/// `for (i = 0; i < n; i++) { x.at[to + i] = a.at[from + i]; }`, or `for (i = n - 1; i >= 0; i--)`
#[relation]
pub fn splice(scope: Scope, target: lustre::Expr, run: lustre::Run, c: c::StmtKind) {
    let S::For { step: Some(step), body: [c::Stmt { kind: S::Expr(store), .. }], .. } = c;
    let (counter, ty) = (run.counter, fresh());
    match (run.is_backwards, step.kind) {
        (false, C::Step(c::StepOp::PostIncrement, _)) => {
            iteration(scope, counter, run.length, None, c)
        }
        (true, C::Step(c::StepOp::PostDecrement, _)) => {
            let last = fresh();
            bijection(
                run.length,
                last,
                host!(|n| Some(i128::from(n) - 1)),
                host!(|last: i128| u32::try_from(last + 1).ok()),
            );
            let test = header(scope, counter, last, c::StepOp::PostDecrement, c);
            bounded(scope, counter, lustre::BinaryOp::Ge, 0, test)
        }
    }
    let written = element(target, run.at, counter, ty);
    assignment(scope, written, element(run.source, run.from, counter, ty), store)
}

/// `array[first + counter]`
#[relation]
fn element(array: lustre::Expr, first: u32, counter: Name, ty: lustre::Type) -> lustre::Expr {
    let offset = fresh();
    count(first, offset);
    let sum = L::Binary(lustre::BinaryOp::Add, literal(offset), round(counter));
    lustre::Expr { kind: L::Index(array, lustre::Expr { kind: sum, ty: LUSTRE_INT, .. }), ty, .. }
}
