//! The C subset of cocompile: front end, canonicalising passes and printer.

pub mod ast;
pub mod canonical;
