//! Evaluates a circuit, with a stack of its own: a chain of equations can be of any length.

use super::{
    circuit::{Address, Circuit, Gate, Group, List, Memory, Sweep, Wire},
    scalar::{Fault, Scalar},
};

/// A fault, and the gate at which it arose.
pub(super) type Failure = (Fault, Wire);

/// Why a gate has no value yet.
enum Wait {
    /// Its operands that are not ready have gone on the stack.
    Operands,
    Fault(Fault),
}

impl From<Fault> for Wait {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

#[derive(Clone, Copy, Debug)]
struct Reading {
    /// The last tick, counted from 1, for which `address` holds.
    until: u64,
    address: Address,
}

#[derive(Clone, Debug)]
pub(super) struct Machine {
    scalars: Vec<Scalar>,
    readings: Vec<Reading>,
    now: u64,
    stack: Vec<Wire>,
    /// The sweeps that this tick has yet to go through.
    agenda: Vec<Sweep>,
    /// For each sweep, the last tick that went through it.
    swept: Vec<u64>,
    /// The positions of the checks that this tick has found to be active.
    pub(super) checks: Vec<usize>,
    /// If there is such a list, an operation with no meaning goes on it, and gives `nil`.
    pub(super) tolerated: Option<Vec<Failure>>,
    /// The memories that this tick has stored, each with the address of its new value.
    stored: Vec<(Wire, Address)>,
}

impl Machine {
    /// Takes the scalars out of `circuit`.
    pub(super) fn new(circuit: &mut Circuit) -> Self {
        let readings = circuit.gates.iter().zip(&circuit.homes).map(|(gate, &address)| Reading {
            until: if matches!(gate, Gate::Held | Gate::Constant(_)) { u64::MAX } else { 0 },
            address,
        });
        Self {
            readings: readings.collect(),
            scalars: std::mem::take(&mut circuit.scalars),
            now: 0,
            stack: Vec::new(),
            agenda: Vec::new(),
            swept: vec![0; circuit.sweeps.len()],
            checks: Vec::new(),
            tolerated: None,
            stored: Vec::new(),
        }
    }

    /// Forgets the values of the tick before, and any trace of one that did not finish.
    pub(super) fn begin_tick(&mut self) {
        self.now += 1;
        self.stored.clear();
        self.agenda.clear();
        self.agenda.push(Sweep::MAIN);
        self.checks.clear();
    }

    /// Computes all that is active, and the next value of each memory.
    pub(super) fn sweep(&mut self, circuit: &Circuit) -> Result<(), Failure> {
        while let Some(sweep) = self.agenda.pop() {
            if std::mem::replace(&mut self.swept[sweep.index()], self.now) < self.now {
                for &group in &circuit.sweeps[sweep.index()] {
                    self.go_through(circuit, &circuit.groups[group])?;
                }
            }
        }
        Ok(())
    }

    fn go_through(&mut self, circuit: &Circuit, group: &Group) -> Result<(), Failure> {
        let is_known = match self.scalar(circuit, group.active)? {
            Scalar::FALSE => return Ok(()),
            active => active == Scalar::TRUE,
        };
        let known = |wire| if is_known { wire } else { Wire::NIL };
        if is_known {
            self.checks.extend(&group.checks);
            for &wire in &group.computed {
                self.evaluate(circuit, wire)?;
            }
        }
        for memory in &group.memories {
            let address = self.evaluate(circuit, known(memory.next))?;
            self.store(memory, address);
        }
        for flag in group.flags.iter().map(|&flag| &circuit.flags[flag]) {
            let address = self.evaluate(circuit, flag.next)?;
            self.store(flag, address);
        }
        for dispatch in &group.dispatches {
            match self.scalar(circuit, known(dispatch.selector))? {
                Scalar::Tag(tag) => {
                    self.agenda.extend(dispatch.sweeps.get(tag as usize).copied().flatten());
                }
                _ => self.agenda.extend(dispatch.sweeps.iter().flatten()),
            }
        }
        Ok(())
    }

