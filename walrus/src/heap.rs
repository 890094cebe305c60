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
    /// Takes its type out of a variable's second word.
    pub(crate) type_mask: u32,
}

impl Heap {
    /// A heap whose first address is taken, so that 0 can mean "none".
    pub(crate) fn new() -> Self {
        Self {
            words: Words::new(&[Word::NIL]),
            atoms: Atoms::default(),
            type_mask: u16::MAX.into(),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.top() as usize * size_of::<Word>() + self.atoms.bytes()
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

    /// Whether a single step has gone so far beyond that it has to stop.
    #[inline(always)]
    pub(crate) fn is_overfull(&self) -> bool {
        self.top() as usize > MAX_HEAP_WORDS + (1 << 24)
    }

    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, words: [Word; N]) -> Address {
        self.words.allocate(words)
    }

    /// A variable takes two words: its value or waiters, then its type and flags.
    #[inline(always)]
    pub(crate) fn variable(&mut self, ty: TypeNumber) -> Word {
        Word::variable(self.allocate([Word::FREE, Word(ty.0.into())]))
    }

    #[inline(always)]
    pub(crate) fn two_variables(&mut self, [first, second]: [TypeNumber; 2]) -> (Word, Word) {
        let cell =
            self.allocate([Word::FREE, Word(first.0.into()), Word::FREE, Word(second.0.into())]);
        (Word::variable(cell), Word::variable(cell + 2))
    }

    #[inline]
    pub(crate) fn type_of(&self, variable: Word) -> TypeNumber {
        TypeNumber((self[variable.payload() + 1].0 & self.type_mask) as u16)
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
        let (words, atoms) = (Words::new(self.slice(0, top)), self.atoms.clone());
        let mut heap = Self { words, atoms, type_mask: self.type_mask };
        variables.iter().for_each(|variable| heap.reset(*variable));
        heap
    }

    /// Makes a variable as it was when it was new.
    pub(crate) fn reset(&mut self, variable: Word) {
        self[variable.payload()] = Word::FREE;
        self[variable.payload() + 1].0 &= self.type_mask;
    }

    pub(crate) fn node(&mut self, header: Header, fields: &[Word]) -> Word {
        let address = self.allocate([header.0]);
        self.words.append(fields, fields.len());
        Word::node(address, fields.iter().all(|field| field.is_ground()))
    }

    /// A node of up to four fields. The `fields` that it lacks are ground.
    #[inline(always)]
    pub(crate) fn short_node<const N: usize>(&mut self, header: Header, fields: [Word; N]) -> Word {
        let length = 1 + header.arity();
        let address = match fields[..] {
            [a, b] => self.words.allocate_part([header.0, a, b], length),
            [a, b, c, d] => self.words.allocate_part([header.0, a, b, c, d], length),
            _ => return self.node(header, &fields[..header.arity() as usize]),
        };
        Word::node(
            address,
            Word(fields.iter().fold(u32::MAX, |all, field| all & field.0)).is_ground(),
        )
    }

    pub(crate) fn list(&mut self, items: &[Word]) -> Word {
        items.iter().rfold(Word::NIL, |rest, item| self.node(Header::CONS, &[*item, rest]))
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
