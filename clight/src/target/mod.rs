//! The processor and compiler that C is read for, and C's arithmetic on constants.
//!
//! Only the front end and [`Layouts`] depend on the target. The typed tree computes in 32 bits or
//! more on every target, and spells out each wrap to a narrower `int`.

mod layout;
mod number;

pub use layout::{ANONYMOUS, Layout, Layouts, PADDING, Placement, is_padding};
pub use number::{NoMeaning, Number};

use crate::ast::{FloatType, IntType, Type};
use std::{fmt, str::FromStr};

/// What C leaves to the processor and its compiler: sizes, alignment, signs and byte order.
///
/// `char`, `short`, `long long` and `float` have 8, 16, 64 and 32 bits on all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Target {
    /// The family, which decides what assembly means and which emulator runs the C.
    pub processor: Processor,
    /// Plain `char`.
    pub char: IntType,
    /// `int`
    pub int: IntType,
    /// `long`
    pub long: IntType,
    /// `size_t`
    pub size: IntType,
    /// `uintptr_t`, which is as large as a pointer.
    pub address: IntType,
    /// `double`
    pub double: FloatType,
    /// `long double`, if it has no more than 64 bits.
    pub long_double: Option<FloatType>,
    /// Whether an enum takes the smallest type that holds its enumerators.
    pub short_enums: bool,
    /// A scalar is aligned to its size, or to this many bytes if that is less.
    pub max_alignment: u64,
    /// The most alignment that any field gets, as under `-fpack-struct=N`.
    pub packing: Option<u64>,
    /// Whether every struct is `packed`, as under `-fpack-struct`.
    pub packs_structs: bool,
    /// Where bit-fields lie.
    pub bit_fields: BitFields,
    /// Whether a bit-field that is declared without `signed` or `unsigned` has a sign.
    pub signed_bit_fields: bool,
    /// Whether the most significant byte comes first. Bit-fields then start at the top bit too.
    pub big_endian: bool,
}

/// A family of processors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Processor {
    /// The machine that runs the tool.
    Host,
    /// 32-bit ARM.
    Arm,
    /// 8-bit AVR.
    Avr,
    /// RISC-V.
    RiscV,
    /// MSP430.
    Msp430,
    /// PowerPC.
    PowerPc,
    /// One that only its compiler describes.
    Other,
}

/// The ways in which compilers lay out bit-fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BitFields {
    /// Each lies within one aligned object of its type. One with no name does not align its struct.
    SystemV,
    /// The same, but one with no name aligns its struct too.
    Aapcs,
    /// Each follows the one before, whatever its type.
    Contiguous,
}

impl Target {
    /// x86-64 Linux.
    pub const HOST: Self = Self {
        processor: Processor::Host,
        char: IntType::I8,
        int: IntType::I32,
        long: IntType::I64,
        size: IntType::U64,
        address: IntType::U64,
        double: FloatType::Double,
        long_double: None,
        short_enums: false,
        max_alignment: 8,
        packing: None,
        packs_structs: false,
        bit_fields: BitFields::SystemV,
        signed_bit_fields: true,
        big_endian: false,
    };

    /// As `riscv32-unknown-elf-gcc` has it.
    pub const RISCV32: Self = Self {
        processor: Processor::RiscV,
        char: IntType::U8,
        long: IntType::I32,
        size: IntType::U32,
        address: IntType::U32,
        ..Self::HOST
    };

    /// As `arm-none-eabi-gcc` has it.
    pub const ARM: Self = Self {
        processor: Processor::Arm,
        long_double: Some(FloatType::Double),
        short_enums: true,
        bit_fields: BitFields::Aapcs,
        ..Self::RISCV32
    };

    /// As `powerpc-eabi-gcc` has it.
    pub const POWERPC: Self =
        Self { processor: Processor::PowerPc, big_endian: true, ..Self::RISCV32 };

    /// As `msp430-elf-gcc` has it.
    pub const MSP430: Self = Self {
        processor: Processor::Msp430,
        int: IntType::I16,
        size: IntType::U16,
        address: IntType::U16,
        long_double: Some(FloatType::Double),
        max_alignment: 2,
        ..Self::RISCV32
    };

    /// As `avr-gcc` has it.
    pub const AVR: Self = Self {
        processor: Processor::Avr,
        char: IntType::I8,
        double: FloatType::Float,
        long_double: Some(FloatType::Float),
        max_alignment: 1,
        bit_fields: BitFields::Contiguous,
        ..Self::MSP430
    };

