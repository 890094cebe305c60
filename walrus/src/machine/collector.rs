//! Copies what is reachable in the heap, and drops the rest.
//!
//! What was recorded stays where it is. A variable that is bound in place is replaced by its
//! value, and a suspension that it has ended is dropped. A pair in a trie lives only if something
//! else leads to its variable.
//!
//! Each thing copied is overwritten with its new address, so that sharing is kept.

use rustc_hash::FxHashMap;

use super::Branch;
use super::choices::Order;
use super::store::{EMPTY, FAN_OUT, IN_A_TRIE, Store};
use super::wait::{CELL_NEXT, extent};
use crate::compile::Program;
use crate::record::definition::DefinitionId;
use crate::revisits::Marks;
use crate::word::{Address, Header, Word};

/// In place of the first word of a cell or an order that has been copied. The second is then its
/// new address.
const MOVED: Word = Word(u32::MAX);

/// What becomes of a cell whose suspension has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ended {
    Dropped,
    /// It stays without the suspension, to mark a place.
    Emptied,
}

pub(super) struct Collector<'m> {
    program: &'m Program,
    store: &'m mut Store,
    /// The address of the first word of `copied`.
    base: Address,
    copied: Vec<Word>,
    /// Places in `copied` that still hold an old term or old waiters.
    unfilled: Vec<u32>,
    /// The recorded variables and nodes that were reached, and the parts of tries that were read.
    reached: Marks,
    unread_recorded: Vec<Word>,
    /// Pairs of tries, each with the position here of the one before for the same variable.
    pairs: Vec<(Address, Option<u32>)>,
    last_pairs: FxHashMap<Word, u32>,
    /// The second words of the variables that are still in a trie.
    keys: Vec<u32>,
    live_atoms: Marks,
    live_tables: Marks,
    /// Hash tables that were reached, and whose entries have yet to be copied.
    pub(super) unread_tables: Vec<u32>,
    /// Ended suspensions or their cells, whose successor is not yet known.
    skipped: Vec<Address>,
}

impl<'m> Collector<'m> {
    pub(super) fn new(program: &'m Program, store: &'m mut Store) -> Self {
        Self {
            program,
            base: store.fixed_top(),
            store,
            copied: Vec::new(),
            unfilled: Vec::new(),
            reached: Marks::default(),
            unread_recorded: Vec::new(),
            pairs: Vec::new(),
            last_pairs: FxHashMap::default(),
            keys: Vec::new(),
            live_atoms: Marks::default(),
            live_tables: Marks::default(),
            unread_tables: Vec::new(),
            skipped: Vec::new(),
        }
    }

    fn top(&self) -> Address {
        self.base + self.copied.len() as Address
    }

    fn allocate(&mut self, words: &[Word]) -> Address {
        self.copied.extend_from_slice(words);
        self.top() - words.len() as Address
    }

    /// Copies `length` words, of which those at `terms` have yet to be followed.
    fn duplicate(
        &mut self,
        old: Address,
        length: u32,
        terms: impl Iterator<Item = u32>,
    ) -> Address {
        let (new, start) = (self.top(), self.copied.len() as u32);
        let words = self.store.heap.slice(old, length);
        self.copied.extend_from_slice(words);
        self.unfilled
            .extend(terms.filter(|at| !words[*at as usize].is_small()).map(|at| start + at));
        new
    }

    fn set(&mut self, new: Address, word: Word) {
        self.copied[(new - self.base) as usize] = word;
    }

    /// The first of three passes over all branches: finds the pairs in its tries.
    pub(super) fn read_tries(&mut self, branch: &Branch) {
        let Self { store, reached, pairs, last_pairs, .. } = self;
        if branch.bindings.roots >= self.base && reached.insert(branch.bindings.roots) {
            let note = |pair| {
                pairs.push((pair, last_pairs.insert(store.heap[pair], pairs.len() as u32)));
            };
            store.visit_pairs(branch.bindings.roots, |address| reached.insert(address), note);
        }
    }

    /// The second pass: copies its goals.
    pub(super) fn branch(&mut self, branch: &mut Branch) {
        branch.goals = self.goals(branch.goals);
        let lists = &mut branch.suspensions;
        for list in [&mut lists.remaining, &mut lists.new_lazy, &mut lists.new_choices] {
            *list = self.suspensions(*list);
        }
        lists.lazy = self.cells(lists.lazy, Ended::Dropped);
        lists.order = self.order(lists.order);
        self.drain();
    }

