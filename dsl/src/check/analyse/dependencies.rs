//! What each flow of a node needs within a tick.

use super::{Callees, graph::Graph};
use crate::check::ir::*;
use cocompiler_source::Span;
use petgraph::graph::NodeIndex;

/// What a message can name on a cycle.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Flow(FlowId),
    Last(FlowId),
    Call(Callee),
    /// The condition of the construct that this word opens.
    Condition(&'static str),
}

/// The vertices of a call.
#[derive(Clone, Default)]
pub(super) struct CallVertices {
    pub args: Vec<NodeIndex>,
    pub results: Vec<NodeIndex>,
}

pub(super) struct Dependencies<'n> {
    node: &'n Node,
    callees: &'n Callees,
    /// Its first vertices are the flows. One that branches define has another in each of them.
    pub graph: Graph,
    /// The vertices that stand for something in the text, with its place.
    pub steps: Vec<(NodeIndex, Step, Span)>,
    pub calls: Vec<Option<CallVertices>>,
    /// The vertex that each flow has in the block being read.
    flows: Vec<NodeIndex>,
    lasts: Vec<Option<NodeIndex>>,
    /// What decides whether that block runs, and whether it is reset.
    control: Option<NodeIndex>,
}

impl<'n> Dependencies<'n> {
    pub fn of(node: &'n Node, callees: &'n Callees) -> Self {
        let mut this = Self {
            node,
            callees,
            graph: Graph::with_vertices(node.flows.len()),
            steps: Vec::new(),
            calls: vec![None; node.calls.len()],
            flows: (0..node.flows.len()).map(NodeIndex::new).collect(),
            lasts: vec![None; node.flows.len()],
            control: None,
        };
        for &input in &node.inputs {
            this.need_clock(this.flows[input.index()], node[input].clock);
        }
        this.block(&node.body);
        this
    }