    /// The targets that `--target` knows.
    pub const NAMED: [(&str, Self); 6] = [
        ("host", Self::HOST),
        ("arm-none-eabi", Self::ARM),
        ("avr", Self::AVR),
        ("riscv32", Self::RISCV32),
        ("msp430", Self::MSP430),
        ("powerpc-eabi", Self::POWERPC),
    ];

    /// C's integer promotion of an object of type `int`, or of a bit-field of that type.
    #[doc(hidden)]
    pub fn promote(&self, int: IntType, bit_field: Option<u32>) -> IntType {
        match bit_field.unwrap_or(int.bits()).cmp(&self.int.bits()) {
            std::cmp::Ordering::Less => self.int,
            std::cmp::Ordering::Equal => self.int.with_sign(int.is_signed()),
            std::cmp::Ordering::Greater => int,
        }
    }

    /// The type that holds the values of an enum with these least and greatest enumerators.
    #[doc(hidden)]
    pub fn enum_type(&self, least: i128, greatest: i128, packed: bool) -> Option<IntType> {
        let smallest = if packed || self.short_enums { 8 } else { self.int.bits() };
        let widths = [8, 16, 32].into_iter().filter(|&bits| bits >= smallest);
        let mut types = widths.filter_map(|bits| IntType::new(bits, least < 0));
        types.find(|int| int.holds(least) && int.holds(greatest))
    }
}

impl Default for Target {
    fn default() -> Self {
        Self::HOST
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::NAMED.iter().find(|(known, _)| *known == name);
        found.map(|(_, target)| *target).ok_or_else(|| {
            let names = Self::NAMED.map(|(name, _)| name).join(", ");
            format!("there is no target `{name}`; the targets are {names}")
        })
    }
}

/// Its name if it has one, and what sets it apart.
impl fmt::Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = Self::NAMED.iter().find(|(_, it)| it.processor == self.processor);
        write!(
            out,
            "{} (`int` of {} bits, `long` of {}, pointers of {}, `double` of {}, {} `char`",
            family.map_or("the compiler's target", |(name, _)| name),
            self.int.bits(),
            self.long.bits(),
            self.address.bits(),
            self.double.bits(),
            if self.char.is_signed() { "signed" } else { "unsigned" },
        )?;
        let unusual = [
            (self.short_enums, "short enums"),
            (self.packs_structs || self.packing.is_some(), "packed structs"),
            (!self.signed_bit_fields, "unsigned bit-fields"),
            (self.big_endian, "big-endian"),
        ];
        unusual.iter().filter(|it| it.0).try_for_each(|(_, words)| write!(out, ", {words}"))?;
        write!(out, ")")
    }
}

/// The type of C's usual arithmetic conversions, for two numbers that are already promoted.
pub fn common_type<'a>(left: Type<'a>, right: Type<'a>) -> Option<Type<'a>> {
    let rank = |ty| match ty {
        Type::Float(float) => Some((1, float.bits(), false)),
        Type::Int(int) => Some((0, int.bits(), !int.is_signed())),
        _ => None,
    };
    Some(if rank(left)? < rank(right)? { right } else { left })
}

impl IntType {
    /// `None` unless `bits` is 8, 16, 32 or 64.
    pub fn new(bits: u32, signed: bool) -> Option<Self> {
        let sizes = [Self::I8, Self::I16, Self::I32, Self::I64];
        sizes.into_iter().find(|int| int.bits() == bits).map(|int| int.with_sign(signed))
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::I8 | Self::U8 => 8,
            Self::I16 | Self::U16 => 16,
            Self::I32 | Self::U32 => 32,
            Self::I64 | Self::U64 => 64,
        }
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    pub fn with_sign(self, signed: bool) -> Self {
        let (with, without) = match self {
            Self::I8 | Self::U8 => (Self::I8, Self::U8),
            Self::I16 | Self::U16 => (Self::I16, Self::U16),
            Self::I32 | Self::U32 => (Self::I32, Self::U32),
            Self::I64 | Self::U64 => (Self::I64, Self::U64),
        };
        if signed { with } else { without }
    }

    pub fn min(self) -> i128 {
        if self.is_signed() { -1 << (self.bits() - 1) } else { 0 }
    }

    pub fn max(self) -> i128 {
        self.min() + (1 << self.bits()) - 1
    }

    pub fn holds(self, value: i128) -> bool {
        (self.min()..=self.max()).contains(&value)
    }

    /// The value of this type that equals `value` modulo its range.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits();
        if self.is_signed() { value << unused >> unused } else { value & self.max() }
    }
}

impl FloatType {
    pub fn bits(self) -> u32 {
        match self {
            Self::Float => 32,
            Self::Double => 64,
        }
    }
}
