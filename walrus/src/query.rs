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
use crate::machine::store::StoreLayout;
use crate::record::definition::Recording;
use crate::record::recorder::Recorder;
use crate::record::{Cx, Term};
use crate::statistics::Statistics;
use crate::value::{Call, Value};
use crate::word::Word;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) max_steps: u64,
    pub(crate) max_memory: usize,
    pub(crate) layout: StoreLayout,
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
        Some(self.run.next().transpose()?.map(|(term, waiting)| Answer::new(term, waiting)))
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
            },
            heap: recorder.heap,
            started: None,
            rejection: recorder.error,
            finished: false,
        }
    }

    fn next(&mut self) -> Result<Option<(Value, Vec<Call>)>, Error> {
        if std::mem::replace(&mut self.finished, true) {
            return Ok(None);
        }
        if let Some(error) = &self.rejection {
            return Err(error.clone());
        }
        let (program, machine) = self.started.take().unwrap_or_else(|| {
            let program = Program::compile(&self.recording, &self.heap, Arc::clone(&self.types));
            let heap = std::mem::take(&mut self.heap);
            let machine = Machine::new(&program, heap, &self.recording.goals, self.options);
            (program, machine)
        });
        let mut machine = machine.with_program(&program);
        let found = machine.find_answer();
        self.finished = found != Ok(true);
        let answer = found.map(|found| found.then(|| machine.answer(self.term.0, self.term.1)));
        let machine = machine.with_program(());
        self.started = Some((program, machine));
        answer
    }
}
