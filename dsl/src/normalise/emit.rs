//! Writes scheduled steps as a normal node, with neighbours on one clock in one group.

use super::flat::{Arm, Call, Flat, Origin, ResetId, Rhs, Step, StepKind, Var};
use crate::{
    check::ir,
    normal::{
        self, Branch, Decl, Equation, EquationKind, Expr, ExprKind, IntType, Memory, Node,
        NodeKind, Role, Run, Shape, Tag, Type,
    },
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;
use std::{cell::Cell, collections::BTreeMap};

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

struct Emitter<'e, 'c, 'a, 'p> {
    flat: &'e Flat<'c, 'a, 'p>,
    memories: FxHashMap<ResetId, Vec<Memory<'a>>>,
    /// The local that counts the rounds of loops, and whether there is any.
    counter: (Decl, Cell<bool>),
}

pub(super) fn emit<'a>(
    flat: &mut Flat<'_, 'a, '_>,
    source: &ir::Node,
    order: &[usize],
) -> Node<'a> {
    let counter = Decl {
        name: flat.names.fresh("i".into()),
        ty: Type::Int(IntType::Int32),
        span: source.span,
    };
    let (flat, arena) = (&*flat, flat.terms(source.span).arena);
    let emitter = Emitter { flat, memories: memories(flat), counter: (counter, Cell::new(false)) };
    let mut items = List::default();
    for step in order.iter().map(|&position| &flat.steps[position]) {
        let mut list = &mut items;
        for sample in flat.clocks.path(step.clock) {
            list = emitter.branch(list, flat.vars[&sample.flow], sample.tag, step.span);
        }
        emitter.append(list, step);
    }
    let decls = |origins: &[Origin]| -> Vec<Decl> {
        let vars = flat.vars.values().filter(|var| origins.contains(&var.origin));
        vars.map(|&Var { name, ty, span, .. }| Decl { name, ty, span }).collect()
    };
    let (mut locals, delays) = (decls(&[Origin::Named, Origin::Made]), decls(&[Origin::Delay]));
    locals.extend(emitter.counter.1.get().then_some(counter));
    let is_function = source.is_function && delays.is_empty() && flat.instances.is_empty();
    Node {
        name: source.name,
        kind: if is_function { NodeKind::Function } else { NodeKind::Node },
        inputs: arena.alloc_slice_copy(&decls(&[Origin::Input])),
        passing: &[],
        outputs: arena.alloc_slice_copy(&decls(&[Origin::Output])),
        locals: arena.alloc_slice_copy(&locals),
        delays: arena.alloc_slice_copy(&delays),
        variables: &[],
        instances: arena.alloc_slice_copy(&flat.instances),
        equations: emitter.equations(items),
        span: source.span,
    }
}

/// What each reset starts afresh.
fn memories<'a>(flat: &Flat<'_, 'a, '_>) -> FxHashMap<ResetId, Vec<Memory<'a>>> {
    let mut memories: FxHashMap<_, Vec<_>> = FxHashMap::default();
    let mut add = |reset, memory| {
        flat.memory.around(reset).for_each(|(id, _)| memories.entry(id).or_default().push(memory));
    };
    for step in &flat.steps {
        match step.kind {
            StepKind::Delay { flow, start, reset: reset @ Some(_), .. } => {
                let start = start.unwrap_or_else(|| flat.context.globals.zero(flow.ty));
                add(reset, Memory::Flow(flat.term(flow, Span::NONE), start));
            }
            StepKind::Define(_, ref rhs) => rhs.calls(&mut |call| {
                let instance = call.instance.filter(|_| call.has_memory);
                instance.into_iter().for_each(|it| {
                    add(call.reset, Memory::Instance(normal::Instance { span: Span::NONE, ..it }))
                });
            }),
            _ => {}
        }
    }
    memories
}

