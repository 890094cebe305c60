//! The arithmetic of IEEE 754 on bits, rounding to nearest with ties to even.
//!
//! A float is the word of its encoding: the fraction, the exponent, the sign, and a last zero.

use super::{
    Bit, Gates,
    integers::{Word, complement, constant, resized, sign, unsigned},
};
use crate::term::{Value, float_value};
use cocompiler_dsl::normal::FloatType;

/// The number of bits in the fraction, and in the exponent.
fn layout(format: FloatType) -> (usize, usize) {
    match format {
        FloatType::Float32 => (23, 8),
        FloatType::Float64 => (52, 11),
    }
}

fn bias(format: FloatType) -> Value {
    (1 << (layout(format).1 - 1)) - 1
}

/// `digits` times a power of two. The last digit weighs `2^(exponent - bias)`.
#[derive(Clone)]
struct Finite {
    exponent: Word,
    digits: Vec<Bit>,
}

/// A float taken apart. `finite` counts only if it is neither NaN nor infinite.
struct Parts {
    is_negative: Bit,
    is_nan: Bit,
    is_infinite: Bit,
    finite: Finite,
}

/// The encoding without its sign, which orders floats by size.
fn size(format: FloatType, float: &[Bit]) -> Word {
    unsigned(&float[..layout(format).0 + layout(format).1])
}

fn zeros(count: usize) -> Vec<Bit> {
    vec![Bit::FALSE; count]
}

impl Gates {
    fn parts(&mut self, format: FloatType, float: &[Bit]) -> Parts {
        let (fraction, rest) = float.split_at(layout(format).0);
        let (field, rest) = rest.split_at(layout(format).1);
        let (is_normal, is_special) = (self.any(field), self.every(field));
        let has_fraction = self.any(fraction);
        // A subnormal number has the exponent of the least normal one.
        let mut exponent = unsigned(field);
        exponent[0] = self.or(field[0], !is_normal);
        Parts {
            is_negative: rest[0],
            is_nan: self.and(is_special, has_fraction),
            is_infinite: self.and(is_special, !has_fraction),
            finite: Finite { exponent, digits: [fraction, &[is_normal]].concat() },
        }
    }

    fn is_zero(&mut self, parts: &Parts) -> Bit {
        !self.any(&parts.finite.digits)
    }

    fn plus(&mut self, word: &[Bit], value: Value) -> Word {
        self.sum(word, &constant(value), Bit::FALSE)
    }

    /// The same number with its last digit set, unless it is zero.
    fn normalised(&mut self, Finite { exponent, mut digits }: Finite) -> Finite {
        let (length, mut count) = (digits.len(), constant(0));
        for step in (0..=(length.max(2) - 1).ilog2()).rev().map(|stage| 1 << stage) {
            let (kept, top) = digits.split_at(length - step);
            let is_empty = !self.any(top);
            digits = self.choose(is_empty, &[&zeros(step), kept].concat(), &digits);
            count.insert(0, is_empty);
        }
        Finite { exponent: self.difference(&exponent, &count), digits }
    }

    /// `digits` moved down, with the first set if any that fell off was.
    fn sticky_shift(&mut self, digits: &[Bit], count: &[Bit]) -> Vec<Bit> {
        let stages = digits.len().ilog2() as usize + 1;
        let (near, far) = count.split_at(stages.min(count.len()));
        let is_far = self.any(far);
        let count = self.bitwise(near, &[is_far], Self::or);
        let (mut moved, is_inexact) = self.shifted_right(&unsigned(digits), &count);
        moved[0] = self.or(moved[0], is_inexact);
        moved.truncate(digits.len());
        moved
    }

