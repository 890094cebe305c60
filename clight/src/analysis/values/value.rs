//! What a variable can hold at a point of the program.

use super::terms::{Term, Terms};
use super::trie::Trie;
use crate::ast::Type;
use crate::plain::{Range, Types, Var};
use crate::target::Number;
use cocompiler_source::Span;
use std::cell::OnceCell;
use std::rc::Rc;

/// The first read of a value that was not set: of which variable, and where.
pub(super) type Blame = Option<(Var, Span)>;

/// Of a record or an array, all but `Parts` says the same of each number in it.
#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Any,
    Zero,
    Number(Term),
    Within(Range),
    Unset(Blame),
    /// Only some paths have set it.
    Partly(Rc<Value>, Blame),
    /// Its lifetime is over.
    Ended,
    Parts(Parts),
}

#[derive(Clone)]
pub(super) struct Parts {
    inner: Rc<Listing>,
    /// What a variable holds has a term, so that two reads of one part are seen to be one value.
    pub whole: Option<Term>,
}

#[derive(Clone)]
struct Listing {
    /// Each part that is not listed.
    rest: Value,
    listed: Trie<Value>,
    count: u32,
    /// What covers every element of an array.
    hull: OnceCell<Value>,
}

impl PartialEq for Parts {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.inner, &other.inner) && self.whole == other.whole
    }
}

/// An index that can have more values than this makes all elements of an array count as one.
const MAX_ELEMENTS_APART: u32 = 32;

/// How a range grows when it does not hold another.
pub(super) type Grow<'g> = &'g dyn Fn(Range, Range) -> Range;

impl Value {
    pub(super) fn into_parts(self) -> Parts {
        match self {
            Self::Parts(parts) => parts,
            rest => Parts {
                inner: Rc::new(Listing {
                    rest,
                    listed: Trie::default(),
                    count: 0,
                    hull: OnceCell::new(),
                }),
                whole: None,
            },
        }
    }

    pub(super) fn part(&self, at: u32) -> &Self {
        match self {
            Self::Parts(parts) => parts.inner.listed.get(at).unwrap_or(&parts.inner.rest),
            _ => self,
        }
    }

    pub(super) fn with_part(self, at: u32, part: Self) -> Self {
        let mut parts = Parts { whole: None, ..self.into_parts() };
        let listing = Rc::make_mut(&mut parts.inner);
        listing.count += u32::from(listing.listed.get(at).is_none());
        listing.listed.insert(at, part);
        listing.hull.take();
        Self::Parts(parts)
    }

    /// The same, with `blame` for whatever in it is not set and has none.
    pub(super) fn blamed(self, blame: Blame) -> Self {
        match self {
            Self::Unset(first) => Self::Unset(first.or(blame)),
            Self::Partly(value, first) => Self::Partly(value, first.or(blame)),
            other => other,
        }
    }
}

/// The operations on values that need their types.
#[derive(Clone, Copy)]
pub(super) struct Lattice<'l, 'a> {
    pub types: &'l Types<'a>,
    pub terms: &'l Terms,
}

