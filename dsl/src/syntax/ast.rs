//! Lustre as it is written. The dialects' spellings of one construct share one form.
//!
//! There is no form for parentheses: the printer puts them where they are needed. Code that
//! stands in no file takes [`Span::NONE`], which the `From` conversions give it.

use crate::normal::{FloatType, IntType};
use cocompiler_source::{Name, Span};

/// Whose reading of a text holds where the dialects of Lustre disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// That of the Lustre compilers: integer division truncates, as in C.
    #[default]
    Standard,
    /// That of the Kind 2 model checker: division of `int`s is Euclidean, and `int` of a real
    /// rounds down.
    Kind2,
    /// As [`Self::Kind2`], but with the reading of version 3.0 where that differs from 2.2's.
    Kind2V3,
}

impl Dialect {
    /// Whether it is that of any version of Kind 2.
    pub fn is_kind2(self) -> bool {
        matches!(self, Self::Kind2 | Self::Kind2V3)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// Gives division its meaning, and the printer its spellings.
    pub(crate) dialect: Dialect,
    pub(crate) declarations: Vec<Declaration>,
    /// Where its contracts stand. Only a proof reads them.
    pub(crate) contracts: Vec<Span>,
}

/// A name at a place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Declaration {
    /// `include "path"`
    Include(Ident),
    /// lustrec's `#open "module"`
    OpenModule(Ident),
    /// lustrec's `#open <library>`
    OpenLibrary(Ident),
    /// A function of a library that is open. It counts only where it is called, and a node of the
    /// same name hides it.
    Provided(Node),
    Type(TypeDecl),
    Constant(Constant),
    Node(Node),
}

/// `type name = definition;`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TypeDecl {
    pub name: Ident,
    pub definition: TypeDefinition,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TypeDefinition {
    /// `type name;`
    Abstract,
    Alias(Type),
    Enum(Vec<Ident>),
    Record(Vec<Variable>),
    /// `type name<parameters> = definition;`
    Generic(Vec<Ident>, Box<TypeDefinition>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Bool,
    /// `Int32` prints as `int`.
    Int(IntType),
    /// `Float64` prints as `real`.
    Float(FloatType),
    Named(Ident),
    /// `subrange [low, high] of int`, where `None` is `*`.
    Subrange(Option<Box<Expr>>, Option<Box<Expr>>),
    /// `element^length`
    Array(Box<Type>, Box<Expr>),
    /// `[a, b]`
    Tuple(Vec<Type>),
    /// `name<arguments>`
    Applied(Ident, Vec<Type>),
    Refined(Box<Refinement>),
}

/// `subtype { value: base | predicate }`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Refinement {
    pub value: Ident,
    pub base: Type,
    pub predicate: Expr,
}

/// `const name: ty = value;`, with a type, a value or both.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constant {
    pub name: Ident,
    pub ty: Option<Type>,
    pub value: Option<Expr>,
    pub span: Span,
}

/// `name: ty when clock`: a flow or a record's field. Neighbours that are alike print as a group.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub name: Ident,
    pub ty: Type,
    pub clock: Option<Sampling>,
    /// A `const` parameter.
    pub is_const: bool,
    /// The value of a field that a record literal leaves out.
    pub default: Option<Box<Expr>>,
}

/// What follows `when`: the ticks at which `condition` has the value `tag`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sampling {
    /// Mostly a name.
    pub condition: Box<Expr>,
    pub tag: Tag,
}

