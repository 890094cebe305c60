//! The C subset of cocompile: front end, canonicalising passes and printer.
//!
//! This crate is a part of `cocompiler`, which pins its exact version. It offers no API of its own:
//! use what that crate exports.

#[doc(hidden)]
pub mod ast;
#[doc(hidden)]
pub mod canonical;
#[doc(hidden)]
pub mod front;
#[doc(hidden)]
pub mod print;
#[doc(hidden)]
pub mod spelling;
#[doc(hidden)]
pub mod target;
mod walk;
