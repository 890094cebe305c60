//! On small random programs, each engine by itself agrees with a visit to every state.
//!
//! `RANDOM_PROOFS=2000` tries that many programs.

use super::{checked, programs::program, question};
use crate::{
    Goal, Kind, Reason, Verdict,
    bits::Effort,
    board::Board,
    budget::Budget,
    engines::{self, Limits, Vocabulary},
    system::System,
};
use cocompiler_dsl::{
    check::ir::Program,
    interpret::{Failed, Fault, Simulator, circuit::Subject},
    syntax::Dialect,
    trace::Value,
};
use cocompiler_source::Span;
use std::{
    collections::{BTreeSet, HashSet, VecDeque},
    time::Duration,
};

/// The goals that can fail, and the properties that can have no value.
#[derive(Default)]
pub(super) struct Truth {
    pub failing: BTreeSet<(Span, Kind)>,
    pub nil: BTreeSet<Span>,
    /// The ticks of the shortest run to an operation that has no meaning.
    pub first_error: Option<usize>,
}

pub(super) fn visit_every_state(program: &Program) -> Truth {
    let (mut truth, mut seen) = (Truth::default(), HashSet::new());
    let mut waiting = VecDeque::from([(Simulator::new(program).unwrap(), 1)]);
    while let Some((state, ticks)) = waiting.pop_front() {
        for (c, i) in [false, true].into_iter().flat_map(|c| [(c, -1), (c, 0), (c, 1)]) {
            let (mut next, row) = (state.clone(), [Value::Bool(c), Value::Int(i)]);
            let failed = next.examine(&row).unwrap();
            if failed
                .iter()
                .any(|it| matches!(it, Failed::False(site) if site.subject == Subject::Assertion))
            {
                continue;
            }
            let outputs = next.step(&row).ok().map(|outputs| format!("{outputs:?}"));
            for failed in failed {
                match failed {
                    Failed::Operation { site, fault, .. } => {
                        let kind = match fault {
                            Fault::Overflow(_) => Kind::Overflow,
                            Fault::DivisionByZero => Kind::Division,
                            Fault::Index(..) => Kind::Index,
                            _ => Kind::Shift,
                        };
                        truth.failing.insert((site.span, kind));
                        truth.first_error.get_or_insert(ticks);
                    }
                    _ if outputs.is_none() => {}
                    Failed::False(site) => _ = truth.failing.insert((site.span, Kind::Property)),
                    Failed::Nil(site) if site.subject == Subject::Assertion => {}
                    Failed::Nil(site) => _ = truth.nil.insert(site.span),
                }
            }
            waiting.extend(
                outputs.is_some_and(|outputs| seen.insert(outputs)).then_some((next, ticks + 1)),
            );
        }
    }
    truth
}

/// Each simplification in turn, as far as `steps`.
fn simplified(system: System, steps: u64, budget: &Budget) -> System {
    (0..steps).fold(system, |system, step| {
        let result = match step {
            0 => engines::merge_latches(&system, budget),
            1 => engines::end_hopeless_runs(&system, budget),
            2 => engines::store_sums(&system, budget),
            3 => engines::merge_signals(&system, true, budget),
            _ => engines::bound_latches(&system, false, budget)
                .map(|it| engines::list_modes(&it, budget).unwrap_or(it)),
        };
        result.unwrap_or(system)
    })
}

#[test]
fn every_engine_gives_the_verdicts_of_exhaustive_simulation() {
    let count = std::env::var("RANDOM_PROOFS").map_or(36, |count| count.parse().unwrap());
    let (mut valid, mut invalid, budget) = (0, 0, Budget::default());
    for seed in 0..count {
        let text = program(seed);
        let program = checked(&text, Dialect::Standard);
        let (truth, question) = (visit_every_state(&program), question(&program));
        let listed: BTreeSet<_> =
            question.goals.iter().map(|goal| (goal.span, goal.kind)).collect();
        assert!(truth.failing.is_subset(&listed), "seed {seed}:\n{text}");
        let system = simplified(question.narrowed(), seed % 6, &budget);
        for vocabulary in [None, Some(Vocabulary::Bits), Some(Vocabulary::Pairs)] {
            let board = Board::new(&question, &budget);
            let Some(vocabulary) = vocabulary else {
                let limits = Limits { rounds: 8, effort: Effort(200) };
                engines::bounded(&system, &board, limits, &budget).unwrap();
                compare(&board.verdicts(&Reason::Time), &truth, false, &text);
                continue;
            };
            // A few programs have invariants that bits say badly.
            let turn = budget.slice(Duration::from_secs(2));
            let decide = |goal| engines::ic3(&system, &board, goal, vocabulary, &turn);
            let is_done = board.open().into_iter().try_for_each(decide).is_ok();
            let goals = board.verdicts(&Reason::Time);
            compare(&goals, &truth, is_done && vocabulary == Vocabulary::Bits, &text);
            valid += goals.iter().filter(|goal| goal.verdict == Verdict::Valid).count();
            invalid +=
                goals.iter().filter(|goal| matches!(goal.verdict, Verdict::Invalid(_))).count();
        }
    }
    assert!(valid as u64 > count && invalid as u64 > count, "{valid} valid and {invalid} invalid");
}

fn compare(goals: &[Goal], truth: &Truth, is_complete: bool, text: &str) {
    for goal in goals {
        let fails = truth.failing.contains(&(goal.span, goal.kind));
        let is_nil = goal.kind == Kind::Property && truth.nil.contains(&goal.span);
        let is_right = match goal.verdict {
            Verdict::Valid => !fails && !is_nil,
            Verdict::Invalid(_) => fails,
            Verdict::Unknown { reason: Reason::NoValue(_), .. } => is_nil && !fails,
            Verdict::Unknown { ref reason, .. } => !is_complete && *reason == Reason::Time,
        };
        assert!(is_right, "{goal:?} at byte {} of\n{text}", goal.span.start);
    }
}
