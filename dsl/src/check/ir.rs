//! A checked program: well typed, well clocked and causal.
//!
//! There are no tuples: each expression is one stream, and each equation defines one whole flow.
//! Expressions are trees. Only calls are shared, through `Node::calls`. Statements keep the
//! order of the source, which is not an order in which they can run.
//!
//! Clocks ignore blocks: inside a branch or a state, a flow keeps the clock that it has outside,
//! and everything there runs only at the ticks at which that branch or state is active.
//!
//! Only [`check_whole`](super::check_whole) gives `Switch::labels`, `Call::iteration`,
//! `ExprKind::Slice` and `ExprKind::Concat`.

pub(crate) use crate::normal::{FloatType, IntType};
use cocompiler_source::{Name, Span};
use std::{ops::Index, sync::Arc};

/// Declares the index of one of the tables of `$owner`, so that `owner[id]` reads it.
macro_rules! table_index {
    ($vis:vis $id:ident: $owner:ident.$table:ident -> $item:ty) => {
        #[doc = concat!("A position in `", stringify!($owner), "::", stringify!($table), "`.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        $vis struct $id(pub(crate) u32);

        impl $id {
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.index()]
            }
        }
    };
}

table_index!(pub(crate) EnumId: Program.enums -> Enum);
table_index!(pub(crate) RecordId: Program.records -> Record);
table_index!(pub(crate) ArrayId: Program.arrays -> Array);
table_index!(pub(crate) ConstantId: Program.constants -> Constant);
table_index!(pub(crate) ExternalId: Program.externals -> External);
table_index!(pub NodeId: Program.nodes -> Node);
table_index!(pub FlowId: Node.flows -> Flow);
table_index!(pub(crate) ClockId: Node.clocks -> Clock);
table_index!(pub(crate) CallId: Node.calls -> Call);

/// Types, constants, and nodes with external functions are three name spaces. Enumerators share
/// that of the constants. Within one, names differ.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) enums: Vec<Enum>,
    pub(crate) records: Vec<Record>,
    pub(crate) arrays: Vec<Array>,
    pub(crate) constants: Vec<Constant>,
    pub(crate) externals: Vec<External>,
    /// Callees first. The main node need not be the last, nor reach them all.
    pub(crate) nodes: Vec<Node>,
    pub main: NodeId,
}

/// Two types are the same if they are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Bool,
    Int(IntType),
    Float(FloatType),
    Enum(EnumId),
    Record(RecordId),
    Array(ArrayId),
}

pub(crate) const INT: Type = Type::Int(IntType::Int32);
pub(crate) const REAL: Type = Type::Float(FloatType::Float64);

#[derive(Clone, Debug)]
pub(crate) struct Enum {
    pub name: Name,
    /// At least one.
    pub enumerators: Vec<Name>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub name: Name,
    /// At least one.
    pub fields: Vec<Field>,
    pub span: Span,
}

/// A record's field, or a parameter of an external function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub name: Name,
    pub ty: Type,
    /// As [`Flow::range`].
    pub range: Option<(i128, i128)>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Array {
    /// The first name that the program gives this type.
    pub name: Option<Name>,
    pub element: Type,
    /// At least one.
    pub length: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub name: Name,
    pub ty: Type,
    /// As [`Flow::range`].
    pub range: Option<(i128, i128)>,
    /// `None` if the program does not give it.
    pub value: Option<Value>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Bool(bool),
    /// In the range of its type.
    Int(i128),
    /// For a `float32`, a value of that type. A constant may be infinite or NaN.
    Float(f64),
    Enumerator(Tag),
    /// The fields of a record, or the elements of an array.
    Compound(Arc<[Value]>),
}

/// The position of an enumerator in its type. For a `bool`, 0 is `false` and 1 is `true`.
pub type Tag = u32;

/// A function with no body and no memory.
#[derive(Clone, Debug)]
pub(crate) struct External {
    pub name: Name,
    pub inputs: Vec<Field>,
    pub outputs: Vec<Field>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub name: Name,
    /// Declared with `function`, and so without memory.
    pub(crate) is_function: bool,
    /// The inputs, the outputs, then the locals of every scope.
    pub(crate) flows: Vec<Flow>,
    pub inputs: Vec<FlowId>,
    pub outputs: Vec<FlowId>,
    /// Each once, after the clock that it samples. The first is [`Clock::Base`].
    pub(crate) clocks: Vec<Clock>,
    pub(crate) calls: Vec<Call>,
    pub(crate) body: Vec<Statement>,
    pub(crate) summary: Summary,
    /// Of its name.
    pub span: Span,
}

