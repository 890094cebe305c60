//! Types, clocks and flows of a generated program.

use fastrand::Rng;
use std::fmt;

pub const COLOURS: Type = Type::Enum("colour", &["Red", "Green", "Blue"]);
pub const SIDES: Type = Type::Enum("side", &["Left", "Right"]);
pub const INT: Type = Type::Int("int", 32, true);
pub const REAL: Type = Type::Float("real");
pub const FLOATS: [Type; 2] = [REAL, Type::Float("float32")];
pub const INTEGERS: [Type; 8] = [
    INT,
    Type::Int("uint8", 8, false),
    Type::Int("uint32", 32, false),
    Type::Int("int16", 16, true),
    Type::Int("uint16", 16, false),
    Type::Int("int8", 8, true),
    Type::Int("int64", 64, true),
    Type::Int("uint64", 64, false),
];
const POINT: Type = Type::Record("point", &[("x", INT), ("valid", Type::Bool)]);
const TRIPLE: Type = Type::Array(&INT, 3);
pub const COMPOUNDS: [Type; 9] = [
    POINT,
    TRIPLE,
    Type::Array(&INT, 2),
    Type::Array(&INTEGERS[1], 4),
    Type::Array(&INT, 6),
    Type::Array(&TRIPLE, 5),
    Type::Array(&POINT, 2),
    Type::Array(&Type::Array(&Type::Bool, 2), 3),
    Type::Record("track", &[("spot", POINT), ("past", TRIPLE), ("tint", COLOURS)]),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Bool,
    /// With its width, and whether it is signed.
    Int(&'static str, u32, bool),
    Float(&'static str),
    Enum(&'static str, &'static [&'static str]),
    Record(&'static str, &'static [(&'static str, Type)]),
    Array(&'static Type, usize),
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => f.write_str("bool"),
            Self::Int(name, ..)
            | Self::Float(name)
            | Self::Enum(name, _)
            | Self::Record(name, _) => f.write_str(name),
            Self::Array(element, length) => write!(f, "{element}^{length}"),
        }
    }
}

impl Type {
    /// Its values, if it can be a clock.
    pub fn tags(self) -> &'static [&'static str] {
        match self {
            Self::Bool => &["true", "false"],
            Self::Enum(_, tags) => tags,
            _ => &[],
        }
    }

    pub fn declaration(self) -> Option<String> {
        match self {
            Self::Enum(name, tags) => {
                Some(format!("type {name} = enum {{ {} }};", tags.join(", ")))
            }
            Self::Record(name, fields) => {
                let fields = join(fields.iter().map(|(name, ty)| format!("{name}: {ty}")), "; ");
                Some(format!("type {name} = struct {{ {fields} }};"))
            }
            _ => None,
        }
    }

    /// The columns of a flow `name` of this type.
    pub fn leaves(self, name: &str) -> Vec<(String, Self)> {
        match self {
            Self::Record(_, fields) => fields
                .iter()
                .flat_map(|(field, ty)| ty.leaves(&format!("{name}.{field}")))
                .collect(),
            Self::Array(ty, length) => {
                (0..length).flat_map(|at| ty.leaves(&format!("{name}[{at}]"))).collect()
            }
            _ => vec![(name.to_owned(), self)],
        }
    }

    /// A value of a scalar type, as a trace has it: mostly small, at times near a bound.
    pub fn cell(self, random: &mut Rng) -> String {
        match self {
            Self::Int(_, bits, signed) => {
                let max = (1_i128 << (bits - u32::from(signed))) - 1;
                let min = if signed { -max - 1 } else { 0 };
                let value = match random.u8(..10) {
                    0 => min + random.i128(0..2),
                    1 => max - random.i128(0..2),
                    2 => random.i128(min..=max),
                    _ => random.i128(min.max(-9)..=9),
                };
                value.to_string()
            }
            Self::Float(_) => format!("{:?}", f64::from(random.i16(-300..300)) / 20.0),
            _ => self.tags()[random.usize(..self.tags().len())].to_owned(),
        }
    }

    pub fn literal(self, random: &mut Rng) -> String {
        match self {
            Self::Record(name, fields) => {
                let fields =
                    fields.iter().map(|(name, ty)| format!("{name} = {}", ty.literal(random)));
                format!("{name} {{ {} }}", join(fields, "; "))
            }
            Self::Array(ty, length) => {
                format!("[{}]", join((0..length).map(|_| ty.literal(random)), ", "))
            }
            Self::Int(name, ..) | Self::Float(name) => match self.cell(random) {
                cell if self != INT && self != REAL => format!("{name}({cell})"),
                cell if cell.starts_with('-') => format!("({cell})"),
                cell => cell,
            },
            _ => self.cell(random),
        }
    }
}

/// The ticks at which `flow` is `tag`.
#[derive(Clone, PartialEq)]
pub struct Sample {
    pub flow: String,
    pub tag: &'static str,
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag {
            "true" => write!(f, "when {}", self.flow),
            "false" => write!(f, "when not {}", self.flow),
            tag => write!(f, "when {tag}({})", self.flow),
        }
    }
}

/// From the base clock down.
pub type Clock = [Sample];

#[derive(Clone)]
pub struct Flow {
    pub name: String,
    pub ty: Type,
    pub clock: Vec<Sample>,
    pub has_last: bool,
}

impl Flow {
    /// The clock on which it is `tag`.
    pub fn sampled(&self, tag: &'static str) -> Vec<Sample> {
        [&self.clock[..], &[Sample { flow: self.name.clone(), tag }]].concat()
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name, self.ty)?;
        self.clock.last().map_or(Ok(()), |sample| write!(f, " {sample}"))
    }
}

pub fn join(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}
