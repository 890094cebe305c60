//! The checks that need what a node's callees do: recursion, memory, causality, initialisation.

mod causality;
mod dependencies;
mod graph;
mod initialisation;
mod split;

use super::{
    elaborate::{Draft, DraftNode, Interface},
    ir::*,
    report::{Checked, Report, Reported},
};
use cocompiler_source::Diagnostic;
use graph::Graph;
use initialisation::Nils;
use petgraph::{graph::NodeIndex, visit::DfsPostOrder};
use rustc_hash::FxHashMap;

/// What is known of the nodes that have been analysed, by their draft ids. One that has a fault
/// is taken to read nothing, so that its callers get no errors on its account.
struct Callees {
    summaries: Vec<Summary>,
    nils: Vec<Nils>,
    interfaces: FxHashMap<Callee, Interface>,
}

impl Callees {
    fn interface(&self, callee: Callee) -> Interface {
        self.interfaces[&callee]
    }
}

pub(super) fn analyse(draft: Draft, report: &mut Report) -> Checked<Program> {
    let Draft { mut program, mut nodes, interfaces, main } = draft;
    let count = nodes.len();
    let mut is_called = vec![false; count];
    let mut calls = Graph::with_vertices(count);
    for (caller, draft) in nodes.iter().enumerate() {
        for (callee, _) in draft.iter().flat_map(|draft| called_nodes(&draft.node)) {
            is_called[callee.index()] = true;
            calls.connect(NodeIndex::new(caller), NodeIndex::new(callee.index()));
        }
    }
    let mut outcome = refuse_recursion(&calls, &nodes, report);
    let mut callees = Callees {
        summaries: vec![Summary::default(); count],
        nils: vec![Nils::default(); count],
        interfaces,
    };
    let mut final_ids = vec![NodeId(0); count];
    for index in callees_first(&calls) {
        let Some(mut draft) = nodes[index].take().filter(|_| !report.is_full()) else {
            outcome = Err(Reported);
            continue;
        };
        let inherited = inherit(&mut draft, &callees, report);
        let mut node = draft.node;
        let causal = causality::check(&mut node, &program, &callees, is_called[index], report);
        outcome = outcome.and(inherited).and(causal);
        let is_main = main.is_ok_and(|main| main.index() == index);
        callees.nils[index] =
            initialisation::check(&node, &callees, is_main, is_called[index], report);
        callees.summaries[index] = node.summary.clone();
        for call in &mut node.calls {
            if let Callee::Node(callee) = &mut call.callee {
                *callee = final_ids[callee.index()];
            }
        }
        final_ids[index] = NodeId(program.nodes.len() as u32);
        program.nodes.push(node);
    }
    program.main = final_ids[main?.index()];
    outcome.map(|()| program)
}

fn called_nodes(node: &Node) -> impl Iterator<Item = (NodeId, &Call)> {
    node.calls.iter().filter_map(|call| match call.callee {
        Callee::Node(callee) => Some((callee, call)),
        Callee::External(_) => None,
    })
}

/// Keeps the order of the text wherever that has callees first already.
fn callees_first(calls: &Graph) -> Vec<usize> {
    let mut search = DfsPostOrder::empty(&calls.edges);
    let mut order = Vec::new();
    for start in calls.edges.node_indices() {
        search.move_to(start);
        order.extend(std::iter::from_fn(|| search.next(&calls.edges)).map(NodeIndex::index));
    }
    order
}

fn refuse_recursion(
    calls: &Graph,
    nodes: &[Option<DraftNode>],
    report: &mut Report,
) -> Checked<()> {
    let mut outcome = Ok(());
    for cycle in calls.components().cycles(calls, |vertex| vertex) {
        let node = |vertex: &NodeIndex| nodes[vertex.index()].as_ref().map(|draft| &draft.node);
        let Some(first) = node(&cycle[0]) else { continue };
        let next = cycle[1 % cycle.len()].index();
        let call = called_nodes(first).find(|(callee, _)| callee.index() == next);
        let names: Vec<_> = cycle.iter().filter_map(node).map(|it| it.name.to_string()).collect();
        let message = format!("`{}` calls itself: {}", first.name, graph::show_cycle(&names));
        outcome = report.error(call.map_or(first.span, |(_, call)| call.span), message);
    }
    outcome
}

/// Adds what its callees have to the summary of a node.
fn inherit(draft: &mut DraftNode, callees: &Callees, report: &mut Report) -> Checked<()> {
    let mut summary = std::mem::take(&mut draft.node.summary);
    let mut memory = draft.memory;
    for (callee, call) in called_nodes(&draft.node) {
        let callee = &callees.summaries[callee.index()];
        summary.has_assertions |= callee.has_assertions;
        summary.has_properties |= callee.has_properties;
        memory = memory.or(callee.has_memory.then_some(call.span));
    }
    draft.node.summary = Summary { has_memory: memory.is_some(), ..summary };
    for (calls, message) in &draft.memoryless {
        let has_memory = |call: &&Call| matches!(call.callee, Callee::Node(it) if callees.summaries[it.index()].has_memory);
        if let Some(call) = draft.node.calls[calls.clone()].iter().find(has_memory) {
            return report.error(call.span, *message);
        }
    }
    let Some(span) = memory.filter(|_| draft.node.is_function) else { return Ok(()) };
    let message = format!("this needs memory, but `{}` is a function", draft.node.name);
    report.refuse(Diagnostic::error(span, message).with_help("declare it with `node`"))
}
