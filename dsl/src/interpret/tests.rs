use super::*;
use crate::{
    check::{check, ir::Program},
    syntax::{Dialect, parse},
    trace::Value,
};
use cocompiler_source::Sources;

pub(crate) fn checked(text: &str, dialect: Dialect) -> (Program, Sources) {
    let mut sources = Sources::new();
    let file = sources.add("p.lus", text).unwrap();
    let tree = parse(&sources, file, dialect, &mut Vec::new());
    match tree.and_then(|tree| check(&tree, None, &mut Vec::new())) {
        Ok(program) => (program, sources),
        Err(refusal) => panic!("{refusal}in\n{text}"),
    }
}

/// Rows are parted by spaces. Gives the output's rows without the header, then each message.
pub(crate) fn simulated(program: &Program, rows: &str) -> String {
    let (input, mut output, mut messages) = (rows.replace(' ', "\n"), Vec::new(), Vec::new());
    let stimulus = Stimulus::Trace { name: "in", input: &mut input.as_bytes(), limit: None };
    let outcome = run(program, stimulus, &mut output, None, &mut |it| messages.push(it));
    messages.extend(outcome.err());
    let rows = String::from_utf8(output).unwrap().lines().skip(1).collect::<Vec<_>>().join(" ");
    messages.iter().fold(rows, |text, message| format!("{text}[{message}]"))
}

#[track_caller]
fn expect(text: &str, input: &str, output: &str) {
    assert_eq!(simulated(&checked(text, Dialect::Standard).0, input), output, "{text}");
}

/// `y = expression`, over two inputs `a` and `b` of one type.
#[track_caller]
fn operation(operands: &str, result: &str, expression: &str, input: &str, output: &str) {
    let text = format!("node n(a, b: {operands}) returns (y: {result}); let y = {expression}; tel");
    expect(&text, &format!("a,b {input}"), output);
}

fn fault(what: &str) -> String {
    format!("[error: {what} at tick 0, in the equation of `y` in `n`]")
}

const COUNT: &str = "node count(by: int) returns (n: int); let n = by + (0 fby n); tel ";

#[test]
fn integers_are_those_of_c() {
    operation("int", "int", "a / b * 10 + a mod b", "-7,2 7,-2", "-31 -29");
    operation("uint8", "uint8", "a * b - 1", "16,16 200,2", "255 143");
    operation("uint64", "uint64", "a * b", "18446744073709551615,18446744073709551615", "1");
    operation("int", "int8", "int8(a lsr b)", "-512,2 300,0", "-128 44");
    operation("real", "int", "int(a) * 10 + floor(b)", "-2.9,-2.1", "-23");
    operation("int64", "float32", "float32(a)", "9007199791611905,0", "9.0072e+15");
    operation("real", "real", "a / b", "1,0 0,0 1,3", "inf nan 0.3333333333333333");
}

#[test]
fn what_has_no_meaning_stops_the_run() {
    operation("int8", "int8", "a + b", "127,1", &fault("signed overflow of `int8`"));
    operation("int", "int", "a mod b", "-2147483648,-1", &fault("signed overflow of `int`"));
    operation("int", "int", "a lsl b", "1,31", &fault("signed overflow of `int`"));
    operation("int", "int", "a lsl b", "-1,1", &fault("left shift of the negative value -1"));
    operation("uint32", "uint32", "a lsr b", "1,32", &fault("shift count 32 out of range"));
    operation("uint8", "uint8", "a / b", "1,0", &fault("division by zero"));
    operation("real", "uint8", "uint8(a)", "256,0", &fault("256.0 out of the range of `uint8`"));
    let message = fault("index 2 out of range for an array of length 2");
    operation("int", "int", "[a, a][b]", "1,2", &message);
    expect(
        "node n(a: int) returns (y: int); var unread: int; let unread = 1 / a; y = a; tel",
        "a 1 0",
        "1[error: division by zero at tick 1, in the equation of `unread` in `n`]",
    );
}

#[test]
fn what_is_not_needed_cannot_fail() {
    operation("int", "int", "if b <> 0 then a / b else 0", "1,0", "0");
    operation("int", "bool", "b = 0 or a / b > 0", "1,0", "true");
    operation("int", "int", "0 -> a / b", "1,0 4,2", "0 2");
    expect(
        "function split(a, b: int) returns (q, r: int); let q = a / b; r = a mod b; tel
         node n(a, b: int) returns (q, r: int); let q, r = if b <> 0 then split(a, b) else (0, 0); tel",
        "a,b 7,0 7,2",
        "0,0 3,1",
    );
}

