//! The statements about a state that IC3 builds its lemmas from.

use crate::{
    system::System,
    term::{Op, Term, Value},
};
use indexmap::IndexSet;

/// Latches this narrow are modes or flags, and their bits are as good as comparisons.
const MAX_NARROW_BITS: u32 = 4;
const MAX_ATOMS: usize = 1_500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Vocabulary {
    /// Each bit of each latch. Only these tell all states apart.
    Bits,
    /// The comparisons that the program makes, and whether each latch is below 0, 1 or 2.
    Tests,
    /// Also of each latch with each other, and with each constant that anything is compared with.
    Pairs,
    /// Also of the difference and the sum of two latches with those constants, or with a third.
    Sums,
}

impl Vocabulary {
    /// Adds its statements to the terms of `system`.
    pub(super) fn atoms(self, system: &mut System) -> Vec<Term> {
        let mut atoms = IndexSet::new();
        let tests = if self == Self::Bits { Vec::new() } else { tests(system) };
        let (terms, mut wide) = (&mut system.terms, Vec::new());
        for latch in system.latches.iter().map(|latch| latch.term) {
            let range = terms.range(latch);
            let bits = range.width() - u32::from(range.lo >= 0);
            if terms.is_bool(latch) {
                atoms.insert(latch);
            } else if self == Self::Bits || bits <= MAX_NARROW_BITS {
                atoms.extend((0..bits).rev().map(|at| terms.make(Op::Bit(at), &[latch])));
            }
            wide.extend((terms.format(latch).is_none() && !terms.is_bool(latch)).then_some(latch));
        }
        if self == Self::Bits {
            return atoms.into_iter().collect();
        }
        let limits = tests.iter().filter_map(|&test| terms.value(terms.node(test).three()[1]));
        let limits =
            limits.filter(|limit| limit.abs() < 1 << 30).flat_map(|it| [it - 1, it, it + 1]);
        let mut limits: IndexSet<Value> = [-1, 0, 1].into_iter().chain(limits).collect();
        limits.truncate(if self == Self::Tests { 3 } else { 24 });
        let limits: Vec<_> = limits.into_iter().map(|limit| terms.int(limit)).collect();
        let most = atoms.len() + MAX_ATOMS;
        atoms.extend(tests);
        wide.truncate(MAX_ATOMS / 4);
        atoms.extend(pairs(&wide, &limits).map(|(latch, limit)| terms.le(latch, limit)));
        wide.truncate(12);
        if self >= Self::Pairs {
            atoms.extend(pairs(&wide, &wide).map(|(a, b)| terms.le(a, b)));
        }
        for (a, b) in pairs(&wide, &wide).filter(|(a, b)| self == Self::Sums && a < b) {
            let (gap, sum) = (terms.make(Op::Sub, &[a, b]), terms.make(Op::Add, &[a, b]));
            atoms.extend(limits.iter().map(|&limit| terms.le(gap, limit)));
            let others = wide.iter().filter(|&&it| it != a && it != b).chain(&limits[..3]);
            atoms.extend(others.map(|&other| terms.le(sum, other)));
        }
        let plain = atoms.into_iter().map(|atom| match terms.node(atom).op {
            Op::Not => terms.node(atom).three()[0],
            _ => atom,
        });
        let plain: IndexSet<_> =
            plain.filter(|&atom| terms.value(atom).is_none()).take(most).collect();
        plain.into_iter().collect()
    }
}

fn pairs<'t>(a: &'t [Term], b: &'t [Term]) -> impl Iterator<Item = (Term, Term)> + 't {
    a.iter().flat_map(move |&a| b.iter().map(move |&b| (a, b)))
}

/// The comparisons that read only the state, and those that will once their operands are stored.
fn tests(system: &mut System) -> Vec<Term> {
    let (live, of_state) = (system.live(), system.of_state());
    let mut stored = vec![None; system.terms.len()];
    system.latches.iter().for_each(|latch| stored[latch.next.index()] = Some(latch.term));
    let (terms, mut tests) = (&mut system.terms, Vec::new());
    for term in live {
        let node = *terms.node(term);
        let is_test = matches!(node.op, Op::Same | Op::Le | Op::FloatLe | Op::FloatLt);
        if terms.value(term).is_some() {
            stored[term.index()] = Some(term);
        } else if stored[term.index()].is_none()
            && !node.operands().is_empty()
            && !matches!(node.op, Op::Apply(_))
        {
            let operands: Option<Vec<_>> =
                node.operands().iter().map(|it| stored[it.index()]).collect();
            stored[term.index()] = operands.map(|operands| terms.make(node.op, &operands));
        }
        let forms = [of_state[term.index()].then_some(term), stored[term.index()]];
        for test in forms.into_iter().flatten().filter(|_| is_test) {
            tests.push(test);
            // An equation is often kept by two lemmas, one for each side.
            if let (Op::Same, &[a, b]) = (terms.node(test).op, terms.node(test).operands())
                && !terms.is_bool(a)
            {
                tests.extend([terms.le(a, b), terms.le(b, a)]);
            }
        }
    }
    tests
}
