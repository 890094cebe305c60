//! Compiles recorded relations to the instructions of the machine.

mod emit;
pub(crate) mod index;
mod solve;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::heap::Heap;
use crate::logic::shape::{TypeNumber, Types};
use crate::record::definition::{
    Branching, Clause, Definition, DefinitionId, Goal, Meaning, Overrides, Primitive, Recording,
    Signature,
};
use crate::word::{Header, Word};
use crate::words::BLOCK;
use emit::Emitter;
use index::{Arms, Index};
use solve::Solution;

/// The first registers hold a goal's arguments. Each arm has others of its own, for its variables
/// and its constants.
pub(crate) type Register = u32;

/// A node with up to this many fields is read and written without a loop.
pub(crate) const SHORT_NODE: usize = 4;

/// A range of [`Program::operands`].
#[derive(Clone, Copy)]
pub(crate) struct Operands {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum Op {
    /// Unifies a register with a constant of one word.
    Expect {
        register: Register,
        constant: Word,
    },
    /// If the register holds a node with this header, copies its fields to the registers from
    /// `fields` on and skips the `skip + 1` instructions that would build it. If it is unbound, runs that code.
    Open {
        register: Register,
        header: Header,
        fields: Register,
        skip: u32,
    },
    /// Binds the variable that `Open` found to the node just built, and skips the code that would
    /// have matched its fields.
    Bind {
        register: Register,
        value: Register,
        may_occur: bool,
        skip: u32,
    },
    Fresh {
        register: Register,
        ty: TypeNumber,
    },
    /// Builds a short node. The fields that it lacks are ground constants.
    Make {
        register: Register,
        header: Header,
        fields: [Register; SHORT_NODE],
    },
    MakeLong {
        register: Register,
        header: Header,
        fields: Operands,
    },
    Unify {
        left: Register,
        right: Register,
    },
    Differ {
        left: Register,
        right: Register,
        site: DefinitionId,
    },
    /// Pushes goals, each as its arguments and then its definition.
    Push(Operands),
    /// In a traced run, notes which arm this is.
    Log(u32),
}

pub(crate) struct Arm {
    pub(crate) code: Vec<Op>,
    /// How much of the code decides whether the arm fits.
    pub(crate) head: usize,
}

pub(crate) struct Choice {
    pub(crate) arms: Vec<Arm>,
    pub(crate) indexes: Vec<Index>,
    pub(crate) branching: Branching,
}

pub(crate) enum Code {
    Choice(Choice),
    Primitive(Primitive),
}

pub(crate) struct Procedure {
    pub(crate) arity: u32,
    /// The number of words in a goal's arguments, which is one more in a traced run.
    pub(crate) width: u32,
    pub(crate) code: Code,
    pub(crate) signature: Signature,
    /// For a disequality or an absence, the procedure that carries on with a disequality.
    pub(crate) differ_from: DefinitionId,
    /// For an absence, whether each type can contain the part.
    pub(crate) searched: Vec<bool>,
}

impl Procedure {
    /// If it is an absence, the type of the part.
    #[inline]
    pub(crate) fn absent_type(&self) -> Option<TypeNumber> {
        self.signature.types.first().copied().filter(|_| !self.searched.is_empty())
    }

    pub(crate) fn is_disequality(&self) -> bool {
        matches!(self.code, Code::Primitive(Primitive::Differ | Primitive::DifferFrom))
    }
}

/// Terms with their types.
pub(crate) type Typed = Vec<(Word, TypeNumber)>;

pub(crate) struct Program {
    pub(crate) procedures: Vec<Procedure>,
    operands: Vec<Register>,
    /// As they are at the start, with the constants in place.
    pub(crate) registers: Vec<Word>,
    pub(crate) types: Arc<Types>,
    pub(crate) overrides: Vec<Overrides>,
    /// For each type, whether its values can be listed, and whether they never run out. A type
    /// with its own unification is neither.
    pub(crate) finite: Vec<bool>,
    pub(crate) endless: Vec<bool>,
    pub(crate) enumerate: DefinitionId,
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
    pub(crate) fn compile(
        recording: &Recording,
        heap: &Heap,
        types: Arc<Types>,
        is_traced: bool,
    ) -> Self {
        let widest = recording.definitions.iter().map(|it| it.arity).max().unwrap_or(0);
        let finite = types.finite();
        let endless = types
            .iter()
            .zip(&finite)
            .map(|(info, finite)| !finite && info.unify.is_none())
            .collect();
        let mut program = Self {
            procedures: Vec::new(),
            operands: Vec::new(),
            registers: vec![Word::NIL; widest + BLOCK],
            types,
            overrides: recording.overrides.clone(),
            finite,
            endless,
            enumerate: DefinitionId(0),
            is_traced,
        };
        let mut continuations = Vec::new();
        for definition in &recording.definitions {
            let differ_from =
                DefinitionId((recording.definitions.len() + continuations.len()) as u32);
            let procedure = program.procedure(definition, differ_from, recording, heap);
            program.procedures.push(procedure);
            if let Some(Primitive::Differ | Primitive::Absent) = definition.primitive() {
                let meaning = Meaning::Primitive(Primitive::DifferFrom);
                let rest =
                    Definition { signature: definition.signature.clone(), arity: 3, meaning };
                continuations.push(program.procedure(&rest, differ_from, recording, heap));
            }
        }
        program.procedures.extend(continuations);

        program.enumerate = DefinitionId(program.procedures.len() as u32);
        let (name, location) = (Some("enumerate"), std::panic::Location::caller());
        let signature = Signature { name, owner: "query", location, types: Vec::new() };
        let meaning = Meaning::Primitive(Primitive::Enumerate);
        let enumerate = Definition { signature, arity: 1, meaning };
        let procedure = program.procedure(&enumerate, program.enumerate, recording, heap);
        program.procedures.push(procedure);
        program
    }

