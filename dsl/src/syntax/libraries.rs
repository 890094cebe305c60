//! What `#open <library>` declares: functions with the names and the results of those in lustrec's
//! standard libraries.

use super::ast::Ident;
use cocompiler_source::Diagnostic;

const OF_ONE_REAL: &str = "acos acosh asin asinh atan atanh cbrt ceil cos cosh erf exp fabs floor \
    log log10 round sin sinh sqrt tan tanh trunc";
const OF_TWO_REALS: &str = "atan2 fmod pow";

const CONVERSIONS: &str = "\
function int_to_real(x: int) returns (y: real); let y = real(x); tel
function real_to_int(x: real) returns (y: int); let y = int(x); tel
function _Floor(x: real) returns (y: int); let y = int(_floor(x)); tel
function _Ceiling(x: real) returns (y: int); let y = int(_ceil(x)); tel
function _Round(x: real) returns (y: int); let y = int(_round(x)); tel
function _floor(x: real) returns (y: real); let y = floor(x); tel
function _ceil(x: real) returns (y: real); let y = ceil(x); tel
function _round(x: real) returns (y: real); let y = round(x); tel
";

/// lustrec's `mod_int` leaves the remainder of a negative number by a positive one negative, though
/// Simulink's does not.
const REMAINDERS: &str = "\
function rem_int(x, y: int) returns (z: int); let z = x mod y; tel
function mod_int(x, y: int) returns (z: int);
let z = if y = 0 then x else if y < 0 and x mod y > 0 then x mod y + y else x mod y; tel
function rem_real(x, y: real) returns (z: real);
let z = if x = 0.0 or y = 0.0 then 0.0 else fmod(x, y); tel
function mod_real(x, y: real) returns (z: real);
var rest: real;
let
  rest = rem_real(x, y);
  z = if y = 0.0 then x else if y * rest < 0.0 then rest + y else rest;
tel
";

/// The name and the text of `library`, and of each that it opens in turn.
pub(super) fn opened_by(library: Ident) -> Result<Vec<(&'static str, String)>, Diagnostic> {
    let declare = |(names, inputs): (&'static str, &'static str)| {
        let one =
            move |name| format!("extern function {name}({inputs}: real) returns (z: real);\n");
        names.split(' ').map(one)
    };
    let math = [(OF_ONE_REAL, "x"), (OF_TWO_REALS, "x, y")].into_iter().flat_map(declare);
    let mut texts = vec![("lustrec_math", math.collect())];
    match library.name.as_str() {
        "lustrec_math" | "math" => {}
        "conv" => texts.push(("conv", CONVERSIONS.to_owned())),
        "simulink_math_fcn" => texts.push(("simulink_math_fcn", REMAINDERS.to_owned())),
        other => {
            let message = format!("lustrec's library `{other}` is not supported");
            let note = "`conv`, `lustrec_math` and `simulink_math_fcn` are";
            return Err(Diagnostic::error(library.span, message).with_note(note));
        }
    }
    Ok(texts)
}
