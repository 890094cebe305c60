//! The operators on scalars, and when each has no meaning.

use super::{Leaf, math, sort_of};
use crate::{
    Kind,
    term::{Op, Range, Sort, Term, Terms, Value},
};
use cocompiler_dsl::{
    check::ir::{BinaryOp, UnaryOp},
    interpret::{Number, bounds},
    normal::IntType,
};

/// The type of a result, as in [`Leaf`], and its value.
type Typed = (Option<Number>, Term);

/// Makes the terms of one operation.
pub(super) struct Operator<'o> {
    pub terms: &'o mut Terms,
    /// Each way in which it can have no meaning, as far as its types and constants tell. At most
    /// one of them is true at a time.
    pub faults: &'o mut Vec<(Kind, Term)>,
}

fn range_of(ty: IntType) -> Range {
    Range::new(bounds(ty).0, bounds(ty).1)
}

/// The bits that C computes in.
fn promoted_bits(range: Range) -> u32 {
    (range.width() - u32::from(range.lo == 0)).max(32)
}

impl Operator<'_> {
    /// `subjects` are the operands that decide whether it arises.
    fn fault(&mut self, kind: Kind, condition: Term, subjects: &[Term]) {
        if condition == Term::FALSE && subjects.iter().all(|&it| self.terms.value(it).is_some()) {
            return;
        }
        let earlier = self.terms.any(self.faults.iter().map(|fault| fault.1));
        self.faults.push((kind, self.terms.unless(condition, earlier)));
    }

    /// `value`, which has no meaning outside `range`.
    fn within(&mut self, kind: Kind, value: Term, range: Range, subjects: &[Term]) -> Term {
        let is_outside = self.terms.outside(value, range);
        self.fault(kind, is_outside, subjects);
        match self.terms.range(value).meet(range) {
            Some(both) => {
                self.terms.narrow(value, Sort::Int(both.rounded().meet(range).unwrap_or(both)))
            }
            None => self.terms.int(range.lo),
        }
    }

    /// The result of arithmetic: an unsigned one wraps, and a signed one must fit.
    fn fitted(&mut self, value: Term, range: Range, subjects: &[Term]) -> Term {
        match range.lo {
            0 => self.terms.wrap(value, range),
            _ => self.within(Kind::Overflow, value, range, subjects),
        }
    }

    pub fn index(&mut self, index: Term, length: u32) -> Term {
        self.within(Kind::Index, index, Range::new(0, Value::from(length) - 1), &[index])
    }

    pub fn cast(&mut self, value: Term, to: Number) -> Term {
        match (self.terms.format(value), sort_of(to)) {
            (_, Sort::Float(format)) => self.terms.make(Op::ToFloat(format), &[value]),
            (None, Sort::Int(range)) => self.terms.wrap(value, range),
            (Some(format), Sort::Int(range)) => {
                let bits = range.width() - u32::from(range.lo == 0);
                let limit = 2_f64.powi(bits as i32);
                let [lo, hi] = [-limit, limit].map(|it| self.terms.float(format, it));
                let (above, below) = (self.terms.lt(lo, value), self.terms.lt(value, hi));
                let is_small = self.terms.and(above, below);
                let whole = self.terms.make(Op::ToInt(bits), &[value]);
                let too_large = self.terms.int(range.hi + 1);
                let whole = self.terms.ite(is_small, whole, too_large);
                self.within(Kind::Conversion, whole, range, &[value])
            }
        }
    }

    pub fn unary(&mut self, op: UnaryOp, Leaf { number, value, .. }: Leaf) -> Typed {
        let value = match (op, number) {
            (UnaryOp::Neg, Some(Number::Int(ty))) => {
                let opposite = self.terms.make(Op::Sub, &[Term::FALSE, value]);
                self.fitted(opposite, range_of(ty), &[value])
            }
            (UnaryOp::Neg, _) => self.terms.make(Op::FloatNeg, &[value]),
            (UnaryOp::BitNot, Some(Number::Int(ty))) => {
                let ones = self.terms.int(range_of(ty).confine(-1));
                self.terms.make(Op::BitXor, &[value, ones])
            }
            (UnaryOp::Floor, _) => {
                let (floor, int) = (math::floor(self.terms, value), Number::Int(IntType::Int32));
                return (Some(int), self.cast(floor, int));
            }
            (UnaryOp::Not | UnaryOp::BitNot, _) => self.terms.not(value),
        };
        (number, value)
    }

    pub fn binary(&mut self, op: BinaryOp, left: Leaf, right: Leaf) -> Typed {
        let (terms, a, b) = (&mut *self.terms, left.value, right.value);
        let truth = match (op, left.number) {
            (BinaryOp::Eq, _) => terms.equal(a, b),
            (BinaryOp::Ne | BinaryOp::Xor, _) => {
                let equal = terms.equal(a, b);
                terms.not(equal)
            }
            (BinaryOp::Lt, _) => terms.lt(a, b),
            (BinaryOp::Le, _) => terms.le(a, b),
            (BinaryOp::Gt, _) => terms.lt(b, a),
            (BinaryOp::Ge, _) => terms.le(b, a),
            (BinaryOp::And, _) => terms.and(a, b),
            (BinaryOp::Or, _) => terms.or(a, b),
            (_, Some(Number::Int(ty))) => {
                return (left.number, self.on_integers(op, range_of(ty), a, b));
            }
            (BinaryOp::Sub, _) => return (left.number, math::minus(terms, a, b)),
            (BinaryOp::Add, _) => return (left.number, terms.make(Op::FloatAdd, &[a, b])),
            (BinaryOp::Mul, _) => return (left.number, terms.make(Op::FloatMul, &[a, b])),
            (_, _) => return (left.number, terms.make(Op::FloatDiv, &[a, b])),
        };
        (None, truth)
    }

    fn on_integers(&mut self, op: BinaryOp, range: Range, a: Term, b: Term) -> Term {
        use BinaryOp::*;
        let exact = match op {
            BitAnd => return self.terms.make(Op::BitAnd, &[a, b]),
            BitOr => return self.terms.make(Op::BitOr, &[a, b]),
            BitXor => return self.terms.make(Op::BitXor, &[a, b]),
            Shl | Shr => return self.shift(op == Shl, range, a, b),
            Div | Mod | EuclideanDiv | EuclideanMod => return self.division(op, range, a, b),
            Add => self.terms.make(Op::Add, &[a, b]),
            Sub => self.terms.make(Op::Sub, &[a, b]),
            _ => {
                // The product of two `uint64`s has the same low bits, and would not fit a `Value`.
                let factors = [a, b].map(|it| self.terms.wrap(it, Range::signed(64)));
                self.terms.make(Op::Mul, &factors)
            }
        };
        self.fitted(exact, range, &[a, b])
    }

    fn shift(&mut self, is_left: bool, range: Range, a: Term, count: Term) -> Term {
        let counts = Range::new(0, Value::from(promoted_bits(range)) - 1);
        let is_signed = is_left && range.lo < 0;
        let count = self.within(Kind::Shift, count, counts, &[count]);
        if is_signed {
            let is_negative = self.terms.lt(a, Term::FALSE);
            self.fault(Kind::Shift, is_negative, &[a]);
        }
        let exact = self.terms.make(if is_left { Op::Shl } else { Op::Shr }, &[a, count]);
        if is_left { self.fitted(exact, range, &[a, count]) } else { exact }
    }

    fn division(&mut self, op: BinaryOp, range: Range, a: Term, b: Term) -> Term {
        let is_zero = self.terms.is(b, 0);
        self.fault(Kind::Division, is_zero, &[b]);
        let is_quotient = matches!(op, BinaryOp::Div | BinaryOp::EuclideanDiv);
        // C gives a remainder no meaning where the quotient overflows, in the promoted type.
        if range.lo < 0 && (is_quotient || range.width() >= 32) {
            let (is_least, flips) = (self.terms.is(a, range.lo), self.terms.is(b, -1));
            let overflows = self.terms.and(is_least, flips);
            let is_harmless = self.terms.value(a).is_some() && is_least == Term::FALSE;
            self.fault(Kind::Overflow, overflows, &[if is_harmless { a } else { b }]);
        }
        let terms = &mut *self.terms;
        let mut exact = terms.make(if is_quotient { Op::Div } else { Op::Rem }, &[a, b]);
        if matches!(op, BinaryOp::EuclideanDiv | BinaryOp::EuclideanMod) {
            let rest = terms.make(Op::Rem, &[a, b]);
            let (is_short, is_negative) = (terms.lt(rest, Term::FALSE), terms.lt(b, Term::FALSE));
            let step = if is_quotient { terms.int(-1) } else { b };
            let [down, up] = [Op::Sub, Op::Add].map(|op| terms.make(op, &[exact, step]));
            let corrected = terms.ite(is_negative, down, up);
            exact = terms.ite(is_short, corrected, exact);
        }
        terms.narrow(exact, Sort::Int(range))
    }
}
