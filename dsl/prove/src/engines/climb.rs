//! Drives one latch toward an end of its range, as fast as random inputs allow.
//!
//! An accumulator may overflow only after a hundred thousand ticks that each add nearly the most.

use super::dice::Dice;
use crate::{
    board::Board,
    budget::{Budget, Worked},
    system::{Latch, Row, Stepper, System},
    term::{Sort, Value},
};

/// How many values of inputs a run may have.
const MAX_HISTORY: usize = 2_000_000;
const MAX_LATCHES: usize = 16;
/// How many rows are tried at each tick.
const TRIES: usize = 6;
/// A climb that is too slow to arrive is given up at a multiple of this.
const TICKS_BETWEEN_LOOKS: usize = 512;

/// Climbs with each wide latch that an undecided goal depends on, up and then down.
pub(crate) fn climb(system: &System, board: &Board<'_>, budget: &Budget) -> Worked<()> {
    let live = system.live();
    let (mut stepper, mut dice) = (Stepper::new(system, &live), Dice::new(system, &live, 6));
    let cone = system.cone(board.undecided().into_iter().map(|goal| system.bad[goal]));
    let is_wide =
        |it: &&Latch| matches!(system.terms.sort(it.term), Sort::Int(it) if it.width() > 12);
    let latches = cone.into_iter().filter_map(|term| system.latch(term)).filter(is_wide);
    for (latch, sign) in latches.take(MAX_LATCHES).flat_map(|latch| [(latch, 1), (latch, -1)]) {
        let (range, most) =
            (system.terms.range(latch.term), MAX_HISTORY / (system.inputs.len() + 4));
        let distance = if sign > 0 { range.hi - latch.start } else { latch.start - range.lo };
        let (mut state, mut rows, mut goals) =
            (system.start(), Vec::<Row>::new(), board.undecided());
        while rows.len() < most {
            budget.check()?;
            let mut best: Option<(Value, Row)> = None;
            for attempt in 0..TRIES {
                // The last two rows come first: what has paid often does again.
                let mut row = rows.iter().rev().nth(attempt % 2).cloned();
                if attempt >= 2 || row.is_none() {
                    dice.shuffle();
                    dice.roll(row.get_or_insert(vec![0; system.inputs.len()]), 1.0);
                }
                let row = row.unwrap_or_default();
                stepper.tick(&state, &row);
                for goal in goals.extract_if(.., |goal| stepper.holds(system.bad[*goal])) {
                    board.refute(system, goal, &[&rows[..], std::slice::from_ref(&row)].concat());
                }
                let height = sign * (stepper.value(latch.next) - latch.start);
                if stepper.holds(system.goes_on) && best.as_ref().is_none_or(|it| height > it.0) {
                    best = Some((height, row));
                }
            }
            let Some((height, row)) = best else { break };
            stepper.tick(&state, &row);
            stepper.advance(&mut state);
            rows.push(row);
            let is_slow = height * (most as Value) < distance * rows.len() as Value;
            if is_slow && rows.len().is_multiple_of(TICKS_BETWEEN_LOOKS) || goals.is_empty() {
                break;
            }
        }
    }
    Ok(())
}
