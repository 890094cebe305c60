//! Terms outside the heap, each stored once, so that two are equal if their words are.
//!
//! Variables are numbered as they are met. Two terms that differ only in the names of their
//! variables therefore get the same word, if each is read on its own.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::store::Store;
use crate::heap::Heap;
use crate::word::{Address, Header, Word};

/// A walk keeps no record of this many of its first nodes.
const SHORT_WALK: u64 = 32;
/// The record of a node that the walk is inside.
const OPEN: Word = Word::marker(0);

/// Why a term has no word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Missing {
    NeverAdded,
    /// A binding that was made on trust has closed a cycle.
    Cyclic,
}

#[derive(Clone, Copy)]
enum Visit {
    Enter(Word),
    Leave(Word),
}

/// One walk over any number of terms, into an interner or out of it.
#[derive(Default)]
pub(super) struct Walk {
    /// The variables of the heap, by number.
    pub(super) variables: Vec<Word>,
    /// How many nodes it has entered.
    pub(super) nodes: u64,
    /// What each variable and each node became.
    results: FxHashMap<Word, Word>,
    visits: Vec<Visit>,
    values: Vec<Word>,
}

impl Walk {
    pub(super) fn restart(&mut self) {
        self.variables.clear();
        self.nodes = 0;
        // Clearing takes as long as the table is large, however little it holds.
        if self.results.capacity() > 4 * self.results.len() + SHORT_WALK as usize {
            self.results = FxHashMap::default();
        }
        self.results.clear();
    }

    fn start(&mut self, term: Word) {
        self.visits.clear();
        self.values.clear();
        self.visits.push(Visit::Enter(term));
    }

    /// `words` are the node's header and fields.
    fn enter(&mut self, node: Word, words: &[Word]) {
        self.nodes += 1;
        if self.nodes > SHORT_WALK {
            self.results.insert(node, OPEN);
        }
        self.values.push(words[0]);
        self.visits.push(Visit::Leave(node));
        self.visits.extend(words[1..].iter().rev().copied().map(Visit::Enter));
    }

    /// Replaces the header and fields from `start` on by the node that they became.
    fn leave(&mut self, node: Word, start: usize, result: Word) {
        self.values.truncate(start);
        self.values.push(result);
        if self.nodes > SHORT_WALK {
            self.results.insert(node, result);
        }
    }

    fn number(&mut self, variable: Word) -> Word {
        *self.results.entry(variable).or_insert_with(|| {
            self.variables.push(variable);
            Word::variable(self.variables.len() as u32 - 1)
        })
    }
}

#[derive(Default)]
pub(super) struct Interner {
    /// Nodes, laid out as in the heap.
    words: Vec<Word>,
    nodes: HashTable<Address>,
    /// Ground nodes of the heap below this address never move, so they are read only once, and
    /// are not built again.
    fixed_top: Address,
    from_fixed: FxHashMap<Word, Word>,
    to_fixed: FxHashMap<Word, Word>,
}

fn node_at(words: &[Word], address: Address) -> &[Word] {
    let words = &words[address as usize..];
    &words[..=Header(words[0]).arity() as usize]
}

