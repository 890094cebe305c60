//! The typed syntax of the C subset. Canonical C is a part of it.
//!
//! Every conversion is a node of the tree, whether the text spelled it or not. The typing departs
//! from C's in ways that change no value: comparisons and logical operators give `_Bool`, every
//! condition is one, and an enumerator has the type of its enum.

use cocompiler_source::{Name, Span};
use walrus::Logic;

/// A linked program. Names are C identifiers, unique within their name space. Each list has what
/// is used before its user, where C allows.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Unit<'a> {
    pub types: &'a [TypeDecl<'a>],
    pub globals: &'a [Global<'a>],
    /// The functions that have no body.
    pub prototypes: &'a [Signature<'a>],
    pub functions: &'a [Function<'a>],
}

/// A type without its typedefs and qualifiers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum Type<'a> {
    Void,
    Bool,
    Int(IntType),
    Float(FloatType),
    /// By tag. One that has none takes the name of its typedef, else a made-up one.
    Enum(Name),
    /// A struct or a union, named as an enum is. It has no declaration if it is incomplete, or
    /// stands for a type outside the subset, such as `long double`.
    Struct(Name),
    Pointer(&'a Type<'a>),
    Array(&'a Type<'a>, u32),
    /// The result and the parameters.
    Function(&'a Type<'a>, &'a [Type<'a>]),
}

/// By size and sign. The target decides which of these `char`, `int` and `long` are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum IntType {
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum FloatType {
    Float,
    Double,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct TypeDecl<'a> {
    pub name: Name,
    pub shape: Shape<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum Shape<'a> {
    Enum(&'a [Enumerator]),
    Struct(&'a [Field<'a>]),
    Union(&'a [Field<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Enumerator {
    pub name: Name,
    /// `None` if it is one more than the one before, or 0 for the first.
    pub value: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Field<'a> {
    pub decl: Decl<'a>,
    /// The width of a bit-field.
    pub bits: Option<u32>,
}

/// A variable, a parameter or a field.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Decl<'a> {
    pub name: Name,
    pub ty: Type<'a>,
    pub qualifier: Qualifier,
    pub span: Span,
}

/// Of the object itself, or of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Logic)]
#[non_exhaustive]
pub enum Qualifier {
    None,
    Const,
    /// Also `const volatile`.
    Volatile,
}

/// An object of static storage, a function's own `static` too.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Global<'a> {
    pub decl: Decl<'a>,
    pub linkage: Linkage,
    pub init: Option<Expr<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logic)]
pub enum Linkage {
    Static,
    /// Defined here, and seen from other files.
    Public,
    /// Declared, and defined in no file that was given.
    Extern,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Signature<'a> {
    pub name: Name,
    pub result: Type<'a>,
    pub params: &'a [Decl<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Function<'a> {
    pub signature: Signature<'a>,
    pub linkage: Linkage,
    /// No two of its variables have one name, and none hides a global that it uses.
    pub body: &'a [Stmt<'a>],
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

/// The braces around the body of a branch or a loop are not a `Block`.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum StmtKind<'a> {
    Declare(&'a Decl<'a>, Option<&'a Expr<'a>>),
    Expr(&'a Expr<'a>),
    Block(&'a [Stmt<'a>]),
    If(&'a Expr<'a>, &'a [Stmt<'a>], &'a [Stmt<'a>]),
    /// The subject keeps an enum type if every label is one of its enumerators.
    Switch(&'a Expr<'a>, &'a [Case<'a>]),
    /// `for`, and `while` as a `for` with a condition alone.
    For {
        init: &'a [Stmt<'a>],
        condition: Option<&'a Expr<'a>>,
        step: Option<&'a Expr<'a>>,
        body: &'a [Stmt<'a>],
    },
    DoWhile(&'a [Stmt<'a>], &'a Expr<'a>),
    Break,
    Continue,
    Return(Option<&'a Expr<'a>>),
    Goto(Name),
    Label(Name),
    /// `assert(e)` with its text as the label, or `cocompile_check(e, "label")`.
    Check(Name, &'a Expr<'a>),
    /// `cocompile_assume(e)`
    Assume(&'a Expr<'a>),
}

/// One label, and the statements up to the next. Control falls through.
#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Case<'a> {
    /// Of the subject's type: an `Int`, an `Enumerator`, the `Global` of a macro, or a `Cast` of one
    /// of those two. `None` for `default`.
    pub label: Option<&'a Expr<'a>>,
    pub body: &'a [Stmt<'a>],
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub ty: Type<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Logic)]
#[non_exhaustive]
pub enum ExprKind<'a> {
    /// Of an integer, `_Bool` or enum type, or the null pointer. A minus sign or a conversion
    /// applied to a literal is folded into it.
    Int(i128),
    /// The bits of an `f64`, which for a `float` holds a value of that type.
    Float(u64),
    /// A string literal, as an array of `char`; each character stands for one byte.
    Text(Name),
    Enumerator(Name),
    /// A parameter or an automatic variable.
    Local(Name),
    Global(Name),
    /// A function's address.
    Function(Name),
    /// `{0}` for a struct, a union or an array.
    Zero,
    /// An initialiser or a compound literal, with every field or element in order. For a union,
    /// the members up to the one that is given; those before it are zeros that only hold a place.
    Aggregate(&'a [Expr<'a>]),
    /// `base.field`
    Member(&'a Expr<'a>, Name),
    /// `pointer->field`
    Arrow(&'a Expr<'a>, Name),
    /// `base[index]`: the base is an array or a pointer, and the index is not promoted.
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Deref(&'a Expr<'a>),
    AddressOf(&'a Expr<'a>),
    Unary(UnaryOp, &'a Expr<'a>),
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    /// Branches of one type keep it, unpromoted.
    Conditional(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// To a different type, never `_Bool` (that is `!= 0`). One node takes an operand straight to
    /// the type that the operator works in. An array decays by a cast to a pointer.
    Cast(&'a Expr<'a>),
    Call(Name, &'a [Expr<'a>]),
    CallPointer(&'a Expr<'a>, &'a [Expr<'a>]),
    Assign(&'a Expr<'a>, &'a Expr<'a>),
    /// `target op= value`, computed in the type of `value`; for a shift or a pointer, in the
    /// promoted type of `target`.
    Modify(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    Step(StepOp, &'a Expr<'a>),
    Comma(&'a Expr<'a>, &'a Expr<'a>),
    /// A construct outside the subset, by its description. It is refused only if it is reached.
    Unsupported(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum UnaryOp {
    Neg,
    Not,
    BitNot,
}

/// Operands have one type, but for a shift's count and a pointer's offset. They are promoted, but
/// for two `_Bool`s under `==`, `!=` and `^`, and two of one enum under `==` and `!=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Logic)]
pub enum StepOp {
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}
