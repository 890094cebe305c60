//! The types, the state and the functions of a random module.

use crate::expressions::{REALS, Scalar, Typed, typed};
use crate::target::Target;

pub struct Module {
    pub text: String,
    /// For `cocompile backward`.
    pub options: String,
}

/// What the code being made can use.
#[derive(Clone, Default)]
pub struct Scope {
    pub writable: Vec<Typed>,
    pub readable: Vec<Typed>,
    /// Each with its length, and whether it can be written.
    pub arrays: Vec<(Typed, u32, bool)>,
    /// The objects of type `struct pair`.
    pub pairs: Vec<String>,
    pub mode: Option<&'static str>,
    pub result: Option<Scalar>,
    pub labels: Vec<String>,
    /// Whether `break` and `continue` may stand here.
    pub in_loop: bool,
    pub has_effects: bool,
    pub is_step: bool,
}

pub struct Maker {
    pub target: Target,
    pub rng: fastrand::Rng,
    pub text: String,
    pub scope: Scope,
    /// The helpers that have no effects and those that have, with their parameters.
    pub pure: Vec<(Typed, Vec<Scalar>)>,
    pub stateful: Vec<(Typed, Vec<Scalar>)>,
    pub pair: [Scalar; 2],
    pub options: String,
    pub has_pointers: bool,
    indent: usize,
    names: u32,
}

/// Without `string.h`, which would take much of the compiler's time.
const PREAMBLE: &str = "#include <assert.h>
#include <stdbool.h>
#include <stdint.h>
#include <stddef.h>
#define LIMIT 50
#define MASK 0xF0u
#define GAIN 0.25f
void *memset(void *, int, size_t), *memcpy(void *, const void *, size_t);
uint16_t sample(int channel);
void emit(uint8_t level);
";

impl Module {
    pub fn new(seed: u64, target: Target) -> Self {
        let mut maker = Maker {
            rng: fastrand::Rng::with_seed(seed),
            target,
            text: [PREAMBLE, target.math_header()].concat(),
            scope: Scope::default(),
            pure: Vec::new(),
            stateful: Vec::new(),
            pair: [target.int(0); 2],
            options: format!(
                "--target {} --step step --unroll 8 --as-input sample --as-output emit",
                target.name
            ),
            has_pointers: false,
            indent: 0,
            names: 0,
        };
        maker.module();
        Self { text: maker.text, options: maker.options }
    }
}

