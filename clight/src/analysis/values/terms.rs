//! Numbers the values that a run computes, so that what a test shows of one is known wherever that
//! value is held, and of what it was computed from.

use super::trie::Trie;
use crate::ast::{BinaryOp, IntType, Type, UnaryOp};
use crate::plain::{Range, is_comparison};
use crate::target::Number;
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Term(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Op {
    /// The one value of its range.
    Int,
    Float(u64),
    /// Nothing is known but its range.
    Free(u32),
    Not(Term),
    Unary(UnaryOp, Term),
    /// Of the comparisons, only `<`, `==` and, on floats, `<=`.
    Binary(BinaryOp, Term, Term),
    Cast(Term),
    Choice(Term, Term, Term),
    /// A part of a record or an array, by its position.
    Part(Term, Term),
    Math(Name, Term, Option<Term>),
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub op: Op,
    /// The type, if it is an integer.
    int: Option<IntType>,
    pub range: Range,
    /// The operation did not wrap.
    is_exact: bool,
    /// How many of its lowest bits are zero, at least.
    zeros: u8,
}

/// A value, and its range on the path at hand.
#[derive(Clone, Copy)]
pub(super) struct Num {
    pub term: Term,
    pub range: Range,
}

/// What the tests on a path have shown, by term.
pub(super) type Known = Trie<Range>;

#[derive(Default)]
pub(super) struct Terms {
    entries: Vec<Entry>,
    /// A range or an exactness may hold only on the path where a term was made, so they are part of
    /// the key.
    table: FxHashMap<(Op, Option<IntType>, Range, bool), Term>,
    /// Floats are taken to be ordered, for a question that has no meaning on a NaN anyway.
    pub ignores_nan: bool,
}

impl std::ops::Index<Term> for Terms {
    type Output = Entry;

    fn index(&self, term: Term) -> &Entry {
        &self.entries[term.0 as usize]
    }
}

/// How far ranges are carried along the operations between two terms.
const DEPTH: u32 = 3;
const TRUE: Range = Range { lo: 1, hi: 1 };
const FALSE: Range = Range { lo: 0, hi: 0 };

fn truth(value: bool) -> Range {
    if value { TRUE } else { FALSE }
}

impl Terms {
    pub(super) fn add(
        &mut self,
        op: Op,
        int: Option<IntType>,
        range: Range,
        is_exact: bool,
    ) -> Num {
        let zeros = if int.is_some() { self.zeros_of(op) } else { 0 };
        let only_zero =
            zeros > 0 && range.within(Range { lo: 1 - (1 << zeros), hi: (1 << zeros) - 1 });
        let range = if only_zero { FALSE } else { range };
        let (op, int, is_exact) =
            if range.lo == range.hi { (Op::Int, None, true) } else { (op, int, is_exact) };
        let term = *self.table.entry((op, int, range, is_exact)).or_insert_with(|| {
            self.entries.push(Entry { op, int, range, is_exact, zeros });
            Term(self.entries.len() as u32 - 1)
        });
        Num { term, range }
    }

    pub(super) fn int(&mut self, value: i128) -> Num {
        self.add(Op::Int, None, Range::only(value), true)
    }

    pub(super) fn number(&mut self, number: Number) -> Num {
        match number {
            Number::Int(value) => self.int(value),
            Number::Float(value) => self.add(Op::Float(value.to_bits()), None, Range::ANY, true),
        }
    }

    pub(super) fn free(&mut self, range: Range) -> Num {
        if let Some(value) = range.single() {
            return self.int(value);
        }
        let op = Op::Free(self.entries.len() as u32);
        self.entries.push(Entry { op, int: None, range, is_exact: true, zeros: 0 });
        Num { term: Term(self.entries.len() as u32 - 1), range }
    }

    pub(super) fn constant(&self, term: Term) -> Option<Number> {
        match self[term].op {
            Op::Int => Some(Number::Int(self[term].range.lo)),
            Op::Float(bits) => Some(Number::Float(f64::from_bits(bits))),
            _ => None,
        }
    }

    /// `term` on a path where this is `known`.
    pub(super) fn here(&mut self, known: &Known, term: Term) -> Num {
        let range = self.range(known, term, DEPTH);
        range.single().map_or(Num { term, range }, |value| self.int(value))
    }

    pub(super) fn range_here(&self, known: &Known, term: Term) -> Range {
        self.range(known, term, DEPTH)
    }

    fn range(&self, known: &Known, term: Term, depth: u32) -> Range {
        let entry = &self[term];
        if entry.range.lo == entry.range.hi
            || entry.range == Range::ANY
            || *known == Known::default()
        {
            return entry.range;
        }
        let own = known.get(term.0).map_or(entry.range, |range| range.clamp(entry.range));
        self.computed(known, term, depth).and_then(|range| range.meet(own)).unwrap_or(own)
    }

    /// The range that the operands of a term give it.
    fn computed(&self, known: &Known, term: Term, depth: u32) -> Option<Range> {
        let (entry, depth) = (&self[term], depth.checked_sub(1)?);
        let of = |operand| self.range(known, operand, depth);
        Some(match (entry.op, entry.int) {
            (Op::Not(test), _) => truth(self.range(known, test, depth + 1).single()? == 0),
            (Op::Binary(BinaryOp::And, a, b), _) => {
                Range { lo: of(a).lo.min(of(b).lo), hi: of(a).hi.min(of(b).hi) }
            }
            (Op::Binary(BinaryOp::Or, a, b), _) => {
                Range { lo: of(a).lo.max(of(b).lo), hi: of(a).hi.max(of(b).hi) }
            }
            (Op::Binary(op, a, b), _) if is_comparison(op) => {
                truth(Range::decide(op, of(a), of(b))?)
            }
            (Op::Binary(op, a, b), Some(int)) => Range::compute(op, int, of(a), of(b)),
            (Op::Cast(inner), Some(int)) if self[inner].range != Range::ANY => {
                Some(of(inner)).filter(|it| it.within(Range::of(int)))?
            }
            (Op::Choice(test, yes, no), _) => of(if of(test).single()? == 1 { yes } else { no }),
            _ => return None,
        })
    }

    /// Whether the tests that are `known` can all have come out as they did.
    pub(super) fn is_consistent(&self, known: &Known) -> bool {
        known.keys().into_iter().all(|key| {
            let computed = self.computed(known, Term(key), 2 * DEPTH);
            computed
                .zip(known.get(key))
                .is_none_or(|(computed, said)| computed.meet(*said).is_some())
        })
    }

    /// Learns that `term` is in `range`. False if it cannot be.
    pub(super) fn assume(&self, known: &mut Known, term: Term, range: Range) -> bool {
        self.learn(known, term, range, 4 * DEPTH)
    }

    pub(super) fn assume_truth(&self, known: &mut Known, test: Term, value: bool) -> bool {
        self.assume(known, test, truth(value))
    }

    fn learn(&self, known: &mut Known, term: Term, range: Range, depth: u32) -> bool {
        let before = self.range(known, term, DEPTH);
        let Some(now) = before.meet(range) else { return false };
        if now == before {
            return true;
        }
        known.insert(term.0, now);
        let (entry, Some(depth)) = (&self[term], depth.checked_sub(1)) else { return true };
        match entry.op {
            Op::Not(test) => self.learn(known, test, truth(now == FALSE), depth),
            Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let neutral = truth(op == BinaryOp::And);
                let decides = |known: &Known, other| {
                    now == neutral || self.range(known, other, DEPTH) == neutral
                };
                (!decides(known, b) || self.learn(known, a, now, depth))
                    && (!decides(known, a) || self.learn(known, b, now, depth))
            }
            Op::Binary(op, a, b) if is_comparison(op) && self[a].range != Range::ANY => {
                let [left, right] = [a, b].map(|side| self.range(known, side, DEPTH));
                let without = |range: Range, other: Range| match other.single() {
                    Some(value) if value == range.lo => Range { lo: value + 1, ..range },
                    Some(value) if value == range.hi => Range { hi: value - 1, ..range },
                    _ => range,
                };
                let (left, right) = match (op, now == TRUE) {
                    (BinaryOp::Lt, true) => {
                        (Range { hi: right.hi - 1, ..left }, Range { lo: left.lo + 1, ..right })
                    }
                    (BinaryOp::Lt, false) => {
                        (Range { lo: right.lo, ..left }, Range { hi: left.hi, ..right })
                    }
                    (_, true) => (right, left),
                    (_, false) => (without(left, right), without(right, left)),
                };
                self.learn(known, a, left, depth) && self.learn(known, b, right, depth)
            }
            _ if !entry.is_exact || entry.int.is_none() => true,
            Op::Cast(inner) => self.learn(known, inner, now, depth),
            Op::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), a, b) => {
                let [left, right] = [a, b].map(|side| self.range(known, side, DEPTH));
                let minus = |x, y| Range::apply(BinaryOp::Sub, x, y);
                let (left, right) = match op {
                    BinaryOp::Add => (minus(now, right), minus(now, left)),
                    _ => (Range::apply(BinaryOp::Add, now, right), minus(left, now)),
                };
                self.learn(known, a, left, depth) && self.learn(known, b, right, depth)
            }
            _ => true,
        }
    }

    pub(super) fn not(&mut self, test: Num) -> Num {
        let range = test.range.single().map_or(Range::BOOL, |value| truth(value == 0));
        match self[test.term].op {
            Op::Not(inner) if range == Range::BOOL => Num { term: inner, range },
            _ => self.add(Op::Not(test.term), None, range, true),
        }
    }

    /// `left && right` or `left || right`, where `left` does not decide.
    pub(super) fn connect(&mut self, known: &Known, op: BinaryOp, left: Num, right: Num) -> Num {
        match right.range.single() {
            Some(value) if (value == 1) == (op == BinaryOp::And) => left,
            Some(_) => right,
            None if left.range.single().is_some() => right,
            None => {
                let op = Op::Binary(op, left.term.min(right.term), left.term.max(right.term));
                let both = self.add(op, None, Range::BOOL, true);
                self.here(known, both.term)
            }
        }
    }

    pub(super) fn compare(&mut self, known: &Known, op: BinaryOp, left: Num, right: Num) -> Num {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        if let Some((a, b)) = self.constant(left.term).zip(self.constant(right.term)) {
            return self.int(a.binary(op, b, Type::Bool).is_ok_and(Number::is_true).into());
        }
        let is_float = left.range == Range::ANY;
        let opposite = match op {
            Gt => return self.compare(known, Lt, right, left),
            Ge => return self.compare(known, Le, right, left),
            Ne => Some((Eq, left, right)),
            Le if !is_float || self.ignores_nan => Some((Lt, right, left)),
            _ => None,
        };
        if let Some((op, left, right)) = opposite {
            let opposite = self.compare(known, op, left, right);
            return self.not(opposite);
        }
        let decided = || {
            Range::decide(op, left.range, right.range)
                .or_else(|| self.compare_offsets(op, left.term, right.term))
        };
        if let Some(value) = (!is_float).then(decided).flatten() {
            return self.int(value.into());
        }
        let [a, b] = [left.term, right.term].map(|side| self.unwidened(side));
        let (a, b) = if op == Eq { (a.min(b), a.max(b)) } else { (a, b) };
        let test = self.add(Op::Binary(op, a, b), None, Range::BOOL, true);
        self.here(known, test.term)
    }

    /// `term`, without the conversions that keep its value.
    fn unwidened(&self, mut term: Term) -> Term {
        while let Op::Cast(inner) = self[term].op
            && self[term].is_exact
            && self[term].int.is_some()
        {
            term = inner;
        }
        term
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, int: IntType, left: Num, right: Num) -> Num {
        let range = Range::compute(op, int, left.range, right.range);
        let is_exact = Range::apply(op, left.range, right.range).within(Range::of(int));
        self.add(Op::Binary(op, left.term, right.term), Some(int), range, is_exact)
    }

    /// `term` as another term and a constant that is added to it, exactly or else modulo its type.
    pub(super) fn offset(&self, mut term: Term, is_exact: bool) -> (Term, i128) {
        const MAX_STEPS: usize = 256;
        let mut offset = 0;
        for _ in 0..MAX_STEPS {
            let entry = &self[term];
            match entry.op {
                Op::Cast(inner) if is_exact && entry.is_exact && entry.int.is_some() => {
                    term = inner
                }
                Op::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), base, step)
                    if let (Some(int), Some(step)) = (entry.int, self[step].range.single())
                        && (entry.is_exact || !is_exact || int.is_signed()) =>
                {
                    (term, offset) =
                        (base, offset + if op == BinaryOp::Add { step } else { -step });
                }
                _ => break,
            }
        }
        (term, offset)
    }

    /// Compares two integers that are one term but for constants added to it, as in
    /// `for (i = at; i < at + 4; i++)`.
    fn compare_offsets(&self, op: BinaryOp, left: Term, right: Term) -> Option<bool> {
        if [left, right].iter().any(|side| self[*side].op == Op::Int) {
            return None;
        }
        let distance = |is_exact| {
            let [a, b] = [left, right].map(|side| self.offset(side, is_exact));
            (a.0 == b.0).then_some(a.1 - b.1)
        };
        let distance = distance(true).or_else(|| {
            let wrapped = self[left].int.or(self[right].int)?.wrap(distance(false)?);
            (wrapped == 0 || op == BinaryOp::Eq).then_some(wrapped)
        });
        Range::decide(op, Range::only(distance?), FALSE)
    }

    fn zeros(&self, term: Term) -> u8 {
        let of_constant = |value: i128| value.trailing_zeros().min(65) as u8;
        self[term].range.single().map_or(self[term].zeros, of_constant)
    }

    /// This is what shows that `while (x) x &= x - 1` ends.
    fn zeros_of(&self, op: Op) -> u8 {
        use BinaryOp::{Add, BitAnd, BitOr, BitXor, Mul, Shl, Sub};
        let zeros = match op {
            Op::Binary(BitAnd, x, y) | Op::Binary(BitAnd, y, x) if self.is_one_less(y, x) => {
                self.zeros(x) + 1
            }
            Op::Binary(BitXor | Sub, x, y) if self.is_lowest_bit(y, x) => self.zeros(x) + 1,
            Op::Binary(BitAnd, a, b) => self.zeros(a).max(self.zeros(b)),
            Op::Binary(Mul, a, b) => self.zeros(a) + self.zeros(b),
            Op::Binary(Shl, a, count) => self.zeros(a) + self[count].range.lo.clamp(0, 63) as u8,
            Op::Binary(Add | Sub | BitOr | BitXor, a, b) | Op::Choice(_, a, b) => {
                self.zeros(a).min(self.zeros(b))
            }
            Op::Cast(a) | Op::Unary(UnaryOp::Neg, a) => self.zeros(a),
            _ => 0,
        };
        zeros.min(65)
    }

    /// `term` without the conversions that keep its bits up to the lowest that `x` may have set.
    fn low_bits(&self, mut term: Term, x: Term) -> Term {
        while let Op::Cast(inner) = self[term].op
            && self[inner].range != Range::ANY
            && self[term].int.is_some_and(|int| int.bits() > self.zeros(x).into())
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
            if self[one].range == TRUE && self.has_low_bits_of(same, x))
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
}