/// A value that selects a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Bool(bool),
    Enumerator(Ident),
    /// `_`: every value that no other branch has.
    Otherwise,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub kind: NodeKind,
    pub name: Ident,
    /// `<<const n: int; type t>>`
    pub statics: Vec<StaticParameter>,
    pub inputs: Vec<Variable>,
    pub outputs: Vec<Variable>,
    pub body: Body,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeKind {
    Node,
    Function,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    /// `extern function`, `function imported`
    External,
    Scope(Scope),
    /// `node name = callee;`, with or without inputs and outputs.
    Alias(Callee),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StaticParameter {
    Constant(Ident, Type),
    Type(Ident),
    /// Has no body.
    Node(Node),
}

/// `const ...; var ...; let ... tel`
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Scope {
    pub constants: Vec<Constant>,
    pub locals: Vec<Variable>,
    pub statements: Vec<Statement>,
    /// From the word that opens the statements to the end of the last, or of `tel`.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StatementKind {
    /// `targets = value`. A target is a name, a field, element or slice of one, or an array of
    /// targets.
    Equation(Vec<Expr>, Expr),
    Assert(Expr),
    /// `--%PROPERTY "label" condition`
    Property(Option<Name>, Expr),
    /// `--%MAIN`
    Main,
    /// `last flow = start`
    Last(Ident, Expr),
    /// `reset statements every condition`
    Reset(Vec<Statement>, Expr),
    /// `switch selector | labels do statements ... end`
    Switch(Expr, Vec<Branch>),
    /// `if condition then statements else statements fi`
    If(Expr, Vec<Statement>, Vec<Statement>),
    /// `when condition then statements else statements end`, or with several conditions
    /// `cond | condition: statements ... otherwise: statements end`. Only one branch runs.
    When(Vec<Guarded>, Vec<Statement>),
    /// `frame (flows) starts let statements tel`, where `starts` are equations.
    Frame(Vec<Ident>, Vec<Statement>, Vec<Statement>),
    Automaton(Automaton),
    /// lustrec's `automaton name state A: ...`, which starts in its first state, and restarts its
    /// states at other ticks.
    NamedAutomaton(Ident, Automaton),
    Scope(Scope),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Branch {
    /// Constants. With none, it is `_`, and takes every value that no other branch has.
    pub labels: Vec<Expr>,
    pub statements: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Guarded {
    pub condition: Expr,
    pub statements: Vec<Statement>,
}

/// `automaton initially if condition then A; otherwise B state A ... end`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Automaton {
    pub initially: Vec<(Expr, Ident)>,
    pub otherwise: Ident,
    pub states: Vec<State>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct State {
    pub name: Ident,
    pub scope: Scope,
    pub until: Vec<Transition>,
    pub unless: Vec<Transition>,
}

/// `condition then target`, which restarts the target, or `condition continue target`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Transition {
    pub condition: Expr,
    pub restarts: bool,
    pub target: Ident,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ExprKind {
    Bool(bool),
    /// Takes the type that its context needs, else `int`. May be negative.
    Int(i128),
    /// Takes the type that its context needs, else `real`. May be negative, and is finite.
    Float(f64),
    /// A literal of `float32`, which prints as `Float` does, with the digits of that type.
    Float32(f32),
    /// A flow, a constant or an enumerator.
    Name(Name),
    /// `last flow`
    Last(Ident),
    /// Of any length but one.
    Tuple(Vec<Expr>),
    /// `'(a, b)`: one value, of a tuple type.
    TupleValue(Vec<Expr>),
    /// `{a, b}`: the same to Kind 2 before version 3.0, and a set since.
    Braces(Vec<Expr>),
    Unary(UnaryOp, Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `when condition then a else b`, which runs only the branch that is taken.
    LazyIf(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `with condition then a else b`, which is chosen before the program runs.
    With(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `uint8(e)`, `real(e)`: to a type of number. A literal in it takes that type if it fits.
    Cast(Box<Type>, Box<Expr>),
    /// `#(a, b, c)`
    AtMostOne(Vec<Expr>),
    When(Box<Expr>, Sampling),
    /// `a + b when c` with no parentheses. It samples the sum, as in Vélus, unless `a` is on that
    /// clock already: then it samples `b`, as in Lustre V6.
    LooseWhen(Box<Expr>, Sampling),
    /// `merge clock (tag => value) ...`
    Merge(Ident, Vec<(Tag, Expr)>),
    /// `case selector of (tag => value) ...`
    Case(Box<Expr>, Vec<(Tag, Expr)>),
    Call(Box<Call>),
    /// `[a, b, c]`
    Array(Vec<Expr>),
    /// `array[index]`
    Index(Box<Expr>, Box<Expr>),
    /// `array[first .. last step stride]`
    Slice(Box<Expr>, Box<Slice>),
    /// `array[index := value]`, and so for a record or a tuple.
    Update(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `ty { field = value; ... }`. Without a name, the context gives the type.
    Record(Option<Name>, Vec<(Ident, Expr)>),
    /// `record.field`, or `tuple.%0` with the field `%0`.
    Field(Box<Expr>, Ident),
    /// `record{field := value}`
    UpdateField(Box<Expr>, Ident, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slice {
    pub first: Expr,
    pub last: Expr,
    pub stride: Option<Expr>,
}

/// `callee(args)`, `(restart callee every restart)(args)`, `condact(...)`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Call {
    pub callee: Callee,
    pub args: Vec<Expr>,
    pub restart: Option<Expr>,
    /// As in lustrec, `restart` counts only at the ticks at which the call runs.
    pub samples_restart: bool,
    pub activation: Option<Activation>,
}

/// `name<<statics>>`
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Callee {
    pub name: Ident,
    pub statics: Vec<StaticArgument>,
}

/// A bare name is a `Value`, whatever it names.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StaticArgument {
    Value(Expr),
    Type(Type),
    /// Also an operator, named as it is spelt.
    Node(Callee),
}

/// Runs a call only while `condition` holds, on arguments that are not sampled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Activation {
    pub condition: Expr,
    /// `condact(condition, f(x), defaults)` holds its results between runs. With `None`,
    /// `(activate f every condition)(x)` leaves them absent.
    pub defaults: Option<Vec<Expr>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Neg,
    Not,
    /// `lnot`
    BitNot,
    Pre,
    Current,
    /// `floor(e)`: the greatest `int` that is not above a real.
    Floor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    /// `->`
    Arrow,
    Fby,
    /// `=>`
    Implies,
    Or,
    Xor,
    And,
    /// `==>`, which runs its right operand only if the left does not decide, as the next two do.
    LazyImplies,
    /// `or else`
    OrElse,
    /// `and then`
    AndThen,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    Mul,
    /// `/`, on any numbers.
    Div,
    /// `div`, on integers.
    IntDiv,
    Mod,
    /// `land`
    BitAnd,
    /// `lor`
    BitOr,
    /// `lxor`
    BitXor,
    /// `lsl`
    Shl,
    /// `lsr`
    Shr,
    /// `value ^ length`
    Repeat,
    /// `a | b`, on arrays.
    Concat,
}

impl From<Name> for Ident {
    fn from(name: Name) -> Self {
        Self { name, span: Span::NONE }
    }
}

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Self { kind, span: Span::NONE }
    }
}

impl From<Ident> for Expr {
    fn from(ident: Ident) -> Self {
        Self { kind: ExprKind::Name(ident.name), span: ident.span }
    }
}

impl From<Name> for Expr {
    fn from(name: Name) -> Self {
        ExprKind::Name(name).into()
    }
}

impl From<StatementKind> for Statement {
    fn from(kind: StatementKind) -> Self {
        Self { kind, span: Span::NONE }
    }
}

impl Expr {
    pub(crate) fn unary(op: UnaryOp, operand: Self) -> Self {
        ExprKind::Unary(op, Box::new(operand)).into()
    }

    pub(crate) fn binary(op: BinaryOp, left: Self, right: Self) -> Self {
        let span = left.span.to(right.span);
        Self { kind: ExprKind::Binary(op, Box::new(left), Box::new(right)), span }
    }

    pub(crate) fn if_then_else(condition: Self, then: Self, otherwise: Self) -> Self {
        ExprKind::If(Box::new(condition), Box::new(then), Box::new(otherwise)).into()
    }
}

impl BinaryOp {
    /// `and` for `and then`, and so for the other lazy operators.
    pub(crate) fn eager(self) -> Self {
        match self {
            Self::LazyImplies => Self::Implies,
            Self::OrElse => Self::Or,
            Self::AndThen => Self::And,
            other => other,
        }
    }
}

impl Variable {
    /// On the base clock.
    pub(crate) fn new(name: impl Into<Ident>, ty: Type) -> Self {
        Self { name: name.into(), ty, clock: None, is_const: false, default: None }
    }
}

impl Sampling {
    pub(crate) fn new(condition: impl Into<Expr>, tag: Tag) -> Self {
        Self { condition: Box::new(condition.into()), tag }
    }
}

impl Call {
    /// `callee(args)`
    pub(crate) fn new(callee: impl Into<Ident>, args: Vec<Expr>) -> Self {
        let callee = Callee { name: callee.into(), statics: Vec::new() };
        Self { callee, args, restart: None, samples_restart: false, activation: None }
    }
}
