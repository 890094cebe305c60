//! Follows `include` and `#open`.

use super::{
    ast::{Declaration, Dialect, Ident, Program},
    lexer::MAX_TOKENS,
    libraries,
    parser::parse_within,
};
use cocompiler_source::{Diagnostic, FileId, Refusal, Sources};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

/// Parses `file`, with the declarations of each file that it includes in place of the `include`.
///
/// A path starts from the folder of the file that names it. Each file is read once. A
/// program with no declaration at all is refused.
pub fn load(
    sources: &mut Sources,
    file: FileId,
    dialect: Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Refusal> {
    let path = PathBuf::from(sources.name(file));
    let mut seen: FxHashSet<_> = path.canonicalize().into_iter().collect();
    let mut budget = MAX_TOKENS;
    let first = parse_within(sources, file, dialect, &mut budget, warnings)?;
    let mut contracts = first.contracts;
    let mut open = vec![(path, first.declarations.into_iter())];
    let (mut declarations, mut provided, mut libraries) =
        (Vec::new(), Vec::new(), FxHashSet::default());
    while let Some((path, rest)) = open.last_mut() {
        let beside = |name: String| path.parent().unwrap_or(Path::new("")).join(name);
        let (named, path) = match rest.next() {
            Some(Declaration::Include(include)) => (include, beside(include.name.to_string())),
            Some(Declaration::OpenModule(module)) => {
                let [source, header] =
                    ["lus", "lusi"].map(|it| beside(format!("{}.{it}", module.name)));
                (module, if !source.exists() && header.exists() { header } else { source })
            }
            Some(Declaration::OpenLibrary(library)) => {
                for (name, text) in libraries::opened_by(library)? {
                    if libraries.insert(name) {
                        let file = sources.add(&format!("<{name}>"), text)?;
                        let parsed =
                            parse_within(sources, file, Dialect::Standard, &mut budget, warnings)?;
                        provided.extend(parsed.declarations.into_iter().filter_map(
                            |it| match it {
                                Declaration::Node(node) => Some(Declaration::Provided(node)),
                                _ => None,
                            },
                        ));
                    }
                }
                continue;
            }
            Some(declaration) => {
                declarations.push(declaration);
                continue;
            }
            None => {
                open.pop();
                continue;
            }
        };
        if seen.insert(identify(&path, named)?) {
            let file = sources.load(&path).map_err(|error| at(named, error))?;
            let included = parse_within(sources, file, dialect, &mut budget, warnings)?;
            contracts.extend(included.contracts);
            open.push((path, included.declarations.into_iter()));
        }
    }
    if declarations.is_empty() {
        return Err(
            Diagnostic::error(sources.span(file, 0..0), "this file declares nothing").into()
        );
    }
    provided.append(&mut declarations);
    Ok(Program { dialect, declarations: provided, contracts })
}

/// The one name of the file at `path`.
fn identify(path: &Path, include: Ident) -> Result<PathBuf, Diagnostic> {
    let shown = path.display().to_string();
    match path.canonicalize() {
        // Reading a pipe or a device might never end.
        Ok(found) if found.is_file() => Ok(found),
        Ok(_) => Err(Diagnostic::error(include.span, format!("{shown} is not a plain file"))),
        Err(error) => Err(at(include, Diagnostic::io("read", &shown, &error))),
    }
}

fn at(include: Ident, mut error: Diagnostic) -> Diagnostic {
    error.span = include.span;
    error
}
