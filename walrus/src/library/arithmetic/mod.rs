//! Binary arithmetic that runs in any direction.

mod bits;
mod division;
pub mod integers;
mod logarithm;
pub mod naturals;
pub mod positives;
