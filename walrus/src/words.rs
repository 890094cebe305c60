//! A growing array of words, tuned for copies of a few words at a time.

use std::ops::{Index, IndexMut};

use crate::word::{Address, Word};

/// A copy of up to this many words moves exactly this many, which takes no loop and no call.
pub(crate) const BLOCK: usize = 8;

/// The most words that are made ready beyond those asked for.
const MAX_GROWTH: usize = 1 << 15;

/// There are always at least [`BLOCK`] cells beyond the top, which hold anything.
#[derive(Clone)]
pub(crate) struct Words {
    cells: Vec<Word>,
    top: Address,
}

impl Default for Words {
    fn default() -> Self {
        Self::new(&[])
    }
}

impl Words {
    pub(crate) fn new(content: &[Word]) -> Self {
        Self { cells: [content, &[Word::NIL; BLOCK]].concat(), top: content.len() as Address }
    }

    /// The address of the next word.
    #[inline(always)]
    pub(crate) fn top(&self) -> Address {
        self.top
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, top: Address) {
        self.top = top;
    }

    /// Gives back the memory beyond `length` words, if that is much.
    pub(crate) fn shrink(&mut self, length: usize) {
        let length = length.max(self.top as usize + BLOCK);
        if self.cells.len() > 2 * length {
            self.cells.truncate(length);
            self.cells.shrink_to_fit();
        }
    }

    /// Adds `count` words that hold anything. The slice has a block more.
    #[inline(always)]
    pub(crate) fn grow(&mut self, count: usize) -> &mut [Word] {
        let (start, end) = (self.top as usize, self.top as usize + count + BLOCK);
        if end > self.cells.len() {
            self.make_room(end);
        }
        self.top += count as Address;
        &mut self.cells[start..end]
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, end: usize) {
        self.cells.resize(end + end.min(MAX_GROWTH), Word::NIL);
    }

    #[inline(always)]
    pub(crate) fn allocate<const N: usize>(&mut self, words: [Word; N]) -> Address {
        self.allocate_part(words, N as u32)
    }

    /// Adds the first `count` of `words`.
    #[inline(always)]
    pub(crate) fn allocate_part<const N: usize>(
        &mut self,
        words: [Word; N],
        count: u32,
    ) -> Address {
        let (address, start) = (self.top, self.top as usize);
        match self.cells.get_mut(start..start + N + BLOCK) {
            Some(cells) => cells[..N].copy_from_slice(&words),
            None => {
                self.make_room(start + N + BLOCK);
                self.cells[start..start + N].copy_from_slice(&words);
            }
        }
        self.top = address + count;
        address
    }

    /// Adds the first `count` words of `source`.
    #[inline(always)]
    pub(crate) fn append(&mut self, source: &[Word], count: usize) {
        copy(self.grow(count), source, count);
    }

    /// Adds a copy of `count` words from `start` on.
    #[inline]
    pub(crate) fn duplicate(&mut self, start: Address, count: usize) {
        let (start, to) = (start as usize, self.top as usize);
        self.grow(count);
        self.cells.copy_within(start..start + count, to);
    }

    #[inline(always)]
    pub(crate) fn slice(&self, start: Address, count: u32) -> &[Word] {
        &self.cells[start as usize..start as usize + count as usize]
    }

    /// All from `start` on, as a source for [`copy`].
    #[inline(always)]
    pub(crate) fn starting_at(&self, start: Address) -> &[Word] {
        &self.cells[start as usize..]
    }
}

/// Copies `count` words, and may overwrite the rest of a block.
#[inline(always)]
pub(crate) fn copy(target: &mut [Word], source: &[Word], count: usize) {
    match (target.first_chunk_mut::<BLOCK>(), source.first_chunk()) {
        (Some(target), Some(source)) if count <= BLOCK => *target = *source,
        _ => copy_exactly(target, source, count),
    }
}

#[inline(never)]
fn copy_exactly(target: &mut [Word], source: &[Word], count: usize) {
    target[..count].copy_from_slice(&source[..count]);
}

impl Index<Address> for Words {
    type Output = Word;

    #[inline(always)]
    fn index(&self, address: Address) -> &Word {
        &self.cells[address as usize]
    }
}

impl IndexMut<Address> for Words {
    #[inline(always)]
    fn index_mut(&mut self, address: Address) -> &mut Word {
        &mut self.cells[address as usize]
    }
}
