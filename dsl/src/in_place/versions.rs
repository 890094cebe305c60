//! Gives each value that a place holds in turn a flow of its own.
//!
//! The last value of a place keeps its name, and the earlier ones are temporaries. A branch that
//! leaves a place alone passes its value on.

use super::{
    draft::{Locals, Surroundings, Term},
    lifetimes::Borrowers,
    places::{Places, Writes},
};
use crate::normal::{
    Branch, Decl, Equation, EquationKind, Expr, ExprKind, Node, Role, Shape, Tag, UnaryOp,
    equations::Round,
    names::{flow_of_last, is_temporary},
    validate::{Checked, refuse},
};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// For some places, the flow that must hold their value at the end of a list of equations.
type Finals<'a> = IndexMap<Name, Term<'a>, FxBuildHasher>;

struct Versions<'s, 'a> {
    around: &'s Surroundings<'a>,
    places: &'s Places<'a>,
    locals: Locals<'s, 'a>,
    /// The flow that holds the value of each place here.
    current: FxHashMap<Name, ExprKind<'a>>,
    /// The number of the latest list of equations.
    lists: usize,
}

pub(super) fn separate<'a>(around: &Surroundings<'a>, node: &Node<'a>) -> Checked<Node<'a>> {
    let variables = node.variables.iter().map(|variable| variable.decl.name).collect();
    let node =
        &Node { equations: with_definitions(around.arena, node.equations, &variables), ..*node };
    let (places, writes) = Places::of(node);
    let variables = node.variables.iter().map(|variable| variable.decl);
    let delays: Vec<_> = node.delays.iter().copied().chain(variables).collect();
    let (locals, current) = (Locals::of(around, node), FxHashMap::default());
    let mut versions = Versions { around, places: &places, locals, current, lists: 0 };
    if !node.passing.is_empty() {
        let own = |input: &Decl| (input.name, ExprKind::Flow(Role::Local, input.name));
        versions.current.extend(node.inputs.iter().map(own));
    }
    let equations = versions.list(Some(0), node.equations, &writes, Finals::default())?;
    let (locals, delays) = (
        around.arena.alloc_slice_copy(&versions.locals.decls),
        around.arena.alloc_slice_copy(&delays),
    );
    Ok(Node { passing: &[], variables: &[], locals, delays, equations, ..*node })
}

/// `equations`, with each store into one of `variables` as a definition like any other.
fn with_definitions<'a>(
    arena: &'a Bump,
    equations: &'a [Equation<'a>],
    variables: &FxHashSet<Name>,
) -> &'a [Equation<'a>] {
    let rewrite = |equation: &Equation<'a>| match equation.kind {
        EquationKind::Delay { flow, next: value, .. } if variables.contains(&flow) => {
            let (kind, span) = (ExprKind::Flow(Role::Delayed, flow), equation.span);
            let target = arena.alloc(Expr { kind, ty: value.ty, span });
            Equation { kind: EquationKind::Define { target, value }, span }
        }
        _ => equation.map_bodies(arena, |body| with_definitions(arena, body, variables)),
    };
    if variables.is_empty() {
        equations
    } else {
        arena.alloc_slice_fill_iter(equations.iter().map(rewrite))
    }
}

