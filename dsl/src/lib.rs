//! Lustre for cocompile: syntax, checks, normal form and interpreter.
//!
//! This crate is a part of `cocompiler`, which pins its exact version. It offers no API of its own:
//! use what that crate exports.

#[doc(hidden)]
pub mod check;
#[doc(hidden)]
pub mod diagram;
#[doc(hidden)]
pub mod in_place;
#[doc(hidden)]
pub mod interpret;
#[doc(hidden)]
pub mod kind2;

#[doc(hidden)]
pub mod normal;
#[doc(hidden)]
pub mod normalise;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod tidy;
#[doc(hidden)]
pub mod trace;
