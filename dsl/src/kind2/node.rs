//! One node, with all its flows on the base clock.
//!
//! A flow on a slower clock, or in a branch, gets a value at every tick, which is read only while
//! it is active. A memory there keeps its value while it is idle.

use super::{
    Approximation, Form, Writer,
    calls::{Guard, Reads, Turn},
    names::Scope,
    syntax::{boolean, choice, equation, infix, joined, node, prefix},
};
use crate::{
    check::ir::{self, CallId, Callee, Clock, ClockId, FlowId, NodeId, Tag, Type, Value},
    syntax::ast::{self, BinaryOp, Body, Expr, ExprKind, NodeKind, StatementKind, UnaryOp},
};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// The flows that say when a block runs and when it restarts. `None` is always, and never.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Block {
    pub(super) active: Option<Name>,
    pub(super) reset: Option<Name>,
}

pub(super) struct NodeWriter<'w, 'p> {
    pub(super) writer: &'w mut Writer<'p>,
    pub(super) node: &'p ir::Node,
    scope: Scope,
    /// What each flow is called here: in a branch, it has a name of its own.
    pub(super) flows: Vec<Name>,
    /// What each flow is called outside the branches that define it.
    pub(super) declared: Vec<Name>,
    /// The flows that are declared with a range, with that type.
    pub(super) subranges: FxHashMap<Name, ast::Type>,
    locals: Vec<ast::Variable>,
    pub(super) statements: Vec<ast::Statement>,
    /// The names that some equation defines.
    pub(super) defined: FxHashSet<Name>,
    clocks: FxHashMap<(Option<Name>, ClockId), Name>,
    firsts: FxHashMap<Block, Name>,
    lasts: FxHashMap<FlowId, Name>,
    pub(super) labels: FxHashMap<String, u32>,
    pub(super) reads: Vec<Reads>,
    /// The results of the calls that have an equation of their own.
    pub(super) results: FxHashMap<CallId, Vec<Name>>,
    /// The conditions of the `if`s around the expression in hand.
    pub(super) path: Vec<Turn>,
    /// The flow for each path that has one, by its text.
    pub(super) turns: FxHashMap<String, Name>,
    pub(super) guards: FxHashMap<CallId, Guard>,
    /// How many operations that can fail have been written.
    pub(super) risks: usize,
}

impl<'w, 'p> NodeWriter<'w, 'p> {
    pub(super) fn write(
        writer: &'w mut Writer<'p>,
        id: NodeId,
        form: Form,
        name: Name,
    ) -> ast::Node {
        let source = &writer.program[id];
        let mut this = Self {
            writer,
            node: source,
            scope: Scope::default(),
            flows: Vec::new(),
            declared: Vec::new(),
            subranges: FxHashMap::default(),
            locals: Vec::new(),
            statements: Vec::new(),
            defined: FxHashSet::default(),
            clocks: FxHashMap::default(),
            firsts: FxHashMap::default(),
            lasts: FxHashMap::default(),
            labels: FxHashMap::default(),
            reads: Reads::of(source),
            results: FxHashMap::default(),
            path: Vec::new(),
            turns: FxHashMap::default(),
            guards: FxHashMap::default(),
            risks: 0,
        };
        let is_main = id == this.writer.program.main;
        let [mut inputs, mut outputs] = this.declare_flows(is_main);
        let mut block = Block::default();
        if form == Form::Gated {
            let gates @ [active, reset] = ["active", "restarting"].map(|name| this.fresh(name));
            inputs.splice(0..0, gates.map(|name| ast::Variable::new(name, ast::Type::Bool)));
            block = Block { active: Some(active), reset: Some(reset) };
        }
        source.inputs.iter().for_each(|&input| this.state_range(input, block, is_main));
        this.block(&source.body, block);
        if is_main {
            this.assume_constant_ranges();
        } else if this.writer.has_witness(Callee::Node(id)) {
            let witness = this.fresh("ran");
            outputs.push(ast::Variable::new(witness, ast::Type::Bool));
            this.define(&[witness], boolean(true));
        }
        this.copy_constants();
        this.statements.extend(is_main.then(|| StatementKind::Main.into()));
        this.locals.retain(|local| this.defined.contains(&local.name.name));
        for variable in inputs.iter_mut().chain(&mut outputs).chain(&mut this.locals) {
            if let Some(ranged) = this.subranges.remove(&variable.name.name) {
                variable.ty = ranged;
            }
        }

        let kind = if !is_main && this.writer.functions[id.index()] {
            NodeKind::Function
        } else {
            NodeKind::Node
        };
        let scope =
            ast::Scope { locals: this.locals, statements: this.statements, ..<_>::default() };
        node(kind, name, [inputs, outputs], Body::Scope(scope))
    }

    /// Gives the inputs and the outputs.
    fn declare_flows(&mut self, is_main: bool) -> [Vec<ast::Variable>; 2] {
        let (inputs, outputs) = (self.node.inputs.len(), self.node.outputs.len());
        for (position, flow) in self.node.flows.iter().enumerate() {
            let name = self.local(flow.name.as_str(), flow.ty);
            self.flows.push(name);
            self.declared.push(name);
            if is_main && position < inputs + outputs && flow.clock != ClockId::BASE {
                self.writer.approximate(Approximation::Sampled(flow.name), flow.span);
            }
        }
        [inputs, outputs].map(|count| self.locals.drain(..count).collect())
    }