/// What a caller needs to know of a node, its callees included.
#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub has_memory: bool,
    pub has_assertions: bool,
    pub has_properties: bool,
    /// For each output, the positions of the inputs that it reads within a tick, in order. Empty
    /// for a node that nothing calls.
    pub dependencies: Vec<Vec<u32>>,
}

#[derive(Clone, Debug)]
pub struct Flow {
    /// Those of the inputs and outputs differ. A local may repeat any name, and any flow may have
    /// the name of a constant or a node.
    pub name: Name,
    pub(crate) ty: Type,
    /// That of an input samples only inputs; that of an output, only inputs and outputs.
    pub(crate) clock: ClockId,
    /// The bounds of its `subrange`, which nothing enforces. For an array, those of each element.
    pub(crate) range: Option<(i128, i128)>,
    /// Made by the checker, as for the condition of a `condact`.
    pub(crate) is_synthetic: bool,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Clock {
    Base,
    /// The ticks of `parent`, which is the clock of `flow`, at which `flow` is `tag`.
    On {
        parent: ClockId,
        flow: FlowId,
        tag: Tag,
    },
}

impl ClockId {
    pub(crate) const BASE: Self = Self(0);
}

/// One instance of a node. It runs once at each tick of its clock, however many
/// `ExprKind::Result`s read it. They all stand in one block, which is the block of the call.
#[derive(Clone, Debug)]
pub struct Call {
    pub(crate) callee: Callee,
    /// One for each input. Where the callee's clocks sample an input, its argument is a flow.
    pub(crate) args: Vec<Expr>,
    /// The callee's base clock.
    pub(crate) clock: ClockId,
    /// Acts as a [`StatementKind::Reset`] around the callee, but not around the arguments.
    pub(crate) restart: Option<Expr>,
    /// An argument depends on a result within a tick, so the call cannot run as one step.
    pub(crate) feedback: bool,
    /// Makes this one call stand for an instance in each round of an iterator. It then has one
    /// clock, no `restart` and no `feedback`.
    pub(crate) iteration: Option<Iteration>,
    pub(crate) span: Span,
}

/// How an iterator calls its callee.
///
/// The arguments are `go` if it can stop, the accumulators, then the others. The results are the
/// callee's outputs: `more` if it can stop, the accumulators, then an array for each other one.
#[derive(Clone, Debug)]
pub(crate) struct Iteration {
    pub rounds: u32,
    /// The callee's first input is the number of the round, from 0, and has no argument.
    pub is_numbered: bool,
    /// No round runs if `go` is false, or after one that gave `more` false. The callee does not
    /// take `go`.
    pub can_stop: bool,
    /// How many results of each round are the first arguments of the next.
    pub accumulators: u32,
    /// One for each other argument.
    pub passing: Vec<Passing>,
}

/// What a round gets of an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passing {
    /// The element at its number.
    Each,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Callee {
    Node(NodeId),
    External(ExternalId),
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StatementKind {
    Define(FlowId, Expr),
    /// A call that has no results.
    Call(CallId),
    Assert(Expr),
    /// With its label: the name that it was given, else its text.
    Property(Name, Expr),
    /// Makes [`ExprKind::Last`] of the flow `start fby flow`, computed in this block.
    Last(FlowId, Expr),
    /// At each tick at which the condition is present and true, every memory in the block starts
    /// afresh before it is read. The condition has any clock: it also resets what is idle then.
    Reset(Vec<Statement>, Expr),
    Switch(Switch),
    Automaton(Automaton),
}

/// Runs one branch at each tick of the selector's clock.
#[derive(Clone, Debug)]
pub(crate) struct Switch {
    pub selector: Expr,
    /// Without `labels`, one for each [`Tag`], in that order.
    pub branches: Vec<Vec<Statement>>,
    /// For each branch, the values that pick it: literals, or
    /// constants that have a value. The last may have none, and then takes all the others.
    pub labels: Option<Vec<Vec<Expr>>>,
    /// The flows that every branch defines, all on the selector's clock. Within a branch they
    /// stand for its own definitions, so two branches may order them differently. Any other flow
    /// that a branch defines is local to it.
    pub defines: Vec<FlowId>,
}

/// Runs the body of one state at each tick of `clock`.
#[derive(Clone, Debug)]
pub(crate) struct Automaton {
    pub clock: ClockId,
    /// The first state is that of the first condition to hold at the first tick, else `otherwise`.
    /// The conditions belong to the block around the automaton.
    pub initially: Vec<(Expr, usize)>,
    pub otherwise: usize,
    pub states: Vec<State>,
    /// As in [`Switch::defines`].
    pub defines: Vec<FlowId>,
}

/// A tick starts in some state, and tests its `unless`. The first that holds picks the state whose
/// body runs. Then the first `until` of that state to hold picks where the next tick starts.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub name: Name,
    /// A block with the conditions of `unless`: defines synthetic flows that they read.
    pub before: Vec<Statement>,
    pub unless: Vec<Transition>,
    /// A block with the conditions of `until`.
    pub body: Vec<Statement>,
    pub until: Vec<Transition>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub condition: Expr,
    /// A position in [`Automaton::states`].
    pub target: usize,
    /// `then` resets the target's body as it is entered, and its `unless` block at the next tick
    /// that starts there. `continue` does not.
    pub restarts: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub clock: ClockId,
    pub span: Span,
}

/// Operands are on the clock of the whole, but where a form says otherwise.
#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Value),
    Constant(ConstantId),
    Flow(FlowId),
    Last(FlowId),
    /// The output of a call at this position.
    Result(CallId, u32),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// The branch that is not taken cannot fail, but its memories advance.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// From a number or a `bool` to another type of number. Integers wrap and floats truncate.
    Cast(Box<Expr>),
    /// Has no value at its first tick.
    Pre(Box<Expr>),
    Arrow(Box<Expr>, Box<Expr>),
    Fby(Box<Expr>, Box<Expr>),
    /// The clock of the whole says what samples the operand, which is on that clock's parent.
    When(Box<Expr>),
    /// One branch for each [`Tag`] of the flow, in that order, on the clock of that tag.
    Merge(FlowId, Vec<Expr>),
    /// `Current(value, start)` is `y` in `y = merge c value ((start -> pre y) when not c)`, where
    /// `value` is on a clock `c` just below that of the whole. With no `start`, it is `pre y`.
    Current(Box<Expr>, Option<Box<Expr>>),
    /// A record from its fields in order, or an array from its elements.
    Build(Vec<Expr>),
    /// The array whose elements are all this.
    Repeat(Box<Expr>),
    /// The elements of an array from this position on, as many as the type of the whole has.
    Slice(Box<Expr>, u32),
    /// The elements of one array, then those of another.
    Concat(Box<Expr>, Box<Expr>),
    /// The field at this position.
    Field(Box<Expr>, u32),
    /// `record{field := value}`
    UpdateField(Box<Expr>, u32, Box<Expr>),
    /// `array[index]`. An index has any integer type.
    Index(Box<Expr>, Box<Expr>),
    /// `array[index := value]`
    Update(Box<Expr>, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Neg,
    Not,
    BitNot,
    /// From a float to the greatest `int` that is not above it.
    Floor,
}

/// Both operands have one type, of any width, but for the count of a shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Truncates on integers, and follows IEEE 754 on floats.
    Div,
    /// Takes the sign of the dividend. Integers only.
    Mod,
    /// The quotient that goes with `EuclideanMod`. Signed integers only.
    EuclideanDiv,
    /// Never negative. Signed integers only.
    EuclideanMod,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    /// Keeps the sign of a signed type.
    Shr,
    /// On any type, records and arrays too, as `Ne` is.
    Eq,
    Ne,
    /// On numbers, as `Le`, `Gt` and `Ge` are.
    Lt,
    Le,
    Gt,
    Ge,
    /// The right operand cannot fail if the left decides, as for `Or`. `a => b` is `not a or b`.
    And,
    Or,
    Xor,
}

impl Expr {
    /// Its direct operands, from left to right. The arguments of a call are not among them.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &Self> {
        use ExprKind::*;
        let (boxed, listed): ([Option<&Self>; 3], &[Self]) = match &self.kind {
            Literal(_) | Constant(_) | Flow(_) | Last(_) | Result(..) => ([None; 3], &[]),
            Unary(_, a) | Cast(a) | Pre(a) | When(a) | Repeat(a) | Field(a, _) | Slice(a, _) => {
                ([Some(a), None, None], &[])
            }
            Binary(_, a, b)
            | Arrow(a, b)
            | Fby(a, b)
            | UpdateField(a, _, b)
            | Index(a, b)
            | Concat(a, b) => ([Some(a), Some(b), None], &[]),
            Current(a, b) => ([Some(a), b.as_deref(), None], &[]),
            If(a, b, c) | Update(a, b, c) => ([Some(a), Some(b), Some(c)], &[]),
            Merge(_, items) | Build(items) => ([None; 3], items),
        };
        boxed.into_iter().flatten().chain(listed)
    }
}