impl Maker {
    pub fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.rng.usize(..from.len())]
    }

    pub fn any_type(&mut self) -> Scalar {
        if self.rng.u8(..5) == 0 { self.pick(&REALS) } else { self.pick(&self.target.integers()) }
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        self.indent -= usize::from(line.starts_with('}'));
        self.text += &format!("{}{line}\n", "    ".repeat(self.indent));
        self.indent += usize::from(line.ends_with('{'));
    }

    pub fn add_pair(&mut self, name: &str) {
        self.scope.writable.extend([
            typed(format!("{name}.a"), self.pair[0]),
            typed(format!("{name}.b"), self.pair[1]),
        ]);
        self.scope.pairs.push(name.into());
    }

    fn module(&mut self) {
        let enumerators = self.pick(&[
            "IDLE, RUN, HOLD, FAULT",
            "IDLE, RUN = 4, HOLD, FAULT = 9",
            "IDLE, RUN = -2, HOLD = 7, FAULT",
        ]);
        self.line(format!("enum mode {{ {enumerators} }};"));
        self.pair = [self.any_type(), self.any_type()];
        self.line(format!("struct pair {{ {} a; {} b; }};", self.pair[0].name, self.pair[1].name));
        let (ty, length) = (self.pick(&self.target.integers()), self.rng.u32(2..6));
        let entries: Vec<_> = (0..self.rng.u32(1..=length)).map(|_| self.literal().text).collect();
        self.line(format!(
            "static const {} table[{length}] = {{{}}};",
            ty.name,
            entries.join(", ")
        ));
        self.scope.arrays.push((typed("table", ty), length, false));
        self.line("static int twice(int8_t x) { return 2 * x; }");
        self.line(format!(
            "static struct pair rebuilt(struct pair p, {} a) {{ p.a = a; return p; }}",
            self.pair[0].name
        ));
        (0..self.rng.u8(..3)).for_each(|_| self.helper(false));

        for _ in 0..self.rng.u8(1..5) {
            let (name, ty, class) = (
                self.fresh("g"),
                self.any_type(),
                self.pick(&["", "static ", "static ", "volatile "]),
            );
            let start =
                if self.rng.bool() { format!(" = {}", self.literal().text) } else { String::new() };
            self.line(format!("{class}{} {name}{start};", ty.name));
            if class == "volatile " { &mut self.scope.readable } else { &mut self.scope.writable }
                .push(typed(name, ty));
        }
        self.scope.has_effects = true;
        (0..self.rng.u8(..3)).for_each(|_| self.helper(true));
        self.state();
        self.entries();
    }

    fn parameters(&mut self, most: u8) -> (Vec<Scalar>, Vec<String>) {
        let parameter = |_| {
            let (name, ty) = (self.fresh("x"), self.any_type());
            if self.rng.u8(..4) == 0 { &mut self.scope.writable } else { &mut self.scope.readable }
                .push(typed(&name, ty));
            (ty, format!("{} {name}", ty.name))
        };
        (0..most).map(parameter).unzip()
    }

    fn helper(&mut self, stateful: bool) {
        let outer = self.scope.clone();
        let (name, result, count) = (self.fresh("helper"), self.any_type(), self.rng.u8(1..3));
        let (types, parameters) = self.parameters(count);
        self.line(format!("static {} {name}({}) {{", result.name, parameters.join(", ")));
        if stateful {
            let ty = self.any_type();
            self.line(format!("static {} kept = 1;", ty.name));
            self.scope.writable.push(typed("kept", ty));
        }
        self.body(Some(result), 3);
        self.scope = outer;
        if stateful { &mut self.stateful } else { &mut self.pure }
            .push((typed(name, result), types));
    }

    fn body(&mut self, result: Option<Scalar>, most: u8) {
        self.scope.result = result;
        (0..self.rng.u8(most / 3..=most)).for_each(|_| self.statement(2));
        if let Some(ty) = result {
            let value = self.value(ty, 2);
            self.line(format!("return {value};"));
        }
        self.line("}");
    }

    fn state(&mut self) {
        self.line("struct state {");
        for _ in 0..self.rng.u8(1..4) {
            let (name, ty) = (self.fresh("f"), self.any_type());
            self.line(format!("{} {name};", ty.name));
            self.scope.writable.push(typed(format!("s->{name}"), ty));
        }
        if self.rng.bool() {
            let (ty, length) = (self.any_type(), self.rng.u32(2..6));
            self.line(format!("{} ring[{length}];", ty.name));
            self.scope.arrays.push((typed("s->ring", ty), length, true));
        }
        if self.rng.u8(..3) == 0 {
            self.line("union { struct { unsigned low : 3; int mid : 4; unsigned top : 9; } bits; uint32_t word; } reg;");
            let members = [("bits.low", 3), ("bits.mid", 4), ("bits.top", 9)]
                .map(|(name, bits)| (name, self.target.int(bits)));
            let members = members.into_iter().chain([("word", self.target.integers()[5])]);
            self.scope
                .writable
                .extend(members.map(|(name, ty)| typed(format!("s->reg.{name}"), ty)));
        }
        if self.rng.u8(..3) == 0 {
            self.line("unsigned tiny : 2; int signed_bits : 5;");
            self.scope
                .writable
                .extend(["s->tiny", "s->signed_bits"].map(|name| typed(name, self.target.int(5))));
        }
        if self.rng.bool() {
            self.line("struct pair near, far[2];");
            ["s->near", "s->far[0]", "s->far[1]"].into_iter().for_each(|name| self.add_pair(name));
        }
        if self.rng.bool() {
            self.line("enum mode mode;");
            self.scope.mode = Some("s->mode");
            if self.rng.u8(..3) == 0 {
                self.scope.readable.push(typed("((int)s->mode)", self.target.integers()[4]));
            }
        }
        self.line("uint16_t slot, *aim; int (*map)(int8_t);");
        self.line("};");
    }

    fn entries(&mut self) {
        if self.rng.u8(..3) > 0 {
            let outer = self.scope.clone();
            let count = self.rng.u8(..2);
            let parameters =
                [vec!["struct state *s".to_owned()], self.parameters(count).1].concat();
            self.line(format!("void init({}) {{", parameters.join(", ")));
            if self.rng.bool() {
                self.line("memset(s, 0, sizeof *s);");
            }
            self.line("s->aim = &s->slot; s->map = twice;");
            self.body(None, 3);
            (self.scope, self.has_pointers) = (outer, true);
        }
        self.options += if self.has_pointers { " --init init" } else { " --init none" };
        let (count, result, out) = (self.rng.u8(1..5), self.any_type(), self.any_type());
        let parameters = self.parameters(count).1.join(", ");
        self.line(format!(
            "{} step(struct state *s, {parameters}, {} *out) {{",
            result.name, out.name
        ));
        self.scope.writable.push(typed("(*out)", out));
        self.scope.is_step = true;
        if self.has_pointers {
            self.scope.writable.push(typed("(*s->aim)", self.target.integers()[3]));
        }
        self.body(Some(result), 9);
    }
}
