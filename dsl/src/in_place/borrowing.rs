//! Lets a node read the arrays among its inputs where its caller has them.

use super::{draft::Surroundings, lifetimes::Borrowing};
use crate::normal::{
    Decl, Equation, EquationKind, ExprKind, Node, Passing, Program, Role, equations::Round,
};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// For each node that another calls: the positions of the inputs and outputs that an iterator
/// keeps in one place, as an accumulator.
pub(super) fn callees(program: &Program<'_>) -> FxHashMap<Name, Vec<(usize, usize)>> {
    let mut callees: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for node in program.nodes {
        node.walk(&mut |equation| match equation.kind {
            EquationKind::Call { call, .. } => _ = callees.entry(call.callee).or_default(),
            EquationKind::Iterate { call, counter, go, .. }
                if let Some(round) = Round::of(call, counter, go.is_some()) =>
            {
                let pair =
                    |at| (usize::from(round.is_numbered) + at, usize::from(go.is_some()) + at);
                callees.entry(call.callee).or_default().extend((0..round.starts.len()).map(pair));
            }
            _ => {}
        });
    }
    callees
}

/// `node`, and how it is called if it borrows anything. An accumulator is borrowed only if the node
/// has read all of its old value by the time that it writes the new.
pub(super) fn borrow<'a>(
    around: &Surroundings<'a>,
    node: Node<'a>,
    accumulators: &[(usize, usize)],
) -> (Node<'a>, Option<Borrowing<'a>>) {
    let how =
        |input: &Decl| if around.is_bulky(input.ty) { Passing::Borrowed } else { Passing::Copied };
    let mut passing: Vec<_> = node.inputs.iter().map(how).collect();
    if !passing.contains(&Passing::Borrowed) {
        return (node, None);
    }
    let borrowing = |passing: &[Passing]| {
        Borrowing::of(
            &Node { passing: around.arena.alloc_slice_copy(passing), ..node },
            &around.borrowers,
        )
    };
    let shared = borrowing(&passing).shared;
    for &(input, _) in accumulators.iter().filter(|pair| !shared.contains(pair)) {
        passing[input] = Passing::Copied;
    }
    let inputs = node.inputs.iter().zip(&passing).filter(|it| *it.1 == Passing::Borrowed);
    let borrowed: FxHashSet<_> = inputs.map(|(input, _)| input.name).collect();
    if borrowed.is_empty() {
        return (node, None);
    }
    let borrowing = borrowing(&passing);
    let equations = rename(around, node.equations, &borrowed);
    (Node { passing: borrowing.passing, equations, ..node }, Some(borrowing))
}

fn rename<'a>(
    around: &Surroundings<'a>,
    equations: &[Equation<'a>],
    borrowed: &FxHashSet<Name>,
) -> &'a [Equation<'a>] {
    let rename = |equation: &Equation<'a>| {
        let mut new = equation.replace_flows(around.arena, |name| {
            borrowed.contains(&name).then_some(ExprKind::Flow(Role::Output, name))
        });
        if let EquationKind::Define { target, value: input } = new.kind
            && matches!(target.kind, ExprKind::Flow(Role::Output, _))
            && input.flow().is_some_and(|name| borrowed.contains(&name))
        {
            new.kind = EquationKind::Adopt { target, input };
        }
        new.map_bodies(around.arena, |body| self::rename(around, body, borrowed))
    };
    around.arena.alloc_slice_fill_iter(equations.iter().map(rename))
}
