//! What can be told of a program. Nothing here changes it.

mod effects;
mod entries;
mod ownership;
mod program;
mod usage;
pub(crate) mod values;

pub(crate) use effects::{Effects, Footprint};
pub(crate) use entries::Entries;
pub(crate) use ownership::{Owners, owners};
pub(crate) use program::{Program, enumerate, written_name};
pub(crate) use usage::Writers;
