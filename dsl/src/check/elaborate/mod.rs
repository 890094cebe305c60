//! Checks names, types, clocks and definitions, and builds the checked form of each node.

mod aggregates;
mod blocks;
mod calls;
mod clocks;
mod conditionals;
mod conversions;
mod equations;
pub(super) mod evaluate;
mod expressions;
mod frame;
mod generics;
mod globals;
mod if_blocks;
mod instances;
mod int32;
mod iterators;
mod lazy;
mod made_nodes;
mod main_node;
mod named_automata;
mod nodes;
mod operators;
mod predefined;
mod refinements;
mod sampling;
mod scope;
mod sized;
mod statements;
mod statics;
mod stream;
mod switches;
mod tuples;
mod types;
mod widening;
mod wrapping;

use super::{
    ir::*,
    report::{Checked, Report, Reported},
};
use crate::syntax::{Dialect, MAX_NESTING, ast, too_deep};
use cocompiler_source::{Diagnostic, Name, Span};
use frame::Frame;
use globals::Globals;
use nodes::Nodes;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// What is kept as the text has it, and not written out.
#[derive(Default)]
pub(super) struct Detail {
    /// See [`Switch::labels`].
    pub keeps_labels: bool,
    /// Iterators, slices and concatenations.
    pub keeps_arrays: bool,
    /// The places of the iterators that are written out all the same.
    pub written_out: FxHashSet<Span>,
}

/// A program whose nodes are checked one by one, but not against each other.
pub(super) struct Draft {
    /// With no nodes yet.
    pub program: Program,
    /// By the [`NodeId`]s that their calls use for now. `None` for one that has a fault.
    pub nodes: Vec<Option<DraftNode>>,
    /// For each callee, with a fault or not.
    pub interfaces: FxHashMap<Callee, Interface>,
    pub main: Checked<NodeId>,
}

#[derive(Clone, Copy)]
pub(super) struct Interface {
    pub name: Name,
    pub outputs: usize,
}

pub(super) struct DraftNode {
    /// Its summary leaves out its callees.
    pub node: Node,
    /// The first thing in it that has memory.
    pub memory: Option<Span>,
    /// How many of its first statements say that its inputs are within their types.
    pub input_checks: usize,
    /// The calls whose callees must have no memory, each with what to say if one has.
    pub memoryless: Vec<(Range<usize>, &'static str)>,
}

pub(super) fn elaborate(
    source: &ast::Program,
    main: Option<&str>,
    detail: &Detail,
    report: &mut Report,
) -> Draft {
    let program = Program {
        enums: Vec::new(),
        records: Vec::new(),
        arrays: Vec::new(),
        constants: Vec::new(),
        externals: Vec::new(),
        nodes: Vec::new(),
        main: NodeId(0),
    };
    let mut checker = Checker {
        report,
        detail,
        dialect: source.dialect,
        program,
        shapes: types::Shapes::default(),
        globals: Globals::default(),
        nodes: Nodes::default(),
        constraints: refinements::Constraints::default(),
        frame: Frame::default(),
        depth: 0,
        call_count: 0,
        differences: Differences::default(),
        int32s: FxHashMap::default(),
    };
    checker.declare_nodes(source);
    checker.declare_globals(source);
    let assumptions = checker.constant_assumptions();
    let mut nodes = checker.check_nodes(source);
    let main = checker.main_node(source, main);
    if let Some(Some(main)) = main.ok().and_then(|main| nodes.get_mut(main.index())) {
        main.assume(assumptions);
    }
    checker.warn_of_differences();
    Draft { program: checker.program, nodes, interfaces: checker.nodes.interfaces, main }
}

struct Checker<'a, 'r> {
    report: &'r mut Report,
    detail: &'r Detail,
    dialect: Dialect,
    program: Program,
    shapes: types::Shapes,
    globals: Globals<'a>,
    nodes: Nodes<'a>,
    constraints: refinements::Constraints<'a>,
    /// The node being checked. Outside any node, it declares nothing.
    frame: Frame<'a>,
    depth: usize,
    call_count: usize,
    differences: Differences,
    /// See [`int32`].
    int32s: FxHashMap<Span, bool>,
}

/// What the program uses that Kind 2 and the compilers give different meanings.
#[derive(Clone, Copy, Default)]
struct Differences {
    /// A sign that the program was written for a model checker.
    has_annotations: bool,
    /// The first division of `int`s.
    division: Option<Span>,
    /// The first conversion of a real to an `int`.
    conversion: Option<Span>,
}

impl<'a> Checker<'a, '_> {
    /// Runs `work` so many `levels` deeper, within the nesting limit.
    fn deeper<T>(
        &mut self,
        levels: usize,
        span: Span,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.depth + levels > MAX_NESTING {
            return self.report.refuse(too_deep(span));
        }
        self.depth += levels;
        let outcome = work(self);
        self.depth -= levels;
        outcome
    }

    /// Runs `work` in `frame`, and gives that back.
    fn within<T>(&mut self, frame: Frame<'a>, work: impl FnOnce(&mut Self) -> T) -> (T, Frame<'a>) {
        let outer = Box::new(std::mem::replace(&mut self.frame, frame));
        let outcome = work(self);
        (outcome, std::mem::replace(&mut self.frame, *outer))
    }

    /// Runs `work` outside any node.
    fn globally<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        // A declaration that is used before its place takes several levels' worth of stack.
        self.deeper(4, span, |checker| checker.within(Frame::default(), work).0)
    }

    fn warn_of_differences(&mut self) {
        let Differences { has_annotations, division, conversion } = self.differences;
        if self.dialect != Dialect::Standard || !has_annotations {
            return;
        }
        let mut warn = |span: Option<Span>, message: &str, note: &str| {
            if let Some(span) = span {
                self.report
                    .warn(Diagnostic::warning(span, message).named("truncation").with_note(note));
            }
        };
        let note = "in Kind 2 and JKind it is Euclidean, as it is with `--dialect kind2`";
        warn(division, "integer division truncates here, as in C", note);
        let note = "Kind 2 rounds down, as it does with `--dialect kind2`";
        warn(conversion, "this conversion truncates, as in C", note);
    }
}

/// Checks every item, so that each fault is reported, and not only the first.
fn all<T>(items: impl IntoIterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    let items: Vec<_> = items.into_iter().collect();
    items.into_iter().collect::<Result<_, Reported>>()
}
