//! The typed interface with which relations state their goals.
//!
//! A relation's Rust function does not search. It runs once a query, on symbolic parameters, and
//! what it states is compiled for the machine.

pub(crate) mod definition;
pub(crate) mod expansion;
pub(crate) mod goals;
pub(crate) mod recorder;

use std::cell::RefCell;
use std::marker::PhantomData;
use std::panic::Location;

use crate::logic::inject::{Inject, Injector};
use crate::logic::project::{Pending, Projector};
use crate::logic::shape::{Form, Shape, TypeNumber, TypeRef};
use crate::logic::{List, Logic, Project, Type};
use crate::word::{Header, Word};
use definition::{Branching, Clause, Primitive};
use recorder::Recorder;

/// States the goals of a relation, after declaring its parameters.
pub type Body = for<'q> fn(Cx<'q>);

/// Invariant in `'q`, so that the terms of two queries cannot be mixed.
type Brand<'q> = PhantomData<fn(&'q ()) -> &'q ()>;

/// A value of type `T` that may hold unbound variables, in the query `'q`.
///
/// Inside a [`relation`](crate::relation) every value is a term, and is written as a plain `T`.
/// A term cannot leave its query:
///
/// ```compile_fail,E0521
/// walrus::Query::new(|outer| {
///     let term = outer.fresh::<u8>();
///     walrus::Query::new(|_| term);
///     term
/// });
/// ```
pub struct Term<'q, T> {
    word: Word,
    types: PhantomData<(Brand<'q>, fn() -> T)>,
}

impl<T> Clone for Term<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Term<'_, T> {}

impl<T> Term<'_, T> {
    pub(crate) fn new(word: Word) -> Self {
        Self { word, types: PhantomData }
    }

    #[doc(hidden)]
    pub fn word(self) -> Word {
        self.word
    }
}

/// A tuple of up to eight terms.
pub trait Terms<'q> {
    /// The tuple of their types.
    type Types: Type;

    #[doc(hidden)]
    fn words(self) -> Vec<Word>;
}

/// A tuple of up to eight logical types.
pub trait Tuple: Type {
    /// The tuple of a term of each.
    type Terms<'q>: Terms<'q, Types = Self> + Copy;

    #[doc(hidden)]
    fn fresh(cx: Cx<'_>) -> Self::Terms<'_>;
}

/// The type of a relation as a value, whose parameters have the types in the tuple `P`.
///
/// ```
/// use walrus::prelude::*;
///
/// #[relation]
/// fn twice(step: Rel<(List<u8>, List<u8>)>, from: List<u8>, to: List<u8>) {
///     let between = fresh();
///     step(from, between);
///     step(between, to)
/// }
///
/// let mut from = query!(|from: List<u8>| twice(|a, b| b == [7, ..a], from, [7, 7, 1]));
/// assert_eq!(from.values()?, [[1]]);
/// # Ok::<(), walrus::Error>(())
/// ```
pub struct Rel<P>(std::convert::Infallible, PhantomData<P>);

/// The type of a frozen hash table: see [`table`](crate::table).
pub struct Table<K, V>(std::convert::Infallible, PhantomData<(K, V)>);

macro_rules! opaque {
    ($($name:ident<$($parameter:ident),*>)*) => {$(
        impl<$($parameter: Type),*> Logic for $name<$($parameter),*> {
            type Canonical = Self;

            fn inject<'v>(&'v self, _: &mut Injector<'v, '_>) -> Word {
                match self.0 {}
            }
        }

        impl<$($parameter: Type),*> Type for $name<$($parameter),*> {
            fn shape() -> Shape {
                Shape::new(stringify!($name), Form::Opaque)
            }
        }

        /// Always an error. It lets a derived type hold one.
        impl<'a, $($parameter: Type),*> Project<'a> for $name<$($parameter),*> {
            fn project(_: Word, _: &mut Projector<'_, 'a>) -> Pending<Self> {
                None.into()
            }
        }
    )*};
}

opaque!(Rel<P> Table<K, V>);

/// Where goals are stated. Every relation takes one as its first argument, which
/// [`relation`](crate::relation) and [`query!`](crate::query) pass for you.
///
/// Use it directly to build goals from data that is known only at run time:
///
/// ```
/// use walrus::{Query, eq};
///
/// let primes = vec![2, 3, 5];
/// let mut query = Query::new(|cx| {
///     let prime = cx.fresh::<u32>();
///     cx.any(&primes, |value| eq(cx, prime, cx.value(value)));
///     prime
/// });
/// assert_eq!(query.values()?, primes);
/// # Ok::<(), walrus::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Cx<'q> {
    recorder: &'q RefCell<Recorder>,
    brand: Brand<'q>,
}

