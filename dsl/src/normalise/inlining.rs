//! Which calls are replaced by the callee's equations.

use crate::check::ir::CallId;
use rustc_hash::{FxHashMap, FxHashSet};

/// A call, as reached through the inlined calls around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site(usize);

/// The choices for one node. They last from one attempt at it to the next.
#[derive(Default)]
pub(super) struct Inlining {
    sites: FxHashMap<(Option<Site>, CallId), Site>,
    chosen: FxHashSet<Site>,
    iterators: FxHashSet<Site>,
}

impl Inlining {
    pub fn site(&mut self, around: Option<Site>, call: CallId, is_iterator: bool) -> Site {
        let next = Site(self.sites.len());
        let site = *self.sites.entry((around, call)).or_insert(next);
        self.iterators.extend(is_iterator.then_some(site));
        site
    }

    /// Whether all of `sites` can be inlined. An iterator cannot, until it is written out.
    pub fn choose(&mut self, sites: Vec<Site>) -> bool {
        let is_possible = !sites.iter().any(|site| self.iterators.contains(site));
        self.chosen.extend(sites);
        is_possible
    }

    pub fn is_chosen(&self, site: Site) -> bool {
        self.chosen.contains(&site)
    }
}