    /// The positions of the arguments that the result at `position` needs. `None` is all.
    pub fn needed_args(&self, call: &Call, position: usize) -> Option<&'n [u32]> {
        let (Callee::Node(callee), None) = (call.callee, &call.iteration) else { return None };
        let known = self.callees.summaries[callee.index()].dependencies.get(position);
        Some(known.map_or(&[][..], Vec::as_slice)).filter(|needed| needed.len() < call.args.len())
    }

    fn need_clock(&mut self, vertex: NodeIndex, clock: ClockId) {
        if let Clock::On { flow, .. } = self.node[clock] {
            self.graph.connect(vertex, self.flows[flow.index()]);
        }
    }

    /// Makes `vertex` need what says whether it is computed.
    fn activate(&mut self, vertex: NodeIndex, clock: ClockId) {
        self.control.into_iter().for_each(|control| self.graph.connect(vertex, control));
        self.need_clock(vertex, clock);
    }

    /// A new vertex that needs `conditions`.
    fn decision<'e>(
        &mut self,
        clock: ClockId,
        conditions: impl IntoIterator<Item = &'e Expr>,
    ) -> NodeIndex {
        let vertex = self.graph.add();
        self.activate(vertex, clock);
        conditions.into_iter().for_each(|condition| self.read(Some(vertex), condition));
        vertex
    }

    fn last(&mut self, flow: FlowId) -> NodeIndex {
        *self.lasts[flow.index()].get_or_insert_with(|| self.graph.add())
    }

    fn block(&mut self, statements: &[Statement]) {
        for Statement { kind, span } in statements {
            match kind {
                StatementKind::Define(flow, value) => {
                    let vertex = self.flows[flow.index()];
                    self.steps.push((vertex, Step::Flow(*flow), *span));
                    self.activate(vertex, value.clock);
                    self.read(Some(vertex), value);
                }
                StatementKind::Last(flow, start) => {
                    let vertex = self.last(*flow);
                    self.steps.push((vertex, Step::Last(*flow), *span));
                    self.activate(vertex, start.clock);
                    self.read(Some(vertex), start);
                }
                StatementKind::Call(call) => self.call(*call),
                StatementKind::Assert(condition) | StatementKind::Property(_, condition) => {
                    self.read(None, condition);
                }
                StatementKind::Reset(body, condition) => {
                    let control = self.decision(condition.clock, [condition]);
                    self.steps.push((control, Step::Condition("reset"), condition.span));
                    self.branch(control, &[], |this| this.block(body));
                }
                StatementKind::Switch(Switch { selector, branches, defines, .. }) => {
                    let control = self.decision(selector.clock, [selector]);
                    self.steps.push((control, Step::Condition("switch"), selector.span));
                    branches
                        .iter()
                        .for_each(|body| self.branch(control, defines, |it| it.block(body)));
                }
                StatementKind::Automaton(automaton) => self.automaton(automaton, *span),
            }
        }
    }

    fn automaton(
        &mut self,
        Automaton { clock, initially, states, defines, .. }: &Automaton,
        span: Span,
    ) {
        let start = self.decision(*clock, initially.iter().map(|(condition, _)| condition));
        let active = self.graph.add();
        self.graph.connect(active, start);
        self.steps.push((active, Step::Condition("automaton"), Span { end: span.start, ..span }));
        for state in states {
            self.branch(start, &[], |this| {
                this.block(&state.before);
                state.unless.iter().for_each(|it| this.read(Some(active), &it.condition));
            });
            self.branch(active, defines, |this| {
                this.block(&state.body);
                state.until.iter().for_each(|it| this.read(None, &it.condition));
            });
        }
    }

    /// Reads a block that `control` governs, and that has its own definitions of `defines`.
    fn branch(&mut self, control: NodeIndex, defines: &[FlowId], read: impl FnOnce(&mut Self)) {
        let outer_control = self.control.replace(control);
        let rename = |flow: &FlowId| {
            let inner = self.graph.add();
            let outer = std::mem::replace(&mut self.flows[flow.index()], inner);
            self.graph.connect(outer, inner);
            outer
        };
        let outer: Vec<_> = defines.iter().map(rename).collect();
        read(self);
        defines.iter().zip(outer).for_each(|(flow, vertex)| self.flows[flow.index()] = vertex);
        self.control = outer_control;
    }

    /// Makes `reader` need what `expr` reads now. With no reader, only finds the calls.
    fn read(&mut self, reader: Option<NodeIndex>, expr: &Expr) {
        let needed = match &expr.kind {
            ExprKind::Pre(delayed) => return self.read(None, delayed),
            ExprKind::Fby(first, delayed) => {
                self.read(reader, first);
                return self.read(None, delayed);
            }
            ExprKind::Flow(flow) | ExprKind::Merge(flow, _) => Some(self.flows[flow.index()]),
            ExprKind::Last(flow) => Some(self.last(*flow)),
            ExprKind::Result(call, position) => {
                self.call(*call);
                self.calls[call.index()].as_ref().map(|call| call.results[*position as usize])
            }
            ExprKind::Current(value, _) => {
                reader.into_iter().for_each(|reader| self.need_clock(reader, value.clock));
                None
            }
            _ => None,
        };
        if let Some((reader, needed)) = reader.zip(needed) {
            self.graph.connect(reader, needed);
        }
        expr.operands().for_each(|operand| self.read(reader, operand));
    }

    fn call(&mut self, id: CallId) {
        if self.calls[id.index()].is_some() {
            return;
        }
        let call = &self.node[id];
        let args: Vec<_> = call.args.iter().map(|arg| self.decision(arg.clock, [arg])).collect();
        let start = self.decision(call.clock, &call.restart);
        call.restart.iter().for_each(|condition| self.need_clock(start, condition.clock));
        let all_args = self.graph.add();
        args.iter().for_each(|&arg| self.graph.connect(all_args, arg));
        let count = self.callees.interface(call.callee).outputs;
        let result = |position| {
            let vertex = self.graph.add();
            self.graph.connect(vertex, start);
            self.steps.push((vertex, Step::Call(call.callee), call.span));
            match self.needed_args(call, position) {
                Some(needed) => {
                    needed.iter().for_each(|&it| self.graph.connect(vertex, args[it as usize]))
                }
                None => self.graph.connect(vertex, all_args),
            }
            vertex
        };
        let results = (0..count).map(result).collect();
        self.calls[id.index()] = Some(CallVertices { args, results });
    }
}
