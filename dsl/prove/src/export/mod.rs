//! The question in the formats of other tools.

mod aiger;
mod expressions;
mod script;

pub(crate) use expressions::Theory;
pub(crate) use script::Script;

use crate::{
    budget::{Budget, Worked},
    system::System,
};

/// A form in which other tools read the question whether any goal can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Binary AIGER, with one output that is true when a goal fails.
    Aiger,
    /// An SMT-LIB script that is `sat` if a goal fails within this many ticks.
    SmtLib(usize),
    /// Horn clauses in SMT-LIB, which are `sat` if no goal ever fails.
    Horn,
}

/// `names` has one for each input.
pub(crate) fn write(
    system: &System,
    names: &[&str],
    format: ExportFormat,
    budget: &Budget,
) -> Worked<Vec<u8>> {
    Ok(match format {
        ExportFormat::Aiger => aiger::write(system, names, budget)?,
        ExportFormat::SmtLib(ticks) => {
            Script::new(system, Theory::Bits).bounded(ticks, names).into()
        }
        ExportFormat::Horn => {
            let script = Script::new(system, Theory::Integers);
            if script.is_exact { script } else { Script::new(system, Theory::Bits) }.horn().into()
        }
    })
}
