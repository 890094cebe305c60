//! Follows the equations of a node in order, to see that each flow is defined once, and read only
//! where it holds the value of the current tick.

mod calls;

use super::{
    Checked,
    expressions::{Typing, check_index, check_run, element_type, expect_type},
    globals::{Callee, Globals, declare},
    labels, refuse, within,
};
use crate::normal::{
    Branch, Clocks, Decl, Equation, EquationKind, Expr, ExprKind, Instance, IntType, Memory, Node,
    NodeKind, Role, Tag, Type,
    clock::{Clock, ClockTree},
    equations::Group,
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Input,
    Output,
    Local,
    Delay,
    /// A local that counts the rounds of loops, and that nothing else uses.
    Counter,
}

impl Kind {
    fn role(self) -> Role {
        match self {
            Self::Input | Self::Local | Self::Counter => Role::Local,
            Self::Output => Role::Output,
            Self::Delay => Role::Delayed,
        }
    }
}

#[derive(Clone, Copy)]
struct Flow {
    kind: Kind,
    ty: Type,
    /// For an output or a local, `None` until it is defined.
    clock: Option<Clock>,
    /// For a delay: it already holds the value of the next tick.
    updated: bool,
    /// For an output: the clock that a `Present` gives it.
    stated: Clock,
}

/// A flow that an equation defines, and where.
type Definition = (Name, Span);

struct Checker<'g, 'a> {
    globals: &'g Globals<'a>,
    earlier: &'g [Clocks],
    flows: FxHashMap<Name, Flow>,
    /// The instances that are not called yet, each with the clocks on which it is reset.
    instances: FxHashMap<Name, (Instance, Vec<Clock>)>,
    starts: FxHashMap<Name, &'a Expr<'a>>,
    read_delays: RefCell<FxHashSet<Name>>,
    /// How the groups on each flow divide its values. `None` for a branch to each enumerator.
    divisions: FxHashMap<Name, Option<&'a [Branch<'a>]>>,
    tree: ClockTree,
    /// The clocks of the groups around the current equation, outermost first.
    around: Vec<Clock>,
    /// The flows defined so far on the clock of the innermost group.
    defined: Vec<Definition>,
}

pub(super) fn check_node<'a>(
    globals: &Globals<'a>,
    earlier: &[Clocks],
    node: &Node<'a>,
) -> Checked<Clocks> {
    let mut checker = Checker {
        globals,
        earlier,
        flows: FxHashMap::default(),
        instances: FxHashMap::default(),
        starts: FxHashMap::default(),
        read_delays: RefCell::default(),
        divisions: FxHashMap::default(),
        tree: ClockTree::default(),
        around: Vec::new(),
        defined: Vec::new(),
    };
    checker.declare_all(node)?;
    checker.find_stated_clocks(node.equations, Clock::BASE)?;
    for input in node.inputs {
        checker.flow_mut(input.name, input.span)?.clock.get_or_insert(Clock::BASE);
    }
    checker.equations(node.equations)?;
    checker.finish(node)
}

