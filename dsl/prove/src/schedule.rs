//! The order of the engines: first those that are quick and the same on every run, then all at once.

use crate::{
    Options, Solver,
    bits::{Answer, Effort, Origin, Unrolling},
    board::Board,
    budget::{Budget, Worked},
    engines::{self, Explorer, Limits, Vocabulary},
    question::Question,
    system::System,
};
use cocompiler_source::{Diagnostic, Span};
use std::{thread, time::Duration, time::Instant};

/// How many terms the first simulation computes, and each later burst.
const SIMULATION_WORK: usize = 2_000_000;
const FIRST_LOOK: Limits = Limits { rounds: 3, effort: Effort(300) };
const FULL_SEARCH: Limits = Limits { rounds: usize::MAX, effort: Effort(2_000) };

/// How long one engine stays with one goal while others wait. It grows with each round.
const FIRST_TURN: Duration = Duration::from_millis(500);
/// How long simulation goes on alone, for goals that no solver can decide.
const LAST_SIMULATION: Duration = Duration::from_secs(2);

/// If no run is this long, a proof says little.
const SHORT_RUN: usize = 8;

/// What is wrong with the assumptions, if anything: an error if no run meets them.
pub(crate) fn vacuity(question: &Question, budget: &Budget) -> Worked<Option<Diagnostic>> {
    let system = &question.system;
    let mut explorer = Explorer::new(system, &system.cone([system.goes_on]), 0);
    for _ in 0..200 {
        budget.check()?;
        if explorer.step().holds(system.goes_on) && explorer.run().len() >= SHORT_RUN {
            return Ok(None);
        }
    }
    let mut runs = Unrolling::new(Origin::Start, budget);
    let assumed = runs.bit(system, question.assumed, 0)?;
    if !runs.is_possible(&[assumed])? {
        let error =
            Diagnostic::error(Span::NONE, "no input meets the assumptions at the first tick");
        return Ok(Some(error.with_note("every goal would hold, since there is no run")));
    }
    for ticks in 1..=SHORT_RUN {
        let reaches = runs.reaches(system, ticks)?;
        let effort = if ticks == 1 { Effort::ANY } else { Effort(1_000) };
        match runs.solve(&[reaches], effort)? {
            Answer::Possible => {}
            Answer::Undecided => break,
            Answer::Impossible => {
                let message = format!(
                    "every run breaks an assumption or has no meaning by tick {}",
                    ticks - 1
                );
                let has_culprit =
                    question.goals.iter().any(|goal| goal.kind != crate::Kind::Property);
                let report =
                    if ticks > 1 || has_culprit { Diagnostic::warning } else { Diagnostic::error };
                return Ok(Some(
                    report(Span::NONE, message)
                        .named("short-runs")
                        .with_note("no property is judged from then on"),
                ));
            }
        }
    }
    Ok(None)
}

pub(crate) fn decide(question: &Question, board: &Board<'_>, options: &Options) -> Worked<()> {
    let budget = &board.budget;
    let system = engines::merge_latches(&question.narrowed(), budget)?;
    let system = engines::end_hopeless_runs(&system, budget)?;
    let mut explorer = Explorer::new(&system, &system.live(), 0);
    engines::simulate(&mut explorer, board, SIMULATION_WORK, budget)?;
    // A system that is too large to unroll may yet shrink.
    let _ = engines::bounded(&system, board, FIRST_LOOK, &budget.share(4));
    budget.check()?;

    let system = &board.remaining(&system);
    let simulation = budget.part();
    thread::scope(|scope| {
        scope.spawn(|| keep_simulating(system, board, &simulation));
        thread::scope(|scope| {
            if options.solver == Solver::Any {
                let megabytes = (options.memory >> 21).max(1);
                let spacer = move |goal, budget: &Budget| {
                    engines::spacer(system, board, goal, megabytes, budget)
                };
                scope.spawn(move || take_turns(board, spacer));
            }
            if !question.is_of_two() {
                scope.spawn(|| reason_about_sums(system, board));
            }
            solve(&simplify(system, question.is_of_two(), board), board);
        });
        let _ = budget.sleep(LAST_SIMULATION);
        simulation.cancel();
    });
    Ok(())
}

