//! A naive engine to compare with: it copies its state at every branch and rechecks every
//! constraint after every goal.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Variable(usize),
    Leaf(u8),
    Wrap(Box<Term>),
    Pair(Box<Term>, Box<Term>),
}

#[derive(Clone, Debug)]
pub enum Goal {
    Equal(Term, Term),
    Differ(Term, Term),
    Absent(Term, Term),
    Lazy(Term, Box<Goal>),
    /// Holds once, after this many rounds of work that leave garbage.
    Litter(u32),
    /// The goal as the body of a tabled relation. Here it may give an answer more than once.
    Tabled(Box<Goal>),
    All(Vec<Goal>),
    /// Each arm has variables of its own, with these numbers.
    Any {
        at_once: bool,
        arms: Vec<(Vec<usize>, Goal)>,
    },
}

#[derive(Clone, Default)]
pub struct State {
    bindings: BTreeMap<usize, Term>,
    constraints: Vec<Goal>,
    pub lazy: Vec<(Term, Goal)>,
}

impl State {
    pub fn resolve(&self, term: &Term) -> Term {
        match term {
            Term::Variable(number) => {
                self.bindings.get(number).map_or(term.clone(), |value| self.resolve(value))
            }
            Term::Leaf(_) => term.clone(),
            Term::Wrap(inner) => Term::Wrap(self.resolve(inner).into()),
            Term::Pair(a, b) => Term::Pair(self.resolve(a).into(), self.resolve(b).into()),
        }
    }

    fn unify(&mut self, left: &Term, right: &Term) -> bool {
        match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => true,
            (Term::Variable(number), value) | (value, Term::Variable(number)) => {
                !contains(&value, &Term::Variable(number))
                    && self.bindings.insert(number, value).is_none()
            }
            (Term::Wrap(a), Term::Wrap(b)) => self.unify(&a, &b),
            (Term::Pair(a, b), Term::Pair(c, d)) => self.unify(&a, &c) && self.unify(&b, &d),
            _ => false,
        }
    }

    fn violates(&self, constraint: &Goal) -> bool {
        match constraint {
            Goal::Differ(left, right) => self.resolve(left) == self.resolve(right),
            Goal::Absent(part, whole) => contains(&self.resolve(whole), &self.resolve(part)),
            _ => false,
        }
    }

    pub fn solve(mut self, goal: &Goal) -> Vec<Self> {
        match goal {
            Goal::Equal(left, right) if !self.unify(left, right) => return Vec::new(),
            Goal::Equal(..) | Goal::Litter(_) => {}
            Goal::Tabled(goal) => return self.solve(goal),
            Goal::Differ(..) | Goal::Absent(..) => self.constraints.push(goal.clone()),
            Goal::Lazy(trigger, goal) => self.lazy.push((trigger.clone(), (**goal).clone())),
            Goal::All(goals) => {
                return goals.iter().fold(vec![self], |states, goal| {
                    states.into_iter().flat_map(|state| state.solve(goal)).collect()
                });
            }
            Goal::Any { arms, .. } => {
                return arms.iter().flat_map(|(_, arm)| self.clone().solve(arm)).collect();
            }
        }
        if self.constraints.iter().any(|constraint| self.violates(constraint)) {
            return Vec::new();
        }
        let is_ready =
            |(trigger, _): &(Term, _)| !matches!(self.resolve(trigger), Term::Variable(_));
        let (ready, waiting): (Vec<_>, _) = self.lazy.iter().cloned().partition(is_ready);
        self.lazy = waiting;
        self.solve(&Goal::All(ready.into_iter().map(|(_, goal)| goal).collect()))
    }

    /// Runs the lazy goals that are left, and those that they leave.
    pub fn force(mut self) -> Vec<Self> {
        let Some((_, goal)) = self.lazy.pop() else { return vec![self] };
        self.solve(&goal).into_iter().flat_map(Self::force).collect()
    }
}

fn contains(whole: &Term, part: &Term) -> bool {
    whole == part
        || match whole {
            Term::Wrap(inner) => contains(inner, part),
            Term::Pair(a, b) => contains(a, part) || contains(b, part),
            _ => false,
        }
}
