//! Where the flows of a node are defined, and which of its delays might hold a state.

use crate::check::ir::{
    CallId, Expr, ExprKind, FlowId, Node, Program, Statement, StatementKind, Switch, Type,
};
use crate::diagram::text::{label_name, number_of};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// What gives a flow its value.
pub(super) enum Definition<'p> {
    Equation(&'p Expr),
    /// One for each branch, unless an automaton defines the flow there.
    Switch(Rc<Cases<'p>>, Vec<Option<Definition<'p>>>),
}

/// Which branch of a switch each value picks.
pub(super) struct Cases<'p> {
    pub(super) selector: &'p Expr,
    /// In the order of the text, each with its name and its branch.
    pub(super) labels: Vec<(i128, String, usize)>,
    branches: FxHashMap<i128, usize>,
    /// The branch of the values that have no label.
    pub(super) otherwise: Option<usize>,
}

impl<'p> Cases<'p> {
    fn of(switch: &'p Switch, program: &Program) -> Self {
        let (selector, count) = (&switch.selector, switch.branches.len());
        let labels: Vec<_> = match &switch.labels {
            None => (0..count)
                .map(|at| (at as i128, program.tag_name(selector.ty, at as u32).into(), at))
                .collect(),
            Some(labels) => (labels.iter().enumerate())
                .flat_map(|(at, labels)| {
                    labels.iter().filter_map(move |it| {
                        Some((number_of(it, program)?, label_name(it, program), at))
                    })
                })
                .collect(),
        };
        let branches = labels.iter().map(|&(value, _, branch)| (value, branch)).collect();
        let otherwise =
            switch.labels.as_ref().and_then(|labels| labels.iter().position(Vec::is_empty));
        Self { selector, labels, branches, otherwise }
    }

    pub(super) fn branch_of(&self, value: i128) -> Option<usize> {
        self.branches.get(&value).copied().or(self.otherwise)
    }
}

/// What a delay stores.
#[derive(Clone, Copy)]
pub(super) enum Stored<'p> {
    Flow(FlowId),
    Expr(&'p Expr),
}

impl<'p> Stored<'p> {
    pub(super) fn of(next: &'p Expr) -> Self {
        if let ExprKind::Flow(flow) = next.kind { Self::Flow(flow) } else { Self::Expr(next) }
    }

    pub(super) fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Flow(a), Self::Flow(b)) => a == b,
            (Self::Expr(a), Self::Expr(b)) => std::ptr::eq(a, b),
            _ => false,
        }
    }
}

/// All the delays that store one scalar.
pub(super) struct Register<'p> {
    pub(super) stored: Stored<'p>,
    pub(super) ty: Type,
    pub(super) start: Option<&'p Expr>,
    pub(super) span: Span,
    stored_name: Option<Name>,
    /// The flow in whose equation the first of them stands.
    reader: Name,
}

impl Register<'_> {
    pub(super) fn title(&self) -> Name {
        self.stored_name.unwrap_or(self.reader)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = Name> {
        [self.title(), self.reader].into_iter()
    }
}

pub(super) struct Definitions<'p> {
    node: &'p Node,
    program: &'p Program,
    /// For each flow. `None` for an input, and for a flow of an automaton.
    pub(super) flows: Vec<Option<Definition<'p>>>,
    pub(super) registers: Vec<Register<'p>>,
    by_flow: FxHashMap<FlowId, usize>,
    seen_calls: FxHashSet<CallId>,
}

impl<'p> Definitions<'p> {
    pub(super) fn of(node: &'p Node, program: &'p Program) -> Self {
        let flows = node.flows.iter().map(|_| None).collect();
        let mut this = Self {
            node,
            program,
            flows,
            registers: Vec::new(),
            by_flow: FxHashMap::default(),
            seen_calls: FxHashSet::default(),
        };
        this.statements(&node.body);
        this
    }

    fn statements(&mut self, statements: &'p [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Define(flow, value) => {
                    self.flows[flow.index()] = Some(Definition::Equation(value));
                    self.delays(value, None, *flow);
                }
                StatementKind::Last(flow, start) => {
                    self.register(Stored::Flow(*flow), start, Some(start), *flow);
                }
                StatementKind::Reset(body, _) => self.statements(body),
                StatementKind::Switch(switch) => {
                    let mut columns: Vec<_> = switch.defines.iter().map(|_| Vec::new()).collect();
                    for body in &switch.branches {
                        self.statements(body);
                        for (flow, column) in switch.defines.iter().zip(&mut columns) {
                            column.push(self.flows[flow.index()].take());
                        }
                    }
                    let cases = Rc::new(Cases::of(switch, self.program));
                    for (flow, column) in switch.defines.iter().zip(columns) {
                        self.flows[flow.index()] =
                            Some(Definition::Switch(Rc::clone(&cases), column));
                    }
                }
                _ => {}
            }
        }
    }

    /// `start` is the left operand of the nearest `->` around `expr`.
    fn delays(&mut self, expr: &'p Expr, start: Option<&'p Expr>, reader: FlowId) {
        match &expr.kind {
            ExprKind::Arrow(start, later) => return self.delays(later, Some(start), reader),
            ExprKind::Pre(next) => {
                self.register(Stored::of(next), expr, start.filter(|it| it.ty == expr.ty), reader);
            }
            ExprKind::Fby(start, next) => {
                self.register(Stored::of(next), expr, Some(start), reader)
            }
            &ExprKind::Result(call, _) if self.seen_calls.insert(call) => {
                self.node[call].args.iter().for_each(|arg| self.delays(arg, start, reader));
            }
            _ => {}
        }
        expr.operands().for_each(|operand| self.delays(operand, start, reader));
    }

    fn register(&mut self, stored: Stored<'p>, at: &Expr, start: Option<&'p Expr>, reader: FlowId) {
        if !matches!(at.ty, Type::Bool | Type::Int(_) | Type::Enum(_)) {
            return;
        }
        let mut stored_name = None;
        if let Stored::Flow(flow) = stored {
            let position = *self.by_flow.entry(flow).or_insert(self.registers.len());
            if let Some(known) = self.registers.get_mut(position) {
                // The start in the flow's own equation is the one that it takes.
                known.start =
                    if reader == flow { start.or(known.start) } else { known.start.or(start) };
                return;
            }
            stored_name = Some(self.node[flow].name);
        }
        let (ty, span, reader) = (at.ty, at.span, self.node[reader].name);
        self.registers.push(Register { stored, ty, start, span, stored_name, reader });
    }
}
