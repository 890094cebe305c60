//! Finds bounds that the latches stay within.
//!
//! Each starts as its first value, and is widened to the next constant of the program whenever the
//! solver finds a tick that leaves it.

use super::{Explorer, certify::are_invariant};
use crate::{
    bits::{Answer, Effort, Origin, Unrolling},
    budget::{Budget, Stopped, Worked},
    system::{Change, System},
    term::{Range, Sort, Term, Terms, Value, float_value, real},
};
use cocompiler_dsl::normal::FloatType;
use rustc_hash::FxHashMap;

const SIMULATED_TICKS: usize = 1_000;
const EFFORT: Effort = Effort(20_000);

/// The widths that an integer is tried at.
const POWERS: [u32; 16] = [0, 2, 4, 7, 8, 12, 15, 16, 20, 24, 28, 31, 32, 48, 63, 64];

/// After so many widenings a bound skips ever more of the stops.
const PATIENCE: usize = 12;

/// The bounds of one latch, as values of [`rank`].
struct Bounds {
    latch: Term,
    range: Range,
    widenings: usize,
}

/// An integer that orders the values of a sort. NaN is above all others.
pub(super) fn rank(sort: Sort, value: Value) -> Value {
    let Sort::Float(format) = sort else { return value };
    let bits = real(format, value).to_bits() as i64;
    if real(format, value).is_nan() { NAN } else { (bits ^ ((bits >> 63) & i64::MAX)).into() }
}

const NAN: Value = i64::MAX as Value;

fn unranked(rank: Value) -> f64 {
    let bits = rank as i64;
    f64::from_bits((bits ^ ((bits >> 63) & i64::MAX)) as u64)
}

/// Where a bound may come to rest, in order.
fn stops(terms: &Terms, format: Option<FloatType>) -> Vec<Value> {
    let constants = terms.all().filter(|&it| terms.format(it).is_some() == format.is_some());
    let constants = constants.filter_map(|it| Some((terms.format(it), terms.value(it)?)));
    let mut stops: Vec<_> = match format {
        None => {
            let powers = POWERS.into_iter().flat_map(|bits| [-(1_i128 << bits), (1 << bits) - 1]);
            constants
                .flat_map(|(_, it)| [it.saturating_sub(1), it, it.saturating_add(1)])
                .chain(powers)
                .collect()
        }
        Some(format) => {
            let powers = [0, 1, 2, 4, 6, 8, 12, 16, 24, 32, 64].map(|power| 2_f64.powi(power));
            let sizes = constants.map(|(own, it)| real(own.unwrap_or(format), it)).chain(powers);
            let all = sizes.chain([0.0, f64::INFINITY]).flat_map(|size| [size, -size]);
            all.map(|it| rank(Sort::Float(format), float_value(format, it))).collect()
        }
    };
    stops.sort_unstable();
    stops.dedup();
    stops
}

impl Bounds {
    fn widen(&mut self, terms: &Terms, stops: &[Value], value: Value) {
        let value = rank(terms.sort(self.latch), value);
        if self.range.has(value) {
            return;
        }
        let skip = (1 << self.widenings.saturating_sub(PATIENCE).min(20)) - 1;
        if value > self.range.hi {
            let stop = stops.get(stops.partition_point(|&stop| stop < value) + skip);
            self.range.hi = stop.copied().unwrap_or(Value::MAX);
        } else {
            let stop = stops.partition_point(|&stop| stop <= value).checked_sub(1 + skip);
            self.range.lo = stop.map_or(stops[0].min(value), |stop| stops[stop]);
        }
    }

    fn give_up(&mut self) {
        self.range = Range::new(Value::MIN, Value::MAX);
    }

