//! The static checks, which turn a syntax tree into a checked program.

pub mod ir;
