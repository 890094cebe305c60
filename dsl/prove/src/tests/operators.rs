//! Every operator on every type, at the edges of its values: the gates and the evaluator give what
//! gcc's code does, and find a fault exactly where C has no meaning.

use super::{checked, output_of};
use crate::{
    bits::{Bit, Gate, Gates, blast, variable},
    budget::Budget,
    question::{Inputs, tick_of},
    system::{Row, Stepper, System},
    term::{Op, Sort, Term, Value, float_value, real},
};
use cocompiler_dsl::{interpret::Simulator, syntax::Dialect};
use std::process::Command;

const INTEGERS: [&str; 8] =
    ["int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"];
const FLOATS: [&str; 2] = ["float32", "float64"];
const COMPARISONS: [(&str, &str); 6] =
    [("=", "=="), ("<>", "!="), ("<", "<"), ("<=", "<="), (">", ">"), (">=", ">=")];

/// `W` holds any exact result but the product of two `uint64`s, which wraps in any case.
const PRELUDE: &str = r#"
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
typedef __int128 W;
typedef float float32_t;
typedef double float64_t;
typedef _Bool bool_t;
#define SIGNED(T) ((T)-1 < 0)
#define FITS(T, exact) (!SIGNED(T) || (W)(T)(exact) == (exact))
#define COUNTS(T, n) ((n) >= 0 && (n) < (sizeof(T) < 4 ? 32 : 8 * sizeof(T)))
#define CASE(A, R, has_meaning, value) \
    for (scanf("%d", &rows); rows--;) { \
        unsigned long long x, y, out = 0; A a, b; \
        scanf("%llu %llu", &x, &y); memcpy(&a, &x, sizeof a); memcpy(&b, &y, sizeof b); \
        if (!(has_meaning)) { puts("none"); continue; } \
        R r = (value); memcpy(&out, &r, sizeof r); \
        if (r != r) puts("nan"); else printf("%llu\n", out); \
    }
