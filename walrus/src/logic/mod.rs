//! How Rust values become terms, and terms become values.

pub(crate) mod atom;
pub(crate) mod census;
pub(crate) mod inject;
pub(crate) mod project;
pub(crate) mod shape;
mod standard;
mod tuples;

use std::rc::Rc;
use std::sync::Arc;

use crate::word::Word;
use inject::Injector;
use project::{Pending, Projector};
use shape::Shape;

/// A Rust type whose values can stand in relations. Derive it: see
/// [`Logic`](macro@crate::Logic).
///
/// The derive is the only supported way to implement this trait, [`Type`] and [`Project`]. Their
/// methods are hidden, and may change in any release.
///
/// A set, which unifies in any order:
///
/// ```
/// use walrus::lists::{each, member};
/// use walrus::prelude::*;
///
/// #[derive(Logic)]
/// #[logic(unify = same_members)]
/// struct Set(Vec<u8>);
///
/// #[relation]
/// fn same_members(a: List<u8>, b: List<u8>) {
///     each(a, |item| member(item, b)) && each(b, |item| member(item, a))
/// }
///
/// assert_eq!(query!(|x| Set([x, 1]) == Set([1, 2])).values()?, [2]);
/// # Ok::<(), walrus::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used in a relation",
    label = "not a logical type",
    note = "add `#[derive(Logic)]` to it, or wrap it in `Atom`"
)]
pub trait Logic {
    /// The type that relations see: boxes and references are seen through, slices are lists,
    /// and lifetimes are `'static`.
    type Canonical: Type;

    #[doc(hidden)]
    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word;

    /// The term, if it is one small word that is found without an injector.
    #[doc(hidden)]
    #[inline]
    fn as_word(&self) -> Option<Word> {
        None
    }
}

/// The type of a [`Term`](crate::Term): a [`Logic`] type in its canonical form.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the type of a term",
    label = "not a logical type",
    note = "add `#[derive(Logic)]` to it; write `T` for `Box<T>` or `&T`, and `List<T>` for `&[T]`"
)]
pub trait Type: Logic<Canonical = Self> + 'static {
    #[doc(hidden)]
    fn shape() -> Shape;
}

/// A [`Logic`] type that can be read back from a term, with any references in an arena that
/// lives for `'a`. The derive implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read back from a term",
    note = "add `#[derive(Logic)]` to it"
)]
pub trait Project<'a>: Logic + Sized + 'a {
    #[doc(hidden)]
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self>;

    /// The value of a walked term, if that is one small word and the type can read it as it is.
    #[doc(hidden)]
    #[inline]
    fn from_word(_word: Word) -> Option<Self> {
        None
    }

    /// The same for a tuple, from its walked fields.
    #[doc(hidden)]
    #[inline]
    fn from_fields(_fields: &[Word]) -> Option<Self> {
        None
    }

    /// A type without parameters overrides this and the next, so that a shared term is built once.
    #[doc(hidden)]
    fn project_rc(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Rc<Self>> {
        projector.through(word, |value| Some(Rc::new(value)))
    }

    #[doc(hidden)]
    fn project_arc(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Arc<Self>> {
        projector.through(word, |value| Some(Arc::new(value)))
    }
}

/// A logical list. `Vec<T>` and `&[T]` both are one in a relation.
pub type List<T> = Vec<T>;

/// How deep a conversion recurses before it sets the rest of the term aside for later.
const MAX_CONVERSION_DEPTH: u32 = 48;
