//! The values that an integer can take, and arithmetic on them.

use super::{E, Kind, Types, Var};
use crate::ast::{BinaryOp, IntType, Type, UnaryOp};

/// The values that an integer can take, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub lo: i128,
    pub hi: i128,
}

impl Range {
    /// For what is not an integer.
    pub(crate) const ANY: Self = Self { lo: i128::MIN / 4, hi: i128::MAX / 4 };
    pub(crate) const BOOL: Self = Self { lo: 0, hi: 1 };

    pub(crate) fn only(value: i128) -> Self {
        Self { lo: value, hi: value }
    }

    pub(crate) fn of(ty: IntType) -> Self {
        Self::of_bits(ty.bits(), ty.is_signed())
    }

    pub(crate) fn of_bits(bits: u32, signed: bool) -> Self {
        let count = 1_i128 << bits.clamp(1, 64);
        let lo = if signed { -count / 2 } else { 0 };
        Self { lo, hi: lo + count - 1 }
    }

    pub(crate) fn contains(self, value: i128) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub(crate) fn within(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// Whether it holds no more than `count` values.
    pub(crate) fn has_at_most(self, count: u32) -> bool {
        self.hi - self.lo < count.into()
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// The common part, or `other` if there is none.
    pub(crate) fn clamp(self, other: Self) -> Self {
        let common = Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) };
        if common.lo <= common.hi { common } else { other }
    }

