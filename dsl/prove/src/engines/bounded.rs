//! Bounded model checking, and induction over the same number of ticks.

use super::certify::are_inductive;
use crate::{
    bits::{Answer, Bit, Effort, Origin, Unrolling},
    board::Board,
    budget::{Budget, Worked},
    system::System,
};

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Each round goes a tick deeper, or tries twice as hard where it could not.
    pub rounds: usize,
    /// For a question's first try.
    pub effort: Effort,
}

struct Search<'s> {
    system: &'s System,
    board: &'s Board<'s>,
    budget: &'s Budget,
    runs: Unrolling,
    steps: Unrolling,
    /// For each goal, the effort for its next tick.
    efforts: Vec<Effort>,
}

pub(crate) fn bounded(
    system: &System,
    board: &Board<'_>,
    limits: Limits,
    budget: &Budget,
) -> Worked<()> {
    let [runs, steps] = [Origin::Start, Origin::Anywhere].map(|it| Unrolling::new(it, budget));
    let efforts = vec![limits.effort; system.bad.len()];
    let mut search = Search { system, board, budget, runs, steps, efforts };
    let (mut depth, mut effort) = (0, limits.effort);
    for round in 0..limits.rounds {
        let open = board.open();
        if open.is_empty() {
            break;
        }
        open.iter().try_for_each(|&goal| search.deepen(goal))?;
        // A step of induction is as hard at every depth, so it gets ever fewer of the rounds.
        if round < 6 || round.is_multiple_of(round.next_power_of_two() / 4) {
            let deepest = open.iter().map(|&goal| board.clear(goal)).max().unwrap_or(0);
            let was_hard = search.induct(depth, effort)?;
            if was_hard {
                effort = effort.doubled();
            }
            if !was_hard || depth == 0 || round % 2 == 0 {
                depth = (depth + 1 + depth / 3).min(deepest);
            }
        }
    }
    Ok(())
}

impl Search<'_> {
    fn deepen(&mut self, goal: usize) -> Worked<()> {
        let Self { system, board, runs, .. } = self;
        if !board.is_open(goal) {
            return Ok(());
        }
        let tick = board.clear(goal);
        let (reaches, bad) =
            (runs.reaches(system, tick)?, runs.bit(system, system.bad[goal], tick)?);
        let both = runs.gates.and(reaches, bad);
        match runs.solve(&[both], self.efforts[goal])? {
            Answer::Undecided => self.efforts[goal] = self.efforts[goal].doubled(),
            Answer::Impossible => board.note_clear(goal, tick + 1),
            Answer::Possible => {
                let rows: Vec<_> = (0..=tick).map(|tick| runs.row(system, tick)).collect();
                board.refute(system, goal, &rows);
            }
        }
        Ok(())
    }

    /// Proves the most goals that follow from each other over `depth` ticks. Tells whether a
    /// question was too hard.
    fn induct(&mut self, depth: usize, effort: Effort) -> Worked<bool> {
        let Self { system, board, steps, .. } = self;
        let (mut goals, proved) = (board.open(), board.proved());
        goals.retain(|&goal| board.clear(goal) >= depth);
        let mut given = vec![steps.reaches(system, depth)?];
        for tick in 0..=depth {
            for &fact in &system.facts {
                given.push(steps.bit(system, fact, tick)?);
            }
            for &goal in &proved {
                given.push(!steps.bit(system, system.bad[goal], tick)?);
            }
        }
        let (given, mut was_hard) = (steps.gates.every(&given), false);
        loop {
            let earlier = goals.iter().flat_map(|&goal| (0..depth).map(move |tick| (goal, tick)));
            let earlier = earlier.map(|(goal, tick)| steps.bit(system, system.bad[goal], tick));
            let earlier = earlier.collect::<Worked<Vec<Bit>>>()?;
            let (failed_before, mut kept) = (steps.gates.any(&earlier), Vec::new());
            for &goal in &goals {
                let bad = steps.bit(system, system.bad[goal], depth)?;
                match steps.solve(&[bad, given, !failed_before], effort)? {
                    Answer::Impossible => kept.push(goal),
                    answer => was_hard |= answer == Answer::Undecided,
                }
            }
            if std::mem::replace(&mut goals, kept).len() == goals.len() || depth == 0 {
                break;
            }
        }
        if !goals.is_empty() && are_inductive(system, [&goals, &proved], depth, self.budget)? {
            goals.into_iter().for_each(|goal| board.prove(goal));
        }
        Ok(was_hard)
    }
}
