//! Reads and writes the file itself.

use super::{Values, is_list, is_switch, kept_options};
use crate::Failure;
use crate::output::Output;
use clap::{Arg, Command};
use cocompiler::{Compiler, Diagnostic, FileId, Sources, Span};
use std::any::TypeId;
use std::ffi::OsString;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use toml_edit::{Array, Document, DocumentMut, Item, Table, TableLike, Value};

const NAME: &str = "cocompile.toml";

/// Keys of a module that say how to test it, and are no options.
const FOR_TESTS: [&str; 2] = ["snapshot", "traces"];

#[derive(Default)]
pub struct Config {
    /// The way to its folder from the current one, and the way back.
    up: PathBuf,
    down: PathBuf,
    read: Option<(FileId, Document<String>)>,
}

pub struct Module {
    pub files: Values,
    pub options: Vec<(Arg, Values)>,
}

/// `--as-input` is `as_input`, and `-I` is `include`.
fn key_of(arg: &Arg) -> String {
    arg.get_long().unwrap_or(arg.get_id().as_str()).replace('-', "_")
}

fn is_path(arg: &Arg) -> bool {
    arg.get_value_parser().type_id() == TypeId::of::<PathBuf>()
}

/// `path` as it is seen from a folder that `way` leads from.
fn rebased(way: &Path, path: &Path) -> PathBuf {
    let mut joined = PathBuf::new();
    for part in way.join(path).components().filter(|part| *part != Component::CurDir) {
        match (part, joined.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => drop(joined.pop()),
            _ => joined.push(part),
        }
    }
    if joined.as_os_str().is_empty() { ".".into() } else { joined }
}

/// Why the command line would not take `value`.
fn objection(arg: &Arg, value: &OsString) -> Option<String> {
    let alone = Arg::new("value").value_parser(arg.get_value_parser().clone());
    let error = Command::new("")
        .arg(alone)
        .try_get_matches_from(["".into(), "--".into(), value.clone()])
        .err()?;
    let choices: Vec<_> =
        arg.get_possible_values().iter().map(|it| it.get_name().to_owned()).collect();
    let cause = std::error::Error::source(&error).map(ToString::to_string);
    Some(cause.unwrap_or_else(|| format!("it takes one of {}", choices.join(", "))))
}

impl Config {
    /// The nearest one, in the current folder or above it.
    pub fn find(compiler: &mut Compiler) -> Result<Option<Self>, Failure> {
        let here = std::env::current_dir().unwrap_or_default();
        let Some(folder) = here.ancestors().find(|folder| folder.join(NAME).is_file()) else {
            return Ok(None);
        };
        let down = here.strip_prefix(folder).unwrap_or(Path::new("")).to_owned();
        let up: PathBuf = down.components().map(|_| Component::ParentDir).collect();
        let file = compiler.load(up.join(NAME))?;
        let document =
            Document::parse(compiler.sources().text(file).to_owned()).map_err(|error| {
                let span = compiler.sources().span(file, error.span().unwrap_or_default());
                let refusal =
                    Diagnostic::error(span, format!("this is not TOML: {}", error.message()));
                let mut rest = compiler
                    .sources()
                    .text(file)
                    .get(error.span().unwrap_or_default().start..)
                    .unwrap_or_default()
                    .chars();
                match rest.find(|it| !it.is_ascii() || *it == '\n').filter(|it| *it != '\n') {
                    _ if error.message().contains("escape") => {
                        refusal.with_help("write a path with `/`, or between single quotes")
                    }
                    Some(odd) => refusal.with_help(format!(
                        "U+{:04X} here is no plain space or quote",
                        u32::from(odd)
                    )),
                    None => refusal,
                }
            })?;
        Ok(Some(Self { up, down, read: Some((file, document)) }))
    }

    fn error(&self, sources: &Sources, place: Option<Range<usize>>, message: String) -> Diagnostic {
        let span =
            self.read.as_ref().zip(place).map(|((file, _), place)| sources.span(*file, place));
        Diagnostic::error(span.unwrap_or(Span::NONE), message)
    }

    /// The files and the options of a module. `None` if `name` is meant as a file.
    pub fn module(&self, name: &str, sources: &Sources) -> Result<Option<Module>, Diagnostic> {
        let Some((_, document)) = &self.read else { return Ok(None) };
        let modules = document.get("module").and_then(Item::as_table_like);
        let Some(module) = modules.and_then(|all| all.get(name)?.as_table_like()) else {
            if Path::new(name).exists() || Path::new(name).extension().is_some() {
                return Ok(None);
            }
            let names: Vec<_> = modules
                .into_iter()
                .flat_map(TableLike::iter)
                .map(|it| format!("`{}`", it.0))
                .collect();
            let help = match names.is_empty() {
                true => format!("start one with `[module.{name}]`"),
                false => format!("its modules are {}", names.join(", ")),
            };
            let message = format!(
                "`{name}` is neither a file nor a module of {}",
                self.up.join(NAME).display()
            );
            return Err(Diagnostic::error(Span::NONE, message).with_help(help));
        };
        let files = Arg::new("files")
            .action(clap::ArgAction::Append)
            .value_parser(clap::value_parser!(PathBuf));
        let known: Vec<_> = [files].into_iter().chain(kept_options()).collect();
        let (mut files, mut options) = (Vec::new(), Vec::<(Arg, Values)>::new());
        for (key, item) in module.iter().filter(|(key, _)| !FOR_TESTS.contains(key)) {
            let error =
                |message| self.error(sources, module.key(key).and_then(|key| key.span()), message);
            let Some(arg) = known.iter().find(|arg| key_of(arg) == key.replace('-', "_")) else {
                let keys: Vec<_> = known.iter().map(key_of).collect();
                return Err(error(format!("a module has no key `{key}`"))
                    .with_help(format!("the keys are {}", keys.join(", "))));
            };
            if options.iter().any(|(other, _)| other.get_id() == arg.get_id()) {
                return Err(error(format!("`{key}` is given twice, in two spellings")));
            }
            match self.values(arg, item, sources)? {
                Some(values) if arg.get_id() == "files" => files = values,
                values => options.extend(values.map(|values| (arg.clone(), values))),
            }
        }
        if files.is_empty() && options.iter().all(|(arg, _)| arg.get_id() != "compile_commands") {
            let place = modules.and_then(|all| all.key(name)?.span());
            return Err(self.error(sources, place, format!("the module `{name}` has no `files`")));
        }
        Ok(Some(Module { files, options }))
    }

