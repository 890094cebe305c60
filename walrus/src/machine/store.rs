//! What each variable holds on the running branch: a value, or the goals that wait for it.
//!
//! A variable made since the branch last forked is seen by no other branch, and is bound in
//! place. Older ones go in a persistent trie, one for each logical type.

use crate::heap::Heap;
use crate::word::{Address, Word};

/// In a variable's second word: some branch has put it in a trie.
const IN_A_TRIE: u32 = 1 << 16;
/// In a variable's second word: the bound on the length of the chains that lead to it.
const RANK_SHIFT: u32 = 24;

const DIGIT_BITS: u32 = 3;
const FAN_OUT: usize = 1 << DIGIT_BITS;
/// A slot of a trie is empty, a variable-tagged `[variable, content]` pair, or a node of slots.
const EMPTY: Word = Word(0);

/// How a query keeps the bindings that branches share.
///
/// ```
/// use walrus::StoreLayout;
/// use walrus::prelude::*;
///
/// let pairs = || query!(|n: u8, b: bool| (n == 1 || n == 2) && b != false);
/// assert_eq!(pairs().store(StoreLayout::Single).values()?, pairs().values()?);
/// # Ok::<(), walrus::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StoreLayout {
    /// A trie for each logical type.
    #[default]
    ByType,
    /// One trie for all types.
    Single,
}

/// The part of the store that belongs to one branch.
#[derive(Clone, Copy)]
pub(crate) struct Bindings {
    /// A slot for each type's trie.
    roots: Address,
    /// Only this branch can reach what lies at or after this address.
    owned_from: Address,
}

pub(crate) struct Store {
    pub(crate) heap: Heap,
    pub(crate) bindings: Bindings,
    root_count: u32,
    /// Takes the number of its trie out of a variable's second word.
    root_mask: u32,
}

impl Store {
    pub(crate) fn new(mut heap: Heap, type_count: usize, layout: StoreLayout) -> Self {
        let (root_count, root_mask) = match layout {
            StoreLayout::ByType => (type_count as u32, u16::MAX.into()),
            StoreLayout::Single => (1, 0),
        };
        let roots = heap.top();
        heap.words.grow(root_count as usize).fill(EMPTY);
        Self { heap, bindings: Bindings { roots, owned_from: 0 }, root_count, root_mask }
    }

    /// From now on other branches may see all that exists.
    #[inline]
    pub(crate) fn share(&mut self) {
        self.bindings.owned_from = self.heap.top();
    }

    #[inline]
    pub(crate) fn owns(&self, address: Address) -> bool {
        address >= self.bindings.owned_from
    }

    /// Follows variables to a value or to an unbound variable.
    #[inline(always)]
    pub(crate) fn walk(&self, mut term: Word) -> Word {
        while term.is_variable() {
            let content = self.content(term);
            if content.is_waiters() {
                break;
            }
            term = content;
        }
        term
    }

    /// The value of a variable, or else its waiters.
    #[inline(always)]
    pub(crate) fn content(&self, variable: Word) -> Word {
        self.content_in(self.bindings, variable)
    }

    #[inline(always)]
    pub(crate) fn content_in(&self, bindings: Bindings, variable: Word) -> Word {
        let cell = variable.payload();
        let own = self.heap[cell];
        if !own.is_waiters() {
            return own;
        }
        let flags = self.heap[cell + 1].0;
        if flags & IN_A_TRIE == 0 {
            return own;
        }
        let mut slot = self.heap[bindings.roots + (flags & self.root_mask)];
        let mut digits = key(variable);
        while slot.is_node() {
            slot = self.heap[slot.payload() + digits % FAN_OUT as u32];
            digits >>= DIGIT_BITS;
        }
        // An empty slot points at address 0, which holds no variable.
        if self.heap[slot.payload()] == variable { self.heap[slot.payload() + 1] } else { own }
    }

    /// Gives an unbound variable a value or new waiters, and returns the waiters that it had.
    #[inline(always)]
    pub(crate) fn replace(&mut self, variable: Word, content: Word) -> Word {
        let cell = variable.payload();
        if self.owns(cell) {
            std::mem::replace(&mut self.heap[cell], content)
        } else {
            self.replace_shared(variable, content)
        }
    }

    fn replace_shared(&mut self, variable: Word, content: Word) -> Word {
        let cell = variable.payload();
        self.heap[cell + 1].0 |= IN_A_TRIE;
        if !self.owns(self.bindings.roots) {
            let roots = std::mem::replace(&mut self.bindings.roots, self.heap.top());
            self.heap.words.duplicate(roots, self.root_count as usize);
        }
        let mut at = self.bindings.roots + (self.heap[cell + 1].0 & self.root_mask);
        let mut shift = 0;
        let previous = loop {
            let slot = self.heap[at];
            let mut node = slot.payload();
            if slot.is_node() {
                if !self.owns(node) {
                    let mut copy = [EMPTY; FAN_OUT];
                    copy.copy_from_slice(self.heap.slice(node, FAN_OUT as u32));
                    node = self.heap.allocate(copy);
                }
            } else if slot == EMPTY {
                break self.heap[cell];
            } else if self.heap[node] == variable {
                break self.heap[node + 1];
            } else {
                let mut split = [EMPTY; FAN_OUT];
                split[(key(self.heap[node]) >> shift) as usize % FAN_OUT] = slot;
                node = self.heap.allocate(split);
            }
            self.heap[at] = Word::node(node, false);
            at = node + (key(variable) >> shift) % FAN_OUT as u32;
            shift += DIGIT_BITS;
        };
        self.heap[at] = Word::variable(self.heap.allocate([variable, content]));
        previous
    }

    /// Orders two unbound variables so that binding the first to the second keeps chains short
    /// and, where it can, needs no trie.
    pub(crate) fn order(&mut self, one: Word, other: Word) -> (Word, Word) {
        let (younger, older) = (one.max(other), one.min(other));
        if !self.owns(older.payload()) {
            return (younger, older);
        }
        let rank = |variable: Word| self.heap[variable.payload() + 1].0 >> RANK_SHIFT;
        match rank(younger).cmp(&rank(older)) {
            std::cmp::Ordering::Greater => return (older, younger),
            std::cmp::Ordering::Equal if rank(older) < u8::MAX.into() => {
                self.heap[older.payload() + 1].0 += 1 << RANK_SHIFT;
            }
            _ => {}
        }
        (younger, older)
    }
}

/// Variables take two words, so the lowest bit of the address tells none apart.
#[inline(always)]
fn key(variable: Word) -> u32 {
    variable.payload() >> 1
}
