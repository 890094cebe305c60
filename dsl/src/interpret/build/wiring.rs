//! Adds gates to a circuit, within the limits on its size.

use super::{Block, Built, Region};
use crate::{
    check::ir::{Tag, UnaryOp},
    interpret::{
        circuit::{Circuit, Dispatch, Gate, Group, Leaf, List, Memory, Sweep, Wire},
        scalar::Scalar,
    },
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// The most operators and flows that all instances may have together.
const MAX_GATES: usize = 10_000_000;

/// The most scalars that all their values and memories may take together.
const MAX_SCALARS: usize = 50_000_000;

/// The position of the shape of a `bool`.
const BOOL: u32 = 0;

/// The type of a memory.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    position: u32,
    pub(super) width: u32,
}

/// What starts the memories of a block afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Reset {
    /// Can be true while the block is idle.
    fires: Wire,
    /// Sets the block's flags, whichever of its parts are idle.
    pub(super) sweep: Option<Sweep>,
}

impl Reset {
    pub(super) const NEVER: Self = Self { fires: Wire::FALSE, sweep: None };
}

pub(super) struct Wiring {
    pub(super) circuit: Circuit,
    /// The greatest width of any value, which `nil` must have too.
    widest: u32,
    firsts: FxHashMap<(Wire, Wire), Wire>,
    main: Span,
}

impl Wiring {
    pub(super) fn new(main: Span) -> Self {
        let circuit = Circuit {
            gates: vec![Gate::Constant(1); 3],
            homes: vec![0, 1, 0],
            scalars: vec![Scalar::FALSE, Scalar::TRUE],
            sweeps: vec![Vec::new()],
            shapes: vec![vec![Leaf::Tag(2)]],
            ..Circuit::default()
        };
        Self { circuit, widest: 1, firsts: FxHashMap::default(), main }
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
        let wire = self.add(Gate::Constant(leaves.len() as u32), leaves.len() as u32)?;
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
        self.add(Gate::Alias(Wire::NIL), 0)
    }

    pub(super) fn join(&mut self, open: Wire, value: Wire) {
        self.circuit.gates[open.index()] = Gate::Alias(value);
    }

    pub(super) fn part(&mut self, whole: Wire, offset: u32, width: u32) -> Built<Wire> {
        self.add(Gate::Part { whole, offset, width }, 0)
    }

    pub(super) fn sweep(&mut self) -> Sweep {
        self.circuit.sweeps.push(Vec::new());
        Sweep(self.circuit.sweeps.len() as u32 - 1)
    }

    pub(super) fn group(&mut self, sweep: Sweep, active: Wire, call: Wire) -> usize {
        self.circuit.sweeps[sweep.index()].push(self.circuit.groups.len());
        self.circuit.groups.push(Group::new(active, call));
        self.circuit.groups.len() - 1
    }

    pub(super) fn dispatch(&mut self, group: usize, selector: Wire, sweeps: Vec<Option<Sweep>>) {
        self.circuit.groups[group].dispatches.push(Dispatch { selector, sweeps });
    }

    /// The reset that `fires` adds to `outer`. The caller dispatches to its sweep when it fires.
    pub(super) fn reset(&mut self, outer: Reset, fires: Wire) -> Built<Reset> {
        let sweep = self.sweep();
        self.group(sweep, Wire::TRUE, Wire::TRUE);
        if let Some(group) = self.group_of(outer) {
            self.dispatch(group, Wire::FALSE, vec![Some(sweep)]);
        }
        Ok(Reset { fires: self.or(outer.fires, fires)?, sweep: Some(sweep) })
    }

    fn group_of(&self, reset: Reset) -> Option<usize> {
        Some(self.circuit.sweeps[reset.sweep?.index()][0])
    }

    pub(super) fn shape(&mut self, leaves: Vec<Leaf>) -> Shape {
        let shape =
            Shape { position: self.circuit.shapes.len() as u32, width: leaves.len() as u32 };
        self.circuit.shapes.push(leaves);
        shape
    }

    fn memory(&mut self, next: Wire, Shape { position, width }: Shape) -> Built<Memory> {
        let held = self.held(width.saturating_mul(2))?;
        Ok(Memory { held, next, buffers: self.circuit.homes[held.index()], width, shape: position })
    }

    /// `start -> pre next`
    pub(super) fn delay(
        &mut self,
        [start, next]: [Wire; 2],
        shape: Shape,
        region: Region,
        block: Block,
    ) -> Built<Wire> {
        let memory = self.memory(next, shape)?;
        self.circuit.groups[region.group].memories.push(memory);
        let is_constant = matches!(self.circuit.gates[start.index()], Gate::Constant(_));
        if is_constant && start != Wire::NIL && block.reset == Reset::NEVER {
            let from = self.circuit.homes[start.index()] as usize;
            let leaves = from..from + shape.width as usize;
            self.circuit.scalars.copy_within(leaves, memory.buffers as usize);
            return Ok(memory.held);
        }
        let first = self.first(region, block.reset)?;
        self.choose(first, start, memory.held)
    }

    /// True from the start, or from a reset, to the next tick of `region`. A memory is read only
    /// after this, so a reset need touch nothing else.
    pub(super) fn first(&mut self, region: Region, reset: Reset) -> Built<Wire> {
        if let Some(&first) = self.firsts.get(&(region.active, reset.fires)) {
            return Ok(first);
        }
        let mut flag = self.memory(Wire::NIL, Shape { position: BOOL, width: 1 })?;
        self.set(flag.held, &[Scalar::TRUE]);
        let first = self.or(flag.held, reset.fires)?;
        let idle = self.not(region.active)?;
        flag.next = self.and(idle, first)?;
        for group in [region.group].into_iter().chain(self.group_of(reset)) {
            self.circuit.groups[group].flags.push(self.circuit.flags.len());
        }
        self.circuit.flags.push(flag);
        self.firsts.insert((region.active, reset.fires), first);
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
