//! Running goals for their answers.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::answer::Answer;
use crate::compile::Program;
use crate::error::Error;
use crate::heap::Heap;
use crate::logic::shape::{TypeNumber, TypeRef, Types};
use crate::logic::{Project, Type};
use crate::machine::Machine;
use crate::machine::residue::Found;
use crate::machine::store::StoreLayout;
use crate::record::definition::Recording;
use crate::record::recorder::Recorder;
use crate::record::{Cx, Term};
use crate::statistics::Statistics;
use crate::trace::Trace;
use crate::trace::explanation::Explanation;
use crate::trace::log::Detail;
use crate::trace::moment::History;
use crate::word::{Address, Word};

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) max_steps: u64,
    pub(crate) max_memory: usize,
    pub(crate) layout: StoreLayout,
    pub(crate) forces: bool,
}

/// Goals, and a lazy iterator over their answers. [`query!`](crate::query) makes one from the
/// syntax of relations.
///
/// An error ends the iteration. Set the options before asking for the first answer.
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
    #[must_use]
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.run.options.max_steps = steps;
        self
    }

    /// Stops with [`Error::MemoryLimit`] once terms, goals and branches take more than this many
    /// bytes. The default is the most that the engine can address, 1.875 GiB.
    #[must_use]
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.run.options.max_memory = bytes;
        self
    }

    /// Chooses how shared bindings are kept. It changes only the speed.
    #[must_use]
    pub fn store(mut self, layout: StoreLayout) -> Self {
        self.run.options.layout = layout;
        self
    }

    /// Decides what it can of the goals that would stay with an answer, which drops answers that
    /// contradict themselves.
    ///
    /// When nothing else can run, each lazy goal runs although its trigger is unbound. Then a
    /// variable that any goal waits for is given each value of its type, if that is built only
    /// from enums, structs and `bool` and is not recursive.
    ///
    /// ```
    /// # use walrus::prelude::*;
    /// assert_eq!(query!(|x: u8| lazy(x, || fail())).count(), 1);
    /// assert_eq!(query!(|x: u8| lazy(x, || fail())).forced().count(), 0);
    /// ```
    #[must_use]
    pub fn forced(mut self) -> Self {
        self.run.options.forces = true;
        self
    }

    /// Keeps a log of the run for [`trace`](Self::trace). It counts towards the memory limit.
    #[must_use]
    pub fn traced(mut self) -> Self {
        self.run.detail = Some(Detail::Everything);
        self
    }

    /// What the query has done so far. It is empty unless the query is [`traced`](Self::traced).
    pub fn trace(&self) -> Trace<'_> {
        let started = self.run.started.as_ref();
        Trace::new(started.and_then(|(program, machine)| self.run.history(program, machine)))
    }

    /// Traces the query for `steps` steps, or to its end, whatever answers it finds on the way.
    pub fn debug(&mut self, steps: u64) -> Trace<'_> {
        (self.run.detail, self.run.options.max_steps) = (Some(Detail::Everything), steps);
        (self.run.heap, self.run.started) = (self.run.recorded_heap(), None);
        self.run.finished = false;
        self.for_each(drop);
        self.trace()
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
        self.run.started.as_ref().map_or_else(Statistics::default, |(program, machine)| {
            machine.statistics.summary(program, machine.bytes())
        })
    }
}

impl<T> Iterator for Query<T> {
    type Item = Result<Answer<T>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.run.next().transpose()?.map(|found| Answer::new(found.term, found.waiting)))
    }
}

/// A query without its type, so that it is compiled once.
struct Run {
    recording: Recording,
    types: Arc<Types>,
    term: (Word, TypeNumber),
    options: Options,
    /// The recorded terms, until the machine takes them.
    heap: Heap,
    recorded_top: Address,
    detail: Option<Detail>,
    started: Option<(Program, Machine<()>)>,
    /// What recording found wrong.
    rejection: Option<Error>,
    finished: bool,
}

impl Run {
    fn new(recorder: RefCell<Recorder>, term: Word, ty: TypeRef) -> Self {
        let cx = Cx::new(&recorder);
        let ty = cx.register(ty);
        cx.record_relations();
        let mut recorder = recorder.into_inner();
        recorder.finish();
        Self {
            recording: recorder.recording,
            types: Arc::new(recorder.types),
            term: (term, ty),
            options: Options {
                max_steps: u64::MAX,
                max_memory: usize::MAX,
                layout: StoreLayout::default(),
                forces: false,
            },
            recorded_top: recorder.heap.top(),
            detail: None,
            heap: recorder.heap,
            started: None,
            rejection: recorder.error,
            finished: false,
        }
    }

    fn start(&self, heap: Heap, detail: Option<Detail>) -> Result<(Program, Machine<()>), Error> {
        if let Some(error) = &self.rejection {
            return Err(error.clone());
        }
        let types = Arc::clone(&self.types);
        let program = Program::compile(&self.recording, &heap, types, detail.is_some());
        let machine = Machine::new(&program, heap, &self.recording.goals, self.options, detail);
        Ok((program, machine))
    }

    fn next(&mut self) -> Result<Option<Found>, Error> {
        if std::mem::replace(&mut self.finished, true) {
            return Ok(None);
        }
        let (program, machine) = match self.started.take() {
            Some(started) => started,
            None => {
                let heap = std::mem::replace(&mut self.heap, Heap::new());
                self.start(heap, self.detail)?
            }
        };
        let mut machine = machine.with_program(&program);
        let found = machine.next_answer(self.term);
        self.finished = !matches!(found, Ok(Some(_)));
        let machine = machine.with_program(());
        self.started = Some((program, machine));
        found
    }

    fn recorded_heap(&self) -> Heap {
        match &self.started {
            _ if self.rejection.is_some() => Heap::new(),
            Some((_, machine)) => {
                machine.store.heap.rewound(self.recorded_top, &self.recording.variables)
            }
            None => self.heap.rewound(self.recorded_top, &[]),
        }
    }

    fn history<'r, P>(
        &'r self,
        program: &'r Program,
        machine: &'r Machine<P>,
    ) -> Option<History<'r>> {
        let log = machine.log.as_deref()?;
        Some(History { recording: &self.recording, program, store: &machine.store, log })
    }

    fn explain(&self) -> Result<Option<Explanation>, Error> {
        let (program, machine) = self.start(self.recorded_heap(), Some(Detail::Calls))?;
        let mut machine = machine.with_program(&program);
        let failure = match machine.next_answer(self.term)? {
            Some(found) => found.first_waiting.and_then(|record| machine.still_waiting(record)),
            None => machine.log.as_ref().and_then(|log| log.furthest.clone()),
        };
        let history = self.history(&program, &machine);
        Ok(history.zip(failure).map(|(history, failure)| Explanation::new(history, &failure)))
    }
}
