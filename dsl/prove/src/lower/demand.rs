//! When a tick computes each gate. One that it does not compute cannot fail.

use super::{Hazard, values::Values};
use crate::term::{Op, Term, Terms};
use cocompiler_dsl::{
    check::ir::BinaryOp,
    interpret::circuit::{Circuit, Gate, Wire},
};
use rustc_hash::{FxHashMap, FxHashSet};

/// What has a gate computed.
#[derive(Clone, Copy)]
enum Reader {
    /// Another gate, with the position of this one among its operands.
    Gate(Wire, usize),
    Group(usize),
    EveryTick,
}

pub(super) struct Demand<'d> {
    circuit: &'d Circuit,
    values: &'d Values,
    readers: FxHashMap<Wire, Vec<Reader>>,
    found: FxHashMap<Wire, Term>,
}

impl<'d> Demand<'d> {
    /// It knows of the gates that can fail, or else of `all`.
    pub fn new(circuit: &'d Circuit, values: &'d Values, order: &[Wire], all: bool) -> Self {
        let computed: FxHashSet<_> = circuit.groups.iter().flat_map(|it| &it.computed).collect();
        let mut matters = vec![all; circuit.gates.len()];
        values.faults.iter().for_each(|fault| matters[fault.0.index()] = true);
        let mut readers = FxHashMap::<_, Vec<_>>::default();
        for &wire in order {
            let gate = circuit.gates[wire.index()];
            matters[wire.index()] |= matches!(gate, Gate::Start(_));
            for (position, operand) in gate.operands(circuit).enumerate() {
                if matters[operand.index()] && !computed.contains(&operand) {
                    readers.entry(operand).or_default().push(Reader::Gate(wire, position));
                    matters[wire.index()] = true;
                }
            }
        }
        let of_groups = circuit.groups.iter().enumerate().flat_map(|(at, group)| {
            let stored =
                group.memories.iter().map(|it| it.next).filter(|it| !computed.contains(it));
            group.computed.iter().copied().chain(stored).map(move |it| (it, Reader::Group(at)))
        });
        let of_checks = circuit.checks.iter().map(|check| (check.holds, Reader::EveryTick));
        for (wire, reader) in of_groups.chain(of_checks).filter(|it| matters[it.0.index()]) {
            readers.entry(wire).or_default().push(reader);
        }
        Self { circuit, values, readers, found: [(Wire::TRUE, Term::TRUE)].into_iter().collect() }
    }

    /// Recurses on the nesting of expressions and calls.
    fn of(&mut self, terms: &mut Terms, wire: Wire) -> Term {
        if let Some(&found) = self.found.get(&wire) {
            return found;
        }
        let mut demand = Term::FALSE;
        for reader in self.readers.remove(&wire).unwrap_or_default() {
            let (outer, condition) = match reader {
                Reader::EveryTick => (Wire::TRUE, Term::TRUE),
                Reader::Gate(reader, position) => (reader, self.reads(terms, reader, position)),
                Reader::Group(group) => {
                    let group = &self.circuit.groups[group];
                    (group.call, self.values.is(terms, group.active, 1))
                }
            };
            let outer = self.of(terms, outer);
            let reads = terms.and(outer, condition);
            demand = terms.or(demand, reads);
        }
        self.found.insert(wire, demand);
        demand
    }

    /// Whether `reader`, if it is computed, reads its operand at `position`.
    fn reads(&self, terms: &mut Terms, reader: Wire, position: usize) -> Term {
        match (self.circuit.gates[reader.index()], position as u32) {
            (Gate::If(condition, ..), branch @ 1..) => self.values.is(terms, condition, 2 - branch),
            (Gate::Select(selector, _), branch @ 1..) => {
                self.values.is(terms, selector, branch - 1)
            }
            (Gate::Logic { decisive, wary, left, .. }, 1) => {
                let goes_on = self.values.is(terms, left, (!decisive).into());
                if wary { goes_on } else { terms.or(goes_on, self.values.leaf(left, 0).nil) }
            }
            _ => Term::TRUE,
        }
    }

    pub fn hazards(&mut self, terms: &mut Terms) -> Vec<Hazard> {
        let hazards = self.values.faults.iter().filter_map(|&(wire, kind, condition)| {
            let (site, demand) = (self.circuit.site(wire)?, self.of(terms, wire));
            Some(Hazard { site, kind, arises: terms.and(demand, condition) })
        });
        hazards.collect()
    }

    /// Each branch of each choice, each value of each condition, and each comparison at its edge.
    pub fn branches(&mut self, terms: &mut Terms) -> Vec<Term> {
        use BinaryOp::{Ge, Gt, Le, Lt};
        let (circuit, values, mut branches) = (self.circuit, self.values, Vec::new());
        for (wire, &gate) in (0..).map(Wire).zip(&circuit.gates) {
            let cases = match gate {
                Gate::If(condition, ..) => vec![(condition, 0), (condition, 1)],
                Gate::Select(selector, list) => (0..list.length).map(|it| (selector, it)).collect(),
                Gate::Logic { left, .. } => vec![(left, 0), (left, 1), (wire, 0), (wire, 1)],
                _ => Vec::new(),
            };
            let mut cases: Vec<_> =
                cases.iter().map(|&(it, tag)| values.is(terms, it, tag)).collect();
            if let Gate::Binary(Lt | Le | Gt | Ge, a, b) = gate
                && values.leaf(wire, 0).nil != Term::TRUE
            {
                let (a, b) = (values.leaf(a, 0).value, values.leaf(b, 0).value);
                cases.push(terms.equal(a, b));
                if terms.format(a).is_none() {
                    let gap = terms.make(Op::Sub, &[a, b]);
                    cases.extend([-1, 1].map(|step| terms.is(gap, step)));
                }
            }
            for case in cases {
                let demand = self.of(terms, wire);
                branches.push(terms.and(demand, case));
            }
        }
        branches
    }
}