    /// The third pass, once all else is copied: copies what is left of its tries.
    pub(super) fn tries(&mut self, branch: &mut Branch) {
        // No address says any more who made it, so all that is copied counts as shared.
        branch.bindings.owned_from = Address::MAX;
        let old = branch.bindings.roots;
        if old < self.base {
            return;
        }
        if !self.store.heap[old].is_marker() {
            let slots: Vec<_> = (old..old + self.store.root_count)
                .map(|at| self.slot(self.store.heap[at]))
                .collect();
            self.store.heap[old] = Word::marker(self.allocate(&slots));
        }
        branch.bindings.roots = self.store.heap[old].payload();
    }

    /// Recurses on the depth of a trie, which the width of a key bounds.
    fn slot(&mut self, slot: Word) -> Word {
        let old = slot.payload();
        let first = self.store.heap[old];
        if !slot.is_node() {
            return if first.is_marker() { Word::variable(first.payload()) } else { EMPTY };
        }
        if !first.is_marker() {
            let slots: [Word; FAN_OUT] =
                std::array::from_fn(|digit| self.slot(self.store.heap[old + digit as u32]));
            let mut used = slots.iter().filter(|slot| **slot != EMPTY);
            self.store.heap[old + 1] = match (used.next(), used.next()) {
                (None, _) => EMPTY,
                (Some(pair), None) if !pair.is_node() => *pair,
                _ => Word::node(self.allocate(&slots), false),
            };
            self.store.heap[old] = Word::marker(0);
        }
        self.store.heap[old + 1]
    }

    /// The new word for a term. Its parts are copied by [`Self::drain`].
    pub(super) fn term(&mut self, mut term: Word) -> Word {
        loop {
            let old = term.payload();
            if !term.is_variable() && !term.is_node() {
                self.keep_atom(term);
                return term;
            }
            if old < self.base {
                if !term.is_ground() && self.reached.insert(old) {
                    self.unread_recorded.push(term);
                }
                return term;
            }
            let first = self.store.heap[old];
            let new = if first.is_marker() {
                first.payload()
            } else if term.is_node() {
                self.node(term)
            } else if first.is_waiters() {
                let new = self.duplicate(old, 2, 0..1);
                let flags = self.keep_pairs(term, Word::variable(new));
                self.set(new + 1, flags);
                new
            } else {
                term = first;
                continue;
            };
            self.store.heap[old] = Word::marker(new);
            return if term.is_node() {
                Word::node(new, term.is_ground())
            } else {
                Word::variable(new)
            };
        }
    }

    pub(super) fn keep_atom(&mut self, word: Word) {
        if word.is_atom() && word != Word::WILDCARD {
            self.live_atoms.insert(word.payload());
        }
    }

    pub(super) fn keep_table(&mut self, number: u32) {
        if self.live_tables.insert(number) {
            self.unread_tables.push(number);
        }
    }

    fn node(&mut self, node: Word) -> Address {
        let header = self.store.heap.header(node);
        if header == Header::TABLE {
            self.keep_table(self.store.heap.field(node, 0).payload());
        }
        self.duplicate(node.payload(), 1 + header.arity(), (1..=header.arity()).rev())
    }

    /// Copies the pairs of a variable that lives, and returns its new second word.
    fn keep_pairs(&mut self, old: Word, new: Word) -> Word {
        let flags = self.store.heap[old.payload() + 1];
        if flags.0 & IN_A_TRIE == 0 {
            return flags;
        }
        let mut next = self.last_pairs.get(&old).copied();
        if next.is_none() {
            return Word(flags.0 & self.store.heap.type_mask);
        }
        while let Some((pair, before)) = next.map(|at| self.pairs[at as usize]) {
            let copy = self.duplicate(pair, 2, 1..2);
            self.set(copy, new);
            self.store.heap[pair] = Word::marker(copy);
            next = before;
        }
        self.keys.push(flags.0);
        flags
    }

    fn content(&mut self, content: Word) -> Word {
        if content.is_waiters() {
            Word::waiters(self.cells(content.payload(), Ended::Dropped))
        } else {
            self.term(content)
        }
    }

    /// Copies all that can be reached from what has been copied, except through hash tables.
    pub(super) fn drain(&mut self) {
        loop {
            while let Some(place) = self.unfilled.pop() {
                self.copied[place as usize] = self.content(self.copied[place as usize]);
            }
            let Some(term) = self.unread_recorded.pop() else { return };
            let at = term.payload();
            if term.is_variable() {
                self.store.heap[at] = self.content(self.store.heap[at]);
                self.store.heap[at + 1] = self.keep_pairs(term, term);
            } else {
                for index in 0..self.store.heap.header(term).arity() {
                    self.term(self.store.heap.field(term, index));
                }
            }
        }
    }

    /// The number of arguments of a record that has not been copied.
    fn width(&self, record: Address) -> u32 {
        self.program[DefinitionId(self.store.heap[record + 1].payload())].width
    }

