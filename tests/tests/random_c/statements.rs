//! Statements in the idioms of firmware. Effects stand only where C orders them.

use crate::expressions::{REAL, Scalar, Typed, arithmetic, is_safe, scalar, typed};
use crate::module::Maker;

impl Maker {
    /// Statements in a scope of their own, without the braces.
    fn statements(&mut self, depth: u32) {
        let outer = self.scope.clone();
        (0..self.rng.u8(1..4)).for_each(|_| self.statement(depth));
        self.scope = outer;
    }

    fn block(&mut self, head: String, depth: u32) {
        self.line(head + " {");
        self.statements(depth);
        self.line("}");
    }

    pub fn statement(&mut self, depth: u32) {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 12 } else { 20 }) {
            0..6 => {
                let effect = self.effect();
                self.line(effect + ";");
            }
            6 | 7 => self.declare(),
            8 | 9 => self.memory(),
            10 => self.jump(),
            11 => self.boundary(),
            12..15 => {
                let test = self.test();
                self.block(format!("if ({test})"), inner);
                if self.rng.bool() {
                    let head = if self.rng.bool() {
                        format!("else if ({})", self.test())
                    } else {
                        "else".into()
                    };
                    self.block(head, inner);
                }
            }
            15 | 16 => self.switch(inner),
            17 | 18 => self.repeat(inner),
            _ => {
                let label = self.fresh("done");
                self.scope.labels.push(label.clone());
                self.block(String::new(), inner);
                self.scope.labels.pop();
                self.line(label + ":;");
            }
        }
    }

    fn declare(&mut self) {
        let (name, ty) = (self.fresh("v"), self.any_type());
        let value = self.value(ty, 2);
        self.line(format!("{} {name} = {value};", ty.name));
        self.scope.writable.push(typed(name, ty));
    }

    fn target(&mut self) -> Option<Typed> {
        let real = self.rng.u8(..5) == 0;
        self.variable(real, true)
    }

    /// An expression with one effect, whose value is a number.
    fn effect(&mut self) -> String {
        let Some(target) = self.target() else { return self.integer(1).text };
        let Typed { text, ty } = &target;
        let operand = self.integer(2);
        let (operator, one) = (self.pick(&["+", "-", "*"]), typed("1", self.target.integers()[8]));
        match self.rng.u8(..10) {
            0 if self.scope.has_effects
                && let Some((helper, params)) = self.rng.choice(self.stateful.clone()) =>
            {
                let arguments: Vec<_> = params.iter().map(|&ty| self.value(ty, 1)).collect();
                let call = format!("{}({})", helper.text, arguments.join(", "));
                let fits = ty.promoted == REAL || helper.ty.promoted != REAL;
                if fits && text.starts_with(['v', 's']) && !text.contains('[') {
                    format!("{text} = {call}")
                } else {
                    call
                }
            }
            1 if let Some(mode) = self.scope.mode => format!("{mode} = {}", self.enumerator()),
            2..5 if ty.promoted == REAL => format!("{text} {operator}= {}", self.real(2)),
            2 | 3 if is_safe(&arithmetic(&target, operator, &operand)) => {
                format!("{text} {operator}= {}", operand.text)
            }
            4 => match self.pick(&["&", "|", "^", ">>", "/", "%"]) {
                operator @ ("&" | "|" | "^") => format!("{text} {operator}= {}", operand.text),
                operator => format!("{text} {operator}= 3"),
            },
            5 | 6 if ty.promoted != REAL && is_safe(&arithmetic(&target, "+", &one)) => {
                let step = self.pick(&["++", "--"]);
                if self.rng.bool() { format!("{text}{step}") } else { format!("{step}{text}") }
            }
            _ => format!("{text} = {}", self.value(*ty, 3)),
        }
    }

    /// A condition, with effects where an operator orders them.
    fn test(&mut self) -> String {
        let plain = self.condition(2);
        match self.rng.u8(..10) {
            0 => format!("{plain} {} ({})", self.pick(&["&&", "||"]), self.effect()),
            1 => format!("({}) > 2 {} {plain}", self.effect(), self.pick(&["&&", "||"])),
            2 => format!("{}, {plain}", self.effect()),
            3 => format!("{plain} ? ({}) : ({})", self.effect(), self.effect()),
            _ => plain,
        }
    }

    fn jump(&mut self) {
        let jump = match self.rng.u8(..3) {
            0 if let Some(label) = self.rng.choice(self.scope.labels.clone()) => {
                format!("goto {label}")
            }
            0 | 1 if self.scope.in_loop => self.pick(&["break", "continue"]).into(),
            _ => format!(
                "return {}",
                self.scope.result.map_or(String::new(), |ty| self.value(ty, 1))
            ),
        };
        let test = self.test();
        self.line(format!("if ({test}) {jump};"));
    }

    fn switch(&mut self, depth: u32) {
        let (subject, mut labels) = match self.scope.mode {
            Some(mode) if self.rng.bool() => {
                (mode.to_owned(), vec!["IDLE", "RUN", "HOLD", "FAULT", ""])
            }
            _ => (format!("{} % 4", self.integer(1).text), vec!["0", "1", "2", "-1", ""]),
        };
        self.rng.shuffle(&mut labels);
        self.line(format!("switch ({subject}) {{"));
        for label in &labels[..self.rng.usize(1..=5)] {
            self.line(if label.is_empty() {
                "default:;".into()
            } else {
                format!("case {label}:;")
            });
            if self.rng.u8(..5) > 0 {
                self.block(String::new(), depth);
            }
            if self.rng.u8(..3) > 0 {
                self.line("break;");
            }
        }
        self.line("}");
    }

    fn repeat(&mut self, depth: u32) {
        let (outer, counter, rounds) = (self.scope.clone(), self.fresh("i"), self.rng.u8(1..5));
        let from_data = self.integer(0).text;
        self.scope.in_loop = true;
        self.scope.readable.push(typed(&counter, Scalar { name: "int", ..self.target.int(8) }));
        match self.rng.u8(..11) {
            0 => self.block(format!("for (uint8_t {counter} = {rounds}; {counter}-- > 0;)"), depth),
            1 => self.block(
                format!("for (int {counter} = 0; {counter} < ({from_data} & 3); {counter}++)"),
                depth,
            ),
            2 => self.block(
                format!("for (uint8_t {counter} = {from_data}; {counter}; {counter} >>= 3)"),
                depth,
            ),
            3 => {
                self.line(format!("int {counter} = 0;"));
                self.line("do {");
                self.statements(depth);
                self.line(format!("}} while (++{counter} < {rounds});"));
            }
            4 => {
                let label = self.fresh("again");
                self.scope.in_loop = outer.in_loop;
                self.line(format!("int {counter} = 0;"));
                self.block(format!("{label}:"), depth);
                let test = self.test();
                self.line(format!("if (++{counter} < {rounds} && ({test})) goto {label};"));
            }
            5 => {
                let (label, test) = (self.fresh("middle"), self.condition(1));
                self.line(format!("int {counter} = 1;"));
                self.line(format!("if ({test}) goto {label};"));
                self.line(format!("for ({counter} = 0; {counter} < {rounds}; {counter}++) {{"));
                self.block(String::new(), 0);
                self.block(format!("{label}:"), depth);
                self.line("}");
            }
            6 => {
                let next = self.pick(&["&= # - 1", "^= # & -#", "<<= 1"]).replace('#', &counter);
                let start = format!("(uint8_t){from_data} & 0xE0");
                self.block(
                    format!("for (uint8_t {counter} = {start}; {counter}; {counter} {next})"),
                    depth,
                );
            }
            7 => {
                self.line(format!("uint8_t {counter} = {from_data};"));
                self.block(format!("if ({counter} < {rounds}) while ({counter}--)"), depth);
            }
            8 => {
                let end = self.fresh("end");
                self.line(format!("uint8_t {counter} = {from_data}, {end} = {counter} / 2 & 3;"));
                self.block(
                    format!(
                        "for ({counter} &= 3; {counter} != {end}; {counter} = {counter} + 1 & 3)"
                    ),
                    depth,
                );
            }
            _ => self.block(
                format!("for (int {counter} = 0; {counter} < {rounds}; {counter}++)"),
                depth,
            ),
        }
        self.scope = outer;
    }

    fn memory(&mut self) {
        let name = self.fresh("m");
        let array = self.rng.choice(self.scope.arrays.clone()).unwrap();
        let (Typed { text, ty }, length, writable) = array;
        let pairs = [(); 2].map(|()| self.rng.choice(self.scope.pairs.clone()));
        let line = match (self.rng.u8(..9), pairs) {
            (0, _) => {
                self.scope.writable.push(typed(&name, scalar("double", REAL, 0)));
                format!(
                    "double {name} = 0; for (const {} *p = {text}; p != {text} + {length}; p++) {name} += *p;",
                    ty.name
                )
            }
            (1, _) => {
                self.scope.arrays.push((typed(&name, ty), length, true));
                format!("{} {name}[{length}]; memcpy({name}, {text}, sizeof {name});", ty.name)
            }
            (2, _) if writable => format!("memset({text}, 0, sizeof {text});"),
            (3, _) if writable => {
                format!("for (int k = {length} - 1; k > 0; k--) {text}[k] = {text}[k - 1];")
            }
            (4, _) if let Some(first) = self.target().filter(|it| !it.ty.name.is_empty()) => {
                let alike = self
                    .scope
                    .writable
                    .iter()
                    .filter(|it| it.ty == first.ty)
                    .cloned()
                    .collect::<Vec<_>>();
                let second = self.rng.choice(alike).unwrap_or(first.clone());
                let line = format!(
                    "{} *{name} = {} ? &{} : &{};",
                    first.ty.name,
                    self.condition(1),
                    first.text,
                    second.text
                );
                self.scope.writable.push(typed(format!("(*{name})"), first.ty));
                line
            }
            (5, [Some(to), Some(from)]) if self.rng.bool() => {
                format!("{to} = rebuilt({from}, {});", self.value(self.pair[0], 1))
            }
            (5 | 6, [Some(to), Some(from)]) => format!("{to} = {from};"),
            (7, _) => {
                let value = self.real(1);
                self.scope.readable.push(typed(format!("{name}.bits"), self.target.integers()[5]));
                format!(
                    "union {{ float real; uint32_t bits; }} {name} = {{{value}}}; if (__builtin_isnan({name}.real)) {name}.bits = 1;"
                )
            }
            _ => {
                let line =
                    format!("struct pair {name} = {{.b = {}}};", self.value(self.pair[1], 1));
                self.add_pair(&name);
                line
            }
        };
        self.line(line);
    }

    /// What only the step does: calls out, calls through a pointer, and checks.
    fn boundary(&mut self) {
        if !self.scope.is_step {
            return self.declare();
        }
        let (name, value) = (self.fresh("v"), self.integer(1).text);
        let source = match self.rng.u8(..5) {
            0 => return self.line(format!("emit({value});")),
            1 => return self.line(format!("assert((uint8_t){value} < 256 && s);")),
            2 if self.has_pointers => format!("s->map ? s->map({value}) : 0"),
            3 => format!("out != NULL ? {value} : 0"),
            _ => "sample(1)".into(),
        };
        self.line(format!("int16_t {name} = {source};"));
        self.scope.writable.push(typed(name, self.target.integers()[2]));
    }
}
