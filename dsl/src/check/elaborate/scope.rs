//! What the names in a node stand for.

use super::{Checker, all, frame::Role};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::ast::{self, Ident},
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Binding {
    Flow(FlowId),
    /// A constant that is not in the program's table.
    Inline(Rc<Expr>),
    /// Its declaration has a fault, which its uses do not repeat.
    Faulty,
}

struct Entry {
    name: Ident,
    binding: Binding,
    /// The entry that this one hides.
    hidden: Option<usize>,
}

#[derive(Default)]
pub(super) struct Scope {
    entries: Vec<Entry>,
    visible: FxHashMap<Name, usize>,
    /// The first entry of the innermost scope.
    innermost: usize,
}

impl Scope {
    pub fn get(&self, name: Name) -> Option<&Binding> {
        self.visible.get(&name).map(|&entry| &self.entries[entry].binding)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.entries.iter().map(|entry| entry.name.name)
    }
}

impl<'a> Checker<'a, '_> {
    pub(super) fn bind(&mut self, name: Ident, binding: Binding) -> Checked<()> {
        let scope = &mut self.frame.scope;
        let hidden = scope.visible.get(&name.name).copied();
        if let Some(first) = hidden.filter(|&entry| entry >= scope.innermost) {
            let first = scope.entries[first].name.span;
            return self.report.twice(&format!("`{}` is declared", name.name), first, name.span);
        }
        scope.visible.insert(name.name, scope.entries.len());
        scope.entries.push(Entry { name, binding, hidden });
        Ok(())
    }

    /// Runs `work` in a scope of its own.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let scope = &mut self.frame.scope;
        let outer = std::mem::replace(&mut scope.innermost, scope.entries.len());
        let named_clocks = std::mem::take(&mut self.frame.block.named_clocks);
        let outcome = work(self);
        self.frame.block.named_clocks = named_clocks;
        let scope = &mut self.frame.scope;
        for entry in scope.entries.drain(scope.innermost..) {
            match entry.hidden {
                Some(hidden) => scope.visible.insert(entry.name.name, hidden),
                None => scope.visible.remove(&entry.name.name),
            };
        }
        scope.innermost = outer;
        outcome
    }

    pub(super) fn declare_constant(&mut self, constant: &'a ast::Constant) -> Checked<()> {
        let value = self.constant_definition(constant);
        let binding =
            value.as_ref().map_or(Binding::Faulty, |it| Binding::Inline(it.clone().into()));
        self.bind(constant.name, binding).and(value.map(drop))
    }

    /// Declares flows, which may sample each other in any order.
    pub(super) fn declare_flows(
        &mut self,
        variables: &[&'a ast::Variable],
        role: Role,
    ) -> Checked<Vec<FlowId>> {
        let declared: Vec<_> = variables.iter().map(|it| self.declare_flow(it, role)).collect();
        let mut unclocked: FxHashMap<FlowId, &ast::Sampling> = (declared.iter().zip(variables))
            .filter_map(|(flow, variable)| Some((flow.ok()?, variable.clock.as_ref()?)))
            .collect();
        all(declared.into_iter().map(|flow| self.declare_clock(flow?, &mut unclocked).and(flow)))
    }

    fn declare_flow(&mut self, variable: &'a ast::Variable, role: Role) -> Checked<FlowId> {
        let Ident { name, span } = variable.name;
        let flow = self.declared_type(variable.name, &variable.ty).map(|declared| {
            let (ty, range, clock) = (declared.ty, declared.range, self.frame.block.clock);
            let role = if variable.is_const && role == Role::Input { Role::Constant } else { role };
            let flow = self
                .frame
                .add_flow(Flow { name, ty, clock, range, is_synthetic: false, span }, role);
            self.frame.refined.extend(declared.constraint.map(|it| (flow, it)));
            flow
        });
        self.bind(variable.name, flow.map_or(Binding::Faulty, Binding::Flow)).and(flow)
    }

    /// Gives `flow` its clock, after the flows that its clock depends on.
    fn declare_clock(
        &mut self,
        flow: FlowId,
        unclocked: &mut FxHashMap<FlowId, &'a ast::Sampling>,
    ) -> Checked<()> {
        let mut chain = Vec::new();
        let mut next = Some(flow);
        while let Some(flow) = next
            && let Some(sampling) = unclocked.remove(&flow)
        {
            chain.push((flow, sampling));
            next = match sampling.condition.kind {
                ast::ExprKind::Name(name) => self.flow_named(name),
                _ => None,
            };
        }
        let mut outcome = Ok(());
        if let Some(&(flow, sampling)) = chain.iter().find(|&&(flow, _)| Some(flow) == next) {
            let message =
                format!("the clock of `{}` depends on itself", self.frame.flow(flow).name);
            outcome = self.report.error(sampling.condition.span, message);
        }
        for (flow, sampling) in chain.into_iter().rev() {
            outcome = outcome.and_then(|()| {
                self.frame.flows[flow.index()].clock = self.sampled_clock(sampling)?;
                Ok(())
            });
            if outcome.is_err() {
                self.mark_faulty(flow);
            }
        }
        outcome
    }

    fn mark_faulty(&mut self, flow: FlowId) {
        let Flow { name, span, .. } = *self.frame.flow(flow);
        self.frame.statuses[flow.index()].definition = Some(span);
        if let Some(&entry) = self.frame.scope.visible.get(&name) {
            self.frame.scope.entries[entry].binding = Binding::Faulty;
        }
    }

    pub(super) fn flow_named(&self, name: Name) -> Option<FlowId> {
        match self.frame.scope.get(name) {
            Some(&Binding::Flow(flow)) => Some(flow),
            _ => None,
        }
    }

    /// The flow that `name` must be.
    pub(super) fn resolve_flow(&mut self, Ident { name, span }: Ident) -> Checked<FlowId> {
        match self.frame.scope.get(name) {
            Some(&Binding::Flow(flow)) => self.ensure_in_reach(flow, span).map(|()| flow),
            Some(Binding::Faulty) => Err(Reported),
            None if !self.globals.has_value(name) => self.unknown_name(name, span),
            _ => self.report.error(span, format!("`{name}` is a constant, not a flow")),
        }
    }

    pub(super) fn unknown_name<T>(&mut self, name: Name, span: Span) -> Checked<T> {
        if self.nodes.is_declared(name) {
            return self
                .report
                .error(span, format!("`{name}` is a node: call it, as `{name}(..)`"));
        }
        let known = self.frame.scope.names().chain(self.globals.value_names());
        self.report.unknown(span, format!("unknown name `{name}`"), name, known)
    }
}
