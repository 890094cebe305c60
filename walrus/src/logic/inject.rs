//! From Rust values to terms, on a bounded stack.

use std::any::{Any, TypeId, type_name};
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::atom::Atoms;
use super::shape::Types;
use super::{Logic, MAX_CONVERSION_DEPTH};
use crate::heap::Heap;
use crate::word::{Address, Header, PAYLOAD_BITS, Word};

/// [`Logic`] without its associated type, so that the fields of a node fit in one slice.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used in a relation",
    note = "add `#[derive(Logic)]` to it, or wrap it in `Atom`"
)]
pub trait Inject {
    /// See [`Logic::inject`].
    fn inject_erased<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word;
}

#[diagnostic::do_not_recommend]
impl<T: Logic> Inject for T {
    fn inject_erased<'v>(&'v self, injector: &mut Injector<'v, '_>) -> Word {
        self.inject(injector)
    }
}

/// Writes a value that lives for `'v` into a heap, from the root down.
pub struct Injector<'v, 'h> {
    heap: &'h mut Heap,
    types: &'h Types,
    depth: u32,
    set_aside: Vec<(Address, &'v dyn Inject)>,
    sharing: Sharing,
}

/// One reference in this many is looked up, until that shows that values are shared.
const SAMPLE_INTERVAL: u32 = 64;

/// A value by its address and size, and its type. Only a canonical type has a [`TypeId`], so the
/// address of the type's own name tells apart those that share one.
type Place = (*const u8, usize, TypeId, *const u8);

/// The values that have been written, so that one that is reached twice is written once.
///
/// A reference does not say whether another leads to the same value, and looking up all of them
/// would slow down every tree. So they are only sampled until most samples repeat, which takes at
/// most twice the interval for each distinct value.
#[derive(Default)]
struct Sharing {
    written: FxHashMap<Place, Word>,
    references: u32,
    repeats: usize,
    is_common: bool,
}

impl Sharing {
    fn find(&mut self, place: Place) -> Option<Word> {
        let word = *self.written.get(&place)?;
        self.repeats += 1;
        self.is_common |= self.repeats > self.written.len();
        Some(word)
    }
}

impl<'v, 'h> Injector<'v, 'h> {
    /// The caller checks the size of the heap afterwards: a value too large is left unfinished.
    #[inline]
    pub(crate) fn run<T: Inject + ?Sized>(
        heap: &'h mut Heap,
        types: &'h Types,
        value: &'v T,
    ) -> Word {
        let (set_aside, sharing) = Default::default();
        let mut injector = Self { heap, types, depth: 0, set_aside, sharing };
        let root = value.inject_erased(&mut injector);
        while let Some((address, value)) =
            injector.set_aside.pop().filter(|_| !injector.heap.is_overfull())
        {
            injector.fill(address, value);
        }
        root
    }

    /// A value behind a reference, which others may lead to as well.
    #[inline]
    pub(crate) fn referenced<T: Logic + ?Sized>(&mut self, value: &'v T) -> Word {
        self.sharing.references = self.sharing.references.wrapping_add(1);
        if self.sharing.is_common || self.sharing.references.is_multiple_of(SAMPLE_INTERVAL) {
            return self.shared(value);
        }
        value.inject(self)
    }

    /// A value that others may well lead to.
    #[inline(never)]
    pub(crate) fn shared<T: Logic + ?Sized>(&mut self, value: &'v T) -> Word {
        if size_of_val(value) == 0 {
            // Slices of `()` have one address and one size, whatever their lengths.
            return value.inject(self);
        }
        let (address, canonical) = (std::ptr::from_ref(value).cast(), TypeId::of::<T::Canonical>());
        let place = (address, size_of_val(value), canonical, type_name::<T>().as_ptr());
        if let Some(word) = self.sharing.find(place) {
            return word;
        }
        let word = value.inject(self);
        self.sharing.written.insert(place, word);
        word
    }

    #[inline(always)]
    fn fill(&mut self, address: Address, value: &'v dyn Inject) {
        self.heap[address] = value.inject_erased(self);
    }

    /// Fills the leading fields, and leaves any others to the caller.
    fn node(&mut self, header: Header, fields: &[&'v dyn Inject]) -> Word {
        let address = self.heap.top();
        self.heap.words.grow(1 + header.arity() as usize)[0] = header.0;
        if self.depth == MAX_CONVERSION_DEPTH {
            self.set_aside.extend((address + 1..).zip(fields.iter().copied()));
        } else if !self.heap.is_overfull() {
            self.depth += 1;
            for (index, field) in fields.iter().enumerate() {
                self.fill(address + 1 + index as Address, *field);
            }
            self.depth -= 1;
        }
        Word::node(address, true)
    }

    /// A variant of an enum, or a struct as variant 0.
    #[inline]
    pub fn variant(&mut self, index: u32, fields: &[&'v dyn Inject]) -> Word {
        if fields.is_empty() {
            return Word::small(index);
        }
        self.node(Header::new(index, fields.len()), fields)
    }

    /// A value of `T`, which overrides unification.
    pub fn custom<T: Logic>(&mut self, field: &'v dyn Inject) -> Word {
        let number = self.types.number(TypeId::of::<T::Canonical>());
        self.node(Header::custom(number.map_or(0, |number| number.0.into())), &[field])
    }

    pub(crate) fn list<T: Logic>(&mut self, items: &'v [T]) -> Word {
        let mut list = Word::NIL;
        for item in items.iter().rev() {
            if self.heap.is_overfull() {
                break;
            }
            let cell = self.node(Header::CONS, &[item]);
            self.heap[cell.payload() + 2] = list;
            list = cell;
        }
        list
    }

    /// A number: one word if it fits, else a node of its digits in base 2^29, lowest first.
    #[inline]
    pub fn number(&mut self, value: u128) -> Word {
        Word::from_number(value).unwrap_or_else(|| self.digits(value))
    }

    fn digits(&mut self, mut value: u128) -> Word {
        let digits = (u128::BITS - value.leading_zeros()).div_ceil(PAYLOAD_BITS);
        let address = self.heap.allocate([Header::new(0, digits as usize).0]);
        for _ in 0..digits {
            self.heap.allocate([Word::small(value as u32 & ((1 << PAYLOAD_BITS) - 1))]);
            value >>= PAYLOAD_BITS;
        }
        Word::node(address, true)
    }

    /// An atom, found again by its hash.
    pub fn atom<T: Any + Clone + Eq + Hash + Send + Sync>(&mut self, value: &T) -> Word {
        self.heap.atoms.intern(Atoms::hash(value), |other| other == value, || value.clone())
    }

    pub(crate) fn text(&mut self, text: &str) -> Word {
        self.heap.atoms.intern(Atoms::hash(text), |other: &String| other == text, || text.into())
    }

    /// An atom, found again by comparing it with every other of its type.
    pub fn unhashed_atom<T: Any + Clone + Eq + Send + Sync>(&mut self, value: &T) -> Word {
        let hash = Atoms::hash(&TypeId::of::<T>());
        self.heap.atoms.intern(hash, |other| other == value, || value.clone())
    }
}
