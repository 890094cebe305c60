//! The state machines of a node: its automata, and its flows that hold a state.

mod condition;
mod definitions;
mod successors;

use super::{
    graph::{Direction, Graph, Role, Stroke, VertexId},
    text::{quote, wrap},
};
use crate::check::ir::{Automaton, Callee, NodeId, Program, Statement, StatementKind, Type};
use cocompiler_source::{Diagnostic, Sources};
use definitions::{Definitions, Register};
use indexmap::{IndexMap, IndexSet};
use successors::{Explorer, Outcome};

const MAX_STATES: usize = 500;

pub(super) fn graph(
    program: &Program,
    sources: &Sources,
    flow: Option<&str>,
) -> Result<Graph, Diagnostic> {
    let definitions: Vec<_> = program.nodes.iter().map(Definitions::of).collect();
    let mut explorer = Explorer::new(program, sources, &definitions);
    let nodes = reachable(program);
    // An integer may be a state too, but is more often a count.
    for integers in [false, true] {
        for &id in &nodes {
            let node = &program[id];
            let mut graph = Graph::new(node.name, node.span, Direction::Downwards);
            if flow.is_none() {
                automata(&node.body, None, sources, &mut graph);
            }
            for register in &definitions[id.index()].registers {
                let is_wanted = match (flow, register.ty) {
                    (Some(flow), _) => register.names().any(|name| name.as_str() == flow),
                    (None, ty) => {
                        matches!((ty, integers), (Type::Enum(_), false) | (Type::Int(_), true))
                    }
                };
                if is_wanted {
                    let is_guess = integers && flow.is_none();
                    machine(&mut explorer, id, register, is_guess, &mut graph)?;
                }
            }
            if !graph.vertices.is_empty() {
                return Ok(graph);
            }
        }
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

/// Draws the machine that `register` holds, if it holds one.
fn machine<'p>(
    explorer: &mut Explorer<'p>,
    node: NodeId,
    register: &Register<'p>,
    is_guess: bool,
    graph: &mut Graph,
) -> Result<(), Diagnostic> {
    let starts = explorer.starts(node, register)?;
    let mut states: IndexMap<Outcome, String> = IndexMap::new();
    let mut moves = Vec::new();
    let mut is_machine = false;
    let mut note = |states: &mut IndexMap<_, _>, from, choices: Vec<successors::Choice>| {
        for choice in choices {
            let to = states.entry(choice.outcome);
            moves.push((from, to.index(), choice.condition));
            let name: &mut String = to.or_default();
            // A number is best called by the name of a constant.
            if !name.starts_with(|c: char| c.is_alphabetic() || c == '_') {
                *name = choice.name;
            }
        }
    };
    note(&mut states, None, starts);
    states.extend(explorer.enumerators(register.ty));
    let mut from = 0;
    while let Some((outcome, _)) = states.get_index(from) {
        if let &Outcome::Constant(value) = outcome {
            let (choices, reads_state) = explorer.successors(node, register, value)?;
            is_machine |= reads_state;
            note(&mut states, Some(from), choices);
        } else if is_guess {
            return Ok(());
        }
        if states.len() > MAX_STATES {
            let message = format!("this state machine is over the limit of {MAX_STATES} states");
            return if is_guess { Ok(()) } else { Err(Diagnostic::error(register.span, message)) };
        }
        from += 1;
    }
    if !is_machine || states.len() < 2 {
        return Ok(());
    }

    let start = graph.add(Role::Start, register.title(), Vec::new());
    for (outcome, name) in &states {
        match outcome {
            Outcome::Constant(_) => graph.add(Role::State, name, Vec::new()),
            Outcome::Unknown(_) => graph.add(Role::Equation, "any state", wrap(name)),
        };
    }
    let vertex = |state: Option<usize>| state.map_or(start, |state| start + 1 + state);
    for (from, to, condition) in moves.into_iter().filter(|(from, to, _)| *from != Some(*to)) {
        graph.link(vertex(from), vertex(Some(to)), Stroke::Plain, condition.lines());
    }
    Ok(())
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
