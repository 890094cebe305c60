//! The `dead` pass: drops what no output and no property depends on, parameters, results and
//! memories too. The tick keeps its parameters.

use crate::plain::{Action, Arm, Body, E, Module, Stmt, Var, any_stmt, each_stmt};
use rustc_hash::{FxHashMap, FxHashSet};

/// What can be needed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Var(Var),
    /// A branch or a call, by its site.
    Stmt(usize),
    /// That a function gives this variable.
    Result(Var),
}

#[derive(Default)]
struct Needs {
    /// What each item needs: always, or if another is needed too.
    edges: FxHashMap<Item, Vec<(Item, Option<Item>)>>,
    roots: Vec<Item>,
}

impl Needs {
    fn add(&mut self, item: Item, needed: Item) {
        self.edges.entry(item).or_default().push((needed, None));
    }

    fn reads(&mut self, item: Item, expr: E<'_>) {
        expr.each_var(&mut |var| self.add(item, Item::Var(var)));
    }

    /// The variables of `expr` are needed if both items are.
    fn reads_if_both(&mut self, [first, second]: [Item; 2], expr: E<'_>) {
        expr.each_var(&mut |var| {
            self.edges.entry(first).or_default().push((Item::Var(var), Some(second)));
            self.edges.entry(second).or_default().push((Item::Var(var), Some(first)));
        });
    }

    fn scan<'a>(
        &mut self,
        module: &Module<'a>,
        checks: &[bool],
        body: &[Stmt<'a>],
        around: Option<Item>,
    ) {
        for stmt in body {
            let own = match stmt.action {
                Action::Assign(place, _) if let Some(var) = place.as_var() => Item::Var(var),
                _ => Item::Stmt(stmt.site()),
            };
            around.into_iter().for_each(|around| self.add(own, around));
            let is_checked = matches!(stmt.action, Action::Claim(..))
                || stmt.callee().is_some_and(|it| checks[it.index()]);
            self.roots.extend(is_checked.then_some(own));
            let Some(callee) = stmt.callee().map(|id| &module.functions[id]) else {
                stmt.values().into_iter().for_each(|value| self.reads(own, value));
                stmt.bodies()
                    .into_iter()
                    .for_each(|inner| self.scan(module, checks, inner, Some(own)));
                continue;
            };
            for (target, result) in stmt.targets().into_iter().zip(&callee.results) {
                self.add(Item::Var(target), own);
                self.add(Item::Var(target), Item::Result(*result));
            }
            let (mut params, mut args) = (&callee.params[..], stmt.values());
            if let Action::Iterate(iteration) = &stmt.action {
                let results = &callee.results[usize::from(iteration.more.is_some())..];
                if let Some((go, _)) = iteration.more {
                    self.reads(own, go);
                    self.add(own, Item::Result(callee.results[0]));
                }
                params = &params[usize::from(iteration.is_numbered)..];
                for (((start, _), param), result) in
                    iteration.accumulators.iter().zip(params).zip(results)
                {
                    // An accumulator is both, or neither.
                    self.add(Item::Var(*param), Item::Result(*result));
                    self.add(Item::Result(*result), Item::Var(*param));
                    self.reads(Item::Result(*result), start);
                }
                (params, args) = (
                    &params[iteration.accumulators.len()..],
                    iteration.args.iter().map(|it| it.0).collect(),
                );
            }
            params
                .iter()
                .zip(args)
                .for_each(|(param, arg)| self.reads_if_both([own, Item::Var(*param)], arg));
        }
    }

    fn needed(mut self) -> FxHashSet<Item> {
        let mut needed = FxHashSet::default();
        while let Some(item) = self.roots.pop() {
            if needed.insert(item) {
                let edges = self.edges.get(&item).into_iter().flatten();
                self.roots.extend(
                    edges
                        .filter(|(_, also)| also.is_none_or(|it| needed.contains(&it)))
                        .map(|it| it.0),
                );
            }
        }
        needed
    }
}

/// Which results of the helpers stay.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Results {
    Needed,
    /// So that the copies of a function stay alike, whatever their callers use.
    All,
}

