//! The dataflow of the main node: a box for each flow, delay, call, block and check.

use super::{
    graph::{Direction, Graph, Role, Stroke, VertexId},
    text::{label_name, quote, shortened, wrap},
};
use crate::check::ir::{
    Automaton, CallId, Callee, Clock, ClockId, Expr, ExprKind, Flow, FlowId, Node, Program,
    Statement, StatementKind, Switch,
};
use cocompiler_source::{Diagnostic, Sources};
use rustc_hash::FxHashMap;

/// The most lines in the box of a flow that several branches define.
const MAX_DETAILS: usize = 12;
/// The most boxes in any format.
const MAX_BOXES: usize = 500_000;

pub(super) fn graph(program: &Program, sources: &Sources) -> Result<Graph, Diagnostic> {
    let node = &program[program.main];
    if box_count(node) > MAX_BOXES {
        let message = format!("this diagram is over the limit of {MAX_BOXES} boxes");
        return Err(
            Diagnostic::error(node.span, message).with_help("draw a smaller node with `--node`")
        );
    }
    let mut builder = Builder {
        program,
        node,
        sources,
        graph: Graph::new(node.name, node.span, Direction::Rightwards),
        flows: vec![None; node.flows.len()],
        calls: FxHashMap::default(),
        lasts: FxHashMap::default(),
        delays: FxHashMap::default(),
    };
    for &input in &node.inputs {
        let vertex = builder.port(Role::Input, input);
        builder.flows[input.index()] = Some(vertex);
    }
    node.inputs.iter().for_each(|&input| builder.sampled(input));
    builder.statements(&node.body, None);
    for &output in &node.outputs {
        let (from, to) = (builder.flow(output), builder.port(Role::Output, output));
        builder.graph.link(from, to, Stroke::Plain, Vec::new());
    }
    for vertex in &mut builder.graph.vertices {
        vertex.details = shortened(std::mem::take(&mut vertex.details), MAX_DETAILS);
    }
    Ok(builder.graph)
}

/// The most boxes that `node` can take.
fn box_count(node: &Node) -> usize {
    let others = node.statements().filter(|it| !matches!(it.kind, StatementKind::Define(..)));
    node.flows.len()
        + node.outputs.len()
        + node.calls.len()
        + others.count()
        + node.exprs().map(Expr::delay_count).sum::<usize>()
}

/// The innermost block around a statement, and the name of its branch if it has any.
type Within<'a> = Option<(VertexId, &'a str)>;

struct Builder<'p> {
    program: &'p Program,
    node: &'p Node,
    sources: &'p Sources,
    graph: Graph,
    flows: Vec<Option<VertexId>>,
    calls: FxHashMap<CallId, VertexId>,
    lasts: FxHashMap<FlowId, VertexId>,
    /// One box serves every `pre x`.
    delays: FxHashMap<FlowId, VertexId>,
}

/// The start and the next value, if `expr` is a delay: `a fby b`, `pre b` or `a -> pre b`.
fn as_delay(expr: &Expr) -> Option<(Option<&Expr>, &Expr)> {
    match &expr.kind {
        ExprKind::Pre(next) => Some((None, next)),
        ExprKind::Fby(start, next) => Some((Some(start), next)),
        ExprKind::Arrow(start, later) => match &later.kind {
            ExprKind::Pre(next) => Some((Some(start), next)),
            _ => None,
        },
        _ => None,
    }
}

