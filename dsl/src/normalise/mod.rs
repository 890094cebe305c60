//! From a checked program to normal Lustre.
//!
//! Each node is lowered to flat equations, shielded from nil values, scheduled and written out.
//! If a call turns out to need its callee inlined, the node is lowered again.

mod budget;
mod emit;
mod flat;
mod globals;
mod guards;
mod inlining;
mod lower;
mod memory;
mod nil;
mod schedule;
mod simplify;
mod terms;
mod versions;

use crate::{
    check::ir::{self, Callee, NodeId},
    normal::{Constant, Expr, ExprKind, Node, NodeKind, Program, Type, Valid, validate},
};
use budget::Budget;
use bumpalo::Bump;
use cocompiler_source::{Diagnostic, Name, Refusal, Span};
use flat::{Flat, StepKind};
use globals::{Globals, Reserved, is_all_zero};
use inlining::{Inlining, Site};
use rustc_hash::FxHashSet;
use terms::Term;

/// Which nodes the normal program has, beside the main one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// All but those that call the main node, which must come last.
    #[default]
    All,
    /// Those that the main node calls, directly or not.
    Reached,
}

/// Whether the iterator `call` can become a loop: see [`check_whole`](crate::check::check_whole).
fn can_loop(program: &ir::Program, call: &ir::Call) -> bool {
    match call.callee {
        Callee::Node(id) => {
            program[id].is_function || !call.iteration.as_ref().is_some_and(|it| it.can_stop)
        }
        Callee::External(id) => program[id].outputs.len() > 1,
    }
}

/// Why a program has no normal form.
enum Obstacle {
    Refused(Refusal),
    /// The callee of an iterator must be inlined, so the iterators must be written out first.
    Iterator,
}

impl From<Refusal> for Obstacle {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// Desugars and schedules a program. The inputs and outputs of each node keep their order, and
/// their names unless an enumerator or something imported has the same: those gain a `_`.
///
/// `check` gives the program, with the iterators kept whole that its argument accepts. It is asked
/// again if one of those must be written out after all.
pub fn normalise<'a>(
    arena: &'a Bump,
    keep: Keep,
    mut check: impl FnMut(fn(&ir::Program, &ir::Call) -> bool) -> Result<ir::Program, Refusal>,
) -> Result<Valid<'a>, Refusal> {
    let mut keeps: fn(&ir::Program, &ir::Call) -> bool = can_loop;
    loop {
        match attempt_program(arena, &check(keeps)?, keep) {
            Ok(program) => return Ok(program),
            Err(Obstacle::Refused(refusal)) => return Err(refusal),
            Err(Obstacle::Iterator) => keeps = |_, _| false,
        }
    }
}

fn attempt_program<'a>(
    arena: &'a Bump,
    program: &ir::Program,
    keep: Keep,
) -> Result<Valid<'a>, Obstacle> {
    let reserved = Reserved::of(program);
    let mut context = Context {
        globals: Globals::new(arena, program, &reserved),
        summaries: program.nodes.iter().map(|_| Summary::default()).collect(),
        budget: Budget::default(),
        read_constants: FxHashSet::default(),
    };
    let nodes = kept_nodes(program, keep).into_iter().map(|id| context.node(id));
    let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
    let constants = context.constants();
    context.budget.check()?;
    Ok(validate(Program {
        types: arena.alloc_slice_copy(&context.globals.types),
        constants: arena.alloc_slice_copy(&constants),
        externals: arena.alloc_slice_copy(&context.globals.externals()),
        nodes: arena.alloc_slice_copy(&nodes),
    })?)
}

/// Callees first, and the main node last.
fn kept_nodes(program: &ir::Program, keep: Keep) -> Vec<NodeId> {
    let ids = || (0..program.nodes.len() as u32).map(NodeId);
    let callees = |id: NodeId| {
        program[id].calls.iter().filter_map(|call| match call.callee {
            Callee::Node(callee) => Some(callee.index()),
            Callee::External(_) => None,
        })
    };
    let mut kept = vec![false; program.nodes.len()];
    match keep {
        Keep::All => {
            for id in ids().filter(|&id| id != program.main) {
                kept[id.index()] = callees(id).all(|callee| kept[callee]);
            }
        }
        Keep::Reached => {
            for id in ids().rev() {
                if id == program.main || kept[id.index()] {
                    callees(id).for_each(|callee| kept[callee] = true);
                }
            }
        }
    }
    ids().filter(|id| kept[id.index()]).chain([program.main]).collect()
}

/// What the callers of a normalised node need to know.
struct Summary {
    kind: NodeKind,
    nil: nil::Summary,
}

impl Default for Summary {
    fn default() -> Self {
        Self { kind: NodeKind::Node, nil: nil::Summary::default() }
    }
}

/// What lasts from node to node.
struct Context<'a, 'p> {
    globals: Globals<'a, 'p>,
    summaries: Vec<Summary>,
    budget: Budget,
    read_constants: FxHashSet<Name>,
}

