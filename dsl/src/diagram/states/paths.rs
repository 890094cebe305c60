//! Rules out the moves that no input can cause.
//!
//! The conditions on edges are kept short, so they do not look into most flows. This search does:
//! it computes the next state once for each way in which the tests on its path can come out, and
//! knows of each value that it tests what the earlier tests have left of its range.

use super::definitions::{Definition, Definitions, Stored};
use crate::{
    check::{fold, ir::*},
    diagram::text::number_of,
};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The most steps for one state, and the deepest that they go.
const MAX_STEPS: usize = 200_000;
const MAX_DEPTH: usize = 2_000;

/// A number or a tag, or a position in [`Search::terms`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Symbol {
    Known(i128),
    Term(usize),
}

/// An instance of a node: 0 for that of the machine, else the term of its call.
type Instance = usize;

/// A value that is not known. Two that are equal here are equal in the program.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Term {
    Machine,
    Call(Instance, CallId),
    Result(Instance, u32),
    Flow(Instance, FlowId),
    Last(Instance, FlowId),
    /// The expression at this address.
    Other(Instance, usize),
    /// The bits of a float.
    Float(u64),
    Unary(UnaryOp, Symbol, Type),
    Binary(BinaryOp, Symbol, Symbol, Type),
    Cast(Symbol, Type),
    Part(Symbol, Symbol),
}

/// The values that a term may still have.
#[derive(Clone)]
struct Range {
    low: i128,
    high: i128,
    excluded: FxHashSet<i128>,
}

#[derive(Clone, Copy)]
enum Test {
    Equals(i128),
    Below(i128),
}

/// The search has taken too long, and says nothing.
struct Exhausted;

type Found<T = Symbol> = Result<T, Exhausted>;

pub(super) struct Search<'p> {
    program: &'p Program,
    definitions: &'p [Definitions<'p>],
    /// The node of the machine, what its delays store, and their value.
    state: (NodeId, Stored<'p>, i128),
    terms: IndexSet<Term, FxBuildHasher>,
    /// How the open tests come out on this path, and how many of them it has met.
    path: Vec<bool>,
    met: usize,
    ranges: FxHashMap<usize, Range>,
    flows: FxHashMap<(Instance, FlowId), Symbol>,
    steps: usize,
    depth: usize,
}

impl<'p> Search<'p> {
    pub(super) fn new(
        program: &'p Program,
        definitions: &'p [Definitions<'p>],
        state: (NodeId, Stored<'p>, i128),
    ) -> Self {
        let terms = IndexSet::from_iter([Term::Machine]);
        let (ranges, flows) = Default::default();
        Self {
            program,
            definitions,
            state,
            terms,
            path: Vec::new(),
            met: 0,
            ranges,
            flows,
            steps: 0,
            depth: 0,
        }
    }

    /// Those of `targets` that are never the next state. Its steps come out of `budget`.
    pub(super) fn impossible(
        mut self,
        mut targets: FxHashSet<i128>,
        budget: &mut usize,
    ) -> FxHashSet<i128> {
        let allowed = MAX_STEPS.min(*budget);
        self.steps = allowed;
        while !targets.is_empty() {
            match self.next_state() {
                Ok(Symbol::Known(target)) => drop(targets.remove(&target)),
                Ok(Symbol::Term(term)) => {
                    targets.retain(|&it| self.ranges.get(&term).is_some_and(|range| !range.has(it)))
                }
                Err(Exhausted) => targets.clear(),
            }
            // The next path differs from this one in its last test that held.
            let Some(last) = self.path.iter().rposition(|&holds| holds) else { break };
            self.path.truncate(last);
            self.path.push(false);
        }
        *budget -= allowed - self.steps;
        targets
    }

    fn next_state(&mut self) -> Found {
        self.met = 0;
        self.ranges.clear();
        self.flows.clear();
        match self.state {
            (node, Stored::Flow(flow), _) => self.flow(flow, (node, 0)),
            (node, Stored::Expr(expr), _) => self.expr(expr, (node, 0)),
        }
    }

    fn term(&mut self, term: Term) -> Symbol {
        Symbol::Term(self.terms.insert_full(term).0)
    }

    fn flow(&mut self, flow: FlowId, at @ (node, instance): (NodeId, Instance)) -> Found {
        if let Some(&known) = self.flows.get(&(instance, flow)) {
            return Ok(known);
        }
        let mut value = self.term(Term::Flow(instance, flow));
        self.flows.insert((instance, flow), value);
        let mut definition = self.definitions[node.index()].flows[flow.index()].as_ref();
        while let Some(Definition::Switch(cases, branches)) = definition {
            let selector = self.expr(cases.selector, at)?;
            let labels = cases.labels.iter().map(|label| label.0);
            let picked = self.which(selector, cases.selector.ty, labels)?;
            let branch = picked.map_or(cases.otherwise, |value| cases.branch_of(value));
            definition = branch.and_then(|branch| branches[branch].as_ref());
        }
        if let Some(Definition::Equation(expr)) = definition {
            value = self.expr(expr, at)?;
        }
        self.flows.insert((instance, flow), value);
        Ok(value)
    }

