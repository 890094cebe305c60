//! What the macros expand to. None of it is a stable interface.
//!
//! Variants and fields are found by name when a relation is recorded. The compiler checks those
//! names and types on a copy of the user's own pattern, which is matched against a
//! [`Term::witness`] and never runs.

use std::panic::Location;

use super::definition::{Branching, Clause, Primitive};
use super::term::{Rel, Term, Tuple};
use super::{Body, Cx};
use crate::logic::shape::TypeRef;
use crate::logic::{List, Logic, Type};
use crate::word::Word;

/// Written `<fn(&'static ()) -> T as Static>::Type`, where elision makes `T`'s lifetimes static.
pub trait Static {
    /// `T`.
    type Type;
}

impl<T> Static for fn(&'static ()) -> T {
    type Type = T;
}

/// A literal or a constant that can stand for a term of type `T`. Unlike [`Logic::Canonical`],
/// this lets the compiler infer the value's type from the term's.
#[diagnostic::on_unimplemented(
    message = "a value of type `{Self}` cannot stand where a term of type `{T}` is needed",
    label = "expected `{T}`",
    note = "a constant's type needs `#[derive(Logic)]`"
)]
pub trait Constant<T>: Logic {}

impl<T: Type> Constant<T> for T {}
impl<T: Type> Constant<List<T>> for &[T] {}
impl<T: Type, const N: usize> Constant<List<T>> for [T; N] {}
impl Constant<String> for &str {}

/// Says that a field of type `F` is given as this term.
pub fn same<F: Logic + ?Sized>(_field: &F, _term: Term<'_, F::Canonical>) {}

impl<T> Term<'_, T> {
    #[doc(hidden)]
    pub fn witness(&self) -> Option<&T> {
        None
    }
}

/// A disjunction whose arms are being stated.
pub struct Choice<'q> {
    cx: Cx<'q>,
    branching: Branching,
    location: &'static Location<'static>,
    arms: Vec<Clause>,
}

impl Choice<'_> {
    /// Begins an arm.
    #[track_caller]
    pub fn open(&mut self, label: &'static str) {
        self.cx.recorder.borrow_mut().open_clause(label, Location::caller());
    }

    /// Ends an arm.
    pub fn close(&mut self) {
        self.arms.push(self.cx.recorder.borrow_mut().close_clause());
    }

    /// States the disjunction.
    pub fn post(self) {
        let mut recorder = self.cx.recorder.borrow_mut();
        let (id, captured) =
            recorder.anonymous(Vec::new(), self.arms, self.branching, self.location);
        recorder.post(id, &captured);
    }
}

#[doc(hidden)]
impl<'q> Cx<'q> {
    #[track_caller]
    pub fn choice(self, branching: Branching) -> Choice<'q> {
        Choice { cx: self, branching, location: Location::caller(), arms: Vec::new() }
    }

    pub fn parameter<T: Type>(self) -> Term<'q, T> {
        let ty = self.register(TypeRef::of::<T>());
        Term::new(self.recorder.borrow_mut().parameter(ty))
    }

    #[track_caller]
    pub fn relation(self, name: &'static str, arguments: &[Word], body: Body) {
        let mut recorder = self.recorder.borrow_mut();
        let id = recorder.relation(Some(name), Location::caller(), body);
        recorder.post(id, arguments);
    }

    #[track_caller]
    pub fn tabled_relation(
        self,
        branching: Branching,
        name: &'static str,
        arguments: &[Word],
        body: Body,
    ) {
        let mut recorder = self.recorder.borrow_mut();
        let id =
            recorder.tabled_relation(name, Location::caller(), arguments.len(), branching, body);
        recorder.post(id, arguments);
    }

    /// A new variable, which the disequality or the absence around it will take for any value.
    pub fn blank<T: Type>(self) -> Term<'q, T> {
        let blank = self.fresh();
        self.recorder.borrow_mut().blanks.push(blank.word);
        blank
    }

    /// Like [`Self::construct`], with a [`Self::blank`] for each field that is not given.
    pub fn construct_with_blanks<T: Type>(
        self,
        variant: &'static str,
        fields: &[(&'static str, Word)],
    ) -> Term<'q, T> {
        let start = self.recorder.borrow().heap.top();
        let node = self.construct(variant, fields);
        let recorder = &mut *self.recorder.borrow_mut();
        if node.word.is_node() {
            let is_new = |field: &&Word| field.is_variable() && field.payload() >= start;
            recorder.blanks.extend(recorder.heap.fields(node.word).iter().filter(is_new));
        }
        node
    }

    pub fn constant<T: Type, V: Constant<T>>(self, value: &V) -> Term<'q, T> {
        Term::new(self.inject(TypeRef::of::<T>(), value))
    }

    pub fn construct<T: Type>(
        self,
        variant: &'static str,
        fields: &[(&'static str, Word)],
    ) -> Term<'q, T> {
        Term::new(self.construct_erased(TypeRef::of::<T>(), variant, fields))
    }

    fn construct_erased(
        self,
        ty: TypeRef,
        variant: &'static str,
        fields: &[(&'static str, Word)],
    ) -> Word {
        let ty = self.register(ty);
        self.recorder.borrow_mut().construct(ty, variant, fields)
    }

    pub fn some<T: Type>(self, value: Term<'q, T>) -> Term<'q, Option<T>> {
        self.construct("Some", &[("0", value.word)])
    }

    pub fn calls(self) -> usize {
        self.recorder.borrow().calls()
    }

    pub fn unify_first(self, calls: usize) {
        self.recorder.borrow_mut().unify_first(calls);
    }

    /// Unifies at the head of the clause, where indexing sees it.
    #[track_caller]
    pub fn head<T: Type>(self, left: Term<'q, T>, right: Term<'q, T>) {
        self.head_erased(TypeRef::of::<T>(), left.word, right.word);
    }

    #[track_caller]
    fn head_erased(self, ty: TypeRef, left: Word, right: Word) {
        self.primitive("eq", Primitive::Unify, &[ty, ty], &[left, right]);
        self.recorder.borrow_mut().hoist_last();
    }

    #[track_caller]
    pub fn field<R: Type, F: Type>(self, record: Term<'q, R>, name: &'static str) -> Term<'q, F> {
        let field = self.fresh();
        self.head(record, self.construct("", &[(name, field.word)]));
        field
    }

    /// Gives a closure its body, after the call that it is passed to has fixed its types.
    #[track_caller]
    pub fn define<P: Tuple>(self, closure: Term<'q, Rel<P>>, body: impl FnOnce(P::Terms<'q>)) {
        self.head(closure, self.closure(body));
    }
}
