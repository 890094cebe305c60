//! Works out why a goal failed, by running its unifications again, slowly and with their types.

use rustc_hash::{FxHashMap, FxHashSet};

use super::explanation::{Cause, Clash, ClashKind, NearMiss};
use super::log::{Attempt, Evidence, Failure};
use super::moment::{Developer, History, Moment};
use crate::compile::Code;
use crate::logic::shape::{Form, TypeNumber};
use crate::record::definition::{Alternatives, Clause, Primitive};
use crate::word::Word;

/// How many arms a [`Cause::NoArm`] lists.
const NEAR_MISSES_KEPT: usize = 8;

pub(crate) fn diagnose(
    history: History<'_>,
    failure: &Failure,
    developer: &mut Developer,
) -> Cause {
    let Failure { attempt, evidence, .. } = failure;
    let procedure = &history.program[attempt.definition];
    let (arguments, types) =
        (&attempt.arguments, &history.program.signature(attempt.definition).types);
    let mut replay = Replay::new(history.at(attempt.instant));
    match (*evidence, &procedure.code) {
        (Evidence::StillWaits, _) => return Cause::StillWaits,
        (Evidence::Cycle, _) => return Cause::Cycle,
        (Evidence::DuplicateKey(key), _) => {
            let first_field =
                |ty, variant: usize| history.program.types[ty].variants[variant].field_types[0];
            let ty = first_field(first_field(types[0], 1), 0);
            return Cause::DuplicateKey(developer.value(&replay.moment, key, ty));
        }
        (Evidence::Result(given, result), _) => {
            let position = arguments.iter().take(types.len()).rposition(|word| *word == given);
            let Some(position) = position else { return Cause::Refused };
            replay.unify(given, result, types[position]);
        }
        (_, Code::Choice(_)) => return diagnose_choice(history, attempt, developer),
        (_, Code::Primitive(Primitive::Unify)) => {
            replay.unify(arguments[0], arguments[1], types[0])
        }
        (_, Code::Primitive(Primitive::Differ | Primitive::DifferFrom)) => return Cause::Same,
        (_, Code::Primitive(Primitive::Absent)) => return Cause::Present,
        (_, Code::Primitive(Primitive::Host(..))) => return Cause::Refused,
        (_, Code::Primitive(Primitive::Lookup)) => {
            return Cause::NoEntry(developer.value(&replay.moment, arguments[1], types[1]));
        }
        (_, Code::Primitive(Primitive::Tabled(_) | Primitive::Answers)) => return Cause::NoAnswer,
        (_, Code::Primitive(_)) => return Cause::Failed,
    }
    replay.first_clash(developer).map_or(Cause::Failed, Cause::Clash)
}

fn diagnose_choice(history: History<'_>, attempt: &Attempt, developer: &mut Developer) -> Cause {
    let Some(Alternatives { parameters, clauses, .. }) =
        history.program.recording[attempt.definition].alternatives()
    else {
        return Cause::Failed;
    };
    let mut replays: Vec<(u32, &Clause, Replay<'_>)> = Vec::new();
    for (arm, clause) in (0..).zip(clauses) {
        let mut replay = Replay::new(history.at(attempt.instant));
        replay.run_head(clause, parameters, &attempt.arguments);
        replays.push((arm, clause, replay));
    }
    if let [(_, _, only)] = &replays[..] {
        return only.first_clash(developer).map_or(Cause::Failed, Cause::Clash);
    }

    // A match says more the more variants it could have been, and the fewer arms share it.
    let mut sharers: FxHashMap<(Word, TypeNumber), u64> = FxHashMap::default();
    for part in replays.iter().flat_map(|(_, _, replay)| &replay.matched) {
        *sharers.entry(*part).or_default() += 1;
    }
    replays.sort_by_cached_key(|(arm, _, replay)| {
        let variants = |ty| history.program.types[ty].variants.len().max(2) as u64;
        let score: u64 =
            replay.matched.iter().map(|part| (variants(part.1) << 20) / sharers[part]).sum();
        (attempt.arm != Some(*arm), std::cmp::Reverse(score), replay.clashes.len())
    });
    let near_misses = replays.iter().filter(|(_, _, replay)| !replay.clashes.is_empty());
    let near_misses = near_misses.take(NEAR_MISSES_KEPT).filter_map(|(_, clause, replay)| {
        let clash = replay.first_clash(developer)?;
        Some(NearMiss { pattern: clause.label, location: clause.location, clash })
    });
    Cause::NoArm(near_misses.collect())
}

/// Two terms to compare, and the field that they are in.
#[derive(Clone, Copy)]
struct Pair {
    found: Word,
    expected: Word,
    ty: TypeNumber,
    place: Option<(&'static str, &'static str)>,
}

struct Replay<'r> {
    moment: Moment<'r>,
    clashes: Vec<(ClashKind, Pair)>,
    /// The parts of the found terms that were as expected.
    matched: FxHashSet<(Word, TypeNumber)>,
}

