//! Equations and the statements that they are.

use super::calls::{reset_call, reset_instance, step_call};
use super::expressions::{condition, expression};
use super::loops::{fill, iteration, splice};
use super::scope::{Flow, Scope};
use super::switches::switch_cases;
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use lustre::{EquationKind as E, ExprKind as L, Role};
use walrus::lists::map;
use walrus::prelude::*;

#[relation]
pub fn equations(scope: Scope, lustre: List<lustre::Equation>, c: List<c::Stmt>) {
    map(lustre, c, |eq, statement| equation(scope, eq, statement))
}

#[relation]
pub fn equation(scope: Scope, lustre: lustre::Equation, c: c::Stmt) {
    c.span == lustre.span;
    match (lustre.kind, c.kind) {
        // x = e;
        (
            E::Define {
                target: target @ lustre::Expr { kind: L::Flow(Role::Local, _), .. },
                value,
            },
            S::Expr(assign @ c::Expr { kind: C::Assign(c::Expr { kind: C::Local(_), .. }, _), .. }),
        ) => assignment(scope, target, value, assign),
        // *x = e;
        (
            E::Define {
                target: target @ lustre::Expr { kind: L::Flow(Role::Output, _), .. },
                value,
            },
            S::Expr(assign @ c::Expr { kind: C::Assign(c::Expr { kind: C::Deref(_), .. }, _), .. }),
        ) => assignment(scope, target, value, assign),
        // x.at[i] = e;
        (
            E::Define { target: target @ lustre::Expr { kind: L::Index(_, _), .. }, value },
            S::Expr(
                assign @ c::Expr {
                    kind: C::Assign(c::Expr { kind: C::Index(_, _), .. }, _), ..
                },
            ),
        ) => assignment(scope, target, value, assign),
        // x.f = e;
        (
            E::Define { target: target @ lustre::Expr { kind: L::Field(_, _), .. }, value },
            S::Expr(
                assign @ c::Expr {
                    kind: C::Assign(c::Expr { kind: C::Member(_, _), .. }, _), ..
                },
            ),
        ) => assignment(scope, target, value, assign),
        // self->x = e;
        (
            E::Delay { flow, start, next },
            S::Expr(
                assign @ c::Expr {
                    kind: C::Assign(c::Expr { kind: C::Arrow(_, _), .. }, _), ..
                },
            ),
        ) => {
            assignment(
                scope,
                lustre::Expr { kind: L::Flow(Role::Delayed, flow), ty: next.ty, .. },
                next,
                assign,
            );
            lookup(scope.flows, flow, Flow { kept: Some((_, start)), .. })
        }
        // f_step(&self->instance, a, &x);
        (
            E::Call { call, restart: None },
            S::Expr(c_call @ c::Expr { kind: C::Call(_, _), .. }),
        ) => step_call(scope, call, None, c_call),
        // { if (r) { f_reset(&self->instance); } f_step(&self->instance, a, &x); }
        (
            E::Call { call, restart: Some(every) },
            S::Block(
                [
                    c::Stmt { kind: S::If(c_every, [reset], []), .. },
                    c::Stmt { kind: S::Expr(c_call), .. },
                ],
            ),
        ) => {
            let Some(instance) = call.instance;
            condition(scope, every, c_every);
            reset_call(scope.state, call.callee, instance, None, reset);
            step_call(scope, call, None, c_call)
        }
        // { if (r) { self->x = k; f_reset(&self->instance); } }
        (
            E::Reset { condition: every, memories },
            S::Block([c::Stmt { kind: S::If(c_every, resets, []), .. }]),
        ) => {
            condition(scope, every, c_every);
            map(memories, resets, |memory, statement| reset_memory(scope, memory, statement))
        }
        // do { if (y != x) { *y = *x; } } while (false);
        (
            E::Adopt { target, input },
            S::DoWhile([guarded], c::Expr { kind: C::Int(0), ty: c::Type::Bool, .. }),
        ) => adoption(scope, target, input, guarded),
        // { x = a; x.at[i] = e; }
        (
            E::Update { target, array, index, value },
            S::Block([c::Stmt { kind: S::Expr(copy), .. }, c::Stmt { kind: S::Expr(store), .. }]),
        ) => {
            assignment(scope, target, array, copy);
            let again = lustre::Expr { kind: target.kind, ty: target.ty, .. };
            assignment(
                scope,
                lustre::Expr { kind: L::Index(again, index), ty: value.ty, .. },
                value,
                store,
            )
        }
        // for (int32_t i = 0; i < n; i++) { x.at[i] = e; }
        (
            E::Fill { target, value },
            S::For { init: [c::Stmt { kind: S::Declare(_, _), .. }], .. },
        ) => fill(scope, target, value, c.kind),
        // for (i = 0; i < n && more; i++) { f_step(i, acc, a.at[i], &more, &acc, &b.at[i]); }
        (
            E::Iterate { counter, rounds, go, call },
            S::For {
                init: [c::Stmt { kind: S::Expr(_), .. }],
                body: [c::Stmt { kind: S::Expr(round @ c::Expr { kind: C::Call(_, _), .. }), .. }],
                ..
            },
        ) => {
            iteration(scope, counter, rounds, go, c.kind);
            step_call(scope, call, Some((counter, rounds)), round)
        }
        // for (i = 0; i < n; i++) { x.at[to + i] = a.at[from + i]; }
        (
            E::Splice { target, array, run },
            S::For {
                init: [c::Stmt { kind: S::Expr(_), .. }],
                body: [c::Stmt { kind: S::Expr(c::Expr { kind: C::Assign(_, _), .. }), .. }],
                ..
            },
        ) => {
            array == target;
            splice(scope, target, run, c.kind)
        }
        // (void)x;
        (
            E::Present { flow },
            S::Expr(c::Expr { kind: C::Cast(variable), ty: c::Type::Void, .. }),
        ) => {
            let role = fresh();
            lookup(scope.flows, flow, Flow { role, .. });
            expression(scope, lustre::Expr { kind: L::Flow(role, flow), .. }, variable)
        }
        (E::Assume { condition: test }, S::Assume(c_test)) => condition(scope, test, c_test),
        (E::Property { label, condition: test }, S::Check(label, c_test)) => {
            condition(scope, test, c_test)
        }
        (E::When { clock, then, otherwise }, S::If(c_clock, c_then, c_otherwise)) => {
            condition(scope, clock, c_clock);
            equations(scope, then, c_then);
            equations(scope, otherwise, c_otherwise)
        }
        (E::Case { clock, branches, otherwise }, S::Switch(c_clock, cases)) => {
            expression(scope, clock, c_clock);
            switch_cases(scope, clock.ty, branches, otherwise, cases)
        }
    }
}

