//! Which variables each function may read and write, itself or through what it calls.

use crate::plain::{Action, FunctionId, Module, Stmt, Storage, Var, each_stmt};
use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub(crate) struct Footprint {
    pub reads: BTreeSet<Var>,
    pub writes: BTreeSet<Var>,
}

/// The footprint of each function, without the variables that end with a call of it.
pub(crate) struct Effects(Vec<Footprint>);

impl Effects {
    pub(crate) fn new(module: &Module<'_>) -> Self {
        let mut effects = Self(vec![Footprint::default(); module.functions.len()]);
        for id in module.live_functions() {
            let body = &module.functions[id].body;
            let (mut footprint, mut ended) = (effects.of_statements(body), BTreeSet::new());
            each_stmt(body, &mut |stmt| {
                if let Action::End(var) = stmt.action {
                    ended.insert(var);
                }
            });
            let outlives = |var: &Var| {
                module.variables[*var].storage != Storage::Private && !ended.contains(var)
            };
            footprint.reads.retain(outlives);
            footprint.writes.retain(outlives);
            effects.0[id.index()] = footprint;
        }
        effects
    }

    pub(crate) fn of(&self, function: FunctionId) -> &Footprint {
        &self.0[function.index()]
    }

    /// Private variables count here.
    pub(crate) fn of_statements(&self, body: &[Stmt<'_>]) -> Footprint {
        let (mut footprint, mut callees) = (Footprint::default(), BTreeSet::new());
        each_stmt(body, &mut |stmt| {
            for value in stmt.values() {
                value.each_var(&mut |var| _ = footprint.reads.insert(var));
            }
            footprint.writes.extend(stmt.targets());
            callees.extend(stmt.callee());
        });
        for callee in callees {
            footprint.reads.extend(&self.of(callee).reads);
            footprint.writes.extend(&self.of(callee).writes);
        }
        footprint
    }
}
