//! What each variable holds on the running branch: a value, or the goals that wait for it.
//!
//! A variable made since the branch last forked is seen by no other branch, and is bound in
//! place. During a dive an older one is too, and goes on the trail so that the binding can be
//! undone. Otherwise it goes in a persistent trie, of which there is one for each logical type.

use crate::heap::Heap;
use crate::word::{Address, Word};

/// In a variable's second word: some branch has put it in a trie. The bits between this one and
/// the type are then its key there, which stays the same when the collector moves it.
pub(super) const IN_A_TRIE: u32 = 1 << 31;
/// In the second word of any other variable: the bound on the length of the chains that lead to it.
const RANK_SHIFT: u32 = 24;
const MAX_RANK: u32 = (IN_A_TRIE >> RANK_SHIFT) - 1;

/// In an address on the trail: it is that of a variable's second word.
const SECOND_WORD: Address = 1 << 31;

const DIGIT_BITS: u32 = 3;
pub(super) const FAN_OUT: usize = 1 << DIGIT_BITS;
/// A slot of a trie is empty, a variable-tagged `[variable, content]` pair, or a node of slots.
pub(super) const EMPTY: Word = Word(0);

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
    pub(super) roots: Address,
    /// Only this branch can reach what lies at or after this address.
    pub(super) owned_from: Address,
}

/// The keys of one trie that no variable has.
#[derive(Clone, Default)]
struct Keys {
    next: u32,
    freed: Vec<u32>,
}

pub(crate) struct Store {
    pub(crate) heap: Heap,
    pub(crate) bindings: Bindings,
    /// Whether the variables that other branches see are bound in place, and put on the trail.
    pub(super) is_trailing: bool,
    /// Words that were overwritten, each with its address.
    trail: Vec<(Address, Word)>,
    /// Slots that stay empty. They end the part of the heap that is never collected.
    empty_roots: Address,
    pub(super) root_count: u32,
    /// Takes the number of its trie out of a variable's second word.
    root_mask: u32,
    type_bits: u32,
    keys: Vec<Keys>,
    /// A binding was lost for want of a key, so the query has to stop.
    pub(super) is_out_of_keys: bool,
}

impl Store {
    pub(crate) fn new(mut heap: Heap, type_count: usize, layout: StoreLayout) -> Self {
        let type_bits = type_count.next_power_of_two().ilog2();
        heap.type_mask = (1 << type_bits) - 1;
        let (root_count, root_mask) = match layout {
            StoreLayout::ByType => (type_count as u32, heap.type_mask),
            StoreLayout::Single => (1, 0),
        };
        let roots = heap.top();
        heap.words.grow(root_count as usize).fill(EMPTY);
        Self {
            heap,
            bindings: Bindings { roots, owned_from: 0 },
            is_trailing: false,
            trail: Vec::new(),
            empty_roots: roots,
            root_count,
            root_mask,
            type_bits,
            keys: vec![Keys::default(); root_count as usize],
            is_out_of_keys: false,
        }
    }

    /// What lies below this address was recorded, and never moves.
    pub(super) fn fixed_top(&self) -> Address {
        self.empty_roots + self.root_count
    }

    /// The bindings of a branch that has bound nothing, and owns what lies from `owned_from` on.
    pub(super) fn no_bindings(&self, owned_from: Address) -> Bindings {
        Bindings { roots: self.empty_roots, owned_from }
    }

    /// How many variables a trie can tell apart.
    pub(super) fn max_keys(&self) -> u32 {
        IN_A_TRIE >> self.type_bits
    }

    pub(super) fn trail_bytes(&self) -> usize {
        size_of_val(&self.trail[..])
    }

    /// From now on other branches may see all that exists.
    #[inline]
    pub(crate) fn share(&mut self) {
        self.bindings.owned_from = self.heap.top();
    }

    #[inline]
    fn owns(&self, address: Address) -> bool {
        address >= self.bindings.owned_from
    }

