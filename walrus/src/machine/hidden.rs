//! Leaves out of an answer the constraints that a variable which it does not show is sure to meet.

use rustc_hash::{FxHashMap, FxHashSet};

use super::residue::{Kind, Residual};
use super::store::Store;
use crate::compile::Program;
use crate::logic::shape::TypeNumber;
use crate::word::Word;

/// The variables, wildcards and nodes of some terms.
#[derive(Default)]
struct Parts(FxHashSet<Word>);

impl Parts {
    fn of(store: &Store, term: Word) -> Self {
        let mut parts = Self::default();
        parts.add(store, term);
        parts
    }

    fn add(&mut self, store: &Store, term: Word) {
        let mut unvisited = vec![term];
        while let Some(term) = unvisited.pop() {
            let term = store.walk(term);
            if (term.is_node() || term.is_variable() || term == Word::WILDCARD)
                && self.0.insert(term)
                && term.is_node()
            {
                unvisited.extend(store.heap.fields(term));
            }
        }
    }

    fn add_goal(&mut self, store: &Store, goal: &Residual) {
        goal.terms.iter().for_each(|(term, _)| self.add(store, *term));
    }
}

/// What a constraint asks of one variable.
#[derive(Clone, Copy)]
enum Demand {
    Differs(Word),
    Lacks(Word, TypeNumber),
}

/// The variables that can meet `goal`, each with what it would have to do.
fn demands(goal: &Residual) -> Vec<(Word, Demand)> {
    let mut demands = match (goal.kind, &goal.terms[..]) {
        (Kind::Absence, [(part, ty), (whole, _)]) => vec![(*whole, Demand::Lacks(*part, *ty))],
        (Kind::Disequality, pairs) => (pairs.chunks(2))
            .flat_map(|pair| [(0, 1), (1, 0)].map(|(a, b)| (pair[a].0, Demand::Differs(pair[b].0))))
            .collect(),
        _ => Vec::new(),
    };
    demands.retain(|(term, _)| term.is_variable());
    demands
}

pub(super) fn drop_hidden_constraints(
    program: &Program,
    store: &Store,
    terms_shown: &[Word],
    goals: &mut Vec<Residual>,
) {
    let mut shown = Parts::default();
    terms_shown.iter().for_each(|term| shown.add(store, *term));
    let mut hidden = FxHashMap::<Word, Vec<Demand>>::default();
    for (variable, demand) in goals.iter().flat_map(demands) {
        if !shown.0.contains(&variable) {
            hidden.entry(variable).or_default().push(demand);
        }
    }
    let count = goals.iter().filter(|goal| goal.kind != Kind::Other).count() as u64;
    let judge = Judge { program, store, shown: &shown, count };
    hidden.retain(|variable, demands| judge.can_meet(*variable, demands));

    // A goal that stays shows its variables, so what else they must lack has to stay too.
    let mut stays = vec![false; goals.len()];
    let mut has_grown = !hidden.is_empty();
    if !has_grown {
        return;
    }
    while std::mem::take(&mut has_grown) {
        for (goal, stays) in goals.iter().zip(&mut stays).filter(|(_, stays)| !**stays) {
            if !demands(goal).iter().any(|(variable, _)| hidden.contains_key(variable)) {
                (*stays, has_grown) = (true, true);
                shown.add_goal(store, goal);
            }
        }
        hidden.retain(|variable, demands| {
            !shown.0.contains(variable) || demands.iter().all(|it| matches!(it, Demand::Differs(_)))
        });
    }
    let mut stays = stays.into_iter();
    goals.retain(|_| stays.next() == Some(true));
}

struct Judge<'j> {
    program: &'j Program,
    store: &'j Store,
    shown: &'j Parts,
    /// How many constraints the answer has in all.
    count: u64,
}

impl Judge<'_> {
    fn can_meet(&self, variable: Word, demands: &[Demand]) -> bool {
        let ty = self.store.heap.type_of(variable);
        self.has_value_to_spare(ty, demands) || self.has_bare_variant(ty, demands)
    }

    /// Whether a variant without fields meets all the demands, whatever their variables become.
    fn has_bare_variant(&self, ty: TypeNumber, demands: &[Demand]) -> bool {
        let info = &self.program.types[ty];
        let meets = |value: Word, demand: &Demand| match *demand {
            Demand::Lacks(_, part_type) if part_type != ty => true,
            Demand::Differs(_) if info.differ.is_some() => false,
            Demand::Lacks(other, _) | Demand::Differs(other) => {
                !other.is_variable() && other != value
            }
        };
        let mut bare = (0..).zip(&info.variants).filter(|(_, it)| it.field_types.is_empty());
        bare.any(|(index, _)| demands.iter().all(|demand| meets(Word::small(index), demand)))
    }

    /// Among values that have no part in common, a constraint rules out one at most.
    fn has_value_to_spare(&self, ty: TypeNumber, demands: &[Demand]) -> bool {
        let mut part_types = Vec::new();
        for demand in demands {
            let (Demand::Lacks(term, _) | Demand::Differs(term)) = *demand;
            let is_absence = matches!(demand, Demand::Lacks(..));
            if !is_absence && !self.program.recording.has_wildcards {
                continue;
            }
            // A wildcard stands for many values, and another hidden variable may be chosen later.
            let is_loose = |part: &Word| {
                *part == Word::WILDCARD
                    || is_absence && part.is_variable() && !self.shown.0.contains(part)
            };
            if Parts::of(self.store, term).0.iter().any(is_loose) {
                return false;
            }
            if let Demand::Lacks(_, part_type) = demand {
                part_types.push(*part_type);
            }
        }
        if part_types.is_empty() {
            return self.program.population(ty).at_least > self.count;
        }
        let spare = self.program.types.unrelated_values(&part_types)[ty.index()];
        spare.at_least > self.count || spare.has_one_without && part_types.len() == demands.len()
    }
}
