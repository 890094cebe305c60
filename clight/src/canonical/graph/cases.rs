//! Decides tests on integers that are choices among constants, by trying each way to choose. This
//! is what shows that a binary search of a table ends.

use super::number::fold_int;
use super::{Graph, Op, Range, Term};
use crate::ast::{BinaryOp, Type, UnaryOp};
use rustc_hash::FxHashMap;

/// One way to choose.
struct Case<'g, 'a> {
    graph: &'g Graph<'a>,
    /// The value given to each test on data, in the order in which they were met.
    choices: Vec<bool>,
    met: usize,
    values: FxHashMap<Term, i128>,
    effort: u32,
}

impl Graph<'_> {
    /// Whether an operation gives one of a few constants, depending on tests alone.
    pub(super) fn is_discrete(&self, op: Op<'_>, ty: Type<'_>) -> bool {
        let is = |term: Term| self[term].discrete || self.known_int(term).is_some();
        match (op, ty) {
            (_, Type::Bool) => true,
            (Op::If(_, a, b) | Op::Binary(_, a, b), Type::Int(_)) => is(a) && is(b),
            (Op::Cast(a) | Op::Unary(_, a), Type::Int(_)) => is(a),
            _ => false,
        }
    }

    /// False only if no way to choose makes all of `tests` true.
    pub fn has_case(&self, tests: &[Term]) -> bool {
        const EFFORT: u32 = 1_000_000;
        let mut case = Case {
            graph: self,
            choices: Vec::new(),
            met: 0,
            values: FxHashMap::default(),
            effort: EFFORT,
        };
        let found = loop {
            case.values.clear();
            case.met = 0;
            if tests.iter().map(|test| case.value(*test)).find(|value| *value != Some(1))
                != Some(Some(0))
            {
                break true;
            }
            let Some(last) = case.choices.iter().rposition(|choice| *choice) else { break false };
            case.choices.truncate(last);
            case.choices.push(false);
        };
        self.program.charge((EFFORT - case.effort) as usize / 4);
        found
    }
}

impl Case<'_, '_> {
    /// `None` if the effort is spent, or an operation fails.
    fn value(&mut self, term: Term) -> Option<i128> {
        let (graph, entry) = (self.graph, &self.graph[term]);
        self.effort = self.effort.checked_sub(1)?;
        if let Some(value) = graph.known_int(term).or(self.values.get(&term).copied()) {
            return Some(value);
        }
        let is_discrete = |term: Term| graph[term].discrete || graph.known_int(term).is_some();
        let value = match (entry.op, entry.ty) {
            (Op::If(test, yes, no), _) => {
                let side = if self.value(test)? == 1 { yes } else { no };
                self.value(side)?
            }
            (Op::Unary(UnaryOp::Not, test), _) => 1 - self.value(test)?,
            (Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right), _) => {
                let left = self.value(left)?;
                if left == i128::from(op == BinaryOp::Or) { left } else { self.value(right)? }
            }
            (Op::Binary(op, left, right), Type::Int(int)) => {
                Range::of(int).wrap(fold_int(op, int, self.value(left)?, self.value(right)?)?)
            }
            (Op::Binary(op, left, right), _) if is_discrete(left) && is_discrete(right) => {
                Graph::holds(op, self.value(left)?.cmp(&self.value(right)?)).into()
            }
            (Op::Unary(op, operand), Type::Int(int)) => {
                Range::of(int).wrap(-self.value(operand)? - i128::from(op == UnaryOp::BitNot))
            }
            (Op::Cast(operand), Type::Int(int)) => Range::of(int).wrap(self.value(operand)?),
            _ => {
                if self.met == self.choices.len() {
                    self.choices.push(true);
                }
                self.met += 1;
                self.choices[self.met - 1].into()
            }
        };
        self.values.insert(term, value);
        Some(value)
    }
}
