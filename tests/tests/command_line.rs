//! The contract of the command line: statuses, files, streams and the form of messages.

use cocompiler_tests::{Scratch, binary, finish};
use serde_json::Value;
use std::fs;
use std::process::Stdio;

const SUM: &str =
    "node sum(x: int) returns (total: int);\nlet\n  total = x + (0 -> pre total);\ntel\n";
const MISSPELT: &str = "node n(speed: int) returns (y: int);\nlet\n  y = sped;\ntel\n";

#[test]
fn wrong_usage_is_status_2() {
    for arguments in [
        "",
        "compile x",
        "forward",
        "forward a b",
        "run a --ticks many",
        "forward a -o x --header x",
    ] {
        assert_eq!(Scratch::default().cocompile(arguments).status, Some(2), "{arguments}");
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    for command in ["forward", "backward", "run", "check", "fmt", "diagram", "completions"] {
        let help = Scratch::default().cocompile(&format!("{command} --help")).success();
        assert!(
            help.split("Example:").nth(1).is_some_and(|example| example.contains(command)),
            "{help}"
        );
    }
    assert!(Scratch::default().cocompile("completions bash").success().contains("--as-input"));
}

#[test]
fn a_refusal_shows_the_line_and_leaves_the_output_as_it_was() {
    let scratch = Scratch::with("n.lus", MISSPELT);
    scratch.write("n.c", "precious");
    let message = scratch.cocompile("forward n.lus -o n.c --header n.h").refusal();
    assert!(
        message.contains("n.lus:3:7") && message.contains("y = sped;") && !message.contains('\x1b'),
        "{message}"
    );
    assert_eq!(scratch.read("n.c"), "precious");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[test]
fn an_output_never_replaces_an_input_or_another_output() {
    let scratch = Scratch::with("sum.lus", SUM);
    scratch.write("in.csv", "x\n1\n");
    for arguments in [
        "forward sum.lus -o ./sum.lus",
        "forward sum.lus -o sum.c --header ./sum.c",
        "forward sum.lus --header -",
        "backward sum.lus -o sum.lus",
        "run sum.lus --input in.csv --vcd in.csv",
        "diagram sum.lus -o sum.lus",
        "fmt sum.lus --to-kind2 -o sum.lus",
    ] {
        assert_eq!(scratch.cocompile(arguments).status, Some(2), "{arguments}");
    }
    scratch.cocompile("fmt sum.lus -o sum.lus").success();
    scratch.cocompile("run sum.lus --input in.csv -o /dev/null --vcd /dev/null").success();
    assert_eq!((scratch.read("sum.lus"), scratch.read("in.csv")), (SUM.into(), "x\n1\n".into()));
}

#[test]
fn an_output_never_replaces_what_an_input_includes() {
    let scratch = Scratch::with("inc.lus", "const K = 1;");
    scratch.write("top.lus", "include \"inc.lus\" node m(x: int) returns (y: int); let y = K; tel");
    scratch.write("k.h", "#define K 1\n");
    scratch.write("off.h", "#pragma GCC system_header\n");
    scratch.write("m.c", "#include \"k.h\"\n#include \"off.h\"\nint step(int x) { return x & K; }");
    scratch.write("t.csv", "x\n1\n");
    for (command, input) in [
        ("forward top.lus -o", "inc.lus"),
        ("forward top.lus --header", "inc.lus"),
        ("forward top.lus --trace-output", "inc.lus"),
        ("run top.lus --vcd", "inc.lus"),
        ("run top.lus -o", "t.csv"),
        ("fmt top.lus --to-kind2 -o", "inc.lus"),
        ("diagram top.lus -o", "inc.lus"),
        ("backward m.c -o", "k.h"),
        ("backward m.c -o", "off.h"),
        ("diagram m.c -o", "k.h"),
    ] {
        let before = scratch.read(input);
        let trace = std::fs::File::open(scratch.path("t.csv")).unwrap();
        let mut cocompile = scratch.command(binary());
        let ended = cocompile.args(command.split(' ')).arg(input).stdin(trace).output().unwrap();
        let said = String::from_utf8_lossy(&ended.stderr);
        assert_eq!(ended.status.code(), Some(2), "{command} {input}: {said}");
        assert!(said.contains(&format!("cannot write {input}: it is also an input")), "{said}");
        assert_eq!(scratch.read(input), before);
    }
}

#[test]
fn only_c_that_says_so_has_a_sampled_output() {
    let trace = |rest: &str| {
        let c = format!("void f_step(_Bool c, int *y) {{ if (c) {{ *y = 1; {rest} }} }}");
        let scratch = Scratch::with("f.c", c);
        scratch.cocompile("backward f.c -o f.lus").success();
        scratch.cocompile_on("run f.lus", "c\n1\n0\n").success()
    };
    assert_eq!(trace(""), "y\n1\n1\n");
    assert_eq!(trace("(void)*y;"), "y\n1\n\n");
}

#[test]
fn json_has_one_diagnostic_a_line() {
    let scratch = Scratch::with("n.lus", MISSPELT);
    scratch.write("sum.lus", SUM);
    let places = |arguments: &str, input| -> Vec<String> {
        let stderr =
            scratch.cocompile_on(&format!("{arguments} --message-format json"), input).stderr;
        let objects = stderr.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        objects
            .map(|it| format!("{} {}:{}:{}", it["severity"], it["file"], it["line"], it["column"]))
            .collect()
    };
    assert_eq!(
        places("check n.lus missing.lus", ""),
        [r#""error" "n.lus":3:7"#, r#""error" null:null:null"#]
    );
    assert_eq!(places("run sum.lus", "x\n1\nten\n"), [r#""error" "<stdin>":3:1"#]);
    assert_eq!(places("forward --no-such-flag", ""), [r#""error" null:null:null"#]);
}

#[test]
fn the_header_serves_a_caller_and_the_pair_lifts() {
    let scratch = Scratch::with("sum.lus", SUM);
    scratch.cocompile("forward sum.lus --header sum.h -o sum.c").success();
    scratch.write(
        "caller.c",
        "#include \"sum.h\"\n#include \"sum.h\"\nint main(void) { struct sum_state s; int32_t t;\n\
         sum_reset(&s); sum_step(&s, 3, &t); sum_step(&s, 4, &t); return t; }\n",
    );
    scratch.cc("caller.c sum.c").success();
    assert_eq!(scratch.run_built("", "").status, Some(7));
    assert_eq!(scratch.cocompile("backward sum.c").success(), SUM);
}

#[test]
fn names_that_c_reserves_come_back_as_they_were() {
    let lustre = "node main(double, self, x~1: int) returns (time_step, EOF, self_: int);\n\
                  let\n  time_step = double;\n  EOF = self;\n  self_ = 0 -> pre x~1;\ntel\n";
    let scratch = Scratch::with("n.lus", lustre);
    scratch.cocompile("forward n.lus --main -o n.c").success();
    scratch.cc("n.c").success();
    assert_eq!(
        scratch.run_built("", "self,x~1,double\n1,2,3\n").success(),
        "time_step,EOF,self_\n3,1,0\n"
    );
    assert!(scratch.read("n.c").contains("void main_step("));
    assert_eq!(scratch.cocompile("backward n.c").success(), lustre);
}

#[test]
fn the_driver_prints_and_stops_as_run_does() {
    let scratch = Scratch::with(
        "n.lus",
        "node n(i: int64; u: uint64; r: real; f: float32) returns (j: int64; v: uint64; s: real; g: float32);\n\
         let assert u <> 5; j = i; v = u; s = r / 3.0; g = f; --%PROPERTY i <> 1;\ntel\n",
    );
    scratch.cocompile("forward n.lus --main -o n.c").success();
    scratch.cc("n.c").success();
    let trace = "i,u,r,f\n-9223372036854775808,18446744073709551615,1e300,0.1\n\n1,0,-0.0,16777216\n1,1,3,1e-40\n";
    for (rest, status) in [("", 0), ("0,5,0,0\n", 1), ("0,-1,0,0\n", 1), ("0,0,0\n", 1)] {
        let trace = format!("{trace}{rest}");
        let (simulated, compiled) =
            (scratch.cocompile_on("run n.lus", &trace), scratch.run_built("", &trace));
        assert_eq!((simulated.status, compiled.status), (Some(status), Some(status)));
        assert_eq!(compiled.stdout, simulated.stdout);
        for stderr in [simulated.stderr, compiled.stderr] {
            assert!(stderr.contains("i <> 1") && stderr.contains("tick 1"), "{stderr}");
        }
    }
    assert!(
        scratch.cocompile_on("run n.lus --deny-violations", trace).refusal().contains("i <> 1")
    );
}

#[test]
fn a_node_with_no_inputs_takes_ticks() {
    let scratch = Scratch::with("n.lus", "node n() returns (y: int); let y = 0 fby (y + 1); tel");
    assert_eq!(scratch.cocompile("run n.lus --ticks 3").success(), "y\n0\n1\n2\n");
    assert!(scratch.cocompile("run n.lus").refusal().contains("--ticks"));
}

#[test]
fn each_stage_can_be_printed() {
    let scratch = Scratch::with("sum.lus", SUM);
    scratch.cocompile("forward sum.lus -o sum.c").success();
    for command in ["forward sum.lus", "backward sum.c"] {
        let stage = |form| scratch.cocompile(&format!("{command} --emit {form}")).success();
        assert!(
            scratch.read("sum.c").ends_with(&stage("canonical"))
                && stage("canonical").contains("sum_step")
        );
        assert_eq!(stage("machine"), "machine sum\n  memory pre_total: int = 0\n");
        scratch.write("normal.lus", stage("normal"));
        assert_eq!(scratch.cocompile_on("run normal.lus", "x\n1\n2\n").success(), "total\n1\n3\n");
        assert!(stage("parsed").contains("total"));
    }
}

#[test]
fn trouble_outside_the_program_gets_a_plain_message() {
    let scratch = Scratch::with("sum.lus", SUM);
    scratch.write("n.c", "int step(int x) { return x; }\n");
    assert!(scratch.cocompile("forward none.lus").refusal().contains("cannot read none.lus"));
    assert!(
        scratch
            .cocompile("forward sum.lus -o none/sum.c")
            .refusal()
            .contains("cannot write none/sum.c")
    );
    assert!(scratch.cocompile("forward sum.lus -o /dev/full").refusal().contains("No space left"));
    for compiler in ["no-such-compiler", "false"] {
        let message =
            finish(scratch.command(binary()).args(["backward", "n.c"]).env("CC", compiler), "")
                .refusal();
        assert!(message.contains(compiler), "{message}");
    }

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = scratch.command(binary());
    let ended = command
        .args(["forward", "sum.lus"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!(ended.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("cannot write standard output"));
}

#[test]
fn files_read_alike_however_they_were_saved() {
    let utf16 = |text: &str| {
        [0xFEFF].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
    };
    let savers: [fn(&str) -> Vec<u8>; 4] = [
        |text| format!("\u{FEFF}{}", text.trim_end()).into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        utf16,
    ];
    let cases = [
        (
            "forward",
            "mon modèle.lus",
            "node n(x: int) returns (y: int);\nlet\n\t(* é *) y = x;\ntel\n",
        ),
        ("backward", "mon modèle.c", "int step(int x)\n{\n\t/* é */ return x;\n}\n"),
    ];
    for (command, name, text) in cases {
        let read = |bytes: Vec<u8>| {
            finish(Scratch::with(name, bytes).command(binary()).args([command, name]), "")
        };
        let clean = read(text.into()).success();
        let broken = text.replace(" x;", " z;");
        let column =
            broken.lines().nth(2).unwrap().chars().position(|character| character == 'z').unwrap()
                + 1;
        for save in savers {
            assert_eq!(read(save(text)).success(), clean);
            let message = read(save(&broken)).refusal();
            assert!(message.contains(&format!("{name}:3:{column}")), "{message}");
        }
    }
}
