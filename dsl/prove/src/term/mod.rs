//! Terms over integers and floats, each stored once.
//!
//! Integers are those of mathematics, and each term knows its range. Only [`Op::Wrap`] and
//! [`Op::Narrow`] lose bits, so an overflow is a comparison, and the range gives the number of
//! bits that a term needs. A truth value is an integer from 0 to 1.

mod evaluate;
mod range;
mod simplify;

pub(crate) use evaluate::{Value, float_value, from_scalar, real};
pub(crate) use range::Range;

use cocompiler_dsl::{interpret::Function, normal::FloatType};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A position in [`Terms`]. Operands come before the terms that read them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term(u32);

impl Term {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Int(Range),
    Float(FloatType),
}

impl Sort {
    pub const BOOL: Self = Self::Int(Range::BOOL);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Int(Value),
    Float(FloatType, u64),
    Input(usize),
    Latch(usize),
    Not,
    And,
    Ite,
    /// On floats, whether they are the same value: NaN is NaN, and the two zeros differ.
    Same,
    Le,
    Add,
    Sub,
    Mul,
    /// Truncates. By zero it gives zero, as `Rem` does.
    Div,
    Rem,
    /// The count is from 0 to 63, as for `Shr`.
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    /// [`Range::confine`], for the range between its second and third operands.
    Wrap,
    /// The same, where no goal depends on the result unless it equals the operand.
    Narrow,
    /// One bit of a latch.
    Bit(u32),
    FloatNeg,
    FloatAdd,
    FloatMul,
    FloatDiv,
    FloatSqrt,
    FloatLt,
    FloatLe,
    /// From a number of any kind.
    ToFloat(FloatType),
    /// Truncates. Gives zero for NaN, and for what needs more bits than these and a sign.
    ToInt(u32),
    /// To a solver its value is unknown.
    Apply(Function),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub op: Op,
    operands: [Term; 3],
    arity: u8,
}

impl Node {
    pub fn operands(&self) -> &[Term] {
        &self.operands[..self.arity.into()]
    }

    /// Its operands, filled up with [`Term::FALSE`].
    pub fn three(&self) -> [Term; 3] {
        self.operands
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    nodes: IndexMap<Node, Sort, FxBuildHasher>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self { nodes: IndexMap::default() };
        terms.int(0);
        terms.int(1);
        terms
    }
}

