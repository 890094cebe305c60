//! Specifiers and declarators.

use super::{Levels, Outcome, Typer, gap, scope::Binding};
use crate::{
    ast::{Decl, Expr, ExprKind, FloatType, IntType, Qualifier, Type},
    front::link::Arity,
    target::Number,
    walk::any_expr,
};
use cocompiler_source::{Name, Span};
use lang_c::{ast as c, span::Node};
use rustc_hash::FxHashMap;

/// The most elements of one array.
const MAX_ARRAY_LENGTH: u32 = 1 << 24;
/// The most pointers, arrays, functions and parameters in one type, with its typedefs written out.
const MAX_TYPE_PARTS: usize = 1024;

/// The keyword for the type of a variable's initialiser.
pub(super) const INFERRED: &str = "__auto_type";

#[derive(Clone, Copy)]
pub(super) struct Qualified<'a> {
    pub ty: Type<'a>,
    pub levels: Levels,
    /// For a function or a pointer to one, a bit for each parameter that points to `const`.
    pub read_only: u64,
    /// For the same, its parameters.
    pub params: &'a [Decl<'a>],
    pub alignment: Alignment,
    /// Whether it is an integer that was declared without `signed` or `unsigned`.
    pub is_plain: bool,
}

/// What `_Atomic` or an attribute of a typedef has made of the alignment of a type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alignment {
    Natural,
    Bytes(u64),
    Unknown,
}

impl<'a> From<Type<'a>> for Qualified<'a> {
    fn from(ty: Type<'a>) -> Self {
        let (levels, alignment) = (Levels::default(), Alignment::Natural);
        Self { ty, levels, read_only: 0, params: &[], alignment, is_plain: false }
    }
}

/// A type outside the subset.
pub(super) fn opaque<'a>(name: &str) -> Type<'a> {
    Type::Struct(Name::new(name))
}

pub(super) struct Declared<'a, 't> {
    /// Empty if the declarator is abstract.
    pub word: &'t str,
    pub span: Span,
    pub qualified: Qualified<'a>,
    /// If the declarator spells out a function.
    pub params: Option<(Vec<Decl<'a>>, Arity)>,
}

/// What the two kinds of specifier list have in common.
#[derive(Clone, Copy)]
pub(super) enum Specifier<'n> {
    Type(&'n Node<c::TypeSpecifier>),
    Qualifier(&'n c::TypeQualifier),
    Other,
}

impl<'n> From<&'n Node<c::DeclarationSpecifier>> for Specifier<'n> {
    fn from(specifier: &'n Node<c::DeclarationSpecifier>) -> Self {
        match &specifier.node {
            c::DeclarationSpecifier::TypeSpecifier(it) => Self::Type(it),
            c::DeclarationSpecifier::TypeQualifier(it) => Self::Qualifier(&it.node),
            _ => Self::Other,
        }
    }
}

impl<'n> From<&'n Node<c::SpecifierQualifier>> for Specifier<'n> {
    fn from(specifier: &'n Node<c::SpecifierQualifier>) -> Self {
        match &specifier.node {
            c::SpecifierQualifier::TypeSpecifier(it) => Self::Type(it),
            c::SpecifierQualifier::TypeQualifier(it) => Self::Qualifier(&it.node),
            c::SpecifierQualifier::Extension(_) => Self::Other,
        }
    }
}

