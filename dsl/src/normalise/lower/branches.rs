//! Keeps what is hoisted out of a branch from running when the branch is not taken.
//!
//! A condition stays part of its expression until something under it needs an equation of its
//! own. Then it becomes a clock, and the `if` a merge.

use super::Lowering;
use crate::{
    normal::{ExprKind, Tag, UnaryOp, clock::Clock},
    normalise::{
        flat::{Rhs, Var},
        terms::Term,
    },
};
use cocompiler_source::Span;

/// When the expression at hand is computed.
pub(super) struct Timing<'a> {
    /// The clock of its equation.
    floor: Clock,
    /// The conditions within the equation that have become clocks, outermost first.
    opened: Vec<(Var, Clock)>,
    /// The conditions within those, with the value that each has here.
    pending: Vec<(Term<'a>, bool)>,
    /// How many operators are around it.
    pub depth: usize,
}

impl Timing<'_> {
    pub fn on(floor: Clock) -> Self {
        Self { floor, opened: Vec::new(), pending: Vec::new(), depth: 0 }
    }

    /// The slowest clock that is known to tick here.
    fn clock(&self) -> Clock {
        self.opened.last().map_or(self.floor, |&(_, clock)| clock)
    }

    /// Whether the expression is computed on every tick of `clock`.
    pub fn is_all_of(&self, clock: Clock) -> bool {
        self.pending.is_empty() && self.clock() == clock
    }
}

impl<'a> Lowering<'_, '_, 'a, '_> {
    /// Lowers for an equation on `clock`, whatever conditions are around.
    pub(super) fn on<T>(&mut self, clock: Clock, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.timing, Timing::on(clock));
        let result = lower(self);
        self.timing = outer;
        result
    }

    pub(super) fn read(&mut self, var: Var, span: Span) -> Term<'a> {
        let var = self.flat.readable(var, self.timing.clock());
        self.flat.term(var, span)
    }

    /// The clock that ticks exactly when the expression at hand is computed.
    pub(super) fn open(&mut self) -> Clock {
        for (condition, holds) in std::mem::take(&mut self.timing.pending) {
            let (condition, negated) = without_not(condition);
            let (around, subject) = (self.timing.clock(), self.condition(condition));
            let clock = self.flat.sub_clock(around, subject, Tag::Bool(holds != negated));
            self.timing.opened.push((subject, clock));
        }
        self.timing.clock()
    }

    /// An `if` on tuples has become several, whose copies of the condition share a flow here.
    fn condition(&mut self, term: Term<'a>) -> Var {
        let key = (self.timing.clock(), term.span);
        match self.conditions.get(&key) {
            Some(&(known, var)) if known == term => var,
            _ => {
                let var = self.flat.flow_of(term, key.0);
                self.conditions.insert(key, (term, var));
                var
            }
        }
    }

    /// Gives `rhs` an equation of its own.
    pub(super) fn hoist(&mut self, rhs: Rhs<'a>, ty: crate::normal::Type, span: Span) -> Term<'a> {
        let clock = self.open();
        let var = self.flat.hoist(rhs, ty, clock, span);
        self.flat.term(var, span)
    }

    /// `term`, in a form that is cheap to repeat.
    pub(super) fn share(&mut self, term: Term<'a>) -> Term<'a> {
        if term.is_path() { term } else { self.hoist(Rhs::Value(term), term.ty, term.span) }
    }

    /// `term`, in a form that a loop can read in each round.
    pub(super) fn stored(&mut self, term: Term<'a>) -> Term<'a> {
        if term.root().kind == ExprKind::Zero {
            self.hoist(Rhs::Value(term), term.ty, term.span)
        } else {
            self.share(term)
        }
    }

    /// `if condition then a else b`, which `join` writes if neither needs an equation.
    pub(super) fn branch(
        &mut self,
        mut condition: Term<'a>,
        a: impl FnOnce(&mut Self) -> Term<'a>,
        b: impl FnOnce(&mut Self) -> Term<'a>,
        join: impl FnOnce(Term<'a>, Term<'a>, Term<'a>) -> Term<'a>,
    ) -> Term<'a> {
        let (span, negated) = (condition.span, without_not(condition).1);
        let (a, opened_for_a) = self.under(condition, true, a);
        if let Some(subject) = opened_for_a {
            condition = self.flat.test(subject, Tag::Bool(!negated), span);
        }
        let (b, opened_for_b) = self.under(condition, false, b);
        let Some(subject) = opened_for_a.or(opened_for_b) else { return join(condition, a, b) };
        let branches = if negated { vec![a, b] } else { vec![b, a] };
        let merge = self.flat.merge(subject, self.timing.clock(), branches);
        self.hoist(merge, a.ty, span)
    }

    pub(super) fn choose(
        &mut self,
        condition: Term<'a>,
        a: impl FnOnce(&mut Self) -> Term<'a>,
        b: impl FnOnce(&mut Self) -> Term<'a>,
        span: Span,
    ) -> Term<'a> {
        let terms = self.flat.terms(span);
        self.branch(condition, a, b, |condition, a, b| terms.choose(condition, a, b))
    }

    /// Also gives the flow of the condition, if that became a clock.
    fn under(
        &mut self,
        condition: Term<'a>,
        holds: bool,
        lower: impl FnOnce(&mut Self) -> Term<'a>,
    ) -> (Term<'a>, Option<Var>) {
        self.timing.pending.push((condition, holds));
        let term = lower(self);
        let opened =
            if self.timing.pending.pop().is_none() { self.timing.opened.pop() } else { None };
        (term, opened.map(|(subject, _)| subject))
    }

    /// The merge of what `lower` gives for each value of `subject`, by its position.
    pub(super) fn merge(
        &mut self,
        subject: Var,
        mut lower: impl FnMut(&mut Self, usize) -> Term<'a>,
    ) -> Rhs<'a> {
        let around = self.open();
        let mut branches = Vec::new();
        for (position, tag) in self.flat.tags(subject).into_iter().enumerate() {
            branches.push(self.sampled(subject, tag, |this| lower(this, position)));
        }
        self.flat.merge(subject, around, branches)
    }

    /// Lowers for the ticks on which `subject` is `tag`.
    pub(super) fn sampled<T>(
        &mut self,
        subject: Var,
        tag: Tag,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let around = self.open();
        let clock = self.flat.sub_clock(around, subject, tag);
        self.timing.opened.push((subject, clock));
        let result = lower(self);
        self.timing.opened.pop();
        result
    }

    /// Lowers in an equation of its own with no operators around it, but with one condition that
    /// stands for all those around here.
    pub(super) fn detached(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Term<'a>,
        zero: Term<'a>,
        span: Span,
    ) -> Term<'a> {
        let (terms, floor) = (self.flat.terms(span), self.timing.floor);
        let test = |&(condition, holds): &_| if holds { condition } else { terms.not(condition) };
        let tests: Vec<_> = self.timing.pending.iter().map(test).collect();
        let all = terms.join(crate::normal::BinaryOp::And, &tests, true);
        let needed = self.flat.widen(all, self.timing.clock(), floor);
        self.on(floor, |this| {
            let value = this.choose(this.flat.term(needed, span), lower, |_| zero, span);
            this.share(value)
        })
    }

    pub(super) fn is_unconditional(&self) -> bool {
        self.timing.is_all_of(self.timing.floor)
    }
}

fn without_not(condition: Term<'_>) -> (Term<'_>, bool) {
    match condition.kind {
        ExprKind::Unary(UnaryOp::Not, inner) if !matches!(inner.kind, ExprKind::Unary(..)) => {
            (inner, true)
        }
        _ => (condition, false),
    }
}
