//! Checks a proof with solvers that took no part in finding it.

use crate::{
    bits::{Bit, Origin, Unrolling},
    budget::{Budget, Worked},
    system::System,
    term::Term,
};

/// Whether `lemmas`, which are about the state, hold at the start and after each tick.
pub(super) fn are_invariant(system: &System, lemmas: &[Term], budget: &Budget) -> Worked<bool> {
    let (mut start, mut step) =
        (Unrolling::new(Origin::Start, budget), Unrolling::new(Origin::Anywhere, budget));
    step.grant_facts(system, 0)?;
    step.grant(system, system.goes_on, 0)?;
    lemmas.iter().try_for_each(|&lemma| step.grant(system, lemma, 0))?;
    for &lemma in lemmas {
        let after = step.bit(system, lemma, 1)?;
        if start.bit(system, lemma, 0)? != Bit::TRUE || step.is_possible(&[!after])? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether no run reaches any of `goals`: none does in `depth` ticks, and none does after `depth`
/// ticks that reach neither these nor the `proved` ones.
pub(super) fn are_inductive(
    system: &System,
    [goals, proved]: [&[usize]; 2],
    depth: usize,
    budget: &Budget,
) -> Worked<bool> {
    for (origin, asked) in [(Origin::Start, 0..depth), (Origin::Anywhere, depth..depth + 1)] {
        let mut run = Unrolling::new(origin, budget);
        for tick in 0..asked.end {
            run.grant_facts(system, tick)?;
            for (position, goal) in proved.iter().chain(goals).enumerate() {
                let bad = run.bit(system, system.bad[*goal], tick)?;
                if asked.contains(&tick) && position >= proved.len() && run.is_possible(&[bad])? {
                    return Ok(false);
                }
                run.require(&[!bad])?;
            }
            if tick + 1 < asked.end {
                run.grant(system, system.goes_on, tick)?;
            }
        }
    }
    Ok(true)
}
