//! The model checker of cocompile: properties, run-time errors and equivalence of Lustre programs.
//!
//! A program becomes one transition system over words, with the meaning that the interpreter gives
//! it. No verdict rests on the engine that found it: the interpreter replays each counterexample,
//! and a fresh solver checks each proof.
//!
//! This crate is a part of `cocompiler`, which pins its exact version. It offers no API of its own:
//! use what that crate exports.

mod bits;
mod board;
mod budget;
mod cover;
mod engines;
mod export;
mod lower;
mod question;
mod report;
mod schedule;
mod system;
mod term;
#[cfg(test)]
mod tests;

pub use export::ExportFormat;
pub use report::{Counterexample, Goal, Kind, Reason, Verdict};
#[doc(hidden)]
pub use {
    budget::resident_memory,
    cover::{Coverage, cover},
    question::Side,
};

use board::Board;
use budget::Budget;
use cocompiler_source::{Diagnostic, Severity, Span};
use question::{Question, Unasked};
use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

/// How often the memory is measured.
const WATCH_PERIOD: Duration = Duration::from_millis(20);

/// Which programs may help.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The built-in engines, and `z3` if it is installed.
    #[default]
    Any,
    /// No other program.
    Builtin,
}

/// How far a proof has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many goals there are.
    pub goals: usize,
    /// How many are valid or invalid.
    pub decided: usize,
    /// None of the others has a counterexample of this many ticks.
    pub ticks: usize,
}

/// Which goals there are.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Selection {
    /// Those that the programs state.
    pub properties: bool,
    /// Of two programs, that they agree.
    pub outputs: bool,
    /// The operations that can have no meaning.
    pub errors: bool,
}

#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Options {
    pub selection: Selection,
    pub solver: Solver,
    pub deadline: Option<Instant>,
    /// The most bytes that the process may grow by. z3 gets half as many again.
    pub memory: u64,
}

/// Decides the goals of one side, or whether two agree. Lowering recurses on the nesting of
/// expressions, so it needs a deep stack.
#[doc(hidden)]
pub fn prove(
    sides: &[Side<'_>],
    options: &Options,
    warnings: &mut Vec<Diagnostic>,
    progress: &mut (dyn FnMut(Progress) + Send),
) -> Result<Vec<Goal>, Diagnostic> {
    let (budget, is_full) = (Budget::until(options.deadline), AtomicBool::new(false));
    let reason = || match budget.left().is_zero() && !is_full.load(Ordering::Relaxed) {
        true => Reason::Time,
        false => Reason::Memory,
    };
    let most = resident_memory().unwrap_or(0).saturating_add(options.memory);
    let watch_memory = || {
        if resident_memory().is_some_and(|bytes| bytes > most) {
            is_full.store(true, Ordering::Relaxed);
            budget.cancel();
        }
    };
    let mut question =
        match watched(watch_memory, || Question::new(sides, options.selection, &budget)) {
            Ok(question) => question,
            Err(Unasked::Refused(error)) => return Err(*error),
            Err(Unasked::Stopped | Unasked::TooLarge) => return Ok(vec![unasked(reason())]),
        };
    warnings.append(&mut question.notes);
    let board = Board::new(&question, &budget);
    let watch = || {
        watch_memory();
        progress(board.progress());
    };
    watched(watch, || {
        // Without this check no proof may be reported, so none is sought.
        let Ok(remark) = schedule::vacuity(&question, &budget) else { return Ok(()) };
        match remark {
            Some(error) if error.severity == Severity::Error => return Err(error),
            _ => warnings.extend(remark),
        }
        if !question.goals.is_empty() {
            let _ = schedule::decide(&question, &board, options);
        }
        Ok(())
    })?;
    Ok(board.verdicts(&reason()))
}

/// The one goal of a program whose goals were never listed.
#[doc(hidden)]
pub fn unasked(reason: Reason) -> Goal {
    let goal = Goal::open("every goal of the program".to_owned(), Kind::Property, Span::NONE);
    Goal { verdict: Verdict::Unknown { ticks: 0, reason }, ..goal }
}

/// Runs `work`, and `watch` again and again beside it.
fn watched<T>(mut watch: impl FnMut() + Send, work: impl FnOnce() -> T) -> T {
    let (running, stopped) = std::sync::mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            while stopped.recv_timeout(WATCH_PERIOD)
                == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                watch();
            }
        });
        let _running = running;
        work()
    })
}

/// The question that [`prove`] would decide, for another tool.
#[doc(hidden)]
pub fn export(
    sides: &[Side<'_>],
    options: &Options,
    format: ExportFormat,
) -> Result<Vec<u8>, Diagnostic> {
    let budget = Budget::until(options.deadline);
    let too_large =
        || Diagnostic::error(Span::NONE, "the program is too large to export in the time given");
    let question = Question::new(sides, options.selection, &budget).map_err(|why| match why {
        Unasked::Refused(error) => *error,
        Unasked::Stopped | Unasked::TooLarge => too_large(),
    })?;
    let names: Vec<_> = question.columns.iter().map(|column| column.name.as_str()).collect();
    let system = engines::merge_latches(&question.narrowed(), &budget);
    system
        .and_then(|system| export::write(&system, &names, format, &budget))
        .map_err(|_| too_large())
}