impl<'a> Versions<'_, 'a> {
    fn next_list(&mut self) -> usize {
        self.lists += 1;
        self.lists
    }

    /// A branch that is added here has no `number`.
    fn list(
        &mut self,
        number: Option<usize>,
        equations: &'a [Equation<'a>],
        writes: &[Writes],
        mut finals: Finals<'a>,
    ) -> Checked<&'a [Equation<'a>]> {
        let places = self.places;
        let own = number.map_or(&[][..], |list| places.local_to(list));
        let mut last_writers = FxHashMap::default();
        for own in writes {
            last_writers.extend(own.places.iter().map(|&place| (place, own.position)));
        }
        let copies = self.open(own, equations, &last_writers, &mut finals);

        let (mut written, mut writes) =
            (Vec::with_capacity(equations.len()), writes.iter().peekable());
        for (position, equation) in equations.iter().enumerate() {
            let own = writes.next_if(|own| own.position == position);
            let mut targets = Finals::default();
            for &place in
                own.iter().flat_map(|own| &own.places).filter(|it| finals.contains_key(*it))
            {
                let last = finals.get(&place).filter(|_| last_writers[&place] == position);
                targets.insert(
                    place,
                    last.copied().unwrap_or_else(|| self.locals.temporary(places.ty(place))),
                );
            }
            if !copies.contains(&position) {
                self.equation(equation, own, &targets, &mut written)?;
            }
            self.current.extend(targets.iter().map(|(&place, flow)| (place, flow.kind)));
        }

        for (place, &target) in finals.iter().filter(|(place, _)| !last_writers.contains_key(place))
        {
            if let Some(&kind) = self.current.get(place) {
                let value = self.around.term(kind, target.ty);
                written.push(Equation {
                    kind: EquationKind::Define { target, value },
                    span: Span::NONE,
                });
            }
        }
        for variable in own.iter().filter_map(|place| places.variable(*place)) {
            let (flow, start) = (variable.decl.name, &variable.start);
            let kind = EquationKind::Delay { flow, start, next: finals[&flow] };
            written.push(Equation { kind, span: variable.decl.span });
        }
        Ok(self.around.arena.alloc_slice_copy(&written))
    }

    /// Names the last values of the places that only this list uses. Where a variable ends up in
    /// the output of its name, that is its last value: gives the positions of those copies.
    fn open(
        &mut self,
        own: &[Name],
        equations: &'a [Equation<'a>],
        last_writers: &FxHashMap<Name, usize>,
        finals: &mut Finals<'a>,
    ) -> FxHashSet<usize> {
        let mut copies = FxHashMap::default();
        for (position, equation) in equations.iter().enumerate().filter(|_| !own.is_empty()) {
            if let EquationKind::Define { target, value } = equation.kind
                && let (ExprKind::Flow(Role::Output, output), ExprKind::Flow(Role::Delayed, place)) =
                    (target.kind, value.kind)
                && flow_of_last(place) == Some(output)
                && !self.places.contains(output)
                && self.places.variable(place).is_some()
                && last_writers.get(&place).is_some_and(|&writer| writer < position)
            {
                copies.insert(place, (position, target));
            }
        }
        let mut dropped = FxHashSet::default();
        for &place in own {
            let (role, decl) = self.places.declaration(place);
            let last = if role != Role::Delayed {
                self.around.term(ExprKind::Flow(role, place), decl.ty)
            } else if let Some(&(position, output)) = copies.get(&place) {
                dropped.insert(position);
                output
            } else {
                let name = self.locals.names.fresh(flow_of_last(place).unwrap_or(place));
                self.locals.declare(Decl { name, ..decl })
            };
            if role == Role::Delayed {
                self.current.insert(place, ExprKind::Flow(Role::Delayed, place));
            }
            finals.insert(place, last);
        }
        dropped
    }

    /// `targets` has the flow for each place that `equation` writes.
    fn equation(
        &mut self,
        equation: &'a Equation<'a>,
        writes: Option<&Writes>,
        targets: &Finals<'a>,
        written: &mut Vec<Equation<'a>>,
    ) -> Checked {
        let (arena, span) = (self.around.arena, equation.span);
        check_order(equation, &self.around.borrowers)?;
        let mut new = equation.map_terms(arena, |term| self.read(term));
        match &mut new.kind {
            EquationKind::Define { target, value } if target.flow().is_none() => {
                let whole = target.root().flow().and_then(|place| targets.get(&place));
                let Some(&whole) = whole else {
                    return refuse(
                        span,
                        format!("`{target}` is not a part of a local or an output"),
                    );
                };
                return self.store(self.read(target), value, whole, span, written);
            }
            EquationKind::When { .. } | EquationKind::Case { .. } => {
                return self.group(new, writes, targets, written);
            }
            EquationKind::Present { flow } => {
                if let Some(&ExprKind::Flow(_, name)) = self.current.get(flow) {
                    *flow = name;
                }
            }
            EquationKind::Reset { .. } => {
                let is_new = |name: &Name| {
                    self.current
                        .get(name)
                        .is_some_and(|&flow| flow != ExprKind::Flow(Role::Delayed, *name))
                };
                if let Some(name) = equation.stores().find(is_new) {
                    return refuse(span, format!("`{name}` is reset after it is used"));
                }
            }
            _ => {}
        }
        let mut version = |place| targets.get(&place).map(|flow| flow.kind);
        written.push(new.map_targets(arena, |target| target.replace_flows(arena, &mut version)));
        Ok(())
    }

    fn read(&self, term: Term<'a>) -> Term<'a> {
        if self.current.is_empty() {
            return term;
        }
        term.replace_flows(self.around.arena, &mut |name| self.current.get(&name).copied())
    }

    /// Defines `result` as the flow that `part` belongs to, with `value` in that part.
    fn store(
        &mut self,
        part: Term<'a>,
        value: Term<'a>,
        result: Term<'a>,
        span: Span,
        written: &mut Vec<Equation<'a>>,
    ) -> Checked {
        let (ExprKind::Index(whole, _) | ExprKind::Field(whole, _)) = part.kind else {
            return Ok(());
        };
        let target = if whole.flow().is_some() { result } else { self.locals.temporary(whole.ty) };
        let kind = match (part.kind, self.around.shape(whole.ty)) {
            (ExprKind::Index(array, index), _) => {
                EquationKind::Update { target, array, index, value }
            }
            (ExprKind::Field(_, changed), Some(Shape::Record(fields))) => {
                let field = |&Decl { name, ty, .. }| match name == changed {
                    true => *value,
                    false => *self.around.term(ExprKind::Field(whole, name), ty),
                };
                let parts = self.around.arena.alloc_slice_fill_iter(fields.iter().map(field));
                EquationKind::Define {
                    target,
                    value: self.around.term(ExprKind::Build(parts), whole.ty),
                }
            }
            _ => return refuse(span, format!("`{whole}` is not a record")),
        };
        written.push(Equation { kind, span });
        self.store(whole, target, result, span, written)
    }

    fn group(
        &mut self,
        mut group: Equation<'a>,
        writes: Option<&Writes>,
        targets: &Finals<'a>,
        written: &mut Vec<Equation<'a>>,
    ) -> Checked {
        let before: Vec<_> =
            targets.keys().map(|place| (*place, self.current.get(place).copied())).collect();
        let (listed, mut position, mut outcome) = (group.bodies().count(), 0, Ok(()));
        if before.iter().any(|(_, flow)| flow.is_some()) {
            self.complete(&mut group);
        }
        self.name_subject(&mut group, written);
        let group = group.map_bodies(self.around.arena, |body| {
            let inner = writes.and_then(|writes| writes.branches.get(position));
            let list = (position < listed).then(|| self.next_list());
            let new = self.list(list, body, inner.map_or(&[], Vec::as_slice), targets.clone());
            position += 1;
            for &(place, flow) in &before {
                match flow {
                    Some(flow) => self.current.insert(place, flow),
                    None => self.current.remove(&place),
                };
            }
            new.unwrap_or_else(|refusal| {
                outcome = std::mem::replace(&mut outcome, Ok(())).and(Err(refusal));
                &[]
            })
        });
        written.push(group);
        outcome
    }

    /// Adds empty branches after those that a `Case` has, for the values that have none.
    fn complete(&self, group: &mut Equation<'a>) {
        let is_plain = is_by_enumerator(group);
        let EquationKind::Case { clock, branches, otherwise } = &mut group.kind else { return };
        let Some(Shape::Enum(tags)) = self.around.shape(clock.ty) else {
            return *otherwise = otherwise.or(Some(&[]));
        };
        let labels = branches.iter().flat_map(|branch| branch.labels);
        let named = |label: &Expr<'_>| {
            if let ExprKind::Enumerator(tag) = label.kind { Some(tag) } else { None }
        };
        let labelled: FxHashSet<_> = labels.filter_map(named).collect();
        let mut missing = tags.iter().filter(|tag| !labelled.contains(tag));
        if is_plain {
            let branch = |&tag| {
                let labels =
                    std::slice::from_ref(self.around.term(ExprKind::Enumerator(tag), clock.ty));
                Branch { labels, equations: &[], span: Span::NONE }
            };
            let all: Vec<_> = branches.iter().copied().chain(missing.map(branch)).collect();
            *branches = self.around.arena.alloc_slice_copy(&all);
        } else if missing.next().is_some() {
            *otherwise = otherwise.or(Some(&[]));
        }
    }

    /// Makes the group test a flow: a temporary, if its labels are to divide that flow's values.
    fn name_subject(&mut self, group: &mut Equation<'a>, written: &mut Vec<Equation<'a>>) {
        let (is_plain, span) = (is_by_enumerator(group), group.span);
        let clock = match &mut group.kind {
            EquationKind::When { clock, .. } => match clock.kind {
                ExprKind::Flow(..)
                | ExprKind::Unary(UnaryOp::Not, Expr { kind: ExprKind::Flow(..), .. }) => return,
                _ => clock,
            },
            EquationKind::Case { clock, .. } => match clock.flow() {
                Some(name) if is_plain || is_temporary(name) => return,
                _ => clock,
            },
            _ => return,
        };
        let (target, value) = (self.locals.temporary(clock.ty), *clock);
        written.push(Equation { kind: EquationKind::Define { target, value }, span });
        *clock = self.around.arena.alloc(Expr { span: value.span, ..*target });
    }
}

