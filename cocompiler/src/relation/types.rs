//! Types and their declarations.

use super::names::{AT, global_name, name};
use super::{c, lustre};
use cocompiler_source::Name;
use walrus::lists::map;
use walrus::prelude::*;

#[relation]
pub fn value_type(lustre: lustre::Type, c: c::Type) {
    match (lustre, c) {
        (lustre::Type::Bool, c::Type::Bool) => {}
        (lustre::Type::Int(int), c::Type::Int(c_int)) => int_type(int, c_int),
        (lustre::Type::Float(float), c::Type::Float(c_float)) => float_type(float, c_float),
        (lustre::Type::Enum(ty), c::Type::Enum(tag)) => name(ty, tag),
        (lustre::Type::Compound(ty), c::Type::Struct(tag)) => name(ty, tag),
    }
}

#[relation]
fn int_type(lustre: lustre::IntType, c: c::IntType) {
    match (lustre, c) {
        (lustre::IntType::Int32, c::IntType::I32) => {}
        (lustre::IntType::Int64, c::IntType::I64) => {}
        (lustre::IntType::Int16, c::IntType::I16) => {}
        (lustre::IntType::Int8, c::IntType::I8) => {}
        (lustre::IntType::Uint32, c::IntType::U32) => {}
        (lustre::IntType::Uint64, c::IntType::U64) => {}
        (lustre::IntType::Uint16, c::IntType::U16) => {}
        (lustre::IntType::Uint8, c::IntType::U8) => {}
    }
}

#[relation]
fn float_type(lustre: lustre::FloatType, c: c::FloatType) {
    match (lustre, c) {
        (lustre::FloatType::Float64, c::FloatType::Double) => {}
        (lustre::FloatType::Float32, c::FloatType::Float) => {}
    }
}

/// A flow, or a record's field, held by value.
#[relation]
pub fn variable(lustre: lustre::Decl, c: c::Decl) {
    c.span == lustre.span;
    c.qualifier == c::Qualifier::None;
    name(lustre.name, c.name);
    value_type(lustre.ty, c.ty)
}

#[relation]
pub fn type_declaration(lustre: lustre::TypeDecl, c: c::TypeDecl) {
    c.span == lustre.span;
    name(lustre.name, c.name);
    let is_array = fresh();
    wraps_array(c.shape, is_array);
    match (is_array, lustre.shape, c.shape) {
        (false, lustre::Shape::Enum(tags), c::Shape::Enum(enumerators)) => {
            map(tags, enumerators, |tag, c| enumerator(tag, c))
        }
        (false, lustre::Shape::Record(fields), c::Shape::Struct(c_fields)) => {
            map(fields, c_fields, |field, c| record_field(field, c))
        }
        (
            true,
            lustre::Shape::Array(element, length),
            c::Shape::Struct([c::Field { decl, bits: None }]),
        ) => {
            let c::Decl {
                ty: c::Type::Array(c_element, length),
                qualifier: c::Qualifier::None,
                ..
            } = decl;
            decl.name == lift!(*AT);
            value_type(element, c_element)
        }
    }
}

/// Traces and tables count enumerators from zero, so none has a value of its own.
#[relation]
fn enumerator(tag: Name, c: c::Enumerator) {
    c.value == None;
    global_name(tag, c.name)
}

#[relation]
fn record_field(field: lustre::Decl, c: c::Field) {
    c.bits == None;
    variable(field, c.decl)
}

#[relation]
fn wraps_array(shape: c::Shape, answer: bool) {
    match shape {
        c::Shape::Enum(_) => answer == false,
        c::Shape::Struct([first, ..]) => match (first.decl.ty, answer) {
            (c::Type::Array(_, _), true) => {}
            (c::Type::Bool | c::Type::Int(_) | c::Type::Float(_), false) => {}
            (c::Type::Enum(_) | c::Type::Struct(_), false) => {}
        },
    }
}

/// The types in which operators compute: C would promote anything narrower.
#[relation]
pub fn number(ty: lustre::Type) {
    match ty {
        lustre::Type::Int(_) => word(ty),
        lustre::Type::Float(_) => {}
    }
}

#[relation]
pub fn word(ty: lustre::Type) {
    use lustre::IntType::{Int32, Int64, Uint32, Uint64};
    matches!(ty, lustre::Type::Int(Int32 | Int64 | Uint32 | Uint64))
}

/// The value that a local is declared with. No equation reads it: it is there so that passing an
/// absent flow to a node is defined.
#[relation]
pub fn zero(value: c::Expr) {
    match (value.ty, value.kind) {
        (c::Type::Bool | c::Type::Int(_) | c::Type::Enum(_), c::ExprKind::Int(0)) => {}
        (c::Type::Float(_), c::ExprKind::Float(0)) => {}
        (c::Type::Struct(_), c::ExprKind::Zero) => {}
    }
}
