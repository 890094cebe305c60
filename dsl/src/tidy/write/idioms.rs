//! Knows the operators that the normal form spells out.

use super::{Setting, Writer};
use crate::{
    normal::{
        BinaryOp, Decl, Expr as NormalExpr, ExprKind as Normal, IntType, Shape, Type, UnaryOp,
    },
    syntax::ast::{self, Expr, ExprKind},
    tidy::equations::{Piece, Term},
};

/// With more changes than this, a record is written out.
const MAX_UPDATED_FIELDS: usize = 8;

/// Fewer neighbours than this are listed.
const MIN_SLICE: usize = 3;

impl<'a> Writer<'_, 'a> {
    /// `term` as one operator of Lustre, if it is the normal form of one.
    pub(super) fn idiom(&mut self, term: Term<'a>, setting: Setting) -> Option<Expr> {
        let (op, compared) = match term.kind {
            _ if !self.is_tidy() => return None,
            Normal::Build(parts) if self.globals.length(term.ty).is_some() => {
                return self.slices(parts, setting);
            }
            Normal::Build(parts) => return self.record_update(term.ty, parts, setting),
            Normal::If(..) if self.globals.may_write_floor => {
                return Some(Expr::unary(
                    ast::UnaryOp::Floor,
                    self.typed_term(floored(term)?, setting),
                ));
            }
            Normal::Binary(BinaryOp::And, ..) => (ast::BinaryOp::Eq, term),
            Normal::Unary(UnaryOp::Not, inner) => (ast::BinaryOp::Ne, inner),
            _ => return None,
        };
        let [a, b] = self.compared_wholes(compared)?;
        Some(Expr::binary(op, self.typed_term(a, setting), self.term(b, setting)))
    }

    /// An array that takes runs of its elements from others.
    fn slices(&mut self, parts: &'a [NormalExpr<'a>], setting: Setting) -> Option<Expr> {
        let element = |part: Term<'a>| match part.kind {
            Normal::Index(array, &NormalExpr { kind: Normal::Int(at), .. }) if array.is_path() => {
                Some((
                    array,
                    u32::try_from(at)
                        .ok()
                        .filter(|&at| Some(at) < self.globals.length(array.ty))?,
                ))
            }
            _ => None,
        };
        let follows = |a: Term<'a>, b: Term<'a>| {
            element(a)
                .zip(element(b))
                .is_some_and(|((a, at), (b, next))| a.is_same(b) && at + 1 == next)
        };
        let (mut pieces, mut rest) = (Vec::new(), parts);
        while let Some(head) = rest.first() {
            let length =
                1 + (1..rest.len()).take_while(|&at| follows(&rest[at - 1], &rest[at])).count();
            match element(head).filter(|_| length >= MIN_SLICE) {
                Some((array, first)) => {
                    pieces.push(Piece::Slice { array, first, length: length as u32 })
                }
                None => pieces.extend(rest[..length].iter().map(Piece::Element)),
            }
            rest = &rest[length..];
        }
        (pieces.len() < parts.len()).then(|| self.concatenation(&pieces, setting))
    }

    /// A record that takes most of its fields from another.
    fn record_update(
        &mut self,
        ty: Type,
        parts: &'a [NormalExpr<'a>],
        setting: Setting,
    ) -> Option<Expr> {
        let Some(Shape::Record(fields)) = self.globals.shape(ty) else { return None };
        let source = |(part, field): (Term<'a>, &Decl)| match part.kind {
            Normal::Field(record, name) if name == field.name && record.ty == ty => Some(record),
            _ => None,
        };
        let sources: Vec<_> = parts.iter().zip(fields).map(source).collect();
        let changes = |record: Term<'a>| -> Vec<usize> {
            let is_kept = |&at: &usize| sources[at].is_some_and(|source| source.is_same(record));
            (0..parts.len()).filter(|at| !is_kept(at)).collect()
        };
        let candidates = sources.iter().take(MAX_UPDATED_FIELDS + 1).flatten();
        let (record, changed) =
            candidates.map(|&record| (record, changes(record))).min_by_key(|c| c.1.len())?;
        if 2 * changed.len() > parts.len() || changed.len() > MAX_UPDATED_FIELDS {
            return None;
        }
        let record = self.term(record, setting);
        Some(changed.into_iter().fold(record, |record, at| {
            let (field, part) =
                (self.globals.field(ty, fields[at].name), self.term(&parts[at], setting));
            ExprKind::UpdateField(record.into(), field, part.into()).into()
        }))
    }

    /// The two records or arrays whose leaves `term` compares, all of them and in order.
    fn compared_wholes(&self, term: Term<'a>) -> Option<[Term<'a>; 2]> {
        let mut pairs = Vec::new();
        if !compared_leaves(term, &mut pairs) || pairs.len() < 2 {
            return None;
        }
        let mut wholes = pairs[0];
        loop {
            wholes = [whole_of(wholes[0])?, whole_of(wholes[1])?];
            let covers = |side: usize| {
                let mut leaves = pairs.iter().map(|pair| pair[side]);
                self.takes_leaves(wholes[side].ty, &|path| path.is_same(wholes[side]), &mut leaves)
                    && leaves.next().is_none()
            };
            if wholes[0].ty == wholes[1].ty && covers(0) && covers(1) {
                return Some(wholes);
            }
        }
    }

    /// Whether the next `leaves` are those of the value of type `ty` that `is_whole` knows.
    fn takes_leaves(
        &self,
        ty: Type,
        is_whole: &dyn Fn(Term<'a>) -> bool,
        leaves: &mut impl Iterator<Item = Term<'a>>,
    ) -> bool {
        match self.globals.shape(ty) {
            Some(Shape::Record(fields)) => fields.iter().all(|field| {
                let is_part = |path: Term<'a>| {
                    matches!(path.kind, Normal::Field(whole, name) if name == field.name && is_whole(whole))
                };
                self.takes_leaves(field.ty, &is_part, leaves)
            }),
            Some(Shape::Array(element, length)) => (0..length).all(|at| {
                let is_part = |path: Term<'a>| {
                    matches!(path.kind, Normal::Index(whole, index)
                        if index.kind == Normal::Int(at.into()) && is_whole(whole))
                };
                self.takes_leaves(element, &is_part, leaves)
            }),
            _ => leaves.next().is_some_and(is_whole),
        }
    }
}

