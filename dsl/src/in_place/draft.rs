//! A node that a pass adds flows to.

use super::lifetimes::Borrowers;
use crate::normal::{Decl, Expr, ExprKind, Node, Program, Role, Shape, Type, names::Names};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) type Term<'a> = &'a Expr<'a>;

/// What the passes know of the rest of the program.
pub(super) struct Surroundings<'a> {
    pub arena: &'a Bump,
    shapes: FxHashMap<Name, Shape<'a>>,
    /// The arrays, and the records that hold one: what is worth not copying.
    bulky: FxHashSet<Name>,
    names: Names<'static>,
    /// Of the nodes so far.
    pub borrowers: Borrowers<'a>,
}

impl<'a> Surroundings<'a> {
    pub fn of(arena: &'a Bump, program: &Program<'a>) -> Self {
        let mut bulky = FxHashSet::default();
        for decl in program.types {
            let is_bulky = match decl.shape {
                Shape::Record(fields) => fields
                    .iter()
                    .any(|it| matches!(it.ty, Type::Compound(name) if bulky.contains(&name))),
                shape => matches!(shape, Shape::Array(..)),
            };
            bulky.extend(is_bulky.then_some(decl.name));
        }
        let shapes = program.types.iter().map(|decl| (decl.name, decl.shape)).collect();
        Self {
            arena,
            shapes,
            bulky,
            names: Names::of_globals(program),
            borrowers: Borrowers::default(),
        }
    }

    pub fn shape(&self, ty: Type) -> Option<Shape<'a>> {
        let (Type::Enum(name) | Type::Compound(name)) = ty else { return None };
        self.shapes.get(&name).copied()
    }

    pub fn is_bulky(&self, ty: Type) -> bool {
        matches!(ty, Type::Compound(name) if self.bulky.contains(&name))
    }

    pub fn term(&self, kind: ExprKind<'a>, ty: Type) -> Term<'a> {
        self.arena.alloc(Expr { kind, ty, span: Span::NONE })
    }
}

/// The locals of a node.
pub(super) struct Locals<'s, 'a> {
    around: &'s Surroundings<'a>,
    pub names: Names<'s>,
    pub decls: Vec<Decl>,
    span: Span,
}

impl<'s, 'a> Locals<'s, 'a> {
    pub fn of(around: &'s Surroundings<'a>, node: &Node<'a>) -> Self {
        let mut names = Names::within(&around.names);
        let decls = [node.inputs, node.outputs, node.locals, node.delays].into_iter().flatten();
        let decls = decls.chain(node.variables.iter().map(|variable| &variable.decl));
        for name in decls.map(|decl| decl.name).chain(node.instances.iter().map(|it| it.name)) {
            names.claim(name);
        }
        Self { around, names, decls: node.locals.to_vec(), span: node.span }
    }

    pub fn declare(&mut self, decl: Decl) -> Term<'a> {
        self.decls.push(decl);
        self.around.term(ExprKind::Flow(Role::Local, decl.name), decl.ty)
    }

    pub fn temporary(&mut self, ty: Type) -> Term<'a> {
        let name = self.names.temporary();
        self.declare(Decl { name, ty, span: self.span })
    }
}

/// How often each flow is read, of those that one equation defines and that `is_wanted` accepts.
pub(super) fn count_reads(
    node: &Node<'_>,
    is_wanted: impl Fn(&Expr<'_>) -> bool,
) -> FxHashMap<Name, usize> {
    let (mut reads, mut merged) = (FxHashMap::default(), Vec::new());
    node.walk(&mut |equation| {
        let names =
            equation.targets().iter().filter(|target| is_wanted(target)).filter_map(Expr::flow);
        merged.extend(names.filter(|&name| reads.insert(name, 0).is_some()));
    });
    merged.iter().for_each(|name| _ = reads.remove(name));
    if !reads.is_empty() {
        node.walk(&mut |equation| {
            equation.reads(&mut |name| _ = reads.entry(name).and_modify(|count| *count += 1))
        });
    }
    reads
}
