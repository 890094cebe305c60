//! Generates a well-formed program, whose every operation has a meaning, and a trace for it.

use crate::types::*;
use fastrand::Rng;
use std::collections::{BTreeSet, HashMap};

const TICKS: usize = 24;

/// Names that C, the generated code or some dialect has a use for.
const AWKWARD_NAMES: [&str; 14] = [
    "self", "result", "out", "double", "double_", "errno", "NULL", "y1", "tmp", "first", "main",
    "mode", "step", "abs",
];

pub struct Program {
    pub text: String,
    pub trace: String,
    /// The same with a value in each absent cell, for a form of the program that has no clocks.
    pub full_trace: String,
    /// It may have a `pre` with no initial value.
    pub has_nil: bool,
    /// It has no nil, and no floats, which Kind 2 only approximates.
    pub suits_kind2: bool,
    /// The seeds of its parts, each before those of the parts inside it.
    pub parts: Vec<u64>,
}

#[derive(Clone)]
pub struct Node {
    pub name: String,
    pub inputs: Vec<Flow>,
    pub outputs: Vec<Flow>,
    /// From this position on, inputs are read only through delays, so they can be fed back.
    pub late: usize,
    pub is_function: bool,
}

/// What an expression may read.
#[derive(Clone, Default)]
pub struct Env {
    /// Within a tick.
    pub ready: Vec<Flow>,
    /// Through a delay.
    pub all: Vec<Flow>,
}

impl Env {
    pub fn delayed(&self) -> Self {
        Self { ready: self.all.clone(), all: self.all.clone() }
    }

    /// What a branch of a block on the base clock can read.
    pub fn unsampled(&self) -> Self {
        let keep =
            |flows: &[Flow]| flows.iter().filter(|it| it.clock.is_empty()).cloned().collect();
        Self { ready: keep(&self.ready), all: keep(&self.all) }
    }
}

pub struct Generator<'p> {
    pub random: Rng,
    pruned: &'p BTreeSet<u64>,
    parts: Vec<u64>,
    /// The types that this program draws from.
    pub types: Vec<Type>,
    pub constants: Vec<(String, Type)>,
    pub nodes: Vec<Node>,
    /// The declarations of the nodes that iterators call.
    pub rounds: Vec<String>,
    pub has_clocks: bool,
    pub has_blocks: bool,
    pub has_nil: bool,
    /// The node in hand is a function.
    pub is_function: bool,
    names: Vec<String>,
}

/// The program for `seed`, with the parts in `pruned` left out or made as simple as can be.
pub fn generate(seed: u64, pruned: &BTreeSet<u64>) -> Program {
    let mut random = Rng::with_seed(seed);
    let mut types = vec![Type::Bool, Type::Bool, INT, INT];
    let has_floats = random.u8(..3) == 0;
    types.extend(FLOATS.into_iter().filter(|_| has_floats));
    for family in [&INTEGERS[..], &[COLOURS, SIDES], &COMPOUNDS] {
        if random.bool() {
            types.extend(random.choose_multiple(family, 3));
        }
    }
    // One program in four is mostly about one type of array or record, whose flows share places.
    if let (0, Some(&ty)) = (random.u8(..4), random.choice(&COMPOUNDS)) {
        types.extend([ty; 8]);
    }
    let mut generator = Generator {
        has_clocks: random.u8(..3) > 0,
        has_blocks: random.bool(),
        has_nil: random.u8(..4) == 0,
        random,
        pruned,
        parts: Vec::new(),
        types,
        constants: Vec::new(),
        nodes: Vec::new(),
        rounds: Vec::new(),
        is_function: false,
        names: Vec::new(),
    };
    let text = generator.program(has_floats);
    let [trace, full_trace] = generator.traces();
    let Generator { has_nil, parts, .. } = generator;
    Program { text, trace, full_trace, has_nil, suits_kind2: !has_floats && !has_nil, parts }
}

