//! Standard relations.

mod arithmetic;
pub mod booleans;
pub mod lists;

pub use arithmetic::{integers, naturals, positives};
