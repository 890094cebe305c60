//! Spells out the copies that equations on arrays make, so that each can be removed where the old
//! value is not needed: `b = a[i := v]` becomes `b = a; b[i] = v`.

use super::draft::{Locals, Surroundings, Term, count_reads};
use crate::normal::{
    BinaryOp, Call, Decl, Equation, EquationKind, Expr, ExprKind, Node, Passing, Role, Run, Shape,
    Type, equations::Round,
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A part of an array or a record, and its new value.
type Store<'a> = (Term<'a>, Term<'a>);

pub(super) struct Stores<'p, 's, 'a> {
    pub around: &'s Surroundings<'a>,
    pub locals: &'p mut Locals<'s, 'a>,
}

/// The equations so far of a list that define a local record or array.
struct Earlier<'e, 'a> {
    definitions: FxHashMap<Name, Equation<'a>>,
    reads: &'e FxHashMap<Name, usize>,
}

impl<'a> Earlier<'_, 'a> {
    /// The array that `term` is an update of, else `term`.
    fn updated(&self, term: Term<'a>) -> Term<'a> {
        match term.flow().and_then(|name| self.definitions.get(&name)).map(|it| it.kind) {
            Some(EquationKind::Update { array, .. }) => array,
            _ => term,
        }
    }
}

impl<'a> Stores<'_, '_, 'a> {
    /// Keeps one definition for each flow. Turns an `if` on arrays into a group, gives flows to the
    /// arrays that a callee or a delay takes, and computes first what a store needs of other arrays.
    pub fn prepare(&mut self, equations: &[Equation<'a>]) -> &'a [Equation<'a>] {
        let (arena, mut written, mut delays) = (self.around.arena, Vec::new(), Vec::new());
        for mut equation in equations.iter().copied() {
            let span = equation.span;
            equation = self.with_old_elements_first(equation, &mut written);
            match &mut equation.kind {
                &mut EquationKind::Define { target, value } if self.around.is_bulky(target.ty) => {
                    written.push(self.chosen(target, value, span));
                    continue;
                }
                EquationKind::Update { array, index, value, .. } => {
                    for term in [index, value] {
                        let mut reads_another = false;
                        term.walk(&mut |part| {
                            reads_another |=
                                part.flow().is_some() && part.ty == array.ty && !part.is_same(array)
                        });
                        if reads_another {
                            *term = self.hoist(term, span, &mut written);
                        }
                    }
                }
                EquationKind::Delay { next, .. } => {
                    if self.around.is_bulky(next.ty) && next.flow().is_none() {
                        *next = self.hoist(next, span, &mut written);
                    }
                    delays.push(equation);
                    continue;
                }
                EquationKind::Call { call, .. } | EquationKind::Iterate { call, .. } => {
                    let passing =
                        self.around.borrowers.get(&call.callee).map_or(&[][..], |it| it.passing);
                    let mut args = call.args.to_vec();
                    for (position, _) in
                        passing.iter().enumerate().filter(|it| *it.1 == Passing::Borrowed)
                    {
                        if !matches!(
                            args[position].root().kind,
                            ExprKind::Flow(..) | ExprKind::Constant(_)
                        ) {
                            args[position] = *self.hoist(&call.args[position], span, &mut written);
                        }
                    }
                    *call = arena.alloc(Call { args: arena.alloc_slice_copy(&args), ..**call });
                }
                _ => {}
            }
            written.push(equation.map_bodies(arena, |body| self.prepare(body)));
        }
        written.append(&mut delays);
        arena.alloc_slice_copy(&written)
    }

    /// Where `equation` reads a delayed array beside another of its type, which may be the new
    /// value of that delay, computes the elements that it needs of the old one first.
    fn with_old_elements_first(
        &mut self,
        equation: Equation<'a>,
        written: &mut Vec<Equation<'a>>,
    ) -> Equation<'a> {
        let mut new_types = Vec::new();
        for term in equation.terms() {
            term.walk(&mut |part| {
                if matches!(part.kind, ExprKind::Flow(Role::Local | Role::Output, _))
                    && self.around.is_bulky(part.ty)
                {
                    new_types.push(part.ty);
                }
            });
        }
        if new_types.is_empty() {
            return equation;
        }
        let counter = if let EquationKind::Iterate { counter, .. } = equation.kind {
            Some(counter)
        } else {
            None
        };
        let is_old = |term: Term<'a>| {
            let is_element = !self.around.is_bulky(term.ty)
                && counter.and_then(|it| term.iterated(it)).is_none();
            is_element
                && matches!(term.root().kind, ExprKind::Flow(Role::Delayed, _))
                && new_types.contains(&term.root().ty)
        };
        let mut old = Vec::new();
        equation.terms().for_each(|term| find_computable(term, true, &is_old, &mut old));
        // One may be in the index of another, which must be replaced first.
        old.sort_by_key(|element| {
            let mut size = 0;
            element.walk(&mut |_| size -= 1);
            size
        });
        old.into_iter().fold(equation, |equation, element| {
            let flow = self.hoist(element, equation.span, written);
            equation.map_terms(self.around.arena, |term| self.moved(term, element, flow))
        })
    }

