//! The types and constants of the program, which may be used before they are declared.

use super::{Checker, evaluate::Unknown, types::Declared};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::ast::{self, Declaration, Ident, TypeDefinition},
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// A declaration `D`, which gives a `T` when it is first needed.
#[derive(Clone)]
pub(super) enum Lazy<D, T> {
    Waiting(D),
    Busy,
    Done(Checked<T>),
}

/// Declarations by name, each with the place of that name.
pub(super) type Table<D, T> = FxHashMap<Name, (Span, Lazy<D, T>)>;

#[derive(Default)]
pub(super) struct Globals<'a> {
    types: Table<&'a ast::TypeDecl, Declared>,
    values: Table<&'a ast::Constant, Expr>,
    /// The types that have parameters, with those.
    generic_types: FxHashMap<Name, (&'a [Ident], &'a TypeDefinition)>,
}

impl<'a> Globals<'a> {
    pub fn generic_type(&self, name: Name) -> Option<(&'a [Ident], &'a TypeDefinition)> {
        self.generic_types.get(&name).copied()
    }

    pub fn has_value(&self, name: Name) -> bool {
        self.values.contains_key(&name)
    }

    pub fn has_type(&self, name: Name) -> bool {
        self.types.contains_key(&name)
    }

    pub fn value_names(&self) -> impl Iterator<Item = Name> {
        self.values.keys().copied()
    }

    pub fn type_names(&self) -> impl Iterator<Item = Name> {
        self.types.keys().copied()
    }
}