/// How an attempt at a node ends.
enum Attempt<'a> {
    Done(Node<'a>, nil::Summary),
    Inline(Vec<Site>),
}

impl<'a, 'p> Context<'a, 'p> {
    fn summary(&self, id: NodeId) -> &Summary {
        &self.summaries[id.index()]
    }

    /// A record or an array counts as growth, since the source may have it as `value^n`.
    fn literal(&mut self, value: &ir::Value, ty: Type, span: Span) -> Term<'a> {
        let is_written_out = matches!(value, ir::Value::Compound(_)) && !is_all_zero(value);
        if is_written_out && !self.budget.spend(self.globals.leaves(ty), span) {
            return self.globals.zero(ty);
        }
        self.globals.literal(value, ty, span)
    }

    /// The constants that the nodes read.
    fn constants(&mut self) -> Vec<Constant<'a>> {
        let mut constants = Vec::new();
        for (constant, id) in self.globals.program.constants.iter().zip(0..) {
            let (name, span) = (self.globals.constant_name(ir::ConstantId(id)), constant.span);
            if self.read_constants.contains(&name) {
                let ty = self.globals.ty(constant.ty);
                let value = constant.value.as_ref().map(|value| *self.literal(value, ty, span));
                constants.push(Constant { name, ty, value, span });
            }
        }
        constants
    }

    fn node(&mut self, id: NodeId) -> Result<Node<'a>, Obstacle> {
        let (source, mut inlining) = (&self.globals.program[id], Inlining::default());
        loop {
            match self.attempt(source, &mut inlining)? {
                Attempt::Done(node, nil) => {
                    self.summaries[id.index()] = Summary { kind: node.kind, nil };
                    return Ok(node);
                }
                Attempt::Inline(sites) => {
                    inlining.choose(sites).then_some(()).ok_or(Obstacle::Iterator)?
                }
            }
            self.budget.spend(source.flows.len(), source.span);
        }
    }

    fn attempt(
        &mut self,
        source: &'p ir::Node,
        inlining: &mut Inlining,
    ) -> Result<Attempt<'a>, Refusal> {
        let mut flat = Flat::new(self);
        lower::lower(&mut flat, source, inlining);
        flat.context.budget.check()?;
        let summary = match nil::shield(&mut flat) {
            Ok(summary) => summary,
            Err(sites) => return Ok(Attempt::Inline(sites)),
        };
        flat.context.budget.check()?;
        simplify::simplify(&mut flat);
        let guards = guards::find(&flat.steps);
        let order = match schedule::schedule(&flat, &guards) {
            Ok(order) => guards::merge(&mut flat, &guards, &order),
            Err(cycles) => return calls_on(&flat, &cycles).map(Attempt::Inline),
        };
        let mut size = flat.vars.len() + flat.steps.len();
        let mut count = |term: &Expr<'a>| {
            term.walk(&mut |part| {
                size += 1;
                if let ExprKind::Constant(name) = part.kind {
                    flat.context.read_constants.insert(name);
                }
            });
        };
        flat.steps.iter().for_each(|step| step.terms(&mut |term| count(term)));
        let tested = flat.labels.iter().filter(|(name, _)| flat.vars.contains_key(*name));
        tested.flat_map(|(_, branches)| branches).copied().flatten().for_each(count);
        // A reset lists all the memories within it.
        for step in &flat.steps {
            step.resets(&mut |id| size += 3 * flat.memory.around(Some(id)).count());
        }
        flat.context.budget.add_node(size, source.span)?;
        let node = emit::emit(&mut flat, source, &order);
        Ok(Attempt::Done(
            versions::merge(flat.context.globals.terms.arena, node, &flat.versions),
            summary,
        ))
    }
}

/// The calls to inline so that `cycles` open: those whose results need only some arguments, if a
/// cycle has any.
fn calls_on(flat: &Flat<'_, '_, '_>, cycles: &[Vec<usize>]) -> Result<Vec<Site>, Refusal> {
    let program = flat.context.globals.program;
    let is_partial = |&(id, _): &(NodeId, Site)| {
        let node = &program[id];
        node.summary.dependencies.iter().any(|inputs| inputs.len() < node.inputs.len())
    };
    let mut sites = Vec::new();
    for cycle in cycles {
        let mut calls = Vec::new();
        for step in cycle.iter().map(|&position| &flat.steps[position]) {
            if let StepKind::Define(_, rhs) = &step.kind {
                rhs.calls(&mut |call| calls.extend(call.node));
            }
        }
        if calls.is_empty() {
            let span = cycle.iter().map(|&position| flat.steps[position].span).min();
            let message = "this equation depends on itself within a tick";
            return Err(Diagnostic::error(span.unwrap_or_default(), message).into());
        }
        if calls.iter().any(is_partial) {
            calls.retain(is_partial);
        }
        sites.extend(calls.into_iter().map(|(_, site)| site));
    }
    Ok(sites)
}
