//! Makes a run short, and its inputs plain, so that people can read it.

use crate::{
    system::{Row, Stepper, System},
    term::{Term, Value, float_value},
};

/// How many terms may be computed for one run.
const MAX_WORK: usize = 20_000_000;

struct Shrinker<'s> {
    system: &'s System,
    stepper: Stepper<'s>,
    bad: Term,
    rows: Vec<Row>,
    work: usize,
}

/// A simpler run that reaches `bad`, or `None` if `rows` does not.
pub(crate) fn shrink(system: &System, bad: Term, rows: &[Row]) -> Option<Vec<Row>> {
    let stepper = Stepper::new(system, &system.cone([bad, system.goes_on]));
    let mut it = Shrinker { system, stepper, bad, rows: Vec::new(), work: 0 };
    if !it.attempt(rows.to_vec()) {
        return None;
    }
    it.repeat_rows();
    it.drop_ticks();
    it.plain_values();
    it.drop_ticks();
    Some(it.rows)
}

impl Shrinker<'_> {
    /// Takes `rows`, up to the first tick that reaches the goal, if there is one.
    fn attempt(&mut self, mut rows: Vec<Row>) -> bool {
        let mut state = self.system.start();
        self.work += rows.len() * (self.system.inputs.len() + 4);
        for tick in 0..rows.len() {
            self.work += self.stepper.size();
            self.stepper.tick(&state, &rows[tick]);
            if self.stepper.holds(self.bad) {
                rows.truncate(tick + 1);
                self.rows = rows;
                return true;
            }
            if !self.stepper.holds(self.system.goes_on) {
                break;
            }
            self.stepper.advance(&mut state);
        }
        false
    }

    fn is_spent(&self, share: usize) -> bool {
        self.work > MAX_WORK * share / 8
    }

    fn edit(&mut self, change: impl FnOnce(&mut Vec<Row>)) -> bool {
        let mut rows = self.rows.clone();
        change(&mut rows);
        rows != self.rows && self.attempt(rows)
    }

    /// Tries to hold one row of the run from the first tick on.
    fn repeat_rows(&mut self) {
        for eighth in (0..=8).rev() {
            if !self.is_spent(1) {
                let row = self.rows[(self.rows.len() - 1) * eighth / 8].clone();
                self.edit(|rows| rows.fill(row));
            }
        }
    }

    fn drop_ticks(&mut self) {
        let share = if self.is_spent(5) { 8 } else { 5 };
        let mut length = self.rows.len().next_power_of_two() / 2;
        while length > 0 && !self.is_spent(share) {
            let mut start = 0;
            while start + length < self.rows.len() && !self.is_spent(share) {
                if !self.edit(|rows| drop(rows.drain(start..start + length))) {
                    start += length;
                }
            }
            length /= 2;
        }
    }

    fn plain_values(&mut self) {
        let terms = &self.system.terms;
        for (column, &input) in self.system.inputs.iter().enumerate() {
            let plain = [0, 1].map(|value: Value| match terms.format(input) {
                Some(format) => float_value(format, value as f64),
                None => value.clamp(terms.range(input).lo, terms.range(input).hi),
            });
            let last = self.rows[self.rows.len() - 1][column];
            for value in plain.into_iter().chain([last]) {
                if self.is_spent(7) || self.rows.iter().all(|row| row[column] == value) {
                    break;
                }
                if self.edit(|rows| rows.iter_mut().for_each(|row| row[column] = value)) {
                    break;
                }
            }
            let mut tick = 0;
            while tick < self.rows.len().min(32) && !self.is_spent(7) {
                let is_held = self.rows.iter().all(|row| row[column] == self.rows[0][column]);
                if !is_held {
                    self.edit(|rows| rows[tick][column] = plain[0]);
                }
                tick += 1;
            }
        }
    }
}
