//! Runnable examples and benchmarks of walrus.

pub mod classics;
pub mod lambda;
pub mod scheme;
pub mod stack_machine;

/// The tutorial's code runs as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/walrus.md")]
struct Tutorial;
