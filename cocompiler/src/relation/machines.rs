//! The machine of a node: the memories and instances that last from one tick to the next.
//!
//! Each slot is a field of the state struct and a statement of the reset function.

use super::calls::reset_call;
use super::expressions::{expression, own_state};
use super::names::{Title, title};
use super::scope::Scope;
use super::types::variable;
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use walrus::lists::map3;
use walrus::prelude::*;

#[derive(Clone, Copy, Debug, Logic)]
pub enum Slot<'a> {
    /// A delayed flow and the value that it starts with.
    Memory(lustre::Decl, lustre::Expr<'a>),
    Instance(lustre::Instance),
    /// C has no empty struct.
    Padding,
}

#[relation]
pub fn machine(delays: List<lustre::Decl>, instances: List<lustre::Instance>, slots: List<Slot>) {
    match (delays, instances, slots) {
        ([], [], [Slot::Padding]) => {}
        ([_, ..], _, [Slot::Memory(_, _), ..]) | ([], [_, ..], [Slot::Instance(_), ..]) => {
            occupied(delays, instances, slots)
        }
    }
}

#[relation]
fn occupied(delays: List<lustre::Decl>, instances: List<lustre::Instance>, slots: List<Slot>) {
    match (delays, instances, slots) {
        ([], [], []) => {}
        ([flow, more @ ..], _, [Slot::Memory(flow, _), rest @ ..]) => {
            occupied(more, instances, rest)
        }
        ([], [instance, more @ ..], [Slot::Instance(instance), rest @ ..]) => {
            occupied([], more, rest)
        }
    }
}

#[relation]
pub fn slots_and_resets(
    scope: Scope,
    slots: List<Slot>,
    fields: List<c::Field>,
    reset: List<c::Stmt>,
) {
    map3(slots, fields, reset, |held, field, statement| slot(scope, held, field, statement))
}

#[relation]
fn slot(scope: Scope, machine: Slot, field: c::Field, reset: c::Stmt) {
    let c::Field { decl: decl @ c::Decl { qualifier: c::Qualifier::None, .. }, bits: None } = field;
    let meaning = fresh();
    title(meaning, decl.name);
    match (machine, meaning, reset.kind) {
        (
            Slot::Memory(flow, start),
            Title::Plain(x),
            S::Expr(c::Expr { kind: C::Assign(_, c_start), .. }),
        ) => {
            x == flow.name && start.ty == flow.ty;
            variable(flow, decl);
            store(scope.state, decl, c_start, reset);
            expression(scope, start, c_start)
        }
        (
            Slot::Instance(instance),
            Title::Plain(x),
            S::Expr(c::Expr { kind: C::Call(_, _), .. }),
        ) => {
            let c::Type::Struct(tag) = decl.ty;
            x == instance.name && decl.span == instance.span;
            title(Title::State(instance.node), tag);
            reset_call(scope.state, instance.node, x, reset)
        }
        (Slot::Padding, Title::Padding, _) => {
            decl.ty == c::Type::Bool;
            store(scope.state, decl, c::Expr { kind: C::Int(0), ty: c::Type::Bool, .. }, reset)
        }
    }
}

/// `self->field = value;`
#[relation]
fn store(state: c::Type, field: c::Decl, value: c::Expr, c: c::Stmt) {
    let c::Decl { name, ty, .. } = field;
    let S::Expr(c::Expr {
        kind: C::Assign(c::Expr { kind: C::Arrow(owner, name), ty, .. }, value),
        ty,
        ..
    }) = c.kind;
    own_state(state, owner)
}

/// A step that has no use for its state starts with `(void)self;`.
#[relation]
pub fn preamble(state: c::Type, slots: List<Slot>, body: List<c::Stmt>, rest: List<c::Stmt>) {
    match slots {
        [Slot::Padding] => {
            let [
                c::Stmt {
                    kind: S::Expr(c::Expr { kind: C::Cast(owner), ty: c::Type::Void, .. }),
                    ..
                },
                rest @ ..,
            ] = body;
            own_state(state, owner)
        }
        [Slot::Memory(_, _) | Slot::Instance(_), ..] => rest == body,
    }
}
