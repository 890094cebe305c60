//! The value of each gate at a tick.

use super::{Leaf, Leaves, Lowering, MAX_TERMS, Unlowered, math, operators};
use crate::{
    Kind,
    budget::Budget,
    term::{Op, Range, Sort, Term, Terms, Value, from_scalar},
};
use cocompiler_dsl::{
    interpret::{
        Number, Scalar,
        circuit::{Circuit, Gate, List, Wire},
    },
    normal::FloatType,
};
use rustc_hash::FxHashMap;

/// The most leaves that the values of all gates may have together.
const MAX_LEAVES: usize = 20_000_000;

/// How far into a condition for `nil` the first tick is followed.
const MAX_COFACTOR_DEPTH: u32 = 200;

/// What becomes of the result of an operation that has no meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Faults {
    /// Nothing reads it.
    EndTheRun,
    /// As in `Simulator::examine`.
    GiveNil,
}

pub(super) struct Values {
    leaves: Vec<Leaves>,
    /// Each way in which a gate can have no meaning, if it is computed.
    pub faults: Vec<(Wire, Kind, Term)>,
    /// A condition, where a latch is known to be true or false.
    cofactors: FxHashMap<(Term, Term, bool), Term>,
}

/// All gates, each after its operands.
pub(super) fn order(circuit: &Circuit) -> Lowering<Vec<Wire>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        Open,
        Done,
    }
    let mut marks = vec![Mark::New; circuit.gates.len()];
    let mut stack: Vec<_> = (0..marks.len() as u32).rev().map(|at| (Wire(at), false)).collect();
    let mut order = Vec::new();
    while let Some((wire, is_ready)) = stack.pop() {
        match marks[wire.index()] {
            _ if is_ready => {
                marks[wire.index()] = Mark::Done;
                order.push(wire);
            }
            Mark::Done => {}
            Mark::Open => return Err(Unlowered::Cyclic),
            Mark::New => {
                marks[wire.index()] = Mark::Open;
                stack.push((wire, true));
                stack.extend(circuit.gates[wire.index()].operands(circuit).map(|it| (it, false)));
            }
        }
    }
    Ok(order)
}

pub(super) fn choose(terms: &mut Terms, condition: Leaf, then: Leaf, otherwise: Leaf) -> Leaf {
    if condition.nil == Term::TRUE {
        return Leaf::NIL;
    }
    let chosen = match (then.nil, otherwise.nil) {
        (Term::TRUE, _) => otherwise,
        (_, Term::TRUE) => then,
        _ => Leaf { value: terms.ite(condition.value, then.value, otherwise.value), ..then },
    };
    let nil = terms.ite(condition.value, then.nil, otherwise.nil);
    spoilt(terms, Leaf { nil, ..chosen }, condition.nil)
}

/// The leaf at the position that `selector` gives, as a tree of choices.
fn pick(terms: &mut Terms, selector: Term, first: Value, leaves: &[Leaf]) -> Leaf {
    if leaves.len() < 2 {
        return leaves.first().copied().unwrap_or(Leaf::NIL);
    }
    let half = leaves.len().next_power_of_two() / 2;
    let middle = terms.int(first + half as Value);
    let is_low = terms.lt(selector, middle);
    let low = |terms: &mut Terms| pick(terms, selector, first, &leaves[..half]);
    let high = |terms: &mut Terms| pick(terms, selector, first + half as Value, &leaves[half..]);
    match is_low {
        Term::TRUE => low(terms),
        Term::FALSE => high(terms),
        _ => {
            let (low, high) = (low(terms), high(terms));
            choose(terms, Leaf::known(None, is_low), low, high)
        }
    }
}

