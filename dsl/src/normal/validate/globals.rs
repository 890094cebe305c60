//! Types, constants and the signatures of what can be called.

use super::{Checked, expressions::Typing, refuse, within};
use crate::normal::{Decl, Expr, ExprKind, External, Node, Program, Returns, Shape, Type};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;
use std::hash::Hash;

#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    External(&'a External<'a>),
    /// With its place in the program.
    Node(&'a Node<'a>, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Enumerator(Type),
    Constant(Type),
}

#[derive(Default)]
pub(super) struct Globals<'a> {
    pub types: FxHashMap<Name, Shape<'a>>,
    /// By record and field.
    pub fields: FxHashMap<(Name, Name), Type>,
    pub values: FxHashMap<Name, Value>,
    /// The integer constants that have a value.
    pub numbers: FxHashMap<Name, i128>,
    pub callees: FxHashMap<Name, Callee<'a>>,
}

/// Enters `key`, which `name` stands for in the message, unless it is there already.
pub(super) fn declare<K: Eq + Hash, V>(
    table: &mut FxHashMap<K, V>,
    (key, value): (K, V),
    name: Name,
    span: Span,
) -> Checked {
    match table.insert(key, value) {
        None => Ok(()),
        Some(_) => refuse(span, format!("`{name}` is declared twice")),
    }
}

impl<'a> Globals<'a> {
    /// All but the nodes, which are declared one by one so that none can call itself.
    pub fn of(program: &Program<'a>) -> Checked<Self> {
        let mut globals = Self::default();
        for decl in program.types {
            globals.declare_type(decl.name, decl.shape, decl.span)?;
        }
        for constant in program.constants {
            let (name, span) = (constant.name, constant.span);
            globals.check_type(constant.ty, span)?;
            if let Some(value) = &constant.value {
                check_plain(value).map_err(within(span))?;
                if let ExprKind::Int(number) = value.kind {
                    globals.numbers.insert(name, number);
                }
                globals.check_closed(value, constant.ty).map_err(within(span))?;
            }
            declare(&mut globals.values, (name, Value::Constant(constant.ty)), name, span)?;
        }
        for external in program.externals {
            globals.declare_external(external)?;
        }
        Ok(globals)
    }

    fn declare_type(&mut self, name: Name, shape: Shape<'a>, span: Span) -> Checked {
        match shape {
            Shape::Enum([]) | Shape::Record([]) | Shape::Array(_, 0) => {
                return refuse(span, format!("the type `{name}` is empty"));
            }
            Shape::Enum(enumerators) => {
                for &tag in enumerators {
                    let entry = (tag, Value::Enumerator(Type::Enum(name)));
                    declare(&mut self.values, entry, tag, span)?;
                }
            }
            Shape::Record(fields) => {
                for field in fields {
                    let span = field.span.or(span);
                    self.check_type(field.ty, span)?;
                    declare(&mut self.fields, ((name, field.name), field.ty), field.name, span)?;
                }
            }
            Shape::Array(element, _) => self.check_type(element, span)?,
        }
        declare(&mut self.types, (name, shape), name, span)
    }

    fn declare_external(&mut self, external: &'a External<'a>) -> Checked {
        let (name, span) = (external.name, external.span);
        let outputs: &[Decl] = match external.returns {
            Returns::Value(ty) => self.check_type(ty, span).map(|()| &[])?,
            Returns::Flows([_]) => {
                return refuse(span, format!("`{name}` has one output, so it must return it"));
            }
            Returns::Flows(outputs) => outputs,
        };
        let mut parameters = FxHashMap::default();
        for decl in external.inputs.iter().chain(outputs) {
            self.check_type(decl.ty, decl.span.or(span))?;
            declare(&mut parameters, (decl.name, ()), decl.name, decl.span.or(span))?;
        }
        declare(&mut self.callees, (name, Callee::External(external)), name, span)
    }

    pub fn declare_node(&mut self, node: &'a Node<'a>, place: usize) -> Checked {
        declare(&mut self.callees, (node.name, Callee::Node(node, place)), node.name, node.span)
    }

    /// Checks that `ty` is declared, as what it claims to be.
    pub fn check_type(&self, ty: Type, span: Span) -> Checked {
        let (Type::Enum(name) | Type::Compound(name)) = ty else { return Ok(()) };
        match (ty, self.types.get(&name)) {
            (Type::Enum(_), Some(Shape::Enum(_)))
            | (Type::Compound(_), Some(Shape::Record(_) | Shape::Array(..))) => Ok(()),
            _ => refuse(span, format!("the type `{name}` is not declared before this use")),
        }
    }

    /// The record or array that `ty` names.
    pub fn compound(&self, ty: Type) -> Option<Shape<'a>> {
        let Type::Compound(name) = ty else { return None };
        self.types.get(&name).copied()
    }

    /// Checks an expression that has one value for ever.
    pub fn check_closed(&self, value: &Expr<'_>, ty: Type) -> Checked {
        let mut varying = None;
        value.walk(&mut |part| {
            if let ExprKind::Flow(_, name) | ExprKind::Apply(name, _) = part.kind {
                varying.get_or_insert((name, part.span));
            }
        });
        if let Some((name, span)) = varying {
            return refuse(span, format!("an initial value must be constant, but uses `{name}`"));
        }
        Typing { globals: self, read: |_: &Expr<'_>| Ok(()) }.expect(value, ty)
    }
}

fn check_plain(value: &Expr<'_>) -> Checked {
    match value.kind {
        ExprKind::Build(parts) => parts.iter().try_for_each(check_plain),
        ExprKind::Zero => Ok(()),
        _ if value.is_literal() => Ok(()),
        _ => refuse(value.span, "the value of a constant must be made of literals".into()),
    }
}
