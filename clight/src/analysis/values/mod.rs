//! Finds the values that variables can have, by running the program on ranges.
//!
//! From that follows what can be reached, how many rounds a loop has, whether a variable is set
//! when it is read, and what init leaves.

mod eval;
mod facts;
mod loops;
mod run;
mod search;
mod state;
mod terms;
mod trie;
mod value;

pub(crate) use facts::{Facts, UnsetRead};

use super::Effects;
use crate::IndexSet;
use crate::limits::Limit;
use crate::obstacle::{CallSite, Cause, Obstacle};
use crate::options::Options;
use crate::plain::{Class, E, FunctionId, Label, Module, Purpose, Var};
use cocompiler_source::Name;
use run::{Access, Flow, Summary};
use rustc_hash::{FxHashMap, FxHashSet};
use state::{Memory, State};
use std::collections::BTreeSet;
use std::rc::Rc;
use value::Value;

/// What a run of the analysis is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal<'g> {
    /// What each function does whatever it is called with, so that it stays as general as it was
    /// written.
    Prune,
    /// Where pointers lead, before it is known who writes the other variables.
    Survey,
    /// The rounds of loops, and all that stands in the way.
    Bounds(Effort),
    /// Whether these variables are set when they are read. Paths that differ in that are kept apart.
    Unset(&'g [Var]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Quick,
    /// Also finds the range of the state, and tries the values that a loop's test depends on.
    Thorough,
}

impl Goal<'_> {
    fn is_pruning(self) -> bool {
        self == Goal::Prune
    }
}

/// What the analysis is told, besides the module.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'s> {
    pub options: &'s Options,
    pub volatile: &'s FxHashSet<Var>,
}

struct Analyser<'m, 'a> {
    memory: Memory<'m, 'a>,
    effects: &'m Effects,
    options: &'m Options,
    volatile: &'m FxHashSet<Var>,
    goal: Goal<'m>,
    facts: Facts<'a>,
    /// False while a state is being looked for that covers all rounds or all ticks.
    is_recording: bool,
    is_in_init: bool,
    work: u64,
    /// The work that has gone into searches.
    searched: u64,

    function_name: Name,
    calls: Vec<CallSite>,
    /// The paths that have gone to each label of the function at hand.
    waiting: FxHashMap<Label, Flow>,
    /// The accesses of each operand in progress that C may evaluate before another.
    logs: Vec<IndexSet<Access>>,
    watch: loops::Watch,

    visits: Vec<u32>,
    summaries: FxHashMap<FunctionId, Rc<Summary>>,
    thresholds: BTreeSet<i128>,
    /// The arrays that each loop writes.
    loop_arrays: FxHashMap<usize, Vec<Var>>,
    checked_starts: FxHashSet<Var>,
}

/// The facts stand for as long as the statements of the module stay where they are.
pub(crate) fn analyse<'a>(
    module: &Module<'a>,
    setting: Setting<'_>,
    goal: Goal<'_>,
) -> Result<Facts<'a>, Obstacle> {
    let effects = Effects::new(module);
    let mut analyser = Analyser {
        memory: Memory::new(module),
        effects: &effects,
        options: setting.options,
        volatile: setting.volatile,
        goal,
        facts: Facts::default(),
        is_recording: true,
        is_in_init: false,
        work: 0,
        searched: 0,
        function_name: module.functions[module.tick].name,
        calls: Vec::new(),
        waiting: FxHashMap::default(),
        logs: Vec::new(),
        watch: loops::Watch { trusts_indices: !goal.is_pruning(), ..Default::default() },
        visits: vec![0; module.functions.len()],
        summaries: FxHashMap::default(),
        thresholds: BTreeSet::new(),
        loop_arrays: FxHashMap::default(),
        checked_starts: FxHashSet::default(),
    };
    analyser.facts.has_bounds = matches!(goal, Goal::Bounds(_));
    analyser.memory.terms.ignores_nan = matches!(goal, Goal::Unset(_));
    if goal.is_pruning() {
        analyser.memory.start_with(|var| module.variables[var].class() == Some(Class::Constant));
        module.live_functions().into_iter().for_each(|id| _ = analyser.summarise(id));
    } else {
        analyser.facts.completes = analyser.init_and_ticks().is_some();
    }
    match analyser.is_spent() {
        true => Err(Cause::Limit(Limit::Work).at(module.functions[module.tick].span)),
        false => Ok(analyser.facts),
    }
}