fn constant(terms: &mut Terms, scalar: Scalar) -> Leaf {
    let (number, sort) = match scalar {
        Scalar::Nil => return Leaf::NIL,
        Scalar::Tag(_) => (None, Sort::BOOL),
        Scalar::Int(ty, _) => (Some(Number::Int(ty)), Sort::BOOL),
        Scalar::Float32(_) => {
            (Some(Number::Float(FloatType::Float32)), Sort::Float(FloatType::Float32))
        }
        Scalar::Float64(_) => {
            (Some(Number::Float(FloatType::Float64)), Sort::Float(FloatType::Float64))
        }
    };
    Leaf::known(number, terms.constant(sort, from_scalar(scalar)))
}

/// `leaf`, which is also `nil` when `nil` is true.
fn spoilt(terms: &mut Terms, leaf: Leaf, nil: Term) -> Leaf {
    match terms.or(leaf.nil, nil) {
        Term::TRUE => Leaf::NIL,
        nil => Leaf { nil, ..leaf },
    }
}

impl Values {
    pub fn new(
        terms: &mut Terms,
        circuit: &Circuit,
        order: &[Wire],
        held: &FxHashMap<Wire, Leaves>,
        faults: Faults,
        budget: &Budget,
    ) -> Lowering<Self> {
        let leaves = vec![Leaves::default(); circuit.gates.len()];
        let mut values = Self { leaves, faults: Vec::new(), cofactors: FxHashMap::default() };
        let mut room = MAX_LEAVES;
        for &wire in order {
            budget.check().map_err(|_| Unlowered::Stopped)?;
            let gate = circuit.gates[wire.index()];
            let work = values.work(terms, circuit, gate);
            room = room.checked_sub(work).ok_or(Unlowered::TooLarge)?;
            if terms.len() + work > MAX_TERMS {
                return Err(Unlowered::TooLarge);
            }
            values.leaves[wire.index()] = match gate {
                Gate::Held => held.get(&wire).cloned().unwrap_or_default(),
                Gate::Alias(value) | Gate::After(_, value) => values.leaves[value.index()].clone(),
                _ => match values.compound(terms, circuit, wire) {
                    Some(leaves) => leaves,
                    None => [values.scalar(terms, circuit, wire, faults)].into(),
                },
            };
        }
        Ok(values)
    }

    /// About how many leaves a gate has to handle.
    fn work(&self, terms: &Terms, circuit: &Circuit, gate: Gate) -> usize {
        let width = |wire: Wire| self.leaves[wire.index()].len();
        match gate {
            Gate::Alias(_) | Gate::After(..) => 0,
            Gate::Constant(width) | Gate::Part { width, .. } => width as usize,
            Gate::Repeat { stride, length, .. } => stride as usize * length as usize,
            Gate::Element { offset, width, .. }
                if terms.value(self.leaf(offset, 0).value).is_some() =>
            {
                width as usize
            }
            _ => gate.operands(circuit).map(width).sum(),
        }
    }

    pub fn leaf(&self, wire: Wire, at: u32) -> Leaf {
        self.leaves[wire.index()].get(at as usize).copied().unwrap_or(Leaf::NIL)
    }

    /// Whether `wire` is `tag`, and not `nil`.
    pub fn is(&self, terms: &mut Terms, wire: Wire, tag: u32) -> Term {
        let Leaf { value, nil, .. } = self.leaf(wire, 0);
        let is = terms.is(value, tag.into());
        terms.unless(is, nil)
    }

    fn stretch(&self, wire: Wire, from: u32, width: u32) -> impl Iterator<Item = Leaf> {
        (from..from + width).map(move |at| self.leaf(wire, at))
    }

