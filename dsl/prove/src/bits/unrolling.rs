//! A system over several ticks, built only as far as the questions read it.

use super::{
    Answer, Bit, Effort, Gate, Gates, blast,
    integers::{Word, constant, fitted},
    solver::Solver,
};
use crate::{
    budget::{Budget, Stopped, Worked},
    system::{Row, System},
    term::{Op, Term, Value, float_value, real},
};
use rustc_hash::FxHashMap;

/// With its clauses a gate takes some 300 bytes, so this keeps one solver near a gigabyte.
pub(crate) const MAX_GATES: usize = 3_000_000;

/// The state at tick 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Start,
    Anywhere,
}

/// Each call takes the same system, which may have gained terms since the last.
pub(crate) struct Unrolling {
    pub gates: Gates,
    solver: Solver,
    budget: Budget,
    origin: Origin,
    max_gates: usize,
    words: FxHashMap<(Term, usize), Word>,
    /// That each variable is within its range.
    ranges: Vec<Bit>,
    /// For each tick, whether all before it go on.
    reached: Vec<Bit>,
}

impl Unrolling {
    pub fn new(origin: Origin, budget: &Budget) -> Self {
        Self {
            gates: Gates::default(),
            solver: Solver::new(budget),
            budget: budget.clone(),
            origin,
            max_gates: MAX_GATES,
            words: FxHashMap::default(),
            ranges: Vec::new(),
            reached: vec![Bit::TRUE],
        }
    }

    /// The same, but it stops at this size.
    pub fn within(self, max_gates: usize) -> Self {
        Self { max_gates, ..self }
    }

    /// Takes a fresh solver, which knows nothing of what was required.
    pub fn forget(&mut self) -> Worked<()> {
        self.solver = Solver::new(&self.budget);
        self.ranges.iter().try_for_each(|&bit| self.solver.require(&self.gates, &[bit]))
    }

    pub fn word(&mut self, system: &System, term: Term, tick: usize) -> Worked<&[Bit]> {
        let mut stack = vec![(term, tick)];
        while let Some(&(term, tick)) = stack.last() {
            if self.words.contains_key(&(term, tick)) {
                stack.pop();
                continue;
            }
            match self.compute(system, term, tick) {
                Ok(word) => self.record(system, term, tick, word)?,
                Err(operand) => stack.push(operand),
            }
        }
        Ok(&self.words[&(term, tick)])
    }

    /// The bits of `term`, or else an operand that it waits for.
    fn compute(&mut self, system: &System, term: Term, tick: usize) -> Result<Word, (Term, usize)> {
        let (node, range) = (system.terms.node(term), system.terms.range(term));
        let get = |term, tick| self.words.get(&(term, tick)).map(Vec::as_slice).ok_or((term, tick));
        match (system.latch(term), tick, self.origin) {
            (Some(latch), 1.., _) => return Ok(fitted(get(latch.next, tick - 1)?, range)),
            (Some(latch), 0, Origin::Start) => return Ok(fitted(&constant(latch.start), range)),
            _ => {}
        }
        let mut operands = [&[][..]; 3];
        for (at, &operand) in node.operands().iter().enumerate() {
            operands[at] = get(operand, tick)?;
            // A branch that is never taken is not built.
            if node.op == Op::Ite && operands[0][0].gate() == 0 {
                let taken = node.three()[if operands[0][0] == Bit::TRUE { 1 } else { 2 }];
                return Ok(fitted(get(taken, tick)?, range));
            }
        }
        Ok(blast(&mut self.gates, &system.terms, term, operands))
    }

    fn record(&mut self, system: &System, term: Term, tick: usize, word: Word) -> Worked<()> {
        if self.words.len().is_multiple_of(64) {
            self.budget.check()?;
        }
        if self.gates.len().max(self.words.len()) > self.max_gates {
            return Err(Stopped);
        }
        let is_free = match system.terms.node(term).op {
            Op::Latch(_) => tick == 0 && self.origin == Origin::Anywhere,
            op => matches!(op, Op::Input(_)),
        };
        if is_free {
            let is_within = self.gates.within(&word, system.terms.range(term));
            self.ranges.extend((is_within != Bit::TRUE).then_some(is_within));
            self.require(&[is_within])?;
        }
        self.words.insert((term, tick), word);
        Ok(())
    }

