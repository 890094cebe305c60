//! `prove` and `equiv`: reads programs in either language, and hands them to the prover as Lustre.

mod report;
mod table;

#[doc(hidden)]
pub use cocompiler_prove::resident_memory;
pub use report::Report;

use crate::backward::Related;
use crate::compare::Compared;
use crate::{
    BackwardOptions, CheckOptions, Compiler, Diagnostic, ExportFormat, FileId, Goal, GoalKind,
    LiftOptions, LustreOptions, Progress, Refusal, Solver, Span, Stage,
};
use bumpalo::Bump;
use cocompiler_clight::front;
use cocompiler_dsl::check::{self, Addition, ir};
use cocompiler_dsl::syntax::{self, ast};
use cocompiler_dsl::tidy;
use cocompiler_prove::{Options, Selection, Side};
use std::time::{Duration, Instant};

/// What [`Compiler::prove`] and [`Compiler::equiv`] take.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Program {
    /// A Lustre file.
    Lustre(FileId, LustreOptions),
    /// The C files of one program. With [`BackwardOptions::check`], the C is compared with its lift
    /// first, and it replays each counterexample.
    C(Vec<FileId>, Box<BackwardOptions>),
}

/// Which goals to decide.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goals {
    /// Both kinds.
    #[default]
    All,
    /// Properties, asserts of C and contracts. Of two programs, that their outputs agree.
    Properties,
    /// The operations that can have no meaning. Of two programs, that both have one on the same runs.
    Errors,
}

/// The options of [`Compiler::prove`] and [`Compiler::equiv`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProveOptions {
    /// More goals: Lustre expressions over the flows of the main node, of the first program if
    /// there are two.
    pub properties: Vec<String>,
    /// Such expressions that every tick is taken to meet.
    pub assumptions: Vec<String>,
    /// Which goals to decide.
    pub goals: Goals,
    /// Which programs may help.
    pub solver: Solver,
    /// From the call on. Reading and lifting count, but are not interrupted. Default: 60 s.
    pub timeout: Duration,
    /// The most bytes that the process may grow by while it proves. Default: 4 GiB.
    pub memory: u64,
}

impl Default for ProveOptions {
    fn default() -> Self {
        Self {
            properties: Vec::new(),
            assumptions: Vec::new(),
            goals: Goals::All,
            solver: Solver::Any,
            timeout: Duration::from_secs(60),
            memory: 4 << 30,
        }
    }
}

/// A program as the prover takes it.
struct Model<'a> {
    name: String,
    checked: ir::Program,
    /// What its lift takes for granted.
    assumptions: Vec<String>,
    /// Only if it is to be run.
    c: Option<Original<'a>>,
}

/// The C of a model.
struct Original<'a> {
    c: front::Program<'a>,
    related: Related<'a>,
    lustre: String,
    lift: LiftOptions,
    check: CheckOptions,
}

impl<'a> Original<'a> {
    fn compared(&self) -> Result<Compared<'_, 'a>, Refusal> {
        Compared::new(&self.c, &self.related, &self.lustre, &self.lift, &self.check)
    }
}

impl Compiler {
    /// Decides whether each property of a program holds at every tick of every run, and whether each
    /// of its operations has a meaning.
    ///
    /// ```
    /// use cocompiler::{Compiler, Program, ProveOptions, Verdict};
    ///
    /// let mut compiler = Compiler::new();
    /// let text = "node mean(a, b: int) returns (m: int); let m = (a + b) / 2; tel";
    /// let program = Program::Lustre(compiler.add("mean.lus", text)?, Default::default());
    /// let mut options = ProveOptions::default();
    /// let report = compiler.prove(&program, &options)?;
    /// assert_eq!(report.goals[0].name, "a + b");
    /// assert!(matches!(report.goals[0].verdict, Verdict::Invalid(_)));
    ///
    /// options.assumptions.push("a >= 0 and b <= 0".into());
    /// assert!(compiler.prove(&program, &options)?.is_valid());
    /// # Ok::<(), cocompiler::Refusal>(())
    /// ```
    pub fn prove(&mut self, program: &Program, options: &ProveOptions) -> Result<Report, Refusal> {
        self.command(|compiler| compiler.decide(&[program], options))
    }

    /// Decides whether the outputs that two programs both have agree on every run.
    pub fn equiv(
        &mut self,
        a: &Program,
        b: &Program,
        options: &ProveOptions,
    ) -> Result<Report, Refusal> {
        self.command(|compiler| compiler.decide(&[a, b], options))
    }

    /// What [`Self::prove`] would decide or, with an `other` program, [`Self::equiv`], for another
    /// tool to decide.
    pub fn export(
        &mut self,
        program: &Program,
        other: Option<&Program>,
        options: &ProveOptions,
        format: ExportFormat,
    ) -> Result<Vec<u8>, Refusal> {
        let programs: Vec<_> = [program].into_iter().chain(other).collect();
        self.command(|compiler| {
            let (limits, arena) = (limits(&programs, options), Bump::new());
            let models = compiler.models(&arena, &programs, options)?;
            Ok(cocompiler_prove::export(&sides(&models), &limits, format)?)
        })
    }

    /// Tells `listener`, many times a second, how far a proof has got.
    pub fn on_progress(&mut self, listener: impl FnMut(Progress) + Send + 'static) {
        self.on_progress = Some(Box::new(listener));
    }

