//! Gives a variable a new version wherever it is set.

use super::Shared;
use super::values::Definitions;
use crate::IndexMap;
use crate::analysis::written_name;
use crate::plain::{
    Action, Arm, Body, Builder, Call, Class, E, Function, Iteration, Kind, Loop, Module, Passed,
    Purpose, Range, Stmt, Var, each_stmt,
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

pub(super) struct Versions<'v, 'a> {
    pub module: &'v mut Module<'a>,
    shared: &'v Shared<'v>,
    function: Name,
    /// What this function calls the variables that it is handed by pointer.
    names: FxHashMap<Var, Name>,
    /// The value of each variable: a version, or a constant.
    current: FxHashMap<Var, E<'a>>,
    /// Where each was last assigned.
    spans: FxHashMap<Var, Span>,
    /// What each had before the branch at hand set it.
    replaced: Vec<(Var, Option<E<'a>>)>,
    /// The number of the last statement that needs each variable, and of the one at hand.
    last_needed: FxHashMap<Var, usize>,
    position: usize,
    definitions: Definitions<'a>,
    out: Body<'a>,
}

impl<'v, 'a> Versions<'v, 'a> {
    /// For a function with this `body`, after which the `kept` variables are still needed.
    pub(super) fn new(
        module: &'v mut Module<'a>,
        shared: &'v Shared<'v>,
        function: Name,
        names: FxHashMap<Var, Name>,
        body: &[Stmt<'a>],
        kept: &[Var],
    ) -> Self {
        let (mut last_needed, mut position) = (FxHashMap::default(), 0);
        each_stmt(body, &mut |stmt| {
            position += 1;
            let mut need = |var| _ = last_needed.insert(var, position);
            stmt.values().into_iter().for_each(|value| value.each_var(&mut need));
            // A store to a part reads the rest, and a loop may have no round.
            stmt.targets().into_iter().for_each(&mut need);
            stmt.callee()
                .into_iter()
                .flat_map(|it| &shared.interfaces[&it].reads)
                .for_each(|var| need(*var));
        });
        last_needed.extend(kept.iter().map(|var| (*var, usize::MAX)));
        let (current, spans, replaced, definitions, out) = Default::default();
        Self {
            module,
            shared,
            function,
            names,
            current,
            spans,
            replaced,
            last_needed,
            position: 0,
            definitions,
            out,
        }
    }

    pub(super) fn finish(self) -> Body<'a> {
        self.out
    }

    fn at(&self, span: Span) -> Builder<'a> {
        Builder { span, ..self.module.build }
    }

    fn version(&mut self, var: Var) -> Var {
        let version = self.module.variables.like(var);
        self.module.variables[version].name =
            self.names.get(&var).copied().unwrap_or(self.module.variables[var].name);
        version
    }

    fn bind(&mut self, var: Var, value: E<'a>) {
        self.replaced.push((var, self.current.insert(var, value)));
    }

    /// A new version that something other than an assignment sets.
    pub(super) fn enter(&mut self, var: Var) -> Var {
        let version = self.version(var);
        self.bind(var, self.module.read(version));
        self.spans.remove(&var);
        version
    }

    /// A new version that is a copy of the value that `var` has now.
    pub(super) fn leave(&mut self, var: Var) -> Var {
        let (value, version) = (self.get(var), self.version(var));
        let span = self.spans.remove(&var).unwrap_or(Span::NONE);
        self.out.push(self.at(span).assign(self.module.read(version), value));
        version
    }

    pub(super) fn get(&self, var: Var) -> E<'a> {
        self.current.get(&var).copied().unwrap_or_else(|| {
            let variable = &self.module.variables[var];
            let (build, start) = (self.at(variable.span), self.module.start_of(var));
            match variable.class() {
                Some(Class::Constant)
                    if variable.purpose == Purpose::Address && start.known.is_some() =>
                {
                    start
                }
                Some(Class::Constant) => build.named(variable.name, start),
                _ => self.at(Span::NONE).any_value(variable.ty),
            }
        })
    }

    /// `value` if it is short, and else a new version of `var` that holds it.
    fn define(&mut self, var: Var, value: E<'a>, span: Span) -> E<'a> {
        let is_table = matches!(value.kind, Kind::Aggregate(_));
        if let Some(copied) = value.as_var() {
            // A value that a pass held for a moment takes the name that the author gives it.
            if self.module.variables[copied].purpose == Purpose::Temporary
                && self.module.variables[var].purpose == Purpose::Declared
                && self.definitions.is_local(copied)
            {
                let like = self.version(var);
                self.module.variables[copied] = self.module.variables[like];
            }
            return value;
        }
        if value.is_closed() && !is_table || self.definitions.counts_rounds(value) {
            return value;
        }
        let version = self.version(var);
        self.record(version, value, span)
    }

    fn record(&mut self, version: Var, mut value: E<'a>, span: Span) -> E<'a> {
        // A part that is read back is then computed once.
        if let Kind::Aggregate(_) | Kind::Update(..) = value.kind {
            value = self.at(value.span).map(value, |part| self.short(part, span));
        }
        self.definitions.note(self.module, version, value);
        self.out.push(self.at(span).assign(self.module.read(version), value));
        self.module.read(version)
    }

    fn short(&mut self, value: E<'a>, span: Span) -> E<'a> {
        if value.as_var().is_some() || value.is_closed() {
            return value;
        }
        let held = self.module.variables.temporary("held", value.ty, span);
        self.record(held, value, span)
    }

    pub(super) fn assign(&mut self, var: Var, value: E<'a>, span: Span) {
        let defined = self.define(var, value, span);
        self.bind(var, defined);
        // The comment of an assignment that has no statement goes to the one that copies its value.
        self.spans.insert(var, if std::ptr::eq(defined, value) { span } else { Span::NONE });
    }

    fn expr(&self, expr: E<'a>) -> E<'a> {
        let Some(var) = expr.as_var() else {
            let build = self.module.build.at(expr.span);
            return self.definitions.simplify(build, build.map(expr, |operand| self.expr(operand)));
        };
        match self.get(var) {
            version if version.as_var().is_some() => {
                self.at(expr.span).raw(version.kind, version.ty)
            }
            constant => constant,
        }
    }

    fn store(&mut self, place: E<'a>, value: E<'a>, span: Span) {
        let (build, whole) = match place.kind {
            Kind::Field(whole, _) | Kind::Index(whole, _) => (self.at(span), whole),
            _ => return place.as_var().into_iter().for_each(|var| self.assign(var, value, span)),
        };
        let old = self.expr(whole);
        let old = if let Kind::Index(..) = old.kind { old } else { self.short(old, span) };
        let new = match place.kind {
            Kind::Field(_, at) => self.definitions.with_part(build, old, at, value),
            Kind::Index(_, index) => self.definitions.with_element(
                build,
                old,
                build.without_widening(self.expr(index)),
                value,
            ),
            _ => old,
        };
        self.store(whole, new, span);
    }

    pub(super) fn statements(&mut self, body: &[Stmt<'a>]) {
        for stmt in body {
            self.position += 1;
            let build = self.at(stmt.span);
            match &stmt.action {
                Action::Assign(place, value) => self.store(place, self.expr(value), stmt.span),
                Action::Unset(var) => {
                    self.bind(*var, self.at(Span::NONE).any_value(self.module.variables[*var].ty))
                }
                Action::Call(call) => {
                    let interface = &self.shared.interfaces[&call.callee];
                    let args: Vec<_> = call
                        .args
                        .iter()
                        .map(|arg| self.expr(arg))
                        .chain(interface.reads.iter().map(|var| self.get(*var)))
                        .collect();
                    let args = interface.order.iter().map(|at| args[*at]).collect();
                    let results: Vec<_> = call
                        .results
                        .iter()
                        .chain(&interface.writes)
                        .map(|var| self.enter(*var))
                        .collect();
                    results.iter().for_each(|result| self.definitions.note_local(*result));
                    self.out.push(build.stmt(Action::Call(Call {
                        callee: call.callee,
                        args,
                        results,
                    })));
                }
                Action::If(test, yes, no) => {
                    let test = self.expr(test);
                    let mut arms = self
                        .branches(&[yes, no], test.truth().map(|it| usize::from(!it)))
                        .into_iter();
                    self.out.extend(
                        arms.next()
                            .zip(arms.next())
                            .map(|(yes, no)| build.stmt(Action::If(test, yes, no))),
                    );
                }
                Action::Switch(subject, arms) => {
                    let subject = self.expr(subject);
                    let is_taken = |arm: &Arm| {
                        arm.labels.is_empty()
                            || arm.labels.iter().any(|it| it.int() == subject.int())
                    };
                    let bodies = self.branches(
                        &stmt.bodies(),
                        subject.int().and(arms.iter().position(is_taken)),
                    );
                    let arms: Vec<_> = arms
                        .iter()
                        .zip(bodies)
                        .map(|(arm, body)| Arm { labels: arm.labels.clone(), body })
                        .collect();
                    self.out.extend(
                        (!arms.is_empty()).then(|| build.stmt(Action::Switch(subject, arms))),
                    );
                }
                Action::Loop(repeated) => self.iterate(repeated, stmt.span),
                Action::Claim(label, holds) => {
                    self.out.push(build.stmt(Action::Claim(*label, self.expr(holds))))
                }
                _ => {}
            }
        }
    }

    /// Converts the arms of a statement, each of which ends by setting the versions that stand for
    /// what any of them has set. If it is known which is `taken`, only that is written, in line.
    fn branches(&mut self, arms: &[&Body<'a>], taken: Option<usize>) -> Vec<Body<'a>> {
        let (mut bodies, mut ends) =
            (Vec::new(), IndexMap::<Var, FxHashMap<usize, (E<'a>, Span)>>::default());
        for (at, arm) in arms.iter().enumerate() {
            match taken {
                Some(taken) if taken == at => self.statements(arm),
                Some(_) => each_stmt(arm, &mut |_| self.position += 1),
                None => {
                    let (outer, mark) = (std::mem::take(&mut self.out), self.replaced.len());
                    self.statements(arm);
                    let replaced = self.replaced.split_off(mark);
                    replaced.iter().for_each(|(var, _)| {
                        _ = ends.entry(*var).or_default().insert(
                            at,
                            (self.get(*var), self.spans.get(var).copied().unwrap_or(Span::NONE)),
                        )
                    });
                    for (var, old) in replaced.into_iter().rev() {
                        match old {
                            Some(old) => self.current.insert(var, old),
                            None => self.current.remove(&var),
                        };
                    }
                    bodies.push(std::mem::replace(&mut self.out, outer));
                }
            }
        }
        ends.retain(|var, _| self.last_needed.get(var).is_some_and(|last| *last > self.position));
        for (var, values) in ends {
            let old = self.get(var);
            let values: Vec<_> = (0..bodies.len())
                .map(|at| values.get(&at).copied().unwrap_or((old, Span::NONE)))
                .collect();
            let (values, spans): (Vec<_>, Vec<_>) = values.into_iter().unzip();
            if values.iter().all(|value| value.same(values[0])) {
                self.bind(var, values[0]);
                continue;
            }
            let version = self.enter(var);
            self.definitions.note_merge(self.module, version, &values);
            for ((body, value), span) in bodies.iter_mut().zip(values).zip(spans) {
                body.push(self.at(span).assign(self.module.read(version), value));
            }
        }
        bodies
    }

    fn iterate(&mut self, repeated: &Loop<'a>, span: Span) {
        each_stmt(&repeated.body, &mut |_| self.position += 1);
        let (footprint, more) =
            (self.shared.effects.of_statements(&repeated.body), repeated.test.as_var());
        let rounds = repeated.rounds.map_or(0, |it| it.most());
        let go = more.map(|var| self.get(var));
        if go.is_some_and(|go| go.truth() == Some(false)) {
            return;
        }
        let carried: Vec<_> =
            footprint.writes.iter().copied().filter(|var| Some(*var) != more).collect();
        let given = footprint
            .reads
            .difference(&footprint.writes)
            .filter(|var| Some(**var) != repeated.round);
        let given: Vec<_> = given.map(|var| (*var, self.get(*var))).collect();
        let starts: Vec<_> = carried.iter().map(|var| self.get(*var)).collect();

        let results: Vec<_> = more.into_iter().chain(carried.iter().copied()).collect();
        let name = Name::new(&format!("{}_round", written_name(self.function)));
        let mut inner = Versions::new(
            self.module,
            self.shared,
            self.function,
            self.names.clone(),
            &repeated.body,
            &results,
        );
        let (mut function, mut args) = (Function::new(name, span), Vec::new());
        function.params.extend(repeated.round.map(|var| inner.enter(var)));
        function.params.iter().for_each(|round| {
            inner.definitions.note_round(*round, Range { lo: 0, hi: i128::from(rounds) - 1 })
        });
        function.params.extend(Vec::from_iter(carried.iter().map(|var| inner.enter(*var))));
        for (var, value) in given {
            if value.is_closed() {
                inner.bind(var, value);
            } else {
                function.params.push(inner.enter(var));
                args.push((value, Passed::Whole));
            }
        }
        inner.statements(&repeated.body);
        function.results = results.iter().map(|var| inner.leave(*var)).collect();
        function.body = inner.finish();

        let callee = self.module.functions.add(function);
        let mut end = |var| {
            let version = self.enter(var);
            self.definitions.note_local(version);
            version
        };
        let (more, accumulators) = (
            go.zip(more.map(&mut end)),
            starts.into_iter().zip(carried.into_iter().map(end)).collect(),
        );
        let is_numbered = repeated.round.is_some();
        let iteration =
            Iteration { callee, rounds, is_numbered, more, accumulators, args, built: Vec::new() };
        self.out.push(self.at(span).stmt(Action::Iterate(Box::new(iteration))));
    }
}