    pub fn bit(&mut self, system: &System, term: Term, tick: usize) -> Worked<Bit> {
        Ok(self.word(system, term, tick)?[0])
    }

    /// Whether a run gets as far as `tick`. It may take the facts of the system for granted.
    pub fn reaches(&mut self, system: &System, tick: usize) -> Worked<Bit> {
        while self.reached.len() <= tick {
            let before = self.reached.len() - 1;
            let goes_on = self.bit(system, system.goes_on, before)?;
            self.reached.push(self.gates.and(self.reached[before], goes_on));
        }
        Ok(self.reached[tick])
    }

    /// Requires the facts of the system at `tick`.
    pub fn grant_facts(&mut self, system: &System, tick: usize) -> Worked<()> {
        system.facts.iter().try_for_each(|&fact| self.grant(system, fact, tick))
    }

    pub fn grant(&mut self, system: &System, term: Term, tick: usize) -> Worked<()> {
        let bit = self.bit(system, term, tick)?;
        self.require(&[bit])
    }

    /// From now on, one of these is true.
    pub fn require(&mut self, any: &[Bit]) -> Worked<()> {
        self.solver.require(&self.gates, any)
    }

    /// Whether all of these can be true.
    pub fn solve(&mut self, all: &[Bit], effort: Effort) -> Worked<Answer> {
        if all.contains(&Bit::FALSE) && all.len() == 1 {
            return Ok(Answer::Impossible);
        }
        self.solver.solve(&self.gates, all, effort)
    }

    pub fn is_possible(&mut self, all: &[Bit]) -> Worked<bool> {
        Ok(self.solve(all, Effort::ANY)? != Answer::Impossible)
    }

    /// Makes solutions give `bit` its true value, though no question reads it.
    pub fn watch(&mut self, bit: Bit) -> Worked<()> {
        self.solver.literal(&self.gates, bit).map(drop)
    }

    pub fn watch_word(&mut self, system: &System, term: Term, tick: usize) -> Worked<()> {
        let word = self.word(system, term, tick)?.to_vec();
        word.into_iter().try_for_each(|bit| self.watch(bit))
    }

    /// In the last solution, for a free bit or one that is watched or asked about.
    pub fn holds(&self, bit: Bit) -> bool {
        self.solver.value(bit)
    }

    /// Whether the last question needed `bit` to be impossible.
    pub fn needed(&self, bit: Bit) -> bool {
        self.solver.needed(bit)
    }

    /// In the last solution, for a term whose bits [`Self::holds`] can read. One that was never
    /// built has the value nearest zero.
    pub fn value(&self, system: &System, term: Term, tick: usize) -> Value {
        let range = system.terms.range(term);
        let Some(word) = self.words.get(&(term, tick)) else { return 0.clamp(range.lo, range.hi) };
        let sign = -Value::from(self.holds(word[word.len() - 1]));
        let value =
            word.iter().rfold(sign, |value, &bit| value << 1 | Value::from(self.holds(bit)));
        system.terms.format(term).map_or(value, |format| float_value(format, real(format, value)))
    }

    pub fn row(&self, system: &System, tick: usize) -> Row {
        system.inputs.iter().map(|&input| self.value(system, input, tick)).collect()
    }

    /// The bits of a term at `tick` that stand for no other.
    pub fn free_bits(&self, term: Term, tick: usize) -> impl Iterator<Item = Bit> {
        let word = self.words.get(&(term, tick)).into_iter().flatten().copied();
        word.filter(|bit| matches!(self.gates.get(bit.gate()), Gate::Free(_)))
    }
}
