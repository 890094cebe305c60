//! Arithmetic in an `int` of 16 bits, spelled as arithmetic in 32 bits and a cast.

use super::{Outcome, Typer, convert::Value};
use crate::{
    ast::{BinaryOp, Expr, ExprKind, IntType, Type, UnaryOp},
    target::Number,
};

/// How far below an operator its operands are looked at, to spare a cast that changes nothing.
const MAX_DEPTH: u32 = 6;

/// The least and the greatest value.
type Bounds = (i128, i128);

/// `ty`, if it is a promoted type that the tree does not compute in.
pub(super) fn narrow(ty: Type<'_>) -> Option<IntType> {
    match ty {
        Type::Int(int) if int.bits() < 32 => Some(int),
        _ => None,
    }
}

impl<'a> Typer<'a, '_> {
    /// `value` converted to the promoted type `ty`, then to the type that the tree computes that in.
    pub(super) fn operand_in(&mut self, value: Value<'a>, ty: Type<'a>) -> Outcome<Expr<'a>> {
        let Some(int) = narrow(ty) else { return self.convert(value, ty) };
        let is_kept = self.promoted_type(&value) == ty || self.fits(&value.expr, int);
        let value = if is_kept { value } else { self.convert(value, ty)?.into() };
        self.convert(value, Type::Int(IntType::I32))
    }

    /// The result of an operator that C computes in `ty`.
    pub(super) fn result_in(&mut self, expr: Expr<'a>, ty: Type<'a>) -> Outcome<Value<'a>> {
        let Some(int) = narrow(ty).filter(|_| expr.ty != Type::Bool) else {
            return Ok(Value::computed(expr));
        };
        use BinaryOp::*;
        let is_closed =
            matches!(expr.kind, ExprKind::Binary(BitAnd | BitOr | BitXor | Shr | Div | Rem, ..));
        let is_literal = Number::of(expr.kind).is_some();
        if expr.ty == Type::Int(IntType::I32) && !is_literal && (is_closed || self.fits(&expr, int))
        {
            return Ok(Value { promotion: Some(int), is_narrowed: true, ..expr.into() });
        }
        Ok(self.convert(expr.into(), ty)?.into())
    }

    /// Whether the product of these, in an `I32`, could overflow it.
    pub(super) fn product_may_overflow(&self, left: &Expr<'a>, right: &Expr<'a>) -> bool {
        !self.fits(left, IntType::I16) && !self.fits(right, IntType::I16)
    }

    /// Whether `int` holds every value that `expr` can have.
    pub(super) fn fits(&self, expr: &Expr<'a>, int: IntType) -> bool {
        let bounds = self.bounds(expr, MAX_DEPTH);
        bounds.is_some_and(|(least, greatest)| int.holds(least) && int.holds(greatest))
    }

    fn bounds(&self, expr: &Expr<'a>, depth: u32) -> Option<Bounds> {
        let int = match self.underlying(expr.ty) {
            Type::Bool => return Some((0, 1)),
            Type::Int(int) => int,
            _ => return None,
        };
        let computed = depth.checked_sub(1).and_then(|depth| self.computed_bounds(expr, depth));
        let exact = computed.filter(|(least, greatest)| int.holds(*least) && int.holds(*greatest));
        Some(exact.unwrap_or((int.min(), int.max())))
    }

    /// Before the result wraps to its type.
    fn computed_bounds(&self, expr: &Expr<'a>, depth: u32) -> Option<Bounds> {
        let of = |operand| self.bounds(operand, depth);
        let (op, (a, b), (c, d)) = match expr.kind {
            ExprKind::Int(_) | ExprKind::Enumerator(_) | ExprKind::Global(_) => {
                let Number::Int(value) = self.fold(expr)? else { return None };
                return Some((value, value));
            }
            ExprKind::Cast(operand) => return of(operand),
            ExprKind::Unary(UnaryOp::Neg, operand) => (BinaryOp::Sub, (0, 0), of(operand)?),
            ExprKind::Unary(UnaryOp::BitNot, operand) => (BinaryOp::Sub, (-1, -1), of(operand)?),
            ExprKind::Binary(op, left, right) => (op, of(left)?, of(right)?),
            _ => return None,
        };
        let has_no_sign = a >= 0 && c >= 0;
        Some(match op {
            BinaryOp::Add => (a + c, b + d),
            BinaryOp::Sub => (a - d, b - c),
            BinaryOp::Mul => {
                let [p, q, r, s] =
                    [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
                (p.min(q).min(r).min(s), p.max(q).max(r).max(s))
            }
            BinaryOp::BitAnd if has_no_sign => (0, b.min(d)),
            BinaryOp::BitAnd if c >= 0 => (0, d),
            BinaryOp::BitOr | BinaryOp::BitXor if has_no_sign => {
                (0, (1 << (128 - b.max(d).leading_zeros())) - 1)
            }
            BinaryOp::Shl if has_no_sign && d < 32 => (a << c, b << d),
            BinaryOp::Shr if has_no_sign && c < 64 => (0, b >> c),
            BinaryOp::Div if has_no_sign => (0, b / c.max(1)),
            BinaryOp::Rem if has_no_sign => (0, b.min(d)),
            _ => return None,
        })
    }
}
