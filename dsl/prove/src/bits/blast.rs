//! The bits of one term, from those of its operands.

use super::{
    Bit, Gates,
    integers::{Word, bit, constant, fitted, resized},
};
use crate::term::{Op, Range, Term, Terms};

/// The bits of a shift's count.
const COUNT_BITS: usize = 6;

/// New bits for any value of `range`, and for others too unless it is [`Range::rounded`].
pub(crate) fn variable(gates: &mut Gates, range: Range) -> Word {
    let free = range.width() - u32::from(range.lo >= 0);
    let bits: Vec<_> = (0..free).map(|_| gates.free()).chain([Bit::FALSE]).collect();
    fitted(&bits, range)
}

/// A term whose value the operands do not give gets new bits.
pub(crate) fn blast(gates: &mut Gates, terms: &Terms, term: Term, [a, b, c]: [&[Bit]; 3]) -> Word {
    let (node, range) = (terms.node(term), terms.range(term));
    let truth = |bit| vec![bit, Bit::FALSE];
    let word = match (node.op, terms.format(node.three()[0])) {
        (Op::Int(value), _) => constant(value),
        (Op::Float(_, bits), _) => constant(bits.into()),
        (Op::Not, _) => truth(!a[0]),
        (Op::And, _) => truth(gates.and(a[0], b[0])),
        (Op::Ite, _) => gates.choose(a[0], b, c),
        (Op::Same, None) => truth(gates.equal(a, b)),
        (Op::Le, _) => truth(gates.at_most(a, b)),
        (Op::Add, _) => gates.sum(a, b, Bit::FALSE),
        (Op::Sub, _) => gates.difference(a, b),
        (Op::Mul, _) => gates.product(a, b),
        (op @ (Op::Div | Op::Rem), _) => {
            let [quotient, remainder] = gates.divide(a, b);
            if op == Op::Div { quotient } else { remainder }
        }
        (Op::Shl, _) => gates.shifted_left(a, &resized(b, COUNT_BITS)),
        (Op::Shr, _) => gates.shifted_right(a, &resized(b, COUNT_BITS)).0,
        (Op::BitAnd, _) => gates.bitwise(a, b, Gates::and),
        (Op::BitOr, _) => gates.bitwise(a, b, Gates::or),
        (Op::BitXor, _) => gates.bitwise(a, b, Gates::xor),
        (Op::Wrap | Op::Narrow, _) => gates.confine(a, range),
        (Op::Bit(position), _) => truth(bit(a, position as usize)),
        (Op::ToFloat(to), None) => gates.int_to_float(to, a),
        (Op::ToFloat(to), Some(from)) => gates.float_to_float(from, to, a),
        (Op::ToInt(bits), Some(format)) => gates.float_to_int(format, bits as usize, a),
        (Op::Same, Some(format)) => truth(gates.float_same(format, a, b)),
        (Op::FloatLt, Some(format)) => truth(gates.float_order(format, true, a, b)),
        (Op::FloatLe, Some(format)) => truth(gates.float_order(format, false, a, b)),
        (Op::FloatAdd, Some(format)) => gates.float_sum(format, a, b),
        (Op::FloatMul, Some(format)) => gates.float_product(format, a, b),
        (Op::FloatDiv, Some(format)) => gates.float_quotient(format, a, b),
        (Op::FloatSqrt, Some(format)) => gates.float_root(format, a),
        (Op::FloatNeg, _) => {
            a.iter().enumerate().map(|(at, bit)| bit.negated_if(at == a.len() - 2)).collect()
        }
        _ => variable(gates, range),
    };
    fitted(&word, range)
}
