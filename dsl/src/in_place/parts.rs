//! Reads a part of an array where it is, and not from a copy of that part.

use super::draft::{Surroundings, Term, count_reads};
use crate::normal::{Equation, EquationKind, ExprKind, Node, Role, Type, names::is_temporary};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// Replaces each local that holds arrays and only names a part of a flow, as `row = m[i]` does, by
/// that part. Its readers must follow it in its own list, before the delays there.
pub(super) fn read_directly<'a>(around: &Surroundings<'a>, node: Node<'a>) -> Node<'a> {
    let reads = count_reads(&node, |target| matches!(target.ty, Type::Compound(_)));
    let mut replaced = FxHashSet::default();
    let equations = in_list(around, node.equations, &reads, &mut replaced);
    let locals: Vec<_> =
        node.locals.iter().filter(|decl| !replaced.contains(&decl.name)).copied().collect();
    Node { locals: around.arena.alloc_slice_copy(&locals), equations, ..node }
}

fn part<'a>(around: &Surroundings<'a>, equation: &Equation<'a>) -> Option<(Name, Term<'a>)> {
    fn is_place(term: Term<'_>) -> bool {
        match term.kind {
            ExprKind::Field(whole, _) => is_place(whole),
            ExprKind::Index(whole, index) => is_place(whole) && index.is_path(),
            _ => term.flow().is_some(),
        }
    }
    let EquationKind::Define { target, value } = equation.kind else { return None };
    let ExprKind::Flow(Role::Local, name) = target.kind else { return None };
    let is_part = value.flow().is_none() && is_place(value);
    // An element that is a record is changed field by field, however small it is.
    let is_worth_it =
        around.is_bulky(value.ty) || (is_temporary(name) && matches!(value.ty, Type::Compound(_)));
    (is_part && is_worth_it).then_some((name, value))
}

fn in_list<'a>(
    around: &Surroundings<'a>,
    equations: &[Equation<'a>],
    reads: &FxHashMap<Name, usize>,
    replaced: &mut FxHashSet<Name>,
) -> &'a [Equation<'a>] {
    let mut own_reads: FxHashMap<Name, usize> = FxHashMap::default();
    for equation in equations {
        if let EquationKind::Define { .. } | EquationKind::Update { .. } = equation.kind {
            equation.reads(&mut |name| *own_reads.entry(name).or_default() += 1);
        }
    }
    let (mut parts, mut written) = (FxHashMap::default(), Vec::with_capacity(equations.len()));
    for equation in equations {
        let new = equation.replace_flows(around.arena, |name| parts.get(&name).copied());
        match part(around, &new)
            .filter(|(name, _)| own_reads.get(name).is_some_and(|own| reads.get(name) == Some(own)))
        {
            Some((name, value)) => _ = parts.insert(name, value.kind),
            None => written
                .push(new.map_bodies(around.arena, |body| in_list(around, body, reads, replaced))),
        }
    }
    replaced.extend(parts.into_keys());
    around.arena.alloc_slice_copy(&written)
}
