//! Which waiting choice branches when nothing else can run.
//!
//! Choices are kept in the order of the program: those that a choice leads to, once it has been
//! woken or has branched, take its place. The first that looks finite branches, so one generator
//! is run to its end before the next starts, as in Prolog. Choices that may go on for ever come
//! last and take turns, so that each gets its chance to fail.

use super::Machine;
use super::wait::{CELL_NEXT, CELL_SERIAL, Stuck};
use crate::compile::Program;
use crate::compile::outlook::Outlook;
use crate::heap::Heap;
use crate::record::definition::DefinitionId;
use crate::word::{Address, Word};

/// How many times in a row one place may branch before it goes to the back, if it looks finite
/// and if it only counts.
const MAX_FINITE_PICKS: u32 = 4096;
const MAX_COUNTING_PICKS: u32 = 64;
/// How far down the order the place of a woken choice is looked for.
const MAX_PLACE: usize = 256;
const OUTLOOK_BITS: u32 = 3;

/// Where in the order a new choice goes.
#[derive(Clone, Copy, Default)]
pub(super) struct Lineage {
    /// The serial number of the choice whose place it takes, or 0 for the back.
    origin: u32,
    /// Orders those of one origin: the serial number of the first choice that led to it from
    /// there, or 0 if it is the first.
    seniority: u32,
    /// How often that place has branched.
    picks: u32,
}

/// The lineages of the woken choices whose goals are on the stack, each with the height at which
/// those goals start.
#[derive(Default)]
pub(super) struct Lineages {
    nested: Vec<(Address, Lineage)>,
    /// The height of the innermost, or 0.
    pub(super) floor: Address,
}

impl Lineages {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.nested.clear();
        self.floor = 0;
    }

    /// Forgets those that have no goal on a stack of this `height`.
    #[inline]
    pub(super) fn leave(&mut self, height: Address) {
        while self.nested.pop_if(|inner| inner.0 >= height).is_some() {
            self.floor = self.nested.last().map_or(0, |inner| inner.0);
        }
    }
}

/// A suspension that can branch.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    record: Address,
    serial: u32,
    lineage: Lineage,
    outlook: Outlook,
}

impl Waiting {
    /// Lower ranks branch first.
    fn rank(&self) -> u32 {
        match self.outlook {
            Outlook::Finite | Outlook::Counting => 0,
            Outlook::Test => 1,
            Outlook::Spreading | Outlook::Growing => LAST_RANK,
        }
    }
}

const LAST_RANK: u32 = 2;

/// The choices of a branch as they stood when it last branched on one. It is kept in the heap.
#[derive(Clone, Copy, Default)]
pub(super) struct Order {
    /// Cells, first to last, and then more cells, last to first.
    pub(super) front: Address,
    pub(super) rear: Address,
    /// The suspensions with serial numbers up to this one are in those cells.
    merged: u32,
    /// No choice in them has a lower rank.
    least_rank: u32,
    /// That of the choice that branched.
    lineage: Lineage,
}

impl Order {
    pub(super) const WORDS: usize = 6;

    pub(super) fn read(heap: &Heap, address: Address) -> Self {
        if address == 0 {
            return Self { least_rank: LAST_RANK, ..Self::default() };
        }
        let [front, rear, merged, least_rank, origin, picks] =
            std::array::from_fn(|index| heap[address + index as u32].0);
        Self { front, rear, merged, least_rank, lineage: Lineage { origin, seniority: 0, picks } }
    }

    pub(super) fn words(self) -> [Word; Self::WORDS] {
        let Self { front, rear, merged, least_rank, lineage } = self;
        [front, rear, merged, least_rank, lineage.origin, lineage.picks].map(Word)
    }

    /// Takes the first cell.
    fn pop(&mut self, heap: &mut Heap) -> Option<Address> {
        if self.front == 0 {
            while self.rear != 0 {
                let (record, serial) = (heap[self.rear], heap[self.rear + CELL_SERIAL]);
                self.front = heap.allocate([record, Word(self.front), serial]);
                self.rear = heap[self.rear + CELL_NEXT].0;
            }
        }
        let cell = (self.front != 0).then_some(self.front)?;
        self.front = heap[cell + CELL_NEXT].0;
        Some(cell)
    }
}

/// The words that follow the serial number of a suspension that can branch.
pub(super) const PLACE_WORDS: u32 = 3;

impl Machine<&Program> {
    /// Suspends the goal in the registers until one of the scratch blockers is bound, or it is
    /// its turn to branch.
    pub(super) fn suspend_choice(&mut self, id: DefinitionId, outlook: Outlook) {
        let Lineage { origin, seniority, picks } = match self.lineages.nested.last() {
            Some((_, lineage)) => *lineage,
            None => Order::read(&self.store.heap, self.suspensions.order).lineage,
        };
        let place = [origin, seniority, picks << OUTLOOK_BITS | outlook as u32].map(Word);
        self.suspend(id, Stuck::Branches(place));
    }

    fn waiting(&self, record: Address) -> Waiting {
        let at = self.serial_address(record);
        let [serial, origin, seniority, packed] =
            std::array::from_fn(|index| self.store.heap[at + index as u32].0);
        let seniority = if seniority == 0 { serial } else { seniority };
        let lineage = Lineage { origin, seniority, picks: packed >> OUTLOOK_BITS };
        let outlook = Outlook::ALL[(packed % (1 << OUTLOOK_BITS)) as usize];
        Waiting { record, serial, lineage, outlook }
    }

    /// The choice at `record` is woken: those that it leads to take its place.
    pub(super) fn inherit_place(&mut self, record: Address) {
        let Waiting { serial, mut lineage, .. } = self.waiting(record);
        if serial <= Order::read(&self.store.heap, self.suspensions.order).merged {
            (lineage.origin, lineage.seniority) = (serial, 0);
        }
        self.lineages.leave(self.stack.top());
        self.lineages.nested.push((self.stack.top(), lineage));
        self.lineages.floor = self.stack.top();
    }

