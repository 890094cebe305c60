//! Host values that are compared whole.

use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::inject::Injector;
use super::project::{Pending, Projector};
use super::shape::Shape;
use super::{Logic, Project, Type};
use crate::word::Word;

/// Makes an atom of a type from another crate. For your own, use `#[logic(atom)]`.
///
/// ```
/// use std::path::PathBuf;
/// use walrus::prelude::*;
///
/// let path = Atom(PathBuf::from("a/b"));
/// let same = Atom(PathBuf::from("a//b"));
/// assert_eq!(query!(|| lift!(path) == lift!(same)).count(), 1);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom<T>(pub T);

impl<T: Debug> Debug for Atom<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl<T: Any + Clone + Debug + Eq + Hash + Send + Sync> Logic for Atom<T> {
    type Canonical = Self;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.atom(self)
    }
}

impl<T: Any + Clone + Debug + Eq + Hash + Send + Sync> Type for Atom<T> {
    fn shape() -> Shape {
        Shape::leaf::<Self>("Atom")
    }
}

impl<'a, T: Any + Clone + Debug + Eq + Hash + Send + Sync> Project<'a> for Atom<T> {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        projector.atom(word)
    }
}

pub(crate) type AtomValue = Arc<dyn Any + Send + Sync>;

/// Interns atoms, so that equal values are equal words.
#[derive(Clone, Default)]
pub(crate) struct Atoms {
    /// Each with its hash. The place of one that has been freed is empty.
    values: Vec<Option<(u64, AtomValue)>>,
    indexes: HashTable<u32>,
    freed: Vec<u32>,
    /// How many were recorded, and so are never freed.
    fixed: usize,
}

impl Atoms {
    /// Roughly, for the memory limit. What a value itself owns cannot be known.
    pub(crate) fn bytes(&self) -> usize {
        const BYTES_PER_ATOM: usize = 128;
        self.indexes.len() * BYTES_PER_ATOM
    }

    pub(crate) fn hash(value: &(impl Hash + ?Sized)) -> u64 {
        FxBuildHasher.hash_one(value)
    }

    pub(crate) fn get(&self, atom: Word) -> Option<&AtomValue> {
        Some(&self.values.get(atom.payload() as usize)?.as_ref()?.1)
    }

    /// The atom of type `T` that `is_same` accepts, which `make` gives if there is none.
    pub(crate) fn intern<T: Any + Send + Sync>(
        &mut self,
        hash: u64,
        is_same: impl Fn(&T) -> bool,
        make: impl FnOnce() -> T,
    ) -> Word {
        let fits = |index: &u32| {
            self.get(Word::atom(*index)).and_then(|it| it.downcast_ref()).is_some_and(&is_same)
        };
        let known = self.indexes.find(hash, fits).copied();
        Word::atom(known.unwrap_or_else(|| self.add(hash, Arc::new(make()))))
    }

    fn add(&mut self, hash: u64, value: AtomValue) -> u32 {
        let index = self.freed.pop().unwrap_or_else(|| {
            self.values.push(None);
            self.values.len() as u32 - 1
        });
        self.values[index as usize] = Some((hash, value));
        let hash_of = |index: &u32| self.values[*index as usize].as_ref().map_or(0, |it| it.0);
        self.indexes.insert_unique(hash, index, hash_of);
        index
    }

    /// Keeps all that there are now for good.
    pub(crate) fn fix(&mut self) {
        self.fixed = self.values.len();
    }

    pub(crate) fn retain(&mut self, is_live: impl Fn(u32) -> bool) {
        self.indexes.retain(|index| {
            let stays = (*index as usize) < self.fixed || is_live(*index);
            if !stays {
                self.values[*index as usize] = None;
                self.freed.push(*index);
            }
            stays
        });
    }
}
