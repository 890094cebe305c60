//! Arithmetic on constants and on ranges, as gcc does it on x86-64.

use crate::ast::{BinaryOp, IntType};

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

    /// Reduces `value` modulo the size of the range.
    pub(crate) fn wrap(self, value: i128) -> i128 {
        value.wrapping_sub(self.lo).rem_euclid(self.hi - self.lo + 1) + self.lo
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

/// The result before it wraps to `ty`; `None` where the processor would trap or C says nothing.
pub(crate) fn fold_int(op: BinaryOp, ty: IntType, left: i128, right: i128) -> Option<i128> {
    let count = || u32::try_from(right).ok().filter(|count| *count < ty.bits());
    match op {
        BinaryOp::Add => Some(left + right),
        BinaryOp::Sub => Some(left - right),
        BinaryOp::Mul => Some(left.wrapping_mul(right)),
        BinaryOp::Div => left.checked_div(right),
        BinaryOp::Rem => left.checked_rem(right),
        BinaryOp::BitAnd => Some(left & right),
        BinaryOp::BitOr => Some(left | right),
        BinaryOp::BitXor => Some(left ^ right),
        BinaryOp::Shl => count().map(|count| left << count),
        BinaryOp::Shr => count().map(|count| left >> count),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
                let range = Range::apply(op, left_range, right_range);
                let result = fold_int(op, IntType::I64, left, right);
                assert!(result.is_none_or(|it| range.contains(it)), "{left} {op:?} {right}");
            }
        }
    }
}
