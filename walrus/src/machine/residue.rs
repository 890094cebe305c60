//! Copies an answer out of the machine, with the goals that still wait.

use std::sync::Arc;

use super::Machine;
use crate::compile::{Code, Program};
use crate::logic::shape::TypeNumber;
use crate::record::definition::Primitive;
use crate::value::snapshot::Copier;
use crate::value::{Call, Shown, Value};
use crate::word::{Address, Word};

/// A goal's terms with their types.
pub(crate) type Typed = Vec<(Word, TypeNumber)>;

impl Machine<&Program> {
    pub(crate) fn answer(&mut self, term: Word, ty: TypeNumber) -> (Value, Vec<Call>) {
        let mut goals = Vec::new();
        for record in self.remaining() {
            let signature = &self.program[self.goal_at(record).0].signature;
            goals.extend(self.residual(record).map(|(shown, terms)| (signature, shown, terms)));
        }

        let mut copier = Copier::default();
        let term = copier.copy(&mut self.store, term);
        for (term, _) in goals.iter_mut().flat_map(|goal| &mut goal.2) {
            *term = copier.copy(&mut self.store, *term);
        }
        copier.restore(&mut self.store);

        let (snapshot, types) = (Arc::new(copier.snapshot), &self.program.types);
        let value = |(word, ty)| Value::new(&snapshot, types, word, ty);
        let waiting = goals.into_iter().map(|(signature, shown, terms)| {
            Call::new(signature, shown, terms.into_iter().map(value).collect())
        });
        (value((term, ty)), waiting.collect())
    }

    /// How to show a live suspension, unless it is a disequality that can no longer fail.
    fn residual(&mut self, record: Address) -> Option<(Shown, Typed)> {
        let (id, arguments) = self.goal_at(record);
        let (procedure, arguments) = (&self.program[id], arguments.to_vec());
        let mut terms: Typed =
            std::iter::zip(&arguments, &procedure.signature.types).map(|(a, t)| (*a, *t)).collect();
        match procedure.code {
            Code::Primitive(Primitive::DifferFrom) => {
                return self.open_pairs(&arguments).map(|pairs| (Shown::Different, pairs));
            }
            Code::Primitive(Primitive::Absent) => {
                terms[1].1 = TypeNumber(arguments[2].payload() as u16);
            }
            _ => {}
        }
        Some((Shown::Call, terms))
    }

    /// The undecided pairs of a disequality, flattened, unless they cannot all be equal.
    fn open_pairs(&mut self, arguments: &[Word]) -> Option<Typed> {
        let first = [arguments[0], arguments[1], arguments[2]];
        let all: Vec<_> = std::iter::successors(Some(first), |at| self.next_pair(at[2])).collect();
        let all_equal = |machine: &mut Self| {
            all.iter().try_for_each(|[left, right, _]| machine.unify::<true>(*left, *right))
        };
        if !self.trial(all_equal) {
            return None;
        }
        let mut terms = Vec::new();
        for [left, right, _] in all {
            self.compare(left, right).ok()?;
            for (left, right) in &self.scratch.undecided {
                let ty = self.type_of_undecided(*left);
                terms.extend([(*left, ty), (*right, ty)]);
            }
        }
        Some(terms)
    }
}