    /// `None` for a switch that is off, or an empty list.
    fn values(
        &self,
        arg: &Arg,
        item: &Item,
        sources: &Sources,
    ) -> Result<Option<Values>, Diagnostic> {
        let key = key_of(arg);
        let wrong =
            |place, wanted: &str| self.error(sources, place, format!("`{key}` takes {wanted}"));
        if is_switch(arg) {
            let is_on = item.as_bool().ok_or_else(|| wrong(item.span(), "`true` or `false`"))?;
            return Ok(is_on.then(Vec::new));
        }
        let wanted = if is_list(arg) { "a list of strings" } else { "one string or number" };
        let list: Vec<&Value> = match item.as_value() {
            Some(Value::Array(list)) if is_list(arg) => list.iter().collect(),
            value => vec![value.ok_or_else(|| wrong(item.span(), wanted))?],
        };
        let word = |value: &Value| {
            let word: OsString = match value {
                Value::String(path) if is_path(arg) => {
                    rebased(&self.up, Path::new(&path.value().replace('\\', "/"))).into()
                }
                Value::String(text) => text.value().into(),
                Value::Integer(number) => number.value().to_string().into(),
                _ => return Err(wrong(value.span(), wanted)),
            };
            match objection(arg, &word) {
                Some(cause) => {
                    Err(self.error(sources, value.span(), format!("this is no `{key}`: {cause}")))
                }
                None => Ok(word),
            }
        };
        let words = list.into_iter().map(word).collect::<Result<Values, _>>()?;
        Ok((!words.is_empty()).then_some(words))
    }

    /// Sets the module's files and options, and leaves the rest of the text as it is. Gives a note.
    pub fn save(
        self,
        name: &str,
        files: &[OsString],
        given: &[(Arg, Values)],
    ) -> Result<Diagnostic, Failure> {
        let path = self.up.join(NAME);
        let mut document =
            self.read.map_or_else(DocumentMut::new, |(_, document)| document.into_mut());
        let mut modules = Table::new();
        modules.set_implicit(true);
        let modules = document.entry("module").or_insert(modules.into()).as_table_like_mut();
        let module = modules
            .and_then(|all| all.entry(name).or_insert(Table::new().into()).as_table_like_mut());
        let Some(module) = module else {
            let message =
                format!("cannot save to {}: `module.{name}` is not a table there", path.display());
            return Err(Diagnostic::error(Span::NONE, message).into());
        };
        let text = |word: &OsString, is_path: bool| match is_path {
            true => Value::from(rebased(&self.down, Path::new(word)).to_string_lossy().as_ref()),
            false => {
                let word = word.to_string_lossy();
                word.parse::<u32>()
                    .map_or_else(|_| word.as_ref().into(), |number| i64::from(number).into())
            }
        };
        let mut set = |key: &str, value: Option<Value>| {
            module.remove(
                &Some(key.replace('_', "-")).filter(|other| other != key).unwrap_or_default(),
            );
            match (module.get_mut(key).and_then(Item::as_value_mut), value) {
                (Some(old), Some(mut value)) => {
                    *value.decor_mut() = old.decor().clone();
                    *old = value;
                }
                (None, Some(value)) => drop(module.insert(key, value.into())),
                (_, None) => drop(module.remove(key)),
            }
        };
        let files: Array = files.iter().map(|file| text(file, true)).collect();
        set("files", (!files.is_empty()).then(|| files.into()));
        for arg in kept_options() {
            let values = given.iter().find(|(other, _)| other.get_id() == arg.get_id());
            let value = values.map(|(_, values)| match &values[..] {
                [] => true.into(),
                [only] if !is_list(&arg) => text(only, is_path(&arg)),
                all => Array::from_iter(all.iter().map(|word| text(word, is_path(&arg)))).into(),
            });
            // Only `--check` takes a runner, so a command without it says nothing of that.
            if value.is_some() || arg.get_id() != "runner" {
                set(&key_of(&arg), value);
            }
        }
        Output::holding(Some(&path), &document.to_string())?.commit()?;
        Ok(Diagnostic::note(
            Span::NONE,
            format!("saved as the module `{name}` in {}", path.display()),
        ))
    }
}
