//! The named constants and the functions of `math.h` that the nodes use.

use super::names::plain;
use super::tree::Tree;
use super::types::Declarations;
use crate::IndexMap;
use crate::ast::{self, Decl, ExprKind, Global, Linkage, Qualifier, Signature, Type};
use crate::plain::{Builder, E, INT, Kind, Range, is_comparison};
use crate::spelling::escape;
use crate::target::Number;
use cocompiler_source::Name;

struct Constant<'a, 'o> {
    value: E<'a>,
    /// The type that its uses need the fewest conversions with.
    ty: Type<'a>,
    declared: Option<Global<'o>>,
}

#[derive(Default)]
pub(super) struct Constants<'a, 'o> {
    /// Two may have one name.
    by_name: IndexMap<Name, Vec<Constant<'a, 'o>>>,
    pub prototypes: IndexMap<Name, Signature<'o>>,
}

/// The name and the value of the constant that `expr` is. An enumerator of a numeric enum is one.
fn constant_of<'a>(
    build: Builder<'a>,
    types: &Declarations<'a, '_>,
    expr: E<'a>,
) -> Option<(Name, E<'a>)> {
    let named = match (expr.kind, expr.ty) {
        (Kind::Named(name, value), _) => (name, value),
        (Kind::Literal, Type::Enum(tag)) => (build.types.enumerator(tag, expr.int()?)?, expr),
        _ => return None,
    };
    (!types.has_enumerator(named.0)).then_some(named)
}

fn is_same(a: E<'_>, b: E<'_>) -> bool {
    std::ptr::eq(a, b) || a.int().is_some() && a.int() == b.int() || a.same(b)
}

impl<'a, 'o> Constants<'a, 'o> {
    /// Notes the constants in `expr`, which suits the type `wish` if it is one. A constant beside a
    /// narrow integer suits that type, if the operation can be done in it.
    pub(super) fn note(
        &mut self,
        build: Builder<'a>,
        types: &Declarations<'a, 'o>,
        expr: E<'a>,
        wish: Option<Type<'a>>,
    ) {
        if let Some((name, value)) = constant_of(build, types, expr) {
            let fits =
                |ty| value.int().is_some_and(|it| Range::only(it).within(build.types.storable(ty)));
            let ty =
                wish.filter(|ty| fits(*ty) && matches!(expr.ty, Type::Int(_))).unwrap_or(expr.ty);
            let all = self.by_name.entry(name).or_default();
            match all.iter_mut().find(|known| is_same(known.value, value)) {
                Some(known) if known.ty != ty && fits(INT) => known.ty = INT,
                Some(_) => {}
                None => all.push(Constant { value, ty, declared: None }),
            }
            return;
        }
        let narrow = |operand: E<'a>| match (expr.kind, operand.kind) {
            (Kind::Binary(op, ..), Kind::Cast(inner)) if operand.ty == INT => Some(inner.ty)
                .filter(|ty| matches!(ty, Type::Int(int) if int.bits() < 32))
                .filter(|ty| is_comparison(op) || wish == Some(*ty)),
            _ => None,
        };
        let wish = match expr.kind {
            Kind::Cast(inner) if inner.known.is_none() => Some(expr.ty),
            kind => kind.operands().take(2).find_map(narrow),
        };
        expr.kind.operands().for_each(|operand| self.note(build, types, operand, wish));
    }

    pub(super) fn note_function(&mut self, tree: Tree<'o>, call: E<'a>) {
        let (Kind::Math(function, args), tree) = (call.kind, tree.at(call.span)) else { return };
        let param = |(arg, name): (&E, &str)| tree.decl(Name::new(name), tree.copy_type(arg.ty));
        let params: Vec<_> = args.iter().zip(["x", "y", "z"]).map(param).collect();
        let (name, result) = (escape(function), tree.copy_type(call.ty));
        self.prototypes.entry(name).or_insert(Signature {
            name,
            result,
            params: tree.list(&params),
            span: tree.span,
        });
    }

    /// Declares those that have been noted, in the order of the C.
    pub(super) fn declare(
        &mut self,
        build: Builder<'a>,
        types: &mut Declarations<'a, 'o>,
        tree: Tree<'o>,
    ) -> Vec<Global<'o>> {
        let mut globals = Vec::new();
        for (name, constant) in
            self.by_name.iter_mut().flat_map(|(name, all)| all.iter_mut().map(move |it| (name, it)))
        {
            let tree = tree.at(constant.value.span);
            let value = ast::Expr {
                ty: types.lower(constant.ty),
                ..literal(build, types, tree, constant.value)
            };
            let decl = Decl {
                qualifier: Qualifier::Const,
                ..tree.decl(types.names.global(plain(*name)), value.ty)
            };
            constant.declared = Some(Global { decl, linkage: Linkage::Static, init: Some(value) });
            globals.extend(constant.declared);
        }
        globals.sort_by_key(|global| global.decl.span);
        globals
    }

    /// A literal or a named constant.
    pub(super) fn leaf(
        &self,
        build: Builder<'a>,
        types: &mut Declarations<'a, 'o>,
        tree: Tree<'o>,
        expr: E<'a>,
    ) -> ast::Expr<'o> {
        let declared = constant_of(build, types, expr).and_then(|(name, value)| {
            self.by_name.get(&name)?.iter().find(|known| is_same(known.value, value))?.declared
        });
        match declared {
            Some(Global { decl, .. }) => {
                tree.cast(tree.expr(ExprKind::Global(decl.name), decl.ty), types.lower(expr.ty))
            }
            None => literal(build, types, tree, expr),
        }
    }
}

/// A closed expression, with no named constant in it.
fn literal<'a, 'o>(
    build: Builder<'a>,
    types: &mut Declarations<'a, 'o>,
    tree: Tree<'o>,
    expr: E<'a>,
) -> ast::Expr<'o> {
    let tree = tree.at(expr.span);
    match (expr.known, expr.kind) {
        (Some(Number::Int(value)), _) => types.integer(tree, value, expr.ty),
        (Some(number), _) => tree.expr(number.literal(), types.lower(expr.ty)),
        (_, Kind::Aggregate(parts)) => {
            let parts = parts.iter().filter(|part| build.types.has_data(part.ty));
            let parts: Vec<_> = parts.map(|part| literal(build, types, tree, part)).collect();
            types.aggregate(tree, &parts, expr.ty)
        }
        _ => match build.spelt_out(expr) {
            Some(value) => literal(build, types, tree, value),
            None => types.zero(tree, expr.ty),
        },
    }
}
