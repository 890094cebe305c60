//! Warns where the first value of a `pre`, which is undefined, can reach an output or a clock.
//!
//! Each stream has two vertices: its first value and its later ones. `->` keeps the first value
//! of its right operand out, and `pre` makes a first value a later one.

use super::{Callees, graph::Graph};
use crate::check::{ir::*, report::Report};
use cocompiler_source::{Diagnostic, Span};
use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

/// How undefined values pass through a node. Each input and output has two positions: one for its
/// first value, then one for its later ones.
#[derive(Clone, Default)]
pub(super) struct Nils {
    /// For each position of an output, those of the inputs that reach it.
    inputs: Vec<Vec<u32>>,
    /// For each position of an output, a `pre` in the node that reaches it.
    origins: Vec<Option<Span>>,
}

/// Some of the two vertices of a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Phases(u8);

impl Phases {
    const NONE: Self = Self(0);
    const FIRST: Self = Self(1);
    const LATER: Self = Self(2);
    const BOTH: Self = Self(3);

    fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The position of a stream's first vertex. The second follows it.
#[derive(Clone, Copy)]
struct Pair(usize);

impl Pair {
    fn of(flow: FlowId) -> Self {
        Self(2 * flow.index())
    }

    fn vertices(self, phases: Phases) -> impl Iterator<Item = NodeIndex> {
        (0..2)
            .filter(move |bit| phases.0 >> bit & 1 == 1)
            .map(move |bit| NodeIndex::new(self.0 + bit))
    }
}

struct Paths<'n> {
    graph: Graph,
    callees: &'n Callees,
    /// The first result of each call. The others follow it.
    results: Vec<Pair>,
    origins: Vec<(NodeIndex, Span)>,
    /// The conditions that decide what runs.
    controls: Vec<(Pair, Span)>,
    /// Whether each flow is defined by branches, whose first tick may be a later one outside.
    is_merged: Vec<bool>,
    /// The start of each `last x`.
    starts: FxHashMap<FlowId, Pair>,
}

pub(super) fn check(
    node: &Node,
    callees: &Callees,
    is_main: bool,
    is_called: bool,
    report: &mut Report,
) -> Nils {
    let paths = Paths::of(node, callees);
    if paths.origins.is_empty() && !is_called {
        return Nils::default();
    }
    let components = paths.graph.components();
    let mut origins = vec![None; components.count()];
    paths.origins.iter().for_each(|&(vertex, span)| origins[components.of(vertex)] = Some(span));
    components.propagate(&paths.graph, &mut origins, Option::or);
    let origin = |vertex| origins[components.of(vertex)];

    let flow = |flow: FlowId, role| (Pair::of(flow), node[flow].span, role, Some(&node[flow]));
    let outputs = node.outputs.iter().filter(|_| is_main).map(|&output| flow(output, "the output"));
    let clocks = node.clocks.iter().filter_map(|clock| match *clock {
        Clock::On { flow: sampled, .. } => Some(flow(sampled, "the clock")),
        Clock::Base => None,
    });
    let controls =
        paths.controls.iter().map(|&(pair, span)| (pair, span, "the condition of a block", None));
    let mut reported = FxHashSet::default();
    for (pair, span, role, flow) in outputs.chain(clocks).chain(controls) {
        if let Some(pre) =
            pair.vertices(Phases::BOTH).find_map(origin).filter(|&it| reported.insert(it))
        {
            let name = flow.filter(|it| !it.is_synthetic).map(|it| format!(" `{}`", it.name));
            let message =
                format!("the first value of this `pre` is undefined, and may reach {role}");
            let warning = Diagnostic::warning(pre, message + &name.unwrap_or_default())
                .named("uninitialised");
            report
                .warn(warning.with_label(span, "reached here").with_help("give it one with `->`"));
        }
    }
    if !is_called || report.is_full() {
        return Nils::default();
    }
    let vertices = |flows: &[FlowId]| -> Vec<_> {
        flows.iter().flat_map(|&flow| Pair::of(flow).vertices(Phases::BOTH)).collect()
    };
    let (inputs, outputs) = (vertices(&node.inputs), vertices(&node.outputs));
    let inputs = components.reach(&paths.graph, &inputs, &outputs);
    Nils { inputs, origins: outputs.into_iter().map(origin).collect() }
}

impl<'n> Paths<'n> {
    fn of(node: &Node, callees: &'n Callees) -> Self {
        let mut paths = Self {
            graph: Graph::with_vertices(2 * node.flows.len()),
            callees,
            results: Vec::new(),
            origins: Vec::new(),
            controls: Vec::new(),
            is_merged: vec![false; node.flows.len()],
            starts: FxHashMap::default(),
        };
        paths.results =
            node.calls.iter().map(|it| paths.add(callees.interface(it.callee).outputs)).collect();
        node.calls
            .iter()
            .enumerate()
            .for_each(|(index, call)| paths.call(call, paths.results[index]));
        paths.block(&node.body);
        paths
    }

    /// The first of `count` new streams.
    fn add(&mut self, count: usize) -> Pair {
        let first = Pair(self.graph.edges.node_count());
        (0..2 * count).for_each(|_| _ = self.graph.add());
        first
    }

