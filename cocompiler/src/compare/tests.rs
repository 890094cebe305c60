//! The driver, on models and boundaries that are written out, so that a wrong one can be tried.

use super::{CheckOptions, Compared};
use crate::{Compiler, LiftOptions};
use cocompiler_clight::ast::{IntType, Type};
use cocompiler_clight::canonical::{Argument, Boundary, Entry, Object, Place, Port};
use cocompiler_clight::front;
use cocompiler_clight::target::Number;
use cocompiler_source::Name;

const BYTE: Type<'static> = Type::Int(IntType::U8);

fn call(function: &str, arguments: &[Argument]) -> Entry {
    Entry { function: function.into(), arguments: arguments.to_vec(), result: None }
}

fn port(ty: Type<'static>, place: Place) -> Port<'static> {
    Port { flow: "flow".into(), ty, place }
}

fn fields(names: &[&str]) -> Vec<Name> {
    names.iter().map(|&name| name.into()).collect()
}

/// `lustre` must agree with `c`, and must not with any one of the `mistakes` made in it.
fn only_the_model_agrees(
    c: &str,
    boundary: &Boundary<'static>,
    lustre: &str,
    mistakes: &[(&str, &str)],
) {
    let folder = tempfile::tempdir().unwrap();
    let options = CheckOptions {
        traces: 6,
        save_trace: Some(folder.path().join("t.csv")),
        ..Default::default()
    };
    let compare = |lustre: &str| {
        Compiler::new().command(|compiler| {
            let (arena, file) = (bumpalo::Bump::new(), compiler.sources.add("m.c", c)?);
            let c = front::read(&arena, &mut compiler.sources, &[file], &Default::default())?;
            let (boundary, lift) = (boundary.clone(), &LiftOptions::default());
            compiler.compare(&Compared {
                c: &c,
                boundary,
                lustre,
                inexact: Vec::new(),
                lift,
                check: &options,
            })
        })
    };
    compare(lustre).unwrap();
    for (right, wrong) in mistakes {
        let refusal = compare(&lustre.replace(right, wrong)).expect_err(wrong);
        assert!(refusal.0[0].message.contains("in the C and"), "{refusal:?}");
    }
}

#[test]
fn entries_callbacks_and_fixed_values() {
    let c = "struct pump { unsigned char level; unsigned char (*sense)(void); };
        void fill(struct pump *p, unsigned char by) { p->level += by; }
        unsigned char step(struct pump *p, unsigned char gain) { return p->level * gain + p->sense(); }";
    let object = |name: &str, ty| Object { name: name.into(), ty };
    let boundary = Boundary {
        objects: vec![
            object("p", Type::Struct("pump".into())),
            object("gain", BYTE),
            object("by", BYTE),
        ],
        entries: vec![call("fill", &[Argument::Address(0), Argument::Value(2)])],
        callbacks: vec![(Place::Object(0, fields(&["sense"])), "p_sense".into())],
        fixed: vec![(Place::Object(1, Vec::new()), Number::Int(3))],
        inputs: vec![
            port(Type::Bool, Place::EntryCalled(0)),
            port(BYTE, Place::Object(2, Vec::new())),
            port(BYTE, Place::CallResult("p_sense".into(), 0)),
        ],
        outputs: vec![port(BYTE, Place::Result)],
        ..Boundary::new(call("step", &[Argument::Address(0), Argument::Value(1)]))
    };
    let lustre =
        "node step(called: bool; by, sense: uint8) returns (result: uint8); var level: uint8;
        let level = (0 fby level) + (if called then by else 0); result = level * 3 + sense; tel";
    only_the_model_agrees(c, &boundary, lustre, &[("if called", "if true"), ("* 3", "* 2")]);
}

#[test]
fn what_a_function_reads_and_writes_through_pointers() {
    let c = "struct frame { unsigned char id; };
        void fetch(void *to, unsigned char count), post(const struct frame *frame);
        _Noreturn void halt(void);
        unsigned char after;
        void step(unsigned char count) {
            unsigned char got[2] = {7, 7};
            fetch(got, count);
            struct frame frame = {got[0] + got[1]};
            post(&frame);
            frame.id = 0;
            if (count == 3) halt();
            after = count;
        }";
    let boundary = Boundary {
        objects: vec![Object { name: "count".into(), ty: BYTE }],
        lengths: vec![("fetch".into(), 0, 1)],
        inputs: vec![
            port(BYTE, Place::Object(0, Vec::new())),
            port(Type::Array(&BYTE, 2), Place::CallPointee("fetch".into(), 0, 0, Vec::new())),
        ],
        outputs: vec![
            port(BYTE, Place::CallPointee("post".into(), 0, 0, fields(&["id"]))),
            port(BYTE, Place::Global("after".into(), Vec::new())),
        ],
        ..Boundary::new(call("step", &[Argument::Value(0)]))
    };
    let lustre = "node step(count: uint8; got: uint8^2) returns (id, after: uint8);
        let id = (if count > 0 then got[0] else 7) + (if count > 1 then got[1] else 7);
        after = if count = 3 then (0 fby after) else count; tel";
    only_the_model_agrees(c, &boundary, lustre, &[("count > 1", "true"), ("count = 3", "false")]);
}

#[test]
fn writes_to_registers() {
    let c = "#define PORT (*(volatile unsigned char *)0x2B)
        struct timer { volatile unsigned char status, compare; };
        void step(void) { if (PORT & 1) { PORT ^= 2; ((struct timer *)0x400)->compare = 9; } }";
    let (port_register, timer) = (Name::new("PORT"), Name::new("REGISTER_400"));
    let boundary = Boundary {
        inputs: vec![port(BYTE, Place::Global(port_register, Vec::new()))],
        outputs: vec![
            port(BYTE, Place::Stored(port_register, Vec::new())),
            port(Type::Bool, Place::Written(port_register, Vec::new())),
            port(BYTE, Place::Stored(timer, fields(&["compare"]))),
            port(Type::Bool, Place::Written(timer, fields(&["compare"]))),
        ],
        ..Boundary::new(call("step", &[]))
    };
    let lustre =
        "node step(PORT: uint8) returns (PORT_: uint8; odd: bool; compare: uint8; written: bool);
        let odd = (PORT land 1) = 1; PORT_ = if odd then PORT lxor 2 else (0 fby PORT_);
        compare = if odd then 9 else (0 fby compare); written = odd; tel";
    let mistakes = [
        ("lxor 2", "lxor 4"),
        ("written = odd", "written = true"),
        ("written = odd", "written = odd and (true fby false)"),
    ];
    only_the_model_agrees(c, &boundary, lustre, &mistakes);
}