    /// Copies a list, in which each item is linked at `offset`. `item` gives the new address of an
    /// item and whether it was copied just now, or `None` to leave it out. `skip` is then told the
    /// new address of what follows it.
    fn list(
        &mut self,
        mut old: Address,
        offset: u32,
        item: impl Fn(&mut Self, Address) -> Option<(Address, bool)>,
        skip: impl Fn(&mut Self, Address, Address),
    ) -> Address {
        let (mut first, mut link, outer) = (0, None, self.skipped.len());
        loop {
            let next = self.store.heap[old + offset].0;
            let Some((new, is_new)) = (if old == 0 { Some((0, false)) } else { item(self, old) })
            else {
                self.skipped.push(std::mem::replace(&mut old, next));
                continue;
            };
            while self.skipped.len() > outer
                && let Some(skipped) = self.skipped.pop()
            {
                skip(self, skipped, new);
            }
            match link.replace(new + offset) {
                Some(link) => self.set(link, Word(new)),
                None => first = new,
            }
            if !is_new {
                return first;
            }
            old = next;
        }
    }

    pub(super) fn goals(&mut self, first: Address) -> Address {
        let goal = |this: &mut Self, old: Address| {
            if this.store.heap[old + 1].is_marker() {
                return Some((this.store.heap[old + 1].payload(), false));
            }
            let length = 2 + this.width(old);
            let new = this.duplicate(old, length, 2..length);
            this.store.heap[old + 1] = Word::marker(new);
            Some((new, true))
        };
        self.list(first, 0, goal, |_, _, _| {})
    }

    /// Whether a suspension has ended on every branch. In place of its definition, one that was
    /// copied has a marker, and one that was left out has waiters: the rest of its list.
    fn has_ended(&self, record: Address) -> bool {
        let heap = &self.store.heap;
        if !heap[record + 1].is_small() {
            return heap[record + 1].is_waiters();
        }
        let count = record + 2 + self.width(record);
        let mut contents =
            heap.slice(count + 1, extent(heap[count]).0).iter().map(|it| heap[it.payload()]);
        contents.any(|content| !content.is_waiters() && !content.is_marker())
    }

    fn suspensions(&mut self, first: Address) -> Address {
        let suspension = |this: &mut Self, old: Address| {
            if !this.store.heap[old + 1].is_small() {
                return Some((this.store.heap[old + 1].payload(), false));
            }
            if this.has_ended(old) {
                return None;
            }
            let count = 2 + this.width(old);
            let (blockers, others) = extent(this.store.heap[old + count]);
            let terms = (2..count).chain(count + 1..=count + blockers);
            let new = this.duplicate(old, count + 1 + blockers + others, terms);
            this.store.heap[old + 1] = Word::marker(new);
            Some((new, true))
        };
        let skip = |this: &mut Self, old, rest| this.store.heap[old + 1] = Word::waiters(rest);
        self.list(first, 0, suspension, skip)
    }

    fn forward(&mut self, old: Address, new: Address) {
        (self.store.heap[old], self.store.heap[old + 1]) = (MOVED, Word(new));
    }

    fn cells(&mut self, first: Address, ended: Ended) -> Address {
        let cell = |this: &mut Self, old: Address| {
            let Word(record) = this.store.heap[old];
            if record == MOVED.0 {
                return Some((this.store.heap[old + 1].0, false));
            }
            let has_ended = record == 0 || this.has_ended(record);
            if has_ended && ended == Ended::Dropped {
                return None;
            }
            let record = if has_ended { 0 } else { this.suspensions(record) };
            let new = this.allocate(&[Word(record), Word(0), this.store.heap[old + 2]]);
            this.forward(old, new);
            Some((new, true))
        };
        self.list(first, CELL_NEXT, cell, Self::forward)
    }

    fn order(&mut self, old: Address) -> Address {
        if old == 0 {
            return 0;
        }
        if self.store.heap[old] != MOVED {
            let mut order = Order::read(&self.store.heap, old);
            order.front = self.cells(order.front, Ended::Emptied);
            order.rear = self.cells(order.rear, Ended::Emptied);
            let new = self.allocate(&order.words());
            self.forward(old, new);
        }
        self.store.heap[old + 1].0
    }

    /// Puts the copy in place of the heap, and returns the hash tables that live.
    pub(super) fn finish(self) -> Marks {
        let heap = &mut self.store.heap;
        for variable in &self.program.recording.variables {
            if !self.reached.contains(variable.payload()) {
                heap.reset(*variable);
            }
        }
        heap.words.truncate(self.base);
        heap.words.append(&self.copied, self.copied.len());
        heap.atoms.retain(|index| self.live_atoms.contains(index));
        self.store.keep_keys(&self.keys);
        self.live_tables
    }
}
