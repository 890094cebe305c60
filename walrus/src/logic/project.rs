//! From terms to Rust values, on a bounded stack.
//!
//! A shallow term is built by plain recursion. Below [`MAX_CONVERSION_DEPTH`] a subterm is set
//! aside, and each constructor above it becomes a closure that runs once its fields are there.

use std::any::{Any, TypeId, type_name};
use std::cell::Cell;
use std::rc::Rc;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::{MAX_CONVERSION_DEPTH, Project};
use crate::error::Error;
use crate::heap::Heap;
use crate::value::snapshot::Snapshot;
use crate::word::{Header, PAYLOAD_BITS, Word};
use crate::words::Words;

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
    #[inline(always)]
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
/// Tries to build a shared value, and can be tried again.
type Attempt<'a> = Rc<dyn Fn(&mut Projector<'_, 'a>) + 'a>;

/// A value may have this many nodes, and this many more for each word of its snapshot, before its
/// whole size is worked out.
const FREE_NODES: usize = 1 << 16;
const FREE_NODES_PER_WORD: usize = 16;
/// What a word of a term is taken to cost in a Rust value.
const BYTES_PER_WORD: u64 = 12;

/// A node that a [`Projector`] has begun to read.
#[derive(Clone, Copy)]
pub struct Opened {
    word: Word,
    tasks_before: usize,
    /// Which variant it is, or [`u32::MAX`] if the term is not a value.
    pub variant: u32,
}

