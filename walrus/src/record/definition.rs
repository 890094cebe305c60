//! Relations as data: what running a relation's Rust function once leaves behind.

use std::panic::Location;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::compile::op::SHORT_NODE;
use crate::error::Error;
use crate::heap::Heap;
use crate::logic::shape::{TypeNumber, Types};
use crate::value::snapshot::Snapshot;
use crate::word::{Address, Word};

/// The number of a [`Definition`] within one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DefinitionId(pub(crate) u32);

impl DefinitionId {
    /// Every recording starts with [`Primitive::Enumerate`].
    pub(crate) const ENUMERATE: Self = Self(0);

    /// The [`Primitive::DifferFrom`] that follows each disequality and each absence.
    pub(crate) fn differ_from(self) -> Self {
        Self(self.0 + 1)
    }

    /// The choice that follows each [`Primitive::Tabled`], and holds the relation's clauses.
    pub(crate) fn body(self) -> Self {
        Self(self.0 + 1)
    }

    /// The [`Primitive::Answers`] that follows that.
    pub(crate) fn answers(self) -> Self {
        Self(self.0 + 2)
    }
}

/// A call of a definition.
pub(crate) struct Goal {
    pub(crate) callee: DefinitionId,
    pub(crate) arguments: SmallVec<[Word; 4]>,
}

/// A conjunction of goals: the body of a relation, or one arm of a choice.
pub(crate) struct Clause {
    /// The arm's pattern as it was written, if it has one.
    pub(crate) label: &'static str,
    pub(crate) location: &'static Location<'static>,
    /// Terms from this address on are the clause's own. Older ones are parameters or constants.
    pub(crate) start: Address,
    pub(crate) goals: Vec<Goal>,
    /// The definitions of the closures that it makes.
    pub(crate) closures: Vec<DefinitionId>,
}

impl Clause {
    pub(crate) fn new(
        label: &'static str,
        location: &'static Location<'static>,
        start: Address,
    ) -> Self {
        Self { label, location, start, goals: Vec::new(), closures: Vec::new() }
    }

    /// What it calls, or hands on to be called.
    pub(crate) fn callees(&self) -> impl Iterator<Item = DefinitionId> {
        self.goals.iter().map(|goal| goal.callee).chain(self.closures.iter().copied())
    }
}

/// What a choice does when several of its arms fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Branching {
    /// Wait until more is known, and branch only when nothing else can run.
    Last,
    /// Branch at once.
    Now,
}

/// The walked words of an input, from which a simple value can be read without a copy.
pub(crate) enum Smalls {
    Whole(Word),
    /// The first fields of a node.
    Fields([Word; SHORT_NODE]),
}

/// What a host function makes of [`Smalls`].
#[derive(Clone, Copy)]
pub(crate) enum Quick {
    /// They are not a whole value, so it was not called.
    Unfit,
    Refused,
    Result(Word),
}

pub(crate) type QuickConversion = Box<dyn Fn(&Smalls, &mut Heap, &Types) -> Quick>;
type GeneralConversion =
    Box<dyn Fn(&Snapshot, Word, &mut Heap, &Types) -> Result<Option<Word>, Error>>;

/// A host function from a ground term to a term, which it writes in the heap.
pub(crate) struct Conversion {
    pub(crate) quick: QuickConversion,
    pub(crate) general: GeneralConversion,
}

/// The functions from one term to another and, for a bijection, back.
pub(crate) struct Host {
    pub(crate) forward: Conversion,
    pub(crate) backward: Option<Conversion>,
}

/// The goals that the machine runs by itself.
///
/// One that waits for a term to be ground has an argument more, for the part of it not yet seen.
#[derive(Clone)]
pub(crate) enum Primitive {
    Fail,
    Unify,
    Differ,
    /// The rest of a disequality: a pair of terms, and a list of further pairs.
    DifferFrom,
    /// A part, a term, and the number of that term's type.
    Absent,
    /// A variable and a closure.
    Lazy,
    /// A closure and its arguments.
    Apply,
    /// The entries, the table, the entries not yet seen, and what is unseen of the key before them.
    Table,
    /// A table, a key, a value, and what is unseen of the key.
    Lookup,
    /// Two terms, and what is unseen of each.
    Host(Rc<Host>),
    /// A label for the trace, and a term.
    Tag,
    /// A variable of a finite type, to be bound to each variant in turn.
    Enumerate,
    /// A call of a tabled relation, which runs at once or after the choices that wait.
    Tabled(Branching),
    /// The rest of that: the call's number, how many answers have been read, and its unknowns.
    Answers,
}

/// Clauses on the same parameters, any of which may hold.
pub(crate) struct Alternatives {
    pub(crate) parameters: Vec<Word>,
    pub(crate) clauses: Vec<Clause>,
    pub(crate) branching: Branching,
}

pub(crate) enum Meaning {
    Alternatives(Box<Alternatives>),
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
    pub(crate) types: SmallVec<[TypeNumber; 4]>,
}

/// A relation, a choice, a closure, or one use of a primitive.
pub(crate) struct Definition {
    pub(crate) signature: Signature,
    pub(crate) arity: usize,
    pub(crate) meaning: Meaning,
}

impl Definition {
    pub(crate) fn primitive(&self) -> Option<&Primitive> {
        match &self.meaning {
            Meaning::Primitive(primitive) => Some(primitive),
            Meaning::Alternatives(_) => None,
        }
    }

    pub(crate) fn alternatives(&self) -> Option<&Alternatives> {
        match &self.meaning {
            Meaning::Alternatives(alternatives) => Some(alternatives),
            Meaning::Primitive(_) => None,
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
    pub(crate) has_wildcards: bool,
}

impl Recording {
    pub(crate) fn unifies(&self, goal: &Goal) -> bool {
        matches!(self[goal.callee].primitive(), Some(Primitive::Unify))
    }

    /// The unifications and disequalities that open a clause, and its other goals.
    pub(crate) fn head_and_body<'c>(&self, clause: &'c Clause) -> (&'c [Goal], &'c [Goal]) {
        let is_test = |goal: &&Goal| {
            matches!(self[goal.callee].primitive(), Some(Primitive::Unify | Primitive::Differ))
        };
        clause.goals.split_at(clause.goals.iter().take_while(is_test).count())
    }
}

impl std::ops::Index<DefinitionId> for Recording {
    type Output = Definition;

    fn index(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0 as usize]
    }
}