    fn call(&mut self, call: &Call, results: Pair) {
        let args = self.add(call.args.len());
        for (position, arg) in call.args.iter().enumerate() {
            self.follow(arg, Pair(args.0 + 2 * position), Phases::FIRST, Phases::LATER);
        }
        call.restart.iter().for_each(|condition| self.control(condition));
        let iteration = call.iteration.as_ref();
        for position in 0..2 * iteration.map_or(0, Iteration::carried) {
            let [arg, result] = [args, results].map(|it| NodeIndex::new(it.0 + position));
            self.graph.connect(arg, result);
            if iteration.is_some_and(|it| it.can_stop) {
                self.graph.connect(result, arg);
            }
        }
        let arg_of = |&input: &u32| {
            let (input, phase) = (input as usize / 2, input as usize % 2);
            Some(2 * iteration.map_or(Some(input), |it| it.argument_of(input))? + phase)
        };
        for position in 0..2 * self.callees.interface(call.callee).outputs {
            let result = NodeIndex::new(results.0 + position);
            let reach = |arg: usize| self.graph.connect(result, NodeIndex::new(args.0 + arg));
            let Callee::Node(callee) = call.callee else {
                (position % 2..2 * call.args.len()).step_by(2).for_each(reach);
                continue;
            };
            let nils = &self.callees.nils[callee.index()];
            nils.inputs.get(position).into_iter().flatten().filter_map(arg_of).for_each(reach);
            self.origins
                .extend(nils.origins.get(position).copied().flatten().map(|pre| (result, pre)));
        }
    }

    fn start_of(&mut self, flow: FlowId) -> Pair {
        let start = self.starts.get(&flow).copied().unwrap_or_else(|| self.add(1));
        self.starts.insert(flow, start);
        start
    }

    fn control(&mut self, condition: &Expr) {
        let pair = self.add(1);
        self.controls.push((pair, condition.span));
        self.follow(condition, pair, Phases::FIRST, Phases::LATER);
    }

    fn block(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Define(flow, value) => {
                    let first =
                        if self.is_merged[flow.index()] { Phases::BOTH } else { Phases::FIRST };
                    self.follow(value, Pair::of(*flow), first, Phases::LATER);
                }
                StatementKind::Last(flow, start) => {
                    let into = self.start_of(*flow);
                    self.follow(start, into, Phases::FIRST, Phases::NONE);
                }
                StatementKind::Reset(body, condition) => {
                    self.control(condition);
                    self.block(body);
                }
                StatementKind::Switch(Switch { selector, branches, defines, .. }) => {
                    self.control(selector);
                    defines.iter().for_each(|flow| self.is_merged[flow.index()] = true);
                    branches.iter().for_each(|branch| self.block(branch));
                }
                StatementKind::Automaton(Automaton { initially, states, defines, .. }) => {
                    initially.iter().for_each(|(condition, _)| self.control(condition));
                    defines.iter().for_each(|flow| self.is_merged[flow.index()] = true);
                    for state in states {
                        state
                            .unless
                            .iter()
                            .chain(&state.until)
                            .for_each(|it| self.control(&it.condition));
                        self.block(&state.before);
                        self.block(&state.body);
                    }
                }
                _ => {}
            }
        }
    }

    /// Leads the first value of `expr` to the phases `first` of `into`, and the others to `later`.
    fn follow(&mut self, expr: &Expr, into: Pair, first: Phases, later: Phases) {
        let both = first.and(later);
        let (stream, first, later) = match &expr.kind {
            _ if both == Phases::NONE => return,
            ExprKind::Flow(flow) => (Some(Pair::of(*flow)), first, later),
            ExprKind::Last(flow) => {
                let start = NodeIndex::new(self.start_of(*flow).0);
                into.vertices(first).for_each(|vertex| self.graph.connect(vertex, start));
                (Some(Pair::of(*flow)), later, later)
            }
            ExprKind::Result(call, position) => {
                (Some(Pair(self.results[call.index()].0 + 2 * *position as usize)), first, later)
            }
            ExprKind::Pre(_) => {
                self.origins.extend(into.vertices(first).map(|vertex| (vertex, expr.span)));
                (None, later, later)
            }
            ExprKind::Arrow(start, rest) | ExprKind::Fby(start, rest) => {
                self.follow(start, into, first, Phases::NONE);
                let is_delay = matches!(expr.kind, ExprKind::Fby(..));
                return self.follow(rest, into, if is_delay { later } else { Phases::NONE }, later);
            }
            // The first tick of a slower clock may be any tick of a faster one.
            ExprKind::When(_) => (None, first, both),
            ExprKind::Merge(..) | ExprKind::Current(..) => (None, both, later),
            _ => (None, first, later),
        };
        for (offset, phases) in [first, later].into_iter().enumerate() {
            let Some(stream) = stream else { break };
            into.vertices(phases)
                .for_each(|it| self.graph.connect(it, NodeIndex::new(stream.0 + offset)));
        }
        expr.operands().for_each(|operand| self.follow(operand, into, first, later));
    }
}
