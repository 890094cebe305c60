//! Runs compiled relations: one branch at a time, each until it forks, fails or has had its turn.

mod absent;
mod agenda;
mod choices;
mod collector;
mod differ;
mod dive;
mod execute;
mod force;
mod frontier;
mod ground;
mod hidden;
mod host;
mod interner;
mod limits;
mod memo;
mod occurs;
mod primitive;
pub(crate) mod residue;
mod search;
mod select;
pub(crate) mod store;
mod table;
pub(crate) mod tabling;
mod tracing;
mod turns;
mod unify;
mod wait;

use crate::compile::index::Arms;
use crate::compile::op::Operands;
use crate::compile::{Code, Program};
use crate::error::Error;
use crate::heap::Heap;
use crate::logic::shape::TypeNumber;
use crate::record::definition::{DefinitionId, Primitive};
use crate::revisits::Revisits;
use crate::statistics::Counters;
use crate::trace::log::{Detail, Evidence, Log};
use crate::value::snapshot::Copier;
use crate::word::{Address, Word};
use crate::words::Words;
use choices::{Lineages, Waiting};
use dive::Dive;
use frontier::Frontier;
use interner::Walk;
use limits::Deadlines;
use memo::{CallNumber, Memo};
use search::Running;
use store::{Bindings, Store, StoreLayout};
use table::Tables;
use tabling::READ_ON;
use turns::Turns;
use wait::Suspensions;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) max_steps: u64,
    pub(crate) max_memory: usize,
    pub(crate) layout: StoreLayout,
    pub(crate) forces: bool,
}

impl Default for Options {
    fn default() -> Self {
        let layout = StoreLayout::default();
        Self { max_steps: u64::MAX, max_memory: usize::MAX, layout, forces: false }
    }
}

/// The running branch has no answer, or the query has stopped with an error.
pub(crate) struct Failed;

type Step = Result<(), Failed>;

/// What follows a goal that did not fail.
enum Flow {
    /// The next goal on the agenda.
    Continue,
    /// The goal in the registers.
    Goal(DefinitionId),
    /// The rest of the choice in the registers, whose first index has left these arms.
    Choose(DefinitionId, Arms),
    End(Turn),
}

/// How a turn ends, if not in failure.
enum Turn {
    Answer,
    /// The branch has been put back, or has become several.
    Over,
    /// The branch has nothing more to give, through no fault of any goal.
    Done,
}

/// A branch that waits for its turn.
#[derive(Clone, Copy)]
struct Branch {
    bindings: Bindings,
    suspensions: Suspensions,
    /// A list of goal records.
    goals: Address,
    /// The arm to take of the first goal, or [`Branch::NO_ARM`].
    arm: u32,
    /// In a traced run, its number in the log.
    segment: u32,
}

impl Branch {
    const NO_ARM: u32 = u32::MAX;
}

/// Buffers kept between steps, to save allocations.
#[derive(Default)]
struct Scratch {
    arms: Vec<u32>,
    arguments: Vec<Word>,
    blockers: Vec<Word>,
    choices: [Vec<Waiting>; 2],
    pairs: Vec<(Word, Word)>,
    terms: Vec<Word>,
    /// The variables that a trial has bound, and what they held.
    trail: Vec<(Word, Word)>,
    typed: Vec<(Word, TypeNumber)>,
    undecided: Vec<(Word, Word)>,
    copier: Copier,
    revisits: Revisits,
    walk: Walk,
}

/// A query at work. It borrows its program only while it runs: see [`Machine::with_program`].
pub(crate) struct Machine<P> {
    pub(crate) program: P,
    pub(crate) store: Store,
    pub(crate) statistics: Counters,
    options: Options,
    /// The term that answers show.
    shown: Word,

    frontier: Frontier,
    dive: Dive,
    turns: Turns,
    memo: Memo,
    tables: Tables,
    running: Running,
    /// The tabled call that the running branch finds answers for, unless it is the query's own.
    answering: Option<CallNumber>,

