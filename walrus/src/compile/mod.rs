//! Compiles recorded relations to the instructions of the machine.
//!
//! A choice gets its index when it is first called, and an arm its code when it is first tried,
//! so a query pays only for the part of its relations that it reaches.

mod emit;
pub(crate) mod index;
pub(crate) mod op;
pub(crate) mod outlook;
mod solve;
mod switch;
mod term_map;

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use crate::heap::Heap;
use crate::logic::census::Population;
use crate::logic::shape::{TypeNumber, Types};
use crate::machine::store::Store;
use crate::record::definition::{
    Alternatives, Branching, Definition, DefinitionId, Primitive, Recording, Signature,
};
use crate::word::Word;
use crate::words::BLOCK;
use emit::Emitter;
use index::{Arms, Index};
use op::{Label, Listing, Op, Register, Routine};
use outlook::{Outlook, Recursion};
use solve::Solution;

pub(crate) struct Choice {
    pub(crate) id: DefinitionId,
    arms: Box<[OnceCell<Routine>]>,
    /// Of the first 64 arms, and of each further 64.
    pub(crate) index: Index,
    pub(crate) later_indexes: Box<[Index]>,
    pub(crate) branching: Branching,
    recursion: OnceCell<Recursion>,
}

impl Choice {
    pub(crate) fn indexes(&self) -> impl Iterator<Item = &Index> {
        std::iter::once(&self.index).chain(&self.later_indexes)
    }

    /// Whether the arm fits whenever its index says so.
    #[inline]
    pub(crate) fn is_exact(&self, arm: u32) -> bool {
        let later = (arm / Arms::BITS).checked_sub(1);
        let index = later.map_or(&self.index, |group| &self.later_indexes[group as usize]);
        index.inexact >> (arm % Arms::BITS) & 1 == 0
    }

    /// If the first index has left only one arm, and that has been compiled, its code.
    #[inline(always)]
    pub(crate) fn only_routine(&self, arms: Arms) -> Option<&Routine> {
        let is_only = arms & arms.wrapping_sub(1) == 0 && self.later_indexes.is_empty();
        self.arms.get(arms.trailing_zeros() as usize).filter(|_| is_only)?.get()
    }
}

pub(crate) enum Code {
    Choice(OnceCell<Box<Choice>>),
    Primitive(Primitive),
}

pub(crate) struct Procedure {
    /// The number of words in a goal's arguments, which is one more in a traced run.
    pub(crate) width: u32,
    pub(crate) code: Code,
}

impl Procedure {
    #[inline]
    pub(crate) fn is_choice(&self) -> bool {
        matches!(self.code, Code::Choice(_))
    }
}

/// Terms with their types.
pub(crate) type Typed = Vec<(Word, TypeNumber)>;

pub(crate) struct Program {
    /// For each definition.
    procedures: Vec<Procedure>,
    pub(crate) listing: RefCell<Listing>,
    pub(crate) recording: Rc<Recording>,
    pub(crate) types: Arc<Types>,
    populations: OnceCell<Vec<Population>>,
    /// For each type, [`Types::containing`] it.
    containing: Vec<OnceCell<Vec<bool>>>,
    pub(crate) is_traced: bool,
}

impl std::ops::Index<DefinitionId> for Program {
    type Output = Procedure;

    #[inline]
    fn index(&self, id: DefinitionId) -> &Procedure {
        &self.procedures[id.0 as usize]
    }
}

impl Program {
    pub(crate) fn new(recording: Rc<Recording>, types: Arc<Types>, is_traced: bool) -> Self {
        let procedure = |definition: &Definition| Procedure {
            width: definition.arity as u32 + u32::from(is_traced),
            code: match definition.primitive() {
                Some(primitive) => Code::Primitive(primitive.clone()),
                None => Code::Choice(OnceCell::new()),
            },
        };
        Self {
            procedures: recording.definitions.iter().map(procedure).collect(),
            listing: RefCell::new(Listing::new(recording.definitions.len())),
            recording,
            populations: OnceCell::new(),
            containing: vec![OnceCell::new(); types.len()],
            types,
            is_traced,
        }
    }

    /// The registers for the arguments of any goal. Each arm adds its own as it is compiled.
    pub(crate) fn first_registers(&self) -> Vec<Word> {
        let widest = self.procedures.iter().map(|procedure| procedure.width).max().unwrap_or(0);
        vec![Word::NIL; widest as usize + BLOCK]
    }

    #[inline]
    pub(crate) fn signature(&self, id: DefinitionId) -> &Signature {
        &self.recording[id].signature
    }

    pub(crate) fn population(&self, ty: TypeNumber) -> Population {
        self.populations.get_or_init(|| self.types.populations())[ty.index()]
    }