    fn store(&mut self, memory: &Memory, from: Address) {
        let in_first = self.readings[memory.held.index()].address == memory.buffers;
        let spare = memory.buffers + if in_first { memory.width } else { 0 };
        self.copy(from, memory.width, spare);
        self.stored.push((memory.held, spare));
    }

    #[cfg(test)]
    pub(super) fn gates_computed(&self) -> usize {
        self.readings.iter().filter(|reading| reading.until == self.now).count()
    }

    pub(super) fn end_tick(&mut self) {
        for (held, address) in self.stored.drain(..) {
            self.readings[held.index()].address = address;
        }
    }

    pub(super) fn scalar(&mut self, circuit: &Circuit, wire: Wire) -> Result<Scalar, Failure> {
        self.evaluate(circuit, wire).map(|address| self.scalars[address as usize])
    }

    /// The leaves of a value. Those of an input can be set.
    pub(super) fn leaves(
        &mut self,
        circuit: &Circuit,
        wire: Wire,
        width: u32,
    ) -> Result<&mut [Scalar], Failure> {
        let address = self.evaluate(circuit, wire)?;
        Ok(&mut self.scalars[address as usize..][..width as usize])
    }

    fn evaluate(&mut self, circuit: &Circuit, wire: Wire) -> Result<Address, Failure> {
        // A gate waits at most once, so only a cycle can make the stack longer than this.
        let deepest = 2 * circuit.gates.len() + circuit.operands.len();
        if self.readings[wire.index()].until >= self.now {
            return Ok(self.readings[wire.index()].address);
        }
        self.stack.clear();
        self.stack.push(wire);
        while let Some(&top) = self.stack.last() {
            if self.readings[top.index()].until >= self.now {
                self.stack.pop();
                continue;
            }
            match self.compute(circuit, top) {
                Ok(address) => {
                    self.readings[top.index()] = Reading { until: self.now, address };
                    self.stack.pop();
                }
                Err(Wait::Operands) if self.stack.len() <= deepest => {}
                Err(Wait::Operands) => return Err((Fault::Malformed, top)),
                Err(Wait::Fault(fault)) => {
                    self.tolerated.as_mut().ok_or((fault, top))?.push((fault, top));
                    let address = circuit.homes[Wire::NIL.index()];
                    self.readings[top.index()] = Reading { until: self.now, address };
                }
            }
        }
        Ok(self.readings[wire.index()].address)
    }

    fn address(&mut self, wire: Wire) -> Result<Address, Wait> {
        let reading = self.readings[wire.index()];
        if reading.until >= self.now {
            return Ok(reading.address);
        }
        self.stack.push(wire);
        Err(Wait::Operands)
    }

    fn read(&mut self, wire: Wire) -> Result<Scalar, Wait> {
        self.address(wire).map(|address| self.scalars[address as usize])
    }