impl<'a> Lattice<'_, 'a> {
    fn range(self, value: &Value, ty: Type<'a>) -> Option<Range> {
        match value {
            Value::Number(term) => Some(self.terms[*term].range),
            Value::Within(range) => Some(*range),
            Value::Zero => Some(Range::only(0)),
            _ => None,
        }
        .filter(|range| *range != Range::ANY && !matches!(ty, Type::Float(_)))
    }

    /// The one number that a value of a scalar type is.
    pub(super) fn constant(self, value: &Value, ty: Type<'a>) -> Option<Number> {
        match (value, ty) {
            (Value::Zero, Type::Float(_)) => Some(Number::Float(0.0)),
            (Value::Number(term), _) => self.terms.constant(*term),
            _ => self.range(value, ty)?.single().map(Number::Int),
        }
    }

    /// What covers the elements of an array whose positions are in a range.
    pub(super) fn elements(self, array: &Value, ty: Type<'a>, positions: Range) -> Value {
        let (Value::Parts(Parts { inner, .. }), element) = (array, self.types.part(ty, 0).ty)
        else {
            return array.clone();
        };
        let cover = |all: &mut dyn Iterator<Item = &Value>| {
            let first = all
                .next()
                .map_or(Value::Any, |first| self.join(first, first, element, &Range::hull));
            all.fold(first, |hull, value| self.join(&hull, value, element, &Range::hull))
        };
        if let Some(at) = positions.single() {
            return array.part(at as u32).clone();
        }
        if positions.has_at_most(MAX_ELEMENTS_APART) {
            return cover(&mut (positions.lo..=positions.hi).map(|at| array.part(at as u32)));
        }
        let hull = inner.hull.get_or_init(|| {
            let rest = (inner.count < self.types.count(ty)).then_some(&inner.rest);
            cover(&mut inner.listed.keys().into_iter().map(|at| array.part(at)).chain(rest))
        });
        hull.clone()
    }

    /// An array after `change` is made to one of the elements whose positions are in a range.
    pub(super) fn change_elements(
        self,
        array: Value,
        ty: Type<'a>,
        positions: Range,
        change: &dyn Fn(Value) -> Value,
    ) -> Value {
        let maybe = |old: Value| {
            self.join(&old, &change(old.clone()), self.types.part(ty, 0).ty, &Range::hull)
        };
        match positions.single() {
            Some(at) => {
                let new = change(array.part(at as u32).clone());
                array.with_part(at as u32, new)
            }
            None if positions.has_at_most(MAX_ELEMENTS_APART) => (positions.lo..=positions.hi)
                .fold(array, |array, at| {
                    let new = maybe(array.part(at as u32).clone());
                    array.with_part(at as u32, new)
                }),
            None => Self::all_alike(maybe(self.elements(&array, ty, positions))),
        }
    }

    fn all_alike(rest: Value) -> Value {
        let inner =
            Rc::new(Listing { rest, listed: Trie::default(), count: 0, hull: OnceCell::new() });
        Value::Parts(Parts { inner, whole: None })
    }

    /// What covers both. It is `old` itself if that covers `new`.
    pub(super) fn join(self, old: &Value, new: &Value, ty: Type<'a>, grow: Grow) -> Value {
        use Value::{Any, Ended, Partly, Unset};
        let partly = |value: Value, blame| match old {
            Partly(same, _) if **same == value => old.clone(),
            _ => Partly(Rc::new(value), blame),
        };
        match (old, new) {
            _ if old == new => old.clone(),
            (Ended, _) | (_, Ended) => Ended,
            (Value::Parts(_), _) | (_, Value::Parts(_)) => self.join_parts(old, new, ty, grow),
            (Unset(_), Unset(_)) | (Partly(..), Unset(_)) => old.clone(),
            (Unset(blame), Partly(value, _)) => Partly(Rc::clone(value), *blame),
            (Unset(blame), value) | (value, Unset(blame)) => Partly(Rc::new(value.clone()), *blame),
            (Partly(first, blame), Partly(second, _)) => {
                partly(self.join(first, second, ty, grow), *blame)
            }
            (Partly(first, blame), second) => partly(self.join(first, second, ty, grow), *blame),
            (first, Partly(second, blame)) => partly(self.join(first, second, ty, grow), *blame),
            _ => match (self.range(old, ty), self.range(new, ty)) {
                (Some(a), Some(b))
                    if b.within(a) && (a.lo == a.hi || matches!(old, Value::Within(_))) =>
                {
                    old.clone()
                }
                (Some(a), Some(b)) if b.within(a) => Value::Within(a),
                (Some(a), Some(b)) => Value::Within(grow(a, b).clamp(self.types.storable(ty))),
                _ => Any,
            },
        }
    }

    fn join_parts(self, old: &Value, new: &Value, ty: Type<'a>, grow: Grow) -> Value {
        let [ours, theirs] = [old, new].map(|side| side.clone().into_parts().inner);
        let is_array = matches!(ty, Type::Array(..));
        let is_long = |side: &Listing| side.count > MAX_ELEMENTS_APART;
        if is_array && (ours.count == 0 && is_long(&theirs) || theirs.count == 0 && is_long(&ours))
        {
            let [a, b] = [old, new].map(|side| self.elements(side, ty, Range::ANY));
            let rest = self.join(&a, &b, self.types.part(ty, 0).ty, grow);
            return if ours.count == 0 && rest == a { old.clone() } else { Self::all_alike(rest) };
        }
        let (mut joined, mut keys) = (old.clone(), ours.listed.differences(&theirs.listed));
        if !is_array && ours.rest != theirs.rest {
            keys = (0..self.types.count(ty)).collect();
        } else if ours.count < self.types.count(ty) {
            let rest = self.join(&ours.rest, &theirs.rest, self.types.part(ty, 0).ty, grow);
            if rest != ours.rest {
                let inner = Rc::new(Listing { rest, hull: OnceCell::new(), ..(*ours).clone() });
                joined = Value::Parts(Parts { inner, whole: None });
            }
        }
        for at in keys {
            let part = self.join(old.part(at), new.part(at), self.types.part(ty, at).ty, grow);
            if part != *joined.part(at) {
                joined = joined.with_part(at, part);
            }
        }
        joined
    }

    /// Why some number in a value may not be set, if one may not.
    pub(super) fn unset(self, value: &Value, ty: Type<'a>) -> Option<Blame> {
        match value {
            _ if !self.types.has_data(ty) => None,
            Value::Unset(blame) | Value::Partly(_, blame) => Some(*blame),
            Value::Parts(_) if matches!(ty, Type::Array(..)) => {
                self.unset(&self.elements(value, ty, Range::ANY), self.types.part(ty, 0).ty)
            }
            Value::Parts(_) => (0..self.types.count(ty))
                .find_map(|at| self.unset(value.part(at), self.types.part(ty, at).ty)),
            _ => None,
        }
    }
}
