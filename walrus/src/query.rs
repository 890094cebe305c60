//! Running goals for their answers.

use std::cell::RefCell;
use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use crate::answer::Answer;
use crate::error::Error;
use crate::logic::shape::TypeRef;
use crate::logic::{Project, Type};
use crate::machine::store::StoreLayout;
use crate::record::Cx;
use crate::record::recorder::Recorder;
use crate::record::term::Term;
use crate::run::Run;
use crate::statistics::Statistics;
use crate::trace::Trace;
use crate::trace::explanation::Explanation;
use crate::trace::log::Detail;

/// Goals, and a lazy iterator over their answers. [`query!`](crate::query) makes one from the
/// syntax of relations.
///
/// An error is the last item, so [`Iterator::count`] counts it too.
///
/// A query is not `Send`, since it holds Rust functions that need not be: make it on the thread
/// that runs it. Its answers are `Send` and `Sync`.
///
/// ```
/// use walrus::prelude::*;
/// use walrus::lists::append;
///
/// let mut splits = query!(|front: List<u8>, back: List<u8>| append(front, back) == [1, 2]);
/// assert_eq!(splits.next().unwrap()?.get()?, (vec![], vec![1, 2]));
/// assert_eq!(splits.count(), 2);
/// # Ok::<(), walrus::Error>(())
/// ```
#[must_use = "a query runs only when it is asked for answers"]
pub struct Query<T> {
    run: Run,
    ty: PhantomData<fn() -> T>,
}

impl<T: Type> Query<T> {
    /// A query of the goals that `goals` states, whose answers are the term that it returns.
    #[track_caller]
    pub fn new(goals: impl for<'q> FnOnce(Cx<'q>) -> Term<'q, T>) -> Self {
        let recorder = RefCell::new(Recorder::new());
        let term = goals(Cx::new(&recorder)).word();
        Self { run: Run::new(recorder, term, TypeRef::of::<T>()), ty: PhantomData }
    }
}

impl<T> Query<T> {
    /// Stops with [`Error::StepLimit`] after this many [steps](Statistics::steps) in all.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.run.options.max_steps = steps;
        self
    }

    /// Stops with [`Error::MemoryLimit`] once the terms, goals, branches and tabled answers that
    /// are alive take more than this many bytes. The default is the most that the engine can address, 1.875 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.run.options.max_memory = bytes;
        self
    }

    /// Chooses how shared bindings are kept. It changes only the speed, and has no effect once the
    /// query has started.
    pub fn store(mut self, layout: StoreLayout) -> Self {
        self.run.options.layout = layout;
        self
    }

    /// Decides what it can of the goals that would stay with an answer, which drops answers that
    /// contradict themselves.
    ///
    /// When nothing else can run, each lazy goal runs although its trigger is unbound. Then a
    /// variable that any goal waits for is given each value of its type, if that is built only
    /// from enums, structs, tuples and `bool` and is not recursive.
    ///
    /// ```
    /// # use walrus::prelude::*;
    /// assert_eq!(query!(|x: u8| lazy(x, || fail())).count(), 1);
    /// assert_eq!(query!(|x: u8| lazy(x, || fail())).forced().count(), 0);
    /// ```
    pub fn forced(mut self) -> Self {
        self.run.options.forces = true;
        self
    }

    /// Keeps a log of the run for [`trace`](Self::trace). It counts towards the memory limit,
    /// and nothing is freed. It has no effect once the query has started.
    pub fn traced(mut self) -> Self {
        self.run.detail = Some(Detail::Everything);
        self
    }

    /// What the query has done so far. It is empty unless the query is [`traced`](Self::traced).
    pub fn trace(&self) -> Trace<'_> {
        self.run.trace()
    }

    /// Traces a run of its own, from the start, for `steps` steps or to its end. The query's own
    /// answers and limits stay as they were.
    pub fn debug(&mut self, steps: u64) -> Trace<'_> {
        self.run.debug(steps)
    }

    /// Why the query has no answer, or why its first answer has goals that still wait. `None` if
    /// that answer is unconditional.
    ///
    /// It runs the query again from the start and follows its calls, so a query that is never
    /// explained pays nothing. The failure reported is the first of those that had run the most
    /// goals on their branch.
    ///
    /// ```
    /// use walrus::lists::append;
    /// use walrus::prelude::*;
    ///
    /// let why = query!(|back: List<u8>| append([1, 2], back) == [1, 3]).explain()?.unwrap();
    /// assert_eq!(why.chain[0].name(), "append");
    /// assert_eq!(why.clash().unwrap().found.get::<u8>()?, 3);
    /// # Ok::<(), walrus::Error>(())
    /// ```
    pub fn explain(&self) -> Result<Option<Explanation>, Error> {
        self.run.explain()
    }

    /// The next `count` answers, or all that are left if they are fewer.
    pub fn run(&mut self, count: usize) -> Result<Vec<Answer<T>>, Error> {
        self.take(count).collect()
    }

    /// All the answers that are left, as Rust values: see [`Answer::get`].
    pub fn values(&mut self) -> Result<Vec<T>, Error>
    where
        T: Project<'static>,
    {
        self.map(|answer| answer?.get()).collect()
    }

    /// What the query has done so far.
    pub fn statistics(&self) -> Statistics {
        self.run.statistics()
    }
}

impl<T> Iterator for Query<T> {
    type Item = Result<Answer<T>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.run.next().transpose()?.map(|found| Answer::new(found.term, found.waiting)))
    }
}

impl<T> FusedIterator for Query<T> {}

impl<T> fmt::Debug for Query<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Query")
            .field("statistics", &self.statistics())
            .finish_non_exhaustive()
    }
}