/// Simulation finds most of what it can early, so it rests ever longer.
fn keep_simulating(system: &System, board: &Board<'_>, budget: &Budget) -> Worked<()> {
    // One climb that leads nowhere must not keep all other simulation waiting.
    let _ = engines::climb(system, board, &budget.share(2));
    let (mut explorer, started) = (Explorer::new(system, &system.live(), 3), Instant::now());
    loop {
        let burst = Instant::now();
        engines::simulate(&mut explorer, board, SIMULATION_WORK, budget)?;
        budget.sleep(burst.elapsed() * (started.elapsed().as_secs() / 2).min(4) as u32)?;
    }
}

/// The latches for sums would slow the other engines down, so they get a short search of their own.
fn reason_about_sums(system: &System, board: &Board<'_>) -> Worked<()> {
    let system = engines::store_sums(system, &board.budget)?;
    let system = engines::merge_signals(&system, false, &board.budget)?;
    engines::bounded(&system, board, FIRST_LOOK, &board.budget)?;
    let system = engines::bound_latches(&system, false, &board.budget).unwrap_or(system);
    engines::bounded(&system, board, Limits { rounds: 4, effort: Effort(20_000) }, &board.budget)
}

/// Merges signals and bounds latches, while the other core searches `system` as it is.
fn simplify(system: &System, is_of_two: bool, board: &Board<'_>) -> System {
    let (budget, meanwhile) = (&board.budget, board.budget.part());
    thread::scope(|scope| {
        scope.spawn(|| engines::bounded(system, board, FULL_SEARCH, &meanwhile));
        // A step that takes too long is left out.
        let merged = |system: System, is_thorough, share| {
            let merged = engines::merge_signals(&system, is_thorough, &budget.share(share))
                .unwrap_or(system);
            let _ = engines::bounded(&merged, board, FIRST_LOOK, &budget.share(8));
            board.remaining(&merged)
        };
        let mut best = merged(system.clone(), is_of_two, if is_of_two { 2 } else { 5 });
        best = engines::bound_latches(&best, false, &budget.share(4)).unwrap_or(best);
        if is_of_two && let Ok(with_modes) = engines::list_modes(&best, &budget.share(6)) {
            best = merged(with_modes, true, 2);
        } else {
            let _ = engines::bounded(&best, board, FIRST_LOOK, &budget.share(8));
        }
        best =
            engines::bound_latches(&board.remaining(&best), true, &budget.share(4)).unwrap_or(best);
        meanwhile.cancel();
        board.remaining(&best)
    })
}

fn solve(system: &System, board: &Board<'_>) {
    let ic3 = |vocabularies: &[Vocabulary]| {
        take_turns(board, |goal, budget| {
            vocabularies.iter().try_for_each(|&it| {
                budget.check().and_then(|()| engines::ic3(system, board, goal, it, budget))
            })
        })
    };
    thread::scope(|scope| {
        scope.spawn(|| ic3(&[Vocabulary::Bits]));
        scope.spawn(|| {
            ic3(&[Vocabulary::Tests, Vocabulary::Pairs, Vocabulary::Sums])?;
            // A property may compare two copies of one computation.
            let merged = engines::merge_signals(&board.remaining(system), true, &board.budget)?;
            engines::bounded(&merged, board, FIRST_LOOK, &board.budget)
        });
        let _ = engines::bounded(system, board, FULL_SEARCH, &board.budget);
    });
}

/// Gives `engine` each open goal for a while, until it has decided it or given it up.
fn take_turns(board: &Board<'_>, engine: impl Fn(usize, &Budget) -> Worked<()>) -> Worked<()> {
    let (mut waiting, mut turn) = (board.open(), FIRST_TURN);
    while !waiting.is_empty() {
        let is_alone = waiting.len() == 1;
        waiting.retain(|&goal| {
            let budget = board.budget_of(goal).slice(if is_alone { Duration::MAX } else { turn });
            budget.check().is_ok() && engine(goal, &budget).is_err() && budget.check().is_err()
        });
        waiting.retain(|&goal| board.is_open(goal));
        board.budget.check()?;
        turn = turn.saturating_mul(4);
    }
    Ok(())
}
