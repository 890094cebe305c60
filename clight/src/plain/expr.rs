//! Expressions. None has an effect.

use super::{Part, Trap, Var};
use crate::ast::{BinaryOp, Type, UnaryOp};
use crate::target::Number;
use cocompiler_source::{Name, Span};

/// An expression in its arena. A [`Builder`](super::Builder) makes them.
pub(crate) type E<'a> = &'a Expr<'a>;

#[derive(Debug)]
pub(crate) struct Expr<'a> {
    pub kind: Kind<'a>,
    pub ty: Type<'a>,
    pub span: Span,
    /// Its value, if it is a number that is made of literals and named constants.
    pub known: Option<Number>,
    /// How many operators and operands it has when it is written out.
    pub size: u32,
}

/// Operands have the types that [`crate::ast::ExprKind`] gives them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind<'a> {
    /// The number in [`Expr::known`]. For a pointer, it is an address.
    Literal,
    /// A record or an array of zeros.
    Zero,
    /// A constant that keeps its name.
    Named(Name, E<'a>),
    Aggregate(&'a [E<'a>]),
    Var(Var),
    Field(E<'a>, u32),
    /// The base is an array, never a pointer.
    Index(E<'a>, E<'a>),
    Unary(UnaryOp, E<'a>),
    Binary(BinaryOp, E<'a>, E<'a>),
    Conditional(E<'a>, E<'a>, E<'a>),
    Cast(E<'a>),
    /// A function of `math.h`.
    Math(Name, &'a [E<'a>]),
    /// A value that cannot be had.
    Trap(Trap),

    // The `pointers` pass takes these away.
    Deref(E<'a>),
    Address(E<'a>),
    Function(Name),
    /// A member of a union, other than the one that carries its bits.
    Member(E<'a>, &'a Part<'a>),

    // Only the `single assignment` pass and those after it make these.
    /// An array, with a new element at an index.
    Update(E<'a>, E<'a>, E<'a>),
    /// The first array, with `length` elements from `at` on replaced by those of the second
    /// from `from` on.
    Splice {
        array: E<'a>,
        source: E<'a>,
        at: u32,
        from: u32,
        length: u32,
    },
}

impl<'a> Kind<'a> {
    /// The value of a named constant is not one of them.
    pub(crate) fn operands(self) -> impl Iterator<Item = E<'a>> {
        use Kind::*;
        let (few, many): ([Option<E>; 3], &[E]) = match self {
            Literal | Zero | Named(..) | Var(_) | Trap(_) | Function(_) => ([None; 3], &[]),
            Field(a, _) | Unary(_, a) | Cast(a) | Deref(a) | Address(a) | Member(a, _) => {
                ([Some(a), None, None], &[])
            }
            Index(a, b) | Binary(_, a, b) | Splice { array: a, source: b, .. } => {
                ([Some(a), Some(b), None], &[])
            }
            Conditional(a, b, c) | Update(a, b, c) => ([Some(a), Some(b), Some(c)], &[]),
            Aggregate(all) | Math(_, all) => ([None; 3], all),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }
}

impl<'a> Expr<'a> {
    pub(crate) fn int(&self) -> Option<i128> {
        if let Some(Number::Int(value)) = self.known { Some(value) } else { None }
    }

    pub(crate) fn truth(&self) -> Option<bool> {
        self.known.map(Number::is_true)
    }

    /// The value of an integer that is written as a number, and so has no name to lose.
    pub(crate) fn literal_int(&self) -> Option<i128> {
        self.int().filter(|_| matches!(self.kind, Kind::Literal))
    }

    pub(crate) fn as_var(&self) -> Option<Var> {
        if let Kind::Var(var) = self.kind { Some(var) } else { None }
    }

    /// What tells an expression from any other while it lasts, for facts about it.
    pub(crate) fn site(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// The variable that this is, or is a field or an element of.
    pub(crate) fn root(&self) -> Option<Var> {
        match self.kind {
            Kind::Field(whole, _) | Kind::Index(whole, _) | Kind::Member(whole, _) => whole.root(),
            _ => self.as_var(),
        }
    }

    /// Whether it names an object.
    pub(crate) fn is_place(&self) -> bool {
        match self.kind {
            Kind::Field(whole, _) | Kind::Index(whole, _) | Kind::Member(whole, _) => {
                whole.is_place()
            }
            kind => matches!(kind, Kind::Var(_) | Kind::Deref(_)),
        }
    }

    /// Whether it is made of literals and named constants.
    pub(crate) fn is_closed(&self) -> bool {
        match self.kind {
            Kind::Zero | Kind::Named(..) => true,
            Kind::Aggregate(parts) => parts.iter().all(|part| part.is_closed()),
            Kind::Field(whole, _) => whole.is_closed(),
            _ => self.known.is_some(),
        }
    }

    /// Itself, without the conversions around it.
    pub(crate) fn uncast(&'a self) -> E<'a> {
        if let Kind::Cast(inner) = self.kind { inner.uncast() } else { self }
    }

    pub(crate) fn any(&'a self, test: &mut impl FnMut(E<'a>) -> bool) -> bool {
        test(self) || self.kind.operands().any(|operand| operand.any(test))
    }

    pub(crate) fn each(&'a self, visit: &mut impl FnMut(E<'a>)) {
        visit(self);
        self.kind.operands().for_each(|operand| operand.each(visit));
    }

    pub(crate) fn each_var(&'a self, visit: &mut impl FnMut(Var)) {
        match self.kind {
            Kind::Var(var) => visit(var),
            kind => kind.operands().for_each(|operand| operand.each_var(visit)),
        }
    }

    pub(crate) fn reads(&'a self, var: Var) -> bool {
        self.any(&mut |part| part.as_var() == Some(var))
    }

    pub(crate) fn has_trap(&'a self) -> bool {
        self.any(&mut |part| matches!(part.kind, Kind::Trap(_)))
    }

    /// The indices on the way to a place.
    pub(crate) fn indices(&'a self) -> Vec<E<'a>> {
        match self.kind {
            Kind::Field(whole, _) | Kind::Member(whole, _) => whole.indices(),
            Kind::Index(whole, index) => [whole.indices(), vec![index]].concat(),
            _ => Vec::new(),
        }
    }

    /// Whether the two are written alike.
    pub(crate) fn same(&self, other: &Self) -> bool {
        self.alike(other, &mut |a, b| a == b)
    }

    /// Whether the two are written alike, but for variables that `pairs` takes for each other.
    pub(crate) fn alike(&self, other: &Self, pairs: &mut impl FnMut(Var, Var) -> bool) -> bool {
        use Kind::*;
        let bits = |known: Option<Number>| known.map(Number::literal);
        let heads = match (self.kind, other.kind) {
            _ if self.size != other.size || self.ty != other.ty => false,
            (Literal, Literal) => bits(self.known) == bits(other.known),
            (Named(a, first), Named(b, second)) => {
                a == b && (std::ptr::eq(first, second) || first.same(second))
            }
            (Var(a), Var(b)) => pairs(a, b),
            (Field(_, a), Field(_, b)) => a == b,
            (Unary(a, _), Unary(b, _)) => a == b,
            (Binary(a, ..), Binary(b, ..)) => a == b,
            (Math(a, _), Math(b, _)) | (Function(a), Function(b)) => a == b,
            (Trap(a), Trap(b)) => a == b,
            (Member(_, a), Member(_, b)) => a.name == b.name,
            (Splice { at, from, length, .. }, Splice { at: a, from: b, length: c, .. }) => {
                (at, from, length) == (a, b, c)
            }
            (a, b) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
        };
        heads && self.kind.operands().zip(other.kind.operands()).all(|(a, b)| a.alike(b, pairs))
    }
}
