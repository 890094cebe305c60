//! Writes the log of a traced run. An untraced run never gets here.
//!
//! Each goal of a traced run has one more argument: the call that it belongs to.

use super::{Failed, Machine, Turn};
use crate::compile::{Code, Program};
use crate::logic::shape::Form;
use crate::record::definition::{DefinitionId, Primitive};
use crate::trace::log::{Attempt, EntryId, Evidence, Failure, Happening};
use crate::word::{Address, Word};

impl Machine<&Program> {
    /// Notes that the goal in the registers is about to run.
    #[cold]
    pub(super) fn log_goal(&mut self, id: DefinitionId) {
        let (procedure, definition) = (&self.program[id], &self.program.recording[id]);
        let (arity, time) = (definition.arity, self.store.heap.top());
        let context = self.registers[arity];
        let is_new = context.is_small();
        let is_call = is_new
            && matches!(procedure.code, Code::Choice(_) | Code::Primitive(Primitive::Tabled(_)))
            && definition.signature.name.is_some();
        let iterates =
            is_call && procedure.is_choice() && self.takes_next_item(id, context.payload());
        let Some(log) = &mut self.log else { return };

        let arguments = &self.registers[..arity];
        log.close_goal(time);
        log.segment().progress += u64::from(is_new);
        // The items of a list are shown side by side, not each inside the last.
        let caller = if iterates { log.caller(context.payload()) } else { context.payload() };
        let current = &mut log.current;
        (current.definition, current.call, current.arm) = (id, caller, None);
        current.instant.time = time;
        current.arguments.clear();
        current.arguments.extend_from_slice(arguments);
        match &procedure.code {
            _ if is_call => log.current.call = log.add(Happening::Call { caller }, arguments),
            Code::Choice(_)
            | Code::Primitive(Primitive::Unify | Primitive::Apply | Primitive::Answers) => {}
            Code::Primitive(_) if is_new => _ = log.add_detail(Happening::Primitive, arguments),
            Code::Primitive(_) => {}
        }
        self.context = Word::small(log.current.call);
        self.registers[arity] = self.context;
    }

    /// Whether the goal in the registers is `caller` again, and the first argument that has changed
    /// is a list that lost its head.
    fn takes_next_item(&self, id: DefinitionId, caller: EntryId) -> bool {
        let Some(log) =
            self.log.as_ref().filter(|log| log.entries[caller as usize].definition == id)
        else {
            return false;
        };
        let (store, types) = (&self.store, &self.program.signature(id).types);
        let pairs = log.terms(caller).iter().zip(&self.registers);
        let mut pairs =
            pairs.map(|(before, now)| (store.walk(*before), store.walk(*now))).zip(types);
        pairs.find(|((before, now), _)| before != now).is_some_and(|((before, now), ty)| {
            matches!(self.program.types[*ty].form, Form::List)
                && before.is_node()
                && store.walk(store.heap.field(before, 1)) == now
        })
    }

    /// Marks the goal in the registers, which is about to be set aside, as one that has begun.
    #[cold]
    pub(super) fn mark_resumed(&mut self, id: DefinitionId) {
        self.registers[self.program.recording[id].arity] = Word::atom(self.context.payload());
    }

    #[cold]
    pub(super) fn log_wait(&mut self, id: DefinitionId, blockers: &[Word]) {
        self.mark_resumed(id);
        if let Some(log) = &mut self.log {
            log.add_detail(Happening::Wait, blockers);
        }
    }

    #[cold]
    pub(super) fn log_arm(&mut self, arm: u32) {
        let Some(log) = &mut self.log else { return };
        // A branch's own entry names its arm.
        if log.current.arm.replace(arm).is_none() {
            log.add_detail(Happening::Arm(arm), &[]);
        }
    }

    #[cold]
    pub(super) fn log_branch(&mut self, id: DefinitionId, arm: u32) {
        self.log_goal(id);
        if let Some(log) = &mut self.log {
            log.current.arm = Some(arm);
        }
    }

    /// The running branch has forked, and goes on as the one with this segment.
    #[cold]
    pub(super) fn log_segment(&mut self, segment: u32) {
        let Some(log) = &mut self.log else { return };
        log.close_goal(self.store.heap.top());
        log.segment().bindings = self.store.bindings;
        log.current.instant.segment = segment;
    }

    /// Returns a new variable that stands for `value`, whose address dates the binding.
    #[cold]
    pub(super) fn log_binding(&mut self, variable: Word, value: Word) -> Word {
        if let Some(log) = &mut self.log
            && variable.payload() < log.current.instant.time
        {
            log.add_detail(Happening::Bind, &[variable, value]);
        }
        Word::variable(self.store.heap.allocate([value, Word(0)]))
    }

    #[cold]
    pub(super) fn log_trust(&mut self) {
        if let Some(log) = self.log.as_mut().filter(|_| self.unchecked.is_empty()) {
            log.suspect = Some(log.current.clone());
        }
    }

    #[cold]
    pub(super) fn log_turn(&mut self, turn: &Result<Turn, Failed>) {
        let failed = turn.is_err() && self.error.is_none();
        let mut evidence = std::mem::replace(&mut self.evidence, Evidence::None);
        if failed && self.settle().is_err() {
            evidence = Evidence::Cycle;
        }
        let Some(log) = &mut self.log else { return };
        log.close_goal(self.store.heap.top());
        log.segment().bindings = self.store.bindings;
        if failed {
            log.fail(evidence);
        } else if matches!(turn, Ok(Turn::Answer)) {
            log.current.call = 0;
            log.add_detail(Happening::Answer, &[]);
        }
    }

    /// The suspended goal at `record`, as something to explain.
    pub(crate) fn still_waiting(&self, record: Address) -> Option<Failure> {
        let (definition, words) = self.goal_at(record);
        let (call, arguments) = words.split_last()?;
        let mut instant = self.log.as_ref()?.current.instant;
        instant.time = self.store.heap.top();
        let (arguments, call) = (arguments.to_vec(), call.payload());
        let attempt = Attempt { definition, arguments, call, instant, arm: None };
        Some(Failure { attempt, evidence: Evidence::StillWaits, progress: 0, entry: 0 })
    }
}