impl<'a> Emitter<'_, '_, 'a, '_> {
    /// The branch for `tag` of the group on `subject` that ends `list`, which is started if need be.
    fn branch<'l>(
        &self,
        list: &'l mut List<'a>,
        subject: Var,
        tag: Tag,
        span: Span,
    ) -> &'l mut List<'a> {
        if !matches!(list.items.last(), Some(Item::Group(open, ..)) if open.name == subject.name) {
            let span = self.flat.block_spans.get(&(subject.name, None)).map_or(span, |&own| own);
            list.items.push(Item::Group(subject, BTreeMap::new(), span));
        }
        let Some(Item::Group(_, branches, _)) = list.items.last_mut() else {
            unreachable!("the list was just made to end in a group")
        };
        let position = match tag {
            Tag::Bool(value) => usize::from(value),
            Tag::Branch(position) => position as usize,
            Tag::Enumerator(name) => self.flat.context.globals.position(name),
        };
        branches.entry(position).or_default()
    }

    fn append(&self, list: &mut List<'a>, step: &Step<'a>) {
        let kind = match step.kind {
            StepKind::Define(targets, ref rhs) => {
                return self.define(list, targets, rhs, step.span);
            }
            StepKind::Delay { flow, start, next, .. } => {
                let start = start.unwrap_or_else(|| self.flat.context.globals.zero(flow.ty));
                let kind = EquationKind::Delay { flow: flow.name, start, next };
                return list.delays.push(Equation { kind, span: step.span });
            }
            StepKind::Reset(id, condition) => {
                let memories = self.memories.get(&id).map_or(&[][..], Vec::as_slice);
                EquationKind::Reset {
                    condition,
                    memories: self.flat.terms(step.span).arena.alloc_slice_copy(memories),
                }
            }
            StepKind::Check(Some(label), condition) => EquationKind::Property { label, condition },
            StepKind::Check(None, condition) => EquationKind::Assume { condition },
            StepKind::Present(var) => EquationKind::Present { flow: var.name },
        };
        list.items.push(Item::Plain(Equation { kind, span: step.span }));
    }

    fn define(&self, list: &mut List<'a>, targets: &[Var], rhs: &Rhs<'a>, span: Span) {
        let target = || self.flat.term(targets[0], span);
        let kind = match *rhs {
            Rhs::Value(value) => EquationKind::Define { target: target(), value },
            Rhs::Fill(value) => EquationKind::Fill { target: target(), value },
            Rhs::Update { array, index, value } => {
                EquationKind::Update { target: target(), array, index, value }
            }
            Rhs::Splice { array, at, source, from, length } => {
                let run =
                    Run { source, from, at, length, counter: self.counter(), is_backwards: false };
                EquationKind::Splice {
                    target: target(),
                    array,
                    run: self.flat.terms(span).arena.alloc(run),
                }
            }
            Rhs::Call(ref call) => self.call(call, targets, span),
            Rhs::Merge(subject, ref branches) => {
                for Arm { tag, rhs, span: own } in branches {
                    self.define(self.branch(list, subject, *tag, span), targets, rhs, own.or(span));
                }
                return;
            }
        };
        list.items.push(Item::Plain(Equation { kind, span }));
    }

    fn counter(&self) -> Name {
        self.counter.1.set(true);
        self.counter.0.name
    }

    fn call(&self, call: &Call<'a>, targets: &[Var], span: Span) -> EquationKind<'a> {
        let terms = self.flat.terms(span);
        let (mut args, mut results) = (
            call.args.clone(),
            Vec::from_iter(targets.iter().map(|&var| self.flat.term(var, span))),
        );
        let finish = |args: &[_], results: &[_]| {
            let (callee, instance) = (call.callee, call.instance.map(|instance| instance.name));
            &*terms.arena.alloc(normal::Call {
                callee,
                instance,
                args: terms.list(args),
                results: terms.list(results),
            })
        };
        let Some(iteration) = &call.iteration else {
            return EquationKind::Call { call: finish(&args, &results), restart: call.restart };
        };
        let round = terms.make(ExprKind::Flow(Role::Local, self.counter()), self.counter.0.ty);
        let element = |array: &mut &'a Expr<'a>| {
            if let Some(Shape::Array(element, _)) = self.flat.context.globals.shape(array.ty) {
                *array = terms.make(ExprKind::Index(array, round), element);
            }
        };
        let others = args[iteration.carried()..].iter_mut().zip(&iteration.passing);
        others.filter(|it| *it.1 == ir::Passing::Each).for_each(|(array, _)| element(array));
        results[iteration.carried()..].iter_mut().for_each(element);
        let go = iteration.can_stop.then(|| args.remove(0));
        args.splice(..0, iteration.is_numbered.then_some(round));
        EquationKind::Iterate {
            counter: self.counter(),
            rounds: iteration.rounds,
            go,
            call: finish(&args, &results),
        }
    }

    fn equations(&self, list: List<'a>) -> &'a [Equation<'a>] {
        let equation = |item| match item {
            Item::Plain(equation) => equation,
            Item::Group(subject, branches, span) => {
                Equation { kind: self.group(subject, branches, span), span }
            }
        };
        let all: Vec<_> = list.items.into_iter().map(equation).chain(list.delays).collect();
        self.flat.terms(Span::NONE).arena.alloc_slice_copy(&all)
    }

    fn group(
        &self,
        subject: Var,
        mut branches: BTreeMap<usize, List<'a>>,
        span: Span,
    ) -> EquationKind<'a> {
        let (flat, terms, clock) =
            (self.flat, self.flat.terms(span), self.flat.term(subject, span));
        if subject.ty == Type::Bool {
            let [otherwise, then] =
                [0, 1].map(|at| self.equations(branches.remove(&at).unwrap_or_default()));
            return if then.is_empty() {
                EquationKind::When { clock: terms.not(clock), then: otherwise, otherwise: then }
            } else {
                EquationKind::When { clock, then, otherwise }
            };
        }
        let (mut listed, mut otherwise) = (Vec::new(), None);
        if let Some(all) = flat.labels.get(&subject.name) {
            for (position, &labels) in all.iter().enumerate() {
                let equations = self.equations(branches.remove(&position).unwrap_or_default());
                match labels {
                    [] => otherwise = Some(equations),
                    _ => listed.push(Branch { labels, equations, span: Span::NONE }),
                }
            }
        }
        for (position, items) in branches {
            let tag = flat.context.globals.tag(subject.ty, position);
            let span =
                flat.block_spans.get(&(subject.name, Some(tag))).copied().unwrap_or_default();
            let label = terms
                .at(span)
                .make(flat.context.globals.literal_tag(subject.ty, tag).kind, subject.ty);
            listed.push(Branch {
                labels: std::slice::from_ref(label),
                equations: self.equations(items),
                span: Span::NONE,
            });
        }
        EquationKind::Case { clock, branches: terms.arena.alloc_slice_copy(&listed), otherwise }
    }
}
