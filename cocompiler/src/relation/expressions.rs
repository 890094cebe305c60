//! Expressions.

use super::names::{AT, Member, SELF, global_name, member, name};
use super::operators::{binary_operator, conversion, unary_operator};
use super::scope::{Callee, Convention, Flow, Scope};
use super::types::value_type;
use super::{c, lustre};
use c::ExprKind as C;
use cocompiler_source::Name;
use lustre::{ExprKind as L, Role, Shape, Type};
use walrus::lists::map;
use walrus::prelude::*;

#[relation]
pub fn expression(scope: Scope, lustre: lustre::Expr, c: c::Expr) {
    let lustre::Expr { kind, ty, span } = lustre;
    let c::Expr { kind: c_kind, ty: c_ty, span } = c;
    value_type(ty, c_ty);
    match (kind, c_kind, ty) {
        (L::Bool(false), C::Int(0), Type::Bool) => {}
        (L::Bool(true), C::Int(1), Type::Bool) => {}
        (L::Int(value), C::Int(value), Type::Int(_)) => {}
        (L::Float(bits), C::Float(bits), Type::Float(_)) => {}
        (L::Enumerator(tag), C::Enumerator(c_tag), Type::Enum(declared)) => {
            global_name(tag, c_tag);
            lookup(scope.globals.types, declared, Shape::Enum(_))
        }
        (L::Constant(constant), C::Global(global), _) => {
            global_name(constant, global);
            lookup(scope.globals.constants, constant, ty)
        }
        (L::Flow(Role::Local, x), C::Local(variable), _) => {
            flow(scope, Role::Local, ty, x, variable)
        }
        (
            L::Flow(Role::Output, x),
            C::Deref(c::Expr { kind: C::Local(pointer), ty: c::Type::Pointer(c_ty), .. }),
            _,
        ) => flow(scope, Role::Output, ty, x, pointer),
        (L::Flow(Role::Delayed, x), C::Arrow(state, field), _) => {
            own_state(scope.state, state);
            memory(scope, ty, x, field)
        }
        (L::Unary(op, a), C::Unary(c_op, c_a), _) => {
            a.ty == ty;
            unary_operator(op, c_op, ty);
            expression(scope, a, c_a)
        }
        (L::Binary(op, a, b), C::Binary(c_op, c_a, c_b), _) => {
            expression(scope, a, c_a);
            expression(scope, b, c_b);
            binary_operator(op, c_op, a.ty, b.ty, ty)
        }
        (L::If(test, a, b), C::Conditional(c_test, c_a, c_b), _) => {
            a.ty == ty && b.ty == ty;
            condition(scope, test, c_test);
            expression(scope, a, c_a);
            expression(scope, b, c_b)
        }
        (L::Cast(a), C::Cast(c_a), _) => {
            expression(scope, a, c_a);
            conversion(a.ty, ty)
        }
        (L::Apply(function, args), C::Call(c_function, c_args), _) => {
            name(function, c_function);
            lookup(
                scope.globals.callees,
                function,
                Callee { convention: Convention::Valued(ty), .. },
            );
            expressions(scope, args, c_args)
        }
        (L::Zero, C::Zero, Type::Compound(declared)) => lookup(scope.globals.types, declared, _),
        (L::Build(parts), C::Aggregate(c_parts), Type::Compound(declared)) => {
            let shape = fresh();
            lookup(scope.globals.types, declared, shape);
            aggregate(scope, shape, parts, c_parts)
        }
        (
            L::Field(record @ lustre::Expr { ty: Type::Compound(declared), .. }, field),
            C::Member(c_record, member),
            _,
        ) => {
            name(field, member);
            expression(scope, record, c_record);
            lookup(scope.globals.types, declared, Shape::Record(_))
        }
        (L::Index(array, index), C::Index(c_elements, c_index), _) => {
            matches!(index.ty, Type::Int(_));
            elements(scope, array, ty, c_elements);
            expression(scope, index, c_index)
        }
    }
}

#[relation]
pub fn expressions(scope: Scope, lustre: List<lustre::Expr>, c: List<c::Expr>) {
    map(lustre, c, |e, c_e| expression(scope, e, c_e))
}

#[relation]
pub fn condition(scope: Scope, lustre: lustre::Expr, c: c::Expr) {
    lustre.ty == Type::Bool;
    expression(scope, lustre, c)
}

#[relation]
fn flow(scope: Scope, role: Role, ty: Type, lustre: Name, c: Name) {
    name(lustre, c);
    lookup(scope.flows, lustre, Flow { role, ty, .. })
}

#[relation]
fn memory(scope: Scope, ty: Type, lustre: Name, c: Name) {
    let meaning = fresh();
    member(meaning, c);
    lookup(scope.flows, lustre, Flow { role: Role::Delayed, ty, kept: Some((meaning, _)) });
    matches!(meaning, Member::Plain(lustre) | Member::Variable(lustre))
}

/// `self`
#[relation]
pub fn own_state(state: c::Type, c: c::Expr) {
    c.kind == C::Local(lift!(*SELF));
    c.ty == c::Type::Pointer(state)
}

/// `array.at`: the C array inside the struct that stands for a Lustre one.
#[relation]
pub fn elements(scope: Scope, array: lustre::Expr, element: Type, c: c::Expr) {
    let Type::Compound(declared) = array.ty;
    let c::Expr { kind: C::Member(c_array, member), ty: c::Type::Array(c_element, length), .. } = c;
    member == lift!(*AT);
    expression(scope, array, c_array);
    lookup(scope.globals.types, declared, Shape::Array(element, length));
    value_type(element, c_element)
}

#[relation]
fn aggregate(scope: Scope, shape: Shape, parts: List<lustre::Expr>, c: List<c::Expr>) {
    match (shape, c) {
        (Shape::Record(_), _) => expressions(scope, parts, c),
        (
            Shape::Array(element, length),
            [
                c::Expr {
                    kind: C::Aggregate(c_parts), ty: c::Type::Array(c_element, length), ..
                },
            ],
        ) => {
            value_type(element, c_element);
            expressions(scope, parts, c_parts)
        }
    }
}