/// Where the terms are.
#[derive(Clone, Copy)]
enum Source<'s> {
    Snapshot(&'s Snapshot),
    /// A heap whose variables are all bound in place, if at all. It does not say what is shared.
    Heap(&'s Heap),
}

/// Reads values out of a snapshot, into an arena that lives for `'a`.
pub struct Projector<'s, 'a> {
    source: Source<'s>,
    words: &'s [Word],
    arena: Option<&'a Bump>,
    depth: u32,
    tasks: Vec<Task<'a>>,
    constructors: Vec<Constructor<'a>>,
    error: Option<Error>,
    root: Word,
    /// How many more nodes may be read. A type that cannot share has a copy of a shared term in
    /// each place, and those can be exponentially many.
    room: usize,
    shared: FxHashMap<(Word, TypeId), Box<dyn Any>>,
    /// The shared values that an attempt needed and did not find.
    missing: Vec<Attempt<'a>>,
}

impl<'s, 'a> Projector<'s, 'a> {
    pub(crate) fn new(snapshot: &'s Snapshot, arena: Option<&'a Bump>) -> Self {
        Self::reading(Source::Snapshot(snapshot), &snapshot.words, arena)
    }

    /// Reads a walked term from a heap whose variables are all bound in place, if at all. `None`
    /// means that it takes a snapshot to get the value, or to say why there is none.
    pub(crate) fn from_heap<T: Project<'a>>(
        heap: &'s Heap,
        word: Word,
        arena: Option<&'a Bump>,
    ) -> Option<T> {
        let mut projector = Self::reading(Source::Heap(heap), &heap.words, arena);
        projector.room = heap.top() as usize;
        projector.run(word).ok()
    }

    fn reading(source: Source<'s>, words: &'s Words, arena: Option<&'a Bump>) -> Self {
        Self {
            source,
            words: words.starting_at(0),
            arena,
            depth: 0,
            tasks: Vec::new(),
            constructors: Vec::new(),
            error: None,
            root: Word::NIL,
            room: FREE_NODES + FREE_NODES_PER_WORD * words.top() as usize,
            shared: FxHashMap::default(),
            missing: Vec::new(),
        }
    }

    pub(crate) fn run<T: Project<'a>>(&mut self, word: Word) -> Result<T, Error> {
        self.root = word;
        loop {
            let value = self.attempt(word);
            if self.missing.is_empty() {
                return value;
            }
            while let Some(attempt) = self.missing.last().cloned() {
                let before = self.missing.len();
                attempt(self);
                self.error.take().map_or(Ok(()), Err)?;
                if self.missing.len() == before {
                    self.missing.pop();
                }
            }
        }
    }

    /// Reads a `T` behind a pointer, which all the places that share the term get a clone of.
    ///
    /// If that has not been built, the attempt that needs it fails, and is made again once it has.
    /// So each part is read at most twice, and the stack stays shallow.
    pub fn shared<T: Project<'a>, P: Clone + 'static>(
        &mut self,
        word: Word,
        wrap: fn(T) -> P,
    ) -> Pending<P> {
        let Source::Snapshot(snapshot) = self.source else { return None.into() };
        if !snapshot.is_shared(word) {
            return self.through(word, move |value| Some(wrap(value)));
        }
        let key = (word, TypeId::of::<P>());
        let known = self.shared.get(&key).and_then(|pointer| pointer.downcast_ref()).cloned();
        if known.is_none() {
            self.missing.push(Rc::new(move |projector| {
                let before = projector.missing.len();
                match (!projector.shared.contains_key(&key)).then(|| projector.attempt(word)) {
                    Some(Ok(value)) => _ = projector.shared.insert(key, Box::new(wrap(value))),
                    Some(Err(error)) if projector.missing.len() == before => {
                        projector.error = Some(error)
                    }
                    _ => {}
                }
            }));
        }
        known.into()
    }

    fn attempt<T: Project<'a>>(&mut self, word: Word) -> Result<T, Error> {
        let root = T::project(word, self);
        let mut groups = Vec::new();
        while let Some(task) = self.tasks.pop() {
            groups.push(std::mem::take(&mut self.constructors));
            task(self);
        }
        if let Some(error) = self.error.take() {
            self.constructors.clear();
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

    /// Lifts the bound on nodes, unless the whole value would be over the query's memory limit.
    #[cold]
    fn make_room(&mut self) -> bool {
        if let (Source::Snapshot(snapshot), None) = (self.source, &self.error) {
            let limit = snapshot.max_bytes;
            if snapshot.size(self.root).unfolded.saturating_mul(BYTES_PER_WORD) <= limit as u64 {
                self.room = usize::MAX;
            } else {
                self.error = Some(Error::MemoryLimit(limit));
            }
        }
        self.room > 0
    }

    #[inline(always)]
    fn header(&self, node: Word) -> Header {
        Header(self.words[node.payload() as usize])
    }

    #[inline(always)]
    fn field_word(&self, node: Word, index: u32) -> Word {
        let mut word = self.words[(node.payload() + 1 + index) as usize];
        while word.is_variable()
            && matches!(self.source, Source::Heap(_))
            && !self.words[word.payload() as usize].is_waiters()
        {
            word = self.words[word.payload() as usize];
        }
        word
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
            if self.room == 0 && !self.make_room() {
                return Opened {
                    word: Word::NIL,
                    tasks_before: self.tasks.len(),
                    variant: u32::MAX,
                };
            }
            self.room -= 1;
            let header = self.header(word);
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
    #[inline(always)]
    pub fn field<T: Project<'a>>(&mut self, node: Opened, index: u32) -> Pending<T> {
        let word = self.field_word(node.word, index);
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
    #[inline(always)]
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
    #[inline]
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
            cell = self.open(self.field_word(cell.word, 1), "List");
        }
        if cell.variant == u32::MAX {
            return None.into();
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
        let digits = (0..self.header(word).arity()).rev().map(|at| self.field_word(word, at));
        Some(digits.fold(0, |value, digit| value << PAYLOAD_BITS | u128::from(digit.payload())))
    }

    /// Reads an atom.
    pub fn atom<T: Any + Clone>(&mut self, word: Word) -> Pending<T> {
        let atom = match self.source {
            _ if !word.is_atom() => None,
            Source::Snapshot(snapshot) => snapshot.atoms.get(word.payload() as usize),
            Source::Heap(heap) => heap.atoms.get(word),
        };
        let value = atom.and_then(|atom| atom.downcast_ref::<T>()).cloned();
        if value.is_none() {
            self.reject(word, type_name::<T>());
        }
        value.into()
    }
}