/// What a struct, a union or an enum without a tag is named after.
#[derive(Clone, Copy)]
pub(super) enum Namesake<'t> {
    Typedef(&'t str),
    Object(&'t str),
    None,
}

impl<'a> Qualified<'a> {
    fn with(mut self, qualifier: &c::TypeQualifier) -> Self {
        match qualifier {
            c::TypeQualifier::Volatile => self.levels.volatile |= 1,
            c::TypeQualifier::Const => self.levels.constant |= 1,
            c::TypeQualifier::Atomic => {
                self.levels.atomic |= 1;
                if let Type::Struct(_) = self.ty {
                    self.alignment = Alignment::Unknown;
                }
            }
            _ => {}
        }
        self
    }
}

impl<'a, 't> Typer<'a, 't> {
    pub(super) fn specifiers<'n>(
        &mut self,
        list: impl IntoIterator<Item = impl Into<Specifier<'n>>>,
        namesake: Namesake<'t>,
    ) -> Outcome<Qualified<'a>> {
        use c::TypeSpecifier as Word;
        let (mut named, mut qualifiers) = (None::<Qualified<'a>>, Vec::new());
        let (mut small, mut longs, mut signed, mut complex) = (None, 0, None, false);
        for specifier in list {
            let specifier = match specifier.into() {
                Specifier::Type(it) => it,
                Specifier::Qualifier(it) => {
                    qualifiers.push(it);
                    continue;
                }
                Specifier::Other => continue,
            };
            match &specifier.node {
                Word::Char => small = Some(self.target.char),
                Word::Short => small = Some(IntType::I16),
                Word::Long => longs += 1,
                Word::Unsigned => signed = Some(false),
                Word::Signed => signed = Some(true),
                Word::Int if self.word(specifier) == INFERRED => {
                    named = Some(opaque(INFERRED).into());
                }
                Word::Int => {}
                Word::Complex => complex = true,
                _ => named = Some(self.named_type(specifier, namesake)?),
            }
        }
        let base = match named {
            _ if complex => opaque("complex").into(),
            Some(_) if longs > 0 => {
                self.target.long_double.map_or(opaque("long_double"), Type::Float).into()
            }
            Some(named) => named,
            None => {
                let int = small.unwrap_or(match longs {
                    0 => self.target.int,
                    1 => self.target.long,
                    _ => IntType::I64,
                });
                let int = signed.map_or(int, |signed| int.with_sign(signed));
                Qualified { is_plain: signed.is_none(), ..Type::Int(int).into() }
            }
        };
        if !self.at_file_scope() {
            self.link.want(base.ty);
        }
        Ok(qualifiers.into_iter().fold(base, Qualified::with))
    }

    fn named_type(
        &mut self,
        specifier: &Node<c::TypeSpecifier>,
        namesake: Namesake<'t>,
    ) -> Outcome<Qualified<'a>> {
        use c::TypeSpecifier as Word;
        Ok(match &specifier.node {
            Word::Void => Type::Void.into(),
            Word::Bool => Type::Bool.into(),
            Word::Float => Type::Float(FloatType::Float).into(),
            Word::Double => Type::Float(self.target.double).into(),
            Word::Struct(record) => self.record(record, namesake)?.into(),
            Word::Enum(enumeration) => self.enumeration(enumeration, namesake)?.into(),
            Word::Atomic(inner) if self.word(specifier) == "__typeof__" => self.type_name(inner)?,
            Word::Atomic(inner) => self.type_name(inner)?.with(&c::TypeQualifier::Atomic),
            Word::TypedefName(name) => match self.lookup(&name.node.name) {
                Some(Binding::Typedef(qualified)) => qualified,
                _ => opaque(&name.node.name).into(),
            },
            Word::TypeOf(of) => match &of.node {
                c::TypeOf::Type(name) => self.type_name(name)?,
                c::TypeOf::Expression(operand) => self.type_of(operand)?,
            },
            _ => opaque("extended_float").into(),
        })
    }

    pub(super) fn type_name(&mut self, name: &Node<c::TypeName>) -> Outcome<Qualified<'a>> {
        let base = self.specifiers(&name.node.specifiers, Namesake::None)?;
        Ok(self.declarator(base, name.node.declarator.as_ref(), false)?.qualified)
    }

    /// The name that a declarator declares, and whether it has just the type of its specifiers.
    pub(super) fn declarator_word(&self, declarator: &Node<c::Declarator>) -> (&'t str, bool) {
        let plain = declarator.node.derived.is_empty();
        match &declarator.node.kind.node {
            c::DeclaratorKind::Abstract => ("", plain),
            c::DeclaratorKind::Identifier(name) => (self.word(name), plain),
            c::DeclaratorKind::Declarator(inner) => (self.declarator_word(inner).0, false),
        }
    }

    pub(super) fn declarator(
        &mut self,
        base: Qualified<'a>,
        mut declarator: Option<&Node<c::Declarator>>,
        is_parameter: bool,
    ) -> Outcome<Declared<'a, 't>> {
        let mut declared = Declared { word: "", span: Span::NONE, qualified: base, params: None };
        let mut steps = Vec::new();
        while let Some(Node { node, span }) = declarator {
            let is_pointer =
                |step: &&Node<_>| matches!(step.node, c::DerivedDeclarator::Pointer(_));
            steps.extend(node.derived.iter().filter(is_pointer));
            steps.extend(node.derived.iter().filter(|step| !is_pointer(step)).rev());
            (declarator, declared.span) = (None, self.span(*span));
            match &node.kind.node {
                c::DeclaratorKind::Abstract => {}
                c::DeclaratorKind::Identifier(name) => {
                    (declared.word, declared.span) = (self.word(name), self.span(name.span));
                }
                c::DeclaratorKind::Declarator(inner) => declarator = Some(inner),
            }
        }
        for (number, step) in steps.iter().enumerate() {
            let inner = self.alloc(declared.qualified.ty);
            within_type_limit(*inner, declared.span)?;
            declared.params = match &step.node {
                c::DerivedDeclarator::Function(function) => {
                    self.body.parameters.push(FxHashMap::default());
                    let parsed = self.parameters(&function.node);
                    self.body.parameters.pop();
                    let (params, arity, read_only) = parsed?;
                    declared.qualified.read_only = read_only;
                    declared.qualified.params = self.arena.alloc_slice_copy(&params);
                    Some((params, arity))
                }
                c::DerivedDeclarator::KRFunction(names) => {
                    Some((self.old_style(names), Arity::Unknown))
                }
                _ => None,
            };
            declared.qualified = match &step.node {
                c::DerivedDeclarator::Pointer(qualifiers)
                | c::DerivedDeclarator::Block(qualifiers) => qualifiers.iter().fold(
                    Qualified {
                        levels: match inner {
                            Type::Function(..) => declared.qualified.levels,
                            _ => declared.qualified.levels.pointer(),
                        },
                        read_only: declared.qualified.read_only,
                        params: declared.qualified.params,
                        ..Type::Pointer(inner).into()
                    },
                    |pointer: Qualified<'a>, it| match &it.node {
                        c::PointerQualifier::TypeQualifier(it) => pointer.with(&it.node),
                        c::PointerQualifier::Extension(_) => pointer,
                    },
                ),
                c::DerivedDeclarator::Array(array) => {
                    let decays = is_parameter && number + 1 == steps.len();
                    let length = self.array_length(&array.node.size, decays)?;
                    Qualified { ty: Type::Array(inner, length), ..declared.qualified }
                }
                _ => {
                    let params = declared.params.as_ref().map_or(&[][..], |(params, _)| params);
                    let Qualified { levels, read_only, .. } = declared.qualified;
                    Qualified {
                        levels: levels.value(),
                        read_only,
                        params: declared.qualified.params,
                        ..self.function_type(*inner, params).into()
                    }
                }
            };
        }
        Ok(declared)
    }

    pub(super) fn function_type(&self, result: Type<'a>, params: &[Decl<'a>]) -> Type<'a> {
        let params = self.arena.alloc_slice_fill_iter(params.iter().map(|param| decayed(param.ty)));
        Type::Function(self.alloc(result), params)
    }

    /// 0 if it is not given, or if the array `decays` and the length is not known.
    fn array_length(&mut self, size: &c::ArraySize, decays: bool) -> Outcome<u32> {
        let (c::ArraySize::VariableExpression(size) | c::ArraySize::StaticExpression(size)) = size
        else {
            return Ok(0);
        };
        let span = self.span(size.span);
        let size = self.unnamed(size);
        // The call would evaluate it.
        let has_effects = size.is_ok_and(|size| !self.is_pure(&size.expr));
        let is_variable = |expr: &Expr<'a>| match expr.kind {
            ExprKind::Global(_) => !self.is_macro(expr),
            kind => matches!(kind, ExprKind::Local(_)),
        };
        self.body.has_variable_array |= size.is_ok_and(|size| any_expr(&size.expr, &is_variable));
        let length = size.and_then(|size| match self.fold(&size.expr) {
            Some(Number::Int(length)) => within_array_limit(length, span),
            _ => gap(span, "an array of variable length"),
        });
        if decays && !has_effects { length.or(Ok(0)) } else { length }
    }

    /// The number has a bit for each that points to `const`.
    fn parameters(
        &mut self,
        function: &c::FunctionDeclarator,
    ) -> Outcome<(Vec<Decl<'a>>, Arity, u64)> {
        let (mut params, mut read_only) = (Vec::new(), 0);
        for Node { node, span } in &function.parameters {
            let base = self.specifiers(&node.specifiers, Namesake::None)?;
            let mut declared = self.declarator(base, node.declarator.as_ref(), true)?;
            declared.span = declared.span.or(self.span(*span));
            let qualifier = declared.qualified.levels.qualifier();
            if let Type::Array(..) = declared.qualified.ty {
                declared.qualified.levels = declared.qualified.levels.pointer();
            }
            let name = match declared.word {
                "" => unnamed_parameter(params.len()),
                word => word.into(),
            };
            let mut param = Decl { qualifier, ..self.decl(&declared, name) };
            let points_to_const = u64::from(declared.qualified.levels.constant >> 1 & 1);
            read_only |= points_to_const.checked_shl(params.len() as u32).unwrap_or(0);
            within_type_limit(param.ty, param.span)?;
            match param.ty {
                Type::Void => continue,
                Type::Array(element, 0) => {
                    (param.ty, param.qualifier) = (Type::Pointer(element), Qualifier::None)
                }
                Type::Function(..) => param.ty = Type::Pointer(self.alloc(param.ty)),
                _ => {}
            }
            if let Some(list) = self.body.parameters.last_mut() {
                list.insert(declared.word, decayed(param.ty));
            }
            params.push(param);
        }
        Ok((
            params,
            if function.ellipsis == c::Ellipsis::Some { Arity::Variadic } else { Arity::Fixed },
            read_only,
        ))
    }

    fn old_style(&self, names: &[Node<c::Identifier>]) -> Vec<Decl<'a>> {
        let param = |name: &Node<c::Identifier>| Decl {
            name: Name::new(&name.node.name),
            ty: self.int(),
            qualifier: Qualifier::None,
            span: self.span(name.span),
        };
        names.iter().map(param).collect()
    }
}

