//! The syntax of normal Lustre.
//!
//! Equations stand in the order in which they run. Clocks are factored out: an equation is on the
//! clock of the [`EquationKind::When`] and [`EquationKind::Case`] groups around it, and may read
//! any flow on that clock or a faster one, so `when` is implicit. A flow that every branch of one
//! group defines is their `merge`, on the clock around the group.
//!
//! The form has two levels. In a [`Valid`](super::Valid) program each flow has one definition, and
//! each group tests a flow. The relation works on the *in-place* level, where a name may also stand
//! for several flows that take turns in one place, each replacing the one before.
//! [`in_place`](crate::in_place) leads from each level to the other.

use cocompiler_source::{Name, Span};
use walrus::Logic;

/// A whole program. Everything is declared before its use, and the last node is the main one.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Program<'a> {
    pub types: &'a [TypeDecl<'a>],
    /// Only those that an equation reads.
    pub constants: &'a [Constant<'a>],
    pub externals: &'a [External<'a>],
    pub nodes: &'a [Node<'a>],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
#[non_exhaustive]
pub enum Type {
    Bool,
    Int(IntType),
    Float(FloatType),
    Enum(Name),
    /// A declared record or array. Each array type has one name.
    Compound(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum IntType {
    Int8,
    Int16,
    Int32,
    Int64,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum FloatType {
    Float32,
    Float64,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct TypeDecl<'a> {
    pub name: Name,
    pub shape: Shape<'a>,
    pub span: Span,
}

/// None is empty. Enumerators differ across the program.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum Shape<'a> {
    Enum(&'a [Name]),
    Record(&'a [Decl]),
    Array(Type, u32),
}

/// A flow or a record's field, with its type. No flow has the name of a constant, an enumerator
/// or an external function.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Decl {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Constant<'a> {
    pub name: Name,
    pub ty: Type,
    /// Literals, enumerators, `Zero` and `Build` only. `None` if the program does not give it.
    pub value: Option<Expr<'a>>,
    pub span: Span,
}

/// A function with no body.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct External<'a> {
    pub name: Name,
    pub inputs: &'a [Decl],
    pub returns: Returns<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub enum Returns<'a> {
    /// One value: called by [`ExprKind::Apply`].
    Value(Type),
    /// No value or several: called by [`EquationKind::Call`].
    Flows(&'a [Decl]),
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Node<'a> {
    pub name: Name,
    pub kind: NodeKind,
    pub inputs: &'a [Decl],
    /// In place only: how each input is passed, if any is borrowed.
    pub passing: &'a [Passing],
    pub outputs: &'a [Decl],
    /// The local flows that no delay defines.
    pub locals: &'a [Decl],
    /// The local flows that a delay defines.
    pub delays: &'a [Decl],
    /// In place only.
    pub variables: &'a [Variable<'a>],
    /// One for each call of a [`NodeKind::Node`]. Their names differ from those of the flows.
    pub instances: &'a [Instance],
    pub equations: &'a [Equation<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logic)]
pub enum NodeKind {
    /// May have memory.
    Node,
    /// Has no delays and no instances.
    Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logic)]
pub enum Passing {
    Copied,
    /// It stays where the caller has it.
    Borrowed,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Instance {
    pub name: Name,
    pub node: Name,
    /// For an iterator, which has a memory for each of its rounds.
    pub rounds: Option<u32>,
    pub span: Span,
}

/// The one place of a flow `x` and of `last x`. It is named as that delay would be, and holds the
/// old value until an equation defines the new one. A tick that defines none keeps the old.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Variable<'a> {
    pub decl: Decl,
    pub start: Expr<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Equation<'a> {
    pub kind: EquationKind<'a>,
    pub span: Span,
}

/// A `target` or a result is an [`ExprKind::Flow`] of role `Local` or `Output`, which comes before
/// every read of it.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum EquationKind<'a> {
    /// `target = value`. In place, the target may be a part of a flow, whose other parts stay.
    Define { target: &'a Expr<'a>, value: &'a Expr<'a> },
    /// In place only: `output = input`, where the caller may have given both the same place.
    Adopt { target: &'a Expr<'a>, input: &'a Expr<'a> },
    /// `target = array[index := value]`
    Update { target: &'a Expr<'a>, array: &'a Expr<'a>, index: &'a Expr<'a>, value: &'a Expr<'a> },
    /// `target = value ^ n`, where the type of `target` gives `n`.
    Fill { target: &'a Expr<'a>, value: &'a Expr<'a> },
    /// `target` is `array`, with a run of its elements replaced. In place, both are one flow.
    Splice { target: &'a Expr<'a>, array: &'a Expr<'a>, run: &'a Run<'a> },
    /// `flow = start fby next`, where `start` reads no flow and calls nothing. It comes after every
    /// read of `flow`, but that in `next`. In place, it also gives a variable its new value.
    Delay { flow: Name, start: &'a Expr<'a>, next: &'a Expr<'a> },
    /// `results = (restart callee every restart)(args)`. An argument for a sampled input is a flow
    /// or a literal, and the flow may be on that slower clock, as a result may.
    Call { call: &'a Call<'a>, restart: Option<&'a Expr<'a>> },
    /// `map`, `red` and their kin: `call` is one round, and `counter` its number.
    ///
    /// Its arguments are the counter if the callee takes it, the start of each accumulator, and
    /// then values and elements `a[counter]`. Its results are whether to go on if there is a `go`,
    /// the accumulators, and then elements `b[counter]`. In place, `go` and each start are the
    /// flows that take those results.
    Iterate { counter: Name, rounds: u32, go: Option<&'a Expr<'a>>, call: &'a Call<'a> },
    /// `reset .. every condition`, for the memories of that block. They are on this clock or a
    /// slower one, and nothing before this equation uses them.
    Reset { condition: &'a Expr<'a>, memories: &'a [Memory<'a>] },
    /// `assert condition`
    Assume { condition: &'a Expr<'a> },
    /// `--%PROPERTY "label" condition`
    Property { label: Name, condition: &'a Expr<'a> },
    /// States the clock of a flow: the one that this equation is on. There is one for each sampled
    /// input, before any read of it, for each sampled output, and for each input or local that
    /// nothing reads.
    Present { flow: Name },
    /// Equations on the two sub-clocks of a `bool`. `clock` is a flow or its negation.
    When { clock: &'a Expr<'a>, then: &'a [Equation<'a>], otherwise: &'a [Equation<'a>] },
    /// Equations on the sub-clocks of an enum or an integer. `clock` is a flow; a value has at
    /// most one branch. All the groups on one flow divide its values in the same way.
    Case { clock: &'a Expr<'a>, branches: &'a [Branch<'a>], otherwise: Option<&'a [Equation<'a>]> },
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Call<'a> {
    pub callee: Name,
    /// `None` for a function, which has no `restart` either.
    pub instance: Option<Name>,
    pub args: &'a [Expr<'a>],
    pub results: &'a [Expr<'a>],
}

