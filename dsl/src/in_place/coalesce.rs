//! Gives one place to the flows that are copied into each other and never needed together.

use super::{
    draft::{Locals, Surroundings},
    lifetimes::{Lifetime, Lifetimes},
};
use crate::normal::{
    Decl, Equation, EquationKind, Expr, ExprKind, LAST, Node, Role, UnaryOp, Variable,
    names::{DELAY, flow_of_last, is_temporary},
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The flows in one place.
#[derive(Default)]
struct Class {
    members: Vec<Name>,
    lifetime: Lifetime,
    /// The flows that must have another.
    apart: Vec<Name>,
    delay: Option<Decl>,
    output: Option<Decl>,
}

struct Classes {
    all: Vec<Class>,
    of_flow: FxHashMap<Name, usize>,
}

/// `candidates` are locals, outputs and delays of `node`, in the order in which it declares them.
pub(super) fn coalesce<'a>(
    around: &Surroundings<'a>,
    locals: &mut Locals<'_, 'a>,
    node: Node<'a>,
    candidates: &[Name],
) -> Node<'a> {
    let classes = Classes::of(around, &node, candidates);
    let mut starts = FxHashMap::default();
    node.walk(&mut |equation| {
        if let EquationKind::Delay { flow, start, .. } = equation.kind {
            starts.insert(flow, (*start, equation.span));
        }
    });
    let (mut places, mut variables, mut results) = (FxHashMap::default(), Vec::new(), Vec::new());
    for class in classes.all.iter().filter(|class| class.members.len() > 1) {
        let named = class
            .members
            .iter()
            .rev()
            .find(|&&name| !is_temporary(name) && Some(name) != class.delay.map(|it| it.name));
        let place = match (class.delay, class.output) {
            (Some(delay), output) => {
                let name =
                    variable_name(locals, delay.name, output.map(|it| it.name).or(named.copied()));
                let (start, span) = starts[&delay.name];
                variables.push(Variable { decl: Decl { name, span, ..delay }, start });
                let place = ExprKind::Flow(Role::Delayed, name);
                results.extend(output.map(|Decl { name, ty, .. }| {
                    let (target, value) = (
                        around.term(ExprKind::Flow(Role::Output, name), ty),
                        around.term(place, ty),
                    );
                    Equation { kind: EquationKind::Define { target, value }, span: Span::NONE }
                }));
                place
            }
            (None, Some(output)) => ExprKind::Flow(Role::Output, output.name),
            (None, None) => ExprKind::Flow(Role::Local, *named.unwrap_or(&class.members[0])),
        };
        places.extend(class.members.iter().map(|&name| (name, place)));
    }
    if places.is_empty() {
        return node;
    }
    locals.decls.retain(|decl| {
        places.get(&decl.name).is_none_or(|&it| it == ExprKind::Flow(Role::Local, decl.name))
    });
    let delays: Vec<_> =
        node.delays.iter().filter(|decl| !places.contains_key(&decl.name)).copied().collect();
    let starts = variables
        .iter()
        .map(|variable| (variable.decl.name, &*around.arena.alloc(variable.start)))
        .collect();
    let renaming = Renaming { around, places, starts };
    let (body, stores) = node.equations.split_at(node.delays_from());
    let equations = [renaming.list(body), &results, renaming.list(stores)].concat();
    Node {
        delays: around.arena.alloc_slice_copy(&delays),
        variables: around.arena.alloc_slice_copy(&variables),
        equations: around.arena.alloc_slice_copy(&equations),
        ..node
    }
}

/// `last_x`, for the flow `x` that the variable holds in the end.
fn variable_name(locals: &mut Locals<'_, '_>, delay: Name, flow: Option<Name>) -> Name {
    if flow_of_last(delay).is_some() {
        return delay;
    }
    let stem = flow.map_or(delay.as_str().trim_start_matches(DELAY), Name::as_str);
    locals
        .names
        .fresh(Name::new(&format!("{LAST}{}", if stem.is_empty() { "value" } else { stem })))
}

