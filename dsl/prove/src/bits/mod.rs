//! Terms as circuits of single bits, and the SAT solver that answers questions about them.

mod blast;
mod floats;
mod gates;
mod integers;
mod solver;
mod unrolling;

pub(crate) use blast::{blast, variable};
pub(crate) use gates::{Bit, Gate, Gates};
pub(crate) use solver::{Answer, Effort};
pub(crate) use unrolling::{MAX_GATES, Origin, Unrolling};
