//! Adds gates to a circuit, within the limits on its size.

use super::Built;
use crate::{
    check::ir::{Tag, UnaryOp},
    interpret::{
        circuit::{Circuit, Gate, Group, List, Memory, Wire},
        scalar::Scalar,
    },
};
use cocompiler_source::{Diagnostic, Span};

/// The most operators and flows that all instances may have together.
const MAX_GATES: usize = 10_000_000;

/// The most scalars that all their values and memories may take together.
const MAX_SCALARS: usize = 50_000_000;

/// The group of the memories that are stored at every tick.
const ALWAYS: usize = 0;

pub(super) struct Wiring {
    pub(super) circuit: Circuit,
    /// The greatest width of any value, which `nil` must have too.
    widest: u32,
    main: Span,
}

impl Wiring {
    pub(super) fn new(main: Span) -> Self {
        let circuit = Circuit {
            gates: vec![Gate::Held; 3],
            homes: vec![0, 1, 0],
            scalars: vec![Scalar::FALSE, Scalar::TRUE],
            groups: vec![Group { active: Wire::TRUE, computed: Vec::new(), memories: Vec::new() }],
            sweeps: vec![vec![ALWAYS]],
            ..Circuit::default()
        };
        Self { circuit, widest: 1, main }
    }

    pub(super) fn finish(mut self) -> Circuit {
        let scalars = &mut self.circuit.scalars;
        self.circuit.homes[Wire::NIL.index()] = scalars.len() as u32;
        scalars.resize(scalars.len() + self.widest as usize, Scalar::Nil);
        self.circuit
    }

    fn too_large(&self, limit: usize, unit: &str) -> Box<Diagnostic> {
        let message = format!("this node is over the simulation limit of {limit} {unit}");
        let note = "each call counts with all of the node that it calls";
        Diagnostic::error(self.main, message).with_note(note).into()
    }

    /// Takes note that some value has this width.
    pub(super) fn allow(&mut self, width: u32) -> Built<()> {
        self.widest = self.widest.max(width);
        if self.circuit.scalars.len() + self.widest as usize > MAX_SCALARS {
            return Err(self.too_large(MAX_SCALARS, "scalar values"));
        }
        Ok(())
    }

    /// Adds a gate, with `room` scalars for its value.
    pub(super) fn add(&mut self, gate: Gate, room: u32) -> Built<Wire> {
        self.allow(room)?;
        if self.circuit.gates.len() + self.circuit.operands.len() >= MAX_GATES {
            return Err(self.too_large(MAX_GATES, "flows and operators"));
        }
        let Circuit { gates, homes, scalars, .. } = &mut self.circuit;
        homes.push(scalars.len() as u32);
        scalars.resize(scalars.len() + room as usize, Scalar::Nil);
        gates.push(gate);
        Ok(Wire(gates.len() as u32 - 1))
    }

    pub(super) fn list(&mut self, operands: impl IntoIterator<Item = (Wire, u32)>) -> List {
        let start = self.circuit.operands.len() as u32;
        self.circuit.operands.extend(operands);
        List { start, length: self.circuit.operands.len() as u32 - start }
    }

    /// A value that no gate computes, `nil` until it is set.
    pub(super) fn held(&mut self, width: u32) -> Built<Wire> {
        self.add(Gate::Held, width)
    }

    pub(super) fn constant(&mut self, leaves: &[Scalar]) -> Built<Wire> {
        let wire = self.held(leaves.len() as u32)?;
        self.set(wire, leaves);
        Ok(wire)
    }

    fn set(&mut self, held: Wire, leaves: &[Scalar]) {
        let home = self.circuit.homes[held.index()] as usize;
        self.circuit.scalars[home..][..leaves.len()].copy_from_slice(leaves);
    }

    /// A gate that can be read before [`Self::join`] gives it a value.
    pub(super) fn open(&mut self, width: u32) -> Built<Wire> {
        self.allow(width)?;
        self.add(Gate::Part(Wire::NIL, 0), 0)
    }

    /// Makes `open` be `value` while `active`. Its first definition needs no test: a flow is read
    /// only while one of them is active.
    pub(super) fn join(&mut self, open: Wire, active: Wire, value: Wire) -> Built<()> {
        self.circuit.gates[open.index()] = match self.circuit.gates[open.index()] {
            Gate::Part(Wire::NIL, 0) => Gate::Part(value, 0),
            earlier => Gate::If(active, value, self.add(earlier, 0)?),
        };
        Ok(())
    }

    /// Holds what `next` was when `group` was last active.
    pub(super) fn memory(&mut self, group: usize, next: Wire, width: u32) -> Built<Wire> {
        let held = self.held(width.saturating_mul(2))?;
        let buffers = self.circuit.homes[held.index()];
        self.circuit.groups[group].memories.push(Memory { held, next, buffers, width });
        Ok(held)
    }

    /// True from the start, or from a tick at which `reset` is, to the next at which `active` is.
    pub(super) fn first(&mut self, active: Wire, reset: Wire) -> Built<Wire> {
        let next = self.open(1)?;
        let held = self.memory(ALWAYS, next, 1)?;
        self.set(held, &[Scalar::TRUE]);
        let first = self.or(held, reset)?;
        let idle = self.not(active)?;
        let still = self.and(idle, first)?;
        self.join(next, Wire::TRUE, still)?;
        Ok(first)
    }

    pub(super) fn choose(&mut self, condition: Wire, then: Wire, otherwise: Wire) -> Built<Wire> {
        self.add(Gate::If(condition, then, otherwise), 0)
    }

    pub(super) fn select(&mut self, selector: Wire, branches: Vec<Wire>) -> Built<Wire> {
        let branches = self.list(branches.into_iter().map(|branch| (branch, 0)));
        self.add(Gate::Select(selector, branches), 0)
    }

    pub(super) fn not(&mut self, operand: Wire) -> Built<Wire> {
        match operand {
            Wire::TRUE => Ok(Wire::FALSE),
            _ => self.add(Gate::Unary(UnaryOp::Not, operand), 1),
        }
    }

    pub(super) fn and(&mut self, left: Wire, right: Wire) -> Built<Wire> {
        self.logic(false, false, left, right)
    }

    pub(super) fn or(&mut self, left: Wire, right: Wire) -> Built<Wire> {
        self.logic(true, false, left, right)
    }

    /// `active and value = tag`, which reads `value` only while `active`.
    pub(super) fn when(&mut self, active: Wire, value: Wire, tag: Tag) -> Built<Wire> {
        let is = self.add(Gate::Is(value, tag), 1)?;
        self.logic(false, true, active, is)
    }

    /// See [`Gate::Logic`].
    pub(super) fn logic(
        &mut self,
        decisive: bool,
        wary: bool,
        left: Wire,
        right: Wire,
    ) -> Built<Wire> {
        let (deciding, neutral) =
            if decisive { (Wire::TRUE, Wire::FALSE) } else { (Wire::FALSE, Wire::TRUE) };
        if left == deciding || right == neutral {
            Ok(left)
        } else if left == neutral {
            Ok(right)
        } else {
            self.add(Gate::Logic { decisive, wary, left, right }, 1)
        }
    }
}