    #[inline(always)]
    pub(crate) fn operands(&self, operands: Operands) -> &[Register] {
        &self.operands[operands.start as usize..operands.end as usize]
    }

    /// The arguments of a goal that people are shown.
    pub(crate) fn typed_arguments(&self, id: DefinitionId, words: &[Word], heap: &Heap) -> Typed {
        let (procedure, first) = (&self[id], words.first().copied().unwrap_or(Word::NIL));
        let declared = procedure.signature.types.iter().copied();
        let types: Vec<TypeNumber> = match procedure.code {
            Code::Primitive(Primitive::Enumerate) => vec![heap.type_of(first)],
            Code::Primitive(Primitive::DifferFrom) => heap
                .own_type(first)
                .into_iter()
                .chain(declared)
                .take(1)
                .flat_map(|ty| [ty, ty])
                .collect(),
            Code::Primitive(Primitive::Absent) => {
                declared.take(1).chain([TypeNumber(words[2].payload() as u16)]).collect()
            }
            _ => declared.collect(),
        };
        words.iter().copied().zip(types).collect()
    }

    fn procedure(
        &mut self,
        definition: &Definition,
        differ_from: DefinitionId,
        recording: &Recording,
        heap: &Heap,
    ) -> Procedure {
        let arity = definition.arity as u32;
        let width = arity + u32::from(self.is_traced);
        let code = match &definition.meaning {
            Meaning::Primitive(primitive) => Code::Primitive(primitive.clone()),
            Meaning::Clauses { parameters, clauses, branching } => {
                let mut choice =
                    Choice { arms: Vec::new(), indexes: Vec::new(), branching: *branching };
                for group in clauses.chunks(Arms::BITS as usize) {
                    let mut index = Index::default();
                    for clause in group {
                        let mut arm = self.arm(clause, parameters, &mut index, recording, heap);
                        if self.is_traced && clauses.len() > 1 {
                            arm.code.insert(0, Op::Log(choice.arms.len() as u32));
                            arm.head += 1;
                        }
                        choice.arms.push(arm);
                    }
                    choice.indexes.push(index);
                }
                Code::Choice(choice)
            }
        };
        let searched = match definition.primitive() {
            Some(Primitive::Absent) => self.types.containing(definition.signature.types[0]),
            _ => Vec::new(),
        };
        Procedure {
            arity,
            width,
            code,
            signature: definition.signature.clone(),
            differ_from,
            searched,
        }
    }

    fn arm(
        &mut self,
        clause: &Clause,
        parameters: &[Word],
        index: &mut Index,
        recording: &Recording,
        heap: &Heap,
    ) -> Arm {
        let is_test = |goal: &&Goal| {
            matches!(recording[goal.callee].primitive(), Some(Primitive::Unify | Primitive::Differ))
        };
        let unifies =
            |goal: &Goal| matches!(recording[goal.callee].primitive(), Some(Primitive::Unify));
        let (head, body) = clause.goals.split_at(clause.goals.iter().take_while(is_test).count());

        let mut solution = Solution::new(heap, clause.start);
        let mut guards: Vec<&Goal> = head.iter().collect();
        guards.retain(|goal| {
            !(unifies(goal) && solution.add(goal.arguments[0], goal.arguments[1], parameters))
        });
        index.add(&solution, parameters, !guards.is_empty());

        // A later unification only gives a term a name if no goal before it has that variable.
        let mut used = FxHashSet::default();
        let mut goals = Vec::new();
        for (position, goal) in head.iter().chain(body).enumerate() {
            let mut only_names = || solution.name(goal.arguments[0], goal.arguments[1], &used);
            if position >= head.len() && !(unifies(goal) && only_names()) {
                goals.push(goal);
            }
            solution.note_variables(&goal.arguments, &mut used);
        }

        let context = self.is_traced.then_some(parameters.len() as Register);
        let mut emitter = Emitter::new(&solution, &mut self.operands, &mut self.registers);
        emitter.read_all(0, parameters);
        for guard in guards {
            let (left, right) =
                (emitter.build(guard.arguments[0]), emitter.build(guard.arguments[1]));
            emitter.code.push(if unifies(guard) {
                Op::Unify { left, right }
            } else {
                Op::Differ { left, right, site: guard.callee }
            });
        }
        let head = emitter.code.len();
        emitter.push_goals(&goals, context);
        Arm { code: emitter.code, head }
    }
}
