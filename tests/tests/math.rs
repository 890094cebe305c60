//! `run` gives the functions of `math.h` the results that the C library does.

use cocompiler_tests::Scratch;

const EXACT: &str = "acos asin atan ceil cos cosh exp exp2 expm1 fabs log log10 log1p log2 logb \
    nearbyint rint round sin sinh sqrt tan tanh trunc";
/// These come from another library, and may differ in the last bits.
const CLOSE: &str = "acosh asinh atanh cbrt erf erfc lgamma tgamma";
const BINARY: &str = "atan2 fdim fmax fmin fmod hypot nextafter pow remainder";

fn agree(run: &str, c: &str, tolerance: f64) -> bool {
    let (run, c) = (run.parse::<f64>().unwrap(), c.parse::<f64>().unwrap());
    run.to_bits() == c.to_bits()
        || run.is_nan() && c.is_nan()
        || c != 0.0 && c.is_finite() && (run - c).abs() <= tolerance * c.abs().max(1e-30)
}

#[test]
fn every_function_agrees_with_the_c_library_over_its_whole_range() {
    let sizes = "0.0 1e-40 1e-9 0.3 0.5 1.0 1.5 2.0 2.5 7.25 26.5 213.29276 731.2715 5000.5 3e9 \
        1e20 3e38 inf";
    let signed = sizes.split_whitespace().flat_map(|size| [size.to_owned(), format!("-{size}")]);
    let values: Vec<_> = signed.chain(["nan".to_owned()]).collect();
    let rows = values.iter().flat_map(|a| values.iter().map(move |b| format!("{a},{b}\n")));
    let trace = format!("a,b\n{}", rows.collect::<String>());
    for (ty, suffix, epsilon) in [("real", "", f64::EPSILON), ("float32", "f", f32::EPSILON.into())]
    {
        let functions: Vec<_> = [(EXACT, "a", 0.0), (CLOSE, "a", 16.0), (BINARY, "a, b", 0.0)]
            .into_iter()
            .flat_map(|(names, args, bits)| {
                names.split_whitespace().map(move |it| (it, args, bits))
            })
            .collect();
        let (mut declared, mut outputs, mut body) = (String::new(), String::new(), String::new());
        for (name, args, _) in &functions {
            declared +=
                &format!("extern function {name}{suffix}({args}: {ty}) returns (y: {ty});\n");
            outputs += &format!("y_{name}: {ty}; ");
            body += &format!("y_{name} = {name}{suffix}({args});\n");
        }
        let program = format!("{declared} node n(a, b: {ty}) returns ({outputs}); let {body} tel");
        let scratch = Scratch::with("n.lus", program);
        scratch.cocompile("forward n.lus --main -o n.c").success();
        scratch.cc("-fno-builtin n.c").success();
        let run = scratch.cocompile_on("run n.lus", &trace).success();
        let c = scratch.run_built("", &trace).success();
        assert_eq!(run.lines().count(), c.lines().count());
        for ((run, c), inputs) in run.lines().zip(c.lines()).zip(trace.lines()).skip(1) {
            for ((run, c), (name, _, bits)) in run.split(',').zip(c.split(',')).zip(&functions) {
                assert!(agree(run, c, bits * epsilon), "{name}{suffix}({inputs}): {run}, not {c}");
            }
        }
    }
}
