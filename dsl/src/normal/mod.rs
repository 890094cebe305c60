//! Normal Lustre: scheduled equations over simple expressions.

mod ast;
mod clock;
mod display;
mod numbers;
mod validate;
mod walk;

pub use ast::*;
pub use clock::{Clocks, Sample, Tag};
pub use validate::{clocks, validate};
