//! Lustre for cocompile: syntax, checks, normal form and interpreter.

pub mod check;
pub mod normal;
pub mod syntax;
pub mod trace;
