//! Frozen hash tables.

use rustc_hash::FxHashMap;

use super::interner::{Interner, Missing};
use super::limits::STEPS_PER_CHECK;
use super::wait::Stuck;
use super::{Failed, Flow, Machine, Step};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::record::definition::DefinitionId;
use crate::revisits::Marks;
use crate::trace::log::Evidence;
use crate::word::{Header, Word};

/// What an entry costs, for the memory limit.
const BYTES_PER_ENTRY: usize = 32;

/// The registers in which a waiting goal keeps its place.
const UNSEEN_ENTRIES: usize = 2;
const UNSEEN_KEY: usize = 3;

#[derive(Default)]
struct Table {
    /// Keys and values.
    entries: Vec<[Word; 2]>,
    keys: Interner,
    /// The entry for each of those.
    positions: FxHashMap<Word, u32>,
}

impl Table {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.entries.len() * BYTES_PER_ENTRY + self.keys.bytes()
    }
}

/// The tables of a query. In the heap each is a node that holds its number.
#[derive(Default)]
pub(super) struct Tables {
    all: Vec<Table>,
    /// The numbers that are free.
    freed: Vec<u32>,
    bytes: usize,
}

impl Tables {
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    fn add(&mut self, table: Table) -> u32 {
        self.bytes += table.bytes();
        let Some(number) = self.freed.pop() else {
            self.all.push(table);
            return self.all.len() as u32 - 1;
        };
        self.all[number as usize] = table;
        number
    }

    /// The value for an interned key. A key of one word is interned as itself.
    #[inline]
    pub(super) fn value(&self, number: u32, key: Word) -> Option<Word> {
        let table = &self.all[number as usize];
        table.positions.get(&key).map(|entry| table.entries[*entry as usize][1])
    }

    pub(super) fn terms(&mut self, number: u32) -> impl Iterator<Item = &mut Word> {
        self.all[number as usize].entries.as_flattened_mut().iter_mut()
    }

    pub(super) fn retain(&mut self, live: &Marks) {
        self.freed.clear();
        self.bytes = 0;
        for (number, table) in (0..).zip(&mut self.all) {
            if live.contains(number) {
                self.bytes += table.bytes();
            } else {
                *table = Table::default();
                self.freed.push(number);
            }
        }
    }
}

impl Machine<&Program> {
    /// Counts the scratch walk, which has ended, as [`Self::pace`] would have.
    #[inline]
    pub(super) fn count_walk(&mut self) -> Step {
        match std::mem::take(&mut self.scratch.walk.nodes) {
            nodes @ ..STEPS_PER_CHECK => self.turns.spend(nodes as usize),
            nodes => self.add_steps(nodes - nodes % STEPS_PER_CHECK)?,
        }
        Ok(())
    }

    /// The first variable in the spine and the keys of the entries that have yet to be seen.
    fn first_unknown_key(&mut self) -> Result<Option<Word>, Failed> {
        for visited in 1u64.. {
            self.pace(visited)?;
            if let Some(variable) = self.first_variable(UNSEEN_KEY)? {
                return Ok(Some(variable));
            }
            let list = self.store.walk(self.registers[UNSEEN_ENTRIES]);
            if list.is_variable() {
                return Ok(Some(list));
            }
            if list.is_ground() {
                break;
            }
            let pair = self.store.walk(self.store.heap.field(list, 0));
            if pair.is_variable() {
                return Ok(Some(pair));
            }
            self.registers[UNSEEN_KEY] = self.store.heap.field(pair, 0);
            self.registers[UNSEEN_ENTRIES] = self.store.heap.field(list, 1);
        }
        Ok(None)
    }

    pub(super) fn build_table(&mut self, id: DefinitionId) -> Step {
        let [entries, result] = self.arguments();
        if let Some(variable) = self.first_unknown_key()? {
            self.suspend_on(&[variable], id, Stuck::Remains);
            return Ok(());
        }
        let mut table = Table::default();
        let mut list = self.store.walk(entries);
        self.scratch.walk.restart();
        while list.is_node() {
            self.pace(table.entries.len() as u64 + 1)?;
            let pair = self.store.walk(self.store.heap.field(list, 0));
            let [key, value] = [0, 1].map(|at| self.store.walk(self.store.heap.field(pair, at)));
            let word =
                table.keys.add(&mut self.scratch.walk, &self.store, key).map_err(|_| Failed)?;
            if table.positions.insert(word, table.entries.len() as u32).is_some() {
                self.evidence = Evidence::DuplicateKey(key);
                return Err(Failed);
            }
            table.entries.push([key, value]);
            list = self.store.walk(self.store.heap.field(list, 1));
        }
        self.count_walk()?;
        if table.entries.len() as u64 >= STEPS_PER_CHECK / 16 {
            self.check_at_next_step();
        }
        // So a table of tables is ground only if those are.
        let is_ground = table.entries.as_flattened().iter().all(|term| term.is_ground());
        let number = Word::small(self.tables.add(table));
        let handle = Word::node(self.store.heap.allocate([Header::TABLE.0, number]), is_ground);
        self.unify::<false>(result, handle)
    }

    /// The number of the table that the walked `handle` stands for.
    #[inline]
    pub(super) fn table_number(&self, handle: Word) -> u32 {
        self.store.heap.field(handle, 0).payload()
    }

    pub(super) fn lookup(&mut self, id: DefinitionId) -> Step {
        let [table, key, value] = self.arguments();
        let table = self.store.walk(table);
        if table.is_variable() {
            self.suspend_on(&[table], id, Stuck::Remains);
        } else if let Some(variable) = self.first_variable(UNSEEN_KEY)? {
            self.scratch.blockers.clear();
            self.scratch.blockers.push(variable);
            self.suspend_choice(id, Outlook::Finite);
        } else {
            let number = self.table_number(table);
            self.scratch.walk.restart();
            let keys = &mut self.tables.all[number as usize].keys;
            let key = keys.find(&mut self.scratch.walk, &self.store, key);
            self.count_walk()?;
            let found = self.tables.value(number, key.map_err(|_: Missing| Failed)?);
            self.deliver(value, found.ok_or(Failed)?)?;
        }
        Ok(())
    }

    /// Offers each entry that fits a lookup whose key is not known.
    pub(super) fn enumerate_entries(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        let table = self.table_number(self.store.walk(self.registers[0])) as usize;
        self.scratch.arms.clear();
        for entry in 0..self.tables.all[table].entries.len() as u32 {
            self.pace(u64::from(entry) + 1)?;
            self.scratch.blockers.clear();
            if self.trial(|machine| machine.take_entry::<true>(entry)) {
                self.scratch.arms.push(entry);
            }
        }
        self.branch(id, Outlook::Finite)
    }

    pub(super) fn take_entry<const TRIAL: bool>(&mut self, entry: u32) -> Step {
        let [table, key, value] = self.arguments();
        let table = &self.tables.all[self.table_number(self.store.walk(table)) as usize];
        let found = table.entries[entry as usize];
        self.unify::<TRIAL>(key, found[0])?;
        self.unify::<TRIAL>(value, found[1])
    }
}
