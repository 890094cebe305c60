//! What printed code needs before it: hooks for checks, and silence on what its source really says.

use crate::{
    ast::{BinaryOp, Expr, ExprKind, Type},
    front::numbers::{bits, is_signed},
};
use std::collections::BTreeSet;

const CHECK: &str = "#ifndef COCOMPILE_ON_CHECK
#define COCOMPILE_ON_CHECK(holds, label) ((void)0)
#endif

static inline void cocompile_check(bool holds, const char *label)
{
    (void)holds;
    (void)label;
    COCOMPILE_ON_CHECK(holds, label);
}
";

const ASSUME: &str = "#ifndef COCOMPILE_ON_ASSUME
#define COCOMPILE_ON_ASSUME(holds) ((void)0)
#endif

static inline void cocompile_assume(bool holds)
{
    (void)holds;
    COCOMPILE_ON_ASSUME(holds);
}
";

const NON_FINITE: &str = "#define COCOMPILE_INFINITY (1.0 / 0.0)
#define COCOMPILE_NAN (0.0 / 0.0)
";

/// The longest string that every C99 compiler takes.
const PORTABLE_STRING_BYTES: usize = 4095;

#[derive(Default)]
pub(super) struct Needs {
    pub check: bool,
    pub assume: bool,
    pub non_finite: bool,
    /// Warnings, such as the one on `x == x`, that a faithful translation cannot avoid.
    pub silenced: BTreeSet<&'static str>,
}

impl Needs {
    pub fn prelude(&self) -> String {
        let pragma = |name| format!("#pragma GCC diagnostic ignored \"-W{name}\"\n");
        let pragmas: String = self.silenced.iter().map(pragma).collect();
        let pragmas = format!("#ifdef __GNUC__\n{pragmas}#endif\n");
        let parts = [
            (!self.silenced.is_empty(), &*pragmas),
            (self.non_finite, NON_FINITE),
            (self.check, CHECK),
            (self.assume, ASSUME),
        ];
        super::paragraphs(parts.map(|(needed, text)| if needed { text } else { "" }))
    }

    pub fn note_string(&mut self, bytes: usize) {
        self.silenced.extend((bytes > PORTABLE_STRING_BYTES).then_some("overlength-strings"));
    }

    /// `alike` tells whether the operands have one text.
    pub fn note_binary(&mut self, op: BinaryOp, left: &Expr<'_>, right: &Expr<'_>, alike: bool) {
        use BinaryOp::*;
        let (Type::Int(_) | Type::Bool | Type::Enum(_)) = left.ty else { return };
        let ((low, high), (least, most)) = (bounds(left), bounds(right));
        let names: &[&str] = match op {
            Eq | Ne | Lt | Le | Gt | Ge if alike => &["tautological-compare"],
            Eq | Ne if low == high && least == most => &[],
            Eq | Ne if high < least || most < low => &["type-limits"],
            Lt | Ge if high < least || most <= low => &["type-limits"],
            Gt | Le if high <= least || most < low => &["type-limits"],
            Div | Rem if (least, most) == (0, 0) => &["div-by-zero"],
            Shl | Shr if most < 0 => &["shift-count-negative"],
            Shl | Shr
                if least >= 32
                    && matches!(left.ty, Type::Int(int) if least >= bits(int).into()) =>
            {
                &["shift-count-overflow"]
            }
            Shl if high < 0 => &["shift-negative-value"],
            _ => &[],
        };
        self.silenced.extend(names);
    }
}

/// The least and the greatest value that the type of an integer operand allows.
fn bounds(expr: &Expr<'_>) -> (i128, i128) {
    let of_type = |ty| match ty {
        Type::Bool => (0, 1),
        Type::Int(int) if is_signed(int) => (-1 << (bits(int) - 1), (1 << (bits(int) - 1)) - 1),
        Type::Int(int) => (0, (1 << bits(int)) - 1),
        _ => (i128::MIN, i128::MAX),
    };
    let outer = of_type(expr.ty);
    match expr.kind {
        ExprKind::Int(value) => (value, value),
        ExprKind::Cast(operand) => Some(bounds(operand))
            .filter(|inner| outer.0 <= inner.0 && inner.1 <= outer.1)
            .unwrap_or(outer),
        _ => outer,
    }
}
