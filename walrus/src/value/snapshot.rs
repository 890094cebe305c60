//! Terms copied out of the machine, with every binding followed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::heap::MAX_HEAP_WORDS;
use crate::logic::atom::AtomValue;
use crate::machine::store::Store;
use crate::revisits::Marks;
use crate::word::{Header, Word};
use crate::words::Words;

/// Terms laid out as in the heap. A variable is only a number, and a marker is a part left out.
pub(crate) struct Snapshot {
    pub(crate) words: Words,
    pub(crate) atoms: Vec<AtomValue>,
    /// The most that a Rust value read from it may grow to by copying what is shared.
    pub(crate) max_bytes: usize,
    pub(crate) has_shared: bool,
}

impl Default for Snapshot {
    fn default() -> Self {
        let max_bytes = MAX_HEAP_WORDS * size_of::<Word>();
        Self { words: Words::default(), atoms: Vec::new(), max_bytes, has_shared: false }
    }
}

/// How many words a term has.
pub(crate) struct Size {
    pub(crate) stored: u64,
    /// With a copy of each shared part in each of its places.
    pub(crate) unfolded: u64,
}

impl Snapshot {
    /// A closure, or a part left out to keep a trace small.
    pub(crate) const CUT: Word = Word::marker(0);

    #[inline]
    pub(crate) fn header(&self, node: Word) -> Header {
        Header(self.words[node.payload()])
    }

    #[inline]
    pub(crate) fn field(&self, node: Word, index: u32) -> Word {
        self.words[node.payload() + 1 + index]
    }

    pub(crate) fn fields(&self, node: Word) -> &[Word] {
        self.words.slice(node.payload() + 1, self.header(node).arity())
    }

    #[inline]
    pub(crate) fn is_shared(&self, term: Word) -> bool {
        term.is_node() && self.header(term).0.0 & Header::SHARED != 0
    }

    /// Notes that a node is about to stand in a second place.
    pub(crate) fn share(&mut self, node: Word) -> Word {
        self.words[node.payload()].0 |= Header::SHARED;
        self.has_shared = true;
        node
    }

    pub(crate) fn size(&self, term: Word) -> Size {
        let mut size = Size { stored: 0, unfolded: 0 };
        let mut shared = FxHashMap::<Word, u64>::default();
        // A shared node is met again, with the total before it, once its fields are done.
        let mut agenda = vec![(term, None)];
        while let Some((term, before)) = agenda.pop() {
            if let Some(before) = before {
                shared.insert(term, size.unfolded);
                size.unfolded = size.unfolded.saturating_add(before);
            } else if let Some(known) = shared.get(&term) {
                size.unfolded = size.unfolded.saturating_add(*known);
            } else if term.is_node() {
                if self.is_shared(term) {
                    agenda.push((term, Some(std::mem::take(&mut size.unfolded))));
                }
                let words = 1 + u64::from(self.header(term).arity());
                size = Size {
                    stored: size.stored + words,
                    unfolded: size.unfolded.saturating_add(words),
                };
                agenda.extend(self.fields(term).iter().map(|field| (*field, None)));
            }
        }
        size
    }

    /// Copies a walked term that is neither a node nor a variable.
    #[inline]
    pub(crate) fn leaf(&mut self, store: &Store, term: Word) -> Word {
        let Some(atom) = store.heap.atoms.get(term).filter(|_| term.is_atom()) else { return term };
        self.atoms.push(Arc::clone(atom));
        Word::atom(self.atoms.len() as u32 - 1)
    }

    /// Copies a node as it is. The places of the fields that still have to be copied go on
    /// `unfilled`, the first on top.
    #[inline(always)]
    pub(crate) fn shallow(&mut self, store: &Store, node: Word, unfilled: &mut Vec<u32>) -> Word {
        let (address, arity) = (self.words.top(), store.heap.header(node).arity());
        let original = store.heap.words.starting_at(node.payload());
        self.words.append(original, 1 + arity as usize);
        for index in (1..1 + arity).rev() {
            if !original[index as usize].is_small() {
                unfilled.push(address + index);
            }
        }
        Word::node(address, false)
    }
}

/// All of this many first nodes of a snapshot are recorded, so that they are shared exactly.
const EXACT_NODES: usize = 1024;

/// Fills a snapshot. It keeps sharing, and numbers variables from left to right.
///
/// Beyond the first nodes it records only those that it meets a second time, so a large tree needs
/// no hashing, and a shared node has three copies at most.
#[derive(Default)]
pub(crate) struct Copier {
    pub(crate) snapshot: Snapshot,
    variables: FxHashMap<Word, u32>,
    first_copies: FxHashMap<Word, Word>,
    seen: Marks,
    later_copies: FxHashMap<Word, Word>,
    unfilled: Vec<u32>,
}

impl Copier {
    /// Begins a snapshot, whose values may take `max_bytes`.
    pub(crate) fn restart(&mut self, max_bytes: usize) {
        self.snapshot.words.truncate(0);
        self.snapshot.atoms.clear();
        (self.snapshot.max_bytes, self.snapshot.has_shared) = (max_bytes, false);
        self.variables.clear();
        self.first_copies.clear();
        self.seen.clear();
        self.later_copies = FxHashMap::default();
    }

    pub(crate) fn copy(&mut self, store: &Store, term: Word) -> Word {
        let root = self.copy_top(store, term);
        while let Some(place) = self.unfilled.pop() {
            self.snapshot.words[place] = self.copy_top(store, self.snapshot.words[place]);
        }
        root
    }

    #[inline(always)]
    fn copy_top(&mut self, store: &Store, term: Word) -> Word {
        let term = store.walk(term);
        if term.is_variable() {
            let next = self.variables.len() as u32;
            return Word::variable(*self.variables.entry(term).or_insert(next));
        }
        if !term.is_node() {
            return self.snapshot.leaf(store, term);
        }
        if store.heap.header(term).is_closure() {
            return Snapshot::CUT;
        }
        let (top, unfilled) = (self.snapshot.words.top(), self.unfilled.len());
        let copy = self.snapshot.shallow(store, term, &mut self.unfilled);
        let copies = if self.unfilled.len() == unfilled {
            // Copying a node again costs no more than finding its copy, if nothing is inside it.
            return copy;
        } else if self.first_copies.len() < EXACT_NODES {
            &mut self.first_copies
        } else if self.seen.insert(term.payload()) {
            return copy;
        } else {
            &mut self.later_copies
        };
        let earlier = *copies.entry(term).or_insert(copy);
        if earlier == copy {
            return copy;
        }
        self.snapshot.words.truncate(top);
        self.unfilled.truncate(unfilled);
        self.snapshot.share(earlier)
    }
}
