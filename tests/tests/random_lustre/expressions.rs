//! Expressions. Each is an atom or stands in parentheses.

use crate::{
    program::{Env, Generator, Node},
    types::*,
};

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Place<'e> {
    clock: &'e Clock,
    env: &'e Env,
    depth: u32,
}

impl Generator<'_> {
    pub fn expr(&mut self, ty: Type, clock: &Clock, env: &Env, depth: u32) -> String {
        self.part(|this, pruned| {
            let place = Place { clock, env, depth: depth.saturating_sub(1) };
            let compound = match this.random.u8(..7) {
                _ if pruned || depth == 0 => None,
                0 => None,
                1..=3 => this.operation(ty, place),
                _ => this.any_typed(ty, place),
            };
            compound.map_or_else(|| this.atom(ty, place), |text| format!("({text})"))
        })
    }

    fn operand(&mut self, ty: Type, place: Place<'_>) -> String {
        self.expr(ty, place.clock, place.env, place.depth)
    }

    fn atom(&mut self, ty: Type, place: Place<'_>) -> String {
        let constants: Vec<_> = self.constants.iter().filter(|it| it.1 == ty).cloned().collect();
        let constant = self.pick(constants).map(|(name, _)| name);
        match self.random.u8(..10) {
            0 => None,
            1 => constant,
            _ => self.read(ty, place).or(constant),
        }
        .unwrap_or_else(|| ty.literal(&mut self.random))
    }

    /// A flow, sampled down to the clock of `place`.
    fn read(&mut self, ty: Type, Place { clock, env, .. }: Place<'_>) -> Option<String> {
        let now = env.ready.iter().map(|flow| (flow, flow.name.clone()));
        let lasts = env.all.iter().filter(|flow| flow.has_last);
        let reads = now.chain(lasts.map(|flow| (flow, format!("(last {})", flow.name))));
        let (flow, text) =
            self.pick(reads.filter(|(it, _)| it.ty == ty && clock.starts_with(&it.clock)))?;
        Some(
            clock[flow.clock.len()..]
                .iter()
                .fold(text, |text, sample| format!("({text} {sample})")),
        )
    }

    /// The forms that serve any type.
    fn any_typed(&mut self, ty: Type, place: Place<'_>) -> Option<String> {
        let delayed = place.env.delayed();
        let later = Place { env: &delayed, ..place };
        Some(match self.random.u8(..15) {
            0..=2 if self.is_function => return None,
            0 if self.has_nil => format!("pre {}", self.operand(ty, later)),
            0 => format!("{} fby {}", self.operand(ty, place), self.operand(ty, later)),
            1 => format!("{} -> pre {}", self.operand(ty, place), self.operand(ty, later)),
            2 => format!("{} -> {}", self.operand(ty, place), self.operand(ty, place)),
            3 | 4 => {
                let condition = self.operand(Type::Bool, place);
                format!(
                    "if {condition} then {} else {}",
                    self.operand(ty, place),
                    self.operand(ty, place)
                )
            }
            5 => {
                let selector = self.pick([COLOURS, SIDES]).filter(|it| self.types.contains(it))?;
                let branches = selector
                    .tags()
                    .iter()
                    .map(|tag| format!("({tag} => {})", self.operand(ty, place)));
                let branches = join(branches, " ");
                format!("case {} of {branches}", self.operand(selector, place))
            }
            6 | 7 if self.has_clocks => self.merge(ty, place)?,
            8 | 9 => self.call(ty, place)?,
            10 | 11 => self.dialect_expr(ty, place.clock, place.env, place.depth)?,
            12 => self.array_expr(ty, place.clock, place.env, place.depth)?,
            _ => self.selection(ty, place)?,
        })
    }

    fn merge(&mut self, ty: Type, place: Place<'_>) -> Option<String> {
        let clocks =
            place.env.ready.iter().filter(|it| it.clock == place.clock && !it.ty.tags().is_empty());
        let flow = self.pick(clocks)?;
        let branches = flow.ty.tags().iter().map(|tag| {
            format!("({tag} => {})", self.expr(ty, &flow.sampled(tag), place.env, place.depth))
        });
        Some(format!("merge {} {}", flow.name, join(branches, " ")))
    }

    /// The name of `node`, perhaps with a restart.
    pub fn callee(&mut self, node: &Node, env: &Env) -> String {
        if self.is_function || !self.has_clocks || !self.one_in(3) {
            return node.name.clone();
        }
        let clock = self.any_clock(&env.ready);
        format!("(restart {} every {})", node.name, self.expr(Type::Bool, &clock, env, 1))
    }

    fn call(&mut self, ty: Type, place: Place<'_>) -> Option<String> {
        let fits = |node: &&Node| {
            matches!(&node.outputs[..], [output] if output.ty == ty)
                && node.inputs.iter().chain(&node.outputs).all(|flow| flow.clock.is_empty())
                && (node.is_function || !self.is_function)
        };
        let node = self.pick(self.nodes.iter().filter(fits).cloned().collect::<Vec<_>>())?;
        let args = join(node.inputs.iter().map(|input| self.operand(input.ty, place)), ", ");
        if self.is_function || !self.has_clocks || !self.one_in(3) {
            return Some(format!("{}({args})", self.callee(&node, place.env)));
        }
        // The condition gives the call its clock, which a constant cannot do.
        let condition = match place.clock {
            [] => self.operand(Type::Bool, place),
            _ => self.read(Type::Bool, place)?,
        };
        let default = self.operand(ty, place);
        Some(format!("condact({condition}, {}({args}), {default})", node.name))
    }

    /// A field or an element.
    fn selection(&mut self, ty: Type, place: Place<'_>) -> Option<String> {
        let holds = |whole: &Type| match whole {
            Type::Record(_, fields) => fields.iter().any(|field| field.1 == ty),
            Type::Array(element, _) => **element == ty,
            _ => false,
        };
        let whole = self.pick(self.types.clone().into_iter().filter(holds))?;
        let text = format!("({})", self.operand(whole, place));
        match whole {
            Type::Record(_, fields) => {
                Some(format!("{text}.{}", fields.iter().find(|it| it.1 == ty)?.0))
            }
            Type::Array(_, length) if self.one_in(3) => {
                let (at, otherwise) = (self.read(INT, place)?, self.operand(ty, place));
                Some(format!("if {at} >= 0 and {at} < {length} then {text}[{at}] else {otherwise}"))
            }
            Type::Array(_, length) => Some(format!("{text}[{}]", self.index(length, place))),
            _ => None,
        }
    }

    fn index(&mut self, length: usize, place: Place<'_>) -> String {
        if self.random.bool() {
            return self.random.usize(..length).to_string();
        }
        let ty = self.integer_type();
        format!("({} mod {length} + {length}) mod {length}", self.operand(ty, place))
    }

    fn integer_type(&mut self) -> Type {
        Some(self.any_type()).filter(|ty| matches!(ty, Type::Int(..))).unwrap_or(INT)
    }

    /// The forms that give this type.
    fn operation(&mut self, ty: Type, place: Place<'_>) -> Option<String> {
        match ty {
            Type::Bool => self.logic(place),
            Type::Int(..) | Type::Float(_) if self.one_in(4) => self.cast(ty, place),
            Type::Int(_, _, signed) => self.arithmetic(ty, signed, place),
            Type::Float(_) => {
                let (a, b) = (self.operand(ty, place), self.operand(ty, place));
                Some(match self.pick(["+", "-", "*", "/", "negate", "call"])? {
                    "negate" => format!("- {a}"),
                    "call" => format!("{}({a})", if ty == REAL { "sqrt" } else { "fabsf" }),
                    op => format!("{a} {op} {b}"),
                })
            }
            Type::Enum(..) => self.any_typed(ty, place),
            Type::Record(name, fields) if self.random.bool() => {
                let fields = fields
                    .iter()
                    .map(|(field, ty)| format!("{field} = {}", self.operand(*ty, place)));
                Some(format!("{name} {{ {} }}", join(fields, "; ")))
            }
            Type::Record(_, fields) => {
                let (field, part) = self.pick(fields)?;
                Some(format!(
                    "({}){{{field} := {}}}",
                    self.operand(ty, place),
                    self.operand(*part, place)
                ))
            }
            Type::Array(&element, length) => Some(match self.random.u8(..5) {
                0 => format!("[{}]", join((0..length).map(|_| self.operand(element, place)), ", ")),
                1 => format!("{}^{length}", self.operand(element, place)),
                2 => format!(
                    "({})[1..{}] | [{}]",
                    self.operand(ty, place),
                    length - 1,
                    self.operand(element, place)
                ),
                _ => {
                    let at = self.index(length, place);
                    format!(
                        "({})[{at} := {}]",
                        self.operand(ty, place),
                        self.operand(element, place)
                    )
                }
            }),
        }
    }

    fn logic(&mut self, place: Place<'_>) -> Option<String> {
        let ty = if self.random.bool() { Type::Bool } else { self.any_type() };
        let (a, b) = (self.operand(ty, place), self.operand(ty, place));
        let operators = match ty {
            Type::Bool => &["and", "and", "or", "or", "xor", "=>", "=", "not", "not", "#"][..],
            Type::Int(..) => &["=", "<>", "<", "<=", ">", ">=", "divides"],
            Type::Float(_) => &["=", "<>", "<", "<=", ">", ">="],
            _ => &["=", "<>"],
        };
        Some(match *self.pick(operators)? {
            "not" => format!("not {a}"),
            "#" => format!("#({a}, {b}, {})", self.operand(ty, place)),
            "divides" => {
                let divisor = self.read(ty, place)?;
                format!("{divisor} > 0 and {a} mod {divisor} = 0")
            }
            op => format!("{a} {op} {b}"),
        })
    }

    /// Signed operands are first made small enough for the result to fit.
    fn arithmetic(&mut self, ty: Type, signed: bool, place: Place<'_>) -> Option<String> {
        let (a, b) = (self.operand(ty, place), self.operand(ty, place));
        let operators =
            ["+", "+", "-", "*", "/", "mod", "negate", "land", "lor", "lxor", "lnot", "lsl", "lsr"];
        Some(match (self.pick(operators)?, signed) {
            (op @ ("+" | "-"), true) => format!("{a} / 3 {op} {b} / 2"),
            ("*", true) => format!("({a} mod 11) * ({b} mod 7)"),
            ("negate", true) => format!("- ({a} / 2)"),
            ("lsl", true) => format!("({a} land 15) lsl ({b} land 3)"),
            ("negate", false) => format!("- {a}"),
            ("lnot", _) => format!("lnot {a}"),
            (op @ ("lsl" | "lsr"), _) if self.random.bool() => {
                format!("{a} {op} {}", self.random.u8(..8))
            }
            (op @ ("lsl" | "lsr"), _) => format!("{a} {op} ({b} land 7)"),
            (op @ ("/" | "mod"), _) => {
                let divisor = self.read(ty, place)?;
                let test = if signed {
                    format!("{divisor} > 0 or {divisor} < -1")
                } else {
                    format!("{divisor} <> 0")
                };
                format!("if {test} then {a} {op} {divisor} else {b}")
            }
            (op, _) => format!("{a} {op} {b}"),
        })
    }

    fn cast(&mut self, to: Type, place: Place<'_>) -> Option<String> {
        let from = Some(self.any_type()).filter(|ty| matches!(ty, Type::Float(_)));
        let from = from.unwrap_or_else(|| self.integer_type());
        if let (Type::Float(_), Type::Int(..)) = (from, to) {
            let (value, otherwise) = (self.read(from, place)?, self.operand(to, place));
            return Some(format!(
                "if {value} > -0.9 and {value} < 100.0 then {to}({value}) else {otherwise}"
            ));
        }
        Some(format!("{to}({})", self.operand(from, place)))
    }
}
