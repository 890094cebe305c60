//! The parts of expressions.

use super::{BinaryOp, Expr, ExprKind, IntType, Type, UnaryOp};
use bumpalo::Bump;
use cocompiler_source::Name;

impl<'a> Expr<'a> {
    /// The operands, from left to right.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &'a Expr<'a>> + use<'a> {
        let (fixed, list): ([Option<&'a Expr<'a>>; 3], &'a [Expr<'a>]) = match self.kind {
            ExprKind::Build(list) | ExprKind::Apply(_, list) => ([None; 3], list),
            ExprKind::Field(a, _) | ExprKind::Unary(_, a) | ExprKind::Cast(a) => {
                ([Some(a), None, None], &[])
            }
            ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) => ([Some(a), Some(b), None], &[]),
            ExprKind::If(a, b, c) => ([Some(a), Some(b), Some(c)], &[]),
            _ => ([None; 3], &[]),
        };
        fixed.into_iter().flatten().chain(list)
    }

    /// Visits this expression and all within it, outermost first.
    pub(crate) fn walk(&self, visit: &mut impl FnMut(&Expr<'a>)) {
        visit(self);
        self.operands().for_each(|operand| operand.walk(visit));
    }

    /// This expression with each operand replaced, from left to right. Allocates only on a change.
    pub(crate) fn map_operands(
        &'a self,
        arena: &'a Bump,
        mut map: impl FnMut(&'a Self) -> &'a Self,
    ) -> &'a Self {
        let mut changed = false;
        let mut map = |old: &'a Self| {
            let new = map(old);
            changed |= !std::ptr::eq(old, new);
            new
        };
        let mut list = |old: &'a [Self]| {
            let new: Vec<_> = old.iter().map(&mut map).collect();
            let same = old.iter().zip(&new).all(|(old, &new)| std::ptr::eq(old, new));
            if same { old } else { arena.alloc_slice_fill_iter(new.into_iter().copied()) }
        };
        let kind = match self.kind {
            ExprKind::Build(parts) => ExprKind::Build(list(parts)),
            ExprKind::Apply(name, args) => ExprKind::Apply(name, list(args)),
            ExprKind::Field(a, field) => ExprKind::Field(map(a), field),
            ExprKind::Unary(op, a) => ExprKind::Unary(op, map(a)),
            ExprKind::Cast(a) => ExprKind::Cast(map(a)),
            ExprKind::Index(a, b) => ExprKind::Index(map(a), map(b)),
            ExprKind::Binary(op, a, b) => ExprKind::Binary(op, map(a), map(b)),
            ExprKind::If(a, b, c) => ExprKind::If(map(a), map(b), map(c)),
            leaf => leaf,
        };
        if changed { arena.alloc(Self { kind, ..*self }) } else { self }
    }

    /// Visits each flow that this expression reads, once for each read.
    pub(crate) fn reads(&self, visit: &mut impl FnMut(Name)) {
        self.walk(&mut |part| part.flow().into_iter().for_each(&mut *visit));
    }

    /// Whether the outermost operation has no meaning for some values of its operands.
    pub(crate) fn fails_itself(&self) -> bool {
        use BinaryOp::{Add, Div, Mod, Mul, Shl, Shr, Sub};
        let is_small = |operand: &Self| match (operand.kind, operand.ty) {
            (ExprKind::Int(value), _) => IntType::Int16.holds(value),
            (ExprKind::Cast(from), _) => matches!(from.ty, Type::Int(int) if int.is_narrow()),
            _ => false,
        };
        let int = match (self.kind, self.ty) {
            (ExprKind::Index(_, index), _) => return !index.is_literal(),
            (_, Type::Int(int)) => int,
            _ => return false,
        };
        match self.kind {
            ExprKind::Unary(UnaryOp::Neg, a) => int.is_signed() && !is_small(a),
            ExprKind::Binary(Add | Sub, a, b) => int.is_signed() && !(is_small(a) && is_small(b)),
            ExprKind::Binary(Mul, a, b) => {
                let is_uint16 =
                    |e: &Self| e.operands().any(|from| from.ty == Type::Int(IntType::Uint16));
                int.is_signed() && (!(is_small(a) && is_small(b)) || (is_uint16(a) && is_uint16(b)))
            }
            ExprKind::Binary(Div | Mod, _, b) => !matches!(b.kind, ExprKind::Int(..=-2 | 1..)),
            ExprKind::Binary(Shl, ..) if int.is_signed() => true,
            ExprKind::Binary(Shl | Shr, _, b) => {
                !matches!(b.kind, ExprKind::Int(count) if (0..int.bits().into()).contains(&count))
            }
            ExprKind::Cast(from) => matches!(from.ty, Type::Float(_)),
            _ => false,
        }
    }

    /// The flow that this expression is.
    pub(crate) fn flow(&self) -> Option<Name> {
        if let ExprKind::Flow(_, name) = self.kind { Some(name) } else { None }
    }

    /// The flow that this expression is, or is a part of.
    pub(crate) fn root(&self) -> &Self {
        match self.kind {
            ExprKind::Field(whole, _) | ExprKind::Index(whole, _) => whole.root(),
            _ => self,
        }
    }

    /// This expression with each flow replaced by what `replace` gives for it, if anything.
    pub(crate) fn replace_flows(
        &'a self,
        arena: &'a Bump,
        replace: &mut impl FnMut(Name) -> Option<ExprKind<'a>>,
    ) -> &'a Self {
        match self.flow().and_then(&mut *replace) {
            Some(kind) => arena.alloc(Self { kind, ..*self }),
            None => self.map_operands(arena, |operand| operand.replace_flows(arena, replace)),
        }
    }

    /// Whether this is a scalar literal or an enumerator.
    pub(crate) fn is_literal(&self) -> bool {
        use ExprKind::{Bool, Enumerator, Float, Int};
        matches!(self.kind, Bool(_) | Int(_) | Float(_) | Enumerator(_))
    }

    pub(crate) fn is_leaf(&self) -> bool {
        self.operands().next().is_none()
    }

    /// Whether this is a leaf, or a fixed part of one: cheap to repeat.
    pub(crate) fn is_path(&self) -> bool {
        match self.kind {
            ExprKind::Field(base, _) => base.is_path(),
            ExprKind::Index(base, index) => index.is_literal() && base.is_path(),
            ExprKind::Cast(operand) => operand.flow().is_some(),
            ExprKind::Flow(..) | ExprKind::Constant(_) | ExprKind::Zero => true,
            _ => self.is_literal(),
        }
    }

    /// Whether this is a `bool` path, or compares two paths: short, and it cannot fail.
    pub(crate) fn is_test(&self) -> bool {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let is_plain = |term: &Self| term.is_path() && !term.fails_itself();
        match self.kind {
            ExprKind::Binary(Eq | Ne | Lt | Le | Gt | Ge, a, b) => is_plain(a) && is_plain(b),
            _ => self.ty == Type::Bool && is_plain(self),
        }
    }

    /// Whether both are the same but for their positions.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        use ExprKind::{Apply, Binary, Build, Cast, Field, If, Index, Unary};
        let is_same_operator = match (self.kind, other.kind) {
            (Field(_, one), Field(_, another)) | (Apply(one, _), Apply(another, _)) => {
                one == another
            }
            (Unary(one, _), Unary(another, _)) => one == another,
            (Binary(one, ..), Binary(another, ..)) => one == another,
            (Build(some), Build(others)) => some.len() == others.len(),
            (Index(..), Index(..)) | (Cast(_), Cast(_)) | (If(..), If(..)) => true,
            _ => self.is_leaf() && self.kind == other.kind,
        };
        is_same_operator
            && self.ty == other.ty
            && self.operands().zip(other.operands()).all(|(a, b)| a.is_same(b))
    }
}
