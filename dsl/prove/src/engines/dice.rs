//! Random inputs that favour the constants of a system and the ends of their ranges.

use crate::{
    system::{Row, System},
    term::{Op, Range, Sort, Term, Value, float_value, real},
};
use fastrand::Rng;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
enum Manner {
    /// At or next to a constant that the input is compared with.
    Compared,
    /// At or next to any constant of the system.
    Constant,
    Small,
    Extreme,
    Any,
}

struct Signal {
    sort: Sort,
    compared: Vec<f64>,
    manner: Manner,
    /// The chance that it changes at a tick.
    restlessness: f32,
    /// For a `bool`, the chance that it is true.
    bias: f32,
}

pub(super) struct Dice {
    pub rng: Rng,
    constants: Vec<f64>,
    signals: Vec<Signal>,
}

impl Dice {
    pub fn new(system: &System, live: &[Term], seed: u64) -> Self {
        let terms = &system.terms;
        let number = |term| {
            let value = terms.value(term)?;
            Some(terms.format(term).map_or(value as f64, |format| real(format, value)))
        };
        let mut compared = FxHashMap::<_, Vec<_>>::default();
        for node in live.iter().map(|&term| terms.node(term)) {
            if let (Op::Same | Op::Le | Op::FloatLe | Op::FloatLt, &[a, b]) =
                (node.op, node.operands())
            {
                compared.entry(a).or_default().extend(number(b));
                compared.entry(b).or_default().extend(number(a));
            }
        }
        let signals = system.inputs.iter().map(|input| Signal {
            sort: terms.sort(*input),
            compared: compared.remove(input).unwrap_or_default(),
            manner: Manner::Small,
            restlessness: 1.0,
            bias: 0.5,
        });
        let constants = live.iter().filter_map(|&term| number(term)).chain([0.0]).collect();
        Self { rng: Rng::with_seed(seed), constants, signals: signals.collect() }
    }

    fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
        options[rng.usize(..options.len())]
    }

    /// Gives each input new habits. Half of the time, all get the same.
    pub fn shuffle(&mut self) {
        use Manner::*;
        let rng = &mut self.rng;
        let habits = |rng: &mut Rng| {
            let manner =
                Self::pick(rng, &[Compared, Compared, Constant, Small, Small, Extreme, Any]);
            let restlessness = Self::pick(rng, &[1.0, 1.0, 0.3, 0.05, 0.0, 0.0]);
            (manner, restlessness, Self::pick(rng, &[0.5, 0.5, 0.2, 0.05, 0.9]))
        };
        let (common, are_alike) = (habits(rng), rng.bool());
        for signal in &mut self.signals {
            let own = habits(rng);
            (signal.manner, signal.restlessness, signal.bias) =
                if are_alike { common } else { own };
        }
    }

    /// Draws each input anew with the chance that its habit gives, or with `chance` if that is more.
    pub fn roll(&mut self, row: &mut Row, chance: f32) {
        for (position, cell) in row.iter_mut().enumerate() {
            if self.rng.f32() < self.signals[position].restlessness.max(chance) {
                *cell = self.draw(position);
            }
        }
    }

    /// After a row that was refused: goes back to `good` for most inputs, and changes a few.
    pub fn retry(&mut self, row: &mut Row, good: Option<&Row>) {
        if self.rng.u8(..3) == 0 {
            // Events are often assumed to come one at a time.
            let chosen = self.rng.usize(..=row.len());
            let flags = self.signals.iter().zip(&mut *row).enumerate();
            for (position, (_, cell)) in flags.filter(|(_, (it, _))| it.sort == Sort::BOOL) {
                *cell = (position == chosen).into();
            }
            return;
        }
        let changes = 1.5 / row.len() as f32;
        for position in 0..row.len() {
            if self.rng.f32() < changes || good.is_none() && self.rng.bool() {
                let manner = Self::pick(&mut self.rng, &[Manner::Compared, Manner::Small]);
                self.signals[position].manner = manner;
                row[position] = self.draw(position);
            } else if let Some(good) = good {
                row[position] = if self.rng.u8(..4) == 0 { row[position] } else { good[position] };
            }
        }
    }

    fn draw(&mut self, position: usize) -> Value {
        let (signal, rng) = (&self.signals[position], &mut self.rng);
        let constants = match signal.manner {
            Manner::Compared if !signal.compared.is_empty() => &signal.compared,
            _ => &self.constants,
        };
        let (constant, sign) = (Self::pick(rng, constants), Self::pick(rng, &[1.0, 1.0, -1.0]));
        match signal.sort {
            Sort::Int(Range::BOOL) => (rng.f32() < signal.bias).into(),
            Sort::Int(Range { lo, hi }) => {
                let near = Self::pick(rng, &[0, 0, 0, 1, 1, -1]);
                let value = match signal.manner {
                    _ if hi - lo < 8 => rng.i128(lo..=hi),
                    Manner::Compared | Manner::Constant => (constant as Value).saturating_add(near),
                    Manner::Small => rng.i128(0..12) * sign as Value,
                    Manner::Extreme => Self::pick(rng, &[lo, hi, hi]),
                    Manner::Any => rng.i128(lo..=hi) >> (rng.u32(..3) * rng.u32(..12)),
                };
                if (lo..=hi).contains(&value) { value } else { rng.i128(lo..=hi.min(lo + 300)) }
            }
            Sort::Float(format) => {
                let largest = real(format, float_value(format, f64::INFINITY) - 1);
                let value = match signal.manner {
                    Manner::Compared => {
                        constant * Self::pick(rng, &[1.0, 1.0, 1.0, 0.5, 0.999, 1.001])
                    }
                    Manner::Constant => constant * sign,
                    Manner::Small => sign * f64::from(rng.u8(..40)) / 4.0,
                    Manner::Extreme => {
                        sign * Self::pick(rng, &[largest, f64::INFINITY, f64::NAN, 0.0])
                    }
                    Manner::Any => sign * rng.f64() * 2_f64.powi(rng.i32(-20..40)),
                };
                float_value(format, value)
            }
        }
    }
}