    /// Follows variables to a value or to an unbound variable.
    #[inline(always)]
    pub(crate) fn walk(&self, mut term: Word) -> Word {
        while term.is_variable() {
            let words = self.heap.slice(term.payload(), 2);
            let mut content = words[0];
            if content.is_waiters() {
                if words[1].0 & IN_A_TRIE == 0 {
                    break;
                }
                std::hint::cold_path();
                content = self.content_in_trie(self.bindings.roots, term, content, words[1].0);
                if content.is_waiters() {
                    break;
                }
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
        let words = self.heap.slice(variable.payload(), 2);
        let (own, flags) = (words[0], words[1].0);
        if !own.is_waiters() || flags & IN_A_TRIE == 0 {
            return own;
        }
        self.content_in_trie(bindings.roots, variable, own, flags)
    }

    /// Out of line, so that the code that never needs it keeps its registers.
    #[inline(never)]
    fn content_in_trie(&self, roots: Address, variable: Word, own: Word, flags: u32) -> Word {
        let mut slot = self.heap[roots + (flags & self.root_mask)];
        let mut digits = self.key(flags);
        while slot.is_node() {
            slot = self.heap[slot.payload() + digits % FAN_OUT as u32];
            digits >>= DIGIT_BITS;
        }
        // An empty slot points at address 0, which holds no variable.
        let pair = self.heap.slice(slot.payload(), 2);
        if pair[0] == variable { pair[1] } else { own }
    }

    #[inline(always)]
    fn key(&self, flags: u32) -> u32 {
        (flags & !IN_A_TRIE) >> self.type_bits
    }

    /// Gives an unbound variable a value or new waiters, and returns the waiters that it had.
    #[inline(always)]
    pub(crate) fn replace(&mut self, variable: Word, content: Word) -> Word {
        let cell = variable.payload();
        if self.owns(cell) {
            std::mem::replace(&mut self.heap[cell], content)
        } else if !self.is_trailing {
            self.replace_in_trie(variable, content)
        } else if self.heap[cell + 1].0 & IN_A_TRIE == 0 {
            let before = std::mem::replace(&mut self.heap[cell], content);
            self.trail.push((cell, before));
            before
        } else {
            self.replace_over_trie(variable, content)
        }
    }

    /// Binds in place a variable that may have an entry in a trie.
    #[inline(never)]
    fn replace_over_trie(&mut self, variable: Word, content: Word) -> Word {
        let (cell, before) = (variable.payload(), self.content(variable));
        self.trail.push((cell, std::mem::replace(&mut self.heap[cell], content)));
        if content.is_waiters() {
            // The entry would hide the new waiters.
            self.trail.push((SECOND_WORD | (cell + 1), self.heap[cell + 1]));
            self.heap[cell + 1].0 &= self.heap.type_mask;
        }
        before
    }

    #[inline(never)]
    fn replace_in_trie(&mut self, variable: Word, content: Word) -> Word {
        let cell = variable.payload();
        let mut flags = self.heap[cell + 1].0;
        let root = flags & self.root_mask;
        if flags & IN_A_TRIE == 0 {
            let Some(key) = self.take_key(root) else { return Word::FREE };
            flags = IN_A_TRIE | key << self.type_bits | flags & self.heap.type_mask;
            self.heap[cell + 1].0 = flags;
        }
        if !self.owns(self.bindings.roots) {
            let roots = std::mem::replace(&mut self.bindings.roots, self.heap.top());
            self.heap.words.duplicate(roots, self.root_count as usize);
        }
        let (mut at, key, mut shift) = (self.bindings.roots + root, self.key(flags), 0);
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
                let other = self.key(self.heap[self.heap[node].payload() + 1].0);
                node = self.heap.allocate([EMPTY; FAN_OUT]);
                self.heap[node + (other >> shift) % FAN_OUT as u32] = slot;
            }
            self.heap[at] = Word::node(node, false);
            at = node + (key >> shift) % FAN_OUT as u32;
            shift += DIGIT_BITS;
        };
        self.heap[at] = Word::variable(self.heap.allocate([variable, content]));
        previous
    }

    #[inline]
    fn take_key(&mut self, root: u32) -> Option<u32> {
        let (limit, keys) = (self.max_keys(), &mut self.keys[root as usize]);
        if let Some(key) = keys.freed.pop() {
            return Some(key);
        }
        if keys.next == limit {
            self.is_out_of_keys = true;
            return None;
        }
        keys.next += 1;
        Some(keys.next - 1)
    }

