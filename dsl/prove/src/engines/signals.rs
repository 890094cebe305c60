//! Merges the terms that are equal at every tick (van Eijk, DATE 1998, here on words).
//!
//! Simulation guesses which are. Induction proves the guesses together, and each that it refutes
//! splits others. A term is built on the leaders of its operands, so two copies of a multiplier
//! become one before the solver has to compare them.

use super::{Explorer, dice::Dice};
use crate::{
    bits::{Answer, Effort, Origin, Unrolling},
    budget::{Budget, Worked},
    system::{Change, Row, Stepper, System},
    term::{Op, Term, Value},
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

const SIMULATED_TICKS: usize = 600;
/// How many ticks are tried around each that the solver finds.
const NEIGHBOURS: usize = 16;
const EFFORT: Effort = Effort(2_000);
/// Giving up on a latch loses all that is computed from it.
const LATCH_EFFORT: Effort = Effort(20_000);

/// What one term has been so far.
#[derive(Clone, Copy, Default)]
struct History {
    first: Value,
    has_varied: bool,
    /// Of its values. A `bool` that started as true counts as its opposite.
    hash: u64,
    /// The solver could not tell.
    is_given_up: bool,
}

struct Classes<'s> {
    system: &'s System,
    live: Vec<Term>,
    is_thorough: bool,
    histories: Vec<History>,
    dice: Dice,
}

/// One tick, built on the guesses, in a system of its own.
struct Reduced {
    copies: Vec<Term>,
    inputs: Vec<Term>,
    /// For each term with a guess, whether that is right.
    claims: Vec<(Term, Term)>,
}

/// Each wrong guess costs a question, so it guesses only about latches unless it `is_thorough`.
pub(crate) fn merge_signals(system: &System, is_thorough: bool, budget: &Budget) -> Worked<System> {
    let live = system.cone(system.bad.iter().chain(&system.facts).copied().chain([system.goes_on]));
    let mut explorer = Explorer::new(system, &live, 1);
    explorer.step();
    let history = |term| History { first: explorer.stepper.value(term), ..History::default() };
    let dice = Dice::new(system, &live, 1);
    let mut classes = Classes {
        system,
        live,
        is_thorough,
        dice,
        histories: system.terms.all().map(history).collect(),
    };
    for _ in 0..SIMULATED_TICKS {
        budget.check()?;
        classes.observe(explorer.step());
    }
    // Each round has solvers of its own, so the second clean one checks the first.
    let mut clean = 0;
    while clean < 2 {
        let holds =
            classes.round(Origin::Start, budget)? && classes.round(Origin::Anywhere, budget)?;
        clean = if holds { clean + 1 } else { 0 };
    }
    let guesses = classes.guesses();
    Ok(system.changed(|term| guesses[term.index()]).changed(|_| None))
}

