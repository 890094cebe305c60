//! Writes a program so that the Kind 2 model checker reads it with the same meaning.
//!
//! Kind 2 has no flows on slower clocks, no blocks and no array update; its `int` is unbounded and
//! divides in the Euclidean way. What it cannot express is approximated, with a warning.

mod blocks;
mod calls;
mod copies;
mod expr;
mod helpers;
mod names;
mod node;
mod numbers;
mod ranges;
mod size;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

use crate::{
    check::ir::{Callee, ConstantId, ExternalId, NodeId, Program},
    syntax::ast::{self, Declaration, Dialect},
};
use cocompiler_source::{Diagnostic, Name, Refusal, Span};
use helpers::Helper;
use indexmap::{IndexMap, IndexSet};
use names::Names;
use node::NodeWriter;
use size::Size;

/// The main node of `program`, and all that it uses, as a text for Kind 2 2.2 and 3.0.
pub fn write(program: &Program, warnings: &mut Vec<Diagnostic>) -> Result<String, Refusal> {
    let mut writer = Writer {
        program,
        names: Names::new(program),
        functions: node::functions(program),
        checks: ranges::nodes_with_checks(program),
        nodes: IndexMap::new(),
        constants: IndexSet::new(),
        externals: IndexSet::new(),
        helpers: IndexMap::new(),
        approximations: IndexMap::new(),
        size: Size::default(),
    };
    let tree = writer.program()?;
    warnings.extend(writer.approximations.iter().map(|(kind, &span)| kind.warning(span)));
    Ok(crate::syntax::print(&tree))
}

/// The two forms in which a node is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Form {
    /// Runs at every tick.
    Plain,
    /// Has two more inputs, which say when it runs and when it restarts.
    Gated,
}

/// Each map and set holds what has been used so far.
struct Writer<'p> {
    program: &'p Program,
    names: Names,
    functions: Vec<bool>,
    /// For each node, whether it or a callee has an assertion, a property or a range.
    checks: Vec<bool>,
    nodes: IndexMap<(NodeId, Form), Name>,
    constants: IndexSet<ConstantId>,
    externals: IndexSet<ExternalId>,
    helpers: IndexMap<Helper, (Name, Span)>,
    /// Each with the first place where it is made.
    approximations: IndexMap<Approximation, Span>,
    size: Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Approximation {
    Overflow,
    Floats,
    Imported(Name),
    Sampled(Name),
}

impl Approximation {
    fn warning(self, span: Span) -> Diagnostic {
        let (message, note) = match self {
            Self::Overflow => (
                "Kind 2 does not look for signed overflow".to_owned(),
                "its `int` is unbounded and its other integers wrap, \
                 so what it proves holds for the runs with no overflow",
            ),
            Self::Floats => (
                "floats are written as Kind 2's exact reals".to_owned(),
                "what it proves takes no account of rounding, infinities or NaN",
            ),
            Self::Imported(name) => (
                format!("`{name}` is written as an imported function"),
                "Kind 2 lets it return anything, so a counterexample may be spurious",
            ),
            Self::Sampled(name) => (
                format!("`{name}` is written without its clock"),
                "for Kind 2 it has a value at every tick, which means nothing while it is absent",
            ),
        };
        Diagnostic::warning(span, message).named("kind2-approximation").with_note(note)
    }
}

impl Writer<'_> {
    fn program(&mut self) -> Result<ast::Program, Diagnostic> {
        self.node_name(self.program.main, Form::Plain);
        let mut nodes = Vec::new();
        while let Some((&(id, form), &name)) = self.nodes.get_index(nodes.len()) {
            self.size.ensure_node(&self.program[id])?;
            nodes.push(((id, form), NodeWriter::write(self, id, form, name)));
        }
        nodes.sort_by_key(|(key, _)| *key);

        let mut functions = Vec::new();
        while let Some((&helper, &(name, span))) = self.helpers.get_index(functions.len()) {
            functions.push(self.helper_function(helper, name, span)?);
        }
        // One that another asked for comes before it.
        functions.reverse();
        functions.extend(self.externals.clone().into_iter().map(|id| self.external(id)));
        self.constants.sort();

        let mut declarations = self.type_declarations();
        declarations.extend(self.constants.iter().map(|&id| self.constant_declaration(id)));
        let nodes = functions.into_iter().chain(nodes.into_iter().map(|(_, node)| node));
        declarations.extend(nodes.map(Declaration::Node));
        self.size.ensure(0, self.program[self.program.main].span)?;
        Ok(ast::Program { dialect: Dialect::Kind2, declarations, contracts: Vec::new() })
    }

    fn node_name(&mut self, id: NodeId, form: Form) -> Name {
        *self.nodes.entry((id, form)).or_insert_with(|| match form {
            Form::Plain => self.names.nodes[id.index()],
            Form::Gated => self.names.global(&format!("{}_gated", self.program[id].name)),
        })
    }

    /// Whether `callee` is written with one more output, which is always true, and which its
    /// caller asserts. Kind 2 3.0 cannot call what has no output, and every version drops a call
    /// whose results no check reads, with the checks in it.
    fn has_witness(&self, callee: Callee) -> bool {
        match callee {
            Callee::External(id) => self.program[id].outputs.is_empty(),
            Callee::Node(id) if id == self.program.main => false,
            Callee::Node(id) => self.checks[id.index()] || self.program[id].outputs.is_empty(),
        }
    }

    fn approximate(&mut self, kind: Approximation, span: Span) {
        self.approximations.entry(kind).or_insert(span);
    }
}