    /// For a gate that passes on leaves of its operands.
    fn compound(&mut self, terms: &mut Terms, circuit: &Circuit, wire: Wire) -> Option<Leaves> {
        let width = |wire: Wire| self.leaves[wire.index()].len() as u32;
        Some(match circuit.gates[wire.index()] {
            Gate::Constant(width) => {
                let scalars = &circuit.scalars[circuit.homes[wire.index()] as usize..];
                scalars[..width as usize].iter().map(|&it| constant(terms, it)).collect()
            }
            Gate::Part { whole, offset, width } => self.stretch(whole, offset, width).collect(),
            Gate::Build(parts) => circuit
                .list(parts)
                .iter()
                .flat_map(|&(it, width)| self.stretch(it, 0, width))
                .collect(),
            Gate::Repeat { element, stride, length } => {
                (0..length).flat_map(|_| self.stretch(element, 0, stride)).collect()
            }
            Gate::If(condition, then, otherwise) => {
                let condition = self.leaf(condition, 0);
                let positions = 0..width(then).max(width(otherwise));
                let leaves = positions.map(|at| {
                    let then = self.assuming(terms, self.leaf(then, at), condition.value, true);
                    let otherwise =
                        self.assuming(terms, self.leaf(otherwise, at), condition.value, false);
                    choose(terms, condition, then, otherwise)
                });
                leaves.collect()
            }
            Gate::Select(selector, branches) => {
                let (selector, branches) = (self.leaf(selector, 0), circuit.list(branches));
                let leaves = (0..branches.iter().map(|it| width(it.0)).max()?).map(|at| {
                    let leaves: Vec<_> = branches.iter().map(|it| self.leaf(it.0, at)).collect();
                    let leaf = pick(terms, selector.value, 0, &leaves);
                    spoilt(terms, leaf, selector.nil)
                });
                leaves.collect()
            }
            Gate::Element { array, offset, width: stride } => {
                let index = self.leaf(offset, 0);
                let Range { lo, hi } = terms.range(index.value);
                let leaves = (0..stride).map(|at| {
                    let leaves =
                        (lo as u32..=hi as u32).map(|it| self.leaf(array, it * stride + at));
                    let leaf = pick(terms, index.value, lo, &leaves.collect::<Vec<_>>());
                    spoilt(terms, leaf, index.nil)
                });
                leaves.collect()
            }
            Gate::Update(operands) => self.updated(terms, circuit, operands)?,
            _ => return None,
        })
    }

    /// The value of a [`Gate::Offset`] here is the index, which a reader multiplies itself.
    fn updated(&self, terms: &mut Terms, circuit: &Circuit, operands: List) -> Option<Leaves> {
        let &[(whole, width), (part, stride), (offset, _)] = circuit.list(operands) else {
            return None;
        };
        let (index, old) = (self.leaf(offset, 0), self.stretch(whole, 0, width));
        if !matches!(circuit.gates[offset.index()], Gate::Offset { .. }) {
            let (mut leaves, start) = (old.collect::<Vec<_>>(), terms.value(index.value)? as usize);
            leaves.splice(start..start + stride as usize, self.stretch(part, 0, stride));
            return Some(leaves.into());
        }
        let leaves = (0..).zip(old).map(|(at, old)| {
            let is_here = Leaf { value: terms.is(index.value, (at / stride).into()), ..index };
            choose(terms, is_here, self.leaf(part, at % stride), old)
        });
        Some(leaves.collect())
    }

    /// Finds that `pre x` is not `nil` in `0 -> pre x + 1`, which spares the engines its latch.
    fn assuming(&mut self, terms: &mut Terms, leaf: Leaf, latch: Term, holds: bool) -> Leaf {
        let is_flag = matches!(terms.node(latch).op, Op::Latch(_) | Op::Not);
        let depth = if is_flag { MAX_COFACTOR_DEPTH } else { 0 };
        let nil = self.cofactor(terms, leaf.nil, (latch, holds), depth);
        if nil == Term::TRUE { Leaf::NIL } else { Leaf { nil, ..leaf } }
    }

