//! The `merge` pass: the copies of a function that have come out alike become one again.

use crate::plain::{Action, E, Function, FunctionId, Module, Stmt, Var, each_body, size_of};
use rustc_hash::FxHashMap;

pub(crate) fn run(module: &mut Module<'_>) {
    let (mut kept, mut twins) = (FxHashMap::<_, Vec<FunctionId>>::default(), FxHashMap::default());
    for id in module.functions.reached_from(&[module.tick]) {
        each_body(&mut module.functions[id].body, &mut |list| {
            for stmt in list {
                if let Action::Call(call) = &mut stmt.action {
                    call.callee = twins.get(&call.callee).copied().unwrap_or(call.callee);
                }
            }
        });
        let function = &module.functions[id];
        let others = kept
            .entry((function.name, function.params.len(), size_of(&function.body)))
            .or_default();
        let is_twin = |other: &&FunctionId| {
            Pairing { module, pairs: FxHashMap::default() }
                .functions(function, &module.functions[**other])
        };
        match others.iter().find(is_twin) {
            Some(twin) => _ = twins.insert(id, *twin),
            None => others.push(id),
        }
    }
}

/// Which variable of one function each of another stands for.
struct Pairing<'p, 'a> {
    module: &'p Module<'a>,
    pairs: FxHashMap<Var, Var>,
}

impl<'a> Pairing<'_, 'a> {
    /// Variables that are being set. One that each arm of a branch sets is met several times.
    fn targets(&mut self, ours: &[Var], theirs: &[Var]) -> bool {
        let variables = &self.module.variables;
        ours.len() == theirs.len()
            && ours.iter().zip(theirs).all(|(a, b)| {
                variables[*a].ty == variables[*b].ty && self.pairs.entry(*a).or_insert(*b) == b
            })
    }

    fn exprs(&self, ours: &[E<'a>], theirs: &[E<'a>]) -> bool {
        ours.len() == theirs.len()
            && ours
                .iter()
                .zip(theirs)
                .all(|(a, b)| a.alike(b, &mut |a, b| self.pairs.get(&a) == Some(&b)))
    }

    fn functions(&mut self, ours: &Function<'a>, theirs: &Function<'a>) -> bool {
        let lasts = |it: &Function| Vec::from_iter(it.memories.iter().map(|memory| memory.last));
        let values = |it: &Function<'a>| {
            Vec::from_iter(it.memories.iter().flat_map(|memory| [memory.start, memory.next]))
        };
        self.targets(&ours.params, &theirs.params)
            && self.targets(&lasts(ours), &lasts(theirs))
            && self.bodies(&ours.body, &theirs.body)
            && self.targets(&ours.results, &theirs.results)
            && self.exprs(&values(ours), &values(theirs))
    }

    fn bodies(&mut self, ours: &[Stmt<'a>], theirs: &[Stmt<'a>]) -> bool {
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| self.statements(a, b))
    }

    fn statements(&mut self, ours: &Stmt<'a>, theirs: &Stmt<'a>) -> bool {
        let functions = &self.module.functions;
        let heads = match (&ours.action, &theirs.action) {
            (Action::Assign(..), Action::Assign(..)) | (Action::If(..), Action::If(..)) => true,
            (Action::Claim(a, _), Action::Claim(b, _)) => a == b,
            (Action::Call(a), Action::Call(b)) => a.callee == b.callee,
            (Action::Switch(_, a), Action::Switch(_, b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.exprs(&a.labels, &b.labels))
            }
            (Action::Iterate(a), Action::Iterate(b)) => {
                (a.rounds, a.is_numbered, a.more.is_some(), a.accumulators.len())
                    == (b.rounds, b.is_numbered, b.more.is_some(), b.accumulators.len())
                    && self.functions(&functions[a.callee], &functions[b.callee])
            }
            _ => false,
        };
        heads
            && self.exprs(&ours.values(), &theirs.values())
            && self.targets(&ours.targets(), &theirs.targets())
            && ours.bodies().into_iter().zip(theirs.bodies()).all(|(a, b)| self.bodies(a, b))
    }
}
