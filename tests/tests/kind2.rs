//! Kind 2 itself reads what is written for it, gives the traces of `run`, and finds each property.
//!
//! `KIND2` names its binary, of version 2.2 or 3.0; the default is `kind2`. Without it, these skip.

use cocompiler_tests::{Scratch, finish, language_cases};
use serde_json::Value;
use std::collections::{BTreeMap, HashMap};

/// The records that Kind 2 prints for the program in `scratch`. `None` if it is not installed.
fn kind2(scratch: &Scratch, options: &str, arguments: &str) -> Option<Vec<Value>> {
    let program = std::env::var("KIND2").unwrap_or_else(|_| "kind2".into());
    if scratch.command(&program).arg("--version").output().is_err() {
        eprintln!("skipped: there is no `{program}`");
        return None;
    }
    scratch.cocompile(&format!("fmt p.lus {options} --to-kind2 -o k.lus")).success();
    let mut command = scratch.command(program);
    let printed = finish(command.args(arguments.split(' ')).args(["-json", "k.lus"]), "").stdout;
    let text = scratch.read("k.lus");
    let records: Vec<Value> =
        serde_json::from_str(&printed).unwrap_or_else(|_| panic!("{printed}{text}"));
    let error = records.iter().find(|it| matches!(it["level"].as_str(), Some("error" | "fatal")));
    assert!(error.is_none(), "{error:?}\n{text}");
    Some(records)
}

/// Adds the text of each scalar in `value`, as a number if it is one.
fn leaves(name: String, value: &Value, into: &mut HashMap<String, String>) {
    let text = match value {
        Value::Array(items) => {
            return items
                .iter()
                .enumerate()
                .for_each(|(at, it)| leaves(format!("{name}[{at}]"), it, into));
        }
        Value::Object(ratio) => {
            (ratio["num"].as_f64().unwrap() / ratio["den"].as_f64().unwrap()).to_string()
        }
        // A machine integer may come as `(uint8 5)`.
        Value::String(text) => text.trim_end_matches(')').rsplit(' ').next().unwrap().to_owned(),
        other => other.to_string(),
    };
    into.insert(name, text);
}

#[test]
fn its_interpreter_gives_the_traces_of_run() {
    for file in ["kind2", "lustrec", "dialects", "iterators", "blocks"] {
        for (title, dialect, text) in language_cases(file) {
            let scratch = Scratch::with("p.lus", text);
            scratch.write("in.json", "[{}, {}, {}, {}]");
            let arguments =
                "--enable interpreter --interpreter_input_file in.json --interpreter_steps 4";
            let Some(records) = kind2(&scratch, dialect, arguments) else { return };
            if scratch.read("k.lus").contains("function imported") {
                continue;
            }
            let mut values = HashMap::new();
            let trace =
                &records.iter().find(|it| it["objectType"] == "execution").unwrap()["trace"];
            for stream in trace[0]["streams"].as_array().unwrap() {
                for instant in stream["instantValues"].as_array().unwrap() {
                    let name = stream["name"].as_str().unwrap().trim_end_matches('_');
                    leaves(format!("{} {name}", instant[0]), &instant[1], &mut values);
                }
            }
            let expected = scratch.cocompile(&format!("run p.lus {dialect} --ticks 4")).success();
            let (header, rows) = expected.split_once('\n').unwrap();
            for (tick, row) in rows.lines().enumerate() {
                for (name, want) in header.split(',').zip(row.split(',')).filter(|it| it.1 != "nil")
                {
                    let got = &values[&format!("{tick} {name}")];
                    let is_near = matches!((want.parse::<f64>(), got.parse::<f64>()), (Ok(a), Ok(b)) if want.contains('.') && (a - b).abs() < 1e-6);
                    assert!(
                        want == got || is_near,
                        "{title}: `{name}` at tick {tick} is {got}, not {want}"
                    );
                }
            }
        }
    }
}

#[test]
fn it_judges_every_property_and_range() {
    let scratch = Scratch::with(
        "p.lus",
        "type point = struct { x: subrange [0, 9] of int; y: int };
         const GEAR: subrange [1, 5] of int;
         node silent(v: int) returns (); let check \"silent\" v >= 0; tel
         node unread(v: int) returns (seen: bool); let seen = true; check \"unread\" v > 0; tel
         node bounded(v: int) returns (seen: bool); let seen = true; assert v < 9; tel
         node top(set: bool; in: int; p: point; d: uint8) returns (end: int; q: point; two: int^2; share: uint8);
         let
           end = if set and in > 0 then in else 0;
           () = silent(end); _ = unread(end); _ = bounded(in);
           q = p{x := end + 2};
           two = [in, in + 1];
           share = if d = 0 then 0 else 100 / d;
           check two[0] < two[1];
           check \"gear\" 10 * GEAR <= 50;
           check \"assumed\" end < 9 and p.x < 10;
           check \"share\" share > 0 or d > 0;
         tel",
    );
    let Some(records) = kind2(&scratch, "", "--enable BMC --enable IND") else { return };
    let verdict = |record: &Value| {
        let name = record["name"].as_str()?.rsplit("].").next()?.to_owned();
        Some((name, record["answer"]["value"] == "valid"))
    };
    let verdicts: BTreeMap<_, _> =
        records.iter().filter(|it| it["objectType"] == "property").filter_map(verdict).collect();
    let expected = [
        ("assumed", true),
        ("gear", true),
        ("range of q", false),
        ("share", false),
        ("silent", true),
        ("two(0) < two(1)", true),
        ("unread", false),
    ];
    assert_eq!(verdicts, expected.map(|(name, holds)| (name.to_owned(), holds)).into());
}