impl<'m, 'a> Analyser<'m, 'a> {
    fn is_constant(&self, var: Var) -> bool {
        self.memory.module.variables[var].class() == Some(Class::Constant)
    }

    fn init_and_ticks(&mut self) -> Option<()> {
        let (module, effects, goal) = (self.memory.module, self.effects, self.goal);
        let (init, tick) = (effects.of(module.init), effects.of(module.tick));
        self.memory.start_with(move |var| match module.variables[var].class() {
            Some(Class::Undecided) => module.variables[var].purpose == Purpose::Address,
            class => class != Some(Class::Input),
        });
        self.is_in_init = true;
        let flow = self.enter(module.init, vec![State::default()]);
        let after_init = self.join_all(flow)?;
        self.is_in_init = false;
        self.check_kept(&after_init, &init.writes);
        for &var in init.writes.iter().filter(|var| module.variables[**var].is_lasting()) {
            let value = self.memory.loosened(&after_init, var);
            let literal = self.as_literal(&value, module.variables[var].ty);
            self.facts.after_init.extend(literal.map(|it| (var, it)));
        }

        let follows = |var: Var| match module.variables[var].class() {
            None | Some(Class::Input | Class::Constant) => false,
            Some(Class::State) if goal == Goal::Bounds(Effort::Thorough) => {
                !module.variables[var].is_open
            }
            class => {
                class == Some(Class::Fixed) || module.variables[var].purpose == Purpose::Address
            }
        };
        let kept = tick.reads.union(&tick.writes).copied().filter(|var| follows(*var));
        let kept: Vec<_> = kept.map(|var| (var, self.memory.loosened(&after_init, var))).collect();
        self.memory.start_with(move |var| module.variables[var].class() == Some(Class::Constant));
        self.summaries.clear();
        let mut start = State::default();
        kept.into_iter().for_each(|(var, value)| self.memory.set(&mut start, var, value));
        let mut run = |this: &mut Self, state| {
            let flow = this.enter(module.tick, vec![state]);
            this.join_all(flow)
        };
        if tick.writes.iter().any(|var| follows(*var)) {
            start = self.invariant(&start, &follows, &mut run);
        }
        let ends = self.enter(module.tick, vec![start]);
        ends.iter().for_each(|end| self.check_kept(end, &tick.writes));
        (!ends.is_empty()).then_some(())
    }

    /// Notes the lasting variables that are left with a value which was never set.
    fn check_kept(&mut self, state: &State, written: &BTreeSet<Var>) {
        let module = self.memory.module;
        for &used in written.iter().filter(|var| module.variables[**var].is_lasting()) {
            let (variable, value) = (module.variables[used], self.memory.get(state, used));
            if let Some(blame) = self
                .memory
                .lattice()
                .unset(&value, variable.ty)
                .filter(|_| variable.purpose == Purpose::Declared)
            {
                let is_element = matches!(variable.ty, crate::ast::Type::Array(..));
                let read = UnsetRead {
                    used,
                    is_element,
                    is_certain: false,
                    is_kept: true,
                    calls: Vec::new(),
                };
                self.note_unset(state, blame, variable.span, read);
            }
        }
    }

    /// The value as an expression, if it is a constant.
    fn as_literal(&self, value: &Value, ty: crate::ast::Type<'a>) -> Option<E<'a>> {
        let build = crate::plain::Builder {
            span: cocompiler_source::Span::NONE,
            ..self.memory.module.build
        };
        match value {
            _ if *value == Value::Zero || !build.types.has_data(ty) => Some(build.zero(ty)),
            _ if !build.types.is_aggregate(ty) => {
                Some(build.number(self.memory.lattice().constant(value, ty)?, ty))
            }
            _ => {
                let part = |at| self.as_literal(value.part(at), build.types.part(ty, at).ty);
                Some(build.aggregate(
                    &(0..build.types.count(ty)).map(part).collect::<Option<Vec<_>>>()?,
                    ty,
                ))
            }
        }
    }
}
