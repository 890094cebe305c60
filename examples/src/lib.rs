//! Runnable examples and benchmarks of walrus.

pub mod classics;
pub mod lambda;
pub mod scheme;
pub mod stack_machine;
