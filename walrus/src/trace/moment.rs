//! Reads the terms of a traced run as they were at some instant.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::log::{Instant, Log};
use crate::compile::Program;
use crate::logic::shape::TypeNumber;
use crate::machine::store::{Bindings, Store};
use crate::record::definition::{DefinitionId, Primitive};
use crate::value::snapshot::Snapshot;
use crate::value::{Call, Shown, Value};
use crate::word::{Address, Word};

/// A traced run, at rest.
#[derive(Clone, Copy)]
pub(crate) struct History<'r> {
    pub(crate) program: &'r Program,
    pub(crate) store: &'r Store,
    pub(crate) log: &'r Log,
}

impl<'r> History<'r> {
    pub(crate) fn at(self, instant: Instant) -> Moment<'r> {
        let bindings = self.log.segments[instant.segment as usize].bindings;
        Moment { history: self, bindings, time: instant.time, supposed: FxHashMap::default() }
    }
}

pub(crate) struct Moment<'r> {
    pub(crate) history: History<'r>,
    bindings: Bindings,
    time: Address,
    /// Bindings that never happened, made while working out why a goal failed.
    pub(crate) supposed: FxHashMap<Word, Word>,
}

impl Moment<'_> {
    pub(crate) fn with(&self, supposed: FxHashMap<Word, Word>) -> Self {
        Self { supposed, ..*self }
    }

    pub(crate) fn walk(&self, mut term: Word) -> Word {
        let store = self.history.store;
        loop {
            if let Some(supposed) = self.supposed.get(&term) {
                term = *supposed;
                continue;
            }
            if !term.is_variable() {
                return term;
            }
            let stamp = store.content_in(self.bindings, term);
            if !stamp.is_variable() || stamp.payload() >= self.time {
                return term;
            }
            term = store.heap[stamp.payload()];
        }
    }
}

/// Turns terms into [`Value`]s. A variable has the same number in all of them.
pub(crate) struct Developer {
    numbers: FxHashMap<Word, u32>,
    /// How many nodes to keep of a term, nearest its root first. With no limit, sharing is kept.
    max_nodes: Option<usize>,
}

impl Developer {
    pub(crate) fn new(max_nodes: Option<usize>) -> Self {
        Self { numbers: FxHashMap::default(), max_nodes }
    }

    pub(crate) fn values(
        &mut self,
        moment: &Moment<'_>,
        terms: &[(Word, TypeNumber)],
    ) -> Vec<Value> {
        let store = moment.history.store;
        let (mut snapshot, mut copies) = (Snapshot::default(), FxHashMap::default());
        terms.iter().for_each(|term| _ = snapshot.words.allocate([term.0]));
        let (mut unfilled, mut fields) = (VecDeque::new(), Vec::new());
        for root in 0..terms.len() as u32 {
            let mut nodes = 0;
            unfilled.push_back(root);
            while let Some(place) = unfilled.pop_front() {
                let term = moment.walk(snapshot.words[place]);
                snapshot.words[place] = if term.is_variable() {
                    let next = self.numbers.len() as u32;
                    Word::variable(*self.numbers.entry(term).or_insert(next))
                } else if !term.is_node() {
                    snapshot.leaf(store, term)
                } else if let Some(copy) = copies.get(&term) {
                    snapshot.share(*copy)
                } else if store.heap.header(term).is_closure() || Some(nodes) == self.max_nodes {
                    Snapshot::CUT
                } else {
                    nodes += 1;
                    let copy = snapshot.shallow(store, term, &mut fields);
                    unfilled.extend(fields.drain(..).rev());
                    if self.max_nodes.is_none() {
                        copies.insert(term, copy);
                    }
                    copy
                };
            }
        }
        let (snapshot, types) = (Arc::new(snapshot), &moment.history.program.types);
        let roots = std::iter::zip(snapshot.words.starting_at(0), terms);
        roots.map(|(word, (_, ty))| Value::new(&snapshot, types, *word, *ty)).collect()
    }

    pub(crate) fn value(&mut self, moment: &Moment<'_>, term: Word, ty: TypeNumber) -> Value {
        self.values(moment, &[(term, ty)]).remove(0)
    }

    /// Several goals at once, so that the terms they share are copied once.
    pub(crate) fn calls(
        &mut self,
        moment: &Moment<'_>,
        goals: &[(DefinitionId, &[Word])],
    ) -> Vec<Call> {
        let History { program, store, .. } = moment.history;
        let typed = |(id, words): &(_, &[Word])| program.typed_arguments(*id, words, &store.heap);
        let arguments: Vec<_> = goals.iter().map(typed).collect();
        let mut values = self.values(moment, &arguments.concat()).into_iter();
        let call = |((id, _), arguments): (&(DefinitionId, _), &Vec<_>)| {
            let shown = match program.recording[*id].primitive() {
                Some(Primitive::Differ | Primitive::DifferFrom) => Shown::Different,
                _ => Shown::Call,
            };
            Call::new(
                program.signature(*id),
                shown,
                values.by_ref().take(arguments.len()).collect(),
            )
        };
        goals.iter().zip(&arguments).map(call).collect()
    }

    pub(crate) fn call(&mut self, moment: &Moment<'_>, id: DefinitionId, words: &[Word]) -> Call {
        self.calls(moment, &[(id, words)]).remove(0)
    }
}
