//! The term of an answer, which a large last answer leaves in the query's heap until it has to be
//! copied. Rust values are built straight from there.

use std::sync::{Arc, OnceLock};

use bumpalo::Bump;

use super::Value;
use super::snapshot::Copier;
use crate::error::Error;
use crate::logic::Project;
use crate::logic::project::Projector;
use crate::logic::shape::{TypeNumber, Types};
use crate::machine::store::Store;
use crate::word::Word;

/// The store of a query that has ended, with all its bindings in place, and a walked term in it.
pub(crate) struct Handover {
    pub(crate) store: Store,
    pub(crate) term: (Word, TypeNumber),
    pub(crate) types: Arc<Types>,
    pub(crate) max_bytes: usize,
    pub(crate) copy: OnceLock<Value>,
}

#[derive(Clone)]
pub(crate) enum AnswerTerm {
    Copied(Value),
    InPlace(Arc<Handover>),
}

impl AnswerTerm {
    pub(crate) fn value(&self) -> &Value {
        match self {
            Self::Copied(value) => value,
            Self::InPlace(handover) => handover.copy.get_or_init(|| {
                let mut copier = Copier::default();
                copier.restart(handover.max_bytes);
                let word = copier.copy(&handover.store, handover.term.0);
                Value::new(&Arc::new(copier.snapshot), &handover.types, word, handover.term.1)
            }),
        }
    }

    /// `V` is the type of the term.
    pub(crate) fn project<'a, V: Project<'a>>(&self, arena: Option<&'a Bump>) -> Result<V, Error> {
        if let Self::InPlace(handover) = self
            && let Some(value) = Projector::from_heap(&handover.store.heap, handover.term.0, arena)
        {
            return Ok(value);
        }
        self.value().project(arena)
    }
}
