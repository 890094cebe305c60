//! Lets a walk over terms visit what they share only a few times, at almost no cost to a walk that
//! meets nothing twice.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::word::Word;

/// A walk that has visited no more nodes than this keeps no record of them.
const SHORT_WALK: u64 = 64;

/// A set of numbers, as bits.
#[derive(Clone, Default)]
pub(crate) struct Marks {
    blocks: Vec<u64>,
    /// The blocks that are not zero.
    used: Vec<u32>,
}

impl Marks {
    /// Returns whether the number is new.
    #[inline]
    pub(crate) fn insert(&mut self, number: u32) -> bool {
        let (block, bit) = (number / u64::BITS, 1 << (number % u64::BITS));
        if block as usize >= self.blocks.len() {
            self.blocks.resize(block as usize + 1, 0);
        }
        let before = self.blocks[block as usize];
        if before == 0 {
            self.used.push(block);
        }
        self.blocks[block as usize] = before | bit;
        before & bit == 0
    }

    pub(crate) fn contains(&self, number: u32) -> bool {
        let block = self.blocks.get((number / u64::BITS) as usize);
        block.is_some_and(|block| block >> (number % u64::BITS) & 1 == 1)
    }

    pub(crate) fn clear(&mut self) {
        self.used.drain(..).for_each(|block| self.blocks[block as usize] = 0);
    }
}

/// The first visit to a node only sets a bit. Hashing starts with the second.
#[derive(Default)]
pub(crate) struct Revisits {
    seen: Marks,
    repeated: FxHashSet<(Word, u16)>,
    /// Classes of nodes that are taken to be equal, as trees of links to their leaders.
    links: FxHashMap<Word, Word>,
}

impl Revisits {
    pub(crate) fn bytes(&self) -> usize {
        (self.repeated.capacity() + self.links.capacity()) * size_of::<[Word; 2]>()
    }

    pub(crate) fn clear(&mut self) {
        self.seen.clear();
        (self.repeated, self.links) = Default::default();
    }

    /// Whether `node`, the `visited`th of a walk, has been met before in it.
    #[inline(always)]
    fn was_seen(&mut self, visited: u64, node: Word) -> bool {
        visited >= SHORT_WALK && self.note(visited, node)
    }

    #[inline(never)]
    fn note(&mut self, visited: u64, node: Word) -> bool {
        if visited == SHORT_WALK {
            self.clear();
        }
        node.is_node() && !self.seen.insert(node.payload())
    }

    /// Whether the walk can skip `term`, since it has been there with the same `context`. It has
    /// to ask for every value of `visited`.
    #[inline(always)]
    pub(crate) fn is_done(&mut self, visited: u64, term: Word, context: u16) -> bool {
        self.was_seen(visited, term) && !self.repeated.insert((term, context))
    }

    /// The same for a walk that compares pairs: whether those that it has entered, if they are all
    /// equal, make these two equal.
    #[inline(always)]
    pub(crate) fn are_joined(&mut self, visited: u64, left: Word, right: Word) -> bool {
        self.was_seen(visited, left) && right.is_node() && !self.join(left, right)
    }

    /// Returns whether the two were in different classes.
    #[cold]
    fn join(&mut self, left: Word, right: Word) -> bool {
        let (left, right) = (self.leader(left), self.leader(right));
        left != right && self.links.insert(left, right).is_none()
    }

    fn leader(&mut self, mut node: Word) -> Word {
        while let Some(&parent) = self.links.get(&node) {
            let Some(&grandparent) = self.links.get(&parent) else { return parent };
            self.links.insert(node, grandparent);
            node = grandparent;
        }
        node
    }
}
