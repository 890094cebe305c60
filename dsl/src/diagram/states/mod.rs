//! The state machines of a node: its automata, and its flows that hold a state.

mod choices;
mod condition;
mod definitions;
mod machine;
mod paths;
mod successors;

use super::{
    graph::{Direction, Graph, Role, Stroke, VertexId},
    text::{quote, wrap},
};
use crate::check::ir::{Automaton, Callee, NodeId, Program, Statement, StatementKind, Type};
use cocompiler_source::{Diagnostic, Sources};
use definitions::Definitions;
use indexmap::IndexSet;
use machine::{Likeness, Machine};
use successors::Explorer;

pub(super) fn graph(
    program: &Program,
    sources: &Sources,
    flow: Option<&str>,
) -> Result<Graph, Diagnostic> {
    let definitions: Vec<_> =
        program.nodes.iter().map(|node| Definitions::of(node, program)).collect();
    let mut explorer = Explorer::new(program, sources, &definitions);
    let mut best: Option<(Likeness, Graph)> = None;
    for id in reachable(program) {
        let node = &program[id];
        let mut graph = Graph::new(node.name, node.span, Direction::Downwards);
        if flow.is_none() {
            automata(&node.body, None, sources, &mut graph);
        }
        let mut machines = Vec::new();
        for register in &definitions[id.index()].registers {
            let is_named = flow.map(|flow| register.names().any(|name| name.as_str() == flow));
            if is_named.unwrap_or(register.ty != Type::Bool) {
                machines.extend(Machine::of(&mut explorer, id, register, is_named.is_some())?);
            }
        }
        let automaton = (!graph.vertices.is_empty()).then_some(Likeness::CERTAIN);
        let Some(likeness) = machines.iter().map(|it| it.likeness).chain(automaton).max() else {
            continue;
        };
        machines.iter().filter(|it| it.likeness == likeness).for_each(|it| it.draw(&mut graph));
        if likeness == Likeness::CERTAIN {
            return Ok(graph);
        }
        if best.as_ref().is_none_or(|(best, _)| likeness > *best) {
            best = Some((likeness, graph));
        }
    }
    if let Some((_, graph)) = best {
        return Ok(graph);
    }
    let main = &program[program.main];
    let message = match flow {
        Some(flow) => format!("no flow `{flow}` holds the state of a machine in `{}`", main.name),
        None => format!("`{}` has no state machine", main.name),
    };
    Err(Diagnostic::error(main.span, message).with_note(
        "a state machine is an automaton, or a flow that is chosen among constants by its own \
         value at the tick before",
    ))
}

/// The main node, then those below it, the nearest first.
fn reachable(program: &Program) -> IndexSet<NodeId> {
    let mut nodes = IndexSet::from([program.main]);
    let mut next = 0;
    while let Some(&id) = nodes.get_index(next) {
        nodes.extend(program[id].calls.iter().filter_map(|call| match call.callee {
            Callee::Node(callee) => Some(callee),
            Callee::External(_) => None,
        }));
        next += 1;
    }
    nodes
}

fn automata(
    statements: &[Statement],
    parent: Option<VertexId>,
    sources: &Sources,
    graph: &mut Graph,
) {
    for statement in statements {
        match &statement.kind {
            StatementKind::Automaton(it) => automaton(it, parent, sources, graph),
            _ => statement
                .inner_blocks()
                .iter()
                .for_each(|block| automata(block, parent, sources, graph)),
        }
    }
}

fn automaton(
    automaton: &Automaton,
    parent: Option<VertexId>,
    sources: &Sources,
    graph: &mut Graph,
) {
    let title =
        parent.map_or("automaton".into(), |it| format!("inside {}", graph.vertices[it].title));
    let start = graph.add(Role::Start, title, Vec::new());
    let vertex = |state: usize| start + 1 + state;
    for state in &automaton.states {
        graph.add(Role::State, state.name, Vec::new());
    }
    parent.into_iter().for_each(|parent| graph.link(parent, start, Stroke::Control, Vec::new()));
    for (condition, state) in &automaton.initially {
        graph.link(start, vertex(*state), Stroke::Plain, wrap(&quote(sources, condition.span)));
    }
    let otherwise = if automaton.initially.is_empty() { "" } else { "otherwise" };
    graph.link(start, vertex(automaton.otherwise), Stroke::Plain, wrap(otherwise));
    for (position, state) in automaton.states.iter().enumerate() {
        for (word, list) in [("unless", &state.unless), ("until", &state.until)] {
            for (priority, transition) in (1..).zip(list) {
                let priority = if list.len() > 1 { format!("{priority}. ") } else { String::new() };
                let resumes = if transition.restarts { "" } else { " (continue)" };
                let condition = quote(sources, transition.condition.span);
                let label = wrap(&format!("{priority}{word} {condition}{resumes}"));
                graph.link(vertex(position), vertex(transition.target), Stroke::Plain, label);
            }
        }
        automata(&state.body, Some(vertex(position)), sources, graph);
    }
}
