//! Types and constant values.

use super::{
    Writer,
    syntax::{boolean, field, index, infix, int, literal, real},
};
use crate::{
    check::ir::{Array, ConstantId, FloatType, RecordId, Type, Value},
    syntax::ast::{self, BinaryOp, Declaration, Expr, ExprKind, TypeDefinition, Variable},
};
use cocompiler_source::{Name, Span};

impl Writer<'_> {
    pub(super) fn ty(&self, ty: Type) -> ast::Type {
        match ty {
            Type::Bool => ast::Type::Bool,
            Type::Int(ty) => ast::Type::Int(ty),
            Type::Float(_) => ast::Type::Float(FloatType::Float64),
            Type::Enum(id) => ast::Type::Named(self.names.enums[id.index()].into()),
            Type::Record(id) => ast::Type::Named(self.names.records[id.index()].into()),
            Type::Array(id) => {
                let array = self.program[id];
                let length = int(array.length.into());
                ast::Type::Array(Box::new(self.ty(array.element)), Box::new(length))
            }
        }
    }

    /// `ty`, where `range` holds the `int` that it is, or that it is an array of.
    pub(super) fn ranged_type(&self, ty: Type, range: Option<(i128, i128)>) -> ast::Type {
        match (ty, range) {
            (Type::Array(id), Some(_)) => {
                let array = self.program[id];
                let length = int(array.length.into());
                ast::Type::Array(Box::new(self.ranged_type(array.element, range)), Box::new(length))
            }
            (_, Some((low, high))) => {
                ast::Type::Subrange(Some(int(low).into()), Some(int(high).into()))
            }
            (_, None) => self.ty(ty),
        }
    }

    pub(super) fn variable(&self, name: Name, ty: Type) -> Variable {
        Variable::new(name, self.ty(ty))
    }

    pub(super) fn type_declarations(&self) -> Vec<Declaration> {
        let names = &self.names;
        let enums = names.enums.iter().zip(&names.enumerators).map(|(&name, enumerators)| {
            (name, TypeDefinition::Enum(enumerators.iter().map(|&name| name.into()).collect()))
        });
        let records = self.program.records.iter().enumerate().map(|(at, record)| {
            let fields = record.fields.iter().zip(&names.fields[at]);
            let fields = fields.map(|(field, &name)| self.variable(name, field.ty));
            (names.records[at], TypeDefinition::Record(fields.collect()))
        });
        let declare = |(name, definition): (Name, _)| {
            Declaration::Type(ast::TypeDecl { name: name.into(), definition, span: Span::NONE })
        };
        enums.chain(records).map(declare).collect()
    }

    pub(super) fn constant_declaration(&self, id: ConstantId) -> Declaration {
        let constant = &self.program[id];
        Declaration::Constant(ast::Constant {
            name: self.names.constants[id.index()].into(),
            ty: Some(self.ranged_type(constant.ty, constant.range)),
            value: constant.value.as_ref().map(|value| self.value(value, constant.ty)),
            span: Span::NONE,
        })
    }

    pub(super) fn value(&self, value: &Value, ty: Type) -> Expr {
        match (value, ty) {
            (Value::Compound(parts), _) if !self.size.admits(parts.len()) => boolean(false),
            (&Value::Int(value), Type::Int(ty)) => literal(ty, value),
            // For Kind 2, a quotient by zero is some real of which nothing is known.
            (&Value::Float(value), _) if !value.is_finite() => {
                let dividend = if value.is_nan() { 0.0 } else { value.signum() };
                infix(real(dividend), BinaryOp::Div, real(0.0))
            }
            (&Value::Float(value), Type::Float(FloatType::Float32)) => {
                ExprKind::Float32(value as f32).into()
            }
            (&Value::Float(value), _) => real(value),
            (&Value::Enumerator(tag), Type::Enum(id)) => {
                self.names.enumerators[id.index()][tag as usize].into()
            }
            (Value::Compound(parts), Type::Record(id)) => {
                let fields = parts.iter().zip(&self.program[id].fields);
                self.record(id, fields.map(|(part, field)| self.value(part, field.ty)))
            }
            (Value::Compound(parts), Type::Array(id)) => {
                let element = |part| self.value(part, self.program[id].element);
                match &parts[..] {
                    [first, rest @ ..] if rest.iter().all(|part| part == first) => {
                        infix(element(first), BinaryOp::Repeat, int(parts.len() as i128))
                    }
                    _ => ExprKind::Array(parts.iter().map(element).collect()).into(),
                }
            }
            _ => boolean(*value == Value::Bool(true)),
        }
    }

    pub(super) fn record(&self, id: RecordId, fields: impl IntoIterator<Item = Expr>) -> Expr {
        let names = self.names.fields[id.index()].iter().map(|&name| name.into());
        ExprKind::Record(Some(self.names.records[id.index()]), names.zip(fields).collect()).into()
    }

    /// What a flow holds while it is absent.
    pub(super) fn zero(&self, ty: Type) -> Expr {
        match ty {
            Type::Bool => boolean(false),
            Type::Int(ty) => literal(ty, 0),
            Type::Float(_) => real(0.0),
            Type::Enum(_) => self.value(&Value::Enumerator(0), ty),
            Type::Record(id) if !self.size.admits(self.program[id].fields.len()) => boolean(false),
            Type::Record(id) => {
                self.record(id, self.program[id].fields.iter().map(|field| self.zero(field.ty)))
            }
            Type::Array(id) => {
                let array = self.program[id];
                infix(self.zero(array.element), BinaryOp::Repeat, int(array.length.into()))
            }
        }
    }

    /// `part`, which is taken from arrays of at least `shortest` elements. Kind 2 2.2.0 cuts the
    /// arrays in it to that length, so one that is longer is built again from its elements.
    pub(super) fn spelt_out(&self, part: Expr, ty: Type, shortest: u32) -> Expr {
        match ty {
            _ if !self.is_cut(ty, shortest) || !self.size.admits(4) => part,
            Type::Array(id) => {
                let Array { element, length, .. } = self.program[id];
                let each = |at: u32| {
                    self.spelt_out(
                        index(part.clone(), int(at.into())),
                        element,
                        shortest.min(length),
                    )
                };
                if self.size.admits(4 * length as usize) {
                    ExprKind::Array((0..length).map(each).collect()).into()
                } else {
                    part
                }
            }
            Type::Record(id) => {
                let fields = self.program[id].fields.iter().zip(&self.names.fields[id.index()]);
                self.record(
                    id,
                    fields.map(|(it, &name)| {
                        self.spelt_out(field(part.clone(), name), it.ty, shortest)
                    }),
                )
            }
            _ => part,
        }
    }

    fn is_cut(&self, ty: Type, shortest: u32) -> bool {
        match ty {
            _ if shortest == u32::MAX => false,
            Type::Array(id) => {
                let Array { element, length, .. } = self.program[id];
                length > shortest || self.is_cut(element, length)
            }
            Type::Record(id) => {
                self.program[id].fields.iter().any(|it| self.is_cut(it.ty, shortest))
            }
            _ => false,
        }
    }

    pub(super) fn holds_array(&self, ty: Type) -> bool {
        match ty {
            Type::Array(_) => true,
            Type::Record(id) => self.program[id].fields.iter().any(|it| self.holds_array(it.ty)),
            _ => false,
        }
    }
}