/// Gives the parameters of the tick that are read.
pub(crate) fn run(module: &mut Module<'_>, results: Results) -> FxHashSet<Var> {
    let (functions, mut needs) = (module.functions.reached_from(&[module.tick]), Needs::default());
    let mut checks = vec![false; module.functions.len()];
    for &id in &functions {
        let function = &module.functions[id];
        checks[id.index()] = any_stmt(&function.body, &mut |stmt| {
            matches!(stmt.action, Action::Claim(..))
                || stmt.callee().is_some_and(|it| checks[it.index()])
        });
        needs.scan(module, &checks, &function.body, None);
        function.results.iter().for_each(|var| needs.add(Item::Result(*var), Item::Var(*var)));
        each_stmt(&function.body, &mut |stmt| {
            if let (Action::Call(call), Results::All) = (&stmt.action, results) {
                needs.roots.extend(
                    module.functions[call.callee].results.iter().map(|var| Item::Result(*var)),
                );
            }
        });
        function
            .memories
            .iter()
            .for_each(|memory| needs.reads(Item::Var(memory.last), memory.next));
    }
    needs.roots.extend(module.functions[module.tick].results.iter().map(|var| Item::Result(*var)));
    let sweeper = Sweeper { module, needed: needs.needed() };
    let bodies: Vec<_> =
        functions.iter().map(|id| sweeper.body(&module.functions[*id].body)).collect();
    let needed = sweeper.needed;
    let is_needed = |var: &Var| needed.contains(&Item::Var(*var));
    for (id, body) in functions.into_iter().zip(bodies) {
        let is_tick = id == module.tick;
        let function = &mut module.functions[id];
        function.body = body;
        function.params.retain(|param| is_tick || is_needed(param));
        function.results.retain(|var| needed.contains(&Item::Result(*var)));
        function.memories.retain(|memory| is_needed(&memory.last));
    }
    module.functions[module.tick].params.iter().copied().filter(is_needed).collect()
}

struct Sweeper<'s, 'a> {
    module: &'s Module<'a>,
    needed: FxHashSet<Item>,
}

impl<'a> Sweeper<'_, 'a> {
    fn has(&self, var: &Var) -> bool {
        self.needed.contains(&Item::Var(*var))
    }

    /// Keeps the items for which the next of `vars` is needed.
    fn keep<'v, T>(&self, items: &mut Vec<T>, vars: &mut impl Iterator<Item = &'v Var>) {
        items.retain(|_| vars.next().is_some_and(|var| self.has(var)));
    }

    fn keep_results(&self, targets: &mut Vec<Var>, results: &[Var]) {
        let mut results = results.iter();
        targets.retain(|_| {
            results.next().is_some_and(|var| self.needed.contains(&Item::Result(*var)))
        });
    }

    fn body(&self, body: &[Stmt<'a>]) -> Body<'a> {
        body.iter().filter_map(|stmt| self.statement(stmt)).collect()
    }

    fn statement(&self, stmt: &Stmt<'a>) -> Option<Stmt<'a>> {
        let action = match &stmt.action {
            Action::Assign(place, _) => self.has(&place.as_var()?).then(|| stmt.action.clone())?,
            _ if !self.needed.contains(&Item::Stmt(stmt.site())) => return None,
            Action::If(test, yes, no) => Action::If(test, self.body(yes), self.body(no)),
            Action::Switch(subject, arms) => {
                let arm =
                    |arm: &Arm<'a>| Arm { labels: arm.labels.clone(), body: self.body(&arm.body) };
                Action::Switch(subject, arms.iter().map(arm).collect())
            }
            Action::Call(call) => {
                let (mut call, callee) = (call.clone(), &self.module.functions[call.callee]);
                self.keep(&mut call.args, &mut callee.params.iter());
                self.keep_results(&mut call.results, &callee.results);
                Action::Call(call)
            }
            Action::Iterate(iteration) => {
                let (mut iteration, callee) =
                    (iteration.clone(), &self.module.functions[iteration.callee]);
                let mut params = callee.params.iter();
                iteration.is_numbered =
                    iteration.is_numbered && params.next().is_some_and(|it| self.has(it));
                let results = &callee.results[callee.results.len() - iteration.built.len()..];
                self.keep(&mut iteration.accumulators, &mut params);
                self.keep(&mut iteration.args, &mut params);
                self.keep_results(&mut iteration.built, results);
                Action::Iterate(iteration)
            }
            other => other.clone(),
        };
        Some(Stmt { action, span: stmt.span })
    }
}