    /// Frees every key but those in these second words.
    pub(super) fn keep_keys(&mut self, second_words: &[u32]) {
        let mut is_kept: Vec<_> =
            self.keys.iter().map(|it| vec![false; it.next as usize]).collect();
        for flags in second_words {
            is_kept[(flags & self.root_mask) as usize][self.key(*flags) as usize] = true;
        }
        for (keys, is_kept) in self.keys.iter_mut().zip(is_kept) {
            keys.next = is_kept.iter().rposition(|kept| *kept).map_or(0, |last| last as u32 + 1);
            keys.freed = (0..keys.next).rev().filter(|key| !is_kept[*key as usize]).collect();
        }
    }

    #[inline]
    pub(super) fn trail_mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes the bindings that were trailed since `mark`.
    #[inline]
    pub(super) fn undo(&mut self, mark: usize) {
        for (address, before) in self.trail[mark..].iter().rev() {
            self.heap[address & !SECOND_WORD] = *before;
        }
        self.trail.truncate(mark);
    }

    /// Moves the bindings on the trail into tries. Each of `stages` is a mark, in order, with a
    /// place for the bindings as they were there.
    pub(super) fn persist<'b>(&mut self, stages: impl Iterator<Item = (usize, &'b mut Bindings)>) {
        let mut trail = std::mem::take(&mut self.trail);
        for (address, word) in trail.iter_mut().rev() {
            std::mem::swap(&mut self.heap[*address & !SECOND_WORD], word);
        }
        let mut done = 0;
        let mut redo = |store: &mut Self, mark: usize| {
            for (cell, content) in &trail[std::mem::replace(&mut done, mark)..mark] {
                if cell & SECOND_WORD == 0 {
                    store.replace_in_trie(Word::variable(*cell), *content);
                }
            }
            store.share();
        };
        self.share();
        for (mark, bindings) in stages {
            redo(self, mark);
            *bindings = self.bindings;
        }
        redo(self, trail.len());
        trail.clear();
        self.trail = trail;
    }

    /// Calls `visit` on the address of each pair in the tries at `roots`, except below those
    /// nodes that `enter` turns down.
    pub(super) fn visit_pairs(
        &self,
        roots: Address,
        mut enter: impl FnMut(Address) -> bool,
        mut visit: impl FnMut(Address),
    ) {
        let mut slots = smallvec::SmallVec::<[Word; 64]>::new();
        slots.extend_from_slice(self.heap.slice(roots, self.root_count));
        while let Some(slot) = slots.pop() {
            if slot == EMPTY || !enter(slot.payload()) {
            } else if slot.is_node() {
                slots.extend_from_slice(self.heap.slice(slot.payload(), FAN_OUT as u32));
            } else {
                visit(slot.payload());
            }
        }
    }

    /// For the only branch that is left: writes its bindings in place, and gives it the whole heap.
    pub(super) fn take_over(&mut self) {
        let mut pairs = Vec::new();
        self.visit_pairs(self.bindings.roots, |_| true, |pair| pairs.push(pair));
        for pair in pairs {
            let cell = self.heap[pair].payload();
            self.heap[cell] = self.heap[pair + 1];
        }
        self.bindings = self.no_bindings(0);
    }

    /// Orders two unbound variables so that binding the first to the second keeps chains short
    /// and, where it can, needs no trie.
    #[inline]
    pub(crate) fn order(&mut self, one: Word, other: Word) -> (Word, Word) {
        let (younger, older) = (one.max(other), one.min(other));
        if !self.owns(older.payload()) {
            return (younger, older);
        }
        let rank = |variable: Word| self.heap[variable.payload() + 1].0 >> RANK_SHIFT;
        match rank(younger).cmp(&rank(older)) {
            std::cmp::Ordering::Greater => return (older, younger),
            std::cmp::Ordering::Equal if rank(older) < MAX_RANK => {
                self.heap[older.payload() + 1].0 += 1 << RANK_SHIFT;
            }
            _ => {}
        }
        (younger, older)
    }
}