/// Appends the operands of each `=` in `term`, if it is a conjunction of those between parts.
fn compared_leaves<'a>(term: Term<'a>, pairs: &mut Vec<[Term<'a>; 2]>) -> bool {
    let unpromoted = |term: Term<'a>| match (term.kind, term.ty) {
        (Normal::Cast(from), Type::Int(to)) if matches!(from.ty, Type::Int(int) if int.promoted() == to) => {
            from
        }
        _ => term,
    };
    match term.kind {
        Normal::Binary(BinaryOp::And, a, b) => {
            compared_leaves(a, pairs) && compared_leaves(b, pairs)
        }
        Normal::Binary(BinaryOp::Eq, a, b) => {
            pairs.push([a, b].map(unpromoted));
            whole_of(unpromoted(a)).is_some()
        }
        _ => false,
    }
}

fn whole_of(part: Term<'_>) -> Option<Term<'_>> {
    if let Normal::Field(whole, _) | Normal::Index(whole, _) = part.kind {
        Some(whole)
    } else {
        None
    }
}

/// The `x` of `if real(int(x)) > x then int(x) - 1 else int(x)`.
fn floored(term: Term<'_>) -> Option<Term<'_>> {
    let Normal::If(rose, below, truncated) = term.kind else { return None };
    let Normal::Binary(BinaryOp::Gt, restored, real) = rose.kind else { return None };
    let Normal::Binary(BinaryOp::Sub, minuend, one) = below.kind else { return None };
    let (Normal::Cast(operand), Normal::Cast(again)) = (truncated.kind, restored.kind) else {
        return None;
    };
    let is_floor = term.ty == Type::Int(IntType::Int32)
        && matches!(real.ty, Type::Float(_))
        && one.kind == Normal::Int(1)
        && operand.is_same(real)
        && minuend.is_same(truncated)
        && again.is_same(truncated);
    is_floor.then_some(real)
}
