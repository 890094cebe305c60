//! Picks the main node.

use super::{Checker, nodes::nodes_of, statics::Operator};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Body, Declaration, Ident},
};
use cocompiler_source::{Diagnostic, Name, Span};

const SIZED: &str = "its `const` inputs need values before it runs";

impl<'a> Checker<'a, '_> {
    pub(super) fn main_node(
        &mut self,
        source: &'a ast::Program,
        chosen: Option<&str>,
    ) -> Checked<NodeId> {
        let name = match (chosen, self.nodes.marks.as_slice()) {
            (Some(name), _) => Name::new(name),
            (None, &[.., (_, earlier), (main, mark)]) => {
                let warning =
                    Diagnostic::warning(mark, "several nodes are marked: this one is taken")
                        .named("main-node");
                self.report.warn(
                    warning.with_label(earlier, "also marked").with_help("choose with `--node`"),
                );
                return Ok(main);
            }
            (None, &[(main, _)]) => return Ok(main),
            (None, []) => self.last_node(source)?,
        };
        let Some(span) = self.nodes.place_of(name) else {
            let message = format!("there is no node `{name}`");
            return self.report.unknown(Span::NONE, message, name, self.nodes.names());
        };
        let operator = match self.nodes.generic(name) {
            Some(_) => None,
            None => self.declared_operator(Ident { name, span }).transpose()?,
        };
        let reason = match operator {
            Some(Operator::Node(signature)) => match signature.callee {
                Callee::Node(main) => return Ok(main),
                Callee::External(_) => "it has no body",
            },
            None => "it has static parameters",
            Some(Operator::Sized(..)) => SIZED,
            Some(_) => "it does not declare its inputs and outputs",
        };
        self.report.error(span, format!("`{name}` cannot be the main node: {reason}"))
    }

    /// The last that can run, if any can.
    fn last_node(&mut self, source: &ast::Program) -> Checked<Name> {
        let plain = || {
            nodes_of(source)
                .rev()
                .filter(|it| it.statics.is_empty() && !matches!(it.body, Body::External))
        };
        let Some(last) = plain().next().map(|node| node.name) else {
            return self.refuse_no_main(source);
        };
        let main =
            plain().find(|node| !self.nodes.is_sized(node)).map_or(last, |node| node.name).name;
        if main != last.name {
            let message = format!("the main node is `{main}`, and not this one: {SIZED}");
            self.report.warn(Diagnostic::warning(last.span, message).named("main-node"));
        }
        Ok(main)
    }

    fn refuse_no_main<T>(&mut self, source: &ast::Program) -> Checked<T> {
        let span = source.declarations.last().map_or(Span::NONE, |last| match last {
            Declaration::Include(name)
            | Declaration::OpenModule(name)
            | Declaration::OpenLibrary(name)
            | Declaration::Provided(ast::Node { name, .. })
            | Declaration::Type(ast::TypeDecl { name, .. })
            | Declaration::Constant(ast::Constant { name, .. })
            | Declaration::Node(ast::Node { name, .. }) => name.span,
        });
        self.report.error(span, "the program has no node that can run")
    }
}