impl<'r> Replay<'r> {
    fn new(moment: Moment<'r>) -> Self {
        Self { moment, clashes: Vec::new(), matched: FxHashSet::default() }
    }

    fn run_head(&mut self, clause: &Clause, parameters: &[Word], arguments: &[Word]) {
        // A choice in the query itself has the query's own variables as parameters.
        let mut passed: Vec<(Word, Word)> =
            parameters.iter().copied().zip(arguments.iter().copied()).collect();
        passed.retain(|(name, value)| self.moment.walk(*name) != self.moment.walk(*value));
        self.moment.supposed.extend(passed);

        let (recording, mut guards) = (&self.moment.history.program.recording, Vec::new());
        for goal in recording.head_and_body(clause).0 {
            let (terms, ty) = (&goal.arguments, recording[goal.callee].signature.types[0]);
            if recording.unifies(goal) {
                self.unify(terms[0], terms[1], ty);
            } else {
                guards.push((terms[0], terms[1], ty));
            }
        }
        for (found, expected, ty) in guards {
            let supposed = self.moment.supposed.clone();
            let mut trial = Self::new(self.moment.with(supposed));
            trial.unify(found, expected, ty);
            if trial.clashes.is_empty() && trial.moment.supposed.len() == self.moment.supposed.len()
            {
                self.clashes.push((ClashKind::Same, Pair { found, expected, ty, place: None }));
            }
        }
    }

    /// Unifies as much as it can, and notes what it cannot.
    fn unify(&mut self, found: Word, expected: Word, ty: TypeNumber) {
        let History { store, program, .. } = self.moment.history;
        let mut visited = FxHashSet::default();
        let mut pairs = vec![Pair { found, expected, ty, place: None }];
        while let Some(pair) = pairs.pop() {
            let (found, expected) = (self.moment.walk(pair.found), self.moment.walk(pair.expected));
            let info = &program.types[pair.ty];
            let header = |term: Word| term.is_node().then(|| store.heap.header(term));
            if found == expected || found == Word::WILDCARD || expected == Word::WILDCARD {
                self.matched.insert((found, pair.ty));
            } else if expected.is_variable() {
                self.suppose(expected, found, pair);
            } else if found.is_variable() {
                self.suppose(found, expected, pair);
            } else if let Some(shared) = header(found).filter(|it| header(expected) == Some(*it)) {
                let Some(variant) = info.variant(shared) else {
                    if store.heap.fields(found) != store.heap.fields(expected) {
                        self.clashes.push((ClashKind::Different, pair));
                    }
                    continue;
                };
                if shared.is_custom() || !visited.insert((found, expected)) {
                    continue;
                }
                // Every value of a struct has its constructor, so that is no sign of a match.
                if info.variants.len() > 1 {
                    self.matched.insert((found, pair.ty));
                }
                for (index, ty) in variant.field_types.iter().enumerate().rev() {
                    let own = (variant.name, variant.field_names[index]);
                    pairs.push(Pair {
                        found: store.heap.field(found, index as u32),
                        expected: store.heap.field(expected, index as u32),
                        ty: *ty,
                        place: if matches!(info.form, Form::Data) { Some(own) } else { pair.place },
                    });
                }
            } else {
                self.clashes.push((ClashKind::Different, pair));
            }
        }
    }

    fn suppose(&mut self, variable: Word, value: Word, pair: Pair) {
        let heap = &self.moment.history.store.heap;
        let (mut unvisited, mut visited) = (vec![value], FxHashSet::default());
        while let Some(term) = unvisited.pop() {
            let term = self.moment.walk(term);
            if term == variable {
                return self.clashes.push((ClashKind::Contained, pair));
            }
            if term.is_node() && !term.is_ground() && visited.insert(term) {
                unvisited.extend(heap.fields(term));
            }
        }
        self.moment.supposed.insert(variable, value);
    }

    fn first_clash(&self, developer: &mut Developer) -> Option<Clash> {
        let (kind, Pair { found, expected, ty, place }) = *self.clashes.first()?;
        let mut terms = developer.values(&self.moment, &[(found, ty), (expected, ty)]);
        let (expected, found) = (terms.pop()?, terms.pop()?);
        Some(Clash { found, expected, place, kind })
    }
}
