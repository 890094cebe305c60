//! The searches by which miniKanren implementations are compared.

use walrus::naturals::{Natural, logarithm, zero};
use walrus::prelude::*;
use walrus::{Error, Statistics, StoreLayout};

use crate::{lambda, scheme};

/// How a benchmark's query is run.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// Whether it keeps a trace.
    pub traced: bool,
    /// How it keeps its bindings.
    pub store: StoreLayout,
}

/// What a benchmark found, and what that took.
pub struct Outcome {
    /// The number of answers.
    pub answers: usize,
    /// The engine's own counts.
    pub statistics: Statistics,
}

/// Makes a query and takes its answers.
pub type Benchmark = fn(Settings) -> Result<Outcome, Error>;

/// The five classic searches, then the last three again on the typed interpreter.
pub const BENCHMARKS: [(&str, Benchmark); 8] = [
    ("exp", |settings| take(1, exp(), settings)),
    ("log", |settings| take(1, log(), settings)),
    ("quines", |settings| take(100, scheme::quines(), settings)),
    ("twines", |settings| take(15, scheme::twines(), settings)),
    ("thrines", |settings| take(2, scheme::thrines(), settings)),
    ("typed-quines", |settings| take(100, lambda::quines(), settings)),
    ("typed-twines", |settings| take(15, lambda::twines(), settings)),
    ("typed-thrines", |settings| take(2, lambda::thrines(), settings)),
];

/// 3 to the power 5.
pub fn exp() -> Query<Natural> {
    let (three, five) = (Natural::from(3), Natural::from(5));
    query!(|power| logarithm(power, lift!(three)) == (lift!(five), zero()))
}

/// The logarithm of 243 to the base 3.
pub fn log() -> Query<Natural> {
    let (power, three) = (Natural::from(243), Natural::from(3));
    query!(|exponent| logarithm(lift!(power), lift!(three)) == (exponent, _))
}

fn take<T>(count: usize, query: Query<T>, settings: Settings) -> Result<Outcome, Error> {
    let query = query.store(settings.store);
    let mut query = if settings.traced { query.traced() } else { query };
    Ok(Outcome { answers: query.run(count)?.len(), statistics: query.statistics() })
}
