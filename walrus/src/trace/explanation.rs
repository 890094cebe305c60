//! Why a query has no answer.

use std::fmt::{self, Write};
use std::panic::Location;

use super::diagnose::diagnose;
use super::log::Failure;
use super::moment::{Developer, History};
use crate::logic::Project;
use crate::value::print::Printers;
use crate::value::{Call, Value, parts_of};

/// How many calls the text of an explanation lists, innermost first.
const CALLS_SHOWN: usize = 12;
/// How many near misses it lists.
const NEAR_MISSES_SHOWN: usize = 3;

/// The failure that got furthest: see [`Query::explain`](crate::Query::explain).
///
/// Its terms are whole, and stand as they did just before the goal that failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The named relations that led to the goal, outermost first. Of a relation that walks down a
    /// list by calling itself, only the last call is here.
    pub chain: Vec<Call>,
    /// The goal that failed or still waits. It may be the last call of the chain.
    pub goal: Call,
    /// What went wrong with it.
    pub cause: Cause,
}

/// Why a goal did not hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Cause {
    /// Two terms do not unify.
    Clash(Clash),
    /// No arm of a choice fits. These came nearest, the best first.
    NoArm(Vec<NearMiss>),
    /// The terms of a disequality are the same.
    Same,
    /// What should be absent is there.
    Present,
    /// A table has no entry that fits this key.
    NoEntry(Value),
    /// The entries of a table have this key twice.
    DuplicateKey(Value),
    /// A Rust function gave `None` or `false`.
    Refused,
    /// This goal, or one soon after it, made a large term part of itself.
    Cycle,
    /// The goal is `fail()`.
    Failed,
    /// The query has an answer, but nothing binds what this goal waits for.
    StillWaits,
    /// The call of a tabled relation has no answer.
    NoAnswer,
}

/// The smallest parts of two terms that disagree.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// From the term matched, or the left of `==`.
    pub found: Value,
    /// From the pattern, the right of `==`, or what a table or a Rust function gave.
    pub expected: Value,
    /// The variant and the field that the parts are in, unless they are the whole terms.
    pub place: Option<(&'static str, &'static str)>,
    /// How they disagree.
    pub kind: ClashKind,
}

/// How the terms of a [`Clash`] disagree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClashKind {
    /// They should be the same.
    Different,
    /// They should differ.
    Same,
    /// They should be the same, but one is inside the other.
    Contained,
}

/// An arm that nearly fitted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NearMiss {
    /// Its pattern and guard, as written.
    pub pattern: &'static str,
    /// Where it is.
    pub location: &'static Location<'static>,
    /// The first thing that ruled it out.
    pub clash: Clash,
}

impl Explanation {
    pub(crate) fn new(history: History<'_>, failure: &Failure) -> Self {
        let (attempt, log) = (&failure.attempt, history.log);
        let callers = std::iter::successors(Some(attempt.call), |call| Some(log.caller(*call)));
        let mut goals: Vec<_> = (callers.take_while(|call| *call != 0))
            .map(|call| (log.entries[call as usize].definition, log.terms(call)))
            .collect();
        goals.reverse();
        goals.push((attempt.definition, &attempt.arguments));

        let mut developer = Developer::new(None);
        let mut chain = developer.calls(&history.at(attempt.instant), &goals);
        let goal = chain.remove(goals.len() - 1);
        Self { chain, goal, cause: diagnose(history, failure, &mut developer) }
    }

    /// The terms that clashed, in the goal or in the arm that came nearest.
    pub fn clash(&self) -> Option<&Clash> {
        match &self.cause {
            Cause::Clash(clash) => Some(clash),
            Cause::NoArm(arms) => arms.first().map(|arm| &arm.clash),
            _ => None,
        }
    }

    /// The values of type `V` in the arguments of the goal and then of each call, innermost
    /// first: see [`Call::find`]. The first source position found is the one to report.
    pub fn find<V: Project<'static>>(&self) -> impl Iterator<Item = V> {
        parts_of(std::iter::once(&self.goal).chain(self.chain.iter().rev()).map(Call::arguments))
    }

    /// The explanation as lines of text, with terms shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        let mut text = String::new();
        // Writing to a string cannot fail.
        _ = self.write(printers, &mut text);
        text
    }

    fn write(&self, printers: &Printers<'_>, out: &mut impl Write) -> fmt::Result {
        let place = |at: &Location<'_>| format!("{}:{}", at.file(), at.line());
        writeln!(out, "{}", self.cause.show(printers))?;
        let arms = if let Cause::NoArm(arms) = &self.cause { &arms[..] } else { &[] };
        for NearMiss { pattern, location, clash } in arms.iter().take(NEAR_MISSES_SHOWN) {
            writeln!(out, "  nearly `{pattern}` ({}): {}", place(location), clash.show(printers))?;
        }
        if self.chain.last().is_none_or(|call| call.location() != self.goal.location()) {
            writeln!(out, "  at {} ({})", self.goal.show(printers), place(self.goal.location()))?;
        }
        for call in self.chain.iter().rev().take(CALLS_SHOWN) {
            writeln!(out, "  in {}", call.show(printers))?;
        }
        match self.chain.len().saturating_sub(CALLS_SHOWN) {
            0 => Ok(()),
            hidden => writeln!(out, "  in {hidden} more"),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(&Printers::default(), formatter)
    }
}

impl Cause {
    /// The cause in one line, with terms shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        match self {
            Self::Clash(clash) => clash.show(printers),
            Self::NoArm(_) => "no arm fits".into(),
            Self::Same => "two terms that must differ are the same".into(),
            Self::Present => "a term that must be absent is there".into(),
            Self::NoEntry(key) => format!("no entry fits the key {}", key.show(printers)),
            Self::DuplicateKey(key) => format!("the key {} occurs twice", key.show(printers)),
            Self::Refused => "a Rust function refused its argument".into(),
            Self::Cycle => "a term would be part of itself".into(),
            Self::Failed => "the goal always fails".into(),
            Self::StillWaits => "a goal waits for a variable that nothing binds".into(),
            Self::NoAnswer => "the tabled call has no answer".into(),
        }
    }
}

impl Clash {
    /// The clash in one line, with terms shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        let (found, expected) = (self.found.show(printers), self.expected.show(printers));
        let place = self.place.map(|(variant, field)| format!(" in `{variant}.{field}`"));
        let place = place.unwrap_or_default();
        match self.kind {
            ClashKind::Different => format!("expected {expected}, found {found}{place}"),
            ClashKind::Same => format!("expected anything but {expected}{place}"),
            ClashKind::Contained => format!("{found} and {expected} would be cyclic{place}"),
        }
    }
}