#[relation]
pub fn assignment(scope: Scope, target: lustre::Expr, value: lustre::Expr, c: c::Expr) {
    let c::Expr { kind: C::Assign(c_target, c_value), ty, .. } = c;
    target.ty == value.ty && c_target.ty == ty;
    expression(scope, target, c_target);
    expression(scope, value, c_value)
}

#[relation]
fn reset_memory(scope: Scope, lustre: lustre::Memory, c: c::Stmt) {
    match (lustre, c.kind) {
        (
            lustre::Memory::Flow(flow, start),
            S::Expr(assign @ c::Expr { kind: C::Assign(_, _), .. }),
        ) => assignment(scope, flow, start, assign),
        (
            lustre::Memory::Instance(instance @ lustre::Instance { rounds: None, .. }),
            S::Expr(c::Expr { kind: C::Call(_, _), .. }),
        )
        | (
            lustre::Memory::Instance(instance @ lustre::Instance { rounds: Some(_), .. }),
            S::For { .. },
        ) => reset_instance(scope.state, instance, c),
    }
}

/// `if (y != x) { *y = *x; }`
#[relation]
fn adoption(scope: Scope, target: lustre::Expr, input: lustre::Expr, c: c::Stmt) {
    let S::If(test, [c::Stmt { kind: S::Expr(copy), .. }], []) = c.kind;
    let c::Expr { kind: C::Binary(c::BinaryOp::Ne, to, from), ty: c::Type::Bool, .. } = test;
    let C::Assign(c::Expr { kind: C::Deref(written), .. }, c::Expr { kind: C::Deref(read), .. }) =
        copy.kind;
    assignment(scope, target, input, copy);
    (to.kind, to.ty, from.kind, from.ty) == (written.kind, written.ty, read.kind, read.ty)
}