fn is_by_enumerator(group: &Equation<'_>) -> bool {
    group
        .group()
        .is_some_and(|group| matches!(group.branches.first(), Some((Tag::Enumerator(_), _))))
}

/// An equation reads all that it needs before it has a result. Refuses one whose statements would
/// read a place that they have already changed.
fn check_order(equation: &Equation<'_>, borrowers: &Borrowers<'_>) -> Checked {
    let is_written = |name| equation.targets().iter().any(|it| it.root().flow() == Some(name));
    let mut late: Vec<&Expr<'_>> = Vec::new();
    match equation.kind {
        EquationKind::Update { index, value, .. } => late.extend([index, value]),
        EquationKind::Fill { value, .. } => late.push(value),
        EquationKind::Splice { run, .. } => {
            let is_ahead = if run.is_backwards { run.from <= run.at } else { run.at <= run.from };
            late.extend((run.source.flow().is_none() || !is_ahead).then_some(run.source));
        }
        EquationKind::Iterate { counter, go, call, .. } => {
            if let Some(round) = Round::of(call, counter, go.is_some()) {
                let carried = round.starts.iter().chain(go);
                let mut pairs = carried.zip(round.accumulators.iter().chain(round.more));
                if let Some((start, result)) = pairs.find(|(start, result)| !start.is_same(result))
                {
                    return refuse(
                        start.span,
                        format!("expected `{result}`, which the round defines"),
                    );
                }
                late.extend(round.others);
            }
        }
        _ => {}
    }
    if let EquationKind::Call { call, .. } | EquationKind::Iterate { call, .. } = equation.kind {
        let pairs = borrowers.get(&call.callee).into_iter().flat_map(|callee| callee.pairs(call));
        for ([arg, result], may_share) in pairs {
            if !may_share && arg.root().flow() == result.root().flow() {
                let message =
                    format!("`{}` changes `{result}` before it has read `{arg}`", call.callee);
                return refuse(arg.span.or(equation.span), message);
            }
        }
    }
    let mut changed = None;
    late.iter().for_each(|term| {
        term.reads(&mut |name| changed = changed.or(Some(name).filter(|&it| is_written(it))))
    });
    changed.map_or(Ok(()), |name| {
        refuse(equation.span, format!("`{name}` is read while it is defined"))
    })
}
