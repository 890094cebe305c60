//! Lays out the main node, and every instance below it, as one circuit.

mod automaton;
mod call;
mod expr;
mod statement;
mod wiring;

use super::{
    circuit::{Circuit, Group, Port, Site, Subject, Wire},
    layout::Layout,
};
use crate::{
    check::ir::{CallId, Clock, ClockId, ConstantId, FlowId, Node, Program},
    trace::Column,
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use wiring::Wiring;

/// The most columns that the inputs, the outputs or the locals of the main node may have.
const MAX_COLUMNS: u32 = 1 << 20;

/// Boxed, to keep small the frames of a recursion over deep expressions.
type Built<T> = Result<T, Box<Diagnostic>>;

/// Flows of the main node, and their columns.
#[derive(Debug, Default)]
pub(super) struct Interface {
    pub(super) ports: Vec<Port>,
    pub(super) columns: Vec<Column>,
}

/// The circuit, with the inputs, the outputs and the locals, which are left out unless asked for.
pub(super) fn build(program: &Program, with_locals: bool) -> Built<(Circuit, [Interface; 3])> {
    let node = &program[program.main];
    let mut builder = Builder {
        program,
        layout: Layout::new(program),
        wiring: Wiring::new(node.span),
        constants: FxHashMap::default(),
        pending: Vec::new(),
    };
    let main = Instance::new(node, 0, &mut builder.wiring, &mut builder.layout)?;
    let mut main = Frame::new(&mut builder, main);
    main.presence = Some(vec![Wire::FALSE; node.flows.len()]);
    let interfaces = main.main(with_locals)?;
    while let Some((instance, block)) = builder.pending.pop() {
        Frame::new(&mut builder, instance).callee(block)?;
    }
    Ok((builder.wiring.finish(), interfaces))
}

struct Builder<'p> {
    program: &'p Program,
    layout: Layout<'p>,
    wiring: Wiring,
    constants: FxHashMap<ConstantId, Wire>,
    /// Instances that are called but have no body yet. Calls can nest too deeply to recurse.
    pending: Vec<(Instance<'p>, Block)>,
}

struct Instance<'p> {
    node: &'p Node,
    /// For each flow, a gate that its definitions are later joined to.
    flows: Vec<Wire>,
    sweep: usize,
}

impl<'p> Instance<'p> {
    fn new(node: &'p Node, sweep: usize, wiring: &mut Wiring, layout: &mut Layout) -> Built<Self> {
        let flows = node.flows.iter().map(|flow| wiring.open(layout.width(flow.ty)));
        Ok(Self { node, flows: flows.collect::<Built<_>>()?, sweep })
    }
}

/// What the blocks and calls around a statement do to it.
#[derive(Clone, Copy, Debug)]
struct Block {
    active: Wire,
    /// Can be true while the block is idle.
    reset: Wire,
}

/// The ticks of one clock in one block.
#[derive(Clone, Copy, Debug)]
struct Region {
    active: Wire,
    group: usize,
}

/// Builds the body of one instance.
struct Frame<'b, 'p> {
    program: &'p Program,
    layout: &'b mut Layout<'p>,
    wiring: &'b mut Wiring,
    constants: &'b mut FxHashMap<ConstantId, Wire>,
    pending: &'b mut Vec<(Instance<'p>, Block)>,
    instance: Instance<'p>,
    /// What the statement in hand is about.
    subject: Subject,
    regions: FxHashMap<(Wire, ClockId), Region>,
    firsts: FxHashMap<(Wire, Wire), Wire>,
    lasts: FxHashMap<FlowId, Wire>,
    calls: FxHashMap<CallId, call::Called>,
    /// For each flow of the main node, whether a definition of it is active.
    presence: Option<Vec<Wire>>,
}

impl<'b, 'p> Frame<'b, 'p> {
    fn new(builder: &'b mut Builder<'p>, instance: Instance<'p>) -> Self {
        let Builder { program, layout, wiring, constants, pending } = builder;
        Self {
            program,
            layout,
            wiring,
            constants,
            pending,
            instance,
            subject: Subject::Other,
            regions: FxHashMap::default(),
            firsts: FxHashMap::default(),
            lasts: FxHashMap::default(),
            calls: FxHashMap::default(),
            presence: None,
        }
    }