    pub(super) fn has_waiting_choice(&mut self) -> bool {
        // Those that have ended are dropped, so that they are not looked at again.
        while self.suspensions.new_choices != 0 {
            if self.is_live(self.suspensions.new_choices) {
                return true;
            }
            self.suspensions.new_choices = self.store.heap[self.suspensions.new_choices].0;
        }
        let Order { front, rear, .. } = Order::read(&self.store.heap, self.suspensions.order);
        let cells = self.linked(front, CELL_NEXT).chain(self.linked(rear, CELL_NEXT));
        cells.map(|cell| self.store.heap[cell].0).any(|record| record != 0 && self.is_live(record))
    }

    /// Takes the choice whose turn it is to branch, and ends its suspension without waking it.
    pub(super) fn take_choice(&mut self) -> Option<Address> {
        if (self.suspensions.new_choices, self.suspensions.order) == (0, 0) {
            return None;
        }
        let mut order = Order::read(&self.store.heap, self.suspensions.order);
        let [mut heirs, mut ahead] = std::mem::take(&mut self.scratch.choices);
        self.merge_new_choices(&mut order, &mut heirs);
        let picked = self.find_pick(&mut order, &heirs, &mut ahead).map(|at| (at, ahead[at]));
        self.suspensions.order = 0;
        if let Some((at, Waiting { record, serial, lineage, outlook })) = picked {
            let picks = lineage.picks + 1;
            order.lineage = match outlook {
                Outlook::Spreading | Outlook::Growing => Lineage::default(),
                _ if picks < max_picks(outlook) => Lineage { origin: serial, seniority: 0, picks },
                // No origin and a count mark a place that has had its share.
                _ => Lineage { picks: 1, ..Lineage::default() },
            };
            if order.lineage.origin == 0 {
                ahead.remove(at);
            }
            let heap = &mut self.store.heap;
            for choice in ahead.iter().rev() {
                order.front = heap.allocate([choice.record, order.front, choice.serial].map(Word));
            }
            self.suspensions.order = heap.allocate(order.words());
            self.end_suspension(record);
        }
        heirs.clear();
        ahead.clear();
        self.scratch.choices = [heirs, ahead];
        picked.map(|(_, choice)| choice.record)
    }

    /// Puts the new choices that have no place at the back, and the others in `heirs` by origin.
    fn merge_new_choices(&mut self, order: &mut Order, heirs: &mut Vec<Waiting>) {
        let mut record = std::mem::take(&mut self.suspensions.new_choices);
        while record != 0 {
            if self.is_live(record) {
                let mut choice = self.waiting(record);
                // Else two that wake each other could keep the front between them.
                if order.lineage.origin == 0 && choice.rank() == LAST_RANK {
                    choice.lineage.origin = 0;
                }
                order.least_rank = order.least_rank.min(choice.rank());
                heirs.push(choice);
            }
            record = self.store.heap[record].0;
        }
        order.merged = self.statistics.suspensions as u32;
        heirs.sort_unstable_by_key(|it| (it.lineage.origin, it.lineage.seniority, it.serial));
        for choice in heirs.drain(..heirs.partition_point(|it| it.lineage.origin == 0)) {
            order.rear =
                self.store.heap.allocate([choice.record, order.rear, choice.serial].map(Word));
        }
    }

    /// Moves live choices from the front of `order` to `ahead`, until those hold all the `heirs`
    /// and the choice to branch on, whose position there it returns.
    fn find_pick(
        &mut self,
        order: &mut Order,
        heirs: &[Waiting],
        ahead: &mut Vec<Waiting>,
    ) -> Option<usize> {
        let had_its_share = order.lineage.origin == 0 && order.lineage.picks > 0;
        let good_enough = if had_its_share { LAST_RANK } else { order.least_rank };
        let mut is_placed = smallvec::SmallVec::<[bool; 32]>::from_elem(false, heirs.len());
        let (mut unplaced, mut best_rank) = (heirs.len(), u32::MAX);
        let mut is_complete = false;
        while best_rank > good_enough && !is_complete || unplaced > 0 {
            let before = ahead.len();
            let is_far = unplaced > 0 && before >= MAX_PLACE;
            if !is_far && let Some(cell) = order.pop(&mut self.store.heap) {
                let [record, serial] = [0, CELL_SERIAL].map(|at| self.store.heap[cell + at].0);
                if record != 0 && self.is_live(record) {
                    ahead.push(self.waiting(record));
                } else {
                    let start = heirs.partition_point(|heir| heir.lineage.origin < serial);
                    for at in
                        (start..heirs.len()).take_while(|at| heirs[*at].lineage.origin == serial)
                    {
                        if !std::mem::replace(&mut is_placed[at], true) {
                            ahead.push(heirs[at]);
                            unplaced -= 1;
                        }
                    }
                }
            } else {
                is_complete = !is_far;
                let rest = heirs.iter().zip(&is_placed).filter(|(_, is_placed)| !**is_placed);
                ahead.extend(rest.map(|(heir, _)| *heir));
                is_placed.fill(true);
                unplaced = 0;
            }
            best_rank = ahead[before..].iter().map(Waiting::rank).fold(best_rank, u32::min);
        }
        if is_complete {
            order.least_rank = best_rank.min(LAST_RANK);
        }
        ahead.iter().position(|choice| choice.rank() <= best_rank.max(good_enough))
    }
}

fn max_picks(outlook: Outlook) -> u32 {
    if outlook == Outlook::Counting { MAX_COUNTING_PICKS } else { MAX_FINITE_PICKS }
}
