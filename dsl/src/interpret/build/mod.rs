//! Lays out the main node, and every instance below it, as one circuit.

mod automaton;
mod call;
mod expr;
mod sharing;
mod statement;
mod wiring;

use super::{
    circuit::{Circuit, Gate, Port, Site, Subject, Sweep, Wire},
    layout::Layout,
};
use crate::{
    check::ir::{CallId, Clock, ClockId, ConstantId, FlowId, Node, Program, Type},
    trace::Column,
};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use sharing::Shared;
use wiring::{Reset, Shape, Wiring};

/// The most columns that the inputs, the outputs or the locals of the main node may have.
const MAX_COLUMNS: u32 = 1 << 20;

/// Boxed, to keep small the frames of a recursion over deep expressions.
type Built<T> = Result<T, Box<Diagnostic>>;

/// Flows of the main node, and their columns.
#[derive(Debug, Default)]
pub struct Interface {
    pub ports: Vec<Port>,
    pub columns: Vec<Column>,
}

/// A program as one circuit.
#[derive(Debug)]
pub struct LaidOut {
    pub circuit: Circuit,
    /// The inputs, the outputs and the locals, which are left out unless asked for.
    pub interfaces: [Interface; 3],
}

/// Refuses what [`Simulator::new`](super::Simulator::new) does.
pub fn lay_out(program: &Program, with_locals: bool) -> Result<LaidOut, Diagnostic> {
    build(program, with_locals).map_err(|error| *error)
}

fn build(program: &Program, with_locals: bool) -> Built<LaidOut> {
    let node = &program[program.main];
    let mut builder = Builder {
        program,
        layout: Layout::new(program),
        wiring: Wiring::new(node.span),
        constants: FxHashMap::default(),
        shapes: FxHashMap::default(),
        pending: Vec::new(),
    };
    let main = Instance::new(node, &mut builder.wiring, &mut builder.layout)?;
    let mut main = Frame::new(&mut builder, main);
    main.presence = Some(vec![Wire::FALSE; node.flows.len()]);
    let interfaces = main.main(with_locals)?;
    while let Some((instance, block)) = builder.pending.pop() {
        Frame::new(&mut builder, instance).callee(block)?;
    }
    Ok(LaidOut { circuit: builder.wiring.finish(), interfaces })
}

struct Builder<'p> {
    program: &'p Program,
    layout: Layout<'p>,
    wiring: Wiring,
    constants: FxHashMap<ConstantId, Wire>,
    shapes: FxHashMap<Type, Shape>,
    /// Instances that are called but have no body yet. Calls can nest too deeply to recurse.
    pending: Vec<(Instance<'p>, Block)>,
}

struct Instance<'p> {
    node: &'p Node,
    /// For each flow, a gate that its definition is later joined to. A branch has its own for the
    /// flows that it defines.
    flows: Vec<Wire>,
}

impl<'p> Instance<'p> {
    fn new(node: &'p Node, wiring: &mut Wiring, layout: &mut Layout) -> Built<Self> {
        let flows = node.flows.iter().map(|flow| wiring.open(layout.width(flow.ty)));
        Ok(Self { node, flows: flows.collect::<Built<_>>()? })
    }
}

/// What the blocks and calls around a statement do to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Block {
    active: Wire,
    reset: Reset,
    sweep: Sweep,
    /// See [`Group::call`](super::circuit::Group::call).
    call: Wire,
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
    shapes: &'b mut FxHashMap<Type, Shape>,
    pending: &'b mut Vec<(Instance<'p>, Block)>,
    instance: Instance<'p>,
    /// What the statement in hand is about.
    subject: Subject,
    regions: FxHashMap<(Wire, ClockId), Region>,
    shared: Shared,
    /// How many operations so far can fail.
    fallible: usize,
    lasts: FxHashMap<FlowId, Wire>,
    calls: FxHashMap<CallId, call::Called>,
    /// For each flow of the main node, whether it has a value.
    presence: Option<Vec<Wire>>,
}

impl<'b, 'p> Frame<'b, 'p> {
    fn new(builder: &'b mut Builder<'p>, instance: Instance<'p>) -> Self {
        let Builder { program, layout, wiring, constants, shapes, pending } = builder;
        Self {
            program,
            layout,
            wiring,
            constants,
            shapes,
            pending,
            instance,
            subject: Subject::Other,
            regions: FxHashMap::default(),
            shared: Shared::default(),
            fallible: 0,
            lasts: FxHashMap::default(),
            calls: FxHashMap::default(),
            presence: None,
        }
    }

    fn main(mut self, with_locals: bool) -> Built<[Interface; 3]> {
        let node = self.instance.node;
        let block =
            Block { active: Wire::TRUE, reset: Reset::NEVER, sweep: Sweep::MAIN, call: Wire::TRUE };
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
            self.compute_flow(self.flow(input), node[input].clock, block)?;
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
        let region = Region { active, group: self.wiring.group(block.sweep, active, block.call) };
        self.regions.insert((block.active, clock), region);
        region
    }

    /// Has `value` computed at each tick of `clock`, whether or not anything reads it.
    fn compute(&mut self, value: Wire, clock: ClockId, block: Block) -> Built<Region> {
        let own = self.wiring.add(Gate::Alias(value), 0)?;
        self.compute_flow(own, clock, block)
    }

    /// The same, for a value that is read at no other tick.
    fn compute_flow(&mut self, flow: Wire, clock: ClockId, block: Block) -> Built<Region> {
        let region = self.region(clock, block)?;
        self.wiring.circuit.groups[region.group].computed.push(flow);
        Ok(region)
    }

    /// `start -> pre next`
    fn delay(&mut self, values: [Wire; 2], ty: Type, clock: ClockId, block: Block) -> Built<Wire> {
        let shape = *self.shapes.entry(ty).or_insert_with(|| {
            let mut leaves = Vec::new();
            self.layout.leaves(ty, &mut leaves);
            self.wiring.shape(leaves)
        });
        let region = self.region(clock, block)?;
        self.wiring.delay(values, shape, region, block)
    }
}