    fn lemma(&self, terms: &mut Terms) -> Term {
        match terms.sort(self.latch) {
            Sort::Int(whole) => {
                let is_outside = terms.outside(self.latch, self.range.meet(whole).unwrap_or(whole));
                terms.not(is_outside)
            }
            Sort::Float(_) if self.range.hi >= NAN => Term::TRUE,
            Sort::Float(format) => {
                let [lo, hi] =
                    [self.range.lo, self.range.hi].map(|it| terms.float(format, unranked(it)));
                let (above, below) = (terms.le(lo, self.latch), terms.le(self.latch, hi));
                terms.and(above, below)
            }
        }
    }
}

/// `system` with narrower sorts for its integer latches, or with facts about its `floats`.
pub(crate) fn bound_latches(system: &System, floats: bool, budget: &Budget) -> Worked<System> {
    let mut all = first_bounds(system, floats);
    if all.is_empty() {
        return Err(Stopped);
    }
    let formats = [None, Some(FloatType::Float32), Some(FloatType::Float64)];
    let stops: FxHashMap<_, _> =
        formats.map(|it| (it, stops(&system.terms, it))).into_iter().collect();
    let stops = |latch| &stops[&system.terms.format(latch)][..];
    let mut explorer = Explorer::new(system, &system.live(), 2);
    for _ in 0..SIMULATED_TICKS {
        budget.check()?;
        let stepper = explorer.step();
        all.iter_mut()
            .for_each(|it| it.widen(&system.terms, stops(it.latch), stepper.value(it.latch)));
    }

    let (mut result, mut step) = (system.clone(), Unrolling::new(Origin::Anywhere, budget));
    step.grant(system, system.goes_on, 0)?;
    let (mut turn, mut kept) = (0, 0);
    while kept < all.len() {
        let lemmas: Vec<_> = all.iter().map(|bounds| bounds.lemma(&mut result.terms)).collect();
        if lemmas[turn] != Term::TRUE {
            let mut given =
                lemmas.iter().map(|&it| step.bit(&result, it, 0)).collect::<Worked<Vec<_>>>()?;
            given.push(!step.bit(&result, lemmas[turn], 1)?);
            let (latch, bounds) = (all[turn].latch, &mut all[turn]);
            step.watch_word(&result, latch, 1)?;
            let old = bounds.range;
            match step.solve(&given, EFFORT)? {
                Answer::Impossible => {}
                Answer::Undecided => bounds.give_up(),
                Answer::Possible => {
                    bounds.widen(&system.terms, stops(latch), step.value(&result, latch, 1));
                    bounds.widenings += 1;
                }
            }
            if bounds.range != old {
                kept = 0;
                continue;
            }
        }
        (turn, kept) = ((turn + 1) % all.len(), kept + 1);
    }
    let lemmas: Vec<_> = all.iter().map(|bounds| bounds.lemma(&mut result.terms)).collect();
    if !are_invariant(&result, &lemmas, budget)? {
        return Err(Stopped);
    }
    if floats {
        result.facts.extend(lemmas);
        return Ok(result.changed(|_| None));
    }
    let ranges =
        all.iter().filter_map(|it| Some((it.latch, it.range.meet(system.terms.range(it.latch))?)));
    let ranges: FxHashMap<_, _> = ranges.collect();
    Ok(system.changed(|term| match *ranges.get(&term)? {
        Range { lo, hi } if lo == hi => Some(Change::Constant(lo)),
        range => Some(Change::Sort(Sort::Int(range))),
    }))
}

/// For the latches of one kind that a goal depends on.
fn first_bounds(system: &System, floats: bool) -> Vec<Bounds> {
    let terms = &system.terms;
    let latches =
        system.cone(system.bad.iter().copied()).into_iter().filter_map(|it| system.latch(it));
    let latches =
        latches.filter(|it| terms.format(it.term).is_some() == floats && !terms.is_bool(it.term));
    let bounds = latches.map(|latch| {
        let start = rank(terms.sort(latch.term), latch.start);
        Bounds { latch: latch.term, range: Range::new(start, start), widenings: 0 }
    });
    bounds.collect()
}
