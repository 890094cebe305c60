//! The machine of a node: the memories and instances that last from one tick to the next.
//!
//! Each slot is a field of the state struct and a statement of the reset function.

use super::calls::{reset_instance, state_type};
use super::expressions::{expression, own_state};
use super::names::{Member, member};
use super::scope::Scope;
use super::types::value_type;
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use walrus::lists::map3;
use walrus::prelude::*;

#[derive(Clone, Copy, Debug, Logic)]
pub enum Slot<'a> {
    /// A delayed flow and the value that it starts with.
    Memory(lustre::Decl, lustre::Expr<'a>),
    Variable(lustre::Variable<'a>),
    Instance(lustre::Instance),
    /// C has no empty struct.
    Padding,
}

#[relation]
pub fn machine(node: lustre::Node, slots: List<Slot>) {
    let lustre::Node { delays, variables, instances, .. } = node;
    match (delays, variables, instances, slots) {
        ([], [], [], [Slot::Padding]) => {}
        ([_, ..], _, _, [Slot::Memory(_, _), ..])
        | ([], [_, ..], _, [Slot::Variable(_), ..])
        | ([], [], [_, ..], [Slot::Instance(_), ..]) => {
            occupied(delays, variables, instances, slots)
        }
    }
}

#[relation]
fn occupied(
    delays: List<lustre::Decl>,
    variables: List<lustre::Variable>,
    instances: List<lustre::Instance>,
    slots: List<Slot>,
) {
    match (delays, variables, instances, slots) {
        ([], [], [], []) => {}
        ([flow, more @ ..], _, _, [Slot::Memory(flow, _), rest @ ..]) => {
            occupied(more, variables, instances, rest)
        }
        ([], [variable, more @ ..], _, [Slot::Variable(variable), rest @ ..]) => {
            occupied([], more, instances, rest)
        }
        ([], [], [instance, more @ ..], [Slot::Instance(instance), rest @ ..]) => {
            occupied([], [], more, rest)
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
    member(meaning, decl.name);
    match (machine, meaning, reset.kind) {
        (
            Slot::Memory(flow, start),
            Member::Plain(x),
            S::Expr(c::Expr { kind: C::Assign(_, _), .. }),
        )
        | (Slot::Variable(lustre::Variable { decl: flow, start }), Member::Variable(x), _) => {
            let c_start = fresh();
            x == flow.name && start.ty == flow.ty && decl.span == flow.span;
            value_type(flow.ty, decl.ty);
            store(scope.state, decl, c_start, reset);
            expression(scope, start, c_start)
        }
        (
            Slot::Instance(instance @ lustre::Instance { rounds: None, .. }),
            Member::Plain(x),
            S::Expr(c::Expr { kind: C::Call(_, _), .. }),
        )
        | (
            Slot::Instance(instance @ lustre::Instance { rounds: Some(_), .. }),
            Member::Plain(x),
            S::For { .. },
        ) => {
            x == instance.name && decl.span == instance.span;
            state_type(instance.node, instance.rounds, decl.ty);
            reset_instance(scope.state, instance, reset)
        }
        (Slot::Padding, Member::Padding, _) => {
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
        [Slot::Memory(_, _) | Slot::Variable(_) | Slot::Instance(_), ..] => rest == body,
    }
}
