//! What ranges miss of integers: their lowest bits, and their distance from each other. This is
//! what shows that `while (x) x &= x - 1` and `for (i = at; i < at + 4; i++)` end.

use super::{Graph, Op, Range, Term};
use crate::ast::{BinaryOp, Type, UnaryOp};

/// More than any integer has.
const ALL_BITS: u8 = 65;

impl<'a> Graph<'a> {
    fn zeros(&self, term: Term) -> u8 {
        let of_constant = |value: i128| (value.trailing_zeros() as u8).min(ALL_BITS);
        self.known_int(term).map_or(self[term].zeros, of_constant)
    }

    /// How many of the lowest bits of an operation's result are zero, at least.
    pub(super) fn zeros_of(&self, op: Op<'a>, ty: Type<'a>) -> u8 {
        use BinaryOp::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Sub};
        let zeros = match op {
            _ if !matches!(ty, Type::Int(_)) => 0,
            Op::Binary(BitAnd, x, y) | Op::Binary(BitAnd, y, x) if self.is_one_less(y, x) => {
                self.zeros(x) + 1
            }
            Op::Binary(BitXor | Sub, x, y) if self.is_lowest_bit(y, x) => self.zeros(x) + 1,
            Op::Binary(BitAnd, a, b) => self.zeros(a).max(self.zeros(b)),
            Op::Binary(Mul, a, b) => self.zeros(a) + self.zeros(b),
            Op::Binary(Shl, a, count) => self.zeros(a) + self[count].range.lo.clamp(0, 63) as u8,
            Op::Binary(Add | Sub | BitOr | BitXor, a, b) | Op::If(_, a, b) => {
                self.zeros(a).min(self.zeros(b))
            }
            Op::Cast(a) | Op::Unary(UnaryOp::Neg, a) => self.zeros(a),
            _ => 0,
        };
        zeros.min(ALL_BITS)
    }

    /// `term`, or zero if its range holds no other number with as many low bits clear.
    pub(super) fn or_zero(&mut self, term: Term) -> Term {
        let (zeros, ty) = (self[term].zeros, self[term].ty);
        let most = (1_i128 << zeros) - 1;
        let is_zero = zeros > 0 && self[term].range.within(Range { lo: -most, hi: most });
        if is_zero { self.zero(ty) } else { term }
    }

    /// `term` without the conversions that keep its bits up to the lowest that `x` may have set.
    fn low_bits(&self, mut term: Term, x: Term) -> Term {
        let keeps = |ty| matches!(ty, Type::Int(int) if int.bits() > self.zeros(x).into());
        while let Op::Cast(inner) = self[term].op
            && keeps(self[term].ty)
            && keeps(self[inner].ty)
        {
            term = inner;
        }
        term
    }

    fn has_low_bits_of(&self, term: Term, x: Term) -> bool {
        self.low_bits(term, x) == self.low_bits(x, x)
    }

    /// Whether `term` is `x - 1`.
    fn is_one_less(&self, term: Term, x: Term) -> bool {
        matches!(self[self.low_bits(term, x)].op, Op::Binary(BinaryOp::Sub, same, one)
            if self.known_int(one) == Some(1) && self.has_low_bits_of(same, x))
    }

    /// Whether `term` is `x & -x`.
    fn is_lowest_bit(&self, term: Term, x: Term) -> bool {
        let Op::Binary(BinaryOp::BitAnd, a, b) = self[self.low_bits(term, x)].op else {
            return false;
        };
        [(a, b), (b, a)].into_iter().any(|(same, negated)| {
            self.has_low_bits_of(same, x)
                && matches!(self[self.low_bits(negated, x)].op, Op::Unary(UnaryOp::Neg, inner)
                    if self.has_low_bits_of(inner, x))
        })
    }

    /// `term` as another term and a constant that is added to it, exactly or else modulo its type.
    fn offset(&self, mut term: Term, is_exact: bool) -> (Term, i128) {
        const MAX_STEPS: usize = 256;
        let mut offset = 0;
        for _ in 0..MAX_STEPS {
            term = if is_exact { self.bare(term) } else { term };
            let (Op::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), base, step), Type::Int(int)) =
                (self[term].op, self[term].ty)
            else {
                break;
            };
            let Some(value) = self.known_int(step) else { break };
            let exact = Range::apply(op, self[base].range, self[step].range);
            if is_exact && !int.is_signed() && !exact.within(Range::of(int)) {
                break;
            }
            (term, offset) = (base, offset + if op == BinaryOp::Add { value } else { -value });
        }
        (term, offset)
    }

    /// Compares two integers that are one term but for constants added to it.
    pub(super) fn compare_offsets(&self, op: BinaryOp, left: Term, right: Term) -> Option<bool> {
        let Type::Int(int) = self[left].ty else { return None };
        if self[right].known.is_some() {
            return None;
        }
        let distance = |is_exact| {
            let [a, b] = [left, right].map(|side| self.offset(side, is_exact));
            (a.0 == b.0).then_some(a.1 - b.1)
        };
        let order = distance(true).or_else(|| {
            let wrapped = Range::of(int).wrap(distance(false)?);
            (wrapped == 0 || matches!(op, BinaryOp::Eq | BinaryOp::Ne)).then_some(wrapped)
        });
        Some(Self::holds(op, order?.cmp(&0)))
    }
}
