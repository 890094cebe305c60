//! Writes each operator of Lustre with those of the normal form.

use super::Lowering;
use crate::{
    check::ir,
    normal::{BinaryOp, ExprKind, IntType, Shape, Type, UnaryOp},
    normalise::terms::{Term, Terms},
};
use cocompiler_source::Span;

/// Two reads of an element, a comparison and an `and`.
const OPERATIONS_PER_LEAF: usize = 8;

impl<'a> Lowering<'_, '_, 'a, '_> {
    pub(super) fn unary(&mut self, op: ir::UnaryOp, a: Term<'a>, span: Span) -> Term<'a> {
        let terms = self.flat.terms(span);
        match op {
            ir::UnaryOp::Not => terms.not(a),
            ir::UnaryOp::Neg => terms.cast(terms.negate(terms.promote(a)), a.ty),
            ir::UnaryOp::BitNot => {
                let wide = terms.promote(a);
                terms.cast(terms.make(ExprKind::Unary(UnaryOp::BitNot, wide), wide.ty), a.ty)
            }
            ir::UnaryOp::Floor => {
                let (real, int) = (self.share(a), Type::Int(IntType::Int32));
                let truncated = terms.cast(real, int);
                let rose = terms.binary(BinaryOp::Gt, terms.cast(truncated, real.ty), real);
                let below = terms.binary(BinaryOp::Sub, truncated, terms.number(1, int));
                terms.choose(rose, below, truncated)
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        op: ir::BinaryOp,
        a: Term<'a>,
        b: Term<'a>,
        span: Span,
    ) -> Term<'a> {
        let (terms, ty) = (self.flat.terms(span), a.ty);
        let op = match op {
            ir::BinaryOp::EuclideanDiv | ir::BinaryOp::EuclideanMod => {
                let (a, b) = (self.share(terms.promote(a)), self.share(terms.promote(b)));
                return terms.cast(euclidean(terms, op == ir::BinaryOp::EuclideanDiv, a, b), ty);
            }
            ir::BinaryOp::Eq | ir::BinaryOp::Ne if matches!(ty, Type::Compound(_)) => {
                let (a, b, mut tests) = (self.share(a), self.share(b), Vec::new());
                let leaves = self.flat.context.globals.leaves(ty);
                if self.flat.context.budget.spend(leaves.saturating_mul(OPERATIONS_PER_LEAF), span)
                {
                    self.compare_leaves(a, b, span, &mut tests);
                }
                let equal = terms.join(BinaryOp::And, &tests, true);
                return if op == ir::BinaryOp::Eq { equal } else { terms.not(equal) };
            }
            ir::BinaryOp::Add => BinaryOp::Add,
            ir::BinaryOp::Sub => BinaryOp::Sub,
            ir::BinaryOp::Mul => BinaryOp::Mul,
            ir::BinaryOp::Div => BinaryOp::Div,
            ir::BinaryOp::Mod => BinaryOp::Mod,
            ir::BinaryOp::BitAnd => BinaryOp::BitAnd,
            ir::BinaryOp::BitOr => BinaryOp::BitOr,
            ir::BinaryOp::BitXor => BinaryOp::BitXor,
            ir::BinaryOp::Shl => BinaryOp::Shl,
            ir::BinaryOp::Shr => BinaryOp::Shr,
            ir::BinaryOp::Eq => BinaryOp::Eq,
            ir::BinaryOp::Ne => BinaryOp::Ne,
            ir::BinaryOp::Lt => BinaryOp::Lt,
            ir::BinaryOp::Le => BinaryOp::Le,
            ir::BinaryOp::Gt => BinaryOp::Gt,
            ir::BinaryOp::Ge => BinaryOp::Ge,
            ir::BinaryOp::And => BinaryOp::And,
            ir::BinaryOp::Or => BinaryOp::Or,
            ir::BinaryOp::Xor => BinaryOp::Xor,
        };
        match (op, ty) {
            // These wrap, but would overflow `int`.
            (BinaryOp::Shl, Type::Int(int)) if !int.is_signed() => {
                terms.wrapping(op, int, a, terms.promote(b))
            }
            (BinaryOp::Mul, Type::Int(int @ IntType::Uint16)) => terms.wrapping(op, int, a, b),
            _ => {
                let wide = terms.binary(op, terms.promote(a), terms.promote(b));
                if wide.ty == Type::Bool { wide } else { terms.cast(wide, ty) }
            }
        }
    }

    /// Appends a test of equality for each leaf of two records or arrays.
    fn compare_leaves(&self, a: Term<'a>, b: Term<'a>, span: Span, tests: &mut Vec<Term<'a>>) {
        let terms = self.flat.terms(span);
        let (count, shape) = match self.flat.context.globals.shape(a.ty) {
            Some(shape @ Shape::Record(fields)) => (fields.len(), shape),
            Some(shape @ Shape::Array(_, length)) => (length as usize, shape),
            _ => return tests.push(terms.binary(BinaryOp::Eq, terms.promote(a), terms.promote(b))),
        };

        for position in 0..count {
            let index = terms.number(position as i128, Type::Int(IntType::Int32));
            let [a, b] = [a, b].map(|whole| {
                let (kind, ty) = match shape {
                    Shape::Record(fields) => {
                        (ExprKind::Field(whole, fields[position].name), fields[position].ty)
                    }
                    Shape::Array(element, _) => (ExprKind::Index(whole, index), element),
                    Shape::Enum(_) => (whole.kind, whole.ty),
                };
                let is_zero = whole.kind == ExprKind::Zero;
                if is_zero { self.flat.context.globals.zero(ty) } else { terms.make(kind, ty) }
            });
            self.compare_leaves(a, b, span, tests);
        }
    }
}

/// Corrects the truncated quotient or remainder where that remainder is negative.
fn euclidean<'a>(terms: Terms<'a, '_>, is_quotient: bool, a: Term<'a>, b: Term<'a>) -> Term<'a> {
    use BinaryOp::{Add, Div, Lt, Mod, Sub};
    let (zero, remainder) = (terms.number(0, a.ty), terms.binary(Mod, a, b));
    let (truncated, step, ops) = if is_quotient {
        (terms.binary(Div, a, b), terms.number(1, a.ty), [Add, Sub])
    } else {
        (remainder, b, [Sub, Add])
    };
    let [if_negative, if_positive] = ops.map(|op| terms.binary(op, truncated, step));
    let corrected = match terms.known_int(b) {
        Some(divisor) if divisor < 0 => if_negative,
        Some(_) => if_positive,
        None => terms.choose(terms.binary(Lt, b, zero), if_negative, if_positive),
    };
    terms.choose(terms.binary(Lt, remainder, zero), corrected, truncated)
}
