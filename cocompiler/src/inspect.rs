//! The commands that translate nothing: `run`, `check`, `fmt` and `diagram`.

use crate::{
    BackwardOptions, Compiler, Diagnostic, DiagramOptions, Dialect, FileId, FormatOptions,
    LustreOptions, Outcome, Refusal, RunOptions, Stage,
};
use bumpalo::Bump;
use cocompiler_dsl::interpret::{self, Stimulus};
use cocompiler_dsl::{check, diagram, kind2, syntax};
use std::io::{Read, Write};

impl Compiler {
    /// Simulates the main node on the trace `input`, and writes the trace of its outputs.
    ///
    /// `waveform` takes a value change dump of its flows. A false property is a warning, and is in
    /// the outcome. If the run stops, the ticks before have still been written.
    pub fn run(
        &mut self,
        file: FileId,
        options: &RunOptions,
        input: &mut (dyn Read + Send),
        output: &mut (dyn Write + Send),
        waveform: Option<&mut (dyn Write + Send)>,
    ) -> Result<Outcome, Refusal> {
        self.command(|compiler| {
            let program = compiler.checked(file, &options.lustre)?;
            let main = &program[program.main];
            let name = options.input_name.as_deref().unwrap_or("<stdin>");
            let stimulus = match (&main.inputs[..], options.ticks) {
                ([], Some(ticks)) => Stimulus::Ticks(ticks),
                ([], None) => {
                    let error =
                        Diagnostic::error(main.span, format!("`{}` has no inputs", main.name));
                    return Err(error.with_help("say how long to run it with `--ticks N`").into());
                }
                (_, limit) => Stimulus::Trace { name, input, limit },
            };
            compiler.enter(Stage::Simulating);
            let waveform = waveform.map(|waveform| waveform as &mut dyn Write);
            Ok(interpret::run(&program, stimulus, output, waveform, &mut |warning| {
                compiler.warnings.push(warning);
                compiler.deliver_warnings();
            })?)
        })
    }

    /// Checks that a Lustre program is well typed, well clocked and causal.
    pub fn check_lustre(&mut self, file: FileId, options: &LustreOptions) -> Result<(), Refusal> {
        self.command(|compiler| compiler.checked_whole(file, options, |_, _| true).map(drop))
    }

    /// Checks that the C files of one program can be lifted.
    pub fn check_c(&mut self, files: &[FileId], options: &BackwardOptions) -> Result<(), Refusal> {
        self.command(|compiler| {
            let arena = Bump::new();
            let c = compiler.read_c(&arena, files, options)?;
            compiler.relate(&arena, &c, options).map(drop)
        })
    }

    /// A Lustre program in the standard layout, with its comments.
    pub fn format(&mut self, file: FileId, options: &FormatOptions) -> Result<String, Refusal> {
        self.command(|compiler| {
            compiler.enter(Stage::Printing);
            syntax::format(&compiler.sources, file, options.dialect, &mut compiler.warnings)
        })
    }

    /// A Lustre program rewritten so that Kind 2 reads it with the same meaning, as far as it can.
    pub fn to_kind2(&mut self, file: FileId, options: &LustreOptions) -> Result<String, Refusal> {
        self.command(|compiler| {
            let program = compiler.checked(file, options)?;
            compiler.enter(Stage::Printing);
            kind2::write(&program, &mut compiler.warnings)
        })
    }

    /// Draws the main node of a Lustre program.
    pub fn draw_lustre(
        &mut self,
        file: FileId,
        options: &LustreOptions,
        diagram: &DiagramOptions,
    ) -> Result<String, Refusal> {
        self.command(|compiler| {
            let program = compiler.checked_whole(file, options, |_, _| true)?;
            compiler.draw(&program, diagram)
        })
    }

    /// Draws the node that the C files of one program lift to.
    pub fn draw_c(
        &mut self,
        files: &[FileId],
        options: &BackwardOptions,
        diagram: &DiagramOptions,
    ) -> Result<String, Refusal> {
        self.command(|compiler| {
            let mut options = BackwardOptions { emit: None, ..options.clone() };
            options.lustre.dialect = Dialect::Standard;
            // Labels quote the text of the program, so it has to have one.
            let lifted = compiler.lift(files, &options)?;
            let file = compiler.add("<lifted>", lifted.source)?;
            let parsed =
                syntax::parse(&compiler.sources, file, Dialect::Standard, &mut Vec::new())?;
            compiler
                .draw(&check::check_whole(&parsed, None, &mut Vec::new(), |_, _| true)?, diagram)
        })
    }

    fn draw(
        &mut self,
        program: &check::ir::Program,
        options: &DiagramOptions,
    ) -> Result<String, Refusal> {
        self.enter(Stage::Drawing);
        Ok(diagram::draw(program, &self.sources, &options.view, options.format)?)
    }
}
