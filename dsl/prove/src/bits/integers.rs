//! Arithmetic on words of bits.

use super::{Bit, Gates};
use crate::term::{Range, Value};

/// An integer in two's complement, lowest bit first. The last bit, the sign, repeats for ever.
pub(super) type Word = Vec<Bit>;

pub(super) fn constant(value: Value) -> Word {
    (0..Range::new(value, value).width()).map(|at| (value >> at & 1 == 1).into()).collect()
}

pub(super) fn sign(word: &[Bit]) -> Bit {
    word[word.len() - 1]
}

pub(super) fn bit(word: &[Bit], position: usize) -> Bit {
    word[position.min(word.len() - 1)]
}

pub(super) fn resized(word: &[Bit], width: usize) -> Word {
    (0..width).map(|at| bit(word, at)).collect()
}

/// The word for bits that have no sign.
pub(super) fn unsigned(bits: &[Bit]) -> Word {
    [bits, &[Bit::FALSE]].concat()
}

/// The low bits of `word`, as many as `range` needs.
pub(super) fn fitted(word: &[Bit], range: Range) -> Word {
    let width = range.width() as usize;
    if range.lo < 0 { resized(word, width) } else { unsigned(&resized(word, width - 1)) }
}

fn trimmed(mut word: &[Bit]) -> &[Bit] {
    while let [.., before, last] = word
        && before == last
    {
        word = &word[..word.len() - 1];
    }
    word
}

pub(super) fn complement(word: &[Bit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

impl Gates {
    pub(super) fn bitwise(
        &mut self,
        a: &[Bit],
        b: &[Bit],
        mut gate: impl FnMut(&mut Self, Bit, Bit) -> Bit,
    ) -> Word {
        (0..a.len().max(b.len())).map(|at| gate(self, bit(a, at), bit(b, at))).collect()
    }

    pub(super) fn choose(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
        self.bitwise(then, otherwise, |gates, a, b| gates.ite(condition, a, b))
    }

    /// `a + b + carry`
    pub(super) fn sum(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> Word {
        let (a, b) = (trimmed(a), trimmed(b));
        let digit = |at| {
            let (a, b) = (bit(a, at), bit(b, at));
            let half = self.xor(a, b);
            let digit = self.xor(half, carry);
            carry = self.majority([a, b, carry]);
            digit
        };
        (0..=a.len().max(b.len())).map(digit).collect()
    }

    pub(super) fn difference(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        self.sum(a, &complement(b), Bit::TRUE)
    }

    pub(super) fn negated_if(&mut self, negate: Bit, word: &[Bit]) -> Word {
        let flipped = self.bitwise(word, &[negate], Self::xor);
        self.sum(&flipped, &[Bit::FALSE], negate)
    }

    pub(super) fn magnitude(&mut self, word: &[Bit]) -> Word {
        let magnitude = self.negated_if(sign(word), word);
        trimmed(&unsigned(&resized(&magnitude, word.len()))).to_vec()
    }

    pub(super) fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences = self.bitwise(a, b, Self::xor);
        !self.any(&differences)
    }

    pub(super) fn at_most(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let below_sign = 0..a.len().max(b.len()) - 1;
        let low =
            below_sign.fold(Bit::TRUE, |low, at| self.majority([!bit(a, at), bit(b, at), low]));
        self.majority([sign(a), !sign(b), low])
    }

    pub(super) fn within(&mut self, word: &[Bit], range: Range) -> Bit {
        let above = self.at_most(&constant(range.lo), word);
        let below = self.at_most(word, &constant(range.hi));
        self.and(above, below)
    }

    /// See [`Range::confine`].
    pub(crate) fn confine(&mut self, word: &[Bit], range: Range) -> Word {
        let wrapped = fitted(word, range);
        let is_within = self.within(&wrapped, range);
        fitted(&self.choose(is_within, &wrapped, &constant(range.lo)), range)
    }

    pub(super) fn product(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let rows = |word: &[Bit]| trimmed(word).iter().filter(|&&bit| bit != Bit::FALSE).count();
        let is_known = |word: &[Bit]| word.iter().all(|bit| bit.gate() == 0);
        let cost = |word| (!is_known(word), rows(word));
        let (a, b) = if cost(a) < cost(b) { (b, trimmed(a)) } else { (a, trimmed(b)) };
        let (mut low, mut high) = (Word::new(), constant(0));
        for (at, &digit) in b.iter().enumerate() {
            let row = self.bitwise(a, &[digit], Self::and);
            // The sign weighs negative.
            let total = if at + 1 < b.len() {
                self.sum(&high, &row, Bit::FALSE)
            } else {
                self.difference(&high, &row)
            };
            low.push(total[0]);
            high = total[1..].to_vec();
        }
        [low, high].concat()
    }

    /// The quotient and the remainder, for a dividend that is not negative and a positive divisor.
    pub(super) fn divide_naturals(&mut self, a: &[Bit], b: &[Bit]) -> [Word; 2] {
        let (mut quotient, mut rest) = (constant(0), constant(0));
        let b = trimmed(b);
        for &digit in a[..a.len() - 1].iter().rev() {
            rest.insert(0, digit);
            let less = self.difference(&rest, b);
            quotient.insert(0, !sign(&less));
            let digits = rest.len().min(b.len()) - 1;
            rest = unsigned(&resized(&self.choose(sign(&less), &rest, &less), digits));
        }
        [quotient, rest]
    }

    /// The quotient and the remainder of C, and zeros if `b` is zero.
    pub(super) fn divide(&mut self, a: &[Bit], b: &[Bit]) -> [Word; 2] {
        let (dividend, divisor) = (self.magnitude(a), self.magnitude(b));
        let [quotient, rest] = self.divide_naturals(&dividend, &divisor);
        let (differ, is_defined) = (self.xor(sign(a), sign(b)), self.any(b));
        [(differ, quotient), (sign(a), rest)].map(|(negate, word)| {
            let word = self.negated_if(negate, &word);
            self.bitwise(&word, &[is_defined], Self::and)
        })
    }

    /// `count` has no sign, as for `shifted_right`.
    pub(super) fn shifted_left(&mut self, word: &[Bit], count: &[Bit]) -> Word {
        count.iter().enumerate().fold(word.to_vec(), |word, (stage, &digit)| {
            self.choose(digit, &[vec![Bit::FALSE; 1 << stage], word.clone()].concat(), &word)
        })
    }

    /// With whether a bit that is set fell off.
    pub(super) fn shifted_right(&mut self, word: &[Bit], count: &[Bit]) -> (Word, Bit) {
        let (mut word, mut is_inexact) = (word.to_vec(), Bit::FALSE);
        for (stage, &digit) in count.iter().enumerate() {
            let (fallen, kept) = word.split_at((1 << stage).min(word.len() - 1));
            let lost = self.any(fallen);
            let lost = self.and(lost, digit);
            is_inexact = self.or(is_inexact, lost);
            word = self.choose(digit, kept, &word);
        }
        (word, is_inexact)
    }
}