impl Terms {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn all(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.len() as u32).map(Term)
    }

    pub fn node(&self, term: Term) -> &Node {
        self.nodes.get_index(term.index()).expect("a term of this store").0
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()]
    }

    /// That of a float is the range of its bits.
    pub fn range(&self, term: Term) -> Range {
        match self.sort(term) {
            Sort::Int(range) => range,
            Sort::Float(FloatType::Float32) => Range::unsigned(32),
            Sort::Float(FloatType::Float64) => Range::unsigned(64),
        }
    }

    pub fn format(&self, term: Term) -> Option<FloatType> {
        match self.sort(term) {
            Sort::Float(format) => Some(format),
            Sort::Int(_) => None,
        }
    }

    pub fn is_bool(&self, term: Term) -> bool {
        Range::BOOL.covers(self.range(term))
    }

    pub fn value(&self, term: Term) -> Option<Value> {
        match self.node(term).op {
            Op::Int(value) => Some(value),
            Op::Float(_, bits) => Some(bits.into()),
            _ => None,
        }
    }

    fn intern(&mut self, op: Op, given: &[Term], sort: Sort) -> Term {
        let mut operands = [Term::FALSE; 3];
        operands[..given.len()].copy_from_slice(given);
        let entry = self.nodes.entry(Node { op, operands, arity: given.len() as u8 });
        let term = Term(entry.index() as u32);
        entry.or_insert(sort);
        term
    }

    pub fn int(&mut self, value: Value) -> Term {
        self.intern(Op::Int(value), &[], Sort::Int(Range::new(value, value)))
    }

    pub fn float(&mut self, format: FloatType, value: f64) -> Term {
        self.constant(Sort::Float(format), float_value(format, value))
    }

    pub fn constant(&mut self, sort: Sort, value: Value) -> Term {
        match sort {
            Sort::Int(_) => self.int(value),
            Sort::Float(format) => {
                let bits = float_value(format, real(format, value)) as u64;
                self.intern(Op::Float(format, bits), &[], sort)
            }
        }
    }

    /// An [`Op::Input`] or an [`Op::Latch`].
    pub fn variable(&mut self, op: Op, sort: Sort) -> Term {
        self.intern(op, &[], sort)
    }

    /// `term` of the store `from`, with each operand changed by `operand`.
    pub fn copy(&mut self, from: &Self, term: Term, operand: impl Fn(Term) -> Term) -> Term {
        let node = from.node(term);
        match node.arity {
            0 => self.intern(node.op, &[], from.sort(term)),
            arity => self.make(node.op, &node.operands.map(operand)[..arity.into()]),
        }
    }

    pub fn not(&mut self, a: Term) -> Term {
        self.make(Op::Not, &[a])
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.make(Op::And, &[a, b])
    }

    /// `a and not b`
    pub fn unless(&mut self, a: Term, b: Term) -> Term {
        let b = self.not(b);
        self.and(a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        let a = self.not(a);
        let neither = self.unless(a, b);
        self.not(neither)
    }

    pub fn every(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(Term::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(Term::FALSE, |any, term| self.or(any, term))
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.make(Op::Ite, &[condition, then, otherwise])
    }

    pub fn same(&mut self, a: Term, b: Term) -> Term {
        self.make(Op::Same, &[a, b])
    }

    pub fn is(&mut self, a: Term, value: Value) -> Term {
        let value = self.int(value);
        self.same(a, value)
    }

    /// On integers or on floats, as `lt` and `equal` are.
    pub fn le(&mut self, a: Term, b: Term) -> Term {
        self.make(if self.format(a).is_some() { Op::FloatLe } else { Op::Le }, &[a, b])
    }

    pub fn lt(&mut self, a: Term, b: Term) -> Term {
        if self.format(a).is_some() {
            return self.make(Op::FloatLt, &[a, b]);
        }
        let reverse = self.le(b, a);
        self.not(reverse)
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if self.format(a).is_none() {
            return self.same(a, b);
        }
        let (one, other) = (self.le(a, b), self.le(b, a));
        self.and(one, other)
    }

    pub fn outside(&mut self, a: Term, range: Range) -> Term {
        let (lo, hi) = (self.int(range.lo), self.int(range.hi));
        let (below, above) = (self.lt(a, lo), self.lt(hi, a));
        self.or(below, above)
    }

    pub fn wrap(&mut self, a: Term, range: Range) -> Term {
        let (lo, hi) = (self.int(range.lo), self.int(range.hi));
        self.make(Op::Wrap, &[a, lo, hi])
    }

    pub fn narrow(&mut self, a: Term, sort: Sort) -> Term {
        let Sort::Int(range) = sort else { return a };
        let (lo, hi) = (self.int(range.lo), self.int(range.hi));
        self.make(Op::Narrow, &[a, lo, hi])
    }

    /// The terms that `all` is a conjunction of.
    pub fn conjuncts(&self, all: Term) -> Vec<Term> {
        let (mut found, mut stack) = (indexmap::IndexSet::<_, FxBuildHasher>::default(), vec![all]);
        while let Some(term) = stack.pop() {
            if found.insert(term) && self.node(term).op == Op::And {
                stack.extend(self.node(term).operands());
            }
        }
        found.into_iter().filter(|&term| self.node(term).op != Op::And).collect()
    }

    /// What `roots` reach through operands and through `beyond`, in order. Where `beyond` gives
    /// terms, they stand in for the operands.
    pub fn reach(
        &self,
        roots: impl IntoIterator<Item = Term>,
        beyond: impl Fn(Term) -> Option<Term>,
    ) -> Vec<Term> {
        let mut is_reached = vec![false; self.len()];
        let mut stack: Vec<_> = roots.into_iter().collect();
        while let Some(term) = stack.pop() {
            if !std::mem::replace(&mut is_reached[term.index()], true) {
                match beyond(term) {
                    Some(other) => stack.push(other),
                    None => stack.extend(self.node(term).operands()),
                }
            }
        }
        self.all().filter(|term| is_reached[term.index()]).collect()
    }
}