#[test]
fn memories_advance_in_a_branch_that_is_not_taken() {
    let text = "node n(c: bool) returns (y: int); let y = if c then count(1) else 0; tel";
    expect(&(COUNT.to_owned() + text), "c 0 0 1", "0 0 3");
    operation(
        "int",
        "int",
        "if a > 0 then 0 fby (a / b) else 0",
        "0,0",
        &fault("division by zero"),
    );
}

#[test]
fn nil_spreads_without_failing() {
    operation("int", "int", "a / pre b", "1,2 6,0", "nil 3");
    operation("bool", "bool", "pre a and b", "1,0", "false");
    operation("int", "bool", "pre a > 0 and a / b > 0", "1,0", "nil");
    expect(
        "node n(a: int) returns (y: int^2); let y = [a, pre a]; assert y[1] > 9; tel",
        "a 1",
        "1,nil",
    );
}

#[test]
fn clocks_slow_memories_and_leave_cells_empty() {
    let text = "node n(c: bool; x: int when c) returns (s: int when c; held, on_c: int);
        let s = count(x); held = current s; on_c = condact(c, count(1), -1); tel";
    expect(&(COUNT.to_owned() + text), "c,x 0, 1,5 0, 1,2", ",nil,-1 5,5,1 ,5,1 7,7,2");
    expect(
        &(COUNT.to_owned() + text),
        "c,x 0,3 1,",
        ",nil,-1[warning: in:2:3: ignoring the values of `x` while its clock is false]\
         [error: in:3:3: `x` has no value at tick 1, but its clock is true]",
    );
}

#[test]
fn a_restart_waits_for_an_idle_instance() {
    let text = "node n(c, r: bool) returns (y: int when c);
        let y = (restart count every r)(1 when c); tel";
    expect(&(COUNT.to_owned() + text), "c,r 1,0 1,0 0,1 1,0 1,0 1,1", "1 2  1 2 1");
}

#[test]
fn feedback_passes_through_a_call() {
    expect(
        "node pair(a, b: int) returns (x, y: int); let x = a + 1; y = 0 fby b; tel
         node n(i: int) returns (x, y: int); let x, y = pair(y + i, x); tel",
        "i 1 1 1",
        "2,0 4,2 6,4",
    );
}

#[test]
fn branches_order_flows_as_they_like() {
    expect(
        "node n(c: bool) returns (x, y: int); let last x = 0; switch c
         | true do x = last x + 1; y = x * 10; | false do y = 5; x = y + 1; end; tel",
        "c 1 0 1",
        "1,10 6,5 7,70",
    );
}

#[test]
fn transitions_are_strong_or_weak_and_restart_or_continue() {
    let automaton = |word: &str, how: &str| {
        format!(
            "{COUNT} node n(c: bool) returns (y: int); let automaton initially A
             state A do y = count(1); {word} c {how} B
             state B do y = count(-1); {word} c {how} A end; tel"
        )
    };
    let input = "c 0 1 0 1 0";
    expect(&automaton("until", "then"), input, "1 2 -1 -2 1");
    expect(&automaton("until", "continue"), input, "1 2 -1 -2 3");
    expect(&automaton("unless", "then"), input, "1 -1 -2 1 2");
    expect(&automaton("unless", "continue"), input, "1 -1 -2 2 3");
}

#[test]
fn assertions_stop_and_properties_are_reported_once() {
    expect(
        "node inner(a: int) returns (y: int); let y = a; --%PROPERTY \"small\" a < 5;\n tel
         node n(a: int) returns (y: int); let assert a <> 0; y = inner(a) + inner(60 / a); tel",
        "a 2 6 0 1",
        "32 16[warning: the property `small` of `inner` is false at tick 0]\
         [error: an assertion of `n` is false at tick 2]",
    );
}

#[test]
fn math_functions_are_built_in() {
    let program = |name: &str| {
        format!(
            "extern function {name}(x, y: float32) returns (z: float32);
             node n(a, b: float32) returns (y: float32); let y = {name}(a, b); tel"
        )
    };
    expect(&program("hypotf"), "a,b 3,4", "5.0");
    expect(&program("fmod"), "a,b -7.5,2", "-1.5");
    expect(&program("other"), "a,b 3,4", "[error: cannot run `other`: it has no body]");
}

