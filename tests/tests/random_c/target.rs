//! The types and literals of each processor that modules are made for.

use crate::expressions::{Promoted, Scalar, scalar};

#[derive(Clone, Copy)]
pub struct Target {
    /// For `--target`.
    pub name: &'static str,
    /// The bits of an `int`, and of a `long` and a `size_t`.
    int: u32,
    long: u32,
    size: u32,
}

pub const HOST: Target = Target { name: "host", int: 32, long: 64, size: 64 };
pub const ARM: Target = Target { name: "arm-none-eabi", int: 32, long: 32, size: 32 };
pub const AVR: Target = Target { name: "avr", int: 16, long: 32, size: 16 };

impl Target {
    /// What a type of this width becomes in arithmetic.
    fn promoted(self, width: u32, is_unsigned: bool) -> Promoted {
        Promoted { width: width.max(self.int), is_unsigned: is_unsigned && width >= self.int }
    }

    /// An `int` whose values need at most this many bits.
    pub fn int(self, bits: u32) -> Scalar {
        scalar("", self.promoted(self.int, false), bits.min(self.int))
    }

    pub fn integers(self) -> [Scalar; 10] {
        let types = [
            ("int8_t", 8, false),
            ("uint8_t", 8, true),
            ("int16_t", 16, false),
            ("uint16_t", 16, true),
            ("int", self.int, false),
            ("uint32_t", 32, true),
            ("int64_t", 64, false),
            ("uint64_t", 64, true),
            ("bool", 1, true),
            ("char", 8, false),
        ];
        types.map(|(name, width, is_unsigned)| {
            scalar(name, self.promoted(width, is_unsigned), width)
        })
    }

    pub fn literals(self) -> Vec<(&'static str, Scalar)> {
        let small = [
            ("0", 1),
            ("1", 1),
            ("2", 2),
            ("3", 2),
            ("7", 3),
            ("10", 4),
            ("(-1)", 1),
            ("(-5)", 3),
            ("100", 7),
            ("127", 7),
            ("128", 8),
            ("255", 8),
            ("256", 9),
            ("'A'", 7),
            ("LIMIT", 6),
            ("0x7FFF", 15),
        ];
        let signed = |width, bits| scalar("", self.promoted(width, false), bits);
        let unsigned = |width| scalar("", self.promoted(width, true), width);
        let others = [
            ("65535", signed(32, 16)),
            ("INT32_MAX", signed(32, 31)),
            ("1u", unsigned(self.int)),
            ("MASK", unsigned(self.int)),
            ("0x80000000", unsigned(32)),
            ("UINT32_MAX", unsigned(32)),
            ("4L", signed(self.long, 3)),
            ("5000000000", signed(64, 33)),
            ("sizeof(struct pair)", unsigned(self.size)),
        ];
        small.into_iter().map(|(text, bits)| (text, self.int(bits))).chain(others).collect()
    }

    /// Only the host's `sin` is the interpreter's to the last bit.
    pub fn real_functions(self) -> [&'static str; 6] {
        [
            "fabs",
            "fabsf",
            "sqrtf",
            "floor",
            if self.name == HOST.name { "sin" } else { "ceil" },
            "roundf",
        ]
    }

    /// On the host, without `math.h`, which would take most of the compiler's time.
    pub fn math_header(self) -> &'static str {
        match self.name == HOST.name {
            true => {
                "double fabs(double), floor(double), sin(double);\nfloat fabsf(float), sqrtf(float), roundf(float);\n"
            }
            false => "#include <math.h>\n",
        }
    }
}
