//! Gates on single bits, each stored once.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::ops::Not;

/// The value of a gate, or its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bit(u32);

impl Bit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    /// The position of its gate.
    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// All but `And` could be made of `And`, but a solver does better with their own clauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    False,
    /// With its own position.
    Free(u32),
    And([Bit; 2]),
    Xor([Bit; 2]),
    Ite([Bit; 3]),
    Majority([Bit; 3]),
}

impl Gate {
    pub fn operands(&self) -> &[Bit] {
        match self {
            Self::False | Self::Free(_) => &[],
            Self::And(bits) | Self::Xor(bits) => bits,
            Self::Ite(bits) | Self::Majority(bits) => bits,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Gates {
    gates: IndexSet<Gate, FxBuildHasher>,
}

impl Default for Gates {
    fn default() -> Self {
        Self { gates: [Gate::False].into_iter().collect() }
    }
}

impl Gates {
    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn get(&self, position: usize) -> Gate {
        self.gates[position]
    }

    fn add(&mut self, gate: Gate) -> Bit {
        Bit((self.gates.insert_full(gate).0 as u32) << 1)
    }

    pub fn free(&mut self) -> Bit {
        self.add(Gate::Free(self.len() as u32))
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::FALSE, _) => Bit::FALSE,
            (Bit::TRUE, other) => other,
            _ if a == b => a,
            _ if a == !b => Bit::FALSE,
            (a, b) => self.add(Gate::And([a, b])),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let negate = a.is_negated() != b.is_negated();
        let [a, b] = [a, b].map(|bit| bit.negated_if(bit.is_negated()));
        let plain = match (a.min(b), a.max(b)) {
            (Bit::FALSE, other) => other,
            _ if a == b => Bit::FALSE,
            (a, b) => self.add(Gate::Xor([a, b])),
        };
        plain.negated_if(negate)
    }

    pub fn ite(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match condition {
            Bit::FALSE => otherwise,
            _ if condition.is_negated() => self.ite(!condition, otherwise, then),
            _ if then == otherwise => then,
            _ if then == !otherwise => self.xor(condition, otherwise),
            _ if then == Bit::TRUE || then == condition => self.or(condition, otherwise),
            _ if then == Bit::FALSE || then == !condition => self.and(!condition, otherwise),
            _ if otherwise == Bit::FALSE || otherwise == condition => self.and(condition, then),
            _ if otherwise == Bit::TRUE || otherwise == !condition => self.or(!condition, then),
            _ if then.is_negated() => !self.add(Gate::Ite([condition, !then, !otherwise])),
            _ => self.add(Gate::Ite([condition, then, otherwise])),
        }
    }

    /// Whether at least two are true.
    pub fn majority(&mut self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        match bits {
            [Bit::FALSE, b, c] => self.and(b, c),
            [Bit::TRUE, b, c] => self.or(b, c),
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, ..] if a.is_negated() => !self.add(Gate::Majority(bits.map(Not::not))),
            _ => self.add(Gate::Majority(bits)),
        }
    }

    pub fn any(&mut self, bits: &[Bit]) -> Bit {
        match bits {
            [] => Bit::FALSE,
            &[bit] => bit,
            _ => {
                let (low, high) = bits.split_at(bits.len() / 2);
                let (low, high) = (self.any(low), self.any(high));
                self.or(low, high)
            }
        }
    }

    pub fn every(&mut self, bits: &[Bit]) -> Bit {
        !self.any(&bits.iter().map(|&bit| !bit).collect::<Vec<_>>())
    }
}
