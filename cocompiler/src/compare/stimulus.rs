//! Random inputs that reach the corners of a program.
//!
//! Early traces are tame, so that code which overflows on large values is still compared. In each
//! trace an input has a manner of its own, and holds its value for a while, as timers need.

use super::cells::Cell;
use cocompiler_dsl::trace::{ColumnType, Value};
use fastrand::Rng;

pub(super) struct Stimulus<'s, 'a> {
    rng: Rng,
    cells: &'s [Cell<'a>],
    /// The numbers in the program, in order of size.
    constants: Vec<f64>,
}

#[derive(Clone, Copy)]
enum Manner {
    /// Within this distance of zero.
    Within(f64),
    /// Between zero and this.
    Positive(f64),
    /// It grows by at most this much a tick, as a clock does.
    Rising(f64),
    /// At or next to a constant of the program.
    Constant,
    /// At or next to an end of its type.
    Boundary,
    Any,
    /// Also infinite, or not a number.
    Special,
}

pub(super) struct Trace<'t, 'a> {
    pub ticks: usize,
    /// The first rows, which are not random.
    pub script: &'t [Vec<Value>],
    /// Whether to draw again for a row that has no meaning, so as to get further.
    pub is_careful: bool,
    rng: Rng,
    cells: &'t [Cell<'a>],
    constants: &'t [f64],
    /// The manners that this trace allows.
    manners: Vec<Manner>,
    /// For each input: its manner, the chance that it changes, and its value.
    signals: Vec<(Manner, f64, Option<Value>)>,
}

impl<'s, 'a> Stimulus<'s, 'a> {
    pub fn new(seed: u64, cells: &'s [Cell<'a>], texts: &[&str]) -> Self {
        let words = texts
            .iter()
            .flat_map(|text| text.split(|it: char| !it.is_alphanumeric() && !"._".contains(it)));
        let numbers = words.filter(|word| word.starts_with(|it: char| it.is_ascii_digit()));
        let mut constants: Vec<f64> = numbers
            .filter_map(|it| it.trim_end_matches(['u', 'U', 'L', 'f']).parse().ok())
            .chain([0.0])
            .collect();
        constants.sort_by(f64::total_cmp);
        constants.dedup();
        Self { rng: Rng::with_seed(seed), cells, constants }
    }

    /// The rows of `script`, then so many `more` that have a meaning.
    pub fn after<'t>(&'t mut self, script: &'t [Vec<Value>], more: usize) -> Trace<'t, 'a> {
        Trace { ticks: script.len() + more, script, is_careful: more > 0, ..self.trace(1, 8) }
    }

    pub fn trace(&mut self, number: u32, of: u32) -> Trace<'_, 'a> {
        use Manner::*;
        let tiers = [
            &[Positive(1.5), Positive(4.0), Positive(20.0), Within(3.0), Rising(3.0)][..],
            &[Constant, Constant, Constant, Within(100.0), Positive(300.0), Rising(50.0)],
            &[Constant, Within(5_000.0), Positive(70_000.0), Rising(1_000.0)],
            &[Boundary, Boundary, Any, Any, Rising(1e9)],
            &[Boundary, Special, Special],
        ];
        let tier = [0, 1, 1, 1, 2, 3, 3, 4][(u64::from(number) * 8 / u64::from(of)) as usize];
        // About half of the inputs are in the manners that this tier adds.
        let manners = [tiers[..tier].concat(), tiers[tier].repeat(tier.max(1))].concat();
        let mut rng = self.rng.fork();
        let signal = |_| {
            (manners[rng.usize(..manners.len())], [1.0, 1.0, 0.5, 0.15, 0.03][rng.usize(..5)], None)
        };
        let signals = self.cells.iter().map(signal).collect();
        let ticks = [30, 100, 300][number as usize % 3];
        Trace {
            ticks,
            script: &[],
            is_careful: number % 2 == 1,
            rng,
            cells: self.cells,
            constants: &self.constants,
            manners,
            signals,
        }
    }
}