impl Interner {
    pub(super) fn beside(fixed_top: Address) -> Self {
        Self { fixed_top, ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        const BYTES_PER_SLOT: usize = 8;
        let slots = self.nodes.len() + 2 * (self.from_fixed.len() + self.to_fixed.len());
        size_of_val(&self.words[..]) + BYTES_PER_SLOT * slots
    }

    /// The headers and fields of all nodes, oldest first.
    pub(super) fn words(&self) -> &[Word] {
        &self.words
    }

    pub(super) fn fields(&self, node: Word) -> &[Word] {
        &node_at(&self.words, node.payload())[1..]
    }

    /// The items of a list.
    pub(super) fn items(&self, list: Word) -> impl Iterator<Item = Word> {
        let cell = |list: Word| list.is_node().then(|| self.fields(list));
        std::iter::successors(cell(list), move |fields| cell(fields[1])).map(|fields| fields[0])
    }

    pub(super) fn list(&mut self, items: impl DoubleEndedIterator<Item = Word>) -> Word {
        items.rfold(Word::NIL, |rest, item| self.add_node(&[Header::CONS.0, item, rest]))
    }

    fn find_node(&self, words: &[Word]) -> Option<Word> {
        let is_same = |address: &Address| node_at(&self.words, *address) == words;
        let address = self.nodes.find(FxBuildHasher.hash_one(words), is_same)?;
        Some(Word::node(*address, false))
    }

    /// The node with this header and these fields.
    pub(super) fn add_node(&mut self, words: &[Word]) -> Word {
        self.find_node(words).unwrap_or_else(|| {
            let address = self.words.len() as Address;
            self.words.extend_from_slice(words);
            let hash = |address: &Address| FxBuildHasher.hash_one(node_at(&self.words, *address));
            self.nodes.insert_unique(hash(&address), address, hash);
            Word::node(address, false)
        })
    }

    pub(super) fn add(
        &mut self,
        walk: &mut Walk,
        store: &Store,
        term: Word,
    ) -> Result<Word, Missing> {
        self.read::<true>(walk, store, term)
    }

    pub(super) fn find(
        &mut self,
        walk: &mut Walk,
        store: &Store,
        term: Word,
    ) -> Result<Word, Missing> {
        self.read::<false>(walk, store, term)
    }

    #[inline]
    fn read<const ADDS: bool>(
        &mut self,
        walk: &mut Walk,
        store: &Store,
        term: Word,
    ) -> Result<Word, Missing> {
        let term = store.walk(term);
        if !term.is_node() && !term.is_variable() {
            return Ok(term);
        }
        walk.start(term);
        while let Some(visit) = walk.visits.pop() {
            match visit {
                Visit::Enter(term) => self.enter(walk, store, store.walk(term))?,
                Visit::Leave(node) => {
                    let start = walk.values.len() - 1 - store.heap.header(node).arity() as usize;
                    let words = &walk.values[start..];
                    let found =
                        if ADDS { Some(self.add_node(words)) } else { self.find_node(words) };
                    let word = found.ok_or(Missing::NeverAdded)?;
                    if self.is_fixed(node) {
                        self.from_fixed.insert(node, word);
                        self.to_fixed.insert(word, node);
                    }
                    walk.leave(node, start, word);
                }
            }
        }
        Ok(walk.values[0])
    }

    fn is_fixed(&self, node: Word) -> bool {
        node.is_ground() && node.payload() < self.fixed_top
    }

    fn enter(&self, walk: &mut Walk, store: &Store, term: Word) -> Result<(), Missing> {
        let known = if term.is_variable() {
            Some(walk.number(term))
        } else if !term.is_node() {
            Some(term)
        } else if self.is_fixed(term) {
            self.from_fixed.get(&term).copied()
        } else {
            walk.results.get(&term).copied()
        };
        match known {
            Some(OPEN) => return Err(Missing::Cyclic),
            Some(word) => walk.values.push(word),
            None => {
                let length = 1 + store.heap.header(term).arity();
                walk.enter(term, store.heap.slice(term.payload(), length));
            }
        }
        Ok(())
    }

    /// Writes a term in the heap, with the variables of `walk`.
    #[inline]
    pub(super) fn build(&self, walk: &mut Walk, heap: &mut Heap, term: Word) -> Word {
        if !term.is_node() && !term.is_variable() {
            return term;
        }
        walk.start(term);
        while let Some(visit) = walk.visits.pop() {
            match visit {
                Visit::Enter(term) if term.is_variable() => {
                    walk.values.push(walk.variables[term.payload() as usize]);
                }
                Visit::Enter(term) if !term.is_node() => walk.values.push(term),
                Visit::Enter(node) => match self.to_fixed.get(&node).or(walk.results.get(&node)) {
                    Some(built) => walk.values.push(*built),
                    None => walk.enter(node, node_at(&self.words, node.payload())),
                },
                Visit::Leave(node) => {
                    let start = walk.values.len() - node_at(&self.words, node.payload()).len();
                    let built = heap.node(Header(walk.values[start]), &walk.values[start + 1..]);
                    walk.leave(node, start, built);
                }
            }
        }
        walk.values[0]
    }
}
