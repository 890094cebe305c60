//! Terms and goals that have left the machine.

pub(crate) mod handover;
pub(crate) mod print;
pub(crate) mod snapshot;

use std::any::{TypeId, type_name};
use std::collections::VecDeque;
use std::fmt;
use std::panic::Location;
use std::sync::Arc;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use crate::error::Error;
use crate::logic::project::Projector;
use crate::logic::shape::{TypeNumber, Types};
use crate::logic::{Logic, Project};
use crate::record::definition::Signature;
use crate::word::Word;
use print::Printers;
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
        if !self.is::<V>() {
            let found = self.types[self.ty].name;
            return Err(Error::WrongType { expected: type_name::<V>(), found });
        }
        Projector::new(&self.snapshot, arena).run(self.word)
    }

    /// Whether the term has the type `V`.
    pub fn is<V: Logic>(&self) -> bool {
        self.types[self.ty].id == TypeId::of::<V::Canonical>()
    }

    /// Whether the term is an unbound variable.
    pub fn is_unbound(&self) -> bool {
        self.word.is_variable()
    }

    /// The field of a struct, a variant or a tuple that has this name or number.
    pub fn field(&self, name: &str) -> Option<Self> {
        self.fields().find(|field| field.0 == name).map(|field| field.1)
    }

    /// The parts of the term that are bound and are whole values of type `V`, shallowest first.
    pub fn find<V: Project<'static>>(&self) -> impl Iterator<Item = V> {
        parts_of([std::slice::from_ref(self)].into_iter())
    }

    fn fields(&self) -> impl Iterator<Item = (&'static str, Self)> {
        let header = self.word.is_node().then(|| self.snapshot.header(self.word));
        let variant = header.and_then(|header| self.types[self.ty].variant(header));
        let fields = variant.into_iter().flat_map(|it| it.field_names.iter().zip(&it.field_types));
        (fields.zip(0..))
            .map(|((name, ty), at)| (*name, self.part(self.snapshot.field(self.word, at), *ty)))
    }

    fn part(&self, word: Word, ty: TypeNumber) -> Self {
        Self::new(&self.snapshot, &self.types, word, ty)
    }

    /// The term on one line of bounded width, shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        printers.show(self)
    }
}

/// Searches each group of terms in turn. They are from one snapshot, and what they share is
/// searched once.
pub(crate) fn parts_of<'v, V: Project<'static>>(
    mut groups: impl Iterator<Item = &'v [Value]>,
) -> impl Iterator<Item = V> {
    let (mut unvisited, mut visited) = (VecDeque::new(), FxHashSet::default());
    std::iter::from_fn(move || {
        while unvisited.is_empty() {
            unvisited.extend(groups.next()?.iter().cloned());
        }
        let part: Value = unvisited.pop_front()?;
        let fields = part.fields().map(|field| field.1);
        unvisited.extend(fields.filter(|it| !it.word.is_node() || visited.insert(it.word)));
        Some(part)
    })
    .filter(|part| part.is::<V>() && !part.is_unbound())
    .filter_map(|part| part.get().ok())
}

impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        print::print(self, None, formatter)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
            Shown::Call => signature.name.unwrap_or("match"),
        };
        Self { name, relation: signature.owner, location: signature.location, shown, arguments }
    }

    /// The name of the relation or of the primitive goal, or `match` for a choice or a closure.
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

    /// The parts of the arguments that are bound and are whole values of type `V`, shallowest
    /// first.
    pub fn find<V: Project<'static>>(&self) -> impl Iterator<Item = V> {
        parts_of([self.arguments()].into_iter())
    }

    /// The goal on one line, with terms shown by `printers`.
    pub fn show(&self, printers: &Printers<'_>) -> String {
        self.show_with(|value| value.show(printers))
    }

    fn show_with(&self, show: impl Fn(&Value) -> String) -> String {
        let side = |skip: usize, step: usize| {
            let terms = self.arguments.iter().skip(skip).step_by(step);
            terms.map(&show).collect::<Vec<_>>().join(", ")
        };
        match (self.shown, self.arguments.len()) {
            (Shown::Call, 0) if self.name == "match" => format!("match in {}", self.relation),
            (Shown::Call, _) => format!("{}({})", self.name, side(0, 1)),
            (Shown::Different, 2) => format!("{} ≠ {}", side(0, 2), side(1, 2)),
            (Shown::Different, _) => format!("({}) ≠ ({})", side(0, 2), side(1, 2)),
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.show_with(Value::to_string))
    }
}
