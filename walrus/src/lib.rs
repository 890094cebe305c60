//! A typed miniKanren: relational programming on ordinary Rust types.
//!
//! ```
//! use walrus::prelude::*;
//!
//! #[derive(Logic, Debug, PartialEq)]
//! enum Nat { Zero, Next(Box<Nat>) }
//!
//! #[relation]
//! fn add(a: Nat, b: Nat) -> Nat {
//!     match a { Nat::Zero => b, Nat::Next(less) => Nat::Next(add(less, b)) }
//! }
//!
//! let sums = query!(|a: Nat, b: Nat| add(a, b) == Nat::Next(Nat::Zero)).run(9)?;
//! assert_eq!(format!("{sums:?}"), "[(Zero, Next(Zero)), (Next(Zero), Zero)]");
//! # Ok::<(), walrus::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | use your types in relations | [`macro@Logic`] |
//! | write a relation | [`relation`], and the functions below for primitive goals |
//! | run it, with limits | [`query!`], [`Query`], [`Answer`] |
//! | learn why it failed | [`Query::explain`], [`Trace`] |
//! | build goals from data | [`Cx`] |

#![warn(missing_docs)]

extern crate self as walrus;

mod answer;
mod compile;
mod error;
mod heap;
mod library;
mod logic;
mod machine;
mod query;
mod record;
mod revisits;
mod run;
mod statistics;
mod trace;
mod value;
mod word;
mod words;

pub use answer::Answer;
/// The arena of the `bumpalo` crate, version 3, in which [`Answer::get_in`] builds values that hold
/// references. It is the only type of another crate in this interface.
#[doc(no_inline)]
pub use bumpalo::Bump;
pub use error::Error;
pub use library::{booleans, integers, lists, naturals, positives};
pub use logic::atom::Atom;
pub use logic::{List, Logic, Project, Type};
pub use machine::store::StoreLayout;
pub use query::Query;
pub use record::Cx;
pub use record::goals::{
    absent, bijection, call, compute, differ, eq, fail, fresh, lazy, lookup, require, succeed,
    table, tag,
};
pub use record::term::{Rel, Table, Term, Terms, Tuple};
pub use statistics::Statistics;
pub use trace::Trace;
pub use trace::event::{Event, EventKind};
pub use trace::explanation::{Cause, Clash, ClashKind, Explanation, NearMiss};
pub use value::print::Printers;
pub use value::{Call, Value};
pub use walrus_kanren_macros::{Logic, query, relation};

/// What most files with relations need.
pub mod prelude {
    pub use crate::{
        Atom, List, Logic, Query, Rel, Table, absent, bijection, call, compute, differ, eq, fail,
        fresh, lazy, lookup, query, relation, require, succeed, table, tag,
    };
}

/// For the code that the macros write. Like all that is hidden, it may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::logic::inject::Injector;
    pub use crate::logic::project::{Pending, Projector};
    pub use crate::logic::shape::{Shape, TypeRef};
    pub use crate::record::definition::Branching;
    pub use crate::record::expansion::{Static, same};
    pub use crate::word::Word;
}
