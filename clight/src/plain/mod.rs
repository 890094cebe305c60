//! Plain C: the part of C that the passes rewrite.
//!
//! An expression has no effect, and a statement has one. Variables and functions go by number, so
//! a pass can make more of them without choosing names. Each pass takes some forms away; the notes
//! on [`Kind`] and [`Action`] say when.

mod build;
mod expr;
mod logic;
mod range;
mod stmt;
mod types;

pub(crate) use build::{Builder, INT};
pub(crate) use expr::{E, Expr, Kind};
pub(crate) use logic::{is_choice_of_constants, is_comparison};
pub(crate) use range::Range;
pub(crate) use stmt::{
    Action, Arm, Body, Call, Iteration, Label, Loop, Passed, Rounds, Stmt, Trap, any_stmt,
    each_body, each_stmt, map_exprs, size_of,
};
pub(crate) use types::{Part, Types};

use crate::ast::Type;
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashSet;
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FunctionId(pub u32);

impl Var {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl FunctionId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Why a variable exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The programmer declared it, or the object that it is a field of.
    Declared,
    /// A pass made it, to hold a value for a moment.
    Temporary,
    /// It is one of the numbers that stand for a pointer.
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    /// Only one function names it.
    Private,
    /// A local whose address is taken, so that the functions which get the address name it too.
    Shared,
    /// It is there from tick to tick.
    Lasting(Class),
}

/// Where the value of a lasting variable comes from when a tick starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// That depends on who writes it, which is not known yet.
    Undecided,
    /// The caller sets it.
    Input,
    /// It always has its start value.
    Constant,
    /// Only init writes it.
    Fixed,
    /// The tick before left it.
    State,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable<'a> {
    /// What to call it. Two variables may have one name.
    pub name: Name,
    pub ty: Type<'a>,
    pub span: Span,
    pub purpose: Purpose,
    pub storage: Storage,
    /// What a lasting variable holds before init, if that is not zero.
    pub start: Option<E<'a>>,
    /// The record that it was split from, and the fields down to it.
    pub part_of: Option<(Var, &'a [u32])>,
    /// It is an array whose length is to be inferred from how far it is used.
    pub is_open: bool,
}

impl<'a> Variable<'a> {
    pub(crate) fn new(name: Name, ty: Type<'a>, span: Span, purpose: Purpose) -> Self {
        let storage = Storage::Private;
        Self { name, ty, span, purpose, storage, start: None, part_of: None, is_open: false }
    }

    pub(crate) fn class(&self) -> Option<Class> {
        if let Storage::Lasting(class) = self.storage { Some(class) } else { None }
    }

    pub(crate) fn is_lasting(&self) -> bool {
        self.class().is_some()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Variables<'a>(Vec<Variable<'a>>);

impl<'a> Variables<'a> {
    pub(crate) fn add(&mut self, variable: Variable<'a>) -> Var {
        self.0.push(variable);
        Var(self.0.len() as u32 - 1)
    }

    pub(crate) fn temporary(&mut self, name: &str, ty: Type<'a>, span: Span) -> Var {
        self.add(Variable::new(Name::new(name), ty, span, Purpose::Temporary))
    }

    /// A private variable with the name and the type of `model`.
    pub(crate) fn like(&mut self, model: Var) -> Var {
        self.add(Variable { storage: Storage::Private, start: None, ..self[model] })
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.0.len() as u32).map(Var)
    }

    /// The whole object that `var` is, or is a part of, and the fields down to it.
    pub(crate) fn origin(&self, var: Var) -> (Var, &'a [u32]) {
        self[var].part_of.unwrap_or((var, &[]))
    }
}

impl<'a> Index<Var> for Variables<'a> {
    type Output = Variable<'a>;

    fn index(&self, var: Var) -> &Variable<'a> {
        &self.0[var.index()]
    }
}

impl IndexMut<Var> for Variables<'_> {
    fn index_mut(&mut self, var: Var) -> &mut Self::Output {
        &mut self.0[var.index()]
    }
}

/// What a function called a part of an object that it was handed by pointer.
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub name: Name,
    /// Of the first parameter that stands for the pointer.
    pub position: usize,
    pub object: Var,
    pub fields: Vec<u32>,
}

/// What a node keeps: `last` reads the value that `next` had when the node last ran.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory<'a> {
    pub last: Var,
    pub next: E<'a>,
    pub start: E<'a>,
}