impl Builder<'_> {
    fn quoted(&self, expr: &Expr) -> Vec<String> {
        wrap(&quote(self.sources, expr.span))
    }

    fn port(&mut self, role: Role, flow: FlowId) -> VertexId {
        let flow = &self.node[flow];
        self.graph.add(role, flow.name, vec![self.program.type_name(flow.ty)])
    }

    fn flow(&mut self, flow: FlowId) -> VertexId {
        *self.flows[flow.index()]
            .get_or_insert_with(|| self.graph.add(Role::Equation, self.node[flow].name, Vec::new()))
    }

    fn last(&mut self, flow: FlowId) -> VertexId {
        let title = || format!("last {}", self.node[flow].name);
        *self.lasts.entry(flow).or_insert_with(|| self.graph.add(Role::Delay, title(), Vec::new()))
    }

    fn sampled(&mut self, flow: FlowId) {
        let vertex = self.flow(flow);
        self.clock(self.node[flow].clock, vertex);
    }

    /// Shows that `vertex` is on `clock`.
    fn clock(&mut self, clock: ClockId, vertex: VertexId) {
        let Clock::On { flow, tag, .. } = self.node[clock] else { return };
        let Flow { name, ty, .. } = self.node[flow];
        let text = format!("on {}", self.program.sampling_name(name.as_str(), ty, tag));
        let details = &mut self.graph.vertices[vertex].details;
        if details.len() <= MAX_DETAILS && !details.contains(&text) {
            details.push(text);
        }
        let from = self.flow(flow);
        self.graph.link(from, vertex, Stroke::Control, Vec::new());
    }

    fn statements(&mut self, statements: &[Statement], within: Within<'_>) {
        for statement in statements {
            let vertex = self.statement(statement, within.map_or("", |(_, branch)| branch));
            if let Some((block, _)) = within {
                self.graph.link(block, vertex, Stroke::Control, Vec::new());
            }
        }
    }

    fn statement(&mut self, statement: &Statement, branch: &str) -> VertexId {
        match &statement.kind {
            StatementKind::Define(flow, value) => self.define(*flow, value, branch),
            StatementKind::Call(call) => self.call(*call),
            StatementKind::Assert(condition) => self.reader(Role::Check, "assert", condition),
            StatementKind::Property(label, condition) => {
                let vertex = self.reader(Role::Check, "property", condition);
                let (label, details) =
                    (wrap(label.as_str()), &mut self.graph.vertices[vertex].details);
                if label != *details {
                    details.splice(0..0, label);
                }
                vertex
            }
            StatementKind::Last(flow, start) => {
                let (from, vertex) = (self.flow(*flow), self.last(*flow));
                self.graph.vertices[vertex].details = self.quoted(start);
                self.reads(start, vertex, Stroke::Plain);
                self.graph.link(from, vertex, Stroke::Delayed, Vec::new());
                vertex
            }
            StatementKind::Reset(body, condition) => {
                let vertex = self.reader(Role::Control, "reset every", condition);
                self.statements(body, Some((vertex, branch)));
                vertex
            }
            StatementKind::Switch(Switch { selector, branches, labels, .. }) => {
                let vertex = self.reader(Role::Control, "switch", selector);
                for (at, body) in branches.iter().enumerate() {
                    let name = match labels.as_ref().map(|labels| &labels[at][..]) {
                        None => self.program.tag_name(selector.ty, at as u32).to_owned(),
                        Some([]) => "_".to_owned(),
                        Some(labels) => labels
                            .iter()
                            .map(|it| label_name(it, self.program))
                            .collect::<Vec<_>>()
                            .join(", "),
                    };
                    self.statements(body, Some((vertex, &name)));
                }
                vertex
            }
            StatementKind::Automaton(automaton) => self.automaton(automaton),
        }
    }

    fn reader(&mut self, role: Role, title: &str, expr: &Expr) -> VertexId {
        let vertex = self.graph.add(role, title, self.quoted(expr));
        self.reads(expr, vertex, Stroke::Plain);
        vertex
    }

    fn automaton(&mut self, automaton: &Automaton) -> VertexId {
        let names: Vec<_> = automaton.states.iter().map(|state| state.name.as_str()).collect();
        let vertex = self.graph.add(Role::Control, "automaton", wrap(&names.join(" | ")));
        for (condition, _) in &automaton.initially {
            self.reads(condition, vertex, Stroke::Plain);
        }
        for state in &automaton.states {
            self.statements(&state.before, None);
            self.statements(&state.body, Some((vertex, state.name.as_str())));
            for (list, stroke) in [(&state.unless, Stroke::Plain), (&state.until, Stroke::Delayed)]
            {
                list.iter().for_each(|it| self.reads(&it.condition, vertex, stroke));
            }
        }
        vertex
    }

    fn define(&mut self, flow: FlowId, value: &Expr, branch: &str) -> VertexId {
        let vertex = self.flow(flow);
        let text = match value.kind {
            ExprKind::Result(..) if branch.is_empty() => String::new(),
            ExprKind::Last(flow) => format!("last {}", self.node[flow].name),
            _ => quote(self.sources, value.span),
        };
        let text = if branch.is_empty() { text } else { format!("{branch}: {text}") };
        self.graph.vertices[vertex].details.extend(wrap(&text));
        match as_delay(value).filter(|_| branch.is_empty()) {
            Some(delay) => {
                self.graph.vertices[vertex].role = Role::Delay;
                self.feed_delay(delay, vertex);
            }
            None => self.reads(value, vertex, Stroke::Plain),
        }
        self.sampled(flow);
        vertex
    }

    fn feed_delay(&mut self, (start, next): (Option<&Expr>, &Expr), vertex: VertexId) {
        start.into_iter().for_each(|start| self.reads(start, vertex, Stroke::Plain));
        self.reads(next, vertex, Stroke::Delayed);
    }

    /// Links all that `expr` reads to `reader`.
    fn reads(&mut self, expr: &Expr, reader: VertexId, stroke: Stroke) {
        let mut label = Vec::new();
        let source = match &expr.kind {
            ExprKind::Flow(flow) => self.flow(*flow),
            ExprKind::Last(flow) => self.last(*flow),
            ExprKind::Result(call, output) => {
                let name = self.output_name(*call, *output);
                label.extend(name.filter(|name| *name != self.graph.vertices[reader].title));
                self.call(*call)
            }
            ExprKind::Pre(next) => self.delay(expr, None, next),
            ExprKind::Fby(start, next) => self.delay(expr, Some(start), next),
            kind => {
                let clock = match (kind, self.node[expr.clock]) {
                    (&ExprKind::Merge(flow, _), _) => Some(flow),
                    (ExprKind::When(_), Clock::On { flow, .. }) => Some(flow),
                    _ => None,
                };
                if let Some(clock) = clock.map(|flow| self.flow(flow)) {
                    self.graph.link(clock, reader, Stroke::Control, Vec::new());
                }
                return expr.operands().for_each(|operand| self.reads(operand, reader, stroke));
            }
        };
        self.graph.link(source, reader, stroke, label);
    }

    fn delay(&mut self, whole: &Expr, start: Option<&Expr>, next: &Expr) -> VertexId {
        let vertex = match (start, &next.kind) {
            (None, &ExprKind::Flow(flow)) => *self.delays.entry(flow).or_insert_with(|| {
                self.graph.add(Role::Delay, format!("pre {}", self.node[flow].name), Vec::new())
            }),
            (None, _) => self.graph.add(Role::Delay, "pre", self.quoted(next)),
            (Some(_), _) => self.graph.add(Role::Delay, "fby", self.quoted(whole)),
        };
        self.feed_delay((start, next), vertex);
        vertex
    }

    /// `None` if the callee has only one.
    fn output_name(&self, call: CallId, output: u32) -> Option<String> {
        let (count, name) = match self.node[call].callee {
            Callee::External(id) => {
                let outputs = &self.program[id].outputs;
                (outputs.len(), outputs[output as usize].name)
            }
            Callee::Node(id) => {
                let callee = &self.program[id];
                (callee.outputs.len(), callee[callee.outputs[output as usize]].name)
            }
        };
        (count > 1).then(|| name.to_string())
    }

    fn call(&mut self, id: CallId) -> VertexId {
        if let Some(&vertex) = self.calls.get(&id) {
            return vertex;
        }
        let call = &self.node[id];
        let name = match call.callee {
            Callee::External(id) => self.program[id].name,
            Callee::Node(id) => self.program[id].name,
        };
        let mut args: Vec<_> = call.args.iter().map(|arg| quote(self.sources, arg.span)).collect();
        // The results of one call, passed on together, share their text.
        args.dedup_by(|a, b| a == b && a.ends_with(')'));
        let mut details = wrap(&format!("({})", args.join(", ")));
        details.extend(
            call.restart
                .iter()
                .flat_map(|it| wrap(&format!("restart every {}", quote(self.sources, it.span)))),
        );
        let title = match &call.iteration {
            Some(iteration) => {
                let most = if iteration.can_stop { "at most " } else { "" };
                format!("{name}, {most}{} times", iteration.rounds)
            }
            None => name.to_string(),
        };
        let vertex = self.graph.add(Role::Call, title, details);
        self.calls.insert(id, vertex);
        call.args.iter().for_each(|arg| self.reads(arg, vertex, Stroke::Plain));
        call.restart.iter().for_each(|restart| self.reads(restart, vertex, Stroke::Control));
        self.clock(call.clock, vertex);
        vertex
    }
}
