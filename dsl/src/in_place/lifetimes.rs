//! When each flow of a node holds a value that is still needed.
//!
//! Time runs through the equations from the last to the first, and through the branches of a group
//! one after another. Two flows can take turns in one place if their lifetimes do not meet.

use crate::normal::{Call, Equation, EquationKind, Expr, Node, Passing, equations::Round};
use cocompiler_source::Name;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Stretches of time, each by its start and up to its end.
#[derive(Clone, Default)]
pub(super) struct Lifetime(BTreeMap<u32, u32>);

impl Lifetime {
    pub fn meets(&self, other: &Self) -> bool {
        let (few, many) = if self.0.len() < other.0.len() { (self, other) } else { (other, self) };
        few.0.iter().any(|(&start, &end)| {
            many.0.range(..end).next_back().is_some_and(|(_, &latest)| latest > start)
        })
    }

    pub fn absorb(&mut self, mut other: Self) {
        if self.0.len() < other.0.len() {
            std::mem::swap(self, &mut other);
        }
        self.0.extend(other.0);
    }
}

/// How a node that borrows some of its inputs is called.
pub(super) struct Borrowing<'a> {
    pub passing: &'a [Passing],
    /// The positions of an input and an output that the caller may give one place.
    pub shared: Vec<(usize, usize)>,
}

pub(super) type Borrowers<'a> = FxHashMap<Name, Borrowing<'a>>;

impl<'a> Borrowing<'a> {
    /// `node` is in place, and `callees` has the nodes that it calls.
    pub fn of(node: &Node<'a>, callees: &Borrowers<'_>) -> Self {
        let interface = node.inputs.iter().chain(node.outputs).map(|decl| decl.name).collect();
        let lifetimes = Lifetimes::of(node, &interface, callees);
        let mut shared = Vec::new();
        for (at, input) in
            node.inputs.iter().enumerate().filter(|it| node.passing[it.0] == Passing::Borrowed)
        {
            for (to, output) in node.outputs.iter().enumerate() {
                if input.ty == output.ty && lifetimes.can_share(input.name, output.name) {
                    shared.push((at, to));
                }
            }
        }
        Self { passing: node.passing, shared }
    }

    /// Each borrowed argument of `call` with each result, and whether they may have one place.
    pub fn pairs<'c>(&self, call: &Call<'c>) -> impl Iterator<Item = ([&'c Expr<'c>; 2], bool)> {
        let is_borrowed = |&(at, _): &(usize, _)| self.passing.get(at) == Some(&Passing::Borrowed);
        call.args.iter().enumerate().filter(is_borrowed).flat_map(move |(at, arg)| {
            call.results.iter().enumerate().map(move |(to, result)| {
                let are_whole = arg.flow().is_some() && result.flow().is_some();
                ([arg, result], are_whole && self.shared.contains(&(at, to)))
            })
        })
    }
}

#[derive(Default)]
pub(super) struct Lifetimes {
    pub of_flow: FxHashMap<Name, Lifetime>,
    /// An argument and a result of one call that need places of their own.
    pub apart: Vec<(Name, Name)>,
    /// The flows whose value at the start of the tick may be read.
    pub at_start: FxHashSet<Name>,
}

impl Lifetimes {
    /// Follows the flows in `tracked` alone.
    pub fn of(node: &Node<'_>, tracked: &FxHashSet<Name>, callees: &Borrowers<'_>) -> Self {
        let mut walk = Walk {
            tracked,
            callees,
            found: Self::default(),
            now: 0,
            needed: FxHashMap::default(),
            changes: Vec::new(),
        };
        let variables = node.variables.iter().map(|variable| &variable.decl);
        // An output that shares the place of a delay is copied out before the delays are stored.
        let (body, stores) = node.equations.split_at(node.delays_from());
        node.delays.iter().chain(variables).for_each(|decl| walk.set(decl.name, true));
        walk.now += 1;
        walk.equations(stores);
        node.outputs.iter().for_each(|decl| walk.set(decl.name, true));
        walk.now += 1;
        walk.equations(body);
        walk.now += 1;
        walk.found.at_start = walk.needed.keys().copied().collect();
        walk.found.at_start.clone().into_iter().for_each(|name| walk.set(name, false));
        walk.found
    }

