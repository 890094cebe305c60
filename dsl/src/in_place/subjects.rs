//! Puts a test that only one group reads into that group.

use super::draft::count_reads;
use crate::normal::{Equation, EquationKind, ExprKind, Node, UnaryOp, names::is_temporary};
use bumpalo::Bump;
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn fold<'a>(arena: &'a Bump, node: Node<'a>) -> Node<'a> {
    let mut subjects = FxHashSet::default();
    node.walk(&mut |equation| {
        subjects.extend(subject(equation).filter(|&name| is_temporary(name)))
    });
    if subjects.is_empty() {
        return node;
    }
    let reads =
        count_reads(&node, |target| target.flow().is_some_and(|name| subjects.contains(&name)));
    let mut folded = FxHashSet::default();
    let equations = in_list(arena, node.equations, &reads, &mut folded);
    let locals: Vec<_> =
        node.locals.iter().filter(|decl| !folded.contains(&decl.name)).copied().collect();
    Node { locals: arena.alloc_slice_copy(&locals), equations, ..node }
}

fn subject(equation: &Equation<'_>) -> Option<Name> {
    let (EquationKind::When { clock, .. } | EquationKind::Case { clock, .. }) = equation.kind
    else {
        return None;
    };
    if let ExprKind::Unary(UnaryOp::Not, inner) = clock.kind { inner.flow() } else { clock.flow() }
}

fn in_list<'a>(
    arena: &'a Bump,
    equations: &[Equation<'a>],
    reads: &FxHashMap<Name, usize>,
    folded: &mut FxHashSet<Name>,
) -> &'a [Equation<'a>] {
    let (mut tests, mut written) = (FxHashMap::default(), Vec::with_capacity(equations.len()));
    for mut equation in equations.iter().copied() {
        if let EquationKind::Define { target, value } = equation.kind
            && !value.flow().is_some_and(is_temporary)
        {
            tests.extend(
                target.flow().filter(|name| reads.get(name) == Some(&1)).map(|name| (name, value)),
            );
        }
        if let Some((name, test)) = subject(&equation).and_then(|name| tests.remove_entry(&name)) {
            folded.insert(name);
            equation = equation.map_terms(arena, |clock| match clock.kind {
                ExprKind::Unary(..) if let ExprKind::Unary(UnaryOp::Not, inner) = test.kind => {
                    inner
                }
                ExprKind::Unary(..) => clock.map_operands(arena, |_| test),
                _ => test,
            });
        }
        written.push(equation.map_bodies(arena, |body| in_list(arena, body, reads, folded)));
    }
    written.retain(|it| !matches!(it.targets(), [target] if target.flow().is_some_and(|name| folded.contains(&name))));
    arena.alloc_slice_copy(&written)
}