impl<'a> Checker<'a, '_> {
    /// Adds `name` to `table`, unless it is there.
    pub(super) fn declare<D, T>(
        &mut self,
        table: fn(&mut Self) -> &mut Table<D, T>,
        name: Ident,
        meaning: Lazy<D, T>,
    ) {
        match table(self).entry(name.name) {
            Entry::Vacant(entry) => drop(entry.insert((name.span, meaning))),
            Entry::Occupied(entry) => {
                let (what, first) = (format!("`{}` is declared", name.name), entry.get().0);
                let _: Checked<()> = self.report.twice(&what, first, name.span);
            }
        }
    }

    /// The meaning of `name` in `table`, from `define` the first time. `None` if it is not there.
    pub(super) fn force<D: Copy, T: Clone>(
        &mut self,
        table: fn(&mut Self) -> &mut Table<D, T>,
        Ident { name, span }: Ident,
        define: fn(&mut Self, D) -> Checked<T>,
    ) -> Option<Checked<T>> {
        let (_, state) = table(self).get_mut(&name)?;
        let declaration = match state {
            Lazy::Done(meaning) => return Some(meaning.clone()),
            Lazy::Waiting(declaration) => *declaration,
            Lazy::Busy => {
                return Some(
                    self.report.error(span, format!("`{name}` is defined in terms of itself")),
                );
            }
        };
        *state = Lazy::Busy;
        let meaning = self.globally(span, |checker| define(checker, declaration));
        table(self).get_mut(&name)?.1 = Lazy::Done(meaning.clone());
        Some(meaning)
    }

    pub(super) fn declare_globals(&mut self, source: &'a ast::Program) {
        for declaration in &source.declarations {
            match declaration {
                Declaration::Type(declaration) => {
                    let meaning = match &declaration.definition {
                        TypeDefinition::Enum(enumerators) => {
                            Lazy::Done(Ok(self.declare_enum(declaration.name, enumerators).into()))
                        }
                        TypeDefinition::Generic(parameters, definition) => {
                            self.globals
                                .generic_types
                                .insert(declaration.name.name, (parameters, definition));
                            Lazy::Waiting(declaration)
                        }
                        _ => Lazy::Waiting(declaration),
                    };
                    self.declare(|it| &mut it.globals.types, declaration.name, meaning);
                }
                Declaration::Constant(constant) => {
                    self.declare(
                        |it| &mut it.globals.values,
                        constant.name,
                        Lazy::Waiting(constant),
                    );
                }
                Declaration::Include(path)
                | Declaration::OpenModule(path)
                | Declaration::OpenLibrary(path) => {
                    let _: Checked<()> = self.report.error(path.span, "this file was not loaded");
                }
                Declaration::Node(_) | Declaration::Provided(_) => {}
            }
        }
        for declaration in &source.declarations {
            match declaration {
                // These are checked only where they are used.
                Declaration::Type(it)
                    if !matches!(
                        it.definition,
                        TypeDefinition::Abstract | TypeDefinition::Generic(..)
                    ) =>
                {
                    self.global_type(it.name);
                }
                Declaration::Constant(constant) => drop(self.global_value(constant.name)),
                _ => {}
            }
        }
    }

    fn declare_enum(&mut self, name: Ident, enumerators: &[Ident]) -> Type {
        let ty = Type::Enum(EnumId(self.program.enums.len() as u32));
        for (tag, &enumerator) in (0..).zip(enumerators) {
            let value = literal(Value::Enumerator(tag), ty, enumerator.span);
            self.declare(|it| &mut it.globals.values, enumerator, Lazy::Done(Ok(value)));
        }
        let enumerators = enumerators.iter().map(|enumerator| enumerator.name).collect();
        self.program.enums.push(Enum { name: name.name, enumerators, span: name.span });
        ty
    }

    pub(super) fn global_type(&mut self, name: Ident) -> Option<Checked<Declared>> {
        self.force(|it| &mut it.globals.types, name, Self::define_type)
    }

    /// A constant or an enumerator, at the place of its declaration.
    pub(super) fn global_value(&mut self, name: Ident) -> Option<Checked<Expr>> {
        self.force(|it| &mut it.globals.values, name, Self::define_constant)
    }

    fn define_constant(&mut self, constant: &'a ast::Constant) -> Checked<Expr> {
        let Ident { name, span } = constant.name;
        let (declared, value) = match (&constant.ty, &constant.value) {
            (Some(ty), None) => (self.declared_type(constant.name, ty)?, None),
            _ => match self.constant_definition(constant)? {
                Expr { kind: ExprKind::Literal(value), ty, span: defined, .. } => {
                    self.mark_int32(span, self.is_marked_int32(defined));
                    (ty.into(), Some(value))
                }
                // It reads a constant that has no value, so each use computes it.
                computed => return Ok(computed),
            },
        };
        let id = ConstantId(self.program.constants.len() as u32);
        let Declared { ty, range, constraint, .. } = declared;
        self.program.constants.push(Constant { name, ty, range, value, span });
        let expr = Expr { kind: ExprKind::Constant(id), ty, clock: ClockId::ANY, span };
        self.constraints.assumed.extend(constraint.map(|it| (expr.clone(), it)));
        Ok(expr)
    }

    /// The value of `constant`: a literal, unless it reads a `const` input or a constant with none.
    pub(super) fn constant_definition(&mut self, constant: &'a ast::Constant) -> Checked<Expr> {
        let Some(value) = &constant.value else {
            return self.report.error(constant.span, "a constant in a node needs a value");
        };
        let declared = constant.ty.as_ref().map(|ty| self.resolve_type(ty)).transpose();
        let stream = self.single(value)?;
        let expr = match declared? {
            Some(declared) => self.coerce(stream, declared.ty)?,
            None => stream.expr,
        };
        self.ensure_static(&expr)?;
        let is_int32 = declared?.map_or_else(|| self.is_int32(&expr), |it| it.is_int32);
        self.mark_int32(expr.span, is_int32);
        let value = match self.evaluate(&expr) {
            Err(Unknown::Valueless(_) | Unknown::Varying(_)) => return Ok(expr),
            outcome => outcome.map_err(|unknown| self.refuse_unknown(unknown))?,
        };
        let constant = literal(value, expr.ty, expr.span);
        declared?.map_or(Ok(()), |it| self.ensure_within(&constant, it)).map(|()| constant)
    }

    /// Refuses what can change from tick to tick. A `const` input cannot.
    pub(super) fn ensure_static(&mut self, expr: &Expr) -> Checked<()> {
        use ExprKind::*;
        let varies = |part: &Expr| match part.kind {
            Flow(flow) => self.frame.statuses[flow.index()].role != super::frame::Role::Constant,
            Last(_) | Result(..) | Pre(_) | Arrow(..) | Fby(..) => true,
            When(_) | Merge(..) | Current(..) => true,
            _ => false,
        };
        let Some(part) = expr.find(&varies) else { return Ok(()) };
        Err::<(), Reported>(self.refuse_unknown(Unknown::Varying(part.span)))
    }
}

pub(super) fn literal(value: Value, ty: Type, span: Span) -> Expr {
    Expr { kind: ExprKind::Literal(value), ty, clock: ClockId::ANY, span }
}