    fn rounded(&mut self, format: FloatType, parts: Parts) -> Word {
        let (fraction, exponent_bits) = layout(format);
        let Finite { exponent, digits } = self.normalised(parts.finite);
        let is_nonzero = sign(&digits);
        // The digits of the result, one for the half, and one for all below that.
        let digits = [zeros((fraction + 3).saturating_sub(digits.len())), digits].concat();
        let (below, digits) = digits.split_at(digits.len() - (fraction + 2));
        let digits = [&[self.any(below)], digits].concat();

        let is_normal = self.at_most(&constant(1), &exponent);
        let deficit = self.difference(&constant(1), &exponent);
        let deficit = self.bitwise(&deficit, &[!is_normal], Self::and);
        let digits = self.sticky_shift(&digits, &deficit);
        let has_exponent = self.and(is_normal, is_nonzero);
        let field = self.bitwise(&resized(&exponent, exponent_bits), &[has_exponent], Self::and);
        let is_odd_or_above = self.or(digits[0], digits[2]);
        let goes_up = self.and(digits[1], is_odd_or_above);
        // A carry out of the fraction raises the exponent, if need be to that of infinity.
        let truncated = unsigned(&[&digits[2..fraction + 2], &field].concat());
        let finite = resized(&self.sum(&truncated, &constant(0), goes_up), truncated.len() - 1);

        let is_large = self.at_most(&constant(2 * bias(format) + 1), &exponent);
        let overflows = self.and(is_large, is_nonzero);
        let is_infinite = self.or(overflows, parts.is_infinite);
        let special = |value| resized(&constant(float_value(format, value)), finite.len());
        let size = self.choose(is_infinite, &special(f64::INFINITY), &finite);
        let size = self.choose(parts.is_nan, &special(f64::NAN), &size);
        [size, vec![parts.is_negative, Bit::FALSE]].concat()
    }

    pub(super) fn float_sum(&mut self, format: FloatType, a: &[Bit], b: &[Bit]) -> Word {
        let swaps = !self.at_most(&size(format, b), &size(format, a));
        let [large, small] = [(b, a), (a, b)].map(|(swapped, kept)| {
            let float = self.choose(swaps, swapped, kept);
            self.parts(format, &float)
        });
        let gap = self.difference(&large.finite.exponent, &small.finite.exponent);
        let guarded = |parts: &Parts| [&zeros(3), &parts.finite.digits[..]].concat();
        let aligned = self.sticky_shift(&guarded(&small), &gap);
        let subtracts = self.xor(large.is_negative, small.is_negative);
        let addend = self.bitwise(&unsigned(&aligned), &[subtracts], Self::xor);
        let total = self.sum(&unsigned(&guarded(&large)), &addend, subtracts);
        let digits = resized(&total, aligned.len() + 1);
        let is_nonzero = self.any(&digits);
        let cancels = self.and(subtracts, !is_nonzero);
        let has_no_sum = self.and(subtracts, small.is_infinite);
        let parts = Parts {
            is_negative: self.and(large.is_negative, !cancels),
            is_nan: self.or(large.is_nan, has_no_sum),
            is_infinite: large.is_infinite,
            finite: Finite { exponent: self.plus(&large.finite.exponent, 1), digits },
        };
        self.rounded(format, parts)
    }

    pub(super) fn float_product(&mut self, format: FloatType, a: &[Bit], b: &[Bit]) -> Word {
        let (a, b) = (self.parts(format, a), self.parts(format, b));
        let product = self.product(&unsigned(&a.finite.digits), &unsigned(&b.finite.digits));
        let exponent = self.sum(&a.finite.exponent, &b.finite.exponent, Bit::TRUE);
        let (a_is_zero, b_is_zero) = (self.is_zero(&a), self.is_zero(&b));
        let (one, other) = (self.and(a.is_infinite, b_is_zero), self.and(b.is_infinite, a_is_zero));
        let parts = Parts {
            is_negative: self.xor(a.is_negative, b.is_negative),
            is_nan: self.any(&[a.is_nan, b.is_nan, one, other]),
            is_infinite: self.or(a.is_infinite, b.is_infinite),
            finite: Finite {
                exponent: self.plus(&exponent, -bias(format)),
                digits: resized(&product, 2 * a.finite.digits.len()),
            },
        };
        self.rounded(format, parts)
    }

    pub(super) fn float_quotient(&mut self, format: FloatType, a: &[Bit], b: &[Bit]) -> Word {
        let (a, b) = (self.parts(format, a), self.parts(format, b));
        let (a_is_zero, b_is_zero) = (self.is_zero(&a), self.is_zero(&b));
        let (top, bottom) = (self.normalised(a.finite), self.normalised(b.finite));
        let (mut rest, mut digits) = (unsigned(&top.digits), Vec::new());
        for _ in 0..top.digits.len() + 2 {
            let less = self.difference(&rest, &unsigned(&bottom.digits));
            digits.insert(0, !sign(&less));
            let kept = resized(&self.choose(sign(&less), &rest, &less), top.digits.len());
            rest = unsigned(&[zeros(1), kept].concat());
        }
        digits.insert(0, self.any(&rest));
        let exponent = self.difference(&top.exponent, &bottom.exponent);
        let (zeros, infinities) =
            (self.and(a_is_zero, b_is_zero), self.and(a.is_infinite, b.is_infinite));
        let parts = Parts {
            is_negative: self.xor(a.is_negative, b.is_negative),
            is_nan: self.any(&[a.is_nan, b.is_nan, zeros, infinities]),
            is_infinite: self.or(a.is_infinite, b_is_zero),
            finite: Finite {
                exponent: self.plus(&exponent, bias(format)),
                digits: self.bitwise(&digits, &[!b.is_infinite], Self::and),
            },
        };
        self.rounded(format, parts)
    }

