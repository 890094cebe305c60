//! Lists the combinations that the narrow latches take together.
//!
//! Two programs may count down and up, or number their states differently. No latch of one then
//! equals a latch of the other, but with this list their conditions can be shown to agree.

use super::{Explorer, certify::are_invariant};
use crate::{
    bits::{Origin, Unrolling},
    budget::{Budget, Stopped, Worked},
    system::System,
    term::{Term, Terms, Value},
};
use indexmap::IndexSet;

const MAX_BITS: u32 = 8;
const MAX_COMBINATIONS: usize = 300;
const SIMULATED_TICKS: usize = 1_000;

fn is_combination(terms: &mut Terms, latches: &[Term], values: &[Value]) -> Term {
    let each: Vec<_> =
        latches.iter().zip(values).map(|(&latch, &value)| terms.is(latch, value)).collect();
    terms.every(each)
}

/// `system` with the list as a fact, unless it is too long.
pub(crate) fn list_modes(system: &System, budget: &Budget) -> Worked<System> {
    let live = system.live();
    let is_narrow =
        |&it: &Term| system.latch(it).is_some() && system.terms.range(it).width() <= MAX_BITS;
    let latches: Vec<_> = live.iter().copied().filter(is_narrow).collect();
    let (mut explorer, mut seen) = (Explorer::new(system, &live, 5), IndexSet::<Vec<Value>>::new());
    for _ in 0..SIMULATED_TICKS {
        budget.check()?;
        let stepper = explorer.step();
        seen.insert(latches.iter().map(|&latch| stepper.value(latch)).collect());
    }
    let (mut result, mut step) = (system.clone(), Unrolling::new(Origin::Anywhere, budget));
    step.grant(system, system.goes_on, 0)?;
    step.grant_facts(system, 0)?;
    latches.iter().try_for_each(|&latch| step.watch_word(system, latch, 1))?;
    while latches.len() > 1 && seen.len() <= MAX_COMBINATIONS {
        let each: Vec<_> =
            seen.iter().map(|it| is_combination(&mut result.terms, &latches, it)).collect();
        let fact = result.terms.any(each);
        let leaves = [step.bit(&result, fact, 0)?, !step.bit(&result, fact, 1)?];
        if step.is_possible(&leaves)? {
            seen.insert(latches.iter().map(|&latch| step.value(system, latch, 1)).collect());
        } else if are_invariant(&result, &[fact], budget)? {
            result.facts.push(fact);
            return Ok(result.changed(|_| None));
        } else {
            break;
        }
    }
    Err(Stopped)
}
