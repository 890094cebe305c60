//! `cocompile.toml`, whose modules are names for files and options.
//!
//! Its keys are the command line's own flags, so a new option needs no code here.

mod file;

use crate::args::{self, Cli};
use crate::{Failure, commands, messages, proving};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, CommandFactory, FromArgMatches};
use cocompiler::{Compiler, Style};
use file::{Config, Module};
use std::ffi::OsString;
use std::path::Path;

const SAVE: &str = "save_config";

/// The values of one argument. A switch has none.
type Values = Vec<OsString>;

/// The options that a module can hold.
fn kept_options() -> Vec<Arg> {
    let all = args::C::augment_args(args::Lustre::augment_args(Command::new("")));
    let others = args::Backward::augment_args(Command::new(""));
    let others =
        others.get_arguments().filter(|arg| arg.get_id() == "strict" || arg.get_id() == "runner");
    all.get_arguments().filter(|arg| arg.get_id() != SAVE).chain(others).cloned().collect()
}

fn is_list(arg: &Arg) -> bool {
    matches!(arg.get_action(), ArgAction::Append)
}

fn is_switch(arg: &Arg) -> bool {
    !arg.get_action().takes_values()
}

/// In `--save-config pump.c`, the second word is a file and not the name of the module.
pub fn spare_files(mut words: Vec<OsString>) -> Vec<OsString> {
    for at in 1..words.len() {
        let next = Path::new(&words[at]);
        if words[at - 1] == "--save-config" && next.extension().is_some() && next.is_file() {
            words[at - 1].push("=");
        }
    }
    words
}

/// A command line, as the values of each argument that it gives.
struct Invocation {
    command: Command,
    given: Vec<(Arg, Values)>,
}

impl Invocation {
    fn new(matches: &ArgMatches) -> Option<Self> {
        let (name, matches) = matches.subcommand()?;
        let mut cli = Cli::command();
        cli.build();
        let command = cli.find_subcommand(name)?.clone();
        let values = |arg: &Arg| {
            let id = arg.get_id().as_str();
            let raw = matches.try_get_raw(id).ok()??.filter(|_| !is_switch(arg));
            let is_given = matches.value_source(id) == Some(ValueSource::CommandLine);
            is_given.then(|| (arg.clone(), raw.map(Into::into).collect()))
        };
        let given = command.get_arguments().filter_map(values).collect();
        Some(Self { command, given })
    }

    fn values(&self, id: &str) -> Option<&Values> {
        self.given.iter().find(|(arg, _)| arg.get_id() == id).map(|(_, values)| values)
    }

    fn files(&self) -> &[OsString] {
        self.values("files").or(self.values("file")).map_or(&[], Vec::as_slice)
    }

    /// The only file, if it could be the name of a module.
    fn module(&self) -> Option<String> {
        let [name] = self.files() else { return None };
        let path = Path::new(name);
        let is_name = name != "-"
            && path.components().count() == 1
            && (path.extension().is_none() || !path.exists());
        name.to_str().filter(|_| is_name).map(Into::into)
    }

    /// Puts the module's files in place of its name. The command line overrules its options, and
    /// adds to its lists.
    fn expand(&mut self, Module { files, options }: Module) {
        self.given
            .iter_mut()
            .filter(|(arg, _)| arg.is_positional())
            .for_each(|it| it.1.clone_from(&files));
        for (kept, values) in options {
            let is_taken = self.command.get_arguments().any(|arg| arg.get_id() == kept.get_id());
            let has_effect = kept.get_id() != "runner" || self.values("check").is_some();
            match self.given.iter_mut().find(|(arg, _)| arg.get_id() == kept.get_id()) {
                Some((arg, own)) if is_list(arg) => drop(own.splice(..0, values)),
                None if is_taken && has_effect => self.given.push((kept, values)),
                _ => {}
            }
        }
    }

