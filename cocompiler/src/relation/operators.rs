//! Operators, each with the types at which it means the same in both languages.

use super::types::{number, word};
use super::{c, lustre};
use lustre::Type::Bool;
use walrus::prelude::*;

#[relation]
pub fn unary_operator(lustre: lustre::UnaryOp, c: c::UnaryOp, ty: lustre::Type) {
    match (lustre, c) {
        (lustre::UnaryOp::Not, c::UnaryOp::Not) => ty == Bool,
        (lustre::UnaryOp::Neg, c::UnaryOp::Neg) => number(ty),
        (lustre::UnaryOp::BitNot, c::UnaryOp::BitNot) => word(ty),
    }
}

#[relation]
pub fn binary_operator(
    lustre: lustre::BinaryOp,
    c: c::BinaryOp,
    left: lustre::Type,
    right: lustre::Type,
    result: lustre::Type,
) {
    use c::BinaryOp as C;
    use lustre::BinaryOp as L;

    match (lustre, c, left, right, result) {
        (L::Add, C::Add, t, t, t) => number(t),
        (L::Sub, C::Sub, t, t, t) => number(t),
        (L::Mul, C::Mul, t, t, t) => number(t),
        (L::Div, C::Div, t, t, t) => number(t),
        (L::Mod, C::Rem, t, t, t) => word(t),
        (L::BitAnd, C::BitAnd, t, t, t) => word(t),
        (L::BitOr, C::BitOr, t, t, t) => word(t),
        (L::BitXor, C::BitXor, t, t, t @ lustre::Type::Int(_)) => word(t),
        (L::Shl, C::Shl, t, count, t) => word(t) && word(count),
        (L::Shr, C::Shr, t, count, t) => word(t) && word(count),
        (L::Eq, C::Eq, t, t, Bool) => comparable(t),
        (L::Ne, C::Ne, t, t, Bool) => comparable(t),
        (L::Lt, C::Lt, t, t, Bool) => number(t),
        (L::Le, C::Le, t, t, Bool) => number(t),
        (L::Gt, C::Gt, t, t, Bool) => number(t),
        (L::Ge, C::Ge, t, t, Bool) => number(t),
        (L::And, C::And, Bool, Bool, Bool) => {}
        (L::Or, C::Or, Bool, Bool, Bool) => {}
        (L::Xor, C::BitXor, Bool, Bool, Bool) => {}
    }
}

#[relation]
fn comparable(ty: lustre::Type) {
    match ty {
        Bool | lustre::Type::Enum(_) | lustre::Type::Float(_) => {}
        lustre::Type::Int(_) => word(ty),
    }
}

#[relation]
pub fn conversion(from: lustre::Type, to: lustre::Type) {
    use lustre::Type::{Float, Int};

    matches!(from, Bool | Int(_) | Float(_));
    matches!(to, Int(_) | Float(_));
    from != to
}
