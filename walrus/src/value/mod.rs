//! Terms and goals that have left the machine.

mod print;
pub(crate) mod snapshot;

use std::any::{TypeId, type_name};
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use bumpalo::Bump;

use crate::error::Error;
use crate::logic::Project;
use crate::logic::project::Projector;
use crate::logic::shape::{TypeNumber, Types};
use crate::record::definition::Signature;
use crate::word::Word;
use snapshot::Snapshot;

/// A term of any logical type, as it stood at one moment. It prints in Rust's syntax, with `_0`,
/// `_1` and so on for unbound variables.
#[derive(Clone)]
pub struct Value {
    snapshot: Arc<Snapshot>,
    types: Arc<Types>,
    word: Word,
    ty: TypeNumber,
}

impl Value {
    pub(crate) fn new(
        snapshot: &Arc<Snapshot>,
        types: &Arc<Types>,
        word: Word,
        ty: TypeNumber,
    ) -> Self {
        Self { snapshot: Arc::clone(snapshot), types: Arc::clone(types), word, ty }
    }

    /// The term as a Rust value without references.
    pub fn get<V: Project<'static>>(&self) -> Result<V, Error> {
        self.project(None)
    }

    /// The term as a Rust value whose references point into `arena`.
    pub fn get_in<'a, V: Project<'a>>(&self, arena: &'a Bump) -> Result<V, Error> {
        self.project(Some(arena))
    }

    fn project<'a, V: Project<'a>>(&self, arena: Option<&'a Bump>) -> Result<V, Error> {
        let info = &self.types[self.ty];
        if info.id != TypeId::of::<V::Canonical>() {
            return Err(Error::WrongType { expected: type_name::<V>(), found: info.name });
        }
        Projector::new(&self.snapshot, arena).run(self.word)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        print::print(self, formatter)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shown {
    Call,
    /// Pairs of terms, of which at least one differs.
    Different,
}

/// A goal, as it stood at one moment.
#[derive(Clone, Debug)]
pub struct Call {
    name: &'static str,
    relation: &'static str,
    location: &'static Location<'static>,
    shown: Shown,
    arguments: Vec<Value>,
}

impl Call {
    pub(crate) fn new(signature: &Signature, shown: Shown, arguments: Vec<Value>) -> Self {
        let name = match shown {
            Shown::Different => "differ",
            Shown::Call => signature.name.unwrap_or(signature.owner),
        };
        Self { name, relation: signature.owner, location: signature.location, shown, arguments }
    }

    /// The name of the relation or of the primitive goal.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The relation in whose text the goal stands, or the relation itself.
    pub fn relation(&self) -> &'static str {
        self.relation
    }

    /// Where that text is.
    pub fn location(&self) -> &'static Location<'static> {
        self.location
    }

    /// The arguments. A relation's result comes last.
    pub fn arguments(&self) -> &[Value] {
        &self.arguments
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |skip: usize, step: usize| {
            let terms = self.arguments.iter().skip(skip).step_by(step);
            terms.map(Value::to_string).collect::<Vec<_>>().join(", ")
        };
        match (self.shown, self.arguments.len()) {
            (Shown::Call, _) => write!(formatter, "{}({})", self.name, side(0, 1)),
            (Shown::Different, 2) => write!(formatter, "{} ≠ {}", side(0, 2), side(1, 2)),
            (Shown::Different, _) => write!(formatter, "({}) ≠ ({})", side(0, 2), side(1, 2)),
        }
    }
}
