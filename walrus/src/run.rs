//! A query without its type, so that this code is compiled once.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::compile::Program;
use crate::error::Error;
use crate::heap::Heap;
use crate::logic::shape::{TypeNumber, TypeRef, Types};
use crate::machine::residue::Found;
use crate::machine::store::Store;
use crate::machine::{Machine, Options};
use crate::record::Cx;
use crate::record::definition::Recording;
use crate::record::recorder::Recorder;
use crate::statistics::Statistics;
use crate::trace::Trace;
use crate::trace::explanation::Explanation;
use crate::trace::log::Detail;
use crate::trace::moment::History;
use crate::value::handover::{AnswerTerm, Handover};
use crate::word::{Address, Word};

/// A machine at rest, with its program.
struct Search {
    program: Program,
    machine: Machine<()>,
}

impl Search {
    fn resume<R>(self, work: impl FnOnce(&mut Machine<&Program>) -> R) -> (Self, R) {
        let mut machine = self.machine.with_program(&self.program);
        let result = work(&mut machine);
        (Self { machine: machine.with_program(()), program: self.program }, result)
    }

    fn history(&self) -> Option<History<'_>> {
        let log = self.machine.log.as_deref()?;
        Some(History { program: &self.program, store: &self.machine.store, log })
    }
}

pub(crate) struct Run {
    pub(crate) options: Options,
    pub(crate) detail: Option<Detail>,
    recording: Rc<Recording>,
    types: Arc<Types>,
    term: (Word, TypeNumber),
    /// The recorded terms, until the search takes them.
    heap: Heap,
    recorded_top: Address,
    /// What recording found wrong.
    rejection: Option<Error>,
    search: Option<Search>,
    finished: bool,
    /// The store of that search, once its last answer has taken it.
    handover: Option<Arc<Handover>>,
    /// The search that the last call of [`Self::debug`] made.
    debugged: Option<Search>,
}

impl Run {
    pub(crate) fn new(recorder: RefCell<Recorder>, term: Word, ty: TypeRef) -> Self {
        recorder.borrow_mut().check_scope(&[term]);
        let cx = Cx::new(&recorder);
        let ty = cx.register(ty);
        cx.record_relations();
        let mut recorder = recorder.into_inner();
        recorder.finish();
        Self {
            options: Options::default(),
            detail: None,
            recording: Rc::new(recorder.recording),
            types: Arc::new(recorder.types),
            term: (term, ty),
            recorded_top: recorder.heap.top(),
            heap: recorder.heap,
            rejection: recorder.error,
            search: None,
            finished: false,
            handover: None,
            debugged: None,
        }
    }

    fn check_recording(&self) -> Result<(), Error> {
        self.rejection.clone().map_or(Ok(()), Err)
    }

    fn start(&self, heap: Heap, options: Options, detail: Option<Detail>) -> Search {
        let program =
            Program::new(Rc::clone(&self.recording), Arc::clone(&self.types), detail.is_some());
        Search { machine: Machine::new(&program, heap, self.term.0, options, detail), program }
    }

    fn store(&self) -> Option<&Store> {
        let handed_over = self.handover.as_ref().map(|handover| &handover.store);
        handed_over.or(self.search.as_ref().map(|search| &search.machine.store))
    }

    /// A search from the start, beside the query's own.
    fn start_again(&self, options: Options, detail: Detail) -> Result<Search, Error> {
        self.check_recording()?;
        let heap = self.store().map_or(&self.heap, |store| &store.heap);
        let heap = heap.rewound(self.recorded_top, &self.recording.variables);
        Ok(self.start(heap, options, Some(detail)))
    }

    pub(crate) fn next(&mut self) -> Result<Option<Found>, Error> {
        if std::mem::replace(&mut self.finished, true) {
            return Ok(None);
        }
        self.check_recording()?;
        let search = self.search.take().unwrap_or_else(|| {
            let heap = std::mem::replace(&mut self.heap, Heap::new());
            self.start(heap, self.options, self.detail)
        });
        let (search, found) = search.resume(|machine| {
            machine.set_options(self.options);
            machine.next_answer(self.term.1)
        });
        (self.search, self.finished) = (Some(search), !matches!(found, Ok(Some(_))));
        if let Ok(Some(Found { term: AnswerTerm::InPlace(handover), .. })) = &found {
            (self.handover, self.finished) = (Some(Arc::clone(handover)), true);
        }
        found
    }

    pub(crate) fn statistics(&self) -> Statistics {
        self.search.as_ref().map_or_else(Statistics::default, |Search { machine, .. }| {
            let handed_over = self.handover.as_ref().map_or(0, |it| it.store.heap.bytes());
            machine.statistics.summary(&self.recording, machine.bytes() + handed_over)
        })
    }

    pub(crate) fn trace(&self) -> Trace<'_> {
        Trace::new(self.search.as_ref().and_then(Search::history))
    }

    pub(crate) fn debug(&mut self, max_steps: u64) -> Trace<'_> {
        let search = self.start_again(Options { max_steps, ..self.options }, Detail::Everything);
        let run_out = |machine: &mut Machine<&Program>| while machine.find_answer() == Ok(true) {};
        self.debugged = search.ok().map(|search| search.resume(run_out).0);
        Trace::new(self.debugged.as_ref().and_then(Search::history))
    }

    pub(crate) fn explain(&self) -> Result<Option<Explanation>, Error> {
        let (search, failure) = self.start_again(self.options, Detail::Calls)?.resume(|machine| {
            machine.next_answer(self.term.1).map(|found| match found {
                Some(found) => found.first_waiting.and_then(|record| machine.still_waiting(record)),
                None => machine.log.as_ref().and_then(|log| log.furthest.clone()),
            })
        });
        let explain = |(history, failure)| Explanation::new(history, &failure);
        Ok(search.history().zip(failure?).map(explain))
    }
}
