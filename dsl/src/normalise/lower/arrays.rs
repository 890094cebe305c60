//! Slices and concatenations, as runs of elements that are copied into an array.

use super::Lowering;
use crate::{
    check::ir,
    normal::{ExprKind, IntType, Shape, Type},
    normalise::{flat::Rhs, terms::Term},
};

/// An array or a run of no more elements than this is listed.
const MAX_LISTED: u32 = 4;

/// Some neighbouring elements.
enum Piece<'a> {
    Element(Term<'a>),
    Run { source: Term<'a>, from: u32, length: u32 },
}

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    pub(super) fn joined(&mut self, expr: &'p ir::Expr, ty: Type) -> Term<'a> {
        let (terms, span) = (self.flat.terms(expr.span), expr.span);
        let Some(Shape::Array(element, total)) = self.flat.context.globals.shape(ty) else {
            return self.flat.context.globals.zero(ty);
        };
        let mut pieces = Vec::new();
        self.pieces(expr, &mut pieces);
        let number = |at: u32| terms.number(at.into(), Type::Int(IntType::Int32));
        if total <= MAX_LISTED {
            let mut parts = Vec::new();
            for piece in pieces {
                match piece {
                    Piece::Element(value) => parts.push(value),
                    Piece::Run { source, from, length } => {
                        parts
                            .extend((from..from + length).map(|at| {
                                terms.make(ExprKind::Index(source, number(at)), element)
                            }));
                    }
                }
            }
            return terms.make(ExprKind::Build(terms.list(&parts)), ty);
        }
        // It starts as the array that gives most of its elements, so that it can take that one's place.
        let alike = pieces.iter().filter_map(|piece| match *piece {
            Piece::Run { source, length, .. } if source.ty == ty => Some((source, length)),
            _ => None,
        });
        let base = alike
            .max_by_key(|run| run.1)
            .map_or_else(|| self.flat.context.globals.zero(ty), |run| run.0);
        let mut placed = Vec::new();
        let mut at = 0;
        for piece in pieces {
            let length = if let Piece::Run { length, .. } = piece { length } else { 1 };
            placed.push((at, piece));
            at += length;
        }
        placed.sort_by_key(
            |(_, piece)| !matches!(piece, Piece::Run { source, .. } if source.is_same(base)),
        );
        placed.into_iter().fold(base, |array, (at, piece)| match piece {
            Piece::Run { source, from, .. } if from == at && source.is_same(base) => array,
            Piece::Run { source, from, length } => {
                self.hoist(Rhs::Splice { array, at, source, from, length }, ty, span)
            }
            Piece::Element(value) => {
                self.hoist(Rhs::Update { array, index: number(at), value }, ty, span)
            }
        })
    }

    fn pieces(&mut self, expr: &'p ir::Expr, pieces: &mut Vec<Piece<'a>>) {
        let ir::Type::Array(id) = expr.ty else { return };
        let length = self.flat.context.globals.program[id].length;
        let (source, from) = match &expr.kind {
            ir::ExprKind::Concat(a, b) => {
                return [a, b].into_iter().for_each(|part| self.pieces(part, pieces));
            }
            ir::ExprKind::Build(parts) if length <= MAX_LISTED => {
                return pieces.extend(parts.iter().map(|part| Piece::Element(self.term(part))));
            }
            ir::ExprKind::Slice(array, first) => (self.term(array), *first),
            _ => (self.term(expr), 0),
        };
        match source.kind {
            ExprKind::Build(parts) if parts.len() == length as usize && length <= MAX_LISTED => {
                pieces.extend(parts.iter().map(Piece::Element));
            }
            ExprKind::Zero
                if let (Some(Shape::Array(element, _)), true) =
                    (self.flat.context.globals.shape(source.ty), length <= MAX_LISTED) =>
            {
                pieces.extend(
                    (0..length).map(|_| Piece::Element(self.flat.context.globals.zero(element))),
                );
            }
            _ => pieces.push(Piece::Run { source: self.stored(source), from, length }),
        }
    }
}
