//! Relations as data: what running a relation's Rust function once leaves behind.

use std::panic::Location;
use std::rc::Rc;

use crate::heap::Heap;
use crate::logic::shape::{TypeNumber, Types};
use crate::value::snapshot::Snapshot;
use crate::word::{Address, Word};

/// The number of a [`Definition`] within one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DefinitionId(pub(crate) u32);

/// A call of a definition.
#[derive(Clone)]
pub(crate) struct Goal {
    pub(crate) callee: DefinitionId,
    pub(crate) arguments: Vec<Word>,
}

/// A conjunction of goals: the body of a relation, or one arm of a choice.
#[derive(Clone)]
pub(crate) struct Clause {
    /// The arm's pattern as it was written, if it has one.
    pub(crate) label: &'static str,
    pub(crate) location: &'static Location<'static>,
    /// Terms from this address on are the clause's own. Older ones are parameters or constants.
    pub(crate) start: Address,
    pub(crate) goals: Vec<Goal>,
}

/// What a choice does when several of its arms fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branching {
    /// Wait until more is known, and branch only when nothing else can run.
    Last,
    /// Branch at once.
    Now,
}

/// A host function from a ground term to a term, which it writes in the heap.
pub(crate) type Conversion = Rc<dyn Fn(&Snapshot, Word, &mut Heap, &Types) -> Option<Word>>;

/// The goals that the machine runs by itself.
#[derive(Clone)]
pub(crate) enum Primitive {
    Fail,
    Unify,
    Differ,
    /// The rest of a disequality: a pair of terms, and a list of further pairs.
    DifferFrom,
    Absent,
    /// A variable and a closure.
    Lazy,
    /// A closure and its arguments.
    Apply,
    Table,
    Lookup,
    /// Two terms, and the functions from the first to the second and back.
    Host(Conversion, Option<Conversion>),
    /// A label for the trace, and a term.
    Tag,
    /// A variable of a finite type, to be bound to each variant in turn.
    Enumerate,
}

#[derive(Clone)]
pub(crate) enum Meaning {
    Clauses { parameters: Vec<Word>, clauses: Vec<Clause>, branching: Branching },
    Primitive(Primitive),
}

/// How a definition is shown to people.
#[derive(Clone)]
pub(crate) struct Signature {
    /// The name of the relation or primitive. A choice or a closure has none.
    pub(crate) name: Option<&'static str>,
    /// The relation whose text it stands in.
    pub(crate) owner: &'static str,
    pub(crate) location: &'static Location<'static>,
    /// The types of the leading arguments, which are the ones shown.
    pub(crate) types: Vec<TypeNumber>,
}

/// A relation, a choice, a closure, or one use of a primitive.
#[derive(Clone)]
pub(crate) struct Definition {
    pub(crate) signature: Signature,
    pub(crate) arity: usize,
    pub(crate) meaning: Meaning,
}

impl Definition {
    pub(crate) fn primitive(&self) -> Option<&Primitive> {
        match &self.meaning {
            Meaning::Primitive(primitive) => Some(primitive),
            Meaning::Clauses { .. } => None,
        }
    }
}

/// The relations with which a type overrides unification and disequality.
#[derive(Clone, Copy)]
pub(crate) struct Overrides {
    pub(crate) unify: Option<DefinitionId>,
    pub(crate) differ: Option<DefinitionId>,
}

/// A query, and every relation that it can reach.
#[derive(Default)]
pub(crate) struct Recording {
    pub(crate) definitions: Vec<Definition>,
    /// For each type, by number.
    pub(crate) overrides: Vec<Overrides>,
    pub(crate) goals: Vec<Goal>,
    /// The variables of the query itself, which a second run has to unbind.
    pub(crate) variables: Vec<Word>,
}

impl std::ops::Index<DefinitionId> for Recording {
    type Output = Definition;

    fn index(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0 as usize]
    }
}
