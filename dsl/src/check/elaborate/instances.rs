//! Makes a node of a generic declaration for each list of static arguments that it is given.

use super::{
    Checker,
    globals::literal,
    scope::Binding,
    statics::{self, Operator, Static},
    stream::Stream,
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, StaticParameter},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most nodes that static parameters may make.
const MAX_INSTANCES: usize = 10_000;

#[derive(Default)]
pub(super) struct Instances<'a> {
    /// By the name of the declaration, and the [`statics::key`] of the arguments.
    pub made: FxHashMap<(Name, String), Checked<Operator<'a>>>,
    names: FxHashSet<Name>,
}

impl<'a> Checker<'a, '_> {
    /// The one node that `node` is with these static arguments.
    pub(super) fn instance(
        &mut self,
        node: &'a ast::Node,
        statics: &[Static<'a>],
        span: Span,
    ) -> Checked<Operator<'a>> {
        let values = statics.iter().map(|argument| match argument {
            Static::Value(_, ty) => self.scalar_count(*ty),
            _ => 1,
        });
        self.report.expand(values.sum(), span)?;
        let key = (node.name.name, statics::key(statics));
        if let Some(known) = self.nodes.instances.made.get(&key) {
            return known.clone();
        } else if self.nodes.instances.made.len() >= MAX_INSTANCES {
            let message =
                format!("this is over the limit of {MAX_INSTANCES} instances of generic nodes");
            let help = "end a recursion with `with .. then .. else`";
            return self.report.refuse(Diagnostic::error(span, message).with_help(help));
        }
        self.report
            .expand((node.span.end - node.span.start) as usize / 4 + key.1.len() / 4, span)?;
        let name = self.instance_name(node.name.name, statics);
        let operator = self.deeper(4, span, |checker| checker.open_node(node, name, statics));
        self.nodes.instances.made.insert(key, operator.clone());
        operator
    }

    /// `f_3` for `f<<3>>`.
    pub(super) fn instance_name(&mut self, generic: Name, statics: &[Static]) -> Name {
        let sizes = statics.iter().filter_map(|argument| match argument {
            Static::Value(Value::Int(size @ 0..), _) => Some(format!("_{size}")),
            _ => None,
        });
        let plain = format!("{generic}{}", sizes.collect::<String>());
        let mut name = Name::new(&plain);
        let mut number = self.nodes.instances.made.len();
        while self.nodes.is_declared(name) || !self.nodes.instances.names.insert(name) {
            number += 1;
            name = Name::new(&format!("{plain}_{number}"));
        }
        name
    }

    /// `statics` has an argument for each static parameter, then maybe one for each `const` input.
    pub(super) fn bind_statics(
        &mut self,
        node: &'a ast::Node,
        statics: &[Static<'a>],
    ) -> Checked<()> {
        let parameters = node.statics.iter().map(|parameter| match parameter {
            StaticParameter::Constant(name, ty) => (*name, Some(ty)),
            StaticParameter::Type(name) | StaticParameter::Node(ast::Node { name, .. }) => {
                (*name, None)
            }
        });
        let sizes = node.inputs.iter().filter(|it| it.is_const).map(|it| (it.name, Some(&it.ty)));
        for ((name, declared), argument) in parameters.chain(sizes).zip(statics) {
            let (Static::Value(value, ty), Some(declared)) = (argument, declared) else {
                self.frame.statics.push((name.name, argument.clone()));
                continue;
            };
            let is_flexible = matches!(value, Value::Int(_) | Value::Float(_));
            let value = Stream { expr: literal(value.clone(), *ty, name.span), is_flexible };
            let ty = self.declared_type(name, declared)?.ty;
            let value = self.coerce(value, ty)?;
            self.bind(name, Binding::Inline(Rc::new(value)))?;
        }
        Ok(())
    }
}
