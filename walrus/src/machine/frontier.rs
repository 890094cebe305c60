//! The branches that wait for a turn, in miniKanren's interleaving order.
//!
//! The frontier is miniKanren's stream as a tree. An `Either` swaps its sides at every visit. A
//! `Then` stands over branches that share the goals left to run: one that gets as far as those
//! moves up beside it, and so has a larger share of the turns. Nested `Then`s merge, since the
//! inner list of goals ends in the outer.

use super::Branch;
use crate::word::Address;

/// A tree, as a tag and the index of a branch or of a pair of cells.
type Tree = u32;

const NOTHING: Tree = 0;
const LEAF: u32 = 1;
const EITHER: u32 = 2;
/// Its cells are a tree and the address of the shared goals.
const THEN: u32 = 3;
const TAG_BITS: u32 = 2;

#[inline]
const fn tree(tag: u32, index: usize) -> Tree {
    (index as u32) << TAG_BITS | tag
}

#[inline]
const fn tag(tree: Tree) -> u32 {
    tree % (1 << TAG_BITS)
}

#[inline]
const fn index(tree: Tree) -> usize {
    (tree >> TAG_BITS) as usize
}

/// Something in the frontier that refers to the heap.
pub(super) enum Held<'f> {
    Branch(&'f mut Branch),
    Goals(&'f mut Address),
}

pub(crate) struct Frontier {
    /// Cell 0 holds the root.
    cells: Vec<Tree>,
    free_pairs: Vec<u32>,
    branches: Vec<Branch>,
    free_branches: Vec<u32>,
    /// The cells from the root down to the running branch.
    path: Vec<u32>,
    /// The positions in `path` that hold a `Then`.
    thens: Vec<u32>,
}

impl Frontier {
    /// A frontier whose only branch is running.
    pub(super) fn new() -> Self {
        Self {
            cells: vec![NOTHING; 2],
            free_pairs: Vec::new(),
            branches: Vec::new(),
            free_branches: Vec::new(),
            path: vec![0],
            thens: Vec::new(),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        let cells = self.cells.len() - 2 * self.free_pairs.len();
        cells * size_of::<Tree>() + self.len() * size_of::<Branch>()
    }

    /// How many branches wait.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.branches.len() - self.free_branches.len()
    }

    pub(super) fn visit(&mut self, visit: &mut dyn FnMut(Held<'_>)) {
        let mut unvisited = vec![self.cells[0]];
        while let Some(tree) = unvisited.pop() {
            let at = index(tree);
            match tag(tree) {
                LEAF => visit(Held::Branch(&mut self.branches[at])),
                EITHER => unvisited.extend_from_slice(&self.cells[at..at + 2]),
                THEN => {
                    visit(Held::Goals(&mut self.cells[at + 1]));
                    unvisited.push(self.cells[at]);
                }
                _ => {}
            }
        }
    }

    /// The goals at which the running branch has to call [`Self::promote`], or 0.
    #[inline]
    pub(super) fn boundary(&self) -> Address {
        self.thens.last().map_or(0, |at| self.cells[self.path[*at as usize + 1] as usize + 1])
    }

    #[inline]
    fn pair(&mut self, tag: u32, first: Tree, second: Tree) -> Tree {
        let at = self.free_pairs.pop().map_or(self.cells.len(), |at| at as usize);
        if at == self.cells.len() {
            self.cells.extend([first, second]);
        } else {
            self.cells[at..at + 2].copy_from_slice(&[first, second]);
        }
        tree(tag, at)
    }

    #[inline]
    fn leaf(&mut self, branch: Branch) -> Tree {
        let Some(at) = self.free_branches.pop() else {
            self.branches.push(branch);
            return tree(LEAF, self.branches.len() - 1);
        };
        self.branches[at as usize] = branch;
        tree(LEAF, at as usize)
    }

    #[inline]
    fn place(&mut self, tree: Tree) {
        self.cells[self.path[self.path.len() - 1] as usize] = tree;
    }

    /// Takes the branch whose turn it is. Its place stays empty until it is parked, forked or
    /// removed.
    pub(super) fn take_next(&mut self) -> Option<Branch> {
        self.path.clear();
        self.thens.clear();
        let (cells, mut cell) = (&mut self.cells[..], 0);
        let mut here = cells[cell];
        loop {
            let at = index(here);
            if tag(here) == EITHER {
                self.path.push(cell as u32);
                let pair = &mut cells[at..at + 2];
                here = pair[0];
                pair.swap(0, 1);
                cell = at + 1;
            } else if tag(here) == LEAF {
                self.path.push(cell as u32);
                cells[cell] = NOTHING;
                self.free_branches.push(at as u32);
                return Some(self.branches[at]);
            } else if here == NOTHING {
                return None;
            } else {
                here = cells[at];
                if tag(here) == THEN {
                    cells[cell] = here;
                    self.free_pairs.push(at as u32);
                } else {
                    self.thens.push(self.path.len() as u32);
                    self.path.push(cell as u32);
                    cell = at;
                }
            }
        }
    }

    pub(super) fn park(&mut self, branch: Branch) {
        let leaf = self.leaf(branch);
        self.place(leaf);
    }

    /// Puts alternatives, last first, in place of the running branch. They all end in `goals`.
    #[inline]
    pub(super) fn fork(&mut self, goals: Address, alternatives: impl Iterator<Item = Branch>) {
        let mut all = NOTHING;
        for branch in alternatives {
            let leaf = self.leaf(branch);
            all = if all == NOTHING { leaf } else { self.pair(EITHER, leaf, all) };
        }
        if goals != self.boundary() {
            all = self.pair(THEN, all, goals);
        }
        self.place(all);
    }

    /// Gives half of the running branch's share of the turns to `branches`, in equal parts.
    pub(super) fn add_beside(&mut self, branches: &[Branch]) {
        let others = self.balanced(branches);
        let either = self.pair(EITHER, others, NOTHING);
        self.place(either);
        self.path.push(index(either) as u32 + 1);
    }

    fn balanced(&mut self, branches: &[Branch]) -> Tree {
        if let [only] = branches {
            return self.leaf(*only);
        }
        let (first, second) = branches.split_at(branches.len() / 2);
        let (first, second) = (self.balanced(first), self.balanced(second));
        self.pair(EITHER, first, second)
    }

    pub(super) fn remove(&mut self) {
        self.remove_below(0);
    }

    /// Removes the running branch from the subtree at position `top` of the path.
    #[inline]
    fn remove_below(&mut self, top: usize) {
        while self.path.len() > top + 1 {
            let cell = self.path[self.path.len() - 1];
            self.path.pop();
            self.free_pairs.push(cell & !1);
            if tag(self.cells[self.path[self.path.len() - 1] as usize]) == EITHER {
                return self.place(self.cells[cell as usize ^ 1]);
            }
        }
        self.place(NOTHING);
    }

    /// Moves the running branch, which has reached the boundary, up beside the nearest `Then`.
    /// `later` is what follows the first of the goals there.
    pub(super) fn promote(&mut self, later: Address) {
        let Some(top) = self.thens.pop() else { return };
        self.remove_below(top as usize);
        self.path.truncate(top as usize + 1);
        let others = self.cells[self.path[top as usize] as usize];
        if others == NOTHING {
            return;
        }
        let either = self.pair(EITHER, others, NOTHING);
        if later == self.boundary() {
            self.place(either);
        } else {
            let then = self.pair(THEN, either, later);
            self.place(then);
            self.thens.push(top);
            self.path.push(index(then) as u32);
        }
        self.path.push(index(either) as u32 + 1);
    }
}
