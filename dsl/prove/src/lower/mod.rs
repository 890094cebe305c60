//! From the interpreter's circuit to terms, with the meaning that the interpreter gives it.

mod demand;
mod math;
mod operators;
mod values;

use crate::{
    Kind,
    budget::Budget,
    system::System,
    term::{Range, Sort, Term, from_scalar},
};
use cocompiler_dsl::interpret::{
    LaidOut, Number, Scalar, bounds,
    circuit::{self, Circuit, Memory, Site, Subject, Wire},
};
use demand::Demand;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use values::{Faults, Values};

/// With its share of the tables, a term takes some 200 bytes, and there are several copies.
const MAX_TERMS: usize = 2_000_000;

/// One scalar of a value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf {
    /// `None` for a `bool` or an enumerator.
    pub number: Option<Number>,
    /// Of any sort if `nil` is the constant true.
    pub value: Term,
    pub nil: Term,
}

impl Leaf {
    const NIL: Self = Self { number: None, value: Term::FALSE, nil: Term::TRUE };

    pub fn known(number: Option<Number>, value: Term) -> Self {
        Self { number, value, nil: Term::FALSE }
    }
}

/// The leaves of a value. Those past its end are `nil`.
type Leaves = Rc<[Leaf]>;

/// Why a circuit has no terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unlowered {
    Stopped,
    TooLarge,
    Cyclic,
}

type Lowering<T> = Result<T, Unlowered>;

/// One property of one instance.
pub(crate) struct Claim {
    pub site: Site,
    pub is_false: Term,
    pub is_nil: Term,
}

/// One way in which one operation can have no meaning.
pub(crate) struct Hazard {
    pub site: Site,
    pub kind: Kind,
    pub arises: Term,
}

/// What a tick of a program does. Only `assumed`, `has_meaning` and `hazards` count at a tick that
/// has no meaning.
pub(crate) struct Tick {
    /// No assertion is false.
    pub assumed: Term,
    pub has_meaning: Term,
    /// Both, in a simpler form.
    pub goes_on: Term,
    pub hazards: Vec<Hazard>,
    pub claims: Vec<Claim>,
    /// For each column, whether it is present, and its value.
    pub outputs: Vec<(Leaf, Leaf)>,
    /// Each way that each test can go, if asked for.
    pub branches: Vec<Term>,
}

pub(crate) fn sort_of(number: Number) -> Sort {
    match number {
        Number::Int(ty) => Sort::Int(Range::new(bounds(ty).0, bounds(ty).1)),
        Number::Float(format) => Sort::Float(format),
    }
}

/// Adds the state of `program` to `system`. It has a leaf in `inputs` for each input column.
pub(crate) fn lower(
    system: &mut System,
    program: &LaidOut,
    inputs: &[Leaf],
    with_branches: bool,
    budget: &Budget,
) -> Lowering<Tick> {
    let LaidOut { circuit, interfaces: [input_ports, output_ports, _] } = program;
    let order = values::order(circuit)?;
    let mut held = FxHashMap::default();
    let mut rest = inputs;
    for port in &input_ports.ports {
        let (leaves, after) = rest.split_at(port.width as usize);
        held.extend(
            circuit.gates[port.value.index()].operands(circuit).map(|it| (it, leaves.into())),
        );
        rest = after;
    }
    for memory in circuit.groups.iter().flat_map(|group| &group.memories).chain(&circuit.flags) {
        held.insert(memory.held, latches(system, circuit, memory)?);
    }

    let mut pass = |faults| {
        let terms = &mut system.terms;
        let values = Values::new(terms, circuit, &order, &held, faults, budget)?;
        let with_branches = with_branches && faults == Faults::EndTheRun;
        let mut demand = Demand::new(circuit, &values, &order, with_branches);
        let hazards = demand.hazards(terms);
        let branches = if with_branches { demand.branches(terms) } else { Vec::new() };
        let assertions = circuit.checks.iter().filter(|it| it.site.subject == Subject::Assertion);
        let broken: Vec<_> = assertions.map(|it| values.is(terms, it.holds, 0)).collect();
        let broken = terms.any(broken);
        Ok((values, hazards, terms.not(broken), branches))
    };
    let (_, hazards, assumed, _) = pass(Faults::GiveNil)?;
    let (values, faults, is_allowed, branches) = pass(Faults::EndTheRun)?;
    store(system, circuit, &values);

    let terms = &mut system.terms;
    let fails = terms.any(faults.iter().map(|hazard| hazard.arises));
    let properties = circuit.checks.iter().filter(|it| it.site.subject != Subject::Assertion);
    let claims = properties.map(|check| Claim {
        site: check.site,
        is_false: values.is(terms, check.holds, 0),
        is_nil: values.leaf(check.holds, 0).nil,
    });
    let claims = claims.collect();
    let values = &values;
    let outputs = output_ports.ports.iter().flat_map(|port| {
        (0..port.width).map(move |at| (values.leaf(port.present, 0), values.leaf(port.value, at)))
    });
    let (has_meaning, goes_on) = (terms.not(fails), terms.unless(is_allowed, fails));
    Ok(Tick {
        assumed,
        has_meaning,
        goes_on,
        hazards,
        claims,
        outputs: outputs.collect(),
        branches,
    })
}

/// Two latches for each leaf. A memory is stored before it is read if it has no start, so any does.
fn latches(system: &mut System, circuit: &Circuit, memory: &Memory) -> Lowering<Leaves> {
    if system.terms.len() + 2 * memory.width as usize > MAX_TERMS {
        return Err(Unlowered::TooLarge);
    }
    let starts: &[Scalar] = &circuit.scalars[memory.buffers as usize..];
    let leaves = circuit.shapes[memory.shape as usize].iter().zip(starts).map(|(&leaf, &start)| {
        let (number, sort) = match leaf {
            circuit::Leaf::Tag(count) => (None, Sort::Int(Range::new(0, i128::from(count) - 1))),
            circuit::Leaf::Number(number) => (Some(number), sort_of(number)),
        };
        let value = system.add_latch(sort, from_scalar(start));
        Leaf { number, value, nil: system.add_latch(Sort::BOOL, 0) }
    });
    Ok(leaves.collect())
}

fn store(system: &mut System, circuit: &Circuit, values: &Values) {
    let groups = circuit.groups.iter().map(|group| (group.active, &group.memories));
    for (active, memories) in groups.chain([(Wire::TRUE, &circuit.flags)]) {
        for (memory, at) in memories.iter().flat_map(|it| (0..it.width).map(move |at| (it, at))) {
            let (old, new) = (values.leaf(memory.held, at), values.leaf(memory.next, at));
            let next = values::choose(&mut system.terms, values.leaf(active, 0), new, old);
            system.set_next(old.nil, next.nil);
            if next.nil != Term::TRUE {
                system.set_next(old.value, next.value);
            }
        }
    }
}