    fn fresh(&mut self, wanted: &str) -> Name {
        self.scope.fresh(wanted, &self.writer.names.values)
    }

    pub(super) fn local(&mut self, wanted: &str, ty: Type) -> Name {
        let name = self.fresh(wanted);
        self.locals.push(self.writer.variable(name, ty));
        name
    }

    pub(super) fn define(&mut self, targets: &[Name], value: Expr) {
        self.defined.extend(targets);
        self.statements.push(equation(targets, value));
    }

    /// A name for `value`: its own, or that of a new flow.
    pub(super) fn named(&mut self, wanted: &str, ty: Type, value: Expr) -> Name {
        if let ExprKind::Name(name) = value.kind {
            return name;
        }
        let name = self.local(wanted, ty);
        self.define(&[name], value);
        name
    }

    pub(super) fn last(&mut self, flow: FlowId) -> Name {
        if !self.lasts.contains_key(&flow) {
            let name = self.local(&format!("last_{}", self.node[flow].name), self.node[flow].ty);
            self.lasts.insert(flow, name);
        }
        self.lasts[&flow]
    }

    /// That `flow`, a `bool` or an enum, is `tag`; and a word for that.
    pub(super) fn is(&self, flow: Name, ty: Type, tag: Tag) -> (Expr, String) {
        match ty {
            Type::Enum(id) => {
                let enumerator = self.writer.value(&Value::Enumerator(tag), ty);
                let word = self.writer.program[id].enumerators[tag as usize];
                (infix(flow, BinaryOp::Eq, enumerator), word.to_string())
            }
            _ if tag == 0 => (prefix(UnaryOp::Not, flow), format!("not_{flow}")),
            _ => (flow.into(), flow.to_string()),
        }
    }

    /// `block`, slowed to the ticks of `clock`.
    pub(super) fn on(&mut self, clock: ClockId, block: Block) -> Block {
        let Clock::On { parent, flow, tag } = self.node[clock] else { return block };
        if !self.clocks.contains_key(&(block.active, clock)) {
            let (test, word) = self.is(self.flows[flow.index()], self.node[flow].ty, tag);
            let ticks = joined(self.on(parent, block).active, BinaryOp::And, test);
            let name = self.named(&format!("on_{word}"), Type::Bool, ticks);
            self.clocks.insert((block.active, clock), name);
        }
        Block { active: Some(self.clocks[&(block.active, clock)]), ..block }
    }

    /// `start -> later`, at the ticks of `block`.
    pub(super) fn arrow(&mut self, start: Expr, later: Expr, block: Block) -> Expr {
        if block == Block::default() {
            return infix(start, BinaryOp::Arrow, later);
        }
        if !self.firsts.contains_key(&block) {
            let first = self.local("first", Type::Bool);
            let waiting = block.active.map_or(boolean(false), |active| {
                prefix(UnaryOp::Pre, infix(first, BinaryOp::And, prefix(UnaryOp::Not, active)))
            });
            let fresh = infix(boolean(true), BinaryOp::Arrow, waiting);
            self.define(&[first], joined(block.reset, BinaryOp::Or, fresh));
            self.firsts.insert(block, first);
        }
        choice(self.firsts[&block], start, later)
    }

    /// `start -> pre next`, or `pre next` alone, at the ticks of `block`.
    pub(super) fn delay(
        &mut self,
        start: Option<Expr>,
        next: Expr,
        ty: Type,
        block: Block,
    ) -> Expr {
        let held = block.active.map(|active| (active, self.local("held", ty)));
        let mut previous = match held {
            Some((active, held)) => prefix(UnaryOp::Pre, choice(active, next, held)),
            // Kind 2 2.2.0 would read `pre a[i]` as `(pre a)[i]`.
            None if matches!(next.kind, ExprKind::Index(..)) => {
                prefix(UnaryOp::Pre, self.named("element", ty, next))
            }
            None => prefix(UnaryOp::Pre, next),
        };
        // This start is never read, but without it Kind 2 warns of an unguarded `pre`.
        if start.is_some() && block != Block::default() {
            previous = infix(self.writer.zero(ty), BinaryOp::Arrow, previous);
        }
        if let Some((_, held)) = held {
            self.define(&[held], std::mem::replace(&mut previous, held.into()));
        }
        match start {
            Some(start) => self.arrow(start, previous, block),
            None => previous,
        }
    }
}

/// For each node, whether Kind 2 takes it as a function: one that calls no node, not even one
/// without memory.
pub(super) fn functions(program: &ir::Program) -> Vec<bool> {
    let mut functions: Vec<bool> = Vec::new();
    for node in &program.nodes {
        let calls_a_node =
            |call: &ir::Call| matches!(call.callee, Callee::Node(id) if !functions[id.index()]);
        functions.push(node.is_function && !node.calls.iter().any(calls_a_node));
    }
    functions
}
