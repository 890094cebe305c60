//! The contracts of Kind 2. A program keeps only their places, since only a proof reads them.

use super::ast::{Constant, Expr, Ident, Node, Variable};
use cocompiler_source::{Name, Span};

pub(crate) enum Contract {
    /// `(*@contract ... *)` or `con ... noc`, after the header of a node.
    Inline(Vec<Item>),
    /// `contract name(inputs) returns (outputs); let ... tel`. The node has no body.
    Named(Box<Node>, Vec<Item>),
}

pub(crate) enum Item {
    Constant(Constant),
    /// `var a: int, b: bool = values;`
    Ghosts(Vec<Variable>, Expr),
    Assume(Clause),
    Guarantee(Clause),
    /// `mode name (require ...; ensure ...;);`. The name is that of its flow: see [`MODE_MARK`].
    Mode {
        name: Ident,
        requires: Vec<Clause>,
        ensures: Vec<Clause>,
    },
    /// `import contract(inputs) returns (outputs);`
    Import(Ident, Vec<Expr>),
}

pub(crate) struct Clause {
    pub label: Option<Name>,
    pub condition: Expr,
    pub span: Span,
}

/// Stands for each `::` of a reference to a mode, which is thus read as the name of a flow.
pub(crate) const MODE_MARK: &str = "~~";
