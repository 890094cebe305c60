//! The arena of one query.

use std::ops::{Index, IndexMut};

use crate::logic::atom::Atoms;
use crate::logic::shape::TypeNumber;
use crate::word::{Address, Header, PAYLOAD_BITS, Word};
use crate::words::Words;

/// The most words that a heap may hold. The gap to the last address absorbs the steps taken
/// between two checks.
pub(crate) const MAX_HEAP_WORDS: usize = (1 << PAYLOAD_BITS) - (1 << 25);

/// Terms, goals and bindings, as words that refer to each other by address.
pub(crate) struct Heap {
    pub(crate) words: Words,
    pub(crate) atoms: Atoms,
}

impl Heap {
    /// A heap whose first address is taken, so that 0 can mean "none".
    pub(crate) fn new() -> Self {
        Self { words: Words::new(&[Word::NIL]), atoms: Atoms::default() }
    }

    /// The address of the next allocation.
    #[inline(always)]
    pub(crate) fn top(&self) -> Address {
        self.words.top()
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.top() as usize > MAX_HEAP_WORDS
    }

    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, words: [Word; N]) -> Address {
        self.words.allocate(words)
    }

    /// A variable takes two words: its value or waiters, then its type and flags.
    #[inline]
    pub(crate) fn variable(&mut self, ty: TypeNumber) -> Word {
        Word::variable(self.allocate([Word::FREE, Word(ty.0.into())]))
    }

    #[inline]
    pub(crate) fn type_of(&self, variable: Word) -> TypeNumber {
        TypeNumber(self[variable.payload() + 1].0 as u16)
    }

    /// The type of a variable, or of a value whose type has its own unification. No other term
    /// knows its type.
    pub(crate) fn own_type(&self, term: Word) -> Option<TypeNumber> {
        if term.is_variable() {
            return Some(self.type_of(term));
        }
        let header = term.is_node().then(|| self.header(term)).filter(|it| it.is_custom())?;
        Some(TypeNumber(header.variant() as u16))
    }

    /// A copy of the heap as it was at `top`, when `variables` were all unbound.
    pub(crate) fn rewound(&self, top: Address, variables: &[Word]) -> Self {
        let mut heap = Self { words: Words::new(self.slice(0, top)), atoms: self.atoms.clone() };
        for variable in variables {
            heap[variable.payload()] = Word::FREE;
            heap[variable.payload() + 1] = Word(self.type_of(*variable).0.into());
        }
        heap
    }

    pub(crate) fn node(&mut self, header: Header, fields: &[Word]) -> Word {
        let address = self.allocate([header.0]);
        self.words.append(fields, fields.len());
        Word::node(address, fields.iter().all(|field| field.is_ground()))
    }

    #[inline]
    pub(crate) fn header(&self, node: Word) -> Header {
        Header(self[node.payload()])
    }

    #[inline]
    pub(crate) fn field(&self, node: Word, index: u32) -> Word {
        self[node.payload() + 1 + index]
    }

    #[inline]
    pub(crate) fn fields(&self, node: Word) -> &[Word] {
        self.slice(node.payload() + 1, self.header(node).arity())
    }

    #[inline]
    pub(crate) fn slice(&self, start: Address, length: u32) -> &[Word] {
        self.words.slice(start, length)
    }
}

impl Index<Address> for Heap {
    type Output = Word;

    #[inline]
    fn index(&self, address: Address) -> &Word {
        &self.words[address]
    }
}

impl IndexMut<Address> for Heap {
    #[inline]
    fn index_mut(&mut self, address: Address) -> &mut Word {
        &mut self.words[address]
    }
}
