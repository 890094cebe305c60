//! Writes scheduled steps as a normal node, with neighbours on one clock in one group.

use super::flat::{Call, Flat, Origin, Rhs, Step, StepKind, Var};
use crate::{
    check::ir,
    normal::{self, Branch, Decl, Equation, EquationKind, Node, NodeKind, Tag, Type},
};
use cocompiler_source::Span;
use std::collections::BTreeMap;

/// The equations on one clock.
#[derive(Default)]
struct List<'a> {
    items: Vec<Item<'a>>,
    /// They go last, so that they part no groups.
    delays: Vec<Equation<'a>>,
}

enum Item<'a> {
    Plain(Equation<'a>),
    /// The branches are by the position of their tag.
    Group(Var, BTreeMap<usize, List<'a>>, Span),
}

pub(super) fn emit<'a>(flat: &Flat<'_, 'a, '_>, source: &ir::Node, order: &[usize]) -> Node<'a> {
    let arena = flat.terms(source.span).arena;
    let mut items = List::default();
    for step in order.iter().map(|&position| &flat.steps[position]) {
        let mut list = &mut items;
        for sample in flat.clocks.path(step.clock) {
            list = branch(flat, list, flat.vars[&sample.flow], sample.tag, step.span);
        }
        append(flat, list, step);
    }
    let decls = |origins: &[Origin]| -> &'a [Decl] {
        let vars = flat.vars.values().filter(|var| origins.contains(&var.origin));
        let decls: Vec<_> =
            vars.map(|&Var { name, ty, span, .. }| Decl { name, ty, span }).collect();
        arena.alloc_slice_copy(&decls)
    };
    let delays = decls(&[Origin::Delay]);
    let is_function = source.is_function && delays.is_empty() && flat.instances.is_empty();
    Node {
        name: source.name,
        kind: if is_function { NodeKind::Function } else { NodeKind::Node },
        inputs: decls(&[Origin::Input]),
        passing: &[],
        variables: &[],
        outputs: decls(&[Origin::Output]),
        locals: decls(&[Origin::Named, Origin::Made]),
        delays,
        instances: arena.alloc_slice_copy(&flat.instances),
        equations: equations(flat, items),
        span: source.span,
    }
}

/// The branch for `tag` of the group on `subject` that ends `list`, which is started if need be.
fn branch<'l, 'a>(
    flat: &Flat<'_, 'a, '_>,
    list: &'l mut List<'a>,
    subject: Var,
    tag: Tag,
    span: Span,
) -> &'l mut List<'a> {
    if !matches!(list.items.last(), Some(Item::Group(open, ..)) if open.name == subject.name) {
        list.items.push(Item::Group(subject, BTreeMap::new(), span));
    }
    let Some(Item::Group(_, branches, _)) = list.items.last_mut() else {
        unreachable!("the list was just made to end in a group")
    };
    let position = match tag {
        Tag::Bool(value) => usize::from(value),
        Tag::Branch(position) => position as usize,
        Tag::Enumerator(name) => flat.context.globals.position(name),
    };
    branches.entry(position).or_default()
}

fn append<'a>(flat: &Flat<'_, 'a, '_>, list: &mut List<'a>, step: &Step<'a>) {
    let kind = match step.kind {
        StepKind::Define(targets, ref rhs) => return define(flat, list, targets, rhs, step.span),
        StepKind::Delay { flow, start, next, .. } => {
            let start = start.unwrap_or_else(|| flat.context.globals.zero(flow.ty));
            let kind = EquationKind::Delay { flow: flow.name, start, next };
            return list.delays.push(Equation { kind, span: step.span });
        }
        StepKind::Check(Some(label), condition) => EquationKind::Property { label, condition },
        StepKind::Check(None, condition) => EquationKind::Assume { condition },
        StepKind::Present(var) => EquationKind::Present { flow: var.name },
    };
    list.items.push(Item::Plain(Equation { kind, span: step.span }));
}

fn define<'a>(
    flat: &Flat<'_, 'a, '_>,
    list: &mut List<'a>,
    targets: &[Var],
    rhs: &Rhs<'a>,
    span: Span,
) {
    let target = || flat.term(targets[0], span);
    let kind = match *rhs {
        Rhs::Value(value) => EquationKind::Define { target: target(), value },
        Rhs::Fill(value) => EquationKind::Fill { target: target(), value },
        Rhs::Update { array, index, value } => {
            EquationKind::Update { target: target(), array, index, value }
        }
        Rhs::Call(ref call) => {
            let results: Vec<_> = targets.iter().map(|&var| flat.term(var, span)).collect();
            let (terms, Call { callee, instance, restart, args, .. }) = (flat.terms(span), &**call);
            let (args, results) = (terms.list(args), terms.list(&results));
            let call = terms.arena.alloc(normal::Call {
                callee: *callee,
                instance: *instance,
                args,
                results,
            });
            EquationKind::Call { call, restart: *restart }
        }
        Rhs::Merge(subject, ref branches) => {
            for (tag, rhs) in branches {
                define(flat, branch(flat, list, subject, *tag, span), targets, rhs, span);
            }
            return;
        }
    };
    list.items.push(Item::Plain(Equation { kind, span }));
}

fn equations<'a>(flat: &Flat<'_, 'a, '_>, list: List<'a>) -> &'a [Equation<'a>] {
    let equation = |item| match item {
        Item::Plain(equation) => equation,
        Item::Group(subject, branches, span) => {
            Equation { kind: group(flat, subject, branches, span), span }
        }
    };
    let all: Vec<_> = list.items.into_iter().map(equation).chain(list.delays).collect();
    flat.terms(Span::NONE).arena.alloc_slice_copy(&all)
}

fn group<'a>(
    flat: &Flat<'_, 'a, '_>,
    subject: Var,
    mut branches: BTreeMap<usize, List<'a>>,
    span: Span,
) -> EquationKind<'a> {
    let (terms, clock) = (flat.terms(span), flat.term(subject, span));
    if subject.ty == Type::Bool {
        let [otherwise, then] =
            [0, 1].map(|at| equations(flat, branches.remove(&at).unwrap_or_default()));
        return if then.is_empty() {
            EquationKind::When { clock: terms.not(clock), then: otherwise, otherwise: then }
        } else {
            EquationKind::When { clock, then, otherwise }
        };
    }
    let branch = |(position, items)| {
        let globals = &flat.context.globals;
        let labels = std::slice::from_ref(
            globals.literal_tag(subject.ty, globals.tag(subject.ty, position)),
        );
        Branch { labels, equations: equations(flat, items), span: Span::NONE }
    };
    let branches: Vec<_> = branches.into_iter().map(branch).collect();
    EquationKind::Case { clock, branches: terms.arena.alloc_slice_copy(&branches), otherwise: None }
}
