//! Copies an answer out of the machine, with the goals that still wait.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::hidden::drop_hidden_constraints;
use super::interner::Interner;
use super::store::Store;
use super::{Failed, Machine};
use crate::compile::{Program, Typed};
use crate::error::Error;
use crate::heap::Heap;
use crate::logic::shape::TypeNumber;
use crate::record::definition::Primitive;
use crate::value::handover::{AnswerTerm, Handover};
use crate::value::snapshot::Copier;
use crate::value::{Call, Shown, Value};
use crate::word::{Address, Word};

/// From this many words on, the last answer takes the heap with it instead of a copy of its term.
const LARGE_HEAP: Address = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Its terms are pairs, of which one has to differ.
    Disequality,
    /// Its terms are a part and a variable.
    Absence,
    Other,
}

/// A goal that nothing has decided.
pub(super) struct Residual {
    pub(super) record: Address,
    pub(super) kind: Kind,
    pub(super) terms: Typed,
}

/// An answer without its type.
pub(crate) struct Found {
    pub(crate) term: AnswerTerm,
    pub(crate) waiting: Vec<Call>,
    /// The suspension of the first of those.
    pub(crate) first_waiting: Option<Address>,
}

impl Machine<&Program> {
    /// Runs to the next answer, and copies the query's term, of type `ty`, out of it.
    pub(crate) fn next_answer(&mut self, ty: TypeNumber) -> Result<Option<Found>, Error> {
        let found = self.find_answer()?.then(|| self.answer(ty).ok()).flatten();
        // A limit may have cut the reading of a constraint short.
        self.error.clone().map_or(Ok(found), Err)
    }

    fn answer(&mut self, ty: TypeNumber) -> Result<Found, Failed> {
        let mut goals = self.residuals(self.shown)?;
        let is_large = self.store.heap.top() >= LARGE_HEAP;
        if is_large && goals.is_empty() && self.is_alone() && self.log.is_none() {
            return Ok(Found {
                term: self.hand_over(ty),
                waiting: Vec::new(),
                first_waiting: None,
            });
        }
        let mut copier = Copier::default();
        copier.restart(self.memory_limit());
        let term = copier.copy(&self.store, self.shown);
        for (term, _) in goals.iter_mut().flat_map(|goal| &mut goal.terms) {
            *term = copier.copy(&self.store, *term);
        }

        let (snapshot, types) = (Arc::new(copier.snapshot), &self.program.types);
        let value = |(word, ty)| Value::new(&snapshot, types, word, ty);
        let first_waiting = goals.first().map(|goal| goal.record);
        let waiting = goals.into_iter().map(|Residual { record, kind, terms }| {
            let signature = self.program.signature(self.goal_at(record).0);
            let shown = if kind == Kind::Disequality { Shown::Different } else { Shown::Call };
            Call::new(signature, shown, terms.into_iter().map(value).collect())
        });
        let waiting = waiting.collect();
        Ok(Found { term: AnswerTerm::Copied(value((term, ty))), waiting, first_waiting })
    }

    /// Gives the store away with the last answer. The machine cannot run again.
    fn hand_over(&mut self, ty: TypeNumber) -> AnswerTerm {
        self.store.take_over();
        let (term, max_bytes) = ((self.store.walk(self.shown), ty), self.memory_limit());
        let store =
            std::mem::replace(&mut self.store, Store::new(Heap::new(), 1, self.options.layout));
        let types = Arc::clone(&self.program.types);
        AnswerTerm::InPlace(Arc::new(Handover {
            store,
            term,
            types,
            max_bytes,
            copy: OnceLock::new(),
        }))
    }

    /// The waiting goals that an answer which shows `term` depends on, oldest first.
    pub(super) fn residuals(&mut self, term: Word) -> Result<Vec<Residual>, Failed> {
        let mut goals: Vec<Residual> =
            self.remaining().into_iter().filter_map(|record| self.residual(record)).collect();
        if self.error.is_some() {
            return Err(Failed);
        }
        if goals.iter().any(|goal| goal.kind != Kind::Other) {
            self.drop_repeated_constraints(&mut goals);
            // Any other goal may yet bind all that it has, what its closures captured too.
            let others = goals.iter().filter(|goal| goal.kind == Kind::Other);
            let mut shown = vec![term];
            for (id, arguments) in others.map(|goal| self.goal_at(goal.record)) {
                shown.extend(&arguments[..self.program.recording[id].arity]);
            }
            drop_hidden_constraints(self.program, &self.store, &shown, &mut goals);
        }
        Ok(goals)
    }

    fn drop_repeated_constraints(&mut self, goals: &mut Vec<Residual>) {
        let (mut interner, mut seen) = (Interner::default(), FxHashSet::default());
        self.scratch.walk.restart();
        goals.retain(|goal| {
            let intern = |(term, ty): &(Word, TypeNumber)| {
                Some((interner.add(&mut self.scratch.walk, &self.store, *term).ok()?, *ty))
            };
            goal.kind == Kind::Other
                || (goal.terms.iter().map(intern).collect::<Option<Typed>>())
                    .is_none_or(|terms| seen.insert((goal.kind, terms)))
        });
    }

    /// How to show a live suspension, unless it is a disequality that can no longer fail.
    fn residual(&mut self, record: Address) -> Option<Residual> {
        let (id, arguments) = self.goal_at(record);
        let kind = match self.program.recording[id].primitive() {
            Some(Primitive::DifferFrom) => {
                let terms = self.open_pairs([arguments[0], arguments[1], arguments[2]])?;
                return Some(Residual { record, kind: Kind::Disequality, terms });
            }
            Some(Primitive::Absent) => Kind::Absence,
            _ => Kind::Other,
        };
        let mut terms = self.program.typed_arguments(id, arguments, &self.store.heap);
        terms.iter_mut().for_each(|(term, _)| *term = self.store.walk(*term));
        Some(Residual { record, kind, terms })
    }

    /// The undecided pairs of a disequality, flattened, unless they cannot all be equal.
    fn open_pairs(&mut self, first: [Word; 3]) -> Option<Typed> {
        let all: Vec<_> = std::iter::successors(Some(first), |at| self.next_pair(at[2])).collect();
        let all_equal = |machine: &mut Self| {
            all.iter().try_for_each(|[left, right, _]| machine.unify::<true>(*left, *right))
        };
        if !self.trial(all_equal) {
            return None;
        }
        let mut terms = Vec::new();
        for [left, right, _] in all {
            self.compare(left, right).ok()?;
            for (left, right) in &self.scratch.undecided {
                let ty = self.type_of_undecided(*left);
                let is_swapped = right.is_variable() && right < left;
                let (left, right) = if is_swapped { (right, left) } else { (left, right) };
                terms.extend([(*left, ty), (*right, ty)]);
            }
        }
        Some(terms)
    }
}
