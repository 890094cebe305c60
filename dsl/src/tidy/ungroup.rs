//! Takes the groups of a node apart. A merged flow gets a version for each branch.

use super::{
    equations::{Argument, Body, Call, Equation, Flow, Kind, ResetId, Rhs, Term},
    globals::Globals,
    slices,
};
use crate::normal::{
    self, Clocks, EquationKind, Expr, ExprKind, Role, Run, Tag,
    clock::{Clock, ClockTree},
    equations::{Group, Round},
    names::{is_anonymous_delay, is_temporary},
};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

struct Ungrouping<'u, 'a> {
    arena: &'a Bump,
    globals: &'u Globals<'a>,
    stated: &'u Clocks,
    body: Body<'a>,
    /// The merged flows that the current branches have defined, with their versions there.
    versions: FxHashMap<Name, Name>,
    /// Those of them that the innermost branch has defined.
    defined: Vec<Name>,
    /// The flow, or the version of it, that samples a clock.
    subjects: FxHashMap<(Clock, Name), Name>,
    /// The resets of each delay and instance, and how many memories each reset has.
    resets: FxHashMap<Name, Vec<ResetId>>,
    sizes: Vec<usize>,
}

/// `node` is valid, and `stated` has its clocks.
pub(super) fn ungroup<'a>(
    arena: &'a Bump,
    globals: &Globals<'a>,
    node: &normal::Node<'a>,
    stated: &Clocks,
) -> Body<'a> {
    let mut flows = IndexMap::default();
    let kind_of = |is_anonymous| if is_anonymous { Kind::Anonymous } else { Kind::Named };
    let inputs = node.inputs.iter().map(|decl| (decl, Kind::Input));
    let interface = inputs.chain(node.outputs.iter().map(|decl| (decl, Kind::Output)));
    let locals = node.locals.iter().map(|decl| (decl, kind_of(is_temporary(decl.name))));
    let delays = node.delays.iter().map(|decl| (decl, kind_of(is_anonymous_delay(decl.name))));
    for (decl, kind) in interface.chain(locals).chain(delays) {
        flows.insert(decl.name, Flow { ty: decl.ty, clock: Clock::BASE, kind, span: decl.span });
    }
    let mut ungrouping = Ungrouping {
        arena,
        globals,
        stated,
        body: Body {
            flows,
            equations: Vec::new(),
            clocks: ClockTree::default(),
            groups: FxHashMap::default(),
            resets: Vec::new(),
        },
        resets: FxHashMap::default(),
        sizes: Vec::new(),
        versions: FxHashMap::default(),
        defined: Vec::new(),
        subjects: FxHashMap::default(),
    };
    ungrouping.equations(node.equations, Clock::BASE);
    ungrouping.body
}

