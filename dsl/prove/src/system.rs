//! A transition system: what every engine works on.

use crate::term::{Node, Op, Sort, Term, Terms, Value};

/// A value for each input.
pub(crate) type Row = Vec<Value>;

/// One scalar of the state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Latch {
    pub term: Term,
    pub start: Value,
    /// Within the sort of `term`.
    pub next: Term,
}

/// A run is a series of ticks at each of which, but for the last, `goes_on` is true. The question
/// is whether a run can end in a tick at which one of `bad` is.
///
/// Systems that are derived from one another have the same inputs and the same positions in `bad`,
/// so that a run of one is a run of all.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub terms: Terms,
    pub inputs: Vec<Term>,
    pub latches: Vec<Latch>,
    pub goes_on: Term,
    pub bad: Vec<Term>,
    /// Of the latches alone, and proved to be true in every state that a run reaches.
    pub facts: Vec<Term>,
}

/// What to put in the place of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Change {
    Constant(Value),
    /// An earlier term.
    Same(Term),
    Opposite(Term),
    /// The same variable, with fewer values.
    Sort(Sort),
}

impl Default for System {
    fn default() -> Self {
        Self {
            terms: Terms::default(),
            inputs: Vec::new(),
            latches: Vec::new(),
            goes_on: Term::TRUE,
            bad: Vec::new(),
            facts: Vec::new(),
        }
    }
}

impl System {
    pub fn add_input(&mut self, sort: Sort) -> Term {
        let term = self.terms.variable(Op::Input(self.inputs.len()), sort);
        self.inputs.push(term);
        term
    }

    /// It keeps its value until [`Self::set_next`] says otherwise.
    pub fn add_latch(&mut self, sort: Sort, start: Value) -> Term {
        let term = self.terms.variable(Op::Latch(self.latches.len()), sort);
        self.latches.push(Latch { term, start, next: term });
        term
    }

    pub fn set_next(&mut self, latch: Term, next: Term) {
        if let Op::Latch(position) = self.terms.node(latch).op {
            self.latches[position].next = self.terms.narrow(next, self.terms.sort(latch));
        }
    }

    pub fn latch(&self, term: Term) -> Option<&Latch> {
        match self.terms.node(term).op {
            Op::Latch(position) => Some(&self.latches[position]),
            _ => None,
        }
    }

    pub fn start(&self) -> Vec<Value> {
        self.latches.iter().map(|latch| latch.start).collect()
    }

    /// All that `roots` depend on, at this tick or an earlier one.
    pub fn cone(&self, roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
        self.terms.reach(roots, |term| Some(self.latch(term)?.next))
    }

    /// All that the question depends on.
    pub fn live(&self) -> Vec<Term> {
        self.cone(self.bad.iter().copied().chain([self.goes_on]))
    }

    /// For each term, whether the state alone gives its value.
    pub fn of_state(&self) -> Vec<bool> {
        let mut answers = Vec::with_capacity(self.terms.len());
        for node in self.terms.all().map(|term| self.terms.node(term)) {
            let is_free = matches!(node.op, Op::Input(_) | Op::Apply(_));
            answers.push(!is_free && node.operands().iter().all(|it| answers[it.index()]));
        }
        answers
    }

    /// A copy with the changes made, and without what the question does not depend on.
    pub fn changed(&self, change: impl Fn(Term) -> Option<Change>) -> Self {
        let beyond = |term| match change(term) {
            Some(Change::Constant(_)) => Some(term),
            Some(Change::Same(other) | Change::Opposite(other)) => Some(other),
            Some(Change::Sort(_)) | None => Some(self.latch(term)?.next),
        };
        let roots = self.bad.iter().chain(&self.facts).copied().chain([self.goes_on]);
        let sort = |term| match change(term) {
            Some(Change::Sort(sort)) => sort,
            _ => self.terms.sort(term),
        };
        let (mut new, mut latches) = (Self::default(), Vec::new());
        self.inputs.iter().for_each(|&input| _ = new.add_input(sort(input)));
        let mut copies = vec![Term::FALSE; self.terms.len()];
        for term in self.terms.reach(roots, beyond) {
            copies[term.index()] = match (change(term), self.terms.node(term).op) {
                (Some(Change::Constant(value)), _) => new.terms.constant(sort(term), value),
                (Some(Change::Same(other)), _) => {
                    new.terms.narrow(copies[other.index()], sort(term))
                }
                (Some(Change::Opposite(other)), _) => new.terms.not(copies[other.index()]),
                (_, Op::Input(position)) => new.inputs[position],
                (_, Op::Latch(position)) => {
                    latches.push(self.latches[position]);
                    new.add_latch(sort(term), self.latches[position].start)
                }
                _ => new.terms.copy(&self.terms, term, |it| copies[it.index()]),
            };
        }
        let copy = |term: &Term| copies[term.index()];
        latches.iter().for_each(|latch| new.set_next(copy(&latch.term), copy(&latch.next)));
        new.goes_on = copy(&self.goes_on);
        new.bad = self.bad.iter().map(copy).collect();
        new.facts = self.facts.iter().map(copy).filter(|&fact| fact != Term::TRUE).collect();
        new
    }

    /// A copy that asks only for the positions of `bad` that `keeps` picks.
    pub fn only(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let mut all = self.clone();
        for (position, bad) in all.bad.iter_mut().enumerate() {
            *bad = if keeps(position) { *bad } else { Term::FALSE };
        }
        all.changed(|_| None)
    }
}

/// Computes ticks of a system.
pub(crate) struct Stepper<'s> {
    system: &'s System,
    program: Vec<(Term, Node)>,
    values: Vec<Value>,
}

impl<'s> Stepper<'s> {
    /// It computes only `terms`, which are in order and hold their own operands.
    pub fn new(system: &'s System, terms: &[Term]) -> Self {
        let values = system.terms.all().map(|term| system.terms.value(term).unwrap_or(0)).collect();
        let nodes = terms.iter().map(|&term| (term, *system.terms.node(term)));
        Self { system, program: nodes.filter(|it| !it.1.operands().is_empty()).collect(), values }
    }

    /// The work of one tick.
    pub fn size(&self) -> usize {
        self.program.len() + self.system.latches.len() + self.system.inputs.len() + 1
    }

    pub fn tick(&mut self, state: &[Value], row: &[Value]) {
        let System { terms, inputs, latches, .. } = self.system;
        let variables = latches.iter().map(|it| &it.term).zip(state).chain(inputs.iter().zip(row));
        variables.for_each(|(term, &value)| self.values[term.index()] = value);
        for (term, node) in &self.program {
            self.values[term.index()] = terms.evaluate(node, |it| self.values[it.index()]);
        }
    }

    /// At the last tick.
    pub fn value(&self, term: Term) -> Value {
        self.values[term.index()]
    }

    pub fn holds(&self, term: Term) -> bool {
        self.value(term) != 0
    }

    /// Makes `state` the one after the last tick.
    pub fn advance(&self, state: &mut [Value]) {
        state
            .iter_mut()
            .zip(&self.system.latches)
            .for_each(|(it, latch)| *it = self.value(latch.next));
    }
}
