//! What reading keeps beside the tree, and the names and places that it keeps in it.

use crate::{assert_has, folder, read_in, reprint};
use cocompiler_clight::{
    ast::{ExprKind, Linkage, Shape, StmtKind, Type},
    front::{Options, Program},
    print,
};
use cocompiler_source::{Name, Sources};

fn inspect<T: Send>(text: &str, look: impl FnOnce(&Program<'_>, &Sources) -> T + Send) -> T {
    read_in(&folder(&[("a.c", text.as_bytes())]), &["a.c"], &Options::default(), look).unwrap()
}

fn words<'n>(names: impl IntoIterator<Item = &'n Name>) -> Vec<&'static str> {
    names.into_iter().map(|name| name.as_str()).collect()
}

#[test]
fn a_register_is_a_global_that_is_named_after_its_macro() {
    let text = "#define IO(at) (*(volatile unsigned char *)((at) + 0x20))
        #define PORT IO(0x0B)
        #define SAME_PORT IO(0x0B)
        #define WIDE (*(volatile unsigned short *)0x2A)
        #define BANK ((volatile int *)0x100)
        typedef struct { volatile int status; int spare; } timer;
        #define BASE 0x400u
        #define TIMER ((timer *)(BASE + 8))
        static timer *const timers[] = {TIMER};
        int f(void) { PORT ^= SAME_PORT; return TIMER->status + BANK[2] + IO(1) + WIDE + (long)&PORT; }";
    inspect(text, |program, _| {
        let registers = program.facts.registers.iter().map(|(name, at)| (name.as_str(), *at));
        assert_eq!(
            Vec::from_iter(registers),
            [
                ("TIMER", 0x408),
                ("PORT", 0x2B),
                ("BANK", 0x100),
                ("BANK_2", 0x108),
                ("REGISTER_21", 0x21),
                ("WIDE", 0x2A)
            ]
        );
        let printed = print::unit(&program.unit);
        assert_has(
            &printed,
            &["extern volatile uint8_t PORT;", "{&TIMER}", "TIMER.status + BANK_2", "+ 43"],
        );
        assert_has(&program.facts.assumptions[0], &["`WIDE` and `PORT` overlap"]);
    });
}

#[test]
fn the_qualifiers_of_what_a_pointer_points_to_are_kept() {
    let text = "typedef const struct frame { int id; volatile int *cell; } *view;
        typedef void (*sink)(char *to, const char from[]);
        struct port { sink put; };
        void send(struct frame *, view, const char **);
        int latch;
        int f(volatile struct frame *v, struct frame *p) {
            volatile int *q = &latch;
            return v->id + p->id + p->cell[1] + *(q + 1) + *(volatile int *)&latch + *(int *)q;
        }";
    inspect(text, |program, sources| {
        let facts = &program.facts;
        assert_eq!([0, 1, 2].map(|at| facts.only_reads("send".into(), at)), [false, true, false]);
        let port = program.unit.types.iter().find(|it| it.name.as_str() == "port").unwrap();
        let Shape::Struct([put]) = port.shape else { panic!() };
        assert_eq!([0, 1].map(|at| facts.callback_only_reads(&put.decl, at)), [false, true]);
        let StmtKind::Return(Some(mut sum)) = program.unit.functions[0].body[1].kind else {
            panic!()
        };
        let mut terms = Vec::new();
        while let ExprKind::Binary(_, rest, term) = sum.kind {
            terms.insert(0, term);
            sum = rest;
        }
        let volatile =
            [sum].into_iter().chain(terms).filter(|it| facts.is_volatile_access(it.span));
        assert_eq!(
            Vec::from_iter(volatile.map(|it| sources.snippet(it.span))),
            ["v->id", "p->cell[1]", "*(q + 1)", "*(volatile int *)&latch"]
        );
    });
}

#[test]
fn attributes_give_functions_and_globals_their_roles() {
    let text = r#"_Noreturn void panic(void);
        void returns(void (*f)(void) __attribute__((noreturn))), halts(void) __attribute__((__noreturn__));
        __attribute__((signal, used)) void on_edge(void) {}
        static unsigned reason __attribute__((section(".noinit"))), plain;
        short sin(short degrees);
        double cos(double);
        int printf(const char *, ...);"#;
    inspect(text, |program, _| {
        let facts = &program.facts;
        assert_eq!(words(&facts.no_return), ["panic", "halts"]);
        assert_eq!(words(&facts.handlers), ["on_edge"]);
        assert_eq!(words(&facts.uninitialised), ["reason"]);
        assert_eq!(program.unit.globals[0].linkage, Linkage::Extern);
        assert_eq!(words(&facts.not_of_the_library), ["sin"]);
        assert_eq!(words(&facts.variadic), ["printf"]);
    });
}

#[test]
fn a_parameter_keeps_its_declared_length() {
    inspect("int f(const char b[256], int n, char c[n]) { return b[n]; }", |program, _| {
        let [b, _, c] = program.unit.functions[0].signature.params else { panic!() };
        assert!(matches!((b.ty, c.ty), (Type::Array(_, 256), Type::Pointer(_))));
    });
}

#[test]
fn a_label_keeps_its_name_where_the_subject_is_an_integer() {
    let text = "enum { OFF, WARM };\n#define HOT 7u
        void f(char state) { switch (state) { case WARM: case HOT: case HOT + 1: ; } }";
    inspect(text, |program, _| {
        let StmtKind::Switch(_, cases) = program.unit.functions[0].body[0].kind else { panic!() };
        let labels = cases.iter().map(|case| print::expression(case.label.unwrap()));
        assert_eq!(Vec::from_iter(labels), ["(int32_t)WARM", "(int32_t)HOT", "8"]);
    });
}

#[test]
fn the_span_of_a_literal_is_its_own_text() {
    let text = "#define MASK \\\n (0xF0u)\n#define LOW(x) ((x) & 0x0F)
        void g(char, int, int, unsigned);
        void f(int x) { g((char)0x1F, (-0x10), LOW(x), MASK); }";
    inspect(text, |program, sources| {
        let StmtKind::Expr(call) = program.unit.functions[0].body[0].kind else { panic!() };
        let ExprKind::Call(_, [cast, negative, low, _]) = call.kind else { panic!() };
        let ExprKind::Binary(_, _, low) = low.kind else { panic!() };
        let literals = [cast, negative, low, &program.unit.globals[0].init.unwrap()];
        assert_eq!(literals.map(|it| sources.snippet(it.span)), ["0x1F", "0x10", "0x0F", "0xF0u"]);
    });
}

#[test]
fn a_string_in_flash_is_a_string() {
    let text = r#"#define FLASH(s) (__extension__({ static const char text[] = (s); &text[0]; }))
        void say(const char *); void f(void) { say(FLASH("fault")); }"#;
    assert_has(&reprint(&[text]).unwrap(), &[r#""fault");"#]);
}
