//! The types of Rust's standard library as logical types.

use std::rc::Rc;
use std::sync::Arc;

use super::inject::Injector;
use super::project::{Pending, Projector};
use super::shape::{Form, Shape, TypeRef};
use super::{Logic, Project, Type};
use crate::word::Word;

/// Types that are stored as a number.
macro_rules! numbers {
    ($($ty:ident)*: |$value:ident| $encode:expr, |$number:ident| $decode:expr) => {$(
        impl Logic for $ty {
            type Canonical = Self;

            #[inline]
            fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
                let $value = *self;
                injector.number($encode)
            }

            #[inline]
            fn as_word(&self) -> Option<Word> {
                let $value = *self;
                Word::from_number($encode)
            }
        }

        impl Type for $ty {
            fn shape() -> Shape {
                // No type of over 16 bits has fewer values than `char`.
                let bits = (8 * size_of::<Self>()).min(20);
                Shape::leaf::<Self>(stringify!($ty)).least_values(1 << bits)
            }
        }

        impl<'a> Project<'a> for $ty {
            #[inline]
            // The widest types need no narrowing.
            #[allow(clippy::useless_conversion)]
            fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
                projector.number(word, stringify!($ty)).and_then(|$number| $decode).into()
            }

            #[inline]
            #[allow(clippy::useless_conversion)]
            fn from_word(word: Word) -> Option<Self> {
                word.as_small().map(u128::from).and_then(|$number| $decode)
            }
        }
    )*};
}

numbers!(u8 u16 u32 u64 u128 usize: |value| value as u128, |number| Self::try_from(number).ok());
// The sign goes in the lowest bit, so that small negative numbers are small.
numbers!(i8 i16 i32 i64 i128 isize:
    |value| (((value as i128) << 1) ^ ((value as i128) >> 127)) as u128,
    |number| Self::try_from((number >> 1) as i128 ^ -((number & 1) as i128)).ok());
numbers!(char: |value| u32::from(value).into(), |number| char::from_u32(number as u32));
numbers!(f32 f64: |value| value.to_bits().into(), |bits| bits.try_into().ok().map(Self::from_bits));

impl Logic for bool {
    type Canonical = Self;

    fn inject<'v>(&'v self, _: &mut Injector<'v, '_>) -> Word {
        Word::small((*self).into())
    }
}

impl Type for bool {
    fn shape() -> Shape {
        Shape::data("bool").variant("false", &[]).variant("true", &[]).differ(|cx| {
            let (left, right) = (cx.parameter(), cx.parameter());
            cx.head(right, crate::booleans::not(cx, left));
        })
    }
}

impl<'a> Project<'a> for bool {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        projector.number(word, "bool").map(|number| number != 0).into()
    }

    #[inline]
    fn from_word(word: Word) -> Option<Self> {
        word.as_small().map(|number| number != 0)
    }
}

impl Logic for String {
    type Canonical = Self;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.text(self)
    }
}

impl Type for String {
    fn shape() -> Shape {
        Shape::leaf::<Self>("String").least_values(u64::MAX)
    }
}

impl<'a> Project<'a> for String {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        projector.atom(word)
    }
}

impl Logic for str {
    type Canonical = String;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.text(self)
    }
}

impl<'a> Project<'a> for &'a str {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        let arena = projector.arena();
        projector.through(word, move |text: String| Some(&*arena?.alloc_str(&text)))
    }
}

/// Pointers, which relations see through.
macro_rules! pointers {
    ($($pointer:ty: |$value:ident, $injector:ident| $inject:expr;)*) => {$(
        impl<T: Logic + ?Sized> Logic for $pointer {
            type Canonical = T::Canonical;

            #[inline]
            fn inject<'v>(&'v self, $injector: &mut Injector<'v, '_>) -> Word {
                let $value = self;
                $inject
            }
        }
    )*};
}

pointers! {
    Box<T>: |it, injector| T::inject(it, injector);
    &T: |it, injector| injector.referenced::<T>(it);
    Rc<T>: |it, injector| match Rc::strong_count(it) {
        1 => T::inject(it, injector),
        _ => injector.shared::<T>(it),
    };
    Arc<T>: |it, injector| match Arc::strong_count(it) {
        1 => T::inject(it, injector),
        _ => injector.shared::<T>(it),
    };
}

macro_rules! owners {
    ($($owner:ident: $project:expr;)*) => {$(
        impl<'a, T: Project<'a>> Project<'a> for $owner<T> {
            fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
                $project(word, projector)
            }
        }

        impl<'a, T: Project<'a>> Project<'a> for $owner<[T]> {
            fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
                projector.through(word, |items: Vec<T>| Some(items.into()))
            }
        }

        impl<'a> Project<'a> for $owner<str> {
            fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
                projector.through(word, |text: String| Some(text.into()))
            }
        }
    )*};
}

owners! {
    Box: |word, projector: &mut Projector<'_, 'a>| projector.through(word, |it| Some(Box::new(it)));
    Rc: T::project_rc;
    Arc: T::project_arc;
}

impl<'a, T: Project<'a>> Project<'a> for &'a T {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        let arena = projector.arena();
        projector.through(word, move |value: T| Some(&*arena?.alloc(value)))
    }
}

impl<T: Logic> Logic for [T] {
    type Canonical = Vec<T::Canonical>;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.list(self)
    }
}

impl<T: Logic, const N: usize> Logic for [T; N] {
    type Canonical = Vec<T::Canonical>;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.list(self)
    }
}

/// A list of another length is not a value of the type.
impl<'a, T: Project<'a>, const N: usize> Project<'a> for [T; N] {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        projector.through(word, |items: Vec<T>| items.try_into().ok())
    }
}

impl<T: Logic> Logic for Vec<T> {
    type Canonical = Vec<T::Canonical>;

    fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        injector.list(self)
    }
}

impl<T: Type> Type for Vec<T> {
    fn shape() -> Shape {
        Shape::new("List", Form::List)
            .variant("[]", &[])
            .variant("[..]", &[("0", TypeRef::of::<T>()), ("1", TypeRef::of::<Self>())])
    }
}

impl<'a, T: Project<'a>> Project<'a> for Vec<T> {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        projector.list(word)
    }
}

impl<'a, T: Project<'a>> Project<'a> for &'a [T] {
    fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
        let arena = projector.arena();
        projector.through(word, move |items: Vec<T>| Some(&*arena?.alloc_slice_fill_iter(items)))
    }
}

walrus_kanren_macros::derive_logic_for! {
    enum Option<T> { None, Some(T) }
    enum Result<T, E> { Ok(T), Err(E) }
}