    /// The value of `symbol` on this path, if it is known or is one of `values`.
    fn which(
        &mut self,
        symbol: Symbol,
        ty: Type,
        values: impl Iterator<Item = i128>,
    ) -> Found<Option<i128>> {
        if let Symbol::Known(value) = symbol {
            return Ok(Some(value));
        }
        for value in values {
            if self.test(symbol, ty, Test::Equals(value))? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    fn holds(&mut self, condition: &'p Expr, at: (NodeId, Instance)) -> Found<bool> {
        let symbol = self.expr(condition, at)?;
        self.test(symbol, Type::Bool, Test::Equals(1))
    }

    fn range(&mut self, term: usize, ty: Type) -> &mut Range {
        self.ranges.entry(term).or_insert_with(|| Range::of(ty, self.program))
    }

    /// Whether `symbol` passes `test`. The path says so, if it still may or may not.
    fn test(&mut self, symbol: Symbol, ty: Type, test: Test) -> Found<bool> {
        self.steps = self.steps.checked_sub(1).ok_or(Exhausted)?;
        let term = match (symbol, test) {
            (Symbol::Known(value), Test::Equals(other)) => return Ok(value == other),
            (Symbol::Known(value), Test::Below(bound)) => return Ok(value < bound),
            (Symbol::Term(term), _) => term,
        };
        let range = self.range(term, ty);
        let (can_hold, can_fail) = match test {
            Test::Equals(value) => (range.has(value), (range.low, range.high) != (value, value)),
            Test::Below(bound) => (range.low < bound, range.high >= bound),
        };
        if !(can_hold && can_fail) {
            return Ok(can_hold);
        }
        self.path.resize(self.path.len().max(self.met + 1), true);
        let holds = self.path[self.met];
        self.met += 1;
        let range = self.range(term, ty);
        match (test, holds) {
            (Test::Equals(value), true) => (range.low, range.high) = (value, value),
            (Test::Equals(value), false) => drop(range.excluded.insert(value)),
            (Test::Below(bound), true) => range.high = bound - 1,
            (Test::Below(bound), false) => range.low = bound,
        }
        range.tighten();
        Ok(holds)
    }

    fn expr(&mut self, expr: &'p Expr, at: (NodeId, Instance)) -> Found {
        self.steps =
            self.steps.checked_sub(1).filter(|_| self.depth < MAX_DEPTH).ok_or(Exhausted)?;
        self.depth += 1;
        let symbol = self.evaluate(expr, at)?;
        self.depth -= 1;
        Ok(match symbol {
            Symbol::Term(term) => match self.ranges.get(&term) {
                Some(range) if range.low == range.high => Symbol::Known(range.low),
                _ => symbol,
            },
            known => known,
        })
    }

    fn evaluate(&mut self, expr: &'p Expr, at @ (node, instance): (NodeId, Instance)) -> Found {
        let other = Term::Other(instance, std::ptr::from_ref(expr).addr());
        let is_state = |stored| instance == 0 && self.state.1.is(stored);
        if let Some(number) = number_of(expr, self.program) {
            return Ok(Symbol::Known(number));
        }
        let term = match &expr.kind {
            ExprKind::Literal(Value::Float(value)) => Term::Float(value.to_bits()),
            ExprKind::Flow(flow) => return self.flow(*flow, at),
            ExprKind::Last(flow) if is_state(Stored::Flow(*flow)) => {
                return Ok(Symbol::Known(self.state.2));
            }
            ExprKind::Pre(next) | ExprKind::Fby(_, next) if is_state(Stored::of(next)) => {
                return Ok(Symbol::Known(self.state.2));
            }
            ExprKind::Last(flow) => Term::Last(instance, *flow),
            ExprKind::When(operand) => return self.expr(operand, at),
            ExprKind::Arrow(first, later) => {
                let is_first = self.term(other);
                let is_first = self.test(is_first, Type::Bool, Test::Equals(1))?;
                return self.expr(if is_first { first } else { later }, at);
            }
            ExprKind::If(condition, then, otherwise) => {
                let holds = self.holds(condition, at)?;
                return self.expr(if holds { then } else { otherwise }, at);
            }
            ExprKind::Merge(flow, branches) => {
                let (selector, ty) = (self.flow(*flow, at)?, self.program[node][*flow].ty);
                let tag = self.which(selector, ty, 0..branches.len() as i128)?;
                return self.expr(&branches[tag.unwrap_or(0) as usize], at);
            }
            ExprKind::Unary(UnaryOp::Not, operand) => return Ok(truth(!self.holds(operand, at)?)),
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let decisive = *op == BinaryOp::Or;
                return if self.holds(left, at)? == decisive {
                    Ok(truth(decisive))
                } else {
                    self.expr(right, at)
                };
            }
            ExprKind::Binary(op, left, right) => {
                let operands = [self.expr(left, at)?, self.expr(right, at)?];
                return self.binary(*op, operands, left.ty, expr.ty);
            }
            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand, at)?;
                if let Symbol::Known(value) = operand
                    && let Some(Value::Int(result)) = fold::unary(*op, Value::Int(value), expr.ty)
                {
                    return Ok(Symbol::Known(result));
                }
                Term::Unary(*op, operand, expr.ty)
            }
            ExprKind::Cast(operand) => match (self.expr(operand, at)?, operand.ty, expr.ty) {
                (Symbol::Known(value), _, Type::Int(to)) => {
                    return Ok(Symbol::Known(to.wrap(value)));
                }
                (same, Type::Int(from), Type::Int(to))
                    if to.holds(from.min()) && to.holds(from.max()) =>
                {
                    // It keeps the range of the narrower type.
                    if let Symbol::Term(term) = same {
                        self.range(term, operand.ty);
                    }
                    return Ok(same);
                }
                (operand, _, to) => Term::Cast(operand, to),
            },
            ExprKind::Field(whole, position) => {
                Term::Part(self.expr(whole, at)?, Symbol::Known((*position).into()))
            }
            ExprKind::Index(whole, index) => {
                Term::Part(self.expr(whole, at)?, self.expr(index, at)?)
            }
            ExprKind::Result(call, output) => return self.result(*call, *output, at),
            _ => other,
        };
        Ok(self.term(term))
    }

    /// `operands` have the type `ty`.
    fn binary(&mut self, op: BinaryOp, operands: [Symbol; 2], ty: Type, result: Type) -> Found {
        use {BinaryOp::*, Symbol::Known};
        let holds = match (op, operands) {
            (Eq | Ne | Xor, [other, Known(value)] | [Known(value), other]) => {
                self.test(other, ty, Test::Equals(value))? == (op == Eq)
            }
            (Lt, [other, Known(value)]) | (Gt, [Known(value), other]) => {
                self.test(other, ty, Test::Below(value))?
            }
            (Le, [other, Known(value)]) | (Ge, [Known(value), other]) => {
                self.test(other, ty, Test::Below(value + 1))?
            }
            (Ge, [other, Known(value)]) | (Le, [Known(value), other]) => {
                !self.test(other, ty, Test::Below(value))?
            }
            (Gt, [other, Known(value)]) | (Lt, [Known(value), other]) => {
                !self.test(other, ty, Test::Below(value + 1))?
            }
            (_, [a, b]) => {
                if let (Known(a), Known(b)) = (a, b)
                    && let Ok(Value::Int(value)) =
                        fold::binary(op, Value::Int(a), Value::Int(b), result)
                {
                    return Ok(Known(value));
                }
                return Ok(self.term(Term::Binary(op, a, b, ty)));
            }
        };
        Ok(truth(holds))
    }

    /// Looks into a node that has no memory.
    fn result(
        &mut self,
        id: CallId,
        output: u32,
        at @ (node, instance): (NodeId, Instance),
    ) -> Found {
        let (call, inner) =
            (&self.program[node][id], self.terms.insert_full(Term::Call(instance, id)).0);
        let callee = match call.callee {
            Callee::Node(callee)
                if call.iteration.is_none() && !self.program[callee].summary.has_memory =>
            {
                callee
            }
            _ => return Ok(self.term(Term::Result(inner, output))),
        };
        for (&input, arg) in self.program[callee].inputs.iter().zip(&call.args) {
            if !self.flows.contains_key(&(inner, input)) {
                let value = self.expr(arg, at)?;
                self.flows.insert((inner, input), value);
            }
        }
        self.flow(self.program[callee].outputs[output as usize], (callee, inner))
    }
}

fn truth(holds: bool) -> Symbol {
    Symbol::Known(holds.into())
}

impl Range {
    fn of(ty: Type, program: &Program) -> Self {
        let (low, high) = match ty {
            Type::Int(ty) => (ty.min(), ty.max()),
            Type::Enum(id) => (0, program[id].enumerators.len() as i128 - 1),
            _ => (0, 1),
        };
        Self { low, high, excluded: FxHashSet::default() }
    }

    fn has(&self, value: i128) -> bool {
        (self.low..=self.high).contains(&value) && !self.excluded.contains(&value)
    }

    /// Moves each end to a value that it has.
    fn tighten(&mut self) {
        while self.excluded.contains(&self.low) {
            self.low += 1;
        }
        while self.excluded.contains(&self.high) {
            self.high -= 1;
        }
    }
}
