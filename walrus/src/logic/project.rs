//! From terms to Rust values, on a bounded stack.
//!
//! A shallow term is built by plain recursion. Below [`MAX_CONVERSION_DEPTH`] a subterm is set
//! aside, and each constructor above it becomes a closure that runs once its fields are there.

use std::any::{Any, type_name};
use std::cell::Cell;
use std::rc::Rc;

use bumpalo::Bump;

use super::{MAX_CONVERSION_DEPTH, Project};
use crate::error::Error;
use crate::value::snapshot::Snapshot;
use crate::word::{PAYLOAD_BITS, Word};

/// A value that is there, will be there once the terms set aside are done, or cannot be had.
pub struct Pending<T>(State<T>);

enum State<T> {
    Ready(T),
    Later(Rc<Cell<Option<T>>>),
    Failed,
}

impl<T> Pending<T> {
    /// A value that is there.
    pub fn ready(value: T) -> Self {
        Self(State::Ready(value))
    }

    /// The value. Call it only in the closure given to [`Projector::finish`].
    pub fn take(self) -> Option<T> {
        match self.0 {
            State::Ready(value) => Some(value),
            State::Later(slot) => slot.take(),
            State::Failed => None,
        }
    }
}

impl<T> From<Option<T>> for Pending<T> {
    fn from(value: Option<T>) -> Self {
        Self(value.map_or(State::Failed, State::Ready))
    }
}

type Task<'a> = Box<dyn FnOnce(&mut Projector<'_, 'a>) + 'a>;
type Constructor<'a> = Box<dyn FnOnce() + 'a>;

/// A node that a [`Projector`] has begun to read.
#[derive(Clone, Copy)]
pub struct Opened {
    word: Word,
    tasks_before: usize,
    /// Which variant it is, or [`u32::MAX`] if the term is not a value.
    pub variant: u32,
}

/// Reads values out of a snapshot, into an arena that lives for `'a`.
pub struct Projector<'s, 'a> {
    snapshot: &'s Snapshot,
    arena: Option<&'a Bump>,
    depth: u32,
    tasks: Vec<Task<'a>>,
    constructors: Vec<Constructor<'a>>,
    error: Option<Error>,
}

impl<'s, 'a> Projector<'s, 'a> {
    pub(crate) fn new(snapshot: &'s Snapshot, arena: Option<&'a Bump>) -> Self {
        Self { snapshot, arena, depth: 0, tasks: Vec::new(), constructors: Vec::new(), error: None }
    }

    pub(crate) fn run<T: Project<'a>>(&mut self, word: Word) -> Result<T, Error> {
        let root = T::project(word, self);
        let mut groups = Vec::new();
        while let Some(task) = self.tasks.pop() {
            groups.push(std::mem::take(&mut self.constructors));
            task(self);
        }
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        // A task runs after the one that set it aside, so the last group needs no other.
        let last = std::mem::take(&mut self.constructors);
        last.into_iter().chain(groups.into_iter().rev().flatten()).for_each(|build| build());
        root.take().ok_or(Error::NotAValue(type_name::<T>()))
    }

    #[cold]
    fn reject(&mut self, word: Word, name: &'static str) {
        let error = if word.is_variable() { Error::Unbound(name) } else { Error::NotAValue(name) };
        self.error.get_or_insert(error);
    }

    /// Whether the term is an unbound variable.
    #[inline]
    pub fn is_unbound(&self, word: Word) -> bool {
        word.is_variable()
    }

    /// Begins to read a value of the type called `name`.
    #[inline]
    pub fn open(&mut self, word: Word, name: &'static str) -> Opened {
        let variant = if word.is_node() {
            let header = self.snapshot.header(word);
            if header.is_custom() { 0 } else { header.variant() }
        } else if word.is_small() {
            word.payload()
        } else {
            self.reject(word, name);
            u32::MAX
        };
        Opened { word, tasks_before: self.tasks.len(), variant }
    }

    /// Reads a field.
    pub fn field<T: Project<'a>>(&mut self, node: Opened, index: u32) -> Pending<T> {
        let word = self.snapshot.field(node.word, index);
        if self.depth == MAX_CONVERSION_DEPTH {
            return self.set_aside(word);
        }
        self.depth += 1;
        let value = T::project(word, self);
        self.depth -= 1;
        value
    }

    #[cold]
    fn set_aside<T: Project<'a>>(&mut self, word: Word) -> Pending<T> {
        let slot = Rc::new(Cell::new(None));
        let later = Pending(State::Later(Rc::clone(&slot)));
        self.tasks.push(Box::new(move |projector| {
            let value = T::project(word, projector);
            projector.constructors.push(Box::new(move || slot.set(value.take())));
        }));
        later
    }

    /// Builds the value from its fields: now, or later if one of them was set aside.
    pub fn finish<T: 'a>(
        &mut self,
        node: Opened,
        build: impl FnOnce() -> Option<T> + 'a,
    ) -> Pending<T> {
        if self.tasks.len() == node.tasks_before {
            return build().into();
        }
        self.postpone(Box::new(build))
    }

    #[cold]
    fn postpone<T: 'a>(&mut self, build: Box<dyn FnOnce() -> Option<T> + 'a>) -> Pending<T> {
        let slot = Rc::new(Cell::new(None));
        let later = Pending(State::Later(Rc::clone(&slot)));
        self.constructors.push(Box::new(move || slot.set(build())));
        later
    }

    /// Reads a `T` and wraps it.
    pub(crate) fn through<T: Project<'a>, W: 'a>(
        &mut self,
        word: Word,
        wrap: impl FnOnce(T) -> Option<W> + 'a,
    ) -> Pending<W> {
        let node = Opened { word, tasks_before: self.tasks.len(), variant: 0 };
        let inner = T::project(word, self);
        self.finish(node, move || wrap(inner.take()?))
    }

    pub(crate) fn list<T: Project<'a>>(&mut self, word: Word) -> Pending<Vec<T>> {
        let first = self.open(word, "List");
        let mut cell = first;
        let mut items = Vec::new();
        while cell.word.is_node() {
            items.push(self.field::<T>(cell, 0));
            cell = self.open(self.snapshot.field(cell.word, 1), "List");
        }
        self.finish(first, move || items.into_iter().map(Pending::take).collect())
    }

    pub(crate) fn arena(&mut self) -> Option<&'a Bump> {
        if self.arena.is_none() {
            self.error.get_or_insert(Error::NeedsArena);
        }
        self.arena
    }

    /// Reads what [`Injector::number`](super::inject::Injector::number) wrote.
    #[inline]
    pub fn number(&mut self, word: Word, name: &'static str) -> Option<u128> {
        if word.is_small() {
            return Some(word.payload().into());
        }
        if !word.is_node() {
            self.reject(word, name);
            return None;
        }
        let digits = self.snapshot.fields(word).iter().rev();
        Some(digits.fold(0, |value, digit| value << PAYLOAD_BITS | u128::from(digit.payload())))
    }

    /// Reads an atom.
    pub fn atom<T: Any + Clone>(&mut self, word: Word) -> Pending<T> {
        let atom = word.is_atom().then(|| &self.snapshot.atoms[word.payload() as usize]);
        let value = atom.and_then(|atom| atom.downcast_ref::<T>()).cloned();
        if value.is_none() {
            self.reject(word, type_name::<T>());
        }
        value.into()
    }
}
