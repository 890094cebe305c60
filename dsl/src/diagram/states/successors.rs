//! Finds where a state leads: evaluates the next state with the last one known and all else not.

use super::{
    choices::{Choice, Choices, Outcome, comparison, equality},
    condition::{Atom, Condition},
    definitions::{Cases, Definition, Definitions, Register, Stored},
    paths::Search,
};
use crate::{
    check::ir::{BinaryOp, CallId, Callee, Expr, ExprKind, FlowId, NodeId, Program, Type, UnaryOp},
    diagram::text::{label_name, number_name, number_of, quote},
};
use cocompiler_source::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The most expressions that are evaluated for all states together.
const MAX_STEPS: usize = 5_000_000;

/// How far expressions, and the flows that they read, are followed.
const MAX_DEPTH: usize = 50_000;

/// One instance of a node.
struct Frame {
    node: NodeId,
    flows: FxHashMap<FlowId, Choices>,
    calls: FxHashMap<CallId, Frame>,
}

impl Frame {
    fn new(node: NodeId) -> Self {
        Self { node, flows: FxHashMap::default(), calls: FxHashMap::default() }
    }
}

pub(super) struct Explorer<'p> {
    program: &'p Program,
    sources: &'p Sources,
    definitions: &'p [Definitions<'p>],
    /// The node of the machine, what its delays store, and their value.
    state: Option<(NodeId, Stored<'p>, i128)>,
    steps: usize,
    depth: usize,
    /// The steps that are left for ruling out moves.
    search_budget: usize,
    /// A choice has hung on the state, since the start of the machine in hand.
    pub(super) has_branched: bool,
}

type Found = Result<Choices, Box<Diagnostic>>;

