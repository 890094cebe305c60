//! Chooses the step function and the init function.

use super::{Program, written_name};
use crate::ast::{Decl, Function, Linkage, Type};
use crate::options::Init;
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::FxHashSet;

pub(crate) struct Entries<'a> {
    pub step: &'a Function<'a>,
    pub init: Option<&'a Function<'a>>,
    /// What may be called between two ticks.
    pub between: Vec<&'a Function<'a>>,
}

impl<'a> Entries<'a> {
    pub(crate) fn choose(
        program: &Program<'a>,
        notes: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let step = match &program.options.step {
            Some(name) => find(program, name, "--step")?,
            None => guess_step(program)?,
        };
        let init = match &program.options.init {
            Init::Named(name) => Some(find(program, name, "--init")?),
            Init::None => None,
            Init::Guess => guess_init(program, step)?.inspect(|init| {
                let message = format!("taking `{}` as the init function", init.signature.name);
                let help = "name another with --init, or give `--init none`";
                notes.push(Diagnostic::note(init.signature.span, message).with_help(help));
            }),
        };
        if init.is_some_and(|init| init.signature.name == step.signature.name) {
            let message = "the step function cannot be the init function too";
            return Err(Diagnostic::error(step.signature.span, message));
        }
        let mut entries = Self { step, init, between: Vec::new() };
        for name in &program.options.entries {
            let function = find(program, name, "--entry")?;
            let is_taken = |other: &&Function| other.signature.name == function.signature.name;
            if entries.between.iter().chain([&step]).any(is_taken) {
                let message = format!("--entry names `{name}`, which a tick calls already");
                return Err(Diagnostic::error(function.signature.span, message));
            }
            entries.between.push(function);
        }
        Ok(entries)
    }

    /// The functions that the caller calls.
    pub(crate) fn names(&self) -> Vec<Name> {
        self.init
            .iter()
            .chain(&self.between)
            .chain([&self.step])
            .map(|it| it.signature.name)
            .collect()
    }
}

fn list(functions: &[&Function<'_>]) -> String {
    const MOST: usize = 20;
    let names = functions.iter().take(MOST).map(|it| format!("`{}`", it.signature.name));
    let more = if functions.len() > MOST { ", ..." } else { "" };
    names.collect::<Vec<_>>().join(", ") + more
}

fn find<'a>(program: &Program<'a>, name: &str, flag: &str) -> Result<&'a Function<'a>, Diagnostic> {
    program.function(Name::new(name)).ok_or_else(|| {
        let message = format!("{flag} names `{name}`, which the given files do not define");
        let error = Diagnostic::error(Span::NONE, message);
        match callable(program).as_slice() {
            [] => error,
            some => error.with_note(format!("they define {}", list(some))),
        }
    })
}

/// The functions that a caller can see.
fn callable<'a>(program: &Program<'a>) -> Vec<&'a Function<'a>> {
    let all = program.unit.functions.iter().filter(|it| {
        let name = it.signature.name.as_str();
        name != "main"
            && !name.starts_with("cocompile_")
            && !program.options.entries.iter().any(|it| it == name)
    });
    let public: Vec<_> = all.clone().filter(|it| it.linkage != Linkage::Static).collect();
    if public.is_empty() { all.collect() } else { public }
}

/// Whether a word of its name starts or ends with `init` or `reset`.
fn is_named_like_init(function: &Function<'_>) -> bool {
    let mut name = String::new();
    for letter in written_name(function.signature.name).chars() {
        let starts_word = letter.is_ascii_uppercase() && name.ends_with(char::is_lowercase);
        name.extend(starts_word.then_some('_').into_iter().chain([letter]));
    }
    name.make_ascii_lowercase();
    for other in ["deinit", "uninit", "finite", "preset"] {
        name = name.replace(other, " ");
    }
    name.split(|it: char| !it.is_ascii_alphabetic()).any(|word| {
        ["init", "reset", "initialize", "initialise"]
            .iter()
            .any(|it| word.starts_with(it) || word.ends_with(it))
    })
}

/// Those of `functions` that none of the others leads to.
fn outermost<'a>(program: &Program<'a>, functions: &[&'a Function<'a>]) -> Vec<&'a Function<'a>> {
    let callees = |function: &&Function| {
        let name = function.signature.name;
        let all = program.usage.of(name).into_iter().flat_map(|usage| &usage.functions);
        all.copied().filter(move |callee| *callee != name)
    };
    let called = program.usage.reach(functions.iter().flat_map(callees));
    functions.iter().copied().filter(|it| !called.contains(&it.signature.name)).collect()
}

fn guess_step<'a>(program: &Program<'a>) -> Result<&'a Function<'a>, Diagnostic> {
    let mut all = callable(program);
    if let Init::Named(init) = &program.options.init {
        all.retain(|function| function.signature.name.as_str() != init);
    }
    let others: Vec<_> = all.iter().copied().filter(|it| !is_named_like_init(it)).collect();
    let all = if others.is_empty() { all } else { others };
    let candidates = outermost(program, &all);
    match if candidates.is_empty() { &all[..] } else { &candidates[..] } {
        [only] => Ok(only),
        [] => Err(Diagnostic::error(Span::NONE, "there is no function to lift")),
        several => {
            let message = format!("the step function could be any of {}", list(several));
            let help = "name the function that is called once a tick with --step";
            Err(Diagnostic::error(several[0].signature.span, message).with_help(help))
        }
    }
}

fn guess_init<'a>(
    program: &Program<'a>,
    step: &Function<'a>,
) -> Result<Option<&'a Function<'a>>, Diagnostic> {
    let used = program.usage.reach([step.signature.name]);
    let mut candidates = callable(program);
    candidates.retain(|function| {
        function.signature.name != step.signature.name
            && is_named_like_init(function)
            && sets_state(program, function, step, &used)
    });
    let mut candidates = outermost(program, &candidates);
    // Of `x_init` and `x_reset`, it is the first that runs before everything else.
    let is_init = |function: &&Function| {
        function.signature.name.as_str().to_ascii_lowercase().contains("init")
    };
    if candidates.iter().any(is_init) {
        candidates.retain(is_init);
    }
    match candidates[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        ref several => {
            let message = format!("the init function could be any of {}", list(several));
            let help = "name one with --init, or give `--init none`";
            Err(Diagnostic::error(several[0].signature.span, message).with_help(help))
        }
    }
}

/// Whether `init` may write a global that the step uses, or an object that both are handed.
fn sets_state(
    program: &Program<'_>,
    init: &Function<'_>,
    step: &Function<'_>,
    used: &FxHashSet<Name>,
) -> bool {
    let shares_object = init.signature.params.iter().any(|ours| {
        step.signature.params.iter().any(|theirs| match ours.ty {
            Type::Pointer(Type::Struct(_)) => ours.ty == theirs.ty,
            Type::Pointer(_) | Type::Array(..) => (ours.name, ours.ty) == (theirs.name, theirs.ty),
            _ => false,
        })
    });
    let is_made = |param: &Decl| matches!(param.ty, Type::Pointer(ty @ Type::Struct(_)) if *ty == init.signature.result);
    let reached = program.usage.reach([init.signature.name]);
    step.signature.params.iter().any(is_made)
        || reached.into_iter().filter_map(|name| program.usage.of(name)).any(|usage| {
            let mut touched =
                usage.assigned.iter().chain(&usage.addressed).flat_map(|it| it.first());
            shares_object && usage.writes_through_pointer || touched.any(|name| used.contains(name))
        })
}
