//! Tuples: of values, of types and of terms.

use super::inject::Injector;
use super::project::{Pending, Projector};
use super::shape::{Form, Shape, TypeRef};
use super::{Logic, Project, Type};
use crate::record::Cx;
use crate::record::term::{Sealed, Term, Terms, Tuple};
use crate::word::Word;

macro_rules! tuples {
    ($(($($ty:ident $field:ident $index:tt),*))*) => {$(
        impl<$($ty: Logic),*> Logic for ($($ty,)*) {
            type Canonical = ($($ty::Canonical,)*);

            fn inject<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
                injector.variant(0, &[$(&self.$index),*])
            }

            #[inline]
            fn as_word(&self) -> Option<Word> {
                <[u8]>::is_empty(&[$($index),*]).then_some(Word::UNIT)
            }
        }

        impl<$($ty: Type),*> Type for ($($ty,)*) {
            fn shape() -> Shape {
                Shape::new("tuple", Form::Tuple)
                    .variant("", &[$((stringify!($index), TypeRef::of::<$ty>())),*])
            }
        }

        impl<'a, $($ty: Project<'a>),*> Project<'a> for ($($ty,)*) {
            fn project(word: Word, projector: &mut Projector<'_, 'a>) -> Pending<Self> {
                let node = projector.open(word, "tuple");
                if node.variant != 0 {
                    return None.into();
                }
                $(let $field = projector.field::<$ty>(node, $index);)*
                projector.finish(node, move || Some(($($field.take()?,)*)))
            }

            #[inline]
            #[allow(unused_variables)]
            fn from_fields(fields: &[Word]) -> Option<Self> {
                Some(($($ty::from_word(*fields.get($index)?)?,)*))
            }
        }

        impl<$($ty),*> Sealed for ($($ty,)*) {}

        impl<'q, $($ty: Type),*> Terms<'q> for ($(Term<'q, $ty>,)*) {
            type Types = ($($ty,)*);

            fn words(self) -> Vec<Word> {
                vec![$(self.$index.word()),*]
            }
        }

        impl<$($ty: Type),*> Tuple for ($($ty,)*) {
            type Terms<'q> = ($(Term<'q, $ty>,)*);

            #[allow(unused_variables, clippy::unused_unit)]
            fn fresh(cx: Cx<'_>) -> Self::Terms<'_> {
                ($(cx.fresh::<$ty>(),)*)
            }
        }
    )*};
}

tuples! {
    ()
    (A a 0)
    (A a 0, B b 1)
    (A a 0, B b 1, C c 2)
    (A a 0, B b 1, C c 2, D d 3)
    (A a 0, B b 1, C c 2, D d 3, E e 4)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9, K k 10)
    (A a 0, B b 1, C c 2, D d 3, E e 4, F f 5, G g 6, H h 7, I i 8, J j 9, K k 10, L l 11)
}
