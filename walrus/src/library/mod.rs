//! Standard relations.

pub mod booleans;
pub mod lists;
