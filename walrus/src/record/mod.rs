//! The typed interface with which relations state their goals.
//!
//! A relation's Rust function does not search. It runs once a query, on symbolic parameters, and
//! what it states is compiled for the machine.

mod conversion;
pub(crate) mod definition;
pub(crate) mod expansion;
pub(crate) mod goals;
pub(crate) mod recorder;
pub(crate) mod term;

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::panic::Location;

use smallvec::SmallVec;

use crate::logic::inject::{Inject, Injector};
use crate::logic::shape::{TypeNumber, TypeRef};
use crate::logic::{List, Logic, Type};
use crate::word::{Header, Word};
use definition::{Branching, Primitive};
use recorder::Recorder;
use term::{Brand, Rel, Term, Terms, Tuple};

/// States the goals of a relation, after declaring its parameters.
pub type Body = for<'q> fn(Cx<'q>);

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

impl fmt::Debug for Cx<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Cx").finish_non_exhaustive()
    }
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
            0 => Word::UNIT,
            arity => self.node(Header::new(0, arity), &fields),
        })
    }

    /// Holds if the goals that `arm` states hold for any one of `cases`. Like a `match`, it waits
    /// while several fit, and branches only when nothing else can run.
    ///
    /// A variable made inside an arm belongs to it: to use it elsewhere is
    /// [`Error::OutOfScope`](crate::Error::OutOfScope). The same goes for a closure.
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
        let clauses = vec![recorder.close_clause()];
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
        self.recorder.borrow_mut().node(header, fields)
    }

    fn place_wildcards<T: Type>(self, term: Term<'q, T>) {
        let ty = self.register(TypeRef::of::<T>());
        self.recorder.borrow_mut().place_wildcards(term.word, ty);
    }

    fn inject(self, ty: TypeRef, value: &dyn Inject) -> Word {
        self.register(ty);
        let recorder = &mut *self.recorder.borrow_mut();
        Injector::run(&mut recorder.heap, &recorder.types, value)
    }

    /// States a primitive goal. `types` are those of the leading arguments, which traces show.
    #[track_caller]
    fn primitive(self, name: &'static str, kind: Primitive, types: &[TypeRef], arguments: &[Word]) {
        let types: SmallVec<[_; 4]> = types.iter().map(|ty| self.register(*ty)).collect();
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
