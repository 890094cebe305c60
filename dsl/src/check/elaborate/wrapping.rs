//! Kind 2's signed machine integers, which wrap where C's overflow.

use super::{Checker, widening::convert};
use crate::check::ir::*;

impl Checker<'_, '_> {
    /// Computes each sum, difference, product, negation and left shift of them in `expr` on an
    /// unsigned type.
    pub(super) fn wrap_machine_integers(&self, expr: &mut Expr) {
        use BinaryOp::{Add, Mul, Shl, Sub};
        expr.operands_mut().for_each(|operand| self.wrap_machine_integers(operand));
        let operands = match expr.kind {
            ExprKind::Binary(Add | Sub | Mul, ..) => 2,
            ExprKind::Binary(Shl, ..) | ExprKind::Unary(UnaryOp::Neg, _) => 1,
            _ => return,
        };
        let (signed, unsigned) = match expr.ty {
            INT if !self.is_marked_int32(expr.span) => return,
            Type::Int(ty) if ty.is_signed() => (expr.ty, Type::Int(ty.wrapping())),
            _ => return,
        };
        for operand in expr.operands_mut().take(operands) {
            match std::mem::replace(&mut operand.kind, ExprKind::Build(Vec::new())) {
                ExprKind::Cast(inner) if inner.ty == unsigned => *operand = *inner,
                kind => {
                    operand.kind = kind;
                    convert(operand, unsigned);
                }
            }
        }
        expr.ty = unsigned;
        convert(expr, signed);
    }
}