#[derive(Clone, Debug)]
pub(crate) struct Function<'a> {
    pub name: Name,
    pub span: Span,
    pub params: Vec<Var>,
    /// The variables whose values a call gives.
    pub results: Vec<Var>,
    pub body: Body<'a>,
    pub aliases: Vec<Alias>,
    pub memories: Vec<Memory<'a>>,
    /// It is one of the copies that stand for a function which calls itself.
    pub is_recursive: bool,
}

impl Function<'_> {
    pub(crate) fn new(name: Name, span: Span) -> Self {
        let (params, results, body, aliases, memories) = Default::default();
        Self { name, span, params, results, body, aliases, memories, is_recursive: false }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Functions<'a>(Vec<Function<'a>>);

impl<'a> Functions<'a> {
    pub(crate) fn add(&mut self, function: Function<'a>) -> FunctionId {
        self.0.push(function);
        FunctionId(self.0.len() as u32 - 1)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.0.len() as u32).map(FunctionId)
    }

    /// `roots` and what they call, each after its callees. Pointers must have been resolved.
    pub(crate) fn reached_from(&self, roots: &[FunctionId]) -> Vec<FunctionId> {
        fn visit(all: &Functions, id: FunctionId, seen: &mut [bool], order: &mut Vec<FunctionId>) {
            if !std::mem::replace(&mut seen[id.index()], true) {
                each_stmt(&all[id].body, &mut |stmt| {
                    stmt.callee().into_iter().for_each(|callee| visit(all, callee, seen, order));
                });
                order.push(id);
            }
        }
        let (mut seen, mut order) = (vec![false; self.len()], Vec::new());
        roots.iter().for_each(|root| visit(self, *root, &mut seen, &mut order));
        order
    }
}

impl<'a> Index<FunctionId> for Functions<'a> {
    type Output = Function<'a>;

    fn index(&self, id: FunctionId) -> &Function<'a> {
        &self.0[id.index()]
    }
}

impl IndexMut<FunctionId> for Functions<'_> {
    fn index_mut(&mut self, id: FunctionId) -> &mut Self::Output {
        &mut self.0[id.index()]
    }
}

/// A program that runs `init` once, and `tick` once a tick.
#[derive(Clone)]
pub(crate) struct Module<'a> {
    pub build: Builder<'a>,
    pub variables: Variables<'a>,
    pub functions: Functions<'a>,
    pub init: FunctionId,
    pub tick: FunctionId,
    /// The enums that are used other than by name, and so become integers.
    pub numeric_enums: FxHashSet<Name>,
}

impl<'a> Module<'a> {
    pub(crate) fn types(&self) -> &'a Types<'a> {
        self.build.types
    }

    /// The functions that can run, each after its callees.
    pub(crate) fn live_functions(&self) -> Vec<FunctionId> {
        self.functions.reached_from(&[self.init, self.tick])
    }

    pub(crate) fn read(&self, var: Var) -> E<'a> {
        self.build.var(var, &self.variables)
    }

    /// What a lasting variable holds before init.
    pub(crate) fn start_of(&self, var: Var) -> E<'a> {
        let Variable { start, ty, span, .. } = self.variables[var];
        start.unwrap_or_else(|| self.build.at(span).zero(ty))
    }

    /// Whether an object of this enum holds only its enumerators, even when it is zeroed.
    pub(crate) fn is_closed(&self, tag: Name) -> bool {
        !self.numeric_enums.contains(&tag) && self.types().enumerator(tag, 0).is_some()
    }

    /// The values that an object of this type can come to hold.
    pub(crate) fn range_of(&self, ty: Type<'a>) -> Range {
        match ty {
            Type::Enum(tag) if self.is_closed(tag) => self.types().named_range(tag),
            _ => self.types().storable(ty),
        }
    }

    /// The width of the bit-field that a variable was split from.
    pub(crate) fn bits_of(&self, var: Var) -> Option<u32> {
        let (whole, fields) = self.variables[var].part_of?;
        self.types().along(self.variables[whole].ty, fields).last()?.bits
    }

    /// Replaces the body of each function that can run, callees first.
    pub(crate) fn rewrite_bodies(
        &mut self,
        mut rewrite: impl FnMut(&mut Self, FunctionId, Body<'a>) -> Body<'a>,
    ) {
        for id in self.live_functions() {
            let body = std::mem::take(&mut self.functions[id].body);
            self.functions[id].body = rewrite(self, id, body);
        }
    }
}