    fn decide(&mut self, programs: &[&Program], options: &ProveOptions) -> Result<Report, Refusal> {
        let (mut limits, arena) = (limits(programs, options), Bump::new());
        let models = self.models(&arena, programs, options)?;
        if models.iter().any(|model| model.c.is_some()) {
            // The C needs some of the time too.
            limits.deadline =
                limits.deadline.map(|end| end - end.duration_since(Instant::now()) / 10);
        }
        self.enter(Stage::Proving);
        let listener = &mut self.on_progress;
        let mut tell = |progress| listener.iter_mut().for_each(|listener| listener(progress));
        let mut goals =
            cocompiler_prove::prove(&sides(&models), &limits, &mut self.warnings, &mut tell)?;
        goals.iter_mut().for_each(|goal| self.name_by_its_text(goal));
        for original in models.iter().filter_map(|model| model.c.as_ref()) {
            self.replay(&original.compared()?, &mut goals)?;
        }
        if goals.is_empty() {
            let warning = Diagnostic::warning(Span::NONE, "there is nothing to prove");
            self.warnings.push(warning.with_help("state a goal with `--property`"));
        }
        let mut assumptions: Vec<_> =
            options.assumptions.iter().map(|it| format!("`{it}` at every tick.")).collect();
        for assumption in models.into_iter().flat_map(|model| model.assumptions) {
            if !assumptions.contains(&assumption) {
                assumptions.push(assumption);
            }
        }
        Ok(Report { goals, assumptions })
    }

    /// The prover knows only the equation that an operation is in.
    fn name_by_its_text(&self, goal: &mut Goal) {
        const MAX_CHARACTERS: usize = 60;
        if goal.kind != GoalKind::Property && !goal.span.is_none() {
            let words: Vec<_> = self.sources.snippet(goal.span).split_whitespace().collect();
            goal.name = words.join(" ");
            if let Some((end, _)) = goal.name.char_indices().nth(MAX_CHARACTERS) {
                goal.name.replace_range(end.., "...");
            }
        }
    }

    fn models<'a>(
        &mut self,
        arena: &'a Bump,
        programs: &[&Program],
        options: &ProveOptions,
    ) -> Result<Vec<Model<'a>>, Refusal> {
        let mut additions = Vec::new();
        for text in &options.assumptions {
            additions.push(Addition::Assumption(self.sources.add("--assume", text.as_str())?));
        }
        for text in &options.properties {
            additions.push(Addition::Property(self.sources.add("--property", text.as_str())?));
        }
        programs
            .iter()
            .map(|program| self.model(arena, program, &std::mem::take(&mut additions)))
            .collect()
    }

    fn model<'a>(
        &mut self,
        arena: &'a Bump,
        program: &Program,
        additions: &[Addition],
    ) -> Result<Model<'a>, Refusal> {
        match program {
            Program::Lustre(file, options) => {
                let tree = self.parse(*file, options)?;
                self.warnings.retain(|warning| warning.name() != Some("ignored-contract"));
                self.enter(Stage::Checking);
                let checked = check::check(&tree, options.node.as_deref(), &mut self.warnings)?;
                let checked = self.with_goals(tree, checked, additions)?;
                let checked = self.accept(checked)?;
                let name = self.sources.name(*file).to_owned();
                Ok(Model { name, checked, assumptions: Vec::new(), c: None })
            }
            Program::C(files, options) => {
                let c = self.read_c(arena, files, options)?;
                let related = self.relate(arena, &c, options)?;
                // The tree keeps the positions of the C, which its text would not.
                let (tree, assumptions) = (tidy::tidy(&related.program), related.assumptions(&c));
                let mut original = None;
                if let Some(check) = options.check.clone() {
                    let (lustre, lift) = (syntax::print(&tree), options.lift.clone());
                    self.compare(
                        &original
                            .insert(Original { c, related, lustre, lift, check })
                            .compared()?,
                    )?;
                }
                let checked = check::check(&tree, None, &mut Vec::new())?;
                let checked = self.with_goals(tree, checked, additions)?;
                let name =
                    files.first().map_or("the C", |&file| self.sources.name(file)).to_owned();
                Ok(Model { name, checked, assumptions, c: original })
            }
        }
    }

    /// `checked`, with the contracts of its `tree` and with `additions`.
    fn with_goals(
        &mut self,
        mut tree: ast::Program,
        checked: ir::Program,
        additions: &[Addition],
    ) -> Result<ir::Program, Refusal> {
        let main = checked[checked.main].name;
        if !check::state_goals(&mut tree, &self.sources, main, additions)? {
            return Ok(checked);
        }
        check::check(&tree, Some(main.as_str()), &mut Vec::new())
    }
}

fn sides<'m>(models: &'m [Model<'_>]) -> Vec<Side<'m>> {
    models.iter().map(|model| Side { program: &model.checked, name: &model.name }).collect()
}

fn limits(programs: &[&Program], options: &ProveOptions) -> Options {
    // A lift with a bound on a loop is right only while the property that states the bound holds.
    let has_bound =
        |it: &&Program| matches!(it, Program::C(_, options) if options.lift.unroll.is_some());
    let wants_properties = options.goals != Goals::Errors;
    let has_properties = programs.len() == 1 || !options.properties.is_empty();
    let selection = Selection {
        properties: wants_properties && has_properties || programs.iter().any(has_bound),
        outputs: wants_properties,
        errors: options.goals != Goals::Properties,
    };
    let deadline = Instant::now().checked_add(options.timeout);
    Options { selection, solver: options.solver, deadline, memory: options.memory }
}
