//! Joins the steps by which an array is put together from parts of others.

use super::{
    equations::{Body, Kind, Piece, Rhs, Term},
    globals::Globals,
};
use crate::normal::{ExprKind, Run};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// An array of more pieces than this is not taken apart again.
const MAX_PIECES: usize = 32;

/// `array`, which has `length` elements, with `inner` in the place of `count` from `at` on.
fn replaced<'a>(
    array: Term<'a>,
    length: u32,
    at: u32,
    count: u32,
    inner: Piece<'a>,
) -> Vec<Piece<'a>> {
    let kept =
        |first, end| (first < end).then(|| Piece::Slice { array, first, length: end - first });
    kept(0, at).into_iter().chain([inner]).chain(kept(at + count, length)).collect()
}

pub(super) fn of_splice<'a>(array: Term<'a>, length: u32, run: &Run<'a>) -> Vec<Piece<'a>> {
    let inner = Piece::Slice { array: run.source, first: run.from, length: run.length };
    replaced(array, length, run.at, run.length, inner)
}

/// Makes each concatenation, and each update of one, read what its temporaries are made of.
pub(super) fn join<'a>(globals: &Globals<'a>, body: &mut Body<'a>) {
    if !body.equations.iter().any(|equation| matches!(equation.rhs, Rhs::Concat(_))) {
        return;
    }
    let counts = body.count_reads();
    // The pieces of each temporary, and whether it is more than updates and copies.
    let mut known: FxHashMap<Name, (Vec<Piece<'a>>, bool)> = FxHashMap::default();
    for equation in &mut body.equations {
        let &[target] = &equation.targets[..] else { continue };
        let Some(length) = globals.length(body.flows[&target].ty) else { continue };
        let mut is_sliced = matches!(equation.rhs, Rhs::Concat(_));
        let own = match equation.rhs {
            Rhs::Concat(ref pieces) => pieces.clone(),
            Rhs::Value(array) if array.is_path() => vec![Piece::Slice { array, first: 0, length }],
            Rhs::Update([array, index, value]) if array.is_path() => {
                let ExprKind::Int(at) = index.kind else { continue };
                let Some(at) = u32::try_from(at).ok().filter(|&at| at < length) else { continue };
                replaced(array, length, at, 1, Piece::Element(value))
            }
            _ => continue,
        };
        let mut reads: FxHashMap<Name, usize> = FxHashMap::default();
        equation.rhs.reads(&mut |name| *reads.entry(name).or_default() += 1);
        let mut pieces = Vec::new();
        for piece in own {
            if let Piece::Slice { array, first, length } = piece
                && let Some(name) = array.flow()
                && let Some((inner, was_sliced)) = known.get(&name)
                && (counts.get(&name).is_none_or(|&all| all <= reads[&name]) || inner.len() == 1)
            {
                is_sliced |= was_sliced;
                pieces.extend(within(inner, first, length));
            } else {
                pieces.push(piece);
            }
        }
        if body.flows[&target].kind == Kind::Anonymous && pieces.len() <= MAX_PIECES {
            known.insert(target, (pieces.clone(), is_sliced));
        }
        if is_sliced {
            equation.rhs = Rhs::Concat(pieces);
        }
    }
}

/// The `length` elements of `pieces` from the position `first` on.
fn within<'a>(pieces: &[Piece<'a>], first: u32, length: u32) -> Vec<Piece<'a>> {
    let (mut found, mut start) = (Vec::new(), 0);
    for &piece in pieces {
        let end = start + if let Piece::Slice { length, .. } = piece { length } else { 1 };
        let (from, to) = (start.max(first), end.min(first + length));
        found.extend((from < to).then(|| match piece {
            Piece::Slice { array, first, .. } => {
                Piece::Slice { array, first: first + from - start, length: to - from }
            }
            element => element,
        }));
        start = end;
    }
    found
}