    /// One side of an `equiv`, as the arguments of a `prove` of that side alone.
    fn side(&self, id: &str, compiler: &mut Compiler) -> Result<args::Prove, Failure> {
        let given = self.given.iter().filter(|(arg, _)| !arg.is_positional()).cloned();
        let files = (Arg::new("files"), self.values(id).cloned().unwrap_or_default());
        let mut side = Self {
            command: self.command.clone().name("prove"),
            given: given.chain([files]).collect(),
        };
        if let Some(name) = side.module()
            && let Some(config) = Config::find(compiler)?
            && let Some(found) = config.module(&name, compiler.sources())?
        {
            side.expand(found);
        }
        let matches = Cli::command().try_get_matches_from(side.words()).map_err(|it| usage(&it))?;
        let own = matches.subcommand().map_or(&matches, |(_, own)| own);
        args::Prove::from_arg_matches(own).map_err(|it| usage(&it))
    }

    fn words(&self) -> Vec<OsString> {
        let mut words: Vec<OsString> = vec!["cocompile".into(), self.command.get_name().into()];
        for (arg, values) in self.given.iter().filter(|(arg, _)| !arg.is_positional()) {
            let short = || format!("-{}", arg.get_short().unwrap_or_default());
            let flag = arg.get_long().map_or_else(short, |long| format!("--{long}"));
            words.extend(values.is_empty().then(|| flag.clone().into()));
            words.extend(values.iter().map(|value| {
                OsString::from_iter([flag.as_ref(), "=".as_ref(), value.as_os_str()])
            }));
        }
        words.push("--".into());
        words.extend(self.files().iter().cloned());
        words
    }
}

fn usage(error: &clap::Error) -> Failure {
    let text = error.to_string();
    Failure::Usage(
        text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ").into(),
    )
}

/// Runs the command of `words`, in which a module may stand for files and options.
pub fn execute(compiler: &mut Compiler, words: &[OsString], style: Style) -> Result<(), Failure> {
    let parse =
        |words: &[OsString]| Cli::command().try_get_matches_from(words).map_err(|it| usage(&it));
    let mut matches = parse(words)?;
    let mut invocation = Invocation::new(&matches);
    if let Some(both) = invocation.as_ref().filter(|it| it.command.get_name() == "equiv") {
        if both.values(SAVE).is_some() {
            return Err(Failure::Usage(
                "`--save-config` keeps one module, and `equiv` has two".into(),
            ));
        }
        let [a, b] = ["a", "b"].map(|side| both.side(side, compiler));
        return proving::decide(compiler, &[&a?, &b?], style);
    }
    let mut module = None;
    if let Some(invocation) = &mut invocation
        && let Some(name) = invocation.module()
        && let Some(config) = Config::find(compiler)?
        && let Some(found) = config.module(&name, compiler.sources())?
    {
        invocation.expand(found);
        (matches, module) = (parse(&invocation.words())?, Some(name));
    }
    let saved = invocation.filter(|it| it.values(SAVE).is_some());
    let saved = saved
        .map(|it| Ok::<_, Failure>((Config::find(compiler)?.unwrap_or_default(), it)))
        .transpose()?;
    if saved.as_ref().is_some_and(|(_, it)| it.files().iter().any(|file| file == "-")) {
        return Err(Failure::Usage(
            "`--save-config` cannot keep standard input; name a file".into(),
        ));
    }
    commands::execute(
        compiler,
        Cli::from_arg_matches(&matches).map_err(|it| usage(&it))?.command,
        style,
    )?;
    let Some((config, mut invocation)) = saved else { return Ok(()) };
    // The module must mean the same in a shell that does not set it.
    if let (Some(cc), None) =
        (std::env::var_os("CC").filter(|it| !it.is_empty()), invocation.values("cc"))
    {
        let option = kept_options().into_iter().filter(|arg| arg.get_id() == "cc");
        invocation.given.extend(option.map(|arg| (arg, vec![cc.clone()])));
    }
    let first =
        |id| Some(invocation.values(id)?.first()?.to_str()?.to_owned()).filter(|it| !it.is_empty());
    let stem = || Some(Path::new(invocation.files().first()?).file_stem()?.to_str()?.to_owned());
    let name = first(SAVE).or(module).or_else(|| first("step")).or_else(stem);
    let note = config.save(
        &name.unwrap_or_else(|| "main".into()),
        invocation.files(),
        &invocation.given,
    )?;
    messages::report(&note, compiler.sources(), style);
    Ok(())
}
