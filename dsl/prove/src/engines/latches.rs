//! Merges the latches that start alike and are computed alike, and drops those that never change.
//!
//! It assumes at first that no latch changes, and splits them until the terms bear it out.

use crate::{
    budget::{Budget, Worked},
    system::{Change, System},
    term::{Term, Terms},
};
use rustc_hash::FxHashMap;

/// A shift register needs a round for each of its places, so the rounds are bounded.
const MAX_WORK: usize = 4_000_000;

/// For each term, what stands for it.
type Guesses = Vec<Option<Change>>;

pub(crate) fn merge_latches(system: &System, budget: &Budget) -> Worked<System> {
    let mut system = system.changed(|_| None);
    // The latches for `nil` go even if the others take too many rounds.
    for only_bools in [false, true] {
        if let Some(guesses) = settled(&system, only_bools, budget)? {
            system = system.changed(|term| guesses[term.index()]).changed(|_| None);
            break;
        }
    }
    Ok(system)
}

fn settled(system: &System, only_bools: bool, budget: &Budget) -> Worked<Option<Guesses>> {
    let mut guesses = vec![None; system.terms.len()];
    for latch in system.latches.iter().filter(|it| !only_bools || system.terms.is_bool(it.term)) {
        guesses[latch.term.index()] = Some(Change::Constant(latch.start));
    }
    for _ in 0..(MAX_WORK / system.terms.len()).max(3) {
        budget.check()?;
        let (terms, copies) = copied(system, |term| guesses[term.index()]);
        let (mut leaders, mut is_settled) = (FxHashMap::default(), true);
        for latch in &system.latches {
            let (old, next) = (guesses[latch.term.index()], copies[latch.next.index()]);
            let class = match old {
                Some(Change::Constant(start)) if terms.value(next) == Some(start) => continue,
                Some(Change::Constant(_)) => None,
                Some(Change::Same(leader)) => Some(leader),
                _ => Some(latch.term),
            };
            let key = (class, system.terms.sort(latch.term), latch.start, next);
            let leader = *leaders.entry(key).or_insert(latch.term);
            guesses[latch.term.index()] = (leader != latch.term).then_some(Change::Same(leader));
            is_settled &= guesses[latch.term.index()] == old;
        }
        if is_settled {
            return Ok(Some(guesses));
        }
    }
    Ok(None)
}

/// Each term in a new store, with constants or other latches in the place of latches.
pub(super) fn copied(
    system: &System,
    guess: impl Fn(Term) -> Option<Change>,
) -> (Terms, Vec<Term>) {
    let (mut terms, mut copies) = (Terms::default(), Vec::<Term>::new());
    for term in system.terms.all() {
        copies.push(match guess(term) {
            Some(Change::Constant(value)) => terms.constant(system.terms.sort(term), value),
            Some(Change::Same(leader)) => copies[leader.index()],
            _ => {
                terms.copy(&system.terms, term, |it| copies.get(it.index()).copied().unwrap_or(it))
            }
        });
    }
    (terms, copies)
}
