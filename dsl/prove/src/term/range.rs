//! Ranges of integers, and what the operators make of them.

use super::{Op, Value};

/// From `lo` to `hi`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Range {
    pub lo: Value,
    pub hi: Value,
}

/// The bits of `value` in two's complement, with the sign.
fn width_of(value: Value) -> u32 {
    129 - if value < 0 { value.leading_ones() } else { value.leading_zeros() }
}

impl Range {
    pub const BOOL: Self = Self::new(0, 1);

    pub const fn new(lo: Value, hi: Value) -> Self {
        Self { lo, hi }
    }

    pub fn unsigned(bits: u32) -> Self {
        Self::new(0, Value::MAX >> (127 - bits))
    }

    pub fn signed(bits: u32) -> Self {
        let hi = Self::unsigned(bits - 1).hi;
        Self::new(!hi, hi)
    }

    pub fn has(self, value: Value) -> bool {
        self.lo <= value && value <= self.hi
    }

    pub fn covers(self, other: Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self::new(self.lo.max(other.lo), self.hi.min(other.hi))).filter(|it| it.lo <= it.hi)
    }

    /// The bits that its values need in two's complement, with the sign.
    pub fn width(self) -> u32 {
        width_of(self.lo).max(width_of(self.hi))
    }

    /// All that its bits can hold. It has negative values only if this does.
    pub fn rounded(self) -> Self {
        if self.lo < 0 { Self::signed(self.width()) } else { Self::unsigned(self.width() - 1) }
    }

    /// `value` wrapped to the bits of this range, or `lo` if that is not in the range.
    pub fn confine(self, value: Value) -> Value {
        if self.has(value) {
            return value;
        }
        let Self { lo, hi } = self.rounded();
        let wrapped = (value.wrapping_sub(lo) & hi.wrapping_sub(lo)).wrapping_add(lo);
        if self.has(wrapped) { wrapped } else { self.lo }
    }

    fn magnitude(self) -> Value {
        self.lo.saturating_neg().max(self.hi)
    }

    /// The results of a function that is monotonic in each operand.
    fn corners(self, other: Self, function: impl Fn(Value, Value) -> Value) -> Self {
        let at = |a| {
            let (one, another) = (function(a, other.lo), function(a, other.hi));
            Self::new(one.min(another), one.max(another))
        };
        at(self.lo).hull(at(self.hi))
    }

    /// The results of a binary operator on integers.
    pub fn of(op: Op, a: Self, b: Self) -> Self {
        let count = |count: Value| count.clamp(0, 63);
        match op {
            Op::Add => a.corners(b, Value::saturating_add),
            Op::Sub => a.corners(b, Value::saturating_sub),
            Op::Mul => a.corners(b, Value::saturating_mul),
            Op::Shl => a.corners(b, |a, b| a.saturating_mul(1 << count(b))),
            Op::Shr => a.corners(b, |a, b| a >> count(b)),
            Op::Div => {
                let sides = [Self::new(Value::MIN, -1), Self::new(1, Value::MAX)];
                let sides = sides.into_iter().filter_map(|side| side.meet(b));
                let quotients = sides.map(|b| a.corners(b, Value::saturating_div));
                let zero = b.has(0).then_some(Self::new(0, 0));
                quotients.chain(zero).reduce(Self::hull).unwrap_or(a)
            }
            Op::Rem => {
                let most = (b.magnitude() - 1).max(0);
                Self::new(a.lo.clamp(-most, 0), a.hi.clamp(0, most))
            }
            Op::BitAnd if a.lo >= 0 || b.lo >= 0 => {
                let limit = |it: Self| if it.lo >= 0 { it.hi } else { Value::MAX };
                Self::new(0, limit(a).min(limit(b)))
            }
            _ => a.hull(b).rounded(),
        }
    }
}
