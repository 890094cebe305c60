//! Gives a latch of its own to each sum of latches that matters.
//!
//! A solver that sees only bits cannot tell that `(a - 1) + (b + 1)` is `a + b`. So the new latch is
//! not computed as a sum, but from its own value and from what a tick changes, which algebra has
//! mostly cancelled. A bound on it is then easy to prove.
//!
//! The algebra looks through [`Op::Narrow`], so it has to come before signals are merged.

use super::equations::guess_equations;
use crate::{
    bits::{Answer, Effort, Origin, Unrolling},
    budget::{Budget, Stopped, Worked},
    system::System,
    term::{Op, Term, Terms, Value},
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const MAX_SUMS: usize = 8;
/// Beyond these a term is not taken apart.
const MAX_VARIABLES: usize = 300;
const MAX_WEIGHT: Value = 1 << 20;
const MAX_WORK: usize = 300_000;
const EFFORT: Effort = Effort(1_000);

/// Latches with their weights, in order.
pub(super) type Sum = Vec<(Term, Value)>;

/// What a variable is multiplied by. It can depend on conditions.
#[derive(Clone, Copy)]
struct Weight {
    term: Term,
    /// Its value where each choice takes its last branch, which is mostly to keep a value.
    usual: Value,
}

const NO_WEIGHT: Weight = Weight { term: Term::FALSE, usual: 0 };

/// A sum of variables. Its constant part is the weight of [`Term::TRUE`].
type Form = BTreeMap<Term, Weight>;

struct Algebra {
    system: System,
    /// For the terms that are taken apart.
    forms: FxHashMap<Term, Form>,
    latches: FxHashMap<Sum, Term>,
    /// The tick goes on, and is not the first. Only then does the algebra count.
    is_steady: Term,
    solver: Unrolling,
}

/// Stops if no sum matters.
pub(crate) fn store_sums(system: &System, budget: &Budget) -> Worked<System> {
    let live = system.live();
    let mut new = system.clone();
    let settled = system.latches.iter().filter(|latch| system.terms.value(latch.next).is_some());
    let settled: Vec<_> = settled.map(|latch| new.terms.same(latch.term, latch.next)).collect();
    let is_steady = new.terms.every(settled.into_iter().chain([system.goes_on]));
    let (forms, latches) = Default::default();
    let solver = Unrolling::new(Origin::Anywhere, budget);
    let mut it = Algebra { system: new, forms, latches, is_steady, solver };
    let mut work = 0;
    for &term in &live {
        budget.check()?;
        if let Some(form) = (work < MAX_WORK).then(|| it.take_apart(term)).flatten() {
            work += form.len();
            it.forms.insert(term, form);
        }
    }
    let of_errors = system.terms.reach([system.goes_on], |_| None);
    let of_goals = system.terms.reach(system.bad.iter().copied(), |_| None);
    let tests = of_goals.into_iter().filter(|term| of_errors.binary_search(term).is_err());
    let rewritten: FxHashMap<_, _> =
        tests.filter_map(|test| Some((test, it.rewrite(test)?))).collect();
    for sum in guess_equations(system, &live, budget)? {
        it.latch_for(sum);
    }
    if it.latches.is_empty() {
        return Err(Stopped);
    }
    // The new tests come after the terms that read the old ones, so those are made again.
    let mut copies = rewritten;
    for term in system.terms.reach(system.bad.iter().copied(), |_| None) {
        let node = system.terms.node(term);
        if node.operands().iter().any(|operand| copies.contains_key(operand))
            && !copies.contains_key(&term)
        {
            let copy =
                it.system.terms.copy(&system.terms, term, |old| *copies.get(&old).unwrap_or(&old));
            copies.insert(term, copy);
        }
    }
    it.system.bad.iter_mut().for_each(|bad| *bad = *copies.get(bad).unwrap_or(bad));
    Ok(it.system.changed(|_| None))
}

/// The weights of both forms, put together by `join`.
fn joined(a: &Form, b: &Form, mut join: impl FnMut(Weight, Weight) -> Weight) -> Form {
    let weight = |form: &Form, variable| form.get(variable).copied().unwrap_or(NO_WEIGHT);
    let variables = a.keys().chain(b.keys().filter(|variable| !a.contains_key(variable)));
    let all = variables.map(|variable| (*variable, join(weight(a, variable), weight(b, variable))));
    all.filter(|(_, weight)| weight.term != Term::FALSE).collect()
}

/// `a + factor * b`
fn added(terms: &mut Terms, a: &Form, factor: Value, b: &Form) -> Form {
    let scale = terms.int(factor);
    joined(a, b, |a, b| {
        let scaled = terms.make(Op::Mul, &[b.term, scale]);
        let usual = a.usual.saturating_add(factor.saturating_mul(b.usual));
        Weight { term: terms.make(Op::Add, &[a.term, scaled]), usual }
    })
}

fn total(terms: &mut Terms, parts: impl Iterator<Item = (Term, Term)>) -> Term {
    parts.fold(Term::FALSE, |sum, (variable, weight)| {
        let part = terms.make(Op::Mul, &[variable, weight]);
        terms.make(Op::Add, &[sum, part])
    })
}

impl Algebra {
    fn form(&self, term: Term) -> Form {
        self.forms.get(&term).cloned().unwrap_or_else(|| match self.system.terms.value(term) {
            Some(usual) => [(Term::TRUE, Weight { term, usual })].into(),
            None => [(term, Weight { term: Term::TRUE, usual: 1 })].into(),
        })
    }

    fn take_apart(&mut self, term: Term) -> Option<Form> {
        let terms = &self.system.terms;
        let (op, [a, b, c]) = (terms.node(term).op, terms.node(term).three());
        let is_linear = matches!(op, Op::Narrow | Op::Add | Op::Sub | Op::Mul | Op::Ite);
        if !is_linear || terms.is_bool(term) || terms.format(term).is_some() {
            return None;
        }
        let [first, second, third] = [a, b, c].map(|operand| self.form(operand));
        let terms = &mut self.system.terms;
        let form = match op {
            Op::Add => added(terms, &first, 1, &second),
            Op::Sub => added(terms, &first, -1, &second),
            Op::Mul => added(
                terms,
                &Form::new(),
                terms.value(b).filter(|it| it.abs() < MAX_WEIGHT)?,
                &first,
            ),
            Op::Ite => {
                joined(&second, &third, |b, c| Weight { term: terms.ite(a, b.term, c.term), ..c })
            }
            _ => first,
        };
        let is_small = |(&variable, weight): (&Term, &Weight)| {
            terms.range(weight.term).width()
                <= if variable == Term::TRUE { 80 } else { MAX_WEIGHT.ilog2() }
                && terms.range(variable).width() <= 80
        };
        (form.len() <= MAX_VARIABLES && form.iter().all(is_small)).then_some(form)
    }

    /// `form` at a steady tick: as it is, or as the `latch` that holds `sum` and what it differs
    /// from that by, whichever has fewer variables.
    fn steady(&mut self, form: Form, latch: Term, sum: &Sum) -> Term {
        let terms = &mut self.system.terms;
        let sum = sum
            .iter()
            .map(|&(latch, usual)| (latch, Weight { term: terms.int(usual), usual }))
            .collect();
        let mut relative = added(terms, &form, -1, &sum);
        relative.insert(latch, Weight { term: Term::TRUE, usual: 1 });
        let [one, other] = [form, relative].map(|mut form| {
            form.retain(|_, weight| self.vanishes(weight.term) != Ok(true));
            form
        });
        let parts = std::cmp::min_by_key(one, other, Form::len).into_iter();
        total(&mut self.system.terms, parts.map(|(variable, weight)| (variable, weight.term)))
    }

    /// `term` in the first state.
    fn at_start(&mut self, term: Term) -> Term {
        let mut copies = FxHashMap::default();
        for part in self.system.terms.reach([term], |_| None) {
            let (latch, terms) = (self.system.latch(part).copied(), &mut self.system.terms);
            let node = *terms.node(part);
            let operands: Vec<_> = node.operands().iter().map(|operand| copies[operand]).collect();
            let copy = match latch {
                Some(latch) => terms.constant(terms.sort(part), latch.start),
                None if operands.is_empty() => part,
                None => terms.make(node.op, &operands),
            };
            copies.insert(part, copy);
        }
        copies[&term]
    }

    /// Whether `weight` is zero at every steady tick.
    fn vanishes(&mut self, weight: Term) -> Worked<bool> {
        let Self { system, solver, is_steady, .. } = self;
        let is_zero = system.terms.is(weight, 0);
        let counts = [solver.bit(system, *is_steady, 0)?, !solver.bit(system, is_zero, 0)?];
        Ok(solver.solve(&counts, EFFORT)? == Answer::Impossible)
    }

    /// Only a sum of three or more is worth one.
    fn latch_for(&mut self, sum: Sum) -> Option<Term> {
        if sum.len() < 3 || self.latches.len() == MAX_SUMS || self.latches.contains_key(&sum) {
            return self.latches.get(&sum).copied();
        }
        let (mut start, mut next, mut nexts) = (0, Form::new(), Vec::new());
        for &(latch, weight) in &sum {
            let latch = *self.system.latch(latch)?;
            let form = self.form(latch.next);
            nexts.push((latch.next, self.system.terms.int(weight)));
            (start, next) =
                (start + weight * latch.start, added(&mut self.system.terms, &next, weight, &form));
        }
        let terms = &mut self.system.terms;
        let parts: Vec<_> = sum.iter().map(|&(latch, weight)| (latch, terms.int(weight))).collect();
        let value = total(terms, parts.into_iter());
        let latch = self.system.add_latch(self.system.terms.sort(value), start);
        let steady = self.steady(next, latch, &sum);
        let plain = total(&mut self.system.terms, nexts.into_iter());
        // No other tick that is not steady has a next state.
        let first = self.at_start(plain);
        let next = self.system.terms.ite(self.is_steady, steady, first);
        self.system.set_next(latch, next);
        let fact = self.system.terms.same(latch, value);
        self.system.facts.push(fact);
        self.latches.insert(sum, latch);
        Some(latch)
    }

    /// A comparison of sums, as one of a new latch.
    fn rewrite(&mut self, test: Term) -> Option<Term> {
        let (node, terms) = (*self.system.terms.node(test), &self.system.terms);
        let [a, b, _] = node.three();
        if !matches!(node.op, Op::Same | Op::Le) || terms.format(a).is_some() || terms.is_bool(a) {
            return None;
        }
        let (a, b) = (self.form(a), self.form(b));
        let gap = added(&mut self.system.terms, &a, -1, &b);
        let sum = gap
            .iter()
            .filter(|(variable, it)| it.usual != 0 && self.system.latch(**variable).is_some());
        let sum: Sum = sum.map(|(&latch, weight)| (latch, weight.usual)).collect();
        let latch = self.latch_for(sum.clone())?;
        let gap = self.steady(gap, latch, &sum);
        let steady = self.system.terms.make(node.op, &[gap, Term::FALSE]);
        Some(self.system.terms.ite(self.is_steady, steady, test))
    }
}
