//! Random simulation, which goes on from the states at which something new happened.
//!
//! New is a condition that changes for the first time, or a latch beyond all its earlier values.
//! So a counter is followed for thousands of ticks, where a solver would have to unroll them all.

use super::{dice::Dice, ranges::rank};
use crate::{
    board::Board,
    budget::{Budget, Worked},
    system::{Row, Stepper, System},
    term::{Range, Term, Value},
};
use std::rc::Rc;

const MAX_SPOTS: usize = 256;
const MAX_REFUSALS: usize = 16;
/// How many values of inputs are remembered. Beyond that the search starts afresh.
const MAX_HISTORY: usize = 2_000_000;

/// A tick that was taken.
struct Step {
    before: Option<usize>,
    row: Rc<Row>,
}

/// A state, and the last of the steps that led there.
#[derive(Clone)]
struct Spot {
    state: Vec<Value>,
    step: Option<usize>,
}

pub(crate) struct Explorer<'s> {
    system: &'s System,
    pub stepper: Stepper<'s>,
    dice: Dice,
    steps: Vec<Step>,
    /// How many of `steps` lead to a spot.
    needed_steps: usize,
    here: Spot,
    row: Row,
    /// Of this walk. There is none before the first call.
    ticks_left: Option<usize>,
    refusals: usize,
    spots: Vec<Rc<Spot>>,
    newest: Option<Rc<Spot>>,
    /// The conditions, each with a value that it has not had.
    unseen: Vec<(Term, bool)>,
    /// For each latch, the ranks of its values so far.
    extremes: Vec<Range>,
}

impl<'s> Explorer<'s> {
    /// It computes the terms of `live`, which is a cone of `system`.
    pub fn new(system: &'s System, live: &[Term], seed: u64) -> Self {
        let conditions = live.iter().filter(|&&term| system.terms.range(term) == Range::BOOL);
        let mut explorer = Self {
            system,
            stepper: Stepper::new(system, live),
            dice: Dice::new(system, live, seed),
            steps: Vec::new(),
            needed_steps: 0,
            here: Spot { state: system.start(), step: None },
            row: vec![0; system.inputs.len()],
            ticks_left: None,
            refusals: 0,
            spots: Vec::new(),
            newest: None,
            unseen: conditions.flat_map(|&term| [(term, false), (term, true)]).collect(),
            extremes: Vec::new(),
        };
        explorer.forget();
        explorer
    }

    fn forget(&mut self) {
        let starts =
            self.system.latches.iter().map(|it| rank(self.system.terms.sort(it.term), it.start));
        self.extremes = starts.map(|start| Range::new(start, start)).collect();
        (self.spots, self.newest, self.needed_steps) = (Vec::new(), None, 0);
    }

    /// Computes a tick in a state that a run reaches. Its inputs may break the assumptions.
    pub fn step(&mut self) -> &Stepper<'s> {
        match self.ticks_left {
            Some(left) if self.stepper.holds(self.system.goes_on) => {
                self.advance();
                (self.ticks_left, self.refusals) = (Some(left.saturating_sub(1)), 0);
                if left == 0 { self.set_out() } else { self.dice.roll(&mut self.row, 0.0) }
            }
            Some(_) if self.refusals < MAX_REFUSALS => {
                self.refusals += 1;
                self.dice.retry(&mut self.row, self.here.step.map(|step| &*self.steps[step].row));
            }
            _ => self.set_out(),
        }
        self.stepper.tick(&self.here.state, &self.row);
        &self.stepper
    }

    /// The inputs of the run up to the last tick computed.
    pub fn run(&self) -> Vec<Row> {
        let steps = std::iter::successors(self.here.step, |&step| self.steps[step].before);
        let mut rows: Vec<_> = steps.map(|step| Row::clone(&self.steps[step].row)).collect();
        rows.reverse();
        rows.push(self.row.clone());
        rows
    }

    fn advance(&mut self) {
        let held =
            self.here.step.map(|step| &self.steps[step].row).filter(|row| ***row == self.row);
        let row = held.cloned().unwrap_or_else(|| self.row.clone().into());
        self.steps.push(Step { before: self.here.step.replace(self.steps.len()), row });
        self.stepper.advance(&mut self.here.state);

        let mut news = Vec::new();
        let seen =
            self.unseen.extract_if(.., |&mut (term, value)| self.stepper.holds(term) == value);
        news.extend(seen.last().map(|(term, _)| term.index()));
        let latches = self.system.latches.iter().zip(&self.here.state).zip(&mut self.extremes);
        for (position, ((latch, &value), extremes)) in latches.enumerate() {
            let rank = rank(self.system.terms.sort(latch.term), value);
            if !extremes.has(rank) {
                news.push(2 * position + usize::from(rank > extremes.hi));
                *extremes = extremes.hull(Range::new(rank, rank));
            }
        }
        if !news.is_empty() {
            let spot = Rc::new(self.here.clone());
            self.spots.resize(MAX_SPOTS, spot.clone());
            news.into_iter().for_each(|feature| self.spots[feature % MAX_SPOTS] = spot.clone());
            (self.newest, self.needed_steps) = (Some(spot), self.steps.len());
        }
    }

    /// Starts another walk.
    fn set_out(&mut self) {
        if self.steps.len() * (self.row.len() + 4) > MAX_HISTORY {
            self.forget();
        }
        self.steps.truncate(self.needed_steps);
        let rng = &mut self.dice.rng;
        let mut spots = self.spots.clone();
        spots.sort_by_key(|spot| spot.step);
        spots.dedup_by_key(|spot| spot.step);
        let spot = match rng.u8(..4) {
            0 => None,
            1 => self.newest.as_ref(),
            _ => rng.choice(&spots),
        };
        self.here =
            spot.map_or(Spot { state: self.system.start(), step: None }, |it| Spot::clone(it));
        self.ticks_left = Some(match rng.u8(..32) {
            0 => 1_500,
            1..5 => 200,
            5..16 => 40,
            _ => 8,
        });
        let chance = self.here.step.map_or(1.0, |step| {
            self.row.clone_from(&self.steps[step].row);
            [0.0, 0.2, 1.0][rng.usize(..3)]
        });
        self.refusals = 0;
        self.dice.shuffle();
        self.dice.roll(&mut self.row, chance);
    }
}

/// Looks for runs that reach a goal, until it has computed about `work` terms.
pub(crate) fn simulate(
    explorer: &mut Explorer<'_>,
    board: &Board<'_>,
    work: usize,
    budget: &Budget,
) -> Worked<()> {
    let (system, mut goals) = (explorer.system, board.undecided());
    for tick in 0..(work / explorer.stepper.size()).max(1) {
        if tick % 16 == 0 {
            budget.check()?;
        }
        explorer.step();
        for goal in goals.extract_if(.., |goal| explorer.stepper.holds(system.bad[*goal])) {
            budget.check()?;
            board.refute(system, goal, &explorer.run());
        }
    }
    Ok(())
}
