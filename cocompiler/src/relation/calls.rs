//! Calls of a node's step and reset.

use super::expressions::{expression, own_state};
use super::loops::{count_up_to, counter, round};
use super::names::{Title, name, title};
use super::scope::{Callee, Convention, Scope};
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use cocompiler_source::Name;
use lustre::{ExprKind as L, Passing, Role};
use walrus::lists::map;
use walrus::prelude::*;

/// `iterator` has the counter and the number of rounds, if the call is one round of an iterator.
#[relation]
pub fn step_call(scope: Scope, call: lustre::Call, iterator: Option<(Name, u32)>, c: c::Expr) {
    let c::Expr { kind: C::Call(function, c_args), ty: c::Type::Void, .. } = c;
    let lustre::Call { callee, instance, args, results } = call;
    let (Callee { convention, inputs, passing }, meaning) = fresh();
    title(meaning, function);
    lookup(scope.globals.callees, callee, Callee { convention, inputs, passing });
    matches!((passing, meaning), ([], Title::Step(callee)) | ([_, ..], Title::Inner(callee)));
    match (convention, instance, c_args) {
        (Convention::Stateless, None, _) => {
            arguments(scope, inputs, passing, args, results, c_args)
        }
        (Convention::Stateful, Some(field), [state, rest @ ..]) => {
            let element = fresh();
            match (iterator, element) {
                (None, None) => {}
                (Some((number, rounds)), Some((index, rounds))) => {
                    expression(scope, round(number), index)
                }
            }
            instance_state(scope.state, callee, field, element, state);
            arguments(scope, inputs, passing, args, results, rest)
        }
    }
}

/// The statement that resets an instance, or each of those of an iterator.
#[relation]
pub fn reset_instance(state: c::Type, instance: lustre::Instance, c: c::Stmt) {
    match (instance.rounds, c.kind) {
        (None, S::Expr(_)) => reset_call(state, instance.node, instance.name, None, c),
        (Some(rounds), S::For { .. }) => {
            let (index, body) = fresh();
            count_up_to(rounds, body, c.kind);
            counter(index);
            reset_call(state, instance.node, instance.name, Some((index, rounds)), body)
        }
    }
}

/// `callee_reset(&self->instance);`
#[relation]
pub fn reset_call(
    state: c::Type,
    callee: Name,
    instance: Name,
    element: Option<(c::Expr, u32)>,
    c: c::Stmt,
) {
    let S::Expr(c::Expr { kind: C::Call(function, [argument]), ty: c::Type::Void, .. }) = c.kind;
    title(Title::Reset(callee), function);
    instance_state(state, callee, instance, element, argument)
}

/// `&self->instance`, or `&self->instance[i]` if `element` has `i` and the number of rounds.
#[relation]
fn instance_state(
    state: c::Type,
    callee: Name,
    instance: Name,
    element: Option<(c::Expr, u32)>,
    c: c::Expr,
) {
    let c::Expr { kind: C::AddressOf(object), ty: c::Type::Pointer(c::Type::Struct(tag)), .. } = c;
    let (owner, field) = fresh();
    object.ty == c::Type::Struct(tag);
    match (element, object.kind) {
        (None, C::Arrow(owner, field)) => {}
        (Some((index, rounds)), C::Index(all, index)) => {
            all.kind == C::Arrow(owner, field) && all.ty == c::Type::Array(object.ty, rounds)
        }
    }
    own_state(state, owner);
    name(instance, field);
    title(Title::State(callee), tag)
}

/// The type of the field that holds an instance.
#[relation]
pub fn state_type(node: Name, rounds: Option<u32>, c: c::Type) {
    let tag = fresh();
    title(Title::State(node), tag);
    match (rounds, c) {
        (None, c::Type::Struct(tag)) => {}
        (Some(length), c::Type::Array(c::Type::Struct(tag), length)) => {}
    }
}

/// A value or an address for each of the callee's inputs, then an address for each result.
#[relation]
fn arguments(
    scope: Scope,
    inputs: List<lustre::Decl>,
    passing: List<Passing>,
    args: List<lustre::Expr>,
    results: List<lustre::Expr>,
    c: List<c::Expr>,
) {
    match (inputs, args, c) {
        ([], [], _) => map(results, c, |result, pointer| address(scope, result, pointer)),
        ([input, more_inputs @ ..], [arg, more_args @ ..], [c_arg, rest @ ..]) => {
            let more = fresh();
            arg.ty == input.ty;
            match (passing, more) {
                ([], []) | ([Passing::Copied, more @ ..], _) => expression(scope, arg, c_arg),
                ([Passing::Borrowed, more @ ..], _) => address(scope, arg, c_arg),
            }
            arguments(scope, more_inputs, more, more_args, results, rest)
        }
    }
}

#[relation]
fn address(scope: Scope, lustre: lustre::Expr, c: c::Expr) {
    let c::Type::Pointer(ty) = c.ty;
    match (lustre.kind, c.kind) {
        // &x
        (L::Flow(Role::Local, _), C::AddressOf(object @ c::Expr { kind: C::Local(_), ty, .. }))
        | (
            L::Flow(Role::Delayed, _),
            C::AddressOf(object @ c::Expr { kind: C::Arrow(_, _), ty, .. }),
        )
        | (L::Constant(_), C::AddressOf(object @ c::Expr { kind: C::Global(_), ty, .. }))
        | (L::Index(_, _), C::AddressOf(object @ c::Expr { kind: C::Index(_, _), ty, .. }))
        | (L::Field(_, _), C::AddressOf(object @ c::Expr { kind: C::Member(_, _), ty, .. })) => {
            expression(scope, lustre, object)
        }
        // x, which is &*x
        (L::Flow(Role::Output, _), C::Local(_)) => {
            expression(scope, lustre, c::Expr { kind: C::Deref(c), ty, span: c.span })
        }
    }
}
