//! Guesses which sums of latches never change, by Gaussian elimination on simulated states.
//!
//! It computes modulo a prime, so that the numbers stay small. A wrong guess only wastes time.

use super::{Explorer, sums::Sum};
use crate::{
    budget::{Budget, Worked},
    system::System,
    term::{Term, Value},
};

const PRIME: Value = (1 << 61) - 1;
const MAX_LATCHES: usize = 140;
const MAX_WEIGHT: Value = 64;
const SIMULATED_TICKS: usize = 2_000;

fn inverse(value: Value) -> Value {
    let bits = (0..61).rev().map(|at| (PRIME - 2) >> at & 1 == 1);
    bits.fold(1, |power, is_set| power * power % PRIME * if is_set { value } else { 1 } % PRIME)
}

pub(super) fn guess_equations(system: &System, live: &[Term], budget: &Budget) -> Worked<Vec<Sum>> {
    let terms = &system.terms;
    let latches = live.iter().filter_map(|&term| system.latch(term));
    let latches: Vec<_> =
        latches.filter(|it| terms.format(it.term).is_none() && !terms.is_bool(it.term)).collect();
    if !(3..=MAX_LATCHES).contains(&latches.len()) {
        return Ok(Vec::new());
    }
    // The weights of each sum that has kept its first value so far. One latch has the weight 1 in
    // it, and none in the others.
    let unit = |at| (0..latches.len()).map(|other| Value::from(other == at)).collect();
    let mut sums: Vec<Vec<Value>> = (0..latches.len()).map(unit).collect();
    let mut explorer = Explorer::new(system, live, 4);
    for _ in 0..SIMULATED_TICKS {
        budget.check()?;
        let stepper = explorer.step();
        let moves: Vec<_> = latches
            .iter()
            .map(|it| (stepper.value(it.term) - it.start).rem_euclid(PRIME))
            .collect();
        let change = |sum: &Vec<Value>| {
            let parts = sum.iter().zip(&moves).filter(|(weight, _)| **weight != 0);
            parts.fold(0, |total, (weight, value)| (total + weight * value) % PRIME)
        };
        let Some(position) = sums.iter().rposition(|sum| change(sum) != 0) else { continue };
        let pivot = sums.remove(position);
        let scale = inverse(change(&pivot));
        for sum in &mut sums {
            let factor = change(sum) * scale % PRIME;
            sum.iter_mut()
                .zip(&pivot)
                .for_each(|(it, other)| *it = (*it - factor * other).rem_euclid(PRIME));
        }
    }
    let signed = |weight: Value| if weight > PRIME / 2 { weight - PRIME } else { weight };
    let sums = sums.iter().map(|sum| {
        let parts = latches.iter().zip(sum).filter(|(_, weight)| **weight != 0);
        parts.map(|(latch, &weight)| (latch.term, signed(weight))).collect::<Sum>()
    });
    Ok(sums.filter(|sum| sum.iter().all(|part| part.1.abs() <= MAX_WEIGHT)).collect())
}
