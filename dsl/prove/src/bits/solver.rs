//! The SAT solver. It is given the clauses of a gate when a question first reads that gate.

use super::{Bit, Gate, Gates};
use crate::budget::{Budget, Worked};
use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, lbool};
use std::{cell::Cell, rc::Rc};

/// Reading the clock costs more than a step of the solver.
const STEPS_BETWEEN_LOOKS: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Possible,
    Impossible,
    /// The effort was not enough.
    Undecided,
}

/// How many conflicts a question may take. Unlike time, that is the same on every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effort(pub u64);

impl Effort {
    pub const ANY: Self = Self(u64::MAX);

    pub fn doubled(self) -> Self {
        Self(self.0.saturating_mul(2))
    }
}

struct Limits {
    budget: Budget,
    conflicts_left: Rc<Cell<u64>>,
    steps: Cell<u32>,
}

impl Callbacks for Limits {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        if matches!(kind, ClauseKind::Learnt) {
            self.conflicts_left.update(|left| left.saturating_sub(1));
        }
    }

    fn stop(&self) -> bool {
        self.steps.update(|steps| steps.wrapping_add(1));
        if self.steps.get().is_multiple_of(STEPS_BETWEEN_LOOKS) && self.budget.check().is_err() {
            self.conflicts_left.set(0);
        }
        self.conflicts_left.get() == 0
    }
}

pub(super) struct Solver {
    inner: batsat::Solver<Limits>,
    budget: Budget,
    conflicts_left: Rc<Cell<u64>>,
    /// For each gate that the solver knows.
    literals: Vec<Option<Lit>>,
    clause: Vec<Lit>,
}

impl Solver {
    pub fn new(budget: &Budget) -> Self {
        let conflicts_left = Rc::default();
        let limits = Limits {
            budget: budget.clone(),
            conflicts_left: Rc::clone(&conflicts_left),
            steps: Cell::new(0),
        };
        let inner = batsat::Solver::new(SolverOpts::default(), limits);
        Self {
            inner,
            budget: budget.clone(),
            conflicts_left,
            literals: Vec::new(),
            clause: Vec::new(),
        }
    }

    fn known(&self, bit: Bit) -> Option<Lit> {
        let literal = (*self.literals.get(bit.gate())?)?;
        Some(if bit.is_negated() { !literal } else { literal })
    }

    fn add(&mut self, clause: &[Lit]) {
        clause.clone_into(&mut self.clause);
        self.inner.add_clause_reuse(&mut self.clause);
    }

    pub fn literal(&mut self, gates: &Gates, bit: Bit) -> Worked<Lit> {
        self.literals.resize(gates.len(), None);
        let mut stack = Vec::new();
        loop {
            let top = stack.last().copied().unwrap_or(bit);
            if let Some(literal) = self.known(top) {
                if stack.pop().is_none() {
                    return Ok(literal);
                }
                continue;
            }
            let gate = gates.get(top.gate());
            match gate.operands().iter().find(|&&it| self.known(it).is_none()) {
                Some(&operand) => stack.push(operand),
                None => self.define(top.gate(), gate)?,
            }
        }
    }

    fn define(&mut self, position: usize, gate: Gate) -> Worked<()> {
        if self.inner.num_vars() % 4096 == 4095 {
            self.budget.check()?;
        }
        let out = Lit::new(self.inner.new_var_default(), true);
        self.literals[position] = Some(out);
        let operand = |at| gate.operands().get(at).and_then(|&it| self.known(it)).unwrap_or(out);
        let [a, b, c] = [0, 1, 2].map(operand);
        let clauses: &[&[Lit]] = match gate {
            Gate::False => &[&[!out]],
            Gate::Free(_) => &[],
            Gate::And(_) => &[&[!out, a], &[!out, b], &[out, !a, !b]],
            Gate::Xor(_) => &[&[!out, a, b], &[!out, !a, !b], &[out, !a, b], &[out, a, !b]],
            Gate::Ite(_) => &[
                &[!out, !a, b],
                &[!out, a, c],
                &[!out, b, c],
                &[out, !a, !b],
                &[out, a, !c],
                &[out, !b, !c],
            ],
            Gate::Majority(_) => &[
                &[!out, a, b],
                &[!out, a, c],
                &[!out, b, c],
                &[out, !a, !b],
                &[out, !a, !c],
                &[out, !b, !c],
            ],
        };
        clauses.iter().for_each(|clause| self.add(clause));
        Ok(())
    }

    fn literals(&mut self, gates: &Gates, bits: &[Bit]) -> Worked<Vec<Lit>> {
        bits.iter().map(|&bit| self.literal(gates, bit)).collect()
    }

    pub fn require(&mut self, gates: &Gates, any: &[Bit]) -> Worked<()> {
        self.literals(gates, any).map(|clause| self.add(&clause))
    }

    pub fn solve(&mut self, gates: &Gates, all: &[Bit], effort: Effort) -> Worked<Answer> {
        let assumptions = self.literals(gates, all)?;
        self.budget.check()?;
        self.conflicts_left.set(effort.0);
        match self.inner.solve_limited(&assumptions) {
            answer if answer == lbool::TRUE => Ok(Answer::Possible),
            answer if answer == lbool::FALSE => Ok(Answer::Impossible),
            _ => self.budget.check().map(|()| Answer::Undecided),
        }
    }

    /// In the last solution. A gate that no question has read counts as false.
    pub fn value(&self, bit: Bit) -> bool {
        self.known(bit).map_or(bit.is_negated(), |it| self.inner.value_lit(it) == lbool::TRUE)
    }

    /// Whether the last question needed `bit` to be impossible.
    pub fn needed(&self, bit: Bit) -> bool {
        self.known(bit).is_some_and(|literal| self.inner.unsat_core_contains_lit(!literal))
    }
}
