//! Lets a branch define a merged flow itself, where it has computed the value under another name.

use crate::normal::{Equation, EquationKind, ExprKind, Node};
use bumpalo::Bump;
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use std::iter::successors;

/// `versions` has the flow that each such name stands for.
pub(super) fn merge<'a>(
    arena: &'a Bump,
    node: Node<'a>,
    versions: &FxHashMap<Name, Name>,
) -> Node<'a> {
    let mut search =
        Search { versions, defined_at: FxHashMap::default(), count: 0, copies: Vec::new() };
    if !versions.is_empty() {
        search.visit(node.equations);
    }
    if search.copies.is_empty() {
        return node;
    }
    // The copy for an outer block comes after those of the blocks within it.
    let mut wholes: FxHashMap<Name, ExprKind<'a>> = FxHashMap::default();
    for &(version, whole, kind) in search.copies.iter().rev() {
        wholes.insert(version, wholes.get(&whole).copied().unwrap_or(kind));
    }
    let copies: FxHashSet<_> =
        search.copies.iter().map(|&(version, whole, _)| (whole, version)).collect();
    let locals: Vec<_> =
        node.locals.iter().filter(|decl| !wholes.contains_key(&decl.name)).copied().collect();
    let equations = rename(arena, node.equations, &wholes, &copies);
    Node { locals: arena.alloc_slice_copy(&locals), equations, ..node }
}

struct Search<'s, 'a> {
    versions: &'s FxHashMap<Name, Name>,
    /// For each version, how many equations came before its first.
    defined_at: FxHashMap<Name, usize>,
    count: usize,
    /// Each version that is copied in the branch that defines it, with the flow that takes it.
    copies: Vec<(Name, Name, ExprKind<'a>)>,
}

impl<'a> Search<'_, 'a> {
    fn visit(&mut self, equations: &[Equation<'a>]) {
        let start = self.count;
        for equation in equations {
            if let Some((whole, version)) = copy(equation)
                && successors(Some(&version), |name| self.versions.get(name))
                    .skip(1)
                    .any(|&it| it == whole)
                && self.defined_at.get(&version).is_some_and(|&at| at >= start)
            {
                self.copies.push((version, whole, equation.targets()[0].kind));
            }
            let targets = equation.targets().iter().filter_map(|target| target.root().flow());
            for name in targets.filter(|name| self.versions.contains_key(name)) {
                self.defined_at.entry(name).or_insert(self.count);
            }
            self.count += 1;
            equation.bodies().for_each(|body| self.visit(body));
        }
    }
}

/// The `x` and the `y` of `x = y`.
fn copy(equation: &Equation<'_>) -> Option<(Name, Name)> {
    let EquationKind::Define { target, value } = equation.kind else { return None };
    target.flow().zip(value.flow())
}

fn rename<'a>(
    arena: &'a Bump,
    equations: &[Equation<'a>],
    wholes: &FxHashMap<Name, ExprKind<'a>>,
    copies: &FxHashSet<(Name, Name)>,
) -> &'a [Equation<'a>] {
    let kept =
        equations.iter().filter(|equation| copy(equation).is_none_or(|it| !copies.contains(&it)));
    let renamed = kept.map(|equation| {
        let renamed = equation.replace_flows(arena, |name| wholes.get(&name).copied());
        renamed.map_bodies(arena, |body| rename(arena, body, wholes, copies))
    });
    arena.alloc_slice_copy(&renamed.collect::<Vec<_>>())
}
