//! The instructions of the machine.

use std::rc::Rc;

use crate::logic::shape::TypeNumber;
use crate::record::definition::{DefinitionId, Host};
use crate::word::{Header, Word};

/// The first registers hold a goal's arguments. Each arm has others of its own, for its variables
/// and its constants.
pub(crate) type Register = u32;

/// The position of an instruction in the [`Listing`].
pub(crate) type Label = u32;

/// A node with up to this many fields is read and written without a loop.
pub(crate) const SHORT_NODE: usize = 4;

/// A range of [`Listing::operands`].
#[derive(Clone, Copy)]
pub(crate) struct Operands {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

/// Where the result of a goal that runs in place goes.
#[derive(Clone, Copy)]
pub(crate) enum Output {
    /// In a register that has no term yet.
    Name(Register),
    Unify(Register),
}

/// A Rust function and its input.
pub(crate) struct HostCall {
    pub(crate) host: Rc<Host>,
    /// The fields of a tuple that is never built, or else the whole input first.
    pub(crate) input: [Register; SHORT_NODE],
    pub(crate) is_tuple: bool,
}

/// A node to build. The fields that it lacks are ground constants.
#[derive(Clone, Copy)]
pub(crate) struct Node<const N: usize> {
    pub(crate) header: Header,
    pub(crate) fields: [Register; N],
}

// A tag of its own is quicker to read than one that hides in a field.
#[repr(u8)]
pub(crate) enum Op {
    /// Hands the goal in the registers back to the machine, since it has no code.
    Leave,
    /// If the register holds a term with one of these keys, or with another, goes to the only arm
    /// that then fits. The next instruction stands in where that is not known.
    Switch {
        register: Register,
        keys: [Word; 2],
        targets: [Label; 2],
        otherwise: Label,
    },
    /// The same for more keys: those of [`Listing::cases`] from `start` on, by their discriminant.
    Jump {
        register: Register,
        start: u32,
        mask: u32,
    },
    /// Asks the whole index of a choice.
    Choose(DefinitionId),
    /// Unifies a register with a constant of one word.
    Expect {
        register: Register,
        constant: Word,
    },
    /// If the register holds a node with this header, copies its fields to the registers from
    /// `fields` on and skips the instructions that would build it. If it is unbound, runs those.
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
        skip: u32,
    },
    /// `Make` and `Bind` in one. The variable can occur only in the fields whose bit is among the
    /// `suspects`.
    BindPair {
        suspects: u8,
        register: Register,
        skip: u32,
        node: Node<2>,
    },
    BindShort {
        suspects: u8,
        skip: u16,
        register: Register,
        node: Node<SHORT_NODE>,
    },
    Fresh {
        register: Register,
        ty: TypeNumber,
    },
    FreshTwo {
        registers: [Register; 2],
        types: [TypeNumber; 2],
    },
    MakePair {
        register: Register,
        node: Node<2>,
    },
    MakeShort {
        register: Register,
        node: Node<SHORT_NODE>,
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
    /// Skips the next instruction if the terms are known to differ.
    Differ {
        left: Register,
        right: Register,
    },
    /// If the input is known and simple, calls the function, and skips the instructions that would
    /// defer that.
    Host {
        skip: u32,
        output: Output,
        call: Box<HostCall>,
    },
    /// The same for a hash table.
    Lookup {
        table: Register,
        key: Register,
        output: Output,
        skip: u32,
    },
    /// Notes a goal, to be pushed on top of the others when the arm ends.
    Defer(Operands),
    /// Pushes goals, each as its arguments and then its definition.
    Push(Operands),
    /// Ends the arm with a goal that need not go through the stack. Spare arguments are ignored.
    ShortCall {
        callee: DefinitionId,
        arguments: [Register; 3],
    },
    Call {
        callee: DefinitionId,
        arguments: [Register; 6],
    },
    /// Ends the arm.
    Return,
    /// In a traced run, notes which arm this is.
    Log(u32),
}

/// Where the code of one arm is.
#[derive(Clone, Copy)]
pub(crate) struct Routine {
    pub(crate) start: Label,
    /// The end of the instructions that decide whether the arm fits.
    pub(crate) head_end: Label,
}

/// All the code that has been compiled. It is one array, so that a call follows few pointers.
pub(crate) struct Listing {
    pub(crate) ops: Vec<Op>,
    pub(super) operands: Vec<Register>,
    pub(crate) cases: Vec<(Word, Label)>,
    /// Where the code of each definition starts.
    pub(crate) entries: Vec<Label>,
}

impl Listing {
    pub(super) fn new(definitions: usize) -> Self {
        let (operands, cases) = Default::default();
        Self { ops: vec![Op::Leave], operands, cases, entries: vec![0; definitions] }
    }

    pub(super) fn next_label(&self) -> Label {
        self.ops.len() as Label
    }

    #[inline(always)]
    pub(crate) fn operands(&self, operands: Operands) -> &[Register] {
        &self.operands[operands.start as usize..operands.end as usize]
    }
}