int main(void) {
    int rows;
"#;

struct Case {
    operands: &'static str,
    result: &'static str,
    lustre: String,
    has_meaning: String,
    c: String,
}

fn case(
    operands: &'static str,
    result: &'static str,
    lustre: &str,
    has_meaning: &str,
    c: &str,
) -> Case {
    let typed = |text: &str| text.replace("TYPE", &format!("{operands}_t"));
    Case {
        operands,
        result,
        lustre: lustre.to_owned(),
        has_meaning: typed(has_meaning),
        c: typed(c),
    }
}

fn on_integers(ty: &'static str) -> Vec<Case> {
    // `uint16 * uint16` is an `int` in C, and could overflow.
    let arithmetic = ["+", "-", "*"].map(|op| {
        let has_meaning = format!("FITS(TYPE, (W)a {op} b)");
        case(
            ty,
            ty,
            &format!("a {op} b"),
            &has_meaning,
            &format!("SIGNED(TYPE) ? a {op} b : 1ull * a {op} b"),
        )
    });
    let others = [
        ("a / b", "b != 0 && FITS(TYPE, (W)a / b)", "a / b"),
        ("a mod b", "b != 0 && (sizeof a < 4 || FITS(TYPE, (W)a / b))", "a % b"),
        ("a / 4", "1", "a / 4"),
        ("a mod 8", "1", "a % 8"),
        ("a / 10", "1", "a / 10"),
        ("a * 24", "FITS(TYPE, (W)a * 24)", "1ull * a * 24"),
        ("a * a", "FITS(TYPE, (W)a * a)", "1ull * a * a"),
        ("-a", "FITS(TYPE, -(W)a)", "-a"),
        ("lnot a", "1", "~a"),
        ("a land b", "1", "a & b"),
        ("a land 15", "1", "a & 15"),
        ("a lor b", "1", "a | b"),
        ("a lxor b", "1", "a ^ b"),
        ("a lsl b", "COUNTS(TYPE, b) && a >= 0 && FITS(TYPE, (W)a << b)", "1ull * a << b"),
        ("a lsl 3", "a >= 0 && FITS(TYPE, (W)a << 3)", "a * 8ull"),
        ("a lsr b", "COUNTS(TYPE, b)", "a >> b"),
        ("if a > 9 then 9 else if a < 2 then 2 else a", "1", "a > 9 ? 9 : a < 2 ? 2 : a"),
    ];
    let others = others.map(|(lustre, has_meaning, c)| case(ty, ty, lustre, has_meaning, c));
    let casts =
        INTEGERS.into_iter().chain(FLOATS).map(|to| case(ty, to, &format!("{to}(a)"), "1", "a"));
    arithmetic.into_iter().chain(others).chain(casts).collect()
}

fn on_floats(ty: &'static str) -> Vec<Case> {
    let suffix = if ty == "float32" { "f" } else { "" };
    let unary =
        ["fabs", "sqrt", "ceil", "trunc", "round", "rint"].map(|it| format!("{it}{suffix}(a)"));
    let binary = ["fmin", "fmax", "fdim"].map(|it| format!("{it}{suffix}(a, b)"));
    let plain =
        ["a + b", "a - b", "a * b", "a / b", "-a", "a * 0.1875", "a / 3.0"].map(String::from);
    let plain = plain.into_iter().chain(unary).chain(binary).map(|it| case(ty, ty, &it, "1", &it));
    let signed = format!("if b = b then copysign{suffix}(a, b) else a");
    let others = [
        case(ty, ty, &signed, "1", &format!("b == b ? copysign{suffix}(a, b) : a")),
        case(ty, "int32", "floor(a)", "floor(a) >= -0x1p31 && floor(a) < 0x1p31", "floor(a)"),
    ];
    let to_integers = INTEGERS.map(|to| {
        let has_meaning = format!("fabs(a) < 1e30 && (W)({to}_t)(W)a == (W)a");
        case(ty, to, &format!("{to}(a)"), &has_meaning, "a")
    });
    let to_floats = FLOATS.map(|to| case(ty, to, &format!("{to}(a)"), "1", "a"));
    plain.chain(others).chain(to_integers).chain(to_floats).collect()
}

fn cases() -> Vec<Case> {
    let comparisons = INTEGERS.into_iter().chain(FLOATS).flat_map(|ty| {
        COMPARISONS
            .map(|(lustre, c)| case(ty, "bool", &format!("a {lustre} b"), "1", &format!("a {c} b")))
    });
    let integers = INTEGERS.into_iter().flat_map(on_integers);
    integers.chain(FLOATS.into_iter().flat_map(on_floats)).chain(comparisons).collect()
}

fn edges(sort: Sort, rng: &mut fastrand::Rng) -> Vec<Value> {
    match sort {
        Sort::Int(range) => {
            let powers = [5, 6, 24, 31, 53].map(|bits| 1 << bits);
            let marks = [0, 8, range.lo, range.hi, range.hi / 2].into_iter().chain(powers);
            let near =
                marks.flat_map(|mark| [mark - 1, mark, mark + 1]).filter(|&it| range.has(it));
            near.chain((0..8).map(|_| rng.i128(range.lo..=range.hi) >> rng.u32(..8))).collect()
        }
        Sort::Float(format) => {
            let powers =
                [-1022, -126, 7, 8, 16, 23, 31, 32, 52, 63, 64].map(|power| 2_f64.powi(power));
            let sizes =
                [0.0, 0.5, 1.0, 1.5, 2.5, 0.1, 129.0, f64::INFINITY].into_iter().chain(powers);
            let marks = sizes.flat_map(|size| [size, -size]).map(|it| float_value(format, it));
            let near = marks.flat_map(|mark| [(mark - 1).max(0), mark, mark + 1]);
            let random =
                (0..24).map(|_| float_value(format, rng.f64() * 2_f64.powi(rng.i32(-4..24))));
            let all: Vec<_> = near.chain(random).collect();
            let any = (0..24).map(|_| rng.u64(..).into());
            all.into_iter().chain(any).map(|bits| float_value(format, real(format, bits))).collect()
        }
    }
}

/// A system with the result and with whether it has a meaning, and the rows to try it on.
fn lowered(case: &Case) -> (System, [Term; 2], Vec<Row>) {
    let Case { operands: ty, result, lustre, .. } = case;
    let called = lustre.split('(').next().and_then(|it| it.rsplit(' ').next()).filter(|name| {
        lustre.contains('(')
            && *name != "floor"
            && !INTEGERS.contains(name)
            && !FLOATS.contains(name)
    });
    let parameters = if lustre.contains(", b") { "a, b" } else { "a" };
    let external =
        called.map(|name| format!("extern function {name}({parameters}: {ty}) returns (y: {ty});"));
    let text = format!(
        "{} node n(a, b: {ty}) returns (y: {result}); let y = {lustre}; tel",
        external.unwrap_or_default()
    );
    let (program, mut system) = (checked(&text, Dialect::Standard), System::default());
    let inputs =
        Inputs::new(&mut system, &Inputs::whole(Simulator::new(&program).unwrap().inputs()));
    let tick = tick_of(&mut system, &inputs, &program, false, &Budget::default()).ok().unwrap();
    let values = edges(system.terms.sort(system.inputs[0]), &mut fastrand::Rng::with_seed(1));
    let seconds = if system.cone([tick.outputs[0].1.value]).contains(&system.inputs[1]) {
        &values[..]
    } else {
        &[0]
    };
    let rows = values.iter().flat_map(|&a| seconds.iter().map(move |&b| vec![a, b])).collect();
    (system, [tick.outputs[0].1.value, tick.has_meaning], rows)
}

/// The values of `roots` for each row, as the gates give them. It computes 64 rows at a time.
/// An input that is `known` is a constant there, with its value in the first row.
fn by_gates(system: &System, roots: [Term; 2], rows: &[Row], known: [bool; 2]) -> Vec<[Value; 2]> {
    let (terms, mut gates) = (&system.terms, Gates::default());
    let mut words = vec![Vec::<Bit>::new(); terms.len()];
    for term in system.cone(roots.into_iter().chain(system.inputs.iter().copied())) {
        words[term.index()] = match terms.node(term).op {
            Op::Input(column) if known[column] => (0..terms.range(term).width())
                .map(|at| (rows[0][column] >> at & 1 == 1).into())
                .collect(),
            Op::Input(_) => variable(&mut gates, terms.range(term)),
            _ => blast(
                &mut gates,
                terms,
                term,
                terms.node(term).three().map(|it| &words[it.index()][..]),
            ),
        };
    }
    let gates: Vec<_> = (0..gates.len()).map(|position| gates.get(position)).collect();
    let lanes_of = |lanes: &[u64], bit: Bit| {
        if bit.is_negated() { !lanes[bit.gate()] } else { lanes[bit.gate()] }
    };
    let chunks = rows.chunks(64).flat_map(|rows| {
        let mut lanes = vec![0_u64; gates.len()];
        for (column, input) in system.inputs.iter().enumerate() {
            for (at, bit) in words[input.index()].iter().enumerate() {
                lanes[bit.gate()] =
                    rows.iter().rfold(0, |all, row| all << 1 | (row[column] >> at & 1) as u64);
            }
        }
        for (position, gate) in gates.iter().enumerate() {
            let of = |bit| lanes_of(&lanes, bit);
            lanes[position] = match *gate {
                Gate::False => 0,
                Gate::Free(_) => continue,
                Gate::And([a, b]) => of(a) & of(b),
                Gate::Xor([a, b]) => of(a) ^ of(b),
                Gate::Ite([a, b, c]) => of(a) & of(b) | !of(a) & of(c),
                Gate::Majority([a, b, c]) => of(a) & of(b) | of(c) & (of(a) | of(b)),
            };
        }
        let value = |root: Term, lane: usize| {
            let digits = words[root.index()]
                .iter()
                .rev()
                .map(|&bit| Value::from(lanes_of(&lanes, bit) >> lane & 1));
            digits
                .enumerate()
                .fold(0, |value, (at, digit)| if at == 0 { -digit } else { value << 1 | digit })
        };
        (0..rows.len()).map(|lane| roots.map(|root| value(root, lane))).collect::<Vec<_>>()
    });
    chunks.collect()
}

/// As the C prints it.
fn printed(case: &Case, sort: Sort, [value, has_meaning]: [Value; 2]) -> String {
    let bits = case.result.trim_start_matches(char::is_alphabetic).parse().unwrap_or(8);
    match sort {
        _ if has_meaning == 0 => "none".to_owned(),
        Sort::Float(format) if real(format, value).is_nan() => "nan".to_owned(),
        _ => (value & ((1 << bits) - 1_i128)).to_string(),
    }
}

#[test]
fn the_gates_and_the_evaluator_compute_what_gcc_does() {
    let cases: Vec<_> = cases().into_iter().map(|case| (lowered(&case), case)).collect();
    let (mut c, mut input) = (PRELUDE.to_owned(), String::new());
    for ((.., rows), Case { operands, result, has_meaning, c: value, .. }) in &cases {
        c += &format!("CASE({operands}_t, {result}_t, {has_meaning}, {value})\n");
        input += &format!("{}\n", rows.len());
        input.extend(rows.iter().map(|row| format!("{} {}\n", row[0] as u64, row[1] as u64)));
    }
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    std::fs::write(path("all.c"), c + "}").unwrap();
    std::fs::write(path("rows"), input).unwrap();
    let flags = ["-w", "-fwrapv", "-fno-builtin", "-ffp-contract=off", "all.c", "-lm"];
    assert_eq!(output_of(Command::new("cc").args(flags).current_dir(&folder)).unwrap(), "");
    let output =
        output_of(Command::new(path("a.out")).stdin(std::fs::File::open(path("rows")).unwrap()))
            .unwrap();

    let mut lines = output.lines();
    for ((system, roots, rows), case) in &cases {
        let (mut stepper, sort) =
            (Stepper::new(system, &system.cone(*roots)), system.terms.sort(roots[0]));
        for (row, gates) in rows.iter().zip(by_gates(system, *roots, rows, [false; 2])) {
            stepper.tick(&[], row);
            let found =
                [gates, roots.map(|root| stepper.value(root))].map(|it| printed(case, sort, it));
            assert_eq!(
                found,
                [lines.next().unwrap(); 2],
                "{} on {}: {row:x?}",
                case.lustre,
                case.operands
            );
        }
    }
    assert_eq!(lines.next(), None);
}

/// At the first ticks of a run many bits are constants, and words are shorter for it.
#[test]
fn the_gates_compute_the_same_from_constant_operands() {
    let mut rng = fastrand::Rng::with_seed(2);
    for case in cases() {
        let (system, roots, rows) = lowered(&case);
        let (mut stepper, sort) =
            (Stepper::new(&system, &system.cone(roots)), system.terms.sort(roots[0]));
        let first = (vec![0, 0], [true; 2]);
        let others = [[true, true], [true, false], [false, true]].repeat(4).into_iter();
        let others = others.map(|known| (rows[rng.usize(..rows.len())].clone(), known));
        for (row, known) in others.chain([first]) {
            stepper.tick(&[], &row);
            let gates = by_gates(&system, roots, std::slice::from_ref(&row), known)[0];
            let [found, expected] =
                [gates, roots.map(|root| stepper.value(root))].map(|it| printed(&case, sort, it));
            assert_eq!(found, expected, "{} on {}: {row:x?}", case.lustre, case.operands);
        }
    }
}
