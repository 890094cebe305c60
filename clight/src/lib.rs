//! The C subset of cocompile: front end, canonicalising passes and printer.
//!
//! This crate is a part of `cocompiler`, which pins its exact version. It offers no API of its own:
//! use what that crate exports.

mod analysis;
#[doc(hidden)]
pub mod ast;
mod boundary;
#[doc(hidden)]
pub mod canonical;
#[doc(hidden)]
pub mod front;
mod limits;
mod obstacle;
mod options;
mod passes;
mod plain;
mod ports;
#[doc(hidden)]
pub mod print;
#[doc(hidden)]
pub mod spelling;
#[doc(hidden)]
pub mod target;
mod walk;
mod write;

type IndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type IndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;