impl<'p> Explorer<'p> {
    pub(super) fn new(
        program: &'p Program,
        sources: &'p Sources,
        definitions: &'p [Definitions<'p>],
    ) -> Self {
        Self {
            program,
            sources,
            definitions,
            state: None,
            steps: 0,
            depth: 0,
            search_budget: MAX_STEPS,
            has_branched: false,
        }
    }

    pub(super) fn enumerators(&self, ty: Type) -> Vec<(Outcome, String)> {
        let count = match ty {
            Type::Enum(id) => self.program[id].enumerators.len() as i128,
            Type::Bool => 2,
            _ => 0,
        };
        (0..count).map(|tag| (Outcome::Constant(tag), self.name(ty, tag))).collect()
    }

    pub(super) fn starts(
        &mut self,
        node: NodeId,
        register: &Register<'p>,
    ) -> Result<Vec<Choice>, Diagnostic> {
        (self.state, self.has_branched) = (None, false);
        let Some(start) = register.start else { return Ok(Vec::new()) };
        Ok(self.expr(start, &mut Frame::new(node)).map_err(|error| *error)?.list)
    }

    /// The states after `state`, and whether it has a say in them.
    pub(super) fn successors(
        &mut self,
        node: NodeId,
        register: &Register<'p>,
        state: i128,
    ) -> Result<(Vec<Choice>, bool), Diagnostic> {
        self.state = Some((node, register.stored, state));
        let next = match register.stored {
            Stored::Flow(flow) => self.flow(flow, &mut Frame::new(node)),
            Stored::Expr(expr) => self.expr(expr, &mut Frame::new(node)),
        };
        let Choices { mut list, reads_state } = next.map_err(|error| *error)?;
        let moves = list.iter().filter_map(|choice| match choice.outcome {
            Outcome::Constant(value) if value != state => Some(value),
            _ => None,
        });
        let search = Search::new(self.program, self.definitions, (node, register.stored, state));
        let impossible = search.impossible(moves.collect(), &mut self.search_budget);
        list.retain(
            |it| !matches!(it.outcome, Outcome::Constant(value) if impossible.contains(&value)),
        );
        Ok((list, reads_state))
    }

    fn name(&self, ty: Type, value: i128) -> String {
        number_name(value, ty, self.program)
    }

    /// A value of which only the text is known.
    fn opaque(&self, text: String, ty: Type, needs_brackets: bool) -> Choices {
        if ty != Type::Bool {
            return Choices::unknown(text);
        }
        let text = if needs_brackets { format!("({text})") } else { text };
        Choices::test(Atom { texts: [format!("not {text}"), text], equates: None })
    }

    fn quoted(&self, expr: &Expr) -> Choices {
        let text = quote(self.sources, expr.span);
        let is_tight = !matches!(
            expr.kind,
            ExprKind::Binary(..) | ExprKind::If(..) | ExprKind::Arrow(..) | ExprKind::Fby(..)
        );
        self.opaque(text, expr.ty, !is_tight)
    }

    fn stored(&self, stored: Stored<'p>, expr: &Expr, frame: &Frame) -> Choices {
        match self.state {
            Some((node, wanted, value)) if node == frame.node && wanted.is(stored) => {
                let known = Choices::one(Outcome::Constant(value), self.name(expr.ty, value));
                Choices { reads_state: true, ..known }
            }
            _ => self.quoted(expr),
        }
    }

    fn spend(&mut self, steps: usize, span: Span) -> Result<(), Box<Diagnostic>> {
        self.steps += steps;
        let (limit, unit) = match () {
            () if self.steps > MAX_STEPS => (MAX_STEPS, "steps"),
            () if self.depth > MAX_DEPTH => (MAX_DEPTH, "levels"),
            () => return Ok(()),
        };
        let message = format!("finding the transitions is over the limit of {limit} {unit}");
        Err(Diagnostic::error(span, message).into())
    }

    fn flow(&mut self, id: FlowId, frame: &mut Frame) -> Found {
        if let Some(known) = frame.flows.get(&id) {
            return Ok(known.clone());
        }
        let flow = &self.program[frame.node][id];
        let by_name = self.opaque(flow.name.to_string(), flow.ty, false);
        // Feedback, or two branches that order flows differently, may lead back here.
        frame.flows.insert(id, by_name.clone());
        let all = match &self.definitions[frame.node.index()].flows[id.index()] {
            Some(definition) => self.definition(definition, &by_name, frame)?,
            None => Choices::default(),
        };
        // Its name says more than its definition, unless that is short or tells of the state.
        let is_telling = match flow.ty {
            Type::Enum(_) => !all.list.is_empty(),
            Type::Bool => all.reads_state || all.is_short(),
            _ => {
                !all.list.is_empty()
                    && all.list.iter().all(|it| matches!(it.outcome, Outcome::Constant(_)))
            }
        };
        let value = if is_telling { all } else { by_name };
        frame.flows.insert(id, value.clone());
        Ok(value)
    }

    /// `unknown` stands for the flow where an automaton defines it.
    fn definition(
        &mut self,
        definition: &Definition<'p>,
        unknown: &Choices,
        frame: &mut Frame,
    ) -> Found {
        let (cases, branches) = match definition {
            Definition::Equation(value) => return self.expr(value, frame),
            Definition::Switch(cases, branches) => (cases, branches),
        };
        let selector = self.expr(cases.selector, frame)?;
        let mut all = Choices { list: Vec::new(), reads_state: selector.reads_state };
        self.has_branched |= selector.reads_state;
        for (branch, condition) in self.picked(cases, selector)? {
            match &branches[branch] {
                Some(inner) => all.add(&condition, &self.definition(inner, unknown, frame)?),
                None => all.add(&condition, unknown),
            }
        }
        Ok(all)
    }

    /// The branches that `selector` can pick, in order, each with when it does.
    fn picked(
        &mut self,
        cases: &Cases,
        selector: Choices,
    ) -> Result<BTreeMap<usize, Condition>, Box<Diagnostic>> {
        let mut picked = BTreeMap::new();
        let mut pick = |branch: Option<usize>, condition: Condition| {
            if let Some(branch) = branch.filter(|_| !condition.is_never()) {
                picked
                    .entry(branch)
                    .and_modify(|it: &mut Condition| *it = it.or(&condition))
                    .or_insert(condition);
            }
        };
        for Choice { outcome, condition, .. } in selector.list {
            match outcome {
                Outcome::Constant(value) => pick(cases.branch_of(value), condition),
                Outcome::Unknown(text) => {
                    self.spend(cases.labels.len(), cases.selector.span)?;
                    let mut others = condition.clone();
                    for (value, name, branch) in &cases.labels {
                        let [differs, equals] = Condition::of(equality(&text, name, Some(*value)));
                        pick(Some(*branch), condition.and(&equals));
                        others = others.and(&differs);
                    }
                    pick(cases.otherwise, others);
                }
            }
        }
        Ok(picked)
    }

    /// The same, with a choice for each value that an unknown enum can have.
    fn split(&self, choices: Choices, ty: Type) -> Choices {
        let mut all = Choices { list: Vec::new(), reads_state: choices.reads_state };
        for choice in choices.list {
            let Outcome::Unknown(text) = &choice.outcome else {
                all.add(&choice.condition, &Choices::one(choice.outcome, choice.name));
                continue;
            };
            for (tag, (outcome, name)) in (0..).zip(self.enumerators(ty)) {
                let [_, holds] = Condition::of(equality(text, &name, Some(tag)));
                all.add(&choice.condition.and(&holds), &Choices::one(outcome, name));
            }
        }
        all
    }

    fn expr(&mut self, expr: &'p Expr, frame: &mut Frame) -> Found {
        self.depth += 1;
        self.spend(1, expr.span)?;
        let found = self.evaluate(expr, frame)?;
        self.depth -= 1;
        self.spend(found.list.len(), expr.span).map(|()| found)
    }

    fn evaluate(&mut self, expr: &'p Expr, frame: &mut Frame) -> Found {
        let found = match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Constant(_) => match number_of(expr, self.program) {
                Some(value) => {
                    Choices::one(Outcome::Constant(value), label_name(expr, self.program))
                }
                None => self.quoted(expr),
            },
            ExprKind::Flow(flow) => self.flow(*flow, frame)?,
            ExprKind::Last(flow) => self.stored(Stored::Flow(*flow), expr, frame),
            ExprKind::Pre(next) | ExprKind::Fby(_, next) => {
                self.stored(Stored::of(next), expr, frame)
            }
            ExprKind::When(operand) => self.expr(operand, frame)?,
            ExprKind::Arrow(_, later) => {
                let later = self.expr(later, frame)?;
                if later.reads_state || expr.ty != Type::Bool { later } else { self.quoted(expr) }
            }
            ExprKind::Cast(operand) if matches!(operand.ty, Type::Int(_)) => {
                let keeps = |it: &Choice| matches!((&it.outcome, expr.ty), (&Outcome::Constant(value), Type::Int(ty)) if ty.holds(value));
                let operand = self.expr(operand, frame)?;
                if operand.list.iter().all(keeps) { operand } else { self.quoted(expr) }
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let operand = self.expr(operand, frame)?;
                self.select(operand, |_, tag| Ok(Choices::truth(tag == 0)))?
            }
            ExprKind::If(condition, then, otherwise) => {
                let condition = self.expr(condition, frame)?;
                self.select(condition, |this, tag| {
                    this.expr(if tag == 0 { otherwise } else { then }, frame)
                })?
            }
            ExprKind::Merge(flow, branches) => {
                let selector = self.flow(*flow, frame)?;
                let selector = self.split(selector, self.program[frame.node][*flow].ty);
                self.select(selector, |this, tag| this.expr(&branches[tag], frame))?
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let (left, decisive) = (self.expr(left, frame)?, *op == BinaryOp::Or);
                self.select(left, |this, tag| match tag == usize::from(decisive) {
                    true => Ok(Choices::truth(decisive)),
                    false => this.expr(right, frame),
                })?
            }
            ExprKind::Binary(op, left, right) if expr.ty == Type::Bool => {
                self.compare(*op, [left, right], expr, frame)?
            }
            ExprKind::Result(call, output) => self.call(*call, *output, expr, frame)?,
            _ => self.quoted(expr),
        };
        Ok(found)
    }

    /// Goes on with `branch` for each tag that `selector` can have.
    fn select(
        &mut self,
        selector: Choices,
        mut branch: impl FnMut(&mut Self, usize) -> Found,
    ) -> Found {
        let mut all = Choices { list: Vec::new(), reads_state: selector.reads_state };
        self.has_branched |= selector.reads_state;
        for choice in selector.list.iter().rev() {
            if let Outcome::Constant(tag) = choice.outcome {
                all.add(&choice.condition, &branch(self, tag as usize)?);
            }
        }
        Ok(all)
    }

    fn compare(
        &mut self,
        op: BinaryOp,
        pair: [&'p Expr; 2],
        whole: &Expr,
        frame: &mut Frame,
    ) -> Found {
        let (left, right) = (self.expr(pair[0], frame)?, self.expr(pair[1], frame)?);
        let reads_state = left.reads_state || right.reads_state;
        let mut all = Choices { list: Vec::new(), reads_state };
        if reads_state || left.constant().and(right.constant()).is_some() {
            self.spend(left.list.len() * right.list.len(), whole.span)?;
            for (a, b) in left.list.iter().flat_map(|a| right.list.iter().map(move |b| (a, b))) {
                all.add(&a.condition.and(&b.condition), &comparison(op, a, b, pair[0].ty));
            }
            return Ok(all);
        }
        let [a, b] = [(pair[0], left), (pair[1], right)].map(|(expr, value)| {
            let name = quote(self.sources, expr.span);
            let outcome =
                value.constant().map_or(Outcome::Unknown(name.clone()), Outcome::Constant);
            Choice { outcome, name, condition: Condition::always() }
        });
        Ok(comparison(op, &a, &b, pair[0].ty))
    }

    /// Looks into a node with no memory, if the state is among its arguments.
    fn call(&mut self, id: CallId, output: u32, expr: &Expr, frame: &mut Frame) -> Found {
        let call = &self.program[frame.node][id];
        let (Callee::Node(callee), None) = (call.callee, &call.iteration) else {
            return Ok(self.quoted(expr));
        };
        let node = &self.program[callee];
        let mut inner = frame.calls.remove(&id).unwrap_or_else(|| Frame::new(callee));
        if inner.flows.is_empty() && !node.summary.has_memory {
            for (&input, arg) in node.inputs.iter().zip(&call.args) {
                inner.flows.insert(input, self.expr(arg, frame)?);
            }
        }
        let found =
            if node.inputs.iter().any(|it| inner.flows.get(it).is_some_and(|it| it.reads_state)) {
                self.flow(node.outputs[output as usize], &mut inner)?
            } else if node.outputs.len() > 1 {
                let name = node[node.outputs[output as usize]].name;
                self.opaque(format!("{}.{name}", quote(self.sources, expr.span)), expr.ty, false)
            } else {
                self.quoted(expr)
            };
        frame.calls.insert(id, inner);
        Ok(found)
    }
}