    /// The common part, if there is one.
    pub(crate) fn meet(self, other: Self) -> Option<Self> {
        Some(Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) })
            .filter(|common| common.lo <= common.hi)
    }

    pub(crate) fn single(self) -> Option<i128> {
        (self.lo == self.hi).then_some(self.lo)
    }

    /// These values, reduced modulo the size of `room`.
    pub(crate) fn wrapped(self, room: Self) -> Self {
        let wrap =
            |value: i128| value.wrapping_sub(room.lo).rem_euclid(room.hi - room.lo + 1) + room.lo;
        let (lo, hi) = (wrap(self.lo), wrap(self.hi));
        if self.hi.checked_sub(self.lo) == Some(hi - lo) { Self { lo, hi } } else { room }
    }

    /// Whether a comparison of values from two ranges is always true, or always false.
    pub(crate) fn decide(op: BinaryOp, left: Self, right: Self) -> Option<bool> {
        match op {
            BinaryOp::Lt if left.hi < right.lo => Some(true),
            BinaryOp::Lt if left.lo >= right.hi => Some(false),
            BinaryOp::Gt => Self::decide(BinaryOp::Lt, right, left),
            BinaryOp::Le => Self::decide(BinaryOp::Lt, right, left).map(|it| !it),
            BinaryOp::Ge => Self::decide(BinaryOp::Lt, left, right).map(|it| !it),
            BinaryOp::Eq if left.meet(right).is_none() => Some(false),
            BinaryOp::Eq if left == right && left.lo == left.hi => Some(true),
            BinaryOp::Ne => Self::decide(BinaryOp::Eq, left, right).map(|it| !it),
            _ => None,
        }
    }

    /// The results of an operation in the type `int`, where C gives it a meaning.
    pub(crate) fn compute(op: BinaryOp, int: IntType, left: Self, right: Self) -> Self {
        let (exact, room) = (Self::apply(op, left, right), Self::of(int));
        match op {
            _ if exact.within(room) => exact,
            BinaryOp::Mul | BinaryOp::Shl if !exact.within(Self::ANY) => room,
            // gcc lets a signed shift run into the sign bit.
            _ if int.is_signed() && op != BinaryOp::Shl => exact.clamp(room),
            _ => exact.wrapped(room),
        }
    }

    pub(crate) fn negated(self, op: UnaryOp, int: IntType) -> Self {
        let minuend = Self::only(if op == UnaryOp::BitNot { -1 } else { 0 });
        Self::compute(BinaryOp::Sub, int, minuend, self)
    }

    /// What the text of an expression tells of its value, given what is `known` of variables.
    pub(crate) fn of_expr<'a>(
        expr: E<'a>,
        types: &Types<'a>,
        known: &dyn Fn(Var) -> Option<Self>,
    ) -> Self {
        const MAX_SIZE_SEARCHED: u32 = 48;
        let (room, of) = (types.storable(expr.ty), |part| Self::of_expr(part, types, known));
        match (expr.kind, expr.ty) {
            _ if let Some(value) = expr.int() => Self::only(value),
            _ if room == Self::ANY || expr.size > MAX_SIZE_SEARCHED => room,
            (Kind::Var(var), _) => known(var).unwrap_or(room),
            (Kind::Cast(inner), _) if types.storable(inner.ty) != Self::ANY => {
                of(inner).wrapped(room)
            }
            (Kind::Conditional(_, yes, no), _) => of(yes).hull(of(no)),
            (Kind::Unary(op, operand), Type::Int(int)) => of(operand).negated(op, int),
            (Kind::Binary(op, left, right), Type::Int(int)) if left.ty == expr.ty => {
                Self::compute(op, int, of(left), of(right))
            }
            _ => room,
        }
    }

    fn corners(self, other: Self, op: impl Fn(i128, i128) -> i128) -> Self {
        let row = |left| Self::only(op(left, other.lo)).hull(Self::only(op(left, other.hi)));
        row(self.lo).hull(row(self.hi))
    }

    /// The results of `op` before they wrap, for operands on which it has a meaning.
    pub(crate) fn apply(op: BinaryOp, left: Self, right: Self) -> Self {
        let magnitude = |range: Self| range.lo.abs().max(range.hi.abs());
        let count = right.clamp(Self { lo: 0, hi: 63 });
        match op {
            BinaryOp::Add => left.corners(right, |a, b| a + b),
            BinaryOp::Sub => left.corners(right, |a, b| a - b),
            BinaryOp::Mul => left.corners(right, i128::saturating_mul),
            BinaryOp::Div if !right.contains(0) => left.corners(right, |a, b| a / b),
            BinaryOp::Div if right.lo == 0 => left.hull(Self::only(0)),
            BinaryOp::Div => Self { lo: -magnitude(left), hi: magnitude(left) },
            BinaryOp::Rem if left.lo >= 0 && left.hi < right.lo => left,
            BinaryOp::Rem => {
                let most = (magnitude(right) - 1).max(0);
                Self { lo: left.lo.clamp(-most, 0), hi: left.hi.clamp(0, most) }
            }
            BinaryOp::Shl => left.corners(count, |a, b| a.saturating_mul(1 << b)),
            BinaryOp::Shr => left.corners(count, |a, b| a >> b),
            BinaryOp::BitAnd if left.lo >= 0 || right.lo >= 0 => {
                let bound = |range: Self| if range.lo >= 0 { range.hi } else { i128::MAX };
                Self { lo: 0, hi: bound(left).min(bound(right)) }
            }
            _ => {
                let both = left.hull(right);
                let largest = both.hi.max(-both.lo - 1).max(0);
                let ones = (1_i128 << (128 - largest.leading_zeros())) - 1;
                Self { lo: if both.lo < 0 { -ones - 1 } else { 0 }, hi: ones }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::target::Number;
    use BinaryOp::*;

    #[test]
    fn a_range_holds_every_result() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let mut operand = || {
                let lo = rng.i128(-40..40);
                let hi = rng.i128(lo..41);
                (Range { lo, hi }, rng.i128(lo..=hi))
            };
            let ((left_range, left), (right_range, right)) = (operand(), operand());
            for op in [Add, Sub, Mul, Div, Rem, BitAnd, BitOr, BitXor, Shl, Shr] {
                for int in [IntType::I32, IntType::U32] {
                    let [left, right] = [left, right].map(|it| Number::Int(int.wrap(it)));
                    let [a, b] = [left_range, right_range].map(|it| it.wrapped(Range::of(int)));
                    if let Ok(Number::Int(result)) = left.binary(op, right, Type::Int(int)) {
                        assert!(
                            Range::compute(op, int, a, b).contains(result),
                            "{a:?} {op:?} {b:?}"
                        );
                    }
                }
            }
        }
    }
}
