//! Prepares flat equations for the schedule.

use super::flat::{Flat, Origin, ResetId, Rhs, Step, StepKind, Var};
use crate::normal::{
    clock::{Clock, ClockTree},
    names::is_anonymous_delay,
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Removes the made-up flows that nothing needs, and states the clocks that no equation shows.
pub(super) fn simplify(flat: &mut Flat<'_, '_, '_>) {
    remove_unread(flat);
    let (mut counts, mut reads) = (vec![0_u32; flat.vars.len()], Vec::new());
    for step in &flat.steps {
        step.reads(&flat.clocks, &mut reads);
        reads
            .drain(..)
            .filter_map(|name| flat.vars.get_index_of(&name))
            .for_each(|at| counts[at] += 1);
    }
    // The `Present` of a sampled flow reads the flows of its clock.
    for var in flat.vars.values() {
        for (_, sample) in flat.clocks.ancestry(var.clock) {
            flat.vars.get_index_of(&sample.flow).into_iter().for_each(|at| counts[at] += 2);
        }
    }
    let mut single = FxHashSet::default();
    for (&var, count) in flat.vars.values().zip(counts) {
        let is_stated = match var.origin {
            Origin::Input => count == 0 || var.clock != Clock::BASE,
            Origin::Named | Origin::Made => count == 0,
            Origin::Output => var.clock != Clock::BASE,
            Origin::Delay => false,
        };
        if is_stated {
            flat.steps.push(Step {
                kind: StepKind::Present(var),
                clock: var.clock,
                span: var.span,
            });
        } else if var.origin == Origin::Made && count == 1 {
            single.insert(var.name);
        }
    }
    remove_copies(flat, &single);
    break_delay_cycles(flat);
}

/// Drops the made-up flows that no other flow depends on, and the resets that have no memory.
fn remove_unread(flat: &mut Flat<'_, '_, '_>) {
    #[derive(PartialEq, Eq, Hash)]
    enum Part {
        Flow(Name),
        Reset(ResetId),
    }
    let made = &flat.memory.made;
    let optional = |step: &Step<'_>| match step.kind {
        StepKind::Define(_, Rhs::Call(_)) => None,
        StepKind::Define([var], _) if var.origin == Origin::Made => Some(Part::Flow(var.name)),
        StepKind::Delay { flow, .. }
            if is_anonymous_delay(flow.name) || made.contains(&flow.name) =>
        {
            Some(Part::Flow(flow.name))
        }
        StepKind::Reset(id, _) => Some(Part::Reset(id)),
        _ => None,
    };
    let mut unread: FxHashMap<_, _> =
        flat.steps.iter().filter_map(|step| Some((optional(step)?, step))).collect();
    let mut needed: Vec<_> = flat.steps.iter().filter(|step| optional(step).is_none()).collect();
    let (mut reads, mut resets) = (Vec::new(), FxHashSet::default());
    while let Some(step) = needed.pop().filter(|_| !unread.is_empty()) {
        step.reads(&flat.clocks, &mut reads);
        needed.extend(reads.drain(..).filter_map(|name| unread.remove(&Part::Flow(name))));
        step.resets(&mut |id| {
            let new = flat.memory.around(Some(id)).take_while(|&(id, _)| resets.insert(id));
            needed.extend(new.filter_map(|(id, _)| unread.remove(&Part::Reset(id))));
        });
    }
    let unread: FxHashSet<Part> = unread.into_keys().collect();
    if !unread.is_empty() {
        flat.steps.retain(|step| optional(step).is_none_or(|part| !unread.contains(&part)));
        flat.vars.retain(|&name, _| !unread.contains(&Part::Flow(name)));
    }
}

/// Turns `x = t; t = f(a)` into `x = f(a)`, also in a branch of a merge. `single` holds the
/// made-up flows that are read once.
fn remove_copies(flat: &mut Flat<'_, '_, '_>, single: &FxHashSet<Name>) {
    let mut copied = FxHashSet::default();
    for step in &flat.steps {
        if let StepKind::Define(_, rhs) = &step.kind {
            find_copied(rhs, step.clock, &mut flat.clocks, &mut |name, clock| {
                if single.contains(&name) && flat.vars[&name].clock == clock {
                    copied.insert(name);
                }
            });
        }
    }
    let is_copied = |step: &mut Step<'_>| {
        matches!(step.kind, StepKind::Define([var], _)
            if var.clock == step.clock && copied.contains(&var.name))
    };
    let mut definitions = FxHashMap::default();
    for step in flat.steps.extract_if(.., is_copied) {
        if let StepKind::Define([Var { name, .. }], rhs) = step.kind {
            definitions.insert(*name, (rhs, step.span));
        }
    }
    flat.vars.retain(|name, _| !definitions.contains_key(name));
    for step in &mut flat.steps {
        if let StepKind::Define(_, rhs) = &mut step.kind {
            substitute(rhs, &mut { step.span }, &mut definitions);
        }
    }
}

fn find_copied(
    rhs: &Rhs<'_>,
    clock: Clock,
    clocks: &mut ClockTree,
    found: &mut impl FnMut(Name, Clock),
) {
    match rhs {
        Rhs::Value(term) => term.flow().into_iter().for_each(|name| found(name, clock)),
        Rhs::Merge(subject, branches) => {
            for arm in branches {
                find_copied(&arm.rhs, clocks.on(clock, subject.name, arm.tag), clocks, found);
            }
        }
        _ => {}
    }
}

/// `span` becomes that of the first equation that is put in, unless it has one.
fn substitute<'a>(
    rhs: &mut Rhs<'a>,
    span: &mut Span,
    definitions: &mut FxHashMap<Name, (Rhs<'a>, Span)>,
) {
    while let Rhs::Value(term) = rhs
        && let Some((definition, own)) = term.flow().and_then(|name| definitions.remove(&name))
    {
        (*rhs, *span) = (definition, span.or(own));
    }
    if let Rhs::Merge(_, branches) = rhs {
        branches.iter_mut().for_each(|arm| substitute(&mut arm.rhs, &mut arm.span, definitions));
    }
}

/// A delay is updated after those that read it. Where delays read each other in a ring, one of
/// them takes its next value from a temporary.
fn break_delay_cycles(flat: &mut Flat<'_, '_, '_>) {
    let mut graph = petgraph::graph::DiGraph::<usize, ()>::new();
    let mut delays = FxHashMap::default();
    for (position, step) in flat.steps.iter().enumerate() {
        if let StepKind::Delay { flow, .. } = step.kind {
            delays.insert(flow.name, graph.add_node(position));
        }
    }
    for from in graph.node_indices() {
        if let StepKind::Delay { next, .. } = flat.steps[graph[from]].kind {
            next.reads(&mut |name| {
                if let Some(&to) = delays.get(&name).filter(|&&to| to != from) {
                    graph.add_edge(from, to, ());
                }
            });
        }
    }
    // In post-order a delay comes after those that it reads, but where it closes a ring.
    let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
    let mut is_done = vec![false; graph.node_count()];
    for root in graph.node_indices() {
        search.move_to(root);
        while let Some(delay) = search.next(&graph) {
            is_done[delay.index()] = true;
            if graph.neighbors(delay).any(|read| !is_done[read.index()])
                && let StepKind::Delay { flow, start, next, reset } = flat.steps[graph[delay]].kind
            {
                let saved = flat.hoist(Rhs::Value(next), next.ty, flow.clock, next.span);
                let next = flat.term(saved, next.span);
                flat.steps[graph[delay]].kind = StepKind::Delay { flow, start, next, reset };
            }
        }
    }
}
