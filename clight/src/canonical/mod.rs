//! Rewrites a C module into canonical C, by a chain of passes.

mod chain;
mod judge;
mod outsiders;
mod tap;

pub use crate::boundary::{Argument, BYTES, Boundary, Entry, Object, Place, Port};
pub use crate::options::{Fixed, Init, NamePattern, Options};

pub use tap::{Pass, Tapped};

use crate::analysis::{Entries, Program, Writers};
use crate::ast::Unit;
use crate::front;
use crate::limits::MAX_RECURSION_DEPTH;
use crate::obstacle::{Cause, Obstacle};
use crate::plain::{Builder, Types};
use crate::write::Tree;
use bumpalo::Bump;
use chain::{Chain, Stop};
use cocompiler_source::{Diagnostic, Refusal, Span};
use tap::Tap;

/// A module in canonical form.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Canonical<'a> {
    /// Canonical C whose last node behaves as the step function does.
    pub unit: Unit<'a>,
    /// How the flows of that node map to the original C.
    pub boundary: Boundary<'a>,
    /// What was taken for granted, a sentence each.
    pub assumptions: Vec<String>,
}

/// Rewrites a program into canonical C, and adds the choices that it made to `notes`.
///
/// # Errors
///
/// Refuses C that cannot be rewritten with its meaning intact.
pub fn canonicalise<'a>(
    arena: &'a Bump,
    c: &front::Program<'a>,
    options: &Options,
    notes: &mut Vec<Diagnostic>,
) -> Result<Canonical<'a>, Refusal> {
    run_chain(arena, c, options, None, notes).0
}

/// The C as it is after one pass.
///
/// # Errors
///
/// Refuses C that the chain does not get so far with.
pub fn after_pass<'a>(
    arena: &'a Bump,
    c: &front::Program<'a>,
    options: &Options,
    pass: Pass,
) -> Result<Tapped<'a>, Refusal> {
    let (outcome, tapped) = run_chain(arena, c, options, Some(pass), &mut Vec::new());
    tapped.ok_or_else(|| {
        outcome
            .err()
            .unwrap_or_else(|| Diagnostic::error(Span::NONE, "that pass did not run").into())
    })
}

/// Runs the chain, and with `--auto` again as long as a refusal suggests an option.
fn run_chain<'a>(
    arena: &'a Bump,
    c: &front::Program<'a>,
    options: &Options,
    wanted: Option<Pass>,
    notes: &mut Vec<Diagnostic>,
) -> (Result<Canonical<'a>, Refusal>, Option<Tapped<'a>>) {
    let (mut options, mut taken) = (options.clone(), Vec::new());
    loop {
        let mut own_notes = Vec::new();
        let (outcome, tapped) = attempt(arena, c, &options, wanted, &mut own_notes);
        if let Err(Stop::Obstacles(all)) = &outcome
            && options.auto
        {
            let (remedies, known) = (all.iter().flat_map(|it| it.cause.remedies()), taken.len());
            taken.extend(remedies.filter(|it| options.take(it)).map(|it| it.to_string()));
            if taken.len() > known {
                continue;
            }
        }
        let message = format!("--auto takes {}", taken.join(" "));
        notes.extend((!taken.is_empty()).then(|| Diagnostic::note(Span::NONE, message)));
        notes.extend(own_notes);
        let refused = |stop| match stop {
            Stop::Obstacles(all) => refusal(&all, options),
            Stop::Mistake(error) => error.into(),
        };
        return (outcome.map_err(refused), tapped);
    }
}

fn attempt<'a>(
    arena: &'a Bump,
    c: &front::Program<'a>,
    options: &Options,
    wanted: Option<Pass>,
    notes: &mut Vec<Diagnostic>,
) -> (Result<Canonical<'a>, Stop>, Option<Tapped<'a>>) {
    let scratch = Bump::new();
    let types = Types::new(&scratch, c.whole.types, c.layouts.clone());
    let program = Program::new(c.whole, &c.facts, &types, options);
    let entries = match Entries::choose(&program, notes) {
        Ok(entries) => entries,
        Err(error) => return (Err(error.into()), None),
    };
    let writers = Writers::new(&program, &entries);
    let build = Builder { arena: &scratch, types: &types, span: Span::NONE };
    // A function that may call itself gets a copy for each depth, so few are tried first.
    let mut chain = Chain {
        build,
        program: &program,
        entries: &entries,
        writers: &writers,
        recursion_depth: 2,
    };
    let is_too_deep = |obstacle: &Obstacle| matches!(obstacle.cause, Cause::Recursion(_));
    loop {
        let mut tap = Tap::new(wanted);
        let outcome = match chain.run(Tree { arena, span: Span::NONE }, &mut tap, notes) {
            Err(Stop::Obstacles(all))
                if all.iter().any(is_too_deep) && chain.recursion_depth < MAX_RECURSION_DEPTH =>
            {
                chain.recursion_depth *= 4;
                continue;
            }
            outcome => outcome,
        };
        return (outcome, tap.tapped);
    }
}

/// Lists every obstacle, and ends with the options that get past them.
fn refusal(obstacles: &[Obstacle], mut given: Options) -> Refusal {
    let mut errors: Vec<_> = obstacles.iter().map(Obstacle::diagnostic).collect();
    let options: Vec<_> = obstacles
        .iter()
        .flat_map(|it| it.cause.remedies())
        .filter(|it| given.take(it))
        .map(|it| it.to_string())
        .collect();
    if !options.is_empty() {
        errors.push(Diagnostic::note(Span::NONE, format!("options to try: {}", options.join(" "))));
    }
    Refusal(errors)
}
