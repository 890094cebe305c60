//! Runs statements and calls.

use super::state::State;
use super::value::Value;
use super::{Analyser, Goal};
use crate::IndexSet;
use crate::ast::Type;
use crate::limits::MAX_WORK;
use crate::obstacle::{CallSite, Obstacle};
use crate::plain::{
    Action, Arm, Body, Call, E, FunctionId, Purpose, Range, Stmt, Storage, Trap, Var,
};
use cocompiler_source::Span;
use std::rc::Rc;

/// The paths that get to a point. Most often they are joined into one.
pub(super) type Flow = Vec<State>;

/// A variable, the positions down to a part of it, and whether that was written.
pub(super) type Access = (Var, Vec<Range>, bool);

/// What a function leaves, whatever it is called with.
pub(super) struct Summary {
    /// `None` if it never returns.
    changes: Option<Vec<(Var, Value)>>,
    is_recorded: bool,
}

/// Past so much work, a function that has been run so often is no longer run for each call.
const THOROUGH_WORK: u64 = MAX_WORK / 8;
const THOROUGH_VISITS: u32 = 64;
/// Paths that are kept apart, where any are.
const MAX_PATHS: usize = 64;

impl<'a> Analyser<'_, 'a> {
    pub(super) fn is_spent(&self) -> bool {
        self.work > MAX_WORK
    }

    pub(super) fn call_chain(&self) -> Vec<CallSite> {
        self.calls.iter().rev().copied().collect()
    }

    /// Notes that a path gets to a trap, and says whether it goes on.
    pub(super) fn trap(&mut self, trap: Trap, span: Span) -> bool {
        match trap {
            _ if self.goal.is_pruning() => {}
            Trap::Obstacle(cause) if self.is_recording => {
                let calls = self.call_chain();
                self.facts.obstacles.entry((span, cause)).or_insert(Obstacle {
                    span,
                    cause,
                    calls,
                });
            }
            Trap::Obstacle(_) => {}
            Trap::Undefined(needed) => {
                self.facts.undefined = Some((span, needed));
                return false;
            }
        }
        true
    }

    pub(super) fn join_all(&mut self, flow: Flow) -> Option<State> {
        // In pairs, so that what one path changes does not pass through every join after it.
        let mut flow = flow;
        while flow.len() > 1 {
            let mut join = |pair: &[State]| {
                let [first, second] = pair else { return pair[0].clone() };
                let (joined, work) = self.memory.join(first, second);
                self.work += work as u64;
                joined
            };
            flow = flow.chunks(2).map(&mut join).collect();
        }
        flow.pop()
    }

    /// Joins the paths that need not be kept apart.
    pub(super) fn gather(&mut self, flow: Flow) -> Flow {
        match self.goal {
            _ if flow.len() <= 1 || self.watch.keeps_paths && flow.len() <= MAX_PATHS => flow,
            Goal::Unset(suspects) => {
                let mut groups = crate::IndexMap::<Vec<bool>, Flow>::default();
                for state in flow {
                    let is_set =
                        |var: &Var| matches!(self.memory.get(&state, *var), Value::Number(_));
                    let key = if groups.len() < MAX_PATHS {
                        suspects.iter().map(is_set).collect()
                    } else {
                        Vec::new()
                    };
                    groups.entry(key).or_default().push(state);
                }
                groups.into_values().filter_map(|group| self.join_all(group)).collect()
            }
            _ => Vec::from_iter(self.join_all(flow)),
        }
    }

    pub(super) fn body(&mut self, body: &[Stmt<'a>], mut flow: Flow) -> Flow {
        for stmt in body {
            if let Action::Label(label) = stmt.action {
                let mut jumped = self.waiting.remove(&label).unwrap_or_default();
                jumped.append(&mut flow);
                flow = self.gather(jumped);
            }
            if !flow.is_empty() && !self.is_spent() {
                self.work += 1;
                if self.is_recording {
                    self.facts.reached.insert(stmt.site());
                }
                flow = self.statement(stmt, flow);
            }
        }
        flow
    }

    fn each(
        &mut self,
        mut flow: Flow,
        mut run: impl FnMut(&mut Self, &mut State) -> Option<()>,
    ) -> Flow {
        flow.retain_mut(|state| run(self, state).is_some());
        flow
    }

    fn statement(&mut self, stmt: &Stmt<'a>, flow: Flow) -> Flow {
        match &stmt.action {
            Action::Assign(place, value) => self.each(flow, |this, state| {
                let value = this.value(state, value)?;
                this.store(state, place, value)
            }),
            Action::Unset(var) | Action::End(var) => self.each(flow, |this, state| {
                let is_start = matches!(stmt.action, Action::Unset(_));
                this.memory.set(
                    state,
                    *var,
                    if is_start { Value::Unset(None) } else { Value::Ended },
                );
                Some(())
            }),
            Action::Call(call) => self.call(call, stmt.span, flow),
            Action::If(test, yes, no) => {
                let (inside, outside) = self.split(test, flow);
                let both = [self.body(yes, inside), self.body(no, outside)].concat();
                self.gather(both)
            }
            Action::Switch(subject, arms) => self.switch(subject, arms, flow),
            Action::Loop(repeated) => {
                let exits =
                    flow.into_iter().flat_map(|state| self.repeat(stmt, repeated, state)).collect();
                self.gather(exits)
            }
            Action::Goto(label) => {
                self.waiting.entry(*label).or_default().extend(flow);
                Flow::new()
            }
            Action::Claim(_, holds) => {
                self.each(flow, |this, state| this.number(state, holds).map(drop))
            }
            Action::Trap(trap) => {
                self.each(flow, |this, _| this.trap(*trap, stmt.span).then_some(()))
            }
            Action::Unordered(parts) => self.unordered(parts, stmt.span, flow),
            Action::Label(_) | Action::Invoke { .. } | Action::Iterate(_) => flow,
        }
    }

    /// The paths on which a test is true, and those on which it is false.
    pub(super) fn split(&mut self, test: E<'a>, flow: Flow) -> (Flow, Flow) {
        let (mut yes, mut no) = (Flow::new(), Flow::new());
        for mut state in flow {
            let Some(test) = self.number(&mut state, test) else { continue };
            for (truth, side, mut state) in
                [(true, &mut yes, state.clone()), (false, &mut no, state)]
            {
                let is_possible = test.range.contains(truth.into());
                side.extend(
                    (is_possible
                        && self.memory.terms.assume_truth(&mut state.known, test.term, truth))
                    .then_some(state),
                );
            }
        }
        (yes, no)
    }

    fn switch(&mut self, subject: E<'a>, arms: &[Arm<'a>], flow: Flow) -> Flow {
        let module = self.memory.module;
        let values =
            |arm: &Arm<'a>| Vec::from_iter(arm.labels.iter().filter_map(|label| label.int()));
        let listed: IndexSet<_> = arms.iter().flat_map(values).collect();
        let mut entries = vec![Flow::new(); arms.len()];
        for mut state in flow {
            let Some(num) = self.noted(&mut state, subject) else { continue };
            let hull = |all: &mut dyn Iterator<Item = i128>| {
                all.filter(|it| num.range.contains(*it)).map(Range::only).reduce(Range::hull)
            };
            for (arm, entry) in arms.iter().zip(&mut entries) {
                let is_other = |value: &i128| !listed.contains(value);
                let range = match subject.ty {
                    _ if !arm.labels.is_empty() => hull(&mut values(arm).into_iter()),
                    Type::Enum(tag) if module.is_closed(tag) => {
                        hull(&mut module.types().enumerators(tag).map(|it| it.0).filter(is_other))
                    }
                    _ => {
                        let mut all = num.range.lo..=num.range.hi;
                        all.clone()
                            .find(is_other)
                            .zip(all.rfind(is_other))
                            .map(|(lo, hi)| Range { lo, hi })
                    }
                };
                let mut state = state.clone();
                entry.extend(
                    range
                        .is_some_and(|it| self.memory.terms.assume(&mut state.known, num.term, it))
                        .then_some(state),
                );
            }
        }
        let ends =
            arms.iter().zip(entries).flat_map(|(arm, entry)| self.body(&arm.body, entry)).collect();
        self.gather(ends)
    }

    fn call(&mut self, call: &Call<'a>, span: Span, flow: Flow) -> Flow {
        let (module, function) = (self.memory.module, &self.memory.module.functions[call.callee]);
        let flow = self.each(flow, |this, state| {
            let args =
                call.args.iter().map(|arg| this.value(state, arg)).collect::<Option<Vec<_>>>()?;
            function
                .params
                .iter()
                .zip(args)
                .for_each(|(param, arg)| this.memory.set(state, *param, arg));
            Some(())
        });
        self.visits[call.callee.index()] += 1;
        let is_thorough =
            self.work < THOROUGH_WORK || self.visits[call.callee.index()] < THOROUGH_VISITS;
        self.calls.push(CallSite { caller: self.function_name, callee: function.name, span });
        let is_logged = !self.logs.is_empty();
        self.logs.extend(is_logged.then(IndexSet::default));
        let flow = match is_thorough && !self.goal.is_pruning() {
            true => self.enter(call.callee, flow),
            false if is_thorough && self.is_closed_call(call, &flow) => {
                self.summarise(call.callee);
                // Its own facts must hold for any call, so none is noted of this one.
                self.goal = Goal::Survey;
                let flow = self.trial(|this| this.enter(call.callee, flow));
                self.goal = Goal::Prune;
                flow
            }
            false => self.apply_summary(call.callee, flow),
        };
        self.calls.pop();
        if let Some(mut log) = is_logged.then(|| self.logs.pop()).flatten() {
            let footprint = self.effects.of(call.callee);
            log.retain(|(var, ..)| footprint.reads.contains(var) || footprint.writes.contains(var));
            self.logs.last_mut().into_iter().for_each(|outer| outer.extend(log.iter().cloned()));
        }
        self.each(flow, |this, state| {
            for (result, given) in call.results.iter().zip(&function.results) {
                let value = this.memory.get(state, *given);
                let is_shared = module.variables[*result].storage != Storage::Private;
                this.logs
                    .last_mut()
                    .filter(|_| is_shared)
                    .map(|log| log.insert((*result, Vec::new(), true)));
                this.memory.set(state, *result, value);
            }
            Some(())
        })
    }

    /// Whether a call of a helper reads only constants, and so may as well be run.
    fn is_closed_call(&mut self, call: &Call<'a>, flow: &Flow) -> bool {
        let (function, footprint) =
            (&self.memory.module.functions[call.callee], self.effects.of(call.callee));
        let ([state], true) = (&flow[..], self.goal.is_pruning() && footprint.writes.is_empty())
        else {
            return false;
        };
        footprint.reads.iter().all(|var| self.is_constant(*var) && function.aliases.is_empty())
        && function.params.iter().all(|param| matches!(self.memory.get(state, *param), Value::Number(term) if self.memory.terms.constant(term).is_some()))
    }

    /// Runs the body of a function.
    pub(super) fn enter(&mut self, id: FunctionId, flow: Flow) -> Flow {
        let function = &self.memory.module.functions[id];
        let (waiting, name) = (
            std::mem::take(&mut self.waiting),
            std::mem::replace(&mut self.function_name, function.name),
        );
        let flow = self.body(&function.body, flow);
        (self.waiting, self.function_name) = (waiting, name);
        flow
    }

    /// Runs a function on any arguments and any state.
    pub(super) fn summarise(&mut self, id: FunctionId) -> Rc<Summary> {
        if let Some(summary) =
            self.summaries.get(&id).filter(|it| it.is_recorded || !self.is_recording)
        {
            return Rc::clone(summary);
        }
        let (module, effects, mut state) = (self.memory.module, self.effects, State::default());
        let (function, footprint) = (&module.functions[id], effects.of(id));
        // A helper is written once for all the objects that it is handed, constant or not.
        let is_handed = |var: &&Var| {
            let (whole, fields) = module.variables.origin(**var);
            function
                .aliases
                .iter()
                .any(|alias| alias.object == whole && fields.starts_with(&alias.fields))
        };
        let unknown =
            footprint.reads.iter().filter(|var| is_handed(var) || !self.is_constant(**var));
        for var in Vec::from_iter(unknown.chain(&footprint.writes).chain(&function.params)) {
            self.memory.set(&mut state, *var, Value::Any);
        }
        let flow = self.enter(id, vec![state]);
        let changes = self.join_all(flow).map(|end| {
            let changed = footprint.writes.iter().chain(&function.results);
            changed.map(|var| (*var, self.memory.loosened(&end, *var))).collect()
        });
        let summary = Rc::new(Summary { changes, is_recorded: self.is_recording });
        self.summaries.insert(id, Rc::clone(&summary));
        summary
    }

    fn apply_summary(&mut self, id: FunctionId, flow: Flow) -> Flow {
        let summary = self.summarise(id);
        if let Some(log) = self.logs.last_mut() {
            let footprint = self.effects.of(id);
            log.extend(footprint.reads.iter().map(|var| (*var, Vec::new(), false)));
            log.extend(footprint.writes.iter().map(|var| (*var, Vec::new(), true)));
        }
        let types = self.memory.module.types();
        self.each(flow, |this, state| {
            for (var, value) in summary.changes.as_ref()? {
                // The terms in a record or an array are those of the one run that was made.
                let is_aggregate = types.is_aggregate(this.memory.module.variables[*var].ty);
                this.memory.set(state, *var, if is_aggregate { Value::Any } else { value.clone() });
                this.work += 1;
            }
            Some(())
        })
    }

    fn unordered(&mut self, parts: &[Body<'a>], span: Span, mut flow: Flow) -> Flow {
        let variables = &self.memory.module.variables;
        let mut earlier = IndexSet::<Access>::default();
        for part in parts {
            self.logs.push(IndexSet::default());
            flow = self.body(part, flow);
            let mut log = self.logs.pop().unwrap_or_default();
            log.retain(|(var, ..)| variables[*var].purpose != Purpose::Temporary);
            let clashes = |(var, path, writes): &&Access| {
                earlier.iter().any(|(other, to, wrote)| {
                    var == other
                        && (*writes || *wrote)
                        && path.iter().zip(to).all(|(a, b)| a.meet(*b).is_some())
                })
            };
            self.work += (log.len() * earlier.len() / 16) as u64;
            if let Some((var, ..)) = log.iter().find(clashes).filter(|_| self.is_recording) {
                let calls = self.call_chain();
                self.facts.conflicts.entry(span).or_insert((*var, calls));
            }
            earlier.extend(log);
        }
        self.logs.last_mut().into_iter().for_each(|outer| outer.extend(earlier.iter().cloned()));
        flow
    }
}