pub(super) fn unnamed_parameter(position: usize) -> Name {
    Name::new(&format!("arg{}", position + 1))
}

pub(super) fn within_array_limit(length: i128, span: Span) -> Outcome<u32> {
    match u32::try_from(length) {
        Ok(length @ ..=MAX_ARRAY_LENGTH) => Ok(length),
        _ => gap(span, format!("an array outside the limit of {MAX_ARRAY_LENGTH} elements")),
    }
}

/// Each typedef can double the size of a type, which every comparison then walks.
fn within_type_limit(ty: Type<'_>, span: Span) -> Outcome<()> {
    fn room_after(ty: Type<'_>, room: usize) -> Option<usize> {
        let room = room.checked_sub(1)?;
        match ty {
            Type::Pointer(inner) | Type::Array(inner, _) => room_after(*inner, room),
            Type::Function(result, params) => {
                params.iter().chain([result]).try_fold(room, |room, ty| room_after(*ty, room))
            }
            _ => Some(room),
        }
    }
    match room_after(ty, MAX_TYPE_PARTS) {
        Some(_) => Ok(()),
        None => gap(span, format!("a type over the limit of {MAX_TYPE_PARTS} parts")),
    }
}

/// The type of the value of an object of type `ty`.
pub(super) fn decayed(ty: Type<'_>) -> Type<'_> {
    match ty {
        Type::Array(element, _) => Type::Pointer(element),
        _ => ty,
    }
}

/// What is left of a type without its array dimensions.
pub(super) fn innermost(mut ty: Type<'_>) -> Type<'_> {
    while let Type::Array(element, _) = ty {
        ty = *element;
    }
    ty
}
