//! Parts of a normal program in Lustre syntax, on one line, for messages and traces.

use super::{
    BinaryOp, Call, Decl, Equation, EquationKind, Expr, ExprKind, FloatType, Memory, Run, Type,
    UnaryOp,
};
use super::{float_type_name, int_type_name};
use std::fmt::{Display, Formatter, Result};

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match *self {
            Self::Bool => f.write_str("bool"),
            Self::Int(ty) => f.write_str(int_type_name(ty)),
            Self::Float(ty) => f.write_str(float_type_name(ty)),
            Self::Enum(name) | Self::Compound(name) => name.fmt(f),
        }
    }
}

impl Display for Decl {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        write!(f, "{}: {}", self.name, self.ty)
    }
}

impl Display for UnaryOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Neg => "-",
            Self::Not => "not",
            Self::BitNot => "lnot",
        })
    }
}

impl Display for BinaryOp {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "mod",
            Self::BitAnd => "land",
            Self::BitOr => "lor",
            Self::BitXor => "lxor",
            Self::Shl => "lsl",
            Self::Shr => "lsr",
            Self::Eq => "=",
            Self::Ne => "<>",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::And => "and",
            Self::Or => "or",
            Self::Xor => "xor",
        })
    }
}

/// An expression in parentheses, unless it needs none anywhere.
struct Operand<'a>(&'a Expr<'a>);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let loose = match self.0.kind {
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::If(..) => true,
            ExprKind::Int(value) => value < 0,
            ExprKind::Float(bits) => f64::from_bits(bits).is_sign_negative(),
            _ => false,
        };
        if loose { write!(f, "({})", self.0) } else { self.0.fmt(f) }
    }
}

/// Items with a separator between them.
struct List<'a, T>(&'a [T], &'a str);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let mut separator = "";
        self.0
            .iter()
            .try_for_each(|item| write!(f, "{}{item}", std::mem::replace(&mut separator, self.1)))
    }
}

impl Display for Expr<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.kind {
            ExprKind::Bool(value) => value.fmt(f),
            ExprKind::Int(value) => value.fmt(f),
            ExprKind::Float(bits) if self.ty == Type::Float(FloatType::Float32) => {
                write!(f, "{:?}", f64::from_bits(bits) as f32)
            }
            ExprKind::Float(bits) => write!(f, "{:?}", f64::from_bits(bits)),
            ExprKind::Enumerator(name) | ExprKind::Constant(name) | ExprKind::Flow(_, name) => {
                name.fmt(f)
            }
            ExprKind::Zero => write!(f, "{} {{}}", self.ty),
            ExprKind::Build(parts) => write!(f, "{} {{ {} }}", self.ty, List(parts, "; ")),
            ExprKind::Field(record, field) => write!(f, "{}.{field}", Operand(record)),
            ExprKind::Index(array, index) => write!(f, "{}[{index}]", Operand(array)),
            ExprKind::Unary(UnaryOp::Neg, operand) => write!(f, "-{}", Operand(operand)),
            ExprKind::Unary(op, operand) => write!(f, "{op} {}", Operand(operand)),
            ExprKind::Binary(op, a, b) => write!(f, "{} {op} {}", Operand(a), Operand(b)),
            ExprKind::If(condition, a, b) => write!(f, "if {condition} then {a} else {b}"),
            ExprKind::Cast(operand) => write!(f, "{}({operand})", self.ty),
            ExprKind::Apply(function, args) => write!(f, "{function}({})", List(args, ", ")),
        }
    }
}

/// A group is shown as the `switch` block that it resembles.
impl Display for Equation<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self.kind {
            EquationKind::Define { target, value }
            | EquationKind::Adopt { target, input: value } => write!(f, "{target} = {value};"),
            EquationKind::Splice { target, array, run: &Run { source, from, at, length, .. } } => {
                let [to, from] = [at, from].map(|first| format!("{first} ..+ {length}"));
                write!(f, "{target} = {}[{to} := {}[{from}]];", Operand(array), Operand(source))
            }
            EquationKind::Update { target, array, index, value } => {
                write!(f, "{target} = {}[{index} := {value}];", Operand(array))
            }
            EquationKind::Fill { target, value } => write!(f, "{target} = {}^_;", Operand(value)),
            EquationKind::Delay { flow, start, next } => {
                write!(f, "{flow} = {} fby {};", Operand(start), Operand(next))
            }
            EquationKind::Call { call, restart: None } => write_call(f, call, call.callee),
            EquationKind::Call { call, restart: Some(restart) } => {
                write_call(f, call, format_args!("(restart {} every {restart})", call.callee))
            }
            EquationKind::Iterate { counter, rounds, go, call } => {
                write!(f, "for {counter} < {rounds} ")?;
                go.iter().try_for_each(|go| write!(f, "while {go} "))?;
                f.write_str("do ")?;
                write_call(f, call, call.callee)
            }
            EquationKind::Reset { condition, memories } => {
                write!(f, "reset {} every {condition};", List(memories, ", "))
            }
            EquationKind::Assume { condition } => write!(f, "assert {condition};"),
            EquationKind::Property { label, condition } => {
                write!(f, "--%PROPERTY \"{label}\" {condition};")
            }
            EquationKind::Present { flow } => write!(f, "_ = {flow};"),
            EquationKind::When { clock, then, otherwise } => {
                write!(f, "switch {clock} | true do {}", List(then, " "))?;
                if !otherwise.is_empty() {
                    write!(f, " | false do {}", List(otherwise, " "))?;
                }
                f.write_str(" end;")
            }
            EquationKind::Case { clock, branches, otherwise } => {
                write!(f, "switch {clock}")?;
                for branch in branches {
                    write!(
                        f,
                        " | {} do {}",
                        List(branch.labels, ", "),
                        List(branch.equations, " ")
                    )?;
                }
                otherwise.iter().try_for_each(|rest| write!(f, " | _ do {}", List(rest, " ")))?;
                f.write_str(" end;")
            }
        }
    }
}

fn write_call(f: &mut Formatter<'_>, call: &Call<'_>, callee: impl Display) -> Result {
    match call.results {
        [result] => write!(f, "{result} = ")?,
        results => write!(f, "({}) = ", List(results, ", "))?,
    }
    write!(f, "{callee}({});", List(call.args, ", "))
}

impl Display for Memory<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Flow(flow, _) => flow.fmt(f),
            Self::Instance(instance) => instance.name.fmt(f),
        }
    }
}
