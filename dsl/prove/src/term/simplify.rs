//! Makes terms, in the simplest form that their operands and ranges allow.

use super::{Node, Op, Range, Sort, Term, Terms, Value, real};
use cocompiler_dsl::interpret::{Number, bounds};

/// How many choices deep a test is followed to bound what it compares.
const MAX_CLAMP_DEPTH: u32 = 3;

impl Terms {
    pub fn make(&mut self, op: Op, operands: &[Term]) -> Term {
        let mut node = Node { op, operands: [Term::FALSE; 3], arity: operands.len() as u8 };
        node.operands[..operands.len()].copy_from_slice(operands);
        if commutes(op) {
            node.operands[..2].sort_by_key(|&term| (self.value(term).is_some(), term));
        }
        let sort = self.sort_of(&node);
        if operands.iter().all(|&term| self.value(term).is_some()) {
            return self.constant(sort, self.evaluate(&node, |term| self.value(term).unwrap_or(0)));
        }
        let simpler = match (op, sort) {
            (_, Sort::Int(range)) if range.lo == range.hi => Some(self.int(range.lo)),
            (Op::Not | Op::And, _) => self.logic(&node),
            (Op::Ite, _) => self.choice(&node),
            (Op::Same | Op::Le, _) => self.comparison(&node),
            (_, Sort::Float(_)) | (Op::FloatLt, _) => self.floating(&node),
            _ => self.arithmetic(&node),
        };
        simpler.unwrap_or_else(|| self.intern(op, node.operands(), sort))
    }

    fn sort_of(&self, node: &Node) -> Sort {
        let [a, b, c] = node.operands;
        Sort::Int(match node.op {
            Op::Not | Op::And | Op::Same | Op::Le | Op::FloatLt | Op::FloatLe | Op::Bit(_) => {
                Range::BOOL
            }
            Op::Ite if self.format(b).is_some() => return self.sort(b),
            Op::Ite => self.range_of_choice(a, b, c),
            Op::Wrap | Op::Narrow => self.range(b).hull(self.range(c)),
            Op::FloatNeg | Op::FloatAdd | Op::FloatMul | Op::FloatDiv | Op::FloatSqrt => {
                return self.sort(a);
            }
            Op::ToFloat(format) => return Sort::Float(format),
            Op::ToInt(bits) => Range::signed(bits + 1),
            Op::Apply(function) => match function.result() {
                Number::Float(format) => return Sort::Float(format),
                Number::Int(ty) => Range::new(bounds(ty).0, bounds(ty).1),
            },
            Op::Mul if a == b => {
                let squares = Range::of(Op::Mul, self.range(a), self.range(a));
                Range::new(squares.lo.max(0), squares.hi)
            }
            op => Range::of(op, self.range(a), self.range(b)),
        })
    }

    /// Sees that `if x > 9 then 9 else x` is at most 9.
    fn range_of_choice(&self, condition: Term, then: Term, otherwise: Term) -> Range {
        let plain = self.range(then).hull(self.range(otherwise));
        if self.node(condition).op != Op::Le {
            return plain;
        }
        let [a, b, _] = self.node(condition).operands;
        let side = |term, low: Term, high: Term, gap: Value| {
            let below = Range::new(Value::MIN, self.range(high).hi.saturating_sub(gap));
            let above = Range::new(self.range(low).lo.saturating_add(gap), Value::MAX);
            let one = self.range_if(term, low, below, MAX_CLAMP_DEPTH)?;
            one.meet(self.range_if(term, high, above, MAX_CLAMP_DEPTH)?)
        };
        let sides = [side(then, a, b, 0), side(otherwise, b, a, 1)];
        sides.into_iter().flatten().reduce(Range::hull).unwrap_or(plain)
    }

    /// The range of `term` while `known` is within `bound`.
    fn range_if(&self, term: Term, known: Term, bound: Range, depth: u32) -> Option<Range> {
        let (node, range) = (self.node(term), self.range(term));
        match node.op {
            _ if term == known => range.meet(bound),
            Op::Ite if depth > 0 => {
                let branches = node.operands[1..].iter();
                let branches =
                    branches.filter_map(|&it| self.range_if(it, known, bound, depth - 1));
                branches.reduce(Range::hull)?.meet(range)
            }
            _ => Some(range),
        }
    }

    fn negated(&self, term: Term) -> Option<Term> {
        Some(self.node(term)).filter(|node| node.op == Op::Not).map(|node| node.operands[0])
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        self.negated(a) == Some(b) || self.negated(b) == Some(a)
    }

    fn logic(&mut self, node: &Node) -> Option<Term> {
        let [a, b, _] = node.operands;
        if node.op == Op::Not {
            return self.negated(a);
        }
        match b {
            Term::TRUE => return Some(a),
            _ if a == b => return Some(a),
            _ if b == Term::FALSE || self.are_opposite(a, b) => return Some(Term::FALSE),
            _ => {}
        }
        [(a, b), (b, a)].into_iter().find_map(|(whole, other)| {
            let inner = self.node(self.negated(whole).unwrap_or(whole));
            let parts = if inner.op == Op::And { inner.operands() } else { &[] };
            let is_refuted = parts.iter().any(|&part| self.are_opposite(part, other));
            match self.negated(whole) {
                None if is_refuted => Some(Term::FALSE),
                None => parts.contains(&other).then_some(whole),
                Some(_) => is_refuted.then_some(other),
            }
        })
    }

