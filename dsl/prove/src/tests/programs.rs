//! Random programs with so few states that all can be visited.
//!
//! The outputs of a tick tell the whole state after it: every memory holds an output, or whether an
//! output has been true.

use fastrand::Rng;

pub(super) const INPUTS: &str = "c: bool; i: subrange [-1, 1] of int";

struct Writer {
    rng: Rng,
    /// The integers that have a value by now.
    ready: Vec<&'static str>,
    /// Whether `pre` may stand with no `->` around it.
    allows_nil: bool,
}

impl Writer {
    fn pick(&mut self, options: &[&str]) -> String {
        options[self.rng.usize(..options.len())].to_owned()
    }

    fn number(&mut self, depth: u32) -> String {
        if depth == 0 {
            let ready = self.ready.clone();
            return match self.rng.u8(..8) {
                0 | 1 => self.pick(&[
                    "int8(0)",
                    "int8(1)",
                    "int8(2)",
                    "int8(5)",
                    "int8(-3)",
                    "int8(100)",
                ]),
                2 if self.allows_nil => self.pick(&["pre x", "pre y"]),
                2..6 => self.pick(&["px", "py", "pz"]),
                _ => self.pick(&ready),
            };
        }
        let (a, b) = (self.number(depth - 1), self.number(depth - 1));
        match self.rng.u8(..12) {
            0..3 => format!("(if {} then {a} else {b})", self.condition(depth - 1)),
            3..7 => format!("({a} {} {b})", self.pick(&["+", "+", "-"])),
            7 => {
                format!("({a} {} {b})", self.pick(&["*", "/", "mod", "land", "lxor", "lsr", "lsl"]))
            }
            8 => format!(
                "[{a}, int8(1), int8(0), int8(3)][(int8(i) lxor {b}) land {}]",
                self.pick(&["3", "3", "7"])
            ),
            9 => format!("({a} -> {b})"),
            10 => format!("share({a}, {b})"),
            _ => a,
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        match self.rng.u8(..if depth == 0 { 4 } else { 6 }) {
            0 => self.pick(&["c", "not c", "(true fby p)"]),
            1..4 => {
                let (a, b) = (self.number(depth.min(1)), self.number(0));
                format!("({a} {} {b})", self.pick(&["<", "<=", "=", "<>", ">"]))
            }
            _ => {
                let (a, b) = (self.condition(depth - 1), self.condition(depth - 1));
                format!("({a} {} {b})", self.pick(&["and", "or", "=>", "xor"]))
            }
        }
    }

    /// A value with few possibilities, or one that counts.
    fn next(&mut self, flow: &'static str) -> String {
        let (value, limit) = (self.number(2), self.rng.u8(2..7));
        let text = match self.rng.u8(..5) {
            0 => format!(
                "if {} and p{flow} < {limit} then p{flow} + 1 else p{flow}",
                self.condition(1)
            ),
            1 => format!("if p{flow} = {} then 0 else p{flow} + 1", 3 * limit),
            2 => format!("{value} mod {limit}"),
            3 => format!("{value} land 3"),
            _ => format!("if {} then 1 else {value} mod 3", self.condition(1)),
        };
        self.ready.push(flow);
        text
    }
}

pub(super) fn program(seed: u64) -> String {
    let mut it = Writer {
        rng: Rng::with_seed(seed),
        ready: vec!["int8(i)"],
        allows_nil: seed.is_multiple_of(5),
    };
    let x = format!("x = {};", it.next("x"));
    let y = match it.rng.u8(..3) {
        0 => format!(
            "switch c | true do y = {} land 3; | false do y = {}; end;",
            it.number(1),
            it.next("y")
        ),
        _ => format!("y = {};", it.next("y")),
    };
    // With the second form, the sum of the three does not change.
    let z = if seed % 6 < 3 { "x land 1" } else { "pz - (x - px) - (y - py)" };
    let assertion = if it.rng.u8(..3) == 0 {
        format!("assert c or {};", it.condition(1))
    } else {
        String::new()
    };
    let (p, claims) = (it.condition(2), [it.condition(1), it.condition(2)]);
    let bound = it.rng.i8(0..12);
    format!(
        "function share(a, b: int8) returns (q: int8); let q = if b > 0 then a / b else a - b; tel
        node n({INPUTS}) returns (x, y, z: int8; p: bool); var px, py, pz: int8;
        let
          px = 0 fby x; py = 1 -> pre y; pz = 2 fby z;
          {x}
          {y}
          z = {z};
          p = {p};
          {assertion}
          --%PROPERTY \"first\" {} or x < {bound};
          --%PROPERTY \"second\" {} or not p;
          --%PROPERTY \"sum\" x + y + z <= 3 + {bound} / 4;
        tel",
        claims[0], claims[1]
    )
}