    fn can_share(&self, input: Name, output: Name) -> bool {
        let lifetimes = self.of_flow.get(&input).zip(self.of_flow.get(&output));
        !(lifetimes.is_some_and(|(a, b)| a.meets(b)) || self.apart.contains(&(input, output)))
    }
}

struct Walk<'w, 'b> {
    tracked: &'w FxHashSet<Name>,
    callees: &'w Borrowers<'b>,
    found: Lifetimes,
    now: u32,
    /// The flows that a later equation needs, each with the time since when.
    needed: FxHashMap<Name, u32>,
    /// Each flow that has entered or left `needed`, and whether it was there before.
    changes: Vec<(Name, bool)>,
}

impl Walk<'_, '_> {
    fn set(&mut self, name: Name, is_needed: bool) {
        if !self.tracked.contains(&name) || self.needed.contains_key(&name) == is_needed {
            return;
        }
        self.changes.push((name, !is_needed));
        match self.needed.remove(&name) {
            None => _ = self.needed.insert(name, self.now),
            Some(since) if since < self.now => {
                self.found.of_flow.entry(name).or_default().0.insert(since, self.now);
            }
            Some(_) => {}
        }
    }

    fn equations(&mut self, equations: &[Equation<'_>]) {
        for equation in equations.iter().rev() {
            self.branches(equation);
            self.own_part(equation);
        }
    }

    fn own_part(&mut self, equation: &Equation<'_>) {
        use EquationKind::{Call, Delay, Fill, Iterate, Splice, Update};
        let mut replaced: Vec<_> = equation.targets().iter().filter_map(Expr::flow).collect();
        let mut built = Vec::new();
        match equation.kind {
            Delay { flow, .. } => replaced.push(flow),
            Call { call, .. } => self.keep_apart(call),
            Iterate { call, counter, go, .. } => {
                self.keep_apart(call);
                let round = Round::of(call, counter, go.is_some());
                let elements = round.map_or(&[][..], |round| round.elements);
                built.extend(elements.iter().filter_map(|element| element.root().flow()));
            }
            _ => {}
        }
        replaced.extend(&built);
        let written = equation.targets().iter().filter_map(|target| target.root().flow());
        written.chain(equation.stores()).for_each(|name| self.set(name, true));
        // These go on reading after they have begun to write.
        if let Fill { .. } | Splice { .. } | Iterate { .. } | Update { .. } = equation.kind {
            equation.reads(&mut |name| self.set(name, true));
        }
        self.now += 1;
        replaced.into_iter().for_each(|name| self.set(name, false));
        equation.reads(&mut |name| self.set(name, !built.contains(&name)));
        self.now += 1;
    }

    fn keep_apart(&mut self, call: &Call<'_>) {
        let Some(callee) = self.callees.get(&call.callee) else { return };
        for ([arg, result], _) in callee.pairs(call).filter(|(_, may_share)| !may_share) {
            self.found.apart.extend(arg.root().flow().zip(result.root().flow()));
        }
    }

    /// A flow is needed before a group if any branch needs it. A lone branch may be skipped.
    fn branches(&mut self, group: &Equation<'_>) {
        let mut changed: IndexMap<Name, (bool, usize), FxBuildHasher> = IndexMap::default();
        let (mark, mut count) = (self.changes.len(), 0);
        for body in group.bodies() {
            self.equations(body);
            let mut seen = FxHashSet::default();
            for (name, was_needed) in self.changes.split_off(mark) {
                if seen.insert(name) && self.needed.contains_key(&name) != was_needed {
                    changed.entry(name).or_insert((was_needed, 0)).1 += 1;
                    self.set(name, was_needed);
                }
            }
            self.changes.truncate(mark);
            count += 1;
        }
        for (name, (was_needed, branches)) in changed {
            self.set(name, !was_needed || branches < count.max(2));
        }
    }
}