impl Trace<'_, '_> {
    /// `refused` counts the rows that were not allowed for this tick. The more, the tamer the next.
    pub fn row(&mut self, refused: usize) -> Vec<Value> {
        let cells = self.cells;
        let value = |(at, cell): (usize, &Cell<'_>)| {
            let (mut manner, change, last) = self.signals[at];
            if self.rng.usize(..16) < refused {
                manner = Manner::Positive(if refused.is_multiple_of(2) { 1.5 } else { 4.0 });
            } else if refused > 0 || self.rng.u8(..16) == 0 && !matches!(manner, Manner::Rising(_))
            {
                manner = self.manners[self.rng.usize(..self.manners.len())];
            }
            let held = last.filter(|_| refused == 0 && self.rng.f64() >= change);
            let value = held.unwrap_or_else(|| self.draw(cell, manner, last));
            self.signals[at].2 = Some(value);
            value
        };
        cells.iter().enumerate().map(value).collect()
    }

    fn draw(&mut self, cell: &Cell<'_>, manner: Manner, last: Option<Value>) -> Value {
        match &cell.column.ty {
            ColumnType::Enum(names) => {
                self.rng.choice(names.iter()).map_or(Value::Nil, |name| Value::Enumerator(*name))
            }
            ColumnType::Int { .. } => Value::Int(self.integer(cell, manner, last)),
            ColumnType::Float32 => Value::Float32(self.real(
                manner,
                last,
                [f32::MAX, f32::MIN_POSITIVE, f32::EPSILON].map(f64::from),
            ) as f32),
            ColumnType::Float64 => {
                Value::Float64(self.real(manner, last, [f64::MAX, f64::MIN_POSITIVE, f64::EPSILON]))
            }
            _ => Value::Bool(self.rng.bool()),
        }
    }

    fn sign(&mut self) -> f64 {
        if self.rng.u8(..4) == 0 { -1.0 } else { 1.0 }
    }

    fn integer(&mut self, cell: &Cell<'_>, manner: Manner, last: Option<Value>) -> i128 {
        let (min, max) = cell.range();
        let near = [0, 0, 1, -1][self.rng.usize(..4)];
        let value = match (manner, last) {
            (Manner::Any, _) => self.rng.i128(min..=max) >> self.rng.u32(..8),
            _ if let Some(code) = self.rng.choice(&cell.codes) => *code,
            (Manner::Boundary | Manner::Special, _) => {
                [min, max, 0, max / 2][self.rng.usize(..4)] + near
            }
            (Manner::Constant, _) => {
                (self.real(manner, None, [0.0; 3]).round() as i64 as i128) + near
            }
            (Manner::Rising(step), Some(Value::Int(last))) => {
                last + self.rng.i128(0..=step as i128)
            }
            (Manner::Within(bound), _) if min == 0 => self.rng.i128(0..=bound as i128),
            _ => self.real(manner, None, [0.0; 3]).round() as i128,
        };
        min + (value - min).rem_euclid(max - min + 1)
    }

    fn real(
        &mut self,
        manner: Manner,
        last: Option<Value>,
        [largest, smallest, epsilon]: [f64; 3],
    ) -> f64 {
        let (unit, sign) = (self.rng.f64(), self.sign());
        match (manner, last) {
            (Manner::Within(bound), _) => bound * (2.0 * unit - 1.0),
            (Manner::Rising(step), Some(Value::Float32(last))) => f64::from(last) + step * unit,
            (Manner::Rising(step), Some(Value::Float64(last))) => last + step * unit,
            (Manner::Positive(bound) | Manner::Rising(bound), _) => bound * unit,
            (Manner::Constant, _) => {
                let nudge = [0.0, 0.0, epsilon, -epsilon][self.rng.usize(..4)];
                sign * self.constants[self.rng.usize(..self.constants.len())] * (1.0 + nudge)
            }
            (Manner::Boundary, _) => {
                sign * [0.0, 1.0, largest, smallest, smallest * epsilon][self.rng.usize(..5)]
            }
            (Manner::Any, _) => sign * unit * 2_f64.powi(self.rng.i32(-30..40)),
            (Manner::Special, _) => {
                [f64::NAN, sign * f64::INFINITY, sign * unit, sign * 0.0][self.rng.usize(..4)]
            }
        }
    }
}
