//! Which function owns each variable of state.
//!
//! A helper owns one if a tick calls it once at most, and nothing outside that call uses the
//! variable. The helper is then a node with memory, and each object that it is handed an instance.

use super::Effects;
use crate::ast::Type;
use crate::plain::{Action, Class, FunctionId, Module, Stmt, Var, each_stmt};
use rustc_hash::{FxHashMap, FxHashSet};

/// The tick owns the rest.
pub(crate) type Owners = FxHashMap<Var, FunctionId>;

/// `outputs` are the variables whose values the tick gives.
pub(crate) fn owners(module: &Module<'_>, effects: &Effects, outputs: &[Var]) -> Owners {
    let mut calls = FxHashMap::<FunctionId, usize>::default();
    for id in module.live_functions() {
        count_calls(&module.functions[id].body, 1, &mut calls);
    }
    let outputs: FxHashSet<_> = outputs.iter().collect();
    // A caller that does not always call would need a copy of its own, to show it.
    let is_movable = |var: &&Var| {
        let variable = &module.variables[**var];
        variable.class() == Some(Class::State)
            && !(outputs.contains(var) && matches!(variable.ty, Type::Array(..)))
    };
    let all: FxHashSet<Var> =
        effects.of(module.tick).writes.iter().filter(is_movable).copied().collect();
    let (mut owners, mut pending) = (Owners::default(), vec![(module.tick, all)]);
    while let Some((function, vars)) = pending.pop() {
        // The one helper that uses each variable, if nothing else does.
        let mut users = FxHashMap::<Var, Option<FunctionId>>::default();
        let mut note =
            |var: Var, user| _ = users.entry(var).and_modify(|it| *it = None).or_insert(user);
        each_stmt(&module.functions[function].body, &mut |stmt| {
            stmt.values().into_iter().for_each(|value| value.each_var(&mut |var| note(var, None)));
            stmt.targets().into_iter().for_each(|var| note(var, None));
            if let Some(callee) = stmt.callee() {
                let footprint = effects.of(callee);
                footprint
                    .reads
                    .union(&footprint.writes)
                    .for_each(|var| note(*var, (calls[&callee] == 1).then_some(callee)));
            }
        });
        let mut handed = FxHashMap::<FunctionId, FxHashSet<Var>>::default();
        for (var, helper) in vars.into_iter().filter_map(|var| Some((var, (*users.get(&var)?)?))) {
            owners.insert(var, helper);
            handed.entry(helper).or_default().insert(var);
        }
        pending.extend(handed);
    }
    owners
}

/// A call in a loop counts as several.
fn count_calls(body: &[Stmt<'_>], weight: usize, calls: &mut FxHashMap<FunctionId, usize>) {
    for stmt in body {
        stmt.callee().into_iter().for_each(|callee| *calls.entry(callee).or_default() += weight);
        let weight = if let Action::Loop(_) = stmt.action { 2 } else { weight };
        stmt.bodies().into_iter().for_each(|inner| count_calls(inner, weight, calls));
    }
}
