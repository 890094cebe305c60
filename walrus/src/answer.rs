//! One answer of a query.

use std::fmt;
use std::marker::PhantomData;

use bumpalo::Bump;

use crate::error::Error;
use crate::logic::Project;
use crate::value::handover::AnswerTerm;
use crate::value::print::Printers;
use crate::value::{Call, Value};

/// A term for which a query holds, provided that the goals still [`waiting`](Self::waiting) do.
///
/// ```
/// use walrus::prelude::*;
///
/// let answer = query!(|x: u8| lazy(x, || fail())).run(1)?.remove(0);
/// assert_eq!(answer.to_string(), "_0 where lazy(_0)");
/// assert!(matches!(answer.get(), Err(walrus::Error::Waiting(_))));
/// # Ok::<(), walrus::Error>(())
/// ```
pub struct Answer<T> {
    term: AnswerTerm,
    waiting: Vec<Call>,
    ty: PhantomData<fn() -> T>,
}

impl<T> Answer<T> {
    pub(crate) fn new(term: AnswerTerm, waiting: Vec<Call>) -> Self {
        Self { term, waiting, ty: PhantomData }
    }

    /// The answer as a Rust value. It is an error if a goal still waits, or if a variable is
    /// unbound and its type has no `#[logic(default)]`.
    pub fn get(&self) -> Result<T, Error>
    where
        T: Project<'static>,
    {
        self.unconditional()?.project(None)
    }

    /// Like [`get`](Self::get), for a type whose references go in an arena.
    pub fn get_in<'a, V: Project<'a, Canonical = T>>(&self, arena: &'a Bump) -> Result<V, Error> {
        self.unconditional()?.project(Some(arena))
    }

    fn unconditional(&self) -> Result<&AnswerTerm, Error> {
        let show = |goal: &Call| goal.show(&Printers::default());
        match &self.waiting[..] {
            [] => Ok(&self.term),
            [only] => Err(Error::Waiting(show(only))),
            [first, others @ ..] => {
                Err(Error::Waiting(format!("{} and {} more", show(first), others.len())))
            }
        }
    }

    /// The term, whatever still waits.
    pub fn term(&self) -> &Value {
        self.term.value()
    }

    /// The lazy goals and constraints that nothing has decided, oldest first.
    pub fn waiting(&self) -> &[Call] {
        &self.waiting
    }
}

impl<T> Clone for Answer<T> {
    fn clone(&self) -> Self {
        Self::new(self.term.clone(), self.waiting.clone())
    }
}

impl<T> fmt::Display for Answer<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.term().fmt(formatter)?;
        for (index, goal) in self.waiting.iter().enumerate() {
            write!(formatter, "{}{goal}", if index == 0 { " where " } else { ", " })?;
        }
        Ok(())
    }
}

impl<T> fmt::Debug for Answer<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
