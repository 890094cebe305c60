//! What a traced run writes down.
//!
//! No term is copied. In a traced run every binding goes through a new variable, whose address
//! dates it, so an event needs only the top of the heap to show its terms as they were.

use crate::machine::store::Bindings;
use crate::record::definition::DefinitionId;
use crate::word::{Address, Word};

/// The position of an entry in the log. Entry 0 is the query itself.
pub(crate) type EntryId = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Enough to explain a failure.
    Calls,
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Happening {
    Call {
        caller: EntryId,
    },
    Primitive,
    Arm(u32),
    Bind,
    Wait,
    Fork {
        branches: u32,
    },
    Branch {
        arm: u32,
    },
    /// The position of the failure in [`Log::failures`].
    Failure(u32),
    Answer,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) happening: Happening,
    pub(crate) definition: DefinitionId,
    /// The entry that it is shown under.
    pub(crate) parent: EntryId,
    pub(crate) instant: Instant,
    /// Where its terms start in [`Log::terms`]. They end where those of the next entry start.
    terms: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Instant {
    pub(crate) segment: u32,
    pub(crate) time: Address,
}

/// A branch from one fork to the next.
pub(crate) struct Segment {
    pub(crate) entry: EntryId,
    /// As of its last turn.
    pub(crate) bindings: Bindings,
    /// The goals run from the start of the query to here.
    pub(crate) progress: u64,
}

/// A goal about to run.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub(crate) definition: DefinitionId,
    pub(crate) arguments: Vec<Word>,
    /// The innermost call, which may be the goal itself.
    pub(crate) call: EntryId,
    pub(crate) instant: Instant,
    /// The arm that it took, if it got that far.
    pub(crate) arm: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Evidence {
    /// The goal and its arguments say it all.
    None,
    /// A primitive found the second term where it was given the first.
    Result(Word, Word),
    DuplicateKey(Word),
    Cycle,
    StillWaits,
}

#[derive(Clone)]
pub(crate) struct Failure {
    pub(crate) attempt: Attempt,
    pub(crate) evidence: Evidence,
    pub(crate) progress: u64,
    pub(crate) entry: EntryId,
}

pub(crate) struct Log {
    pub(crate) detail: Detail,
    pub(crate) entries: Vec<Entry>,
    terms: Vec<Word>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) failures: Vec<Failure>,
    pub(crate) furthest: Option<Failure>,
    pub(crate) current: Attempt,
    /// The first goal since the last check for cycles that bound a variable on trust.
    pub(crate) suspect: Option<Attempt>,
    /// The entries from here on belong to the current goal.
    open_from: usize,
}

impl Log {
    pub(crate) fn new(detail: Detail, bindings: Bindings) -> Self {
        let (definition, instant) = (DefinitionId(0), Instant::default());
        let happening = Happening::Branch { arm: 0 };
        Self {
            detail,
            entries: vec![Entry { happening, definition, parent: 0, instant, terms: 0 }],
            terms: Vec::new(),
            segments: vec![Segment { entry: 0, bindings, progress: 0 }],
            failures: Vec::new(),
            furthest: None,
            current: Attempt { definition, arguments: Vec::new(), call: 0, instant, arm: None },
            suspect: None,
            open_from: 0,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..])
            + size_of_val(&self.terms[..])
            + size_of_val(&self.segments[..])
            + size_of_val(&self.failures[..])
    }

    pub(crate) fn terms(&self, id: EntryId) -> &[Word] {
        let end = self.entries.get(id as usize + 1).map_or(self.terms.len(), |e| e.terms as usize);
        &self.terms[self.entries[id as usize].terms as usize..end]
    }

    /// The call that made the call `id`, or 0.
    pub(crate) fn caller(&self, id: EntryId) -> EntryId {
        match self.entries[id as usize].happening {
            Happening::Call { caller } => caller,
            _ => 0,
        }
    }

    pub(crate) fn segment(&mut self) -> &mut Segment {
        &mut self.segments[self.current.instant.segment as usize]
    }

    /// Adds an entry under the current call, or under the branch if the call began before it.
    pub(crate) fn add(&mut self, happening: Happening, terms: &[Word]) -> EntryId {
        let Attempt { definition, call, instant, .. } = self.current;
        let in_segment = self.entries[call as usize].instant.segment == instant.segment;
        let parent = if in_segment { call } else { self.segment().entry };
        let start = self.terms.len() as u32;
        self.entries.push(Entry { happening, definition, parent, instant, terms: start });
        self.terms.extend_from_slice(terms);
        self.entries.len() as EntryId - 1
    }

    pub(crate) fn add_detail(&mut self, happening: Happening, terms: &[Word]) -> EntryId {
        if self.detail == Detail::Everything { self.add(happening, terms) } else { 0 }
    }

    /// Ends the current goal. Its bindings are shown as they stand now, after all of them.
    pub(crate) fn close_goal(&mut self, time: Address) {
        for entry in &mut self.entries[self.open_from..] {
            if matches!(entry.happening, Happening::Bind | Happening::Wait) {
                entry.instant.time = time;
            }
        }
        self.open_from = self.entries.len();
    }

    /// Starts a segment for each arm, and returns the number of the first.
    pub(crate) fn fork(&mut self, arms: &[u32], bindings: Bindings) -> u32 {
        let fork = self.add(Happening::Fork { branches: arms.len() as u32 }, &[]);
        let (first, progress) = (self.segments.len() as u32, self.segment().progress);
        for arm in arms {
            let entry = self.add(Happening::Branch { arm: *arm }, &[]);
            self.entries[entry as usize].parent = fork;
            self.segments.push(Segment { entry, bindings, progress });
        }
        first
    }

    pub(crate) fn fail(&mut self, evidence: Evidence) {
        let progress = self.segment().progress;
        let is_furthest = self.furthest.as_ref().is_none_or(|best| progress > best.progress);
        let entry = self.add_detail(Happening::Failure(self.failures.len() as u32), &[]);
        let suspect = self.suspect.take().filter(|_| matches!(evidence, Evidence::Cycle));
        let attempt = suspect.unwrap_or_else(|| self.current.clone());
        let failure = Failure { attempt, evidence, progress, entry };
        if is_furthest {
            self.furthest = Some(failure.clone());
        }
        if self.detail == Detail::Everything {
            self.failures.push(failure);
        }
    }
}