impl<'q> Cx<'q> {
    pub(crate) fn new(recorder: &'q RefCell<Recorder>) -> Self {
        Self { recorder, brand: PhantomData }
    }

    /// A new variable.
    pub fn fresh<T: Type>(self) -> Term<'q, T> {
        Term::new(self.variable(TypeRef::of::<T>()))
    }

    /// A Rust value as a term.
    pub fn value<V: Logic + ?Sized>(self, value: &V) -> Term<'q, V::Canonical> {
        Term::new(self.inject(TypeRef::of::<V>(), &value))
    }

    /// The list of `items`, followed by `rest` if there is one.
    pub fn list<T: Type>(
        self,
        items: &[Term<'q, T>],
        rest: Option<Term<'q, List<T>>>,
    ) -> Term<'q, List<T>> {
        let rest = rest.map_or(Word::NIL, Term::word);
        Term::new(
            items.iter().rfold(rest, |list, item| self.node(Header::CONS, &[item.word, list])),
        )
    }

    /// A tuple of terms as one term.
    pub fn tuple<T: Terms<'q>>(self, terms: T) -> Term<'q, T::Types> {
        let fields = terms.words();
        Term::new(match fields.len() {
            0 => Word::small(0),
            arity => self.node(Header::new(0, arity), &fields),
        })
    }

    /// Holds if the goals that `arm` states hold for any one of `cases`. Like a `match`, it waits
    /// while several fit, and branches only when nothing else can run.
    #[track_caller]
    pub fn any<C>(self, cases: impl IntoIterator<Item = C>, arm: impl FnMut(C)) {
        self.disjunction(Branching::Last, cases, arm);
    }

    /// Like [`any`](Self::any), but it branches at once.
    #[track_caller]
    pub fn search<C>(self, cases: impl IntoIterator<Item = C>, arm: impl FnMut(C)) {
        self.disjunction(Branching::Now, cases, arm);
    }

    #[track_caller]
    fn disjunction<C>(
        self,
        branching: Branching,
        cases: impl IntoIterator<Item = C>,
        mut arm: impl FnMut(C),
    ) {
        let mut choice = self.choice(branching);
        for case in cases {
            choice.open("");
            arm(case);
            choice.close();
        }
        choice.post();
    }

    /// A relation as a value, whose goals `body` states.
    #[track_caller]
    pub fn closure<P: Tuple>(self, body: impl FnOnce(P::Terms<'q>)) -> Term<'q, Rel<P>> {
        let parameters = P::fresh(self);
        self.recorder.borrow_mut().open_clause("", Location::caller());
        body(parameters);
        Term::new(self.close_closure(parameters.words()))
    }

    #[track_caller]
    fn close_closure(self, parameters: Vec<Word>) -> Word {
        let mut recorder = self.recorder.borrow_mut();
        let clauses: Vec<Clause> = vec![recorder.close_clause()];
        let (id, captured) =
            recorder.anonymous(parameters, clauses, Branching::Last, Location::caller());
        recorder.closure(id, &captured)
    }

    pub(crate) fn register(self, ty: TypeRef) -> TypeNumber {
        self.recorder.borrow_mut().types.register(ty)
    }

    fn variable(self, ty: TypeRef) -> Word {
        let ty = self.register(ty);
        self.recorder.borrow_mut().variable(ty)
    }

    fn node(self, header: Header, fields: &[Word]) -> Word {
        self.recorder.borrow_mut().heap.node(header, fields)
    }

    fn inject(self, ty: TypeRef, value: &dyn Inject) -> Word {
        self.register(ty);
        let recorder = &mut *self.recorder.borrow_mut();
        Injector::run(&mut recorder.heap, &recorder.types, value)
    }

    /// States a primitive goal. `types` are those of the leading arguments, which traces show.
    #[track_caller]
    fn primitive(self, name: &'static str, kind: Primitive, types: &[TypeRef], arguments: &[Word]) {
        let types: Vec<_> = types.iter().map(|ty| self.register(*ty)).collect();
        let mut recorder = self.recorder.borrow_mut();
        let id = recorder.primitive(name, kind, &types, arguments.len(), Location::caller());
        recorder.post(id, arguments);
    }

    /// Records every relation that the goals so far can reach.
    pub(crate) fn record_relations(self) {
        loop {
            let next = self.recorder.borrow_mut().open_relation();
            let Some((id, body)) = next else { break };
            body(self);
            self.recorder.borrow_mut().close_relation(id);
        }
    }
}