impl Classes<'_> {
    fn observe(&mut self, stepper: &Stepper<'_>) {
        for &term in &self.live {
            let (history, value) = (&mut self.histories[term.index()], stepper.value(term));
            let phase = if self.system.terms.is_bool(term) { history.first } else { 0 };
            history.has_varied |= value != history.first;
            history.hash = FxBuildHasher.hash_one((history.hash, value ^ phase));
        }
    }

    fn guesses(&self) -> Vec<Option<Change>> {
        let terms = &self.system.terms;
        let (mut guesses, mut leaders) = (vec![None; terms.len()], FxHashMap::default());
        for &term in self.live.iter().filter(|&&term| terms.value(term).is_none()) {
            let History { first, has_varied, hash, is_given_up } = self.histories[term.index()];
            let (is_bool, is_latch) = (terms.is_bool(term), self.system.latch(term).is_some());
            let key = (is_bool, terms.format(term), if is_bool { 0 } else { first }, hash);
            let leader = *leaders.entry(key).or_insert(term);
            guesses[term.index()] = match terms.node(term).op {
                Op::Input(_) | Op::Not => None,
                _ if is_given_up => None,
                _ if !self.is_thorough && !is_latch => None,
                _ if !has_varied => Some(Change::Constant(first)),
                _ if leader == term => None,
                _ if self.histories[leader.index()].first == first => Some(Change::Same(leader)),
                _ => Some(Change::Opposite(leader)),
            };
        }
        guesses
    }

    fn holds(&self, term: Term, guess: Option<Change>, stepper: &Stepper<'_>) -> bool {
        match guess {
            Some(Change::Constant(value)) => stepper.value(term) == value,
            Some(Change::Same(leader)) => stepper.value(term) == stepper.value(leader),
            Some(Change::Opposite(leader)) => stepper.value(term) != stepper.value(leader),
            _ => true,
        }
    }

    fn reduce(&self, into: &mut System, state: &[Term], guesses: &[Option<Change>]) -> Reduced {
        let terms = &self.system.terms;
        let inputs: Vec<_> =
            self.system.inputs.iter().map(|&it| into.add_input(terms.sort(it))).collect();
        let (mut copies, mut claims) = (vec![Term::FALSE; terms.len()], Vec::new());
        for &term in &self.live {
            let own = match terms.node(term).op {
                Op::Input(position) => inputs[position],
                Op::Latch(position) => state[position],
                _ => into.terms.copy(terms, term, |it| copies[it.index()]),
            };
            let guess = match guesses[term.index()] {
                Some(Change::Constant(value)) => into.terms.constant(terms.sort(term), value),
                Some(Change::Same(leader)) => copies[leader.index()],
                Some(Change::Opposite(leader)) => into.terms.not(copies[leader.index()]),
                _ => own,
            };
            claims.extend((guess != own).then(|| (term, into.terms.same(own, guess))));
            copies[term.index()] =
                if guess == own { own } else { into.terms.narrow(guess, terms.sort(term)) };
        }
        Reduced { copies, inputs, claims }
    }

    /// Observes the last tick of `rows` from `state`, and of rows like them.
    fn refute(
        &mut self,
        stepper: &mut Stepper<'_>,
        state: &[Value],
        rows: Vec<Row>,
        guesses: &[Option<Change>],
        is_refuted: &mut [bool],
    ) {
        for attempt in 0..=NEIGHBOURS {
            let (mut state, mut rows) = (state.to_vec(), rows.clone());
            let count = rows.len();
            if attempt > 0 {
                self.dice.shuffle();
                self.dice.roll(&mut rows[attempt % count], 0.1);
            }
            if let [earlier, _] = &rows[..] {
                stepper.tick(&state, earlier);
                let holds = |&term: &Term| self.holds(term, guesses[term.index()], stepper);
                if !stepper.holds(self.system.goes_on) || !self.live.iter().all(holds) {
                    continue;
                }
                stepper.advance(&mut state);
            }
            stepper.tick(&state, &rows[count - 1]);
            self.observe(stepper);
            for &term in &self.live {
                is_refuted[term.index()] |= !self.holds(term, guesses[term.index()], stepper);
            }
        }
    }

    /// Whether the guesses hold at the start, or else after any tick at which they hold. It drops
    /// those that do not.
    fn round(&mut self, origin: Origin, budget: &Budget) -> Worked<bool> {
        let (system, guesses, mut scratch) = (self.system, self.guesses(), System::default());
        let before =
            system.latches.iter().map(|latch| match (origin, system.terms.sort(latch.term)) {
                (Origin::Start, sort) => scratch.terms.constant(sort, latch.start),
                (Origin::Anywhere, sort) => scratch.add_input(sort),
            });
        let before: Vec<_> = before.collect();
        let mut ticks = vec![self.reduce(&mut scratch, &before, &guesses)];
        let mut solver = Unrolling::new(origin, budget);
        if origin == Origin::Anywhere {
            let Reduced { copies, claims, .. } = &ticks[0];
            let facts = if self.is_thorough { &system.facts[..] } else { &[] };
            let given = facts.iter().chain([&system.goes_on]).map(|it| copies[it.index()]);
            let mut given = given.chain(claims.iter().map(|claim| claim.1));
            given.try_for_each(|term| solver.grant(&scratch, term, 0))?;
            let after: Vec<_> = system.latches.iter().map(|it| copies[it.next.index()]).collect();
            ticks.push(self.reduce(&mut scratch, &after, &guesses));
        }
        let mut stepper = Stepper::new(system, &self.live);
        let (mut is_refuted, mut is_clean) = (vec![false; guesses.len()], true);
        for &(term, claim) in &ticks[ticks.len() - 1].claims {
            if is_refuted[term.index()] {
                continue;
            }
            let is_crucial = self.is_thorough && system.latch(term).is_some();
            let effort = if is_crucial { LATCH_EFFORT } else { EFFORT };
            let claim = solver.bit(&scratch, claim, 0)?;
            let answer = solver.solve(&[!claim], effort)?;
            if answer == Answer::Impossible {
                solver.require(&[claim])?;
                continue;
            }
            if answer == Answer::Possible {
                let value = |&it: &Term| {
                    scratch.terms.value(it).unwrap_or_else(|| solver.value(&scratch, it, 0))
                };
                let state: Vec<_> = before.iter().map(value).collect();
                let rows = ticks.iter().map(|tick| tick.inputs.iter().map(value).collect());
                self.refute(&mut stepper, &state, rows.collect(), &guesses, &mut is_refuted);
            }
            // After another guess has failed, this one may only have seemed to.
            let is_unexplained = is_clean && !is_refuted[term.index()];
            self.histories[term.index()].is_given_up =
                answer == Answer::Undecided || is_unexplained;
            is_clean = false;
        }
        Ok(is_clean)
    }
}