#[test]
fn a_tick_that_stops_leaves_the_state_as_it_was() {
    let text = "node n(a: int) returns (y: int); let y = count(1) + 10 / a; tel";
    let (program, _) = checked(&(COUNT.to_owned() + text), Dialect::Standard);
    let mut simulator = Simulator::new(&program).unwrap();
    assert_eq!(simulator.step(&[Value::Int(10)]).unwrap(), [Value::Int(2)]);
    assert_eq!(simulator.step(&[Value::Int(0)]).unwrap_err().cause, Cause::Undefined);
    assert_eq!(simulator.step(&[Value::Bool(true)]).unwrap_err().cause, Cause::Input(0));
    assert_eq!(simulator.step(&[Value::Int(10)]).unwrap(), [Value::Int(3)]);
}

#[test]
fn a_long_chain_of_equations_needs_no_deep_stack() {
    const LENGTH: usize = 20_000;
    let locals: String = (0..=LENGTH).map(|at| format!("v{at}: int; ")).collect();
    let chain: String = (0..LENGTH).map(|at| format!("v{at} = v{} + 1; ", at + 1)).collect();
    let text = format!(
        "node n(a: int) returns (y: int); var {locals} let y = v0; {chain} v{LENGTH} = a; tel"
    );
    expect(&text, "a 1", "20001");
}

#[test]
fn too_many_instances_are_refused() {
    let mut text =
        "node n0(a: int) returns (y: int); let y = (0^9999 fby a^9999)[0]; tel".to_owned();
    for level in 1..40 {
        let inner = level - 1;
        text +=
            &format!(" node n{level}(a: int) returns (y: int); let y = n{inner}(n{inner}(a)); tel");
    }
    expect(
        &text,
        "a 1",
        "[error: this node is over the simulation limit of 50000000 scalar values]",
    );
}

/// How many gates the tenth tick computes.
fn work_of_a_tick(text: &str) -> usize {
    let mut circuit = lay_out(&checked(text, Dialect::Standard).0, false).unwrap().circuit;
    let mut machine = machine::Machine::new(&mut circuit);
    for _ in 0..10 {
        machine.end_tick();
        machine.begin_tick();
        machine.sweep(&circuit).unwrap();
    }
    machine.gates_computed()
}

#[test]
fn a_tick_pays_for_the_active_state_only() {
    let body = "y = 0 -> pre y + count(1); --%PROPERTY y >= 0;\n";
    let automaton = |states: usize| {
        let state = |at| format!("state S{at} do {body} until y > 1 then S{} ", (at + 1) % states);
        let states: String = (0..states).map(state).collect();
        format!("{COUNT} node n() returns (y: int); let automaton initially S0 {states} end; tel")
    };
    assert_eq!(work_of_a_tick(&automaton(500)), work_of_a_tick(&automaton(20)));
    let switch = |count: usize| {
        let names: Vec<_> = (0..count).map(|at| format!("S{at}")).collect();
        let branches: String = names.iter().map(|name| format!("| {name} do {body}")).collect();
        format!(
            "type t = enum {{ {} }}; {COUNT} node n() returns (y: int); var s: t;
            let s = S1 fby S7; switch s {branches} end; tel",
            names.join(", ")
        )
    };
    assert_eq!(work_of_a_tick(&switch(500)), work_of_a_tick(&switch(20)));
}

#[test]
fn an_array_is_delayed_once_however_the_delay_is_written() {
    for element in [
        "0 -> (pre a)[i] + 1",
        "(0^N fby a)[i] + 1",
        "(x^N -> pre a)[i] + 1",
        "0 -> (0^N -> pre (if x > 0 and x < 9 then a else a[x := x + 1]))[i]",
        "(0^N fby (1^N fby a))[i]",
        "(0^N^2 fby a^2)[1][i]",
    ] {
        let size = |length: usize| {
            let text = format!(
                "const N = {length}; node n(x: int) returns (y: int); var a: int^N;
                let a[i] = {element}; y = a[N - 1]; tel"
            );
            let circuit = lay_out(&checked(&text, Dialect::Standard).0, false).unwrap().circuit;
            circuit.scalars.len() + circuit.gates.len() + circuit.operands.len()
        };
        assert!(size(400) <= 4 * size(100), "{element}");
    }
}

#[test]
fn an_examination_finds_each_fault_that_no_other_causes() {
    let text = "node n(a: int) returns (y, z: int); let y = (a + 1) * 2; z = a + 2; tel";
    let (program, sources) = checked(text, Dialect::Standard);
    let failed = Simulator::new(&program).unwrap().examine(&[Value::Int(i32::MAX.into())]).unwrap();
    let places = failed.iter().map(|failed| match failed {
        Failed::Operation { site, .. } | Failed::False(site) | Failed::Nil(site) => {
            sources.snippet(site.span)
        }
    });
    assert_eq!(places.collect::<Vec<_>>(), ["a + 1", "a + 2"]);
}