    registers: Vec<Word>,
    woken: Vec<Address>,
    /// The goals of the running arm that could not be decided in place.
    deferred: Vec<Operands>,
    stack: Words,
    goals: Address,
    /// The goals at which the running branch moves up in the frontier, or 0.
    boundary: Address,
    suspensions: Suspensions,
    lineages: Lineages,
    /// Nodes that variables were bound to without an occurs check.
    unchecked: Vec<Word>,

    deadlines: Deadlines,
    error: Option<Error>,
    scratch: Scratch,
    pub(crate) log: Option<Box<Log>>,
    /// In a traced run, the call that the running goal belongs to.
    context: Word,
    /// What a primitive that failed knows of the reason.
    evidence: Evidence,
}

impl Machine<()> {
    pub(crate) fn new(
        program: &Program,
        heap: Heap,
        shown: Word,
        options: Options,
        detail: Option<Detail>,
    ) -> Self {
        let store = Store::new(heap, program.types.len(), options.layout);
        let context = Word::small(0);
        let mut stack = Vec::new();
        for goal in program.recording.goals.iter().rev() {
            stack.extend(goal.arguments.iter().copied().chain(detail.map(|_| context)));
            stack.push(Word::small(goal.callee.0));
        }
        let mut machine = Self {
            program: (),
            log: detail.map(|detail| Box::new(Log::new(detail, store.bindings))),
            memo: Memo::new(store.fixed_top()),
            store,
            statistics: Counters::new(program.recording.definitions.len()),
            options,
            shown,
            frontier: Frontier::new(),
            dive: Dive::new(detail.is_some()),
            turns: Turns::default(),
            tables: Tables::default(),
            running: Running::Start,
            answering: None,
            registers: program.first_registers(),
            woken: Vec::new(),
            deferred: Vec::new(),
            stack: Words::new(&stack),
            goals: 0,
            boundary: 0,
            suspensions: Suspensions::default(),
            lineages: Lineages::default(),
            unchecked: Vec::new(),
            deadlines: Deadlines::default(),
            error: None,
            scratch: Scratch::default(),
            context,
            evidence: Evidence::None,
        };
        machine.deadlines.live_bytes = machine.bytes();
        machine
    }
}

impl<P> Machine<P> {
    /// Lends the machine a program, or takes it back with `()`.
    pub(crate) fn with_program<Q>(self, program: Q) -> Machine<Q> {
        macro_rules! moved {
            ($($field:ident)*) => { Machine { program, $($field: self.$field),* } };
        }
        moved!(store statistics options shown frontier dive turns memo tables running answering
            registers woken deferred stack goals boundary suspensions lineages unchecked
            deadlines error scratch log context evidence)
    }

    /// Takes on new limits. The layout of the store stays as it is.
    pub(crate) fn set_options(&mut self, options: Options) {
        self.options = options;
        self.check_at_next_step();
    }
}

impl Machine<&Program> {
    #[inline]
    fn take_turn(&mut self, arm: u32) -> Result<Turn, Failed> {
        let mut flow = Flow::Continue;
        if arm != Branch::NO_ARM {
            let id = self.load_listed();
            if self.log.is_some() {
                self.log_branch(id, arm);
            }
            flow = self.take_arm(id, arm)?;
        }
        loop {
            flow = match flow {
                Flow::Continue => self.next_goal()?,
                Flow::Goal(id) => self.call_goal(id)?,
                Flow::Choose(id, arms) => {
                    let choice = self.program.choice(id, &self.store.heap);
                    self.choose_among(choice, arms, choice.branching)?
                }
                Flow::End(turn) => return Ok(turn),
            };
        }
    }

