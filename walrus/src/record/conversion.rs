//! Wraps the user's Rust functions, so that the machine can call them on terms.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::Cx;
use super::definition::{Conversion, Host, Primitive, Quick, QuickConversion, Smalls};
use crate::logic::inject::Injector;
use crate::logic::project::Projector;
use crate::logic::shape::TypeRef;
use crate::logic::{Project, Type};
use crate::word::Word;

/// How many results each side of a bijection remembers.
const REMEMBERED: usize = 256;

impl Conversion {
    pub(super) fn new<A: Project<'static>, B: Type>(
        function: impl Fn(A) -> Option<B> + 'static,
    ) -> Self {
        let function = Rc::new(function);
        let same = Rc::clone(&function);
        Self {
            quick: Box::new(move |input, heap, types| {
                let input = match input {
                    Smalls::Whole(word) => A::from_word(*word),
                    Smalls::Fields(words) => A::from_fields(words),
                };
                match input.map(&*same) {
                    None => Quick::Unfit,
                    Some(None) => Quick::Refused,
                    Some(Some(result)) => Quick::Result(
                        result.as_word().unwrap_or_else(|| Injector::run(heap, types, &result)),
                    ),
                }
            }),
            general: Box::new(move |snapshot, word, heap, types| {
                let result = function(Projector::new(snapshot, None).run(word)?);
                Ok(result.map(|result| Injector::run(heap, types, &result)))
            }),
        }
    }

    /// Keeps recent results of one word for inputs of one word. A bijection tends to spell names,
    /// which is slow and comes up again and again.
    pub(super) fn remembering(self) -> Self {
        let (quick, recent) = (self.quick, OnceCell::<Vec<Cell<(Word, Word)>>>::new());
        let quick: QuickConversion = Box::new(move |input, heap, types| {
            let Smalls::Whole(word) = *input else { return quick(input, heap, types) };
            let recent =
                recent.get_or_init(|| vec![Cell::new((Word::FREE, Word::FREE)); REMEMBERED]);
            let slot = &recent[word.payload() as usize % REMEMBERED];
            if slot.get().0 == word {
                return Quick::Result(slot.get().1);
            }
            let outcome = quick(input, heap, types);
            if let Quick::Result(result) = outcome
                && result.is_small()
            {
                slot.set((word, result));
            }
            outcome
        });
        Self { quick, ..self }
    }
}

impl Host {
    #[track_caller]
    pub(super) fn state(
        self,
        cx: Cx<'_>,
        name: &'static str,
        types: &[TypeRef],
        left: Word,
        right: Word,
    ) {
        cx.primitive(name, Primitive::Host(Rc::new(self)), types, &[left, right, left, right]);
    }
}