    /// Asks for all at once: one at a time would take a pass over the list for each.
    fn all<'c>(&mut self, circuit: &'c Circuit, list: List) -> Result<&'c [(Wire, u32)], Wait> {
        let operands = circuit.list(list);
        let waiting = operands.iter().rev().filter(|(wire, _)| self.address(*wire).is_err());
        if waiting.count() == 0 { Ok(operands) } else { Err(Wait::Operands) }
    }

    fn copy(&mut self, from: Address, width: u32, to: Address) {
        if width == 1 {
            self.scalars[to as usize] = self.scalars[from as usize];
        } else {
            self.scalars.copy_within(from as usize..(from + width) as usize, to as usize);
        }
    }

    fn compute(&mut self, circuit: &Circuit, wire: Wire) -> Result<Address, Wait> {
        let home = circuit.homes[wire.index()];
        let scalar = match circuit.gates[wire.index()] {
            Gate::Held | Gate::Constant(_) => return Ok(home),
            Gate::Alias(value) => return self.address(value),
            Gate::Part { whole, offset, .. } => return Ok(self.address(whole)? + offset),
            Gate::If(condition, then, otherwise) => {
                return match self.read(condition)? {
                    Scalar::Tag(tag) => self.address(if tag == 0 { otherwise } else { then }),
                    _ => self.address(Wire::NIL),
                };
            }
            Gate::Select(selector, branches) => {
                return match self.read(selector)? {
                    Scalar::Tag(tag) => self.address(circuit.list(branches)[tag as usize].0),
                    _ => self.address(Wire::NIL),
                };
            }
            Gate::Element { array, offset, .. } => {
                return match (self.address(array)?, self.read(offset)?) {
                    (array, Scalar::Tag(offset)) => Ok(array + offset),
                    _ => self.address(Wire::NIL),
                };
            }
            Gate::After(first, second) => {
                return self.address(first).and_then(|_| self.address(second));
            }
            Gate::Start(sweep) => {
                self.agenda.push(sweep);
                return self.address(Wire::TRUE);
            }
            Gate::Build(parts) => return self.build(circuit, parts, home),
            Gate::Update(operands) => return self.update(circuit, operands, home),
            Gate::Repeat { element, stride, length } => {
                let element = self.address(element)?;
                (0..length).for_each(|at| self.copy(element, stride, home + at * stride));
                return Ok(home);
            }
            Gate::Is(value, tag) => match self.read(value)? {
                Scalar::Nil => Scalar::Nil,
                value => (value == Scalar::Tag(tag)).into(),
            },
            Gate::Logic { decisive, wary, left, right } => match self.read(left)? {
                Scalar::Nil if !wary && self.read(right)? == decisive.into() => decisive.into(),
                left if left == (!decisive).into() => return self.address(right),
                left => left,
            },
            Gate::Unary(op, operand) => self.read(operand)?.unary(op)?,
            Gate::Binary(op, left, right) => self.read(left)?.binary(op, self.read(right)?)?,
            Gate::Cast(to, operand) => self.read(operand)?.cast(to)?,
            Gate::Apply(function, args) => {
                let (args, mut values) = (self.all(circuit, args)?, [Scalar::Nil; 3]);
                for (value, &(arg, _)) in values.iter_mut().zip(args) {
                    *value = self.read(arg)?;
                }
                circuit.functions[function as usize].apply(&values[..args.len()])?
            }
            Gate::Equal(left, right, width) => self.equal(left, right, width)?,
            Gate::Offset { index, stride, length } => match self.read(index)?.as_int() {
                Some(at) if (0..length.into()).contains(&at) => Scalar::Tag(at as u32 * stride),
                Some(at) => return Err(Fault::Index(at, length).into()),
                None => Scalar::Nil,
            },
        };
        self.scalars[home as usize] = scalar;
        Ok(home)
    }

    fn build(&mut self, circuit: &Circuit, parts: List, home: Address) -> Result<Address, Wait> {
        let mut end = home;
        for &(part, width) in self.all(circuit, parts)? {
            let part = self.address(part)?;
            self.copy(part, width, end);
            end += width;
        }
        Ok(home)
    }

    fn update(&mut self, circuit: &Circuit, list: List, home: Address) -> Result<Address, Wait> {
        let &[(whole, width), (part, part_width), (offset, _)] = self.all(circuit, list)? else {
            return Err(Fault::Malformed.into());
        };
        let Scalar::Tag(offset) = self.read(offset)? else { return self.address(Wire::NIL) };
        let (whole, part) = (self.address(whole)?, self.address(part)?);
        self.copy(whole, width, home);
        self.copy(part, part_width, home + offset);
        Ok(home)
    }

    /// False if any two known leaves differ, whatever the others are.
    fn equal(&mut self, left: Wire, right: Wire, width: u32) -> Result<Scalar, Wait> {
        let (left, right) = (self.address(left)? as usize, self.address(right)? as usize);
        let mut verdict = Scalar::TRUE;
        for (a, b) in self.scalars[left..].iter().zip(&self.scalars[right..]).take(width as usize) {
            if *a == Scalar::Nil || *b == Scalar::Nil {
                verdict = Scalar::Nil;
            } else if a != b {
                return Ok(Scalar::FALSE);
            }
        }
        Ok(verdict)
    }
}