    pub(super) fn float_root(&mut self, format: FloatType, a: &[Bit]) -> Word {
        let a = self.parts(format, a);
        let is_zero = self.is_zero(&a);
        let Finite { exponent, digits } = self.normalised(a.finite);
        let power = self.plus(&exponent, -bias(format));
        // With an even power, the radicand is from 1 to 4, and its root from 1 to 2.
        let length = digits.len() + 1;
        let doubled = [zeros(length + 1), digits.clone()].concat();
        let radicand = self.choose(power[0], &doubled, &[zeros(length), digits, zeros(1)].concat());
        let (mut rest, mut root) = (constant(0), constant(0));
        for pair in radicand.rchunks(2) {
            rest = [pair, &rest].concat();
            let less = self.difference(&rest, &[&[Bit::TRUE, Bit::FALSE], &root[..]].concat());
            root.insert(0, !sign(&less));
            rest = unsigned(&resized(&self.choose(sign(&less), &rest, &less), root.len()));
        }
        let is_below_zero = self.and(a.is_negative, !is_zero);
        let parts = Parts {
            is_nan: self.or(a.is_nan, is_below_zero),
            finite: Finite {
                exponent: self.plus(&power[1..], bias(format)),
                digits: [&[self.any(&rest)], &root[..length]].concat(),
            },
            ..a
        };
        self.rounded(format, parts)
    }

    /// Whether neither is NaN, and whether both are zeros.
    fn compared(&mut self, format: FloatType, a: &[Bit], b: &[Bit]) -> (Bit, Bit) {
        let nans = [a, b].map(|float| self.parts(format, float).is_nan);
        let sizes = [a, b].map(|float| self.any(&size(format, float)));
        (!self.any(&nans), !self.any(&sizes))
    }

    /// `a < b`, or else `a <= b`.
    pub(super) fn float_order(
        &mut self,
        format: FloatType,
        strict: bool,
        a: &[Bit],
        b: &[Bit],
    ) -> Bit {
        let (are_numbers, are_zeros) = self.compared(format, a, b);
        let [a, b] = [a, b].map(|float| {
            let size = size(format, float);
            self.choose(float[size.len() - 1], &complement(&size), &size)
        });
        let holds = if strict { !self.at_most(&b, &a) } else { self.at_most(&a, &b) };
        let holds = self.ite(are_zeros, (!strict).into(), holds);
        self.and(are_numbers, holds)
    }

    pub(super) fn float_same(&mut self, format: FloatType, a: &[Bit], b: &[Bit]) -> Bit {
        let nans = [a, b].map(|float| self.parts(format, float).is_nan);
        let (are_nans, are_equal) = (self.every(&nans), self.equal(a, b));
        self.or(are_nans, are_equal)
    }

    pub(super) fn float_to_float(&mut self, from: FloatType, to: FloatType, a: &[Bit]) -> Word {
        let mut parts = self.parts(from, a);
        parts.finite.exponent = self.plus(&parts.finite.exponent, bias(to) - bias(from));
        self.rounded(to, parts)
    }

    pub(super) fn int_to_float(&mut self, format: FloatType, a: &[Bit]) -> Word {
        let digits = resized(&self.magnitude(a), a.len().max(2));
        let exponent = constant(bias(format) + digits.len() as Value - 1);
        let finite = Finite { exponent, digits };
        let parts =
            Parts { is_negative: sign(a), is_nan: Bit::FALSE, is_infinite: Bit::FALSE, finite };
        self.rounded(format, parts)
    }

    /// See [`Op::ToInt`](crate::term::Op::ToInt).
    pub(super) fn float_to_int(&mut self, format: FloatType, bits: usize, a: &[Bit]) -> Word {
        let Parts { is_negative, finite: Finite { exponent, digits }, .. } = self.parts(format, a);
        let count = self.difference(&constant(bias(format) + bits as Value - 1), &exponent);
        // The first digit only gathers what falls off.
        let digits = [zeros(bits + 1), digits].concat();
        let moved = self.sticky_shift(&digits[digits.len() - bits - 1..], &count);
        let size = self.bitwise(&unsigned(&moved[1..]), &[!sign(&count)], Self::and);
        self.negated_if(is_negative, &size)
    }
}