    fn choice(&mut self, node: &Node) -> Option<Term> {
        let [condition, then, otherwise] = node.operands;
        let again = |term: Term, branch: usize| {
            let inner = self.node(term);
            (inner.op == Op::Ite && inner.operands[0] == condition).then(|| inner.operands[branch])
        };
        Some(match (condition, again(then, 1), again(otherwise, 2)) {
            (Term::TRUE, ..) => then,
            (Term::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            _ if let Some(opposite) = self.negated(condition) => {
                self.ite(opposite, otherwise, then)
            }
            (_, Some(then), _) => self.ite(condition, then, otherwise),
            (_, _, Some(otherwise)) => self.ite(condition, then, otherwise),
            _ if !self.is_bool(then) || !self.is_bool(otherwise) => return None,
            _ if then == Term::TRUE || then == condition => self.or(condition, otherwise),
            _ if otherwise == Term::FALSE || otherwise == condition => self.and(condition, then),
            _ if then == Term::FALSE => self.unless(otherwise, condition),
            _ if otherwise == Term::TRUE => {
                let fails = self.unless(condition, then);
                self.not(fails)
            }
            _ => return None,
        })
    }

    /// `(x, k)` if `term` is `x + k`.
    fn offset(&self, term: Term) -> Option<(Term, Value)> {
        let node = Some(self.node(term)).filter(|node| node.op == Op::Add)?;
        Some((node.operands[0], self.value(node.operands[1])?))
    }

    fn comparison(&mut self, node: &Node) -> Option<Term> {
        let [a, b, _] = node.operands;
        let (left, right) = (self.range(a), self.range(b));
        Some(match (node.op, self.value(b)) {
            _ if a == b => Term::TRUE,
            _ if self.format(a).is_some() => return None,
            (Op::Le, _) if left.hi <= right.lo => Term::TRUE,
            _ if left.meet(right).is_none() => Term::FALSE,
            (Op::Same, Some(1)) if self.is_bool(a) => a,
            (_, Some(0)) if self.is_bool(a) => self.not(a),
            (op, Some(limit)) => {
                let (term, offset) = self.offset(a)?;
                let limit = self.int(limit.checked_sub(offset)?);
                self.make(op, &[term, limit])
            }
            // A constant stands on the right, so that `x >= 1` and `x > 0` are one term.
            (Op::Le, None) => {
                let below = self.int(self.value(a)?.checked_sub(1)?);
                self.lt(below, b)
            }
            _ => return None,
        })
    }

    fn arithmetic(&mut self, node: &Node) -> Option<Term> {
        let [a, b, c] = node.operands;
        let (left, right) = (self.range(a), self.value(b));
        let power = right.filter(|&it| it > 0 && it.count_ones() == 1 && it < 1 << 63);
        Some(match (node.op, right) {
            (Op::Wrap | Op::Narrow, _) if self.range(b).hull(self.range(c)).covers(left) => a,
            (Op::Wrap, _) if self.node(a).op == Op::Wrap => {
                // The outer one keeps no bit that the inner one drops.
                let (outer, span) = (self.range(b).hull(self.range(c)), |it: Range| it.hi - it.lo);
                let is_whole = |it: Range| it == it.rounded() && it.width() < 100;
                let is_enough = is_whole(outer) && is_whole(left) && span(outer) <= span(left);
                return is_enough.then(|| self.wrap(self.node(a).operands[0], outer));
            }
            (Op::Add | Op::Shl | Op::Shr | Op::BitOr | Op::BitXor, Some(0)) => a,
            (Op::Mul | Op::Div, Some(1)) => a,
            (Op::Mul, Some(-1)) => self.make(Op::Sub, &[Term::FALSE, a]),
            (Op::Add, Some(more)) => {
                let (term, offset) = self.offset(a)?;
                let sum = self.int(offset.checked_add(more)?);
                self.make(Op::Add, &[term, sum])
            }
            (Op::Sub, Some(less)) => {
                let opposite = self.int(less.checked_neg()?);
                self.make(Op::Add, &[a, opposite])
            }
            (Op::Sub | Op::BitXor, _) if a == b => Term::FALSE,
            (Op::BitAnd | Op::BitOr, _) if a == b => a,
            (Op::Shl, Some(count @ 0..64)) => {
                let factor = self.int(1 << count);
                self.make(Op::Mul, &[a, factor])
            }
            (Op::Div, _) if left.lo >= 0 => {
                let count = self.int(power?.trailing_zeros().into());
                self.make(Op::Shr, &[a, count])
            }
            (Op::Rem, Some(divisor)) if left.lo >= 0 && left.hi < divisor => a,
            (Op::Rem, _) if left.lo >= 0 => self.wrap(a, Range::new(0, power? - 1)),
            (Op::BitAnd, Some(mask @ 0..)) if Range::new(0, mask).rounded().hi == mask => {
                self.wrap(a, Range::new(0, mask))
            }
            (Op::BitAnd, _) if self.is_bool(a) && self.is_bool(b) => self.and(a, b),
            (Op::BitOr, _) if self.is_bool(a) && self.is_bool(b) => self.or(a, b),
            _ => return None,
        })
    }

    fn floating(&mut self, node: &Node) -> Option<Term> {
        let [a, b, _] = node.operands;
        let inner = *self.node(a);
        let right = self.format(b).zip(self.value(b)).map(|(format, bits)| real(format, bits));
        match node.op {
            Op::FloatLt if a == b => Some(Term::FALSE),
            Op::FloatNeg if inner.op == Op::FloatNeg => Some(inner.operands[0]),
            Op::FloatMul | Op::FloatDiv if right == Some(1.0) => Some(a),
            Op::ToFloat(format) if self.format(a) == Some(format) => Some(a),
            _ => None,
        }
    }
}

fn commutes(op: Op) -> bool {
    use Op::*;
    matches!(op, And | Same | Add | Mul | BitAnd | BitOr | BitXor | FloatAdd | FloatMul)
}