impl Classes {
    fn of(around: &Surroundings<'_>, node: &Node<'_>, candidates: &[Name]) -> Self {
        let mut lifetimes =
            Lifetimes::of(node, &candidates.iter().copied().collect(), &around.borrowers);
        let [delays, outputs] = [node.delays, node.outputs]
            .map(|decls| FxHashMap::from_iter(decls.iter().map(|it| (it.name, *it))));
        let mut classes = Self { all: Vec::new(), of_flow: FxHashMap::default() };
        for &name in candidates {
            let (delay, output) = (delays.get(&name).copied(), outputs.get(&name).copied());
            // One group defines it on a sub-clock and a later one reads it.
            if delay.is_none() && lifetimes.at_start.contains(&name) {
                continue;
            }
            let lifetime = lifetimes.of_flow.remove(&name).unwrap_or_default();
            classes.of_flow.insert(name, classes.all.len());
            classes.all.push(Class {
                members: vec![name],
                lifetime,
                apart: Vec::new(),
                delay,
                output,
            });
        }
        for (a, b) in lifetimes.apart.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
            classes.of_flow.get(&a).into_iter().for_each(|&class| classes.all[class].apart.push(b));
        }
        // A delay is copied on every tick, so those go first.
        let (mut stores, mut copies) = (Vec::new(), Vec::new());
        node.walk(&mut |equation| match equation.kind {
            EquationKind::Delay { flow, next, .. } => stores.extend(Some(flow).zip(next.flow())),
            EquationKind::Define { target, value } => {
                copies.extend(target.flow().zip(value.flow()))
            }
            EquationKind::Call { call, .. } => {
                let pairs = around
                    .borrowers
                    .get(&call.callee)
                    .into_iter()
                    .flat_map(|callee| callee.pairs(call));
                copies.extend(
                    pairs
                        .filter(|it| it.1)
                        .filter_map(|([arg, result], _)| result.flow().zip(arg.flow())),
                );
            }
            _ => {}
        });
        let is_bulky: FxHashSet<_> = [node.outputs, node.locals, node.delays]
            .into_iter()
            .flatten()
            .filter(|it| around.is_bulky(it.ty))
            .map(|it| it.name)
            .collect();
        for (a, b) in
            stores.into_iter().chain(copies.into_iter().filter(|(a, _)| is_bulky.contains(a)))
        {
            classes.join(a, b);
        }
        let order: FxHashMap<_, _> = candidates.iter().zip(0..).collect();
        classes.all.iter_mut().for_each(|class| class.members.sort_by_key(|name| order[name]));
        classes
    }

    fn join(&mut self, a: Name, b: Name) {
        let (Some(&a), Some(&b)) = (self.of_flow.get(&a), self.of_flow.get(&b)) else { return };
        let (large, small) =
            if self.all[a].members.len() < self.all[b].members.len() { (b, a) } else { (a, b) };
        let (one, other) = (&self.all[large], &self.all[small]);
        if a == b
            || one.delay.and(other.delay).or(one.output.and(other.output)).is_some()
            || other.apart.iter().any(|name| self.of_flow.get(name) == Some(&large))
            || one.lifetime.meets(&other.lifetime)
        {
            return;
        }
        let other = std::mem::take(&mut self.all[small]);
        self.of_flow.extend(other.members.iter().map(|&name| (name, large)));
        let one = &mut self.all[large];
        one.members.extend(other.members);
        one.lifetime.absorb(other.lifetime);
        one.apart.extend(other.apart);
        (one.delay, one.output) = (one.delay.or(other.delay), one.output.or(other.output));
    }
}

struct Renaming<'r, 'a> {
    around: &'r Surroundings<'a>,
    places: FxHashMap<Name, ExprKind<'a>>,
    /// Of each variable.
    starts: FxHashMap<Name, &'a Expr<'a>>,
}

impl<'a> Renaming<'_, 'a> {
    fn list(&self, equations: &[Equation<'a>]) -> &'a [Equation<'a>] {
        let renamed: Vec<_> =
            equations.iter().filter_map(|equation| self.equation(equation)).collect();
        self.around.arena.alloc_slice_copy(&renamed)
    }

    /// `None` if nothing is left to do.
    fn equation(&self, equation: &Equation<'a>) -> Option<Equation<'a>> {
        let arena = self.around.arena;
        let mut new = equation
            .replace_flows(arena, |name| self.places.get(&name).copied())
            .map_bodies(arena, |body| self.list(body));
        match new.kind {
            EquationKind::Define { target, value } if target.is_same(value) => return None,
            EquationKind::Delay { flow, next, .. }
                if next.flow() == Some(flow) && self.starts.contains_key(&flow) =>
            {
                return None;
            }
            EquationKind::Define {
                target: &Expr { kind: ExprKind::Flow(Role::Delayed, flow), .. },
                value,
            } => {
                new.kind = EquationKind::Delay { flow, start: self.starts[&flow], next: value };
            }
            EquationKind::When { clock, then: [], otherwise: then @ [_, ..] } => {
                let clock = match clock.kind {
                    ExprKind::Unary(UnaryOp::Not, inner) => inner,
                    _ => self.around.term(ExprKind::Unary(UnaryOp::Not, clock), clock.ty),
                };
                new.kind = EquationKind::When { clock, then, otherwise: &[] };
            }
            _ => {}
        }
        Some(new)
    }
}
