//! Lustre for cocompile: syntax, checks, normal form and interpreter.

pub mod normal;
