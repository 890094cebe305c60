//! The ways to simplify a system, to find a run that reaches a goal, and to prove that none does.

mod bounded;
mod certify;
mod climb;
mod dice;
mod equations;
mod explore;
mod ic3;
mod latches;
mod modes;
mod observers;
mod ranges;
mod shrink;
mod signals;
mod spacer;
mod sums;
mod vocabulary;

pub(crate) use bounded::{Limits, bounded};
pub(crate) use climb::climb;
pub(crate) use explore::{Explorer, simulate};
pub(crate) use ic3::ic3;
pub(crate) use latches::merge_latches;
pub(crate) use modes::list_modes;
pub(crate) use observers::end_hopeless_runs;
pub(crate) use ranges::bound_latches;
pub(crate) use shrink::shrink;
pub(crate) use signals::merge_signals;
pub(crate) use spacer::spacer;
pub(crate) use sums::store_sums;
pub(crate) use vocabulary::Vocabulary;
