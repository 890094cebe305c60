//! Between flows, which have one value a tick, and the places that hold them in turn.
//!
//! [`share`] lets a flow take the place of one that is no longer needed, so that a tick copies no
//! array and leaves alone the state that it does not change. [`separate`] gives each value of a
//! place a flow again. Both levels are normal Lustre.

mod borrowing;
mod coalesce;
mod draft;
mod lifetimes;
mod order;
mod parts;
mod places;
mod stores;
mod subjects;
mod versions;

use crate::normal::{
    Clocks, Equation, EquationKind, Node, Program, Valid, names::flow_of_last, validate,
};
use bumpalo::Bump;
use cocompiler_source::{Name, Refusal};
use draft::{Locals, Surroundings};
use lifetimes::Borrowing;
use rustc_hash::{FxHashMap, FxHashSet};

/// A program with the meaning of `program` that the relation takes.
///
/// # Errors
/// If the result does not stand for a valid program, which would be a fault of the compiler.
pub fn share<'a>(arena: &'a Bump, program: &Valid<'a>) -> Result<Program<'a>, Refusal> {
    let (mut around, callees) = (Surroundings::of(arena, program), borrowing::callees(program));
    let (mut nodes, mut has_places) = (Vec::with_capacity(program.nodes.len()), false);
    for (node, clocks) in program.nodes.iter().zip(program.clocks()) {
        let mut node = subjects::fold(arena, *node);
        if let Some(shared) = share_node(&around, node, clocks) {
            (node, has_places) = (shared, true);
        }
        let is_sampled =
            node.inputs.iter().chain(node.outputs).any(|it| clocks.sampled.contains_key(&it.name));
        if let Some(accumulators) = callees.get(&node.name).filter(|_| !is_sampled) {
            let borrowing;
            (node, borrowing) = borrowing::borrow(&around, node, accumulators);
            around.borrowers.extend(borrowing.map(|borrowing| (node.name, borrowing)));
        }
        nodes.push(node);
    }
    let shared = Program { nodes: arena.alloc_slice_copy(&nodes), ..**program };
    if has_places {
        validate(separate(&Bump::new(), shared)?)?;
    }
    Ok(shared)
}

/// `None` if the node has no array, no iterator and no `last`.
fn share_node<'a>(around: &Surroundings<'a>, node: Node<'a>, clocks: &Clocks) -> Option<Node<'a>> {
    let mut has_work = false;
    node.walk(&mut |equation| {
        has_work |= matches!(equation.kind, EquationKind::Iterate { .. })
            || shared_delay(around, equation).is_some()
            || equation
                .targets()
                .iter()
                .chain(equation.terms())
                .any(|term| around.is_bulky(term.ty));
    });
    if !has_work {
        return None;
    }
    let mut node = parts::read_directly(around, node);
    let mut locals = Locals::of(around, &node);
    node.equations = stores::Stores { around, locals: &mut locals }.prepare(node.equations);
    let mut delays = FxHashMap::default();
    node.walk(&mut |equation| delays.extend(shared_delay(around, equation)));
    let order =
        order::Order { arena: around.arena, delays: &delays, is_bulky: &|ty| around.is_bulky(ty) };
    node.equations = order.list(node.equations, 0);
    node.equations = stores::Stores { around, locals: &mut locals }.split(&node);
    node.locals = around.arena.alloc_slice_copy(&locals.decls);

    let paired: FxHashSet<_> = delays.iter().flat_map(|(&flow, &delay)| [flow, delay]).collect();
    let scattered = scattered_delays(&node, clocks);
    let outputs = node.outputs.iter().filter(|output| !clocks.sampled.contains_key(&output.name));
    let candidates: Vec<_> = (node.delays.iter().chain(node.locals).chain(outputs))
        .filter(|decl| {
            (around.is_bulky(decl.ty) || paired.contains(&decl.name))
                && !scattered.contains(&decl.name)
        })
        .map(|decl| decl.name)
        .collect();
    let node = coalesce::coalesce(around, &mut locals, node, &candidates);
    Some(Node { locals: around.arena.alloc_slice_copy(&locals.decls), ..node })
}

/// The `x` and the delay, if `equation` is `last x` or delays the array `x`.
fn shared_delay(around: &Surroundings<'_>, equation: &Equation<'_>) -> Option<(Name, Name)> {
    let EquationKind::Delay { flow, next, .. } = equation.kind else { return None };
    let own =
        next.flow().filter(|&own| around.is_bulky(next.ty) || flow_of_last(flow) == Some(own))?;
    Some((own, flow))
}

/// The delays on a sub-clock that are read in another group than the one that stores them. A
/// variable belongs to the list that has all its uses, which for those would be on a faster clock.
fn scattered_delays(node: &Node<'_>, clocks: &Clocks) -> FxHashSet<Name> {
    fn visit(
        equations: &[Equation<'_>],
        count: &mut usize,
        first_reads: &mut FxHashMap<Name, usize>,
        found: &mut FxHashSet<Name>,
    ) {
        let start = *count;
        for equation in equations {
            equation.reads(&mut |name| {
                _ = first_reads.entry(name).and_modify(|first| *first = (*first).min(*count))
            });
            *count += 1;
            equation.bodies().for_each(|body| visit(body, count, first_reads, found));
            if let EquationKind::Delay { flow, .. } = equation.kind {
                found.extend(first_reads.get(&flow).filter(|&&first| first < start).map(|_| flow));
            }
        }
    }
    let sampled = node.delays.iter().filter(|delay| clocks.sampled.contains_key(&delay.name));
    let (mut first_reads, mut found) =
        (sampled.map(|delay| (delay.name, usize::MAX)).collect(), FxHashSet::default());
    visit(node.equations, &mut 0, &mut first_reads, &mut found);
    found
}

/// A program that means what the statements of `program` do, in which no flow replaces another.
/// It is still to be validated.
///
/// # Errors
/// If a statement reads a place that it has already changed.
pub fn separate<'a>(arena: &'a Bump, program: Program<'a>) -> Result<Program<'a>, Refusal> {
    let mut around = Surroundings::of(arena, &program);
    let mut nodes = Vec::with_capacity(program.nodes.len());
    for node in program.nodes {
        nodes.push(versions::separate(&around, node)?);
        if !node.passing.is_empty() {
            around.borrowers.insert(node.name, Borrowing::of(node, &around.borrowers));
        }
    }
    Ok(Program { nodes: arena.alloc_slice_copy(&nodes), ..program })
}