    /// For each type, whether its values can have a part of type `part`, or be one.
    #[inline]
    pub(crate) fn containing(&self, part: TypeNumber) -> &[bool] {
        self.containing[part.index()].get_or_init(|| self.types.containing(part))
    }

    /// The arguments of a goal that people are shown.
    pub(crate) fn typed_arguments(&self, id: DefinitionId, words: &[Word], heap: &Heap) -> Typed {
        let declared = &self.signature(id).types;
        let types = match self.recording[id].primitive() {
            Some(Primitive::Enumerate) => &[heap.type_of(words[0])][..],
            Some(Primitive::DifferFrom) => &[heap.own_type(words[0]).unwrap_or(declared[0]); 2],
            Some(Primitive::Absent) => &[declared[0], TypeNumber(words[2].payload() as u16)],
            _ => declared,
        };
        words.iter().copied().zip(types.iter().copied()).collect()
    }

    fn alternatives(&self, id: DefinitionId) -> &Alternatives {
        self.recording[id].alternatives().expect("only a choice is compiled")
    }

    #[inline(always)]
    pub(crate) fn choice(&self, id: DefinitionId, heap: &Heap) -> &Choice {
        let Code::Choice(cell) = &self[id].code else { unreachable!("only a choice is compiled") };
        cell.get_or_init(|| self.compile_choice(id, heap))
    }

    /// Where the code of the choice `id` starts.
    #[inline(always)]
    pub(crate) fn entry(&self, id: DefinitionId, heap: &Heap) -> Label {
        self.choice(id, heap);
        self.listing.borrow().entries[id.0 as usize]
    }

    #[cold]
    fn compile_choice(&self, id: DefinitionId, heap: &Heap) -> Box<Choice> {
        let Alternatives { parameters, clauses, branching } = self.alternatives(id);
        // A trace would say of the last arm left that it fitted.
        let stops_at_one = clauses.len() <= Arms::BITS as usize && !self.is_traced;
        let index = |group: &[_]| {
            // A single arm just runs.
            if clauses.len() == 1 {
                return Index { arms: 1, ..Index::default() };
            }
            let mut index = Index::default();
            for clause in group {
                let (solution, guards) =
                    Solution::of_head(clause, parameters, &self.recording, heap);
                index.add(&solution, parameters, !guards.is_empty());
            }
            index.finish(stops_at_one, self.is_traced)
        };
        let mut indexes = clauses.chunks(Arms::BITS as usize).map(index);
        let choice = Box::new(Choice {
            id,
            arms: clauses.iter().map(|_| OnceCell::new()).collect(),
            index: indexes.next().unwrap_or_default(),
            later_indexes: indexes.collect(),
            branching: *branching,
            recursion: OnceCell::new(),
        });
        choice.emit_entry(&mut self.listing.borrow_mut());
        choice
    }

    /// Whether branching on the goal in `registers`, which the `fitting` arms fit, seems to end.
    #[inline]
    pub(crate) fn outlook(
        &self,
        choice: &Choice,
        fitting: Arms,
        registers: &[Word],
        store: &Store,
    ) -> Outlook {
        let recursion =
            choice.recursion.get_or_init(|| Recursion::of(self, choice.id, &store.heap));
        recursion.outlook(fitting, registers, store, self)
    }

    /// The code of an arm. The first time, it adds the arm's registers to `registers`.
    #[inline(always)]
    pub(crate) fn routine(
        &self,
        choice: &Choice,
        arm: u32,
        heap: &Heap,
        registers: &mut Vec<Word>,
    ) -> Routine {
        *choice.arms[arm as usize].get_or_init(|| self.compile_arm(choice, arm, heap, registers))
    }

    #[cold]
    fn compile_arm(
        &self,
        choice: &Choice,
        arm: u32,
        heap: &Heap,
        registers: &mut Vec<Word>,
    ) -> Routine {
        let (recording, Alternatives { parameters, clauses, .. }) =
            (&*self.recording, self.alternatives(choice.id));
        let clause = &clauses[arm as usize];
        let (mut solution, guards) = Solution::of_head(clause, parameters, recording, heap);
        let goals = solution.add_names(clause, recording);

        let listing = &mut *self.listing.borrow_mut();
        let start = listing.next_label();
        if self.is_traced && clauses.len() > 1 {
            listing.ops.push(Op::Log(arm));
        }
        let context = self.is_traced.then_some(parameters.len() as Register);
        let mut emitter = Emitter::new(self, &solution, context, listing, registers);
        emitter.read_all(0, parameters);
        guards.into_iter().for_each(|guard| emitter.test(guard));
        let head_end = emitter.finish(&goals);
        choice.link(arm, start, listing);
        Routine { start, head_end }
    }
}
