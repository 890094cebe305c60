//! The 32-bit cells that every term, goal and binding is made of.

const TAG_BITS: u32 = 3;
const TAG_MASK: u32 = (1 << TAG_BITS) - 1;

// Bit 1 of a term's tag says that it holds no variable, so `&` over fields computes it.
const VARIABLE: u32 = 0;
const NODE: u32 = 1;
const SMALL: u32 = 2;
const GROUND_NODE: u32 = 3;
const WAITERS: u32 = 4;
const MARKER: u32 = 5;
const ATOM: u32 = 6;
const HEADER: u32 = 7;

/// How many bits a word has for an address or a small number.
pub(crate) const PAYLOAD_BITS: u32 = u32::BITS - TAG_BITS;

/// The position of a word in the heap. Nothing lives at 0, which ends every linked list.
pub(crate) type Address = u32;

/// A term with its type erased.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word(pub(crate) u32);

impl Word {
    /// What the cell of an unbound variable holds when no goal waits for it.
    pub(crate) const FREE: Self = Self::waiters(0);
    /// The empty list.
    pub(crate) const NIL: Self = Self::small(0);
    /// `()`.
    pub(crate) const UNIT: Self = Self::small(0);
    /// In a disequality or an absence: equal to anything.
    pub(crate) const WILDCARD: Self = Self::atom((1 << PAYLOAD_BITS) - 1);

    #[inline]
    const fn tagged(tag: u32, payload: u32) -> Self {
        Self(payload << TAG_BITS | tag)
    }

    #[inline]
    pub(crate) const fn variable(cell: Address) -> Self {
        Self::tagged(VARIABLE, cell)
    }

    /// A constructor with fields: a [`Header`], then a word for each field.
    #[inline]
    pub(crate) const fn node(header: Address, ground: bool) -> Self {
        Self::tagged(if ground { GROUND_NODE } else { NODE }, header)
    }

    /// A small number, or the index of a variant without fields.
    #[inline]
    pub(crate) const fn small(value: u32) -> Self {
        Self::tagged(SMALL, value)
    }

    /// A number, if it is small.
    #[inline]
    pub(crate) const fn from_number(value: u128) -> Option<Self> {
        if value >> PAYLOAD_BITS == 0 { Some(Self::small(value as u32)) } else { None }
    }

    /// An interned host value.
    #[inline]
    pub(crate) const fn atom(index: u32) -> Self {
        Self::tagged(ATOM, index)
    }

    /// The content of an unbound variable: the list of goals that wait for it.
    #[inline]
    pub(crate) const fn waiters(list: Address) -> Self {
        Self::tagged(WAITERS, list)
    }

    /// Not a term: something that has been moved, or a cut in a snapshot.
    #[inline]
    pub(crate) const fn marker(payload: u32) -> Self {
        Self::tagged(MARKER, payload)
    }

    #[inline]
    pub(crate) const fn payload(self) -> u32 {
        self.0 >> TAG_BITS
    }

    #[inline]
    pub(crate) const fn is_variable(self) -> bool {
        self.0 & TAG_MASK == VARIABLE
    }

    #[inline]
    pub(crate) const fn is_node(self) -> bool {
        self.0 & (TAG_MASK & !SMALL) == NODE
    }

    #[inline]
    pub(crate) const fn is_small(self) -> bool {
        self.0 & TAG_MASK == SMALL
    }

    /// The number or the variant, if that is all the term is.
    #[inline]
    pub const fn as_small(self) -> Option<u32> {
        if self.is_small() { Some(self.payload()) } else { None }
    }

    #[inline]
    pub(crate) const fn is_atom(self) -> bool {
        self.0 & TAG_MASK == ATOM
    }

    #[inline]
    pub(crate) const fn is_waiters(self) -> bool {
        self.0 & TAG_MASK == WAITERS
    }

    #[inline]
    pub(crate) const fn is_marker(self) -> bool {
        self.0 & TAG_MASK == MARKER
    }

    /// For a constant or a header: the variant or the number, with the bits above it.
    #[inline]
    pub(crate) const fn discriminant(self) -> u32 {
        if self.0 & TAG_MASK == HEADER { Header(self).variant() } else { self.payload() }
    }

    /// Whether the term was built without any variable, bound or not.
    #[inline]
    pub(crate) const fn is_ground(self) -> bool {
        self.0 & SMALL != 0
    }
}

/// The first word of a node: its variant, its number of fields and four flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header(pub(crate) Word);

impl Header {
    const CUSTOM: u32 = 1 << 3;
    const CLOSURE: u32 = 1 << 4;
    /// Set only while the check for cycles is inside the node.
    pub(crate) const ENTERED: u32 = 1 << 5;
    /// Set only while the check for cycles runs, once it has left the node.
    pub(crate) const LEFT: u32 = 1 << 6;
    /// Set only in a snapshot, on a node that stands in several places.
    pub(crate) const SHARED: u32 = Self::ENTERED;
    const ARITY_SHIFT: u32 = 7;
    const VARIANT_SHIFT: u32 = 18;

    pub(crate) const MAX_ARITY: usize = (1 << (Self::VARIANT_SHIFT - Self::ARITY_SHIFT)) - 1;
    pub(crate) const MAX_VARIANT: usize = (1 << (u32::BITS - Self::VARIANT_SHIFT)) - 1;

    /// A cell of a list.
    pub(crate) const CONS: Self = Self::new(1, 2);
    /// A hash table, which holds its number. No enum has enough variants to reach this one.
    pub(crate) const TABLE: Self = Self::new(Self::MAX_VARIANT as u32, 1);

    #[inline]
    pub(crate) const fn new(variant: u32, arity: usize) -> Self {
        Self(Word(variant << Self::VARIANT_SHIFT | (arity as u32) << Self::ARITY_SHIFT | HEADER))
    }

    /// A value whose type overrides unification. The type's number stands for the variant.
    #[inline]
    pub(crate) const fn custom(type_number: u32) -> Self {
        Self(Word(Self::new(type_number, 1).0.0 | Self::CUSTOM))
    }

    /// A relation as a value: the number of its definition, then the terms that it captured.
    #[inline]
    pub(crate) const fn closure(arity: usize) -> Self {
        Self(Word(Self::new(0, arity).0.0 | Self::CLOSURE))
    }

    #[inline]
    pub(crate) const fn variant(self) -> u32 {
        self.0.0 >> Self::VARIANT_SHIFT
    }

    #[inline]
    pub(crate) const fn arity(self) -> u32 {
        self.0.0 >> Self::ARITY_SHIFT & Self::MAX_ARITY as u32
    }

    #[inline]
    pub(crate) const fn is_custom(self) -> bool {
        self.0.0 & Self::CUSTOM != 0
    }

    #[inline]
    pub(crate) const fn is_closure(self) -> bool {
        self.0.0 & Self::CLOSURE != 0
    }
}