    fn chosen(&self, target: Term<'a>, value: Term<'a>, span: Span) -> Equation<'a> {
        let ExprKind::If(clock, a, b) = value.kind else { return define(target, value, span) };
        let [then, otherwise] = [a, b].map(|side| {
            std::slice::from_ref(&*self.around.arena.alloc(self.chosen(target, side, span)))
        });
        Equation { kind: EquationKind::When { clock, then, otherwise }, span }
    }

    fn hoist(&mut self, value: Term<'a>, span: Span, written: &mut Vec<Equation<'a>>) -> Term<'a> {
        let flow = self.locals.temporary(value.ty);
        written.push(if self.around.is_bulky(value.ty) {
            self.chosen(flow, value, span)
        } else {
            define(flow, value, span)
        });
        flow
    }

    /// The equations of `node`, with each loop and each update after a copy of what it changes.
    pub fn split(&mut self, node: &Node<'a>) -> &'a [Equation<'a>] {
        let reads = count_reads(node, |target| matches!(target.ty, Type::Compound(_)));
        let mut absorbed = FxHashSet::default();
        let equations = self.split_list(node.equations, &reads, &mut absorbed);
        self.locals.decls.retain(|decl| !absorbed.contains(&decl.name));
        equations
    }

    fn split_list(
        &mut self,
        equations: &[Equation<'a>],
        reads: &FxHashMap<Name, usize>,
        absorbed: &mut FxHashSet<Name>,
    ) -> &'a [Equation<'a>] {
        let (arena, mut written) = (self.around.arena, Vec::with_capacity(equations.len()));
        let mut earlier = Earlier { definitions: FxHashMap::default(), reads };
        let mut emitted: FxHashMap<Name, Range<usize>> = FxHashMap::default();
        for &equation in equations {
            let (span, mut inner, start) = (equation.span, Vec::new(), written.len());
            match equation.kind {
                EquationKind::Update { target, array, index, value } => {
                    let part = self.around.term(ExprKind::Index(array, index), value.ty);
                    let stores = if array.root().flow().is_some() {
                        self.changes(part, value, &earlier, &mut inner)
                    } else {
                        vec![(part, value)]
                    };
                    self.store(target, array, stores, span, &mut written);
                }
                EquationKind::Define { target, value }
                    if let Some(record) = self.kept_record(value, &earlier) =>
                {
                    let stores = self.changes(record, value, &earlier, &mut inner);
                    self.store(target, record, stores, span, &mut written);
                }
                EquationKind::Splice { target, array, run } => {
                    let is_shift = run.source.is_same(array);
                    let (source, is_backwards) =
                        (if is_shift { target } else { run.source }, is_shift && run.from < run.at);
                    let kind = EquationKind::Splice {
                        target,
                        array: target,
                        run: arena.alloc(Run { source, is_backwards, ..*run }),
                    };
                    written.extend([define(target, array, span), Equation { kind, span }]);
                }
                EquationKind::Iterate { counter, rounds, go, call }
                    if let Some(round) = Round::of(call, counter, go.is_some()) =>
                {
                    let carried = round
                        .more
                        .into_iter()
                        .chain(round.accumulators)
                        .zip(go.into_iter().chain(round.starts));
                    written.extend(carried.map(|(result, start)| define(result, start, span)));
                    let args =
                        [&call.args[..round.is_numbered.into()], round.accumulators, round.others]
                            .concat();
                    let call = arena.alloc(Call { args: arena.alloc_slice_copy(&args), ..*call });
                    written.push(Equation {
                        kind: EquationKind::Iterate { counter, rounds, go: round.more, call },
                        span,
                    });
                }
                _ => written.push(
                    equation.map_bodies(arena, |body| self.split_list(body, reads, absorbed)),
                ),
            }
            for name in inner {
                let targets = written[emitted[&name].clone()].iter().flat_map(Equation::targets);
                absorbed.extend(targets.filter_map(|target| target.root().flow()));
            }
            if let [Expr { kind: ExprKind::Flow(Role::Local, name), .. }] = equation.targets() {
                earlier.definitions.insert(*name, equation);
                emitted.insert(*name, start..written.len());
            }
        }
        let is_absorbed =
            |target: &Expr<'_>| target.root().flow().is_some_and(|name| absorbed.contains(&name));
        written.retain(|equation| !equation.targets().iter().any(is_absorbed));
        arena.alloc_slice_copy(&written)
    }

    /// The record with an array in it of which `value` keeps or updates some field.
    fn kept_record(&self, value: Term<'a>, earlier: &Earlier<'_, 'a>) -> Option<Term<'a>> {
        let (ExprKind::Build(parts), Some(Shape::Record(fields))) =
            (value.kind, self.around.shape(value.ty))
        else {
            return None;
        };
        let kept =
            parts.iter().zip(fields).find_map(|(part, field)| match earlier.updated(part).kind {
                ExprKind::Field(record, name) if name == field.name && record.ty == value.ty => {
                    Some(record)
                }
                _ => None,
            });
        kept.filter(|record| self.around.is_bulky(record.ty) && record.root().flow().is_some())
    }

    /// The stores that give `place` the value `value`. Adds to `absorbed` the locals whose
    /// equations they stand for.
    fn changes(
        &self,
        place: Term<'a>,
        value: Term<'a>,
        earlier: &Earlier<'_, 'a>,
        absorbed: &mut Vec<Name>,
    ) -> Vec<Store<'a>> {
        let own = value.flow().filter(|name| earlier.reads.get(name) == Some(&1));
        let definition = own.and_then(|name| earlier.definitions.get(&name));
        match (value.kind, definition.map(|equation| equation.kind), self.around.shape(place.ty)) {
            _ if value.is_same(place) => Vec::new(),
            (ExprKind::Build(parts), _, Some(Shape::Record(fields)))
                if self.kept_record(value, earlier).is_some_and(|it| it.is_same(place)) =>
            {
                let field = |(part, field): (Term<'a>, &Decl)| {
                    self.changes(
                        self.around.term(ExprKind::Field(place, field.name), field.ty),
                        part,
                        earlier,
                        absorbed,
                    )
                };
                parts.iter().zip(fields).flat_map(field).collect()
            }
            (_, Some(EquationKind::Update { array, index, value, .. }), _)
                if array.is_same(place) =>
            {
                absorbed.extend(own);
                self.changes(
                    self.around.term(ExprKind::Index(place, index), value.ty),
                    value,
                    earlier,
                    absorbed,
                )
            }
            (_, Some(EquationKind::Define { value, .. }), _)
                if self.kept_record(value, earlier).is_some_and(|it| it.is_same(place)) =>
            {
                absorbed.extend(own);
                self.changes(place, value, earlier, absorbed)
            }
            _ => vec![(place, value)],
        }
    }

    /// Defines `target` as `old` with `stores` made, which name parts of `old`.
    fn store(
        &mut self,
        target: Term<'a>,
        old: Term<'a>,
        mut stores: Vec<Store<'a>>,
        span: Span,
        written: &mut Vec<Equation<'a>>,
    ) {
        // Only the first store still sees the old value in the copy.
        for (place, value) in stores.iter_mut().skip(1) {
            *place = self.with_fixed_indices(place, old, span, written);
            *value = self.fixed(value, old, span, written);
        }
        written.push(define(target, old, span));
        for (place, value) in stores {
            written.push(define(
                self.moved(place, old, target),
                self.moved(value, old, target),
                span,
            ));
        }
    }

    /// `term`, computed now if it reads `old`.
    fn fixed(
        &mut self,
        term: Term<'a>,
        old: Term<'a>,
        span: Span,
        written: &mut Vec<Equation<'a>>,
    ) -> Term<'a> {
        let mut reads_old = false;
        term.walk(&mut |part| reads_old |= part.is_same(old));
        if reads_old { self.hoist(term, span, written) } else { term }
    }

    fn with_fixed_indices(
        &mut self,
        place: Term<'a>,
        old: Term<'a>,
        span: Span,
        written: &mut Vec<Equation<'a>>,
    ) -> Term<'a> {
        let kind = match place.kind {
            _ if place.is_same(old) => return place,
            ExprKind::Field(whole, name) => {
                ExprKind::Field(self.with_fixed_indices(whole, old, span, written), name)
            }
            ExprKind::Index(whole, index) => ExprKind::Index(
                self.with_fixed_indices(whole, old, span, written),
                self.fixed(index, old, span, written),
            ),
            _ => return place,
        };
        self.around.term(kind, place.ty)
    }

    /// `term`, with `new` wherever it has `old`.
    fn moved(&self, term: Term<'a>, old: Term<'a>, new: Term<'a>) -> Term<'a> {
        if term.is_same(old) {
            new
        } else {
            term.map_operands(self.around.arena, |part| self.moved(part, old, new))
        }
    }
}

/// Adds to `found` the parts of `term` that `is_wanted` accepts and that can be computed early: they
/// cannot fail, or are computed in any case. `is_certain` says whether `term` is.
fn find_computable<'a>(
    term: Term<'a>,
    is_certain: bool,
    is_wanted: &impl Fn(Term<'a>) -> bool,
    found: &mut Vec<Term<'a>>,
) {
    const MAX_FOUND: usize = 8;
    if is_wanted(term) && (is_certain || term.is_path()) {
        let is_new = found.len() < MAX_FOUND && !found.iter().any(|other| other.is_same(term));
        return found.extend(is_new.then_some(term));
    }
    let is_lazy =
        matches!(term.kind, ExprKind::If(..) | ExprKind::Binary(BinaryOp::And | BinaryOp::Or, ..));
    for (position, operand) in term.operands().enumerate() {
        find_computable(operand, is_certain && (position == 0 || !is_lazy), is_wanted, found);
    }
}

fn define<'a>(target: Term<'a>, value: Term<'a>, span: Span) -> Equation<'a> {
    Equation { kind: EquationKind::Define { target, value }, span }
}
