//! Runnable examples and benchmarks of walrus.

pub mod classics;
pub mod lambda;
pub mod puzzles;
pub mod scheme;
pub mod stack_machine;
pub mod tabling;

/// The tutorial's code runs as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/walrus.md")]
struct Tutorial;
