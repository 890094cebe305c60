//! Turns the assumptions that a program states as observers into the end of a run.
//!
//! In `sofar(env) => ok` a latch, once false, stays so and keeps the goal from failing. A run that
//! sets it is of no more interest, and the engines need not think of the states beyond.

use super::latches::copied;
use crate::{
    budget::{Budget, Worked},
    system::{Change, System},
    term::Term,
};

const MAX_WORK: usize = 2_000_000;

pub(crate) fn end_hopeless_runs(system: &System, budget: &Budget) -> Worked<System> {
    let terms = &system.terms;
    let mut result = system.clone();
    // A latch that takes a constant has it after any tick.
    let settled = |term| Some(Change::Constant(terms.value(system.latch(term)?.next)?));
    let flags =
        system.latches.iter().filter(|it| terms.is_bool(it.term) && settled(it.term).is_none());
    for (latch, value) in flags.flat_map(|it| [(it, 0), (it, 1)]).take(MAX_WORK / terms.len()) {
        budget.check()?;
        let stuck =
            |term| if term == latch.term { Some(Change::Constant(value)) } else { settled(term) };
        let (new, copies) = copied(system, stuck);
        if new.value(copies[latch.next.index()]) == Some(value)
            && system.bad.iter().all(|bad| copies[bad.index()] == Term::FALSE)
        {
            let is_hopeless = result.terms.is(latch.next, value);
            result.goes_on = result.terms.unless(result.goes_on, is_hopeless);
        }
    }
    Ok(result)
}