/// `length` elements of `source`, from the position `from`, which go to the position `at`.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Run<'a> {
    pub source: &'a Expr<'a>,
    pub from: u32,
    pub at: u32,
    pub length: u32,
    /// A local `int` that has no equation, as the counter of an iterator is.
    pub counter: Name,
    /// The last element moves first, as it must when an array shifts towards its end in place.
    pub is_backwards: bool,
}

/// What a reset starts afresh.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub enum Memory<'a> {
    /// A delay or a variable, and its start.
    Flow(&'a Expr<'a>, &'a Expr<'a>),
    Instance(Instance),
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Branch<'a> {
    /// Literals, enumerators, or constants with or without a cast. At least one.
    pub labels: &'a [Expr<'a>],
    pub equations: &'a [Equation<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Type,
    pub span: Span,
}

/// Operators take integers of 32 or 64 bits: narrower ones are cast up, and the result back.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum ExprKind<'a> {
    Bool(bool),
    /// In the range of its type.
    Int(i128),
    /// The bits of an `f64`, which for a `float32` holds a value of that type.
    Float(u64),
    Enumerator(Name),
    Constant(Name),
    Flow(Role, Name),
    /// The record or array whose leaves are all zero, `false` or the first enumerator.
    Zero,
    /// A record from its fields in order, or an array from its elements.
    Build(&'a [Expr<'a>]),
    Field(&'a Expr<'a>, Name),
    /// The index has any integer type.
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    /// Only the branch that is taken is computed.
    If(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// From a number or a `bool` to another type of number. Integers wrap and floats truncate.
    Cast(&'a Expr<'a>),
    /// A call of an external function that returns one value.
    Apply(Name, &'a [Expr<'a>]),
}

/// The list of its node that declares a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum Role {
    /// In `inputs` or `locals`.
    Local,
    /// In `outputs`, or an input that is borrowed: the caller holds it.
    Output,
    /// In `delays` or `variables`.
    Delayed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
#[non_exhaustive]
pub enum UnaryOp {
    Neg,
    Not,
    BitNot,
}

/// Both operands have one type, but for the count of a shift.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
#[non_exhaustive]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Truncates on integers.
    Div,
    /// Takes the sign of the dividend. Integers only.
    Mod,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    /// On numbers, `bool` and enums, as `Ne` is.
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// Computes its right operand only if the left does not decide, as `Or` does.
    And,
    Or,
    Xor,
}