impl<'a> Ungrouping<'_, 'a> {
    fn equations(&mut self, equations: &'a [normal::Equation<'a>], clock: Clock) {
        equations.iter().for_each(|equation| self.equation(equation, clock));
    }

    fn equation(&mut self, equation: &'a normal::Equation<'a>, clock: Clock) {
        let (span, term) = (equation.span, |term| self.term(term));
        let (target, rhs) = match equation.kind {
            EquationKind::Define { target, value }
            | EquationKind::Adopt { target, input: value } => {
                (target.flow(), Rhs::Value(term(value)))
            }
            EquationKind::Fill { target, value } => (target.flow(), Rhs::Fill(term(value))),
            EquationKind::Update { target, array, index, value } => {
                (target.flow(), Rhs::Update([array, index, value].map(term)))
            }
            EquationKind::Splice { target, array, run } => {
                let (length, run) =
                    (self.globals.length(target.ty), Run { source: term(run.source), ..*run });
                (
                    target.flow(),
                    Rhs::Concat(slices::of_splice(term(array), length.unwrap_or(0), &run)),
                )
            }
            EquationKind::Reset { condition, memories } => {
                let (condition, id) = (term(condition), self.body.resets.len());
                self.body.resets.push(clock);
                self.sizes.push(memories.len());
                for name in equation.stores() {
                    self.resets.entry(name).or_default().push(id);
                }
                (None, Rhs::Reset(id, condition))
            }
            EquationKind::Iterate { counter, rounds, go, call } => {
                return self.iterator(call, counter, rounds, go, clock, span);
            }
            EquationKind::Delay { flow, start, next } => {
                (Some(flow), Rhs::Delay([start, term(next)]))
            }
            EquationKind::Assume { condition } => (None, Rhs::Check(None, term(condition))),
            EquationKind::Property { label, condition } => {
                (None, Rhs::Check(Some(label), term(condition)))
            }
            EquationKind::Call { call, restart } => return self.call(call, restart, clock, span),
            EquationKind::Present { flow } => {
                if self.body.flows[&flow].kind == Kind::Input {
                    self.body.flows[&flow].clock = clock;
                }
                return;
            }
            EquationKind::When { .. } | EquationKind::Case { .. } => {
                return equation
                    .group()
                    .into_iter()
                    .for_each(|group| self.group(equation, group, clock));
            }
        };
        let targets = target.map(|name| self.target(name, clock)).into_iter().collect();
        let memory = target.filter(|_| matches!(rhs, Rhs::Delay(_)));
        self.push(Equation::new(targets, rhs, clock, span), memory);
    }

    /// `memory` is the name of its delay or its instance.
    fn push(&mut self, mut equation: Equation<'a>, memory: Option<Name>) {
        if let Some(mut resets) = memory.and_then(|name| self.resets.remove(&name)) {
            let depth = |id: ResetId| self.body.clocks.depth(self.body.resets[id]);
            resets.sort_by_key(|&id| (depth(id), std::cmp::Reverse(self.sizes[id]), id));
            resets.dedup();
            equation.resets = resets;
        }
        self.body.equations.push(equation);
    }

    fn term(&self, term: Term<'a>) -> Term<'a> {
        if self.versions.is_empty() {
            return term;
        }
        match term.flow().and_then(|name| self.versions.get(&name)) {
            Some(&version) => self.flow(version, term.span),
            None => term.map_operands(self.arena, |operand| self.term(operand)),
        }
    }

    fn flow(&self, name: Name, span: Span) -> Term<'a> {
        let ty = self.body.flows[&name].ty;
        self.arena.alloc(Expr { kind: ExprKind::Flow(Role::Local, name), ty, span })
    }

    /// What an equation on `clock` defines when it assigns to `name`.
    fn target(&mut self, name: Name, clock: Clock) -> Name {
        if self.stated.tree.depth(self.stated.clock(name)) == self.body.clocks.depth(clock) {
            self.body.flows[&name].clock = clock;
            return name;
        }
        // No identifier has a space in it.
        let version = Name::new(&format!(" {}", self.body.flows.len()));
        let flow = Flow { clock, kind: Kind::Version(name), ..self.body.flows[&name] };
        self.body.flows.insert(version, flow);
        self.versions.insert(name, version);
        self.defined.push(name);
        version
    }

    fn subject(&mut self, clock: Clock, name: Name) -> Name {
        *self.subjects.entry((clock, name)).or_insert(self.versions.get(&name).map_or(name, |&v| v))
    }

    fn group(&mut self, equation: &normal::Equation<'a>, group: Group<'a>, clock: Clock) {
        let Some(subject) = group.subject.flow().map(|name| self.subject(clock, name)) else {
            return;
        };
        let outer = std::mem::take(&mut self.defined);
        let mut merged: IndexMap<Name, Vec<(Tag, Term<'a>)>, FxBuildHasher> = IndexMap::default();
        let span = equation.span;
        let listed =
            if let EquationKind::Case { branches, .. } = equation.kind { branches } else { &[] };
        for (position, (tag, equations)) in group.branches.into_iter().enumerate() {
            let within = self.body.clocks.on(clock, subject, tag);
            let known = self.body.groups.entry((clock, subject)).or_default();
            known.span = known.span.or(span);
            known.labels = matches!(tag, Tag::Branch(_)).then_some(listed);
            let own = listed.get(position).map(|it| it.labels[0].span.or(it.span));
            known.branches.entry(tag).or_insert((within, own.unwrap_or_default()));
            self.equations(equations, within);
            for name in std::mem::take(&mut self.defined) {
                let version =
                    self.versions.remove(&name).map(|version| (tag, self.flow(version, span)));
                merged.entry(name).or_default().extend(version);
            }
        }
        self.defined = outer;
        for (name, branches) in merged {
            let rhs = Rhs::Merge(self.flow(subject, group.subject.span), branches);
            let targets = vec![self.target(name, clock)];
            self.body.equations.push(Equation::new(targets, rhs, clock, span));
        }
    }

    fn iterator(
        &mut self,
        call: &normal::Call<'a>,
        counter: Name,
        rounds: u32,
        go: Option<Term<'a>>,
        clock: Clock,
        span: Span,
    ) {
        let Some(round) = Round::of(call, counter, go.is_some()) else { return };
        let name = match (round.starts, round.elements, round.is_numbered, go.is_some()) {
            ([], _, false, false) => "map",
            ([], _, true, false) => "mapi",
            (_, [], false, false) => "red",
            (_, [], true, false) => "foldi",
            (_, [], false, true) => "foldw",
            (_, [], true, true) => "foldwi",
            _ if round.others.is_empty() => "fill",
            _ => "fillred",
        };
        let whole = |term: Term<'a>| *term.iterated(counter).unwrap_or(term);
        let args: Vec<_> =
            go.into_iter().chain(round.starts).chain(round.others).map(whole).collect();
        let (args, results) = (self.arena.alloc_slice_copy(&args), call.results.iter().map(whole));
        let call =
            normal::Call { args, results: self.arena.alloc_slice_fill_iter(results), ..*call };
        self.call(&call, None, clock, span);
        if let Some(Equation { rhs: Rhs::Call(call), .. }) = self.body.equations.last_mut() {
            call.iterator = Some((name, rounds));
        }
    }

    fn call(
        &mut self,
        call: &normal::Call<'a>,
        restart: Option<Term<'a>>,
        clock: Clock,
        span: Span,
    ) {
        let &normal::Call { callee: name, instance, args, results } = call;
        let callee = self.globals.callees[&name];
        let memory = instance.filter(|_| callee.has_memory);
        let argument = |value| Argument { value: self.term(value), clock, is_clock: false };
        let mut call = Call {
            callee: name,
            iterator: None,
            restart: restart.filter(|_| callee.has_memory).map(|condition| self.term(condition)),
            args: args.iter().map(argument).collect(),
            is_lazy: !(callee.has_memory || callee.has_checks || results.is_empty())
                && callee.clocks.is_none(),
        };
        let mut targets: Vec<_> = results.iter().filter_map(Expr::flow).collect();
        let Some(clocks) = callee.clocks else {
            targets.iter_mut().for_each(|target| *target = self.target(*target, clock));
            return self.push(Equation::new(targets, Rhs::Call(call), clock, span), memory);
        };

        let formals = callee.inputs.iter().chain(callee.outputs).map(|decl| decl.name);
        let actuals: FxHashMap<_, _> =
            formals.zip(args.iter().chain(results).map(Expr::flow)).collect();
        let mut sampling = FxHashSet::default();
        let mut instantiate = |this: &mut Self, formal| {
            clocks.of(formal).into_iter().fold(clock, |parent, sample| {
                sampling.insert(sample.flow);
                let subject = this.subject(parent, actuals[&sample.flow].unwrap_or(sample.flow));
                this.body.clocks.on(parent, subject, sample.tag)
            })
        };
        for (arg, input) in call.args.iter_mut().zip(callee.inputs) {
            arg.clock = instantiate(self, input.name);
        }
        // A result that is merged, and samples another, has its version by the time that one asks.
        let mut outputs: Vec<_> = targets.iter_mut().zip(callee.outputs).collect();
        outputs.sort_by_key(|(_, output)| clocks.tree.depth(clocks.clock(output.name)));
        for (target, output) in outputs {
            let clock = instantiate(self, output.name);
            *target = self.target(*target, clock);
        }
        for (arg, input) in call.args.iter_mut().zip(callee.inputs) {
            if let Some(flow) = actuals[&input.name].filter(|_| sampling.contains(&input.name)) {
                let subject = self.subject(arg.clock, flow);
                *arg =
                    Argument { value: self.flow(subject, span), clock: arg.clock, is_clock: true };
            }
        }
        self.push(Equation::new(targets, Rhs::Call(call), clock, span), memory);
    }
}