    fn cofactor(&mut self, terms: &mut Terms, term: Term, known: (Term, bool), depth: u32) -> Term {
        let (node, key) = (*terms.node(term), (term, known.0, known.1));
        if term == known.0 {
            return terms.int(known.1.into());
        } else if terms.node(known.0).op == Op::Not && terms.node(known.0).three()[0] == term {
            return terms.int((!known.1).into());
        } else if depth == 0 || term < known.0 || !matches!(node.op, Op::Not | Op::And | Op::Ite) {
            return term;
        } else if let Some(&found) = self.cofactors.get(&key) {
            return found;
        }
        let operands = node.operands().iter().map(|&it| self.cofactor(terms, it, known, depth - 1));
        let operands: Vec<_> = operands.collect();
        let found = terms.make(node.op, &operands);
        self.cofactors.insert(key, found);
        found
    }

    fn scalar(&mut self, terms: &mut Terms, circuit: &Circuit, wire: Wire, faults: Faults) -> Leaf {
        let gate = circuit.gates[wire.index()];
        let operands: Vec<_> = gate.operands(circuit).map(|it| self.leaf(it, 0)).collect();
        match gate {
            Gate::Start(_) => return Leaf::known(None, Term::TRUE),
            Gate::Logic { decisive, wary, .. } => {
                return logic(terms, decisive, wary, operands[0], operands[1]);
            }
            Gate::Equal(left, right, width) => {
                return equal(
                    terms,
                    self.stretch(left, 0, width).zip(self.stretch(right, 0, width)),
                );
            }
            _ => {}
        }
        let nil = terms.any(operands.iter().map(|operand| operand.nil));
        if nil == Term::TRUE {
            return Leaf::NIL;
        }
        let mut found = Vec::new();
        let mut operator = operators::Operator { terms, faults: &mut found };
        let (number, value) = match (gate, &operands[..]) {
            (Gate::Is(_, tag), &[a]) => (None, terms.is(a.value, tag.into())),
            (Gate::Unary(op, _), &[a]) => operator.unary(op, a),
            (Gate::Binary(op, ..), &[a, b]) => operator.binary(op, a, b),
            (Gate::Cast(to, _), &[a]) => (Some(to), operator.cast(a.value, to)),
            (Gate::Offset { length, .. }, &[index]) => (None, operator.index(index.value, length)),
            (Gate::Apply(function, _), _) => {
                let function = circuit.functions[function as usize];
                let args: Vec<_> = operands.iter().map(|operand| operand.value).collect();
                (Some(function.result()), math::apply(&mut operator, function, &args))
            }
            _ => return Leaf::NIL,
        };
        let mut leaf = Leaf { number, value, nil };
        for (kind, condition) in found {
            self.faults.push((wire, kind, terms.unless(condition, nil)));
            if faults == Faults::GiveNil {
                leaf = spoilt(terms, leaf, condition);
            }
        }
        leaf
    }
}

/// See [`Gate::Logic`].
fn logic(terms: &mut Terms, decisive: bool, wary: bool, left: Leaf, right: Leaf) -> Leaf {
    let value = if decisive {
        terms.or(left.value, right.value)
    } else {
        terms.and(left.value, right.value)
    };
    let [left_decides, right_decides] = [left, right].map(|leaf| {
        let is_decisive = terms.is(leaf.value, decisive.into());
        terms.unless(is_decisive, leaf.nil)
    });
    let from_left = if wary { left.nil } else { terms.unless(left.nil, right_decides) };
    let from_right = terms.unless(right.nil, left_decides);
    Leaf { number: None, value, nil: terms.or(from_left, from_right) }
}

/// False if any two known leaves differ, whatever the others are.
fn equal(terms: &mut Terms, pairs: impl Iterator<Item = (Leaf, Leaf)>) -> Leaf {
    pairs.fold(Leaf::known(None, Term::TRUE), |all, (a, b)| {
        let pair = match terms.or(a.nil, b.nil) {
            Term::TRUE => Leaf::NIL,
            nil => Leaf { number: None, value: terms.equal(a.value, b.value), nil },
        };
        logic(terms, false, false, all, pair)
    })
}
