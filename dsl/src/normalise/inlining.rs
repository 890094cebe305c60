//! Which calls are replaced by the callee's equations, and how far a program may grow.

use crate::check::ir::CallId;
use cocompiler_source::{Diagnostic, Refusal, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many operations a program may gain when calls are inlined, and when records and arrays are
/// compared or written out element by element.
pub const MAX_EXPANSION: usize = 1_000_000;

/// A call, as reached through the inlined calls around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site(usize);

/// The choices for one node. They last from one attempt at it to the next.
#[derive(Default)]
pub(super) struct Inlining {
    sites: FxHashMap<(Option<Site>, CallId), Site>,
    chosen: FxHashSet<Site>,
}

impl Inlining {
    pub fn site(&mut self, around: Option<Site>, call: CallId) -> Site {
        let next = Site(self.sites.len());
        *self.sites.entry((around, call)).or_insert(next)
    }

    pub fn choose(&mut self, sites: Vec<Site>) {
        self.chosen.extend(sites);
    }

    pub fn is_chosen(&self, site: Site) -> bool {
        self.chosen.contains(&site)
    }
}

/// Counts growth. Once it is used up, passes cut their work short and the program is refused.
#[derive(Default)]
pub(super) struct Budget {
    spent: usize,
    exceeded_at: Option<Span>,
}

impl Budget {
    /// Whether there was room for `operations` more.
    pub fn spend(&mut self, operations: usize, span: Span) -> bool {
        self.spent = self.spent.saturating_add(operations);
        if self.spent > MAX_EXPANSION {
            self.exceeded_at.get_or_insert(span);
        }
        self.exceeded_at.is_none()
    }

    pub fn check(&self) -> Result<(), Refusal> {
        let Some(span) = self.exceeded_at else { return Ok(()) };
        let message =
            format!("the program grows past the expansion limit of {MAX_EXPANSION} operations");
        let note = "calls with feedback are inlined, and arrays are compared or written out element by element";
        Err(Diagnostic::error(span, message).with_note(note).into())
    }
}
