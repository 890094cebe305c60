//! Names and declares the locals that stay.

use super::{Writer, blocks::Item};
use crate::{
    normal::{Type, clock::Clock, names::is_temporary},
    syntax::ast::{Expr, StatementKind, Variable},
    tidy::equations::{Equation, Rhs},
};
use cocompiler_source::Name;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

impl<'w, 'a> Writer<'w, 'a> {
    pub(super) fn declare_locals(&mut self, kept: impl Iterator<Item = &'w Equation<'a>>) {
        let (body, plan, is_tidy) = (self.body, self.plan, self.is_tidy());
        // In a block, a version goes by the name of its flow.
        let declared = |name| if plan.merged.contains(&name) { body.whole(name) } else { name };
        let mut locals: IndexMap<Name, _, FxBuildHasher> = IndexMap::default();
        for equation in kept {
            for (position, &name) in equation.targets.iter().enumerate() {
                if plan.dropped.contains(&name) {
                    self.flows.set(name, "_".into());
                } else if !(body.flows[&declared(name)].is_interface()
                    || plan.lasts.contains_key(&name))
                {
                    locals.entry(declared(name)).or_insert((equation, position));
                }
            }
        }
        let keeps_name =
            |&name: &Name| body.whole(name) == name && !(is_tidy && is_temporary(name));
        self.flows.add(&mut self.names, locals.keys().copied().filter(keeps_name));
        for (&name, &(equation, position)) in locals.iter().filter(|(name, _)| !keeps_name(name)) {
            let new = match body.whole(name) {
                stem if is_tidy && is_temporary(stem) => {
                    self.names.fresh(self.describe(equation, position))
                }
                stem => self.names.numbered(&format!("{stem}_")),
            };
            self.flows.set(name, new);
        }
        for &version in &plan.merged {
            self.flows.set(version, self.flows.get(body.whole(version)));
        }
        for &name in locals.keys() {
            let (flow, variable) = (body.flows[&name], self.variable(name));
            self.declare(variable, flow.ty, plan.explicit(flow.clock));
        }
    }

    /// A name for the target at `position`, after what it is computed from.
    fn describe(&self, equation: &Equation<'a>, position: usize) -> Name {
        if let Rhs::Call(call) | Rhs::Either { call, .. } = &equation.rhs {
            let output = self.globals.callees[&call.callee].outputs[position].name;
            return Name::new(&format!("{}_{output}", call.callee));
        }
        let mut source = None;
        for term in equation.rhs.terms() {
            self.peek(term).reads(&mut |name| {
                let name = self.plan.lasts.get(&name).copied().unwrap_or(self.body.whole(name));
                source = source.or(Some(name).filter(|&name| !is_temporary(name)));
            });
        }
        let what = match (&equation.rhs, self.body.flows[&equation.targets[position]].ty) {
            (Rhs::Update(_) | Rhs::Concat(_), _) => "updated",
            (_, Type::Bool) => "test",
            _ => "value",
        };
        source.map_or(what.into(), |source| Name::new(&format!("{source}_{what}")))
    }

    pub(super) fn variable(&mut self, name: Name) -> Variable {
        let flow = self.body.flows[&name];
        let clock = self.sampling(self.plan.explicit(flow.clock));
        Variable {
            clock,
            ..Variable::new(self.flows.ident(name, flow.span), self.globals.ty(flow.ty))
        }
    }

    /// Those of one type and one clock stand together.
    fn declare(&mut self, variable: Variable, ty: Type, clock: Clock) {
        self.blocks
            .on(self.plan.block(clock))
            .locals
            .entry((ty, clock))
            .or_default()
            .push(variable);
    }

    /// Declares and defines a local that the normal node does not have.
    pub(super) fn add_local(&mut self, name: Name, ty: Type, clock: Clock, value: Expr) {
        self.add_variable(Variable::new(name, self.globals.ty(ty)), ty, clock, value);
    }

    pub(super) fn add_variable(&mut self, variable: Variable, ty: Type, clock: Clock, value: Expr) {
        let equation = StatementKind::Equation(vec![variable.name.into()], value);
        let variable = Variable { clock: self.sampling(clock), ..variable };
        self.declare(variable, ty, clock);
        self.blocks
            .on(self.plan.block(clock))
            .items
            .push((Vec::new(), Item::Statement(equation.into())));
    }
}
