//! Calls of a node's step and reset.

use super::expressions::{expression, own_state};
use super::names::{Title, name, title};
use super::scope::{Callee, Convention, Scope};
use super::{c, lustre};
use c::ExprKind as C;
use cocompiler_source::Name;
use lustre::{ExprKind as L, Role};
use walrus::lists::map;
use walrus::prelude::*;

#[relation]
pub fn step_call(
    scope: Scope,
    callee: Name,
    instance: Option<Name>,
    args: List<lustre::Expr>,
    results: List<lustre::Expr>,
    c: c::Expr,
) {
    let c::Expr { kind: C::Call(function, c_args), ty: c::Type::Void, .. } = c;
    let Callee { convention, inputs } = fresh();
    title(Title::Step(callee), function);
    lookup(scope.globals.callees, callee, Callee { convention, inputs });
    match (convention, instance, c_args) {
        (Convention::Stateless, None, _) => arguments(scope, inputs, args, results, c_args),
        (Convention::Stateful, Some(field), [state, rest @ ..]) => {
            instance_state(scope.state, callee, field, state);
            arguments(scope, inputs, args, results, rest)
        }
    }
}

/// `callee_reset(&self->instance);`
#[relation]
pub fn reset_call(state: c::Type, callee: Name, instance: Name, c: c::Stmt) {
    let c::StmtKind::Expr(c::Expr {
        kind: C::Call(function, [argument]), ty: c::Type::Void, ..
    }) = c.kind;
    title(Title::Reset(callee), function);
    instance_state(state, callee, instance, argument)
}

/// `&self->instance`
#[relation]
fn instance_state(state: c::Type, callee: Name, instance: Name, c: c::Expr) {
    let C::AddressOf(c::Expr { kind: C::Arrow(owner, field), ty: c::Type::Struct(tag), .. }) =
        c.kind;
    c.ty == c::Type::Pointer(c::Type::Struct(tag));
    own_state(state, owner);
    name(instance, field);
    title(Title::State(callee), tag)
}

/// A value for each of the callee's inputs, then a place for each result.
#[relation]
fn arguments(
    scope: Scope,
    inputs: List<lustre::Decl>,
    args: List<lustre::Expr>,
    results: List<lustre::Expr>,
    c: List<c::Expr>,
) {
    match (inputs, args, c) {
        ([], [], _) => map(results, c, |result, pointer| result_place(scope, result, pointer)),
        ([input, more_inputs @ ..], [arg, more_args @ ..], [c_arg, rest @ ..]) => {
            arg.ty == input.ty;
            expression(scope, arg, c_arg);
            arguments(scope, more_inputs, more_args, results, rest)
        }
    }
}

#[relation]
fn result_place(scope: Scope, result: lustre::Expr, c: c::Expr) {
    let c::Type::Pointer(ty) = c.ty;
    match (result.kind, c.kind) {
        // &x
        (L::Flow(Role::Local, _), C::AddressOf(variable @ c::Expr { ty, .. })) => {
            expression(scope, result, variable)
        }
        // x, which is &*x
        (L::Flow(Role::Output, _), C::Local(_)) => {
            expression(scope, result, c::Expr { kind: C::Deref(c), ty, span: c.span })
        }
    }
}
