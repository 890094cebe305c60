//! The qualifiers that the tree's types leave out: those of what a pointer points to.

use super::{Typer, convert::Value, types::Declared};
use crate::ast::{Decl, Expr, Qualifier, Type};
use cocompiler_source::Name;

/// Bit 0 of each is of the object itself, bit 1 of what it points to, and so on. An array has
/// those of its elements, and a function or a pointer to one those of its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Levels {
    pub volatile: u8,
    pub atomic: u8,
    pub constant: u8,
}

impl Levels {
    fn map(self, change: impl Fn(u8) -> u8) -> Self {
        let Self { volatile, atomic, constant } = self;
        Self { volatile: change(volatile), atomic: change(atomic), constant: change(constant) }
    }

    pub fn pointer(self) -> Self {
        self.map(|bits| bits << 1)
    }

    pub fn pointee(self) -> Self {
        self.map(|bits| bits >> 1)
    }

    /// Those of the object alone.
    pub fn own(self) -> Self {
        self.map(|bits| bits & 1)
    }

    /// Those of the value that is read from the object.
    pub fn value(self) -> Self {
        self.map(|bits| bits & !1)
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            volatile: self.volatile | other.volatile,
            atomic: self.atomic | other.atomic,
            constant: self.constant | other.constant,
        }
    }

    pub fn is_atomic(self) -> bool {
        self.atomic & 1 == 1
    }

    pub fn qualifier(self) -> Qualifier {
        match self.own() {
            // Another thread may write an atomic, as an interrupt may write a `volatile`.
            Self { volatile: 1, .. } | Self { atomic: 1, .. } => Qualifier::Volatile,
            Self { constant: 1, .. } => Qualifier::Const,
            _ => Qualifier::None,
        }
    }
}

impl<'a> Typer<'a, '_> {
    /// Remembers what the result has no place for.
    pub(super) fn decl(&mut self, declared: &Declared<'a, '_>, name: Name) -> Decl<'a> {
        let (qualified, span) = (declared.qualified, declared.span);
        // Declarations in system headers, or from one macro call, can share a key.
        let key = (name, span.start);
        if qualified.levels != Levels::default() {
            let known = self.link.levels.entry(key).or_default();
            *known = known.or(qualified.levels);
        }
        if is_callable(qualified.ty) {
            let known = self.link.facts.read_only_in_callbacks.entry(key).or_insert(u64::MAX);
            *known &= qualified.read_only;
            let names = qualified.params.iter().map(|it| it.name).collect();
            self.link.facts.callback_parameters.insert(key, names);
        }
        Decl { name, ty: qualified.ty, qualifier: qualified.levels.qualifier(), span }
    }

    pub(super) fn levels_of(&self, name: Name, span: cocompiler_source::Span) -> Levels {
        self.link.levels.get(&(name, span.start)).copied().unwrap_or_default()
    }

    /// `object`, which is reached through `pointer` or is a part of that array.
    pub(super) fn reached(&mut self, object: Expr<'a>, pointer: &Value<'a>) -> Value<'a> {
        let levels = self.decay(*pointer).levels.pointee();
        let is_array = matches!(pointer.expr.ty, Type::Array(..));
        if levels.qualifier() == Qualifier::Volatile && !is_array && !object.span.is_none() {
            self.link.facts.volatile_accesses.insert((object.span.start, object.span.end));
        }
        Value { levels, ..object.into() }
    }
}

fn is_callable(ty: Type<'_>) -> bool {
    match ty {
        Type::Pointer(inner) | Type::Array(inner, _) => is_callable(*inner),
        _ => matches!(ty, Type::Function(..)),
    }
}