impl Generator<'_> {
    /// Makes a part from a seed of its own, so that pruning it leaves the others as they are.
    pub fn part<T>(&mut self, make: impl FnOnce(&mut Self, bool) -> T) -> T {
        let seed = self.random.u64(..);
        let outer = std::mem::replace(&mut self.random, Rng::with_seed(seed));
        self.parts.push(seed);
        let made = make(self, self.pruned.contains(&seed));
        self.random = outer;
        made
    }

    pub fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    /// Draws once whatever the number of items, to keep the later draws in step.
    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        let (mut items, draw): (Vec<T>, _) =
            (items.into_iter().collect(), self.random.usize(..1 << 20));
        (!items.is_empty()).then(|| items.swap_remove(draw % items.len()))
    }

    pub fn any_type(&mut self) -> Type {
        self.types[self.random.usize(..self.types.len())]
    }

    /// The base clock, or one that a flow of `known` samples.
    pub fn any_clock(&mut self, known: &[Flow]) -> Vec<Sample> {
        let slower = known.iter().flat_map(|it| it.ty.tags().iter().map(|tag| it.sampled(tag)));
        let slower = self.pick(slower).unwrap_or_default();
        if self.has_clocks && self.one_in(4) { slower } else { Vec::new() }
    }

    pub fn flow(&mut self, ty: Type, clock: &Clock) -> Flow {
        let awkward = AWKWARD_NAMES.get(self.random.usize(..100));
        let name = match awkward.filter(|name| !self.names.iter().any(|taken| taken == *name)) {
            Some(name) => (*name).to_owned(),
            None => format!("v{}", self.names.len()),
        };
        self.names.push(name.clone());
        Flow { name, ty, clock: clock.to_vec(), has_last: false }
    }

    /// Adds `count` flows to `known`, each on a clock that those before it make, and gives them.
    fn flows(&mut self, count: usize, known: &mut Vec<Flow>) -> Vec<Flow> {
        for _ in 0..count {
            let (ty, clock) = (self.any_type(), self.any_clock(known));
            known.push(self.flow(ty, &clock));
        }
        known[known.len() - count..].to_vec()
    }

    fn program(&mut self, has_floats: bool) -> String {
        let named = [COLOURS, SIDES].into_iter().chain(COMPOUNDS);
        let mut lines: Vec<_> = named.filter_map(Type::declaration).collect();
        if has_floats {
            lines.push("extern function sqrt(x: real) returns (y: real);".into());
            lines.push("extern function fabsf(x: float32) returns (y: float32);".into());
        }
        for number in 0..self.random.usize(..3) {
            let (name, ty) = (format!("K{number}"), self.any_type());
            lines.push(format!("const {name}: {ty} = {};", ty.literal(&mut self.random)));
            self.constants.push((name, ty));
        }
        for number in 0..self.random.usize(..5) {
            lines.push(self.part(|this, pruned| this.node(format!("n{number}"), false, pruned)));
        }
        let main = self.node("top".into(), true, false);
        lines.append(&mut self.rounds);
        lines.extend([crate::dialects::GENERIC_NODES.to_owned(), main]);
        lines.join("\n") + "\n"
    }

    fn node(&mut self, name: String, is_main: bool, is_pruned: bool) -> String {
        self.names.clear();
        self.is_function = !is_main && self.one_in(4);
        let most = if is_main { 5 } else { 3 };
        let [inputs, outputs, locals] = [1, 1, 0].map(|least| self.random.usize(least..=most));
        let outputs = if is_main || self.one_in(2) { outputs } else { 1 };
        let mut known = Vec::new();
        let mut inputs = self.flows(inputs, &mut known);
        let outputs = self.flows(outputs, &mut known);
        let mut env = Env { ready: inputs.clone(), all: Vec::new() };
        let late = inputs.len();
        if !is_main && !self.is_function && self.one_in(3) {
            let ty = self.any_type();
            inputs.push(self.flow(ty, &[]));
        }
        // Those that come first can be read by the outputs within a tick.
        let mut locals = self.flows(locals, &mut env.ready.clone());
        let mut targets = [&locals[..], &outputs].concat();
        let mut lasts = Vec::new();
        for flow in &mut targets {
            flow.has_last = self.has_blocks && !self.is_function && self.one_in(4);
            if flow.has_last {
                lasts.push(format!("last {} = {};", flow.name, flow.ty.literal(&mut self.random)));
            }
        }
        env.all = [&inputs[..], &targets].concat();
        let mut body = self.define(&targets, &mut env, &mut locals, if is_pruned { 0 } else { 3 });
        body.extend(lasts);
        body.extend(self.checks(&env));
        self.random.fork().shuffle(&mut body);

        let is_function = self.is_function;
        let text = format!(
            "{} {name}({}) returns ({});\n{}",
            if is_function { "function" } else { "node" },
            join(&inputs, "; "),
            join(&outputs, "; "),
            crate::statements::scope(&locals, &body),
        );
        self.nodes.push(Node { name, inputs, outputs, late, is_function });
        text
    }

    fn checks(&mut self, env: &Env) -> Option<String> {
        self.part(|this, pruned| {
            let flow = this.pick(env.ready.iter().filter(|flow| flow.ty == Type::Bool));
            match this.random.u8(..8) {
                _ if pruned => None,
                0 => flow.map(|Flow { name, .. }| format!("assert {name} or not {name};")),
                1 => Some(format!("--%PROPERTY \"p\" {};", this.expr(Type::Bool, &[], env, 2))),
                _ => None,
            }
        })
    }

    fn traces(&mut self) -> [String; 2] {
        let inputs = self.nodes.last().map_or(Vec::new(), |main| main.inputs.clone());
        let columns: Vec<_> = (inputs.iter())
            .flat_map(|flow| {
                flow.ty.leaves(&flow.name).into_iter().map(|(name, ty)| (name, ty, &flow.clock))
            })
            .collect();
        let mut traces = [(); 2].map(|()| join(columns.iter().map(|column| &column.0), ",") + "\n");
        for _ in 0..TICKS {
            let values: HashMap<_, _> =
                columns.iter().map(|(name, ty, _)| (name, ty.cell(&mut self.random))).collect();
            for (trace, is_full) in traces.iter_mut().zip([false, true]) {
                let cells = columns.iter().map(|(name, _, clock)| {
                    let is_present = clock.iter().all(|it| values[&it.flow] == it.tag);
                    if is_full || is_present { &values[name] } else { "" }
                });
                *trace += &(join(cells, ",") + "\n");
            }
        }
        traces
    }
}
