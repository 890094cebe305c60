//! The node that is being built.

use super::{
    Checker,
    equations::Piece,
    if_blocks::{Definitions, Enclosing},
    refinements::ConstraintId,
    scope::Scope,
    statics::Static,
};
use crate::check::{ir::*, report::Checked};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    /// A `const` input.
    Constant,
    /// An output or a local.
    Defined,
}

/// What is known of a flow so far.
pub(super) struct Status {
    pub role: Role,
    pub definition: Option<Span>,
    /// Its `last x = ...`
    pub last: Option<Span>,
}

/// Why `last x` is needed.
#[derive(Clone, Copy)]
pub(super) enum LastUse {
    Read,
    /// A branch leaves the flow out.
    Gap,
    /// A branch of an `if` block does.
    IfGap,
}

#[derive(Default)]
pub(super) struct Frame<'a> {
    pub flows: Vec<Flow>,
    /// One for each flow.
    pub statuses: Vec<Status>,
    pub clocks: super::clocks::Clocks,
    pub calls: Vec<Call>,
    pub scope: Scope,
    /// The types and nodes that static parameters stand for.
    pub statics: Vec<(Name, Static<'a>)>,
    pub block: Block,
    pub last_uses: Vec<(FlowId, LastUse, Span)>,
    pub summary: Summary,
    pub memory: Option<Span>,
    /// How many of its calls are of what is not declared as a function, and so may have memory.
    pub node_calls: usize,
    pub main_mark: Option<Span>,
    /// The calls whose callees must have no memory, each with what to say if one has.
    pub memoryless: Vec<(Range<usize>, &'static str)>,
    pub if_block: Option<Enclosing>,
    /// It is that of a node, and not of a type or a constant.
    pub is_node: bool,
    /// The name whose type is being read.
    pub declaring: Span,
    /// The flows that have been declared with a refinement, which is not yet checked.
    pub refined: Vec<(FlowId, ConstraintId)>,
    /// How many of its first statements say that its inputs are within their types.
    pub input_checks: usize,
    /// What Kind 2 3.0 gives the flows that the `frame` block leaves out at its first tick.
    pub frame_starts: Definitions,
    /// In a `frame` block, where a flow that is left out keeps its value.
    pub holds_values: bool,
    /// In the definition of each element of an array by its index.
    pub is_unrolling: bool,
    /// In a branch of an `if` or its like, out of which nothing that can fail may be moved.
    pub is_guarded: bool,
    /// How much deeper iterators have made the expressions of the statement in hand.
    pub chained: usize,
    /// A block had a fault, so what it defines is not known.
    pub is_incomplete: bool,
}

/// A list of statements that is being built.
pub(super) struct Block {
    pub statements: Vec<Statement>,
    /// The clock of the innermost `switch` or automaton.
    pub clock: ClockId,
    /// The first flow that is declared in the innermost branch or state.
    pub first_local: FlowId,
    pub defined: Vec<(FlowId, Span)>,
    /// The flows that are defined part by part.
    pub pieces: IndexMap<FlowId, Vec<Piece>, FxBuildHasher>,
    /// The flows that stand for expressions that are used as clocks, by their text.
    pub named_clocks: FxHashMap<String, FlowId>,
}

impl Block {
    pub fn new(clock: ClockId, first_local: FlowId) -> Self {
        Self {
            statements: Vec::new(),
            clock,
            first_local,
            defined: Vec::new(),
            pieces: IndexMap::default(),
            named_clocks: FxHashMap::default(),
        }
    }
}

impl Default for Block {
    fn default() -> Self {
        Self::new(ClockId::BASE, FlowId(0))
    }
}

impl Frame<'_> {
    pub fn flow(&self, flow: FlowId) -> &Flow {
        &self.flows[flow.index()]
    }

    pub fn next_flow(&self) -> FlowId {
        FlowId(self.flows.len() as u32)
    }

    pub fn add_flow(&mut self, flow: Flow, role: Role) -> FlowId {
        let id = self.next_flow();
        self.statuses.push(Status { role, definition: None, last: None });
        self.flows.push(flow);
        id
    }

    pub fn add_synthetic(&mut self, name: &str, ty: Type, clock: ClockId, span: Span) -> FlowId {
        let flow = Flow { name: Name::new(name), ty, clock, range: None, is_synthetic: true, span };
        self.add_flow(flow, Role::Defined)
    }

    pub fn read(&self, flow: FlowId, span: Span) -> Expr {
        let Flow { ty, clock, .. } = *self.flow(flow);
        Expr { kind: ExprKind::Flow(flow), ty, clock, span }
    }

    pub fn emit(&mut self, kind: StatementKind, span: Span) {
        self.block.statements.push(Statement { kind, span });
    }

    pub fn remember(&mut self, span: Span) {
        self.memory.get_or_insert(span);
    }
}

impl Checker<'_, '_> {
    /// Also gives the first thing that `work` adds to the node that has memory of its own.
    pub(super) fn probing_memory<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Span>) {
        let earlier = self.frame.memory.take();
        let (outcome, found) = (work(self), self.frame.memory);
        self.frame.memory = earlier.or(found);
        (outcome, found)
    }

    /// Refuses with `message` any memory that `work` adds to the node, in a callee or not.
    pub(super) fn without_memory<T>(
        &mut self,
        message: &'static str,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let first_call = self.frame.calls.len();
        let (outcome, memory) = self.probing_memory(work);
        self.frame.memoryless.push((first_call..self.frame.calls.len(), message));
        memory.map_or(outcome, |span| self.report.error(span, message))
    }

    /// A flow with the values of `expr`: a new one called `name`, unless it is a flow already.
    pub(super) fn name_flow(&mut self, mut expr: Expr, name: &str) -> Checked<FlowId> {
        if let ExprKind::Flow(flow) = expr.kind {
            return Ok(flow);
        }
        self.default_clock(&mut expr)?;
        let span = expr.span;
        self.mark_int32(span, self.is_int32(&expr));
        let flow = self.frame.add_synthetic(name, expr.ty, expr.clock, span);
        self.frame.emit(StatementKind::Define(flow, expr), span);
        Ok(flow)
    }
}