    fn main(mut self, with_locals: bool) -> Built<[Interface; 3]> {
        let (node, block) = (self.instance.node, Block { active: Wire::TRUE, reset: Wire::FALSE });
        for &input in &node.inputs {
            let held = self.wiring.held(self.layout.width(node[input].ty))?;
            self.define(input, held, block)?;
        }
        self.statements(&node.body, block)?;
        let locals = (node.inputs.len() + node.outputs.len()..node.flows.len())
            .map(|index| FlowId(index as u32))
            .filter(|&flow| with_locals && !node[flow].is_synthetic);
        let locals: Vec<_> = locals.collect();
        Ok([
            self.interface(&node.inputs)?,
            self.interface(&node.outputs)?,
            self.interface(&locals)?,
        ])
    }

    fn interface(&mut self, flows: &[FlowId]) -> Built<Interface> {
        let mut interface = Interface::default();
        let mut uses = FxHashMap::default();
        for &id in flows {
            let flow = &self.instance.node[id];
            let width = self.layout.width(flow.ty);
            if width > MAX_COLUMNS - interface.columns.len() as u32 {
                let message = format!("the trace would be over the limit of {MAX_COLUMNS} columns");
                return Err(Diagnostic::error(flow.span, message).into());
            }
            let present = self.presence.as_ref().map_or(Wire::TRUE, |all| all[id.index()]);
            interface.ports.push(Port { value: self.flow(id), present, width });
            // Locals of different scopes can share a name.
            let name = match *uses.entry(flow.name).and_modify(|uses| *uses += 1).or_insert(1) {
                1 => flow.name.to_string(),
                count => format!("{}'{count}", flow.name),
            };
            self.layout.columns(name, flow.ty, present != Wire::TRUE, &mut interface.columns);
        }
        Ok(interface)
    }

    fn callee(mut self, block: Block) -> Built<()> {
        let node = self.instance.node;
        for &input in &node.inputs {
            self.compute(self.flow(input), node[input].clock, block)?;
        }
        self.statements(&node.body, block)
    }

    fn flow(&self, flow: FlowId) -> Wire {
        self.instance.flows[flow.index()]
    }

    fn site(&self, span: Span) -> Site {
        Site { node: self.instance.node.name, subject: self.subject, span }
    }

    fn region(&mut self, clock: ClockId, block: Block) -> Built<Region> {
        // A chain of clocks is as long as one of equations.
        let (mut missing, mut clock) = (Vec::new(), clock);
        let mut region = loop {
            match (self.regions.get(&(block.active, clock)), self.instance.node[clock]) {
                (Some(&region), _) => break region,
                (None, Clock::Base) => break self.add_region(clock, block, block.active),
                (None, Clock::On { parent, flow, tag }) => {
                    missing.push((clock, flow, tag));
                    clock = parent;
                }
            }
        };
        for (clock, flow, tag) in missing.into_iter().rev() {
            let active = self.wiring.when(region.active, self.flow(flow), tag)?;
            region = self.add_region(clock, block, active);
        }
        Ok(region)
    }

    fn add_region(&mut self, clock: ClockId, block: Block, active: Wire) -> Region {
        let circuit = &mut self.wiring.circuit;
        let region = Region { active, group: circuit.groups.len() };
        circuit.groups.push(Group { active, computed: Vec::new(), memories: Vec::new() });
        circuit.sweeps[self.instance.sweep].push(region.group);
        self.regions.insert((block.active, clock), region);
        region
    }

    /// Has `value` computed at each tick of `clock`, whether or not anything reads it.
    fn compute(&mut self, value: Wire, clock: ClockId, block: Block) -> Built<Region> {
        let region = self.region(clock, block)?;
        self.wiring.circuit.groups[region.group].computed.push(value);
        Ok(region)
    }

    /// Whether `clock` has not ticked since the start, or since the block's last reset.
    /// A memory is read only after this, so a reset need touch nothing else.
    fn first(&mut self, clock: ClockId, block: Block) -> Built<Wire> {
        let active = self.region(clock, block)?.active;
        if let Some(&first) = self.firsts.get(&(active, block.reset)) {
            return Ok(first);
        }
        let first = self.wiring.first(active, block.reset)?;
        self.firsts.insert((active, block.reset), first);
        Ok(first)
    }

    /// `start -> pre next`
    fn delay(
        &mut self,
        [start, next]: [Wire; 2],
        width: u32,
        clock: ClockId,
        block: Block,
    ) -> Built<Wire> {
        let (first, group) = (self.first(clock, block)?, self.region(clock, block)?.group);
        let held = self.wiring.memory(group, next, width)?;
        self.wiring.choose(first, start, held)
    }
}
