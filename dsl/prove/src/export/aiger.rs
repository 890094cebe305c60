//! Binary AIGER, in the first version of the format, which every tool reads.

use crate::{
    bits::{Bit, Gate, Gates, MAX_GATES, blast, variable},
    budget::{Budget, Stopped, Worked},
    system::System,
    term::Op,
};
use rustc_hash::FxHashMap;

/// A circuit whose latches start as false.
#[derive(Default)]
struct Circuit {
    gates: Gates,
    /// Each with its next value.
    latches: Vec<(Bit, Bit)>,
    /// Of the inputs that have one, by their gates.
    names: FxHashMap<usize, String>,
}

pub(super) fn write(system: &System, names: &[&str], budget: &Budget) -> Worked<Vec<u8>> {
    let (terms, mut circuit) = (&system.terms, Circuit::default());
    let (gates, mut words, mut stored) =
        (&mut circuit.gates, vec![Vec::new(); terms.len()], Vec::new());
    for term in system.live() {
        budget.check()?;
        let (node, range) = (terms.node(term), terms.range(term));
        words[term.index()] = match (node.op, system.latch(term)) {
            _ if gates.len() > MAX_GATES => return Err(Stopped),
            (Op::Input(position), _) => {
                let bits = variable(gates, range);
                let name =
                    |(at, bit): (usize, &Bit)| (bit.gate(), format!("{}@{at}", names[position]));
                circuit.names.extend(bits.iter().enumerate().map(name));
                gates.confine(&bits, range)
            }
            (_, Some(latch)) => {
                let bits = variable(gates, range).into_iter().enumerate().map(|(at, bit)| {
                    let is_inverted = latch.start >> at & 1 == 1;
                    stored.extend((bit != Bit::FALSE).then_some((
                        bit,
                        latch.next,
                        at,
                        is_inverted,
                    )));
                    bit.negated_if(is_inverted)
                });
                bits.collect()
            }
            _ => blast(gates, terms, term, node.three().map(|it| &words[it.index()][..])),
        };
    }
    for (bit, next, at, is_inverted) in stored {
        let word = &words[next.index()];
        circuit.latches.push((bit, word[at.min(word.len() - 1)].negated_if(is_inverted)));
    }
    let has_ended = gates.free();
    circuit.latches.push((has_ended, gates.or(has_ended, !words[system.goes_on.index()][0])));
    let fails = gates.any(&system.bad.iter().map(|bad| words[bad.index()][0]).collect::<Vec<_>>());
    let output = gates.and(fails, !has_ended);
    Ok(circuit.encode(output))
}

/// The `and` gates so far, as the format has them.
struct Encoder {
    variables: usize,
    bytes: Vec<u8>,
}

impl Encoder {
    fn and(&mut self, a: usize, b: usize) -> usize {
        self.variables += 1;
        for mut delta in [2 * self.variables - a.max(b), a.abs_diff(b)] {
            while delta >= 0x80 {
                self.bytes.push(delta as u8 | 0x80);
                delta >>= 7;
            }
            self.bytes.push(delta as u8);
        }
        2 * self.variables
    }

    /// `a and b or c and d`
    fn either(&mut self, [a, b]: [usize; 2], [c, d]: [usize; 2]) -> usize {
        let (one, other) = (self.and(a, b), self.and(c, d));
        self.and(one ^ 1, other ^ 1) ^ 1
    }
}

impl Circuit {
    fn encode(&self, output: Bit) -> Vec<u8> {
        let mut literals = vec![0; self.gates.len()];
        let latches: Vec<_> = self.latches.iter().map(|latch| latch.0.gate()).collect();
        let is_input = |at: &usize| {
            matches!(self.gates.get(*at), Gate::Free(_)) && latches.binary_search(at).is_err()
        };
        let inputs: Vec<_> = (0..self.gates.len()).filter(is_input).collect();
        inputs
            .iter()
            .chain(&latches)
            .zip(1..)
            .for_each(|(&gate, number)| literals[gate] = 2 * number);
        let literal =
            |literals: &[usize], bit: Bit| literals[bit.gate()] ^ usize::from(bit.is_negated());
        let mut ands = Encoder { variables: inputs.len() + latches.len(), bytes: Vec::new() };
        for position in 0..self.gates.len() {
            let gate = self.gates.get(position);
            let [a, b, c] =
                [0, 1, 2].map(|at| gate.operands().get(at).map_or(0, |&it| literal(&literals, it)));
            literals[position] = match gate {
                Gate::False | Gate::Free(_) => continue,
                Gate::And(_) => ands.and(a, b),
                Gate::Xor(_) => ands.either([a, b ^ 1], [a ^ 1, b]),
                Gate::Ite(_) => ands.either([a, b], [a ^ 1, c]),
                Gate::Majority(_) => {
                    let neither = ands.and(a ^ 1, b ^ 1);
                    ands.either([a, b], [neither ^ 1, c])
                }
            };
        }
        let (all, free) = (ands.variables, inputs.len() + latches.len());
        let mut text = format!("aig {all} {} {} 1 {}\n", inputs.len(), latches.len(), all - free);
        for bit in self.latches.iter().map(|latch| latch.1).chain([output]) {
            text += &format!("{}\n", literal(&literals, bit));
        }
        let names = inputs
            .iter()
            .enumerate()
            .filter_map(|(at, gate)| Some(format!("i{at} {}\n", self.names.get(gate)?)));
        [
            text.into_bytes(),
            ands.bytes,
            names.collect::<String>().into_bytes(),
            b"o0 fails\n".to_vec(),
        ]
        .concat()
    }
}
