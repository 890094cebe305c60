//! Runs a checked program, tick by tick.
//!
//! The main node and every instance below it become one circuit of gates, which a tick evaluates
//! on demand. So nothing is scheduled, and feedback through a call needs no special case. None of
//! this is shared with the compiler, so that each checks the other.

mod build;
pub mod circuit;
mod layout;
mod machine;
mod math;
mod prototypes;
mod scalar;
mod simulator;
mod stream;
#[cfg(test)]
pub(crate) mod tests;

pub use build::{Interface, LaidOut, lay_out};
pub use layout::input_ranges;
pub use math::Function;
pub use prototypes::math_mismatches;
pub use scalar::{Fault, Number, Scalar, bounds};
pub use simulator::{Cause, Failed, Simulator, Stop, Violation};
pub use stream::{Outcome, Stimulus, run};