impl<'a> Checker<'_, 'a> {
    fn declare_all(&mut self, node: &Node<'_>) -> Checked {
        let lists = [
            (Kind::Input, node.inputs),
            (Kind::Output, node.outputs),
            (Kind::Local, node.locals),
            (Kind::Delay, node.delays),
        ];
        self.flows.reserve(lists.iter().map(|(_, decls)| decls.len()).sum());
        for (kind, decls) in lists {
            for &Decl { name, ty, span } in decls {
                self.globals.check_type(ty, span)?;
                if self.globals.values.contains_key(&name)
                    || matches!(self.globals.callees.get(&name), Some(Callee::External(_)))
                {
                    return refuse(span, format!("`{name}` hides a global name"));
                }
                let flow = Flow { kind, ty, clock: None, updated: false, stated: Clock::BASE };
                declare(&mut self.flows, (name, flow), name, span)?;
            }
        }
        for instance in node.instances {
            let (name, span) = (instance.name, instance.span);
            if self.flows.contains_key(&name) {
                return refuse(span, format!("`{name}` is declared twice"));
            }
            declare(&mut self.instances, (name, (*instance, Vec::new())), name, span)?;
        }
        if node.kind == NodeKind::Function && node.delays.len() + node.instances.len() > 0 {
            return refuse(node.span, format!("the function `{}` has memory", node.name));
        }
        if !(node.variables.is_empty() && node.passing.is_empty()) {
            return refuse(node.span, format!("the flows of `{}` share places", node.name));
        }
        Ok(())
    }

    /// Inputs and delays can be read before the equation that gives their clock.
    fn find_stated_clocks(&mut self, equations: &[Equation<'a>], clock: Clock) -> Checked {
        for equation in equations {
            let span = equation.span;
            match equation.kind {
                EquationKind::Delay { flow: name, start, .. } => {
                    self.starts.insert(name, start);
                    let flow = self.flow_mut(name, span)?;
                    if flow.kind != Kind::Delay {
                        return refuse(span, format!("`{name}` is not declared as a delay"));
                    }
                    if flow.clock.replace(clock).is_some() {
                        return refuse(span, format!("the delay `{name}` is updated twice"));
                    }
                }
                EquationKind::Present { flow: name } => {
                    let flow = self.flow_mut(name, span)?;
                    match flow.kind {
                        Kind::Input if *flow.clock.get_or_insert(clock) != clock => {
                            return refuse(span, format!("the input `{name}` is on two clocks"));
                        }
                        Kind::Output => flow.stated = clock,
                        Kind::Input | Kind::Local | Kind::Delay | Kind::Counter => {}
                    }
                }
                _ => {}
            }
            if let Some(group) = equation.group() {
                let subject = clock_flow(group.subject).map_err(within(span))?;
                for (tag, equations) in group.branches {
                    let clock = self.tree.on(clock, subject, tag);
                    self.find_stated_clocks(equations, clock).map_err(within(span))?;
                }
            }
        }
        Ok(())
    }

    fn equations(&mut self, equations: &[Equation<'a>]) -> Checked {
        equations.iter().try_for_each(|eq| self.equation(eq).map_err(within(eq.span)))
    }

    fn equation(&mut self, equation: &Equation<'a>) -> Checked {
        let (here, span) = (self.here(), equation.span);
        match equation.kind {
            EquationKind::Define { target, value }
            | EquationKind::Adopt { target, input: value } => {
                self.expect(value, target.ty)?;
                self.define(target, here)
            }
            EquationKind::Update { target, array, index, value } => {
                self.expect(array, target.ty)?;
                self.expect(index, index.ty)?;
                check_index(index)?;
                self.expect(value, element_type(self.globals, target)?)?;
                self.define(target, here)
            }
            EquationKind::Fill { target, value } => {
                self.expect(value, element_type(self.globals, target)?)?;
                self.define(target, here)
            }
            EquationKind::Splice { target, array, run } => {
                self.expect(array, target.ty)?;
                self.expect(run.source, run.source.ty)?;
                check_run(self.globals, target, run)?;
                self.count_with(run.counter, span)?;
                self.define(target, here)
            }
            EquationKind::Delay { flow, start, next } => {
                let ty = self.flow(flow, span)?.ty;
                self.globals.check_closed(start, ty)?;
                self.expect(next, ty)?;
                self.flow_mut(flow, span)?.updated = true;
                Ok(())
            }
            EquationKind::Call { call, restart } => {
                if let Some(restart) = restart {
                    if call.instance.is_none() {
                        return refuse(span, format!("`{}` has no memory to reset", call.callee));
                    }
                    self.expect(restart, Type::Bool)?;
                }
                self.call(call, span)
            }
            EquationKind::Iterate { counter, rounds, go, call } => {
                self.count_with(counter, span)?;
                self.iterate(call, counter, rounds, go, span)
            }
            EquationKind::Reset { condition, memories } => {
                self.expect(condition, Type::Bool)?;
                memories.iter().try_for_each(|memory| self.reset(memory, span))
            }
            EquationKind::Assume { condition } | EquationKind::Property { condition, .. } => {
                self.expect(condition, Type::Bool)
            }
            EquationKind::Present { flow } => {
                let Flow { kind, ty, .. } = self.flow(flow, span)?;
                self.read(&Expr { kind: ExprKind::Flow(kind.role(), flow), ty, span })
            }
            EquationKind::When { clock, .. } => {
                self.expect(clock, Type::Bool)?;
                equation.group().map_or(Ok(()), |group| self.group(&group, 2))
            }
            EquationKind::Case { clock, branches, otherwise } => {
                self.expect(clock, clock.ty)?;
                let Some(group) = equation.group() else { return Ok(()) };
                let unlabelled = labels::check(self.globals, clock, branches)?;
                let is_plain = matches!(group.branches.first(), Some((Tag::Enumerator(_), _)));
                self.divide(clock, (!is_plain).then_some(branches))?;
                let rest = if is_plain {
                    unlabelled
                } else {
                    usize::from(otherwise.is_some() || unlabelled > 0)
                };
                self.group(&group, branches.len() + rest)
            }
        }
    }

    fn divide(&mut self, subject: &Expr<'_>, division: Option<&'a [Branch<'a>]>) -> Checked {
        match (*self.divisions.entry(clock_flow(subject)?).or_insert(division), division) {
            (None, None) => Ok(()),
            (Some(first), Some(own)) if labels::are_same(first, own) => Ok(()),
            _ => {
                refuse(subject.span, format!("an earlier `switch` on `{subject}` has other labels"))
            }
        }
    }

    fn count_with(&mut self, counter: Name, span: Span) -> Checked {
        let flow = self.flow_mut(counter, span)?;
        let is_free = matches!(flow.kind, Kind::Local | Kind::Counter) && flow.clock.is_none();
        if !is_free || flow.ty != Type::Int(IntType::Int32) {
            return refuse(span, format!("the counter `{counter}` is not an `int` of its own"));
        }
        flow.kind = Kind::Counter;
        Ok(())
    }

    fn reset(&mut self, memory: &Memory<'_>, span: Span) -> Checked {
        let here = self.here();
        let (flow, start) = match *memory {
            Memory::Flow(flow, start) => (flow, start),
            Memory::Instance(Instance { name, node, rounds, .. }) => {
                return match self.instances.get_mut(&name) {
                    Some((own, clocks)) if (own.node, own.rounds) == (node, rounds) => {
                        clocks.push(here);
                        Ok(())
                    }
                    _ => refuse(span, format!("`{name}` is reset after its step, or not declared")),
                };
            }
        };
        let (name, Flow { clock, updated, .. }) = self.resolve(flow)?;
        let fault = if !self.starts.get(&name).is_some_and(|own| own.is_same(start)) {
            "to a value that it does not start with"
        } else if updated || self.read_delays.borrow().contains(&name) {
            "after it is used"
        } else if !clock.is_some_and(|clock| self.tree.is_within(clock, here)) {
            "on a clock slower than its own"
        } else {
            return Ok(());
        };
        refuse(flow.span.or(span), format!("`{name}` is reset {fault}"))
    }

    /// Checks the branches, and merges what all `tags` of them define.
    fn group(&mut self, group: &Group<'a>, tags: usize) -> Checked {
        let (here, subject) = (self.here(), clock_flow(group.subject)?);
        let outer = std::mem::take(&mut self.defined);
        let mut counts: IndexMap<Name, (usize, Clock, Span), FxBuildHasher> = IndexMap::default();
        for &(tag, equations) in &group.branches {
            let clock = self.tree.on(here, subject, tag);
            self.around.push(clock);
            self.equations(equations)?;
            self.around.pop();
            for (name, span) in std::mem::take(&mut self.defined) {
                self.flow_mut(name, span)?.clock = None;
                counts.entry(name).or_insert((0, clock, span)).0 += 1;
            }
        }
        self.defined = outer;
        for (name, (count, clock, span)) in counts {
            if self.flow(name, span)?.clock.is_some() || (1 < count && count < tags) {
                let message = format!("`{name}` is defined in several branches, but not in all");
                return refuse(span, message);
            }
            self.record(name, if count == tags { here } else { clock }, span)?;
        }
        Ok(())
    }

    fn expect(&self, expr: &Expr<'_>, ty: Type) -> Checked {
        Typing { globals: self.globals, read: |flow: &Expr<'_>| self.read(flow) }.expect(expr, ty)
    }

    fn read(&self, expr: &Expr<'_>) -> Checked {
        self.read_on(expr, self.here(), |own| {
            self.tree.depth(own).checked_sub(1).is_none_or(|at| self.around.get(at) == Some(&own))
        })
    }

    /// Checks a read on `clock`. `covers` says whether a clock ticks whenever that one does.
    fn read_on(&self, expr: &Expr<'_>, clock: Clock, covers: impl Fn(Clock) -> bool) -> Checked {
        let ((name, flow), span) = (self.resolve(expr)?, expr.span);
        match flow.clock {
            None if flow.kind == Kind::Delay => {
                refuse(span, format!("the delay `{name}` is never updated"))
            }
            None => refuse(span, format!("`{name}` is read before it is defined")),
            Some(_) if flow.updated => {
                refuse(span, format!("the delay `{name}` is read after its update"))
            }
            Some(own) if !covers(own) => {
                let (own, clock) = (self.tree.describe(own), self.tree.describe(clock));
                refuse(span, format!("`{name}` has a value {own}, but is read {clock}"))
            }
            Some(_) => {
                if flow.kind == Kind::Delay {
                    self.read_delays.borrow_mut().insert(name);
                }
                Ok(())
            }
        }
    }

    fn define(&mut self, target: &Expr<'_>, clock: Clock) -> Checked {
        let ((name, flow), span) = (self.resolve(target)?, target.span);
        match flow.kind {
            Kind::Input => refuse(span, format!("the input `{name}` is defined")),
            Kind::Delay => refuse(span, format!("the delay `{name}` is defined as a plain flow")),
            _ if flow.clock.is_some() => refuse(span, format!("`{name}` is defined twice")),
            _ => self.record(name, clock, span),
        }
    }

    fn record(&mut self, name: Name, clock: Clock, span: Span) -> Checked {
        let flow = self.flow_mut(name, span)?;
        if flow.kind == Kind::Counter {
            return refuse(span, format!("the counter `{name}` is defined"));
        }
        flow.clock = Some(clock);
        if clock == self.here() {
            self.defined.push((name, span));
        }
        Ok(())
    }

    /// The flow that `expr` names, if it has the role and the type that `expr` claims.
    fn resolve(&self, expr: &Expr<'_>) -> Checked<(Name, Flow)> {
        let ExprKind::Flow(role, name) = expr.kind else {
            return refuse(expr.span, format!("expected a flow, found `{expr}`"));
        };
        let flow = self.flow(name, expr.span)?;
        if flow.kind.role() != role {
            return refuse(expr.span, format!("`{name}` is not declared as it is used here"));
        }
        expect_type(expr, flow.ty)?;
        Ok((name, flow))
    }

    fn flow(&self, name: Name, span: Span) -> Checked<Flow> {
        self.flows.get(&name).map_or_else(|| undeclared(name, span), |&flow| Ok(flow))
    }

    fn flow_mut(&mut self, name: Name, span: Span) -> Checked<&mut Flow> {
        self.flows.get_mut(&name).map_or_else(|| undeclared(name, span), Ok)
    }

    fn here(&self) -> Clock {
        self.around.last().copied().unwrap_or(Clock::BASE)
    }

    fn finish(self, node: &Node<'_>) -> Checked<Clocks> {
        let mut sampled = FxHashMap::default();
        let lists = [node.inputs, node.outputs, node.locals, node.delays];
        for &Decl { name, span, .. } in lists.into_iter().flatten() {
            let flow = self.flow(name, span)?;
            match flow.clock {
                None if flow.kind == Kind::Counter => {}
                None => return refuse(span, format!("`{name}` is never defined")),
                Some(Clock::BASE) => {}
                // In other C, an output that a tick does not write keeps its value.
                Some(clock) if flow.kind == Kind::Output && flow.stated != clock => {
                    let clock = self.tree.describe(clock);
                    let message =
                        format!("`{name}` has a value {clock}, but does not state that clock");
                    return refuse(span, message);
                }
                Some(clock) => {
                    self.check_declarable(name, flow.kind, clock, span)?;
                    sampled.insert(name, clock);
                }
            }
        }
        if let Some(idle) = node.instances.iter().find(|i| self.instances.contains_key(&i.name)) {
            return refuse(idle.span, format!("the instance `{}` is never stepped", idle.name));
        }
        Ok(Clocks { tree: self.tree, sampled })
    }

    /// A caller must be able to tell when an input or an output is present.
    fn check_declarable(&self, name: Name, kind: Kind, clock: Clock, span: Span) -> Checked {
        let (allowed, noun): (&[Kind], _) = match kind {
            Kind::Input => (&[Kind::Input], "an input"),
            Kind::Output => (&[Kind::Input, Kind::Output], "an input or an output"),
            Kind::Local | Kind::Delay | Kind::Counter => return Ok(()),
        };
        let Some((parent, sample)) = self.tree.parent(clock) else { return Ok(()) };
        let subject = self.flow(sample.flow, span)?;
        let has_spelling = !matches!(sample.tag, Tag::Branch(_));
        if allowed.contains(&subject.kind) && subject.clock == Some(parent) && has_spelling {
            return Ok(());
        }
        let clock = self.tree.describe(clock);
        refuse(span, format!("`{name}` has a value {clock}, which is not the clock of {noun}"))
    }
}

fn undeclared<T>(name: Name, span: Span) -> Checked<T> {
    refuse(span, format!("`{name}` is not declared"))
}

fn clock_flow(clock: &Expr<'_>) -> Checked<Name> {
    clock.flow().map_or_else(|| refuse(clock.span, "a clock must be a flow".into()), Ok)
}