    #[inline]
    fn next_goal(&mut self) -> Result<Flow, Failed> {
        if let Some(record) = self.woken.pop() {
            let id = self.load(record);
            if self.program[id].is_choice() && !self.is_posted(record) {
                self.inherit_place(record);
            }
            // Woken goals take no fuel, but run out: all that they call goes on the stack.
            return self.step(id);
        }
        self.lineages.leave(self.stack.top());
        if self.stack.top() > 0 {
            let id = agenda::pop_goal(&mut self.stack, self.program, &mut self.registers);
            return Ok(Flow::Goal(id));
        }
        if self.goals == 0 {
            return self.unstick();
        }
        while self.goals == self.boundary && self.dive.is_empty() {
            self.frontier.promote(self.store.heap[self.goals].0);
            self.update_boundary();
        }
        Ok(Flow::Goal(self.load_listed()))
    }

    /// Runs the goal in the registers, unless it is a call that the turn has no fuel for.
    #[inline]
    fn call_goal(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        if self.program[id].is_choice() {
            if self.turns.fuel == 0 && !self.go_on_alone() {
                self.turns.cut();
                self.put_back(id)?;
                return Ok(self.park());
            }
            self.turns.fuel -= 1;
        }
        self.step(id)
    }

    /// Runs the goal in the registers.
    #[inline(always)]
    fn step(&mut self, id: DefinitionId) -> Result<Flow, Failed> {
        let is_check_due = self.is_check_due();
        self.statistics.steps += 1;
        if is_check_due {
            self.check_before(id)?;
        }
        match &self.program[id].code {
            Code::Primitive(primitive) => self.primitive(id, primitive),
            Code::Choice(_) => {
                let entry = self.program.entry(id, &self.store.heap);
                self.execute::<false>(entry, 0)
            }
        }
    }

    #[inline(never)]
    fn check_before(&mut self, id: DefinitionId) -> Step {
        if self.is_collection_due() {
            self.put_back(id)?;
            self.collect()?;
            self.load_listed();
        }
        self.check()?;
        // A traced run checks at every step, so that others need no test for it.
        if self.log.is_some() {
            self.log_goal(id);
        } else {
            self.put_off_check();
        }
        Ok(())
    }

    #[inline(always)]
    fn take_arm(&mut self, id: DefinitionId, arm: u32) -> Result<Flow, Failed> {
        match &self.program[id].code {
            Code::Choice(_) => return self.run_arm(self.program.choice(id, &self.store.heap), arm),
            Code::Primitive(Primitive::Lookup) => self.take_entry::<false>(arm)?,
            Code::Primitive(Primitive::Enumerate) => self.take_variant(arm)?,
            Code::Primitive(Primitive::Answers) if arm == READ_ON => return self.read_on(id),
            Code::Primitive(Primitive::Answers) => self.take_answer(arm)?,
            Code::Primitive(_) => self.differ_arm(id, arm)?,
        }
        Ok(Flow::Continue)
    }

    /// Nothing else can run: branches on a goal that can, or else ends with an answer.
    #[inline(never)]
    fn unstick(&mut self) -> Result<Flow, Failed> {
        self.settle()?;
        if let Some(record) = self.take_choice() {
            let id = self.load(record);
            if self.log.is_some() {
                self.log_goal(id);
            }
            return match self.program[id].code {
                Code::Choice(_) => self.branch_on(self.program.choice(id, &self.store.heap)),
                Code::Primitive(Primitive::Tabled(_)) => self.call_tabled(id),
                Code::Primitive(_) => self.enumerate_entries(id),
            };
        }
        if let Some(call) = self.answering {
            self.note_answer(call)?;
            return Ok(Flow::End(Turn::Answer));
        }
        if self.options.forces
            && let Some(flow) = self.force()?
        {
            return Ok(flow);
        }
        if self.is_collection_due() {
            self.collect()?;
        }
        self.check_memory().map(|()| Flow::End(Turn::Answer))
    }

    #[inline]
    fn arguments<const N: usize>(&self) -> [Word; N] {
        std::array::from_fn(|index| self.registers[index])
    }
}
