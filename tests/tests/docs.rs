//! Every `sh` block of the docs that runs `cocompile` works as written, from the repository's root.

use cocompiler_tests::{Scratch, binary, finish, in_repository};
use std::{env, fs, os::unix::fs::symlink};

/// Blocks with these need a tool that the tests do not, or would run the tests again.
const OTHER_TOOLS: [&str; 5] = ["cargo ", "kind2 ", "dot ", "gtkwave ", "hyperfine "];

fn runs_another_tool(line: &str) -> bool {
    line.split('|')
        .any(|command| OTHER_TOOLS.iter().any(|tool| command.trim_start().starts_with(tool)))
}

#[test]
fn the_commands_in_the_docs_work() {
    let pages = fs::read_dir(in_repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let path = format!("{}:{}", binary().with_file_name("").display(), env::var("PATH").unwrap());
    let mut lines_run = 0;
    for page in pages
        .chain([in_repository("README.md")])
        .filter(|page| page.extension() == Some("md".as_ref()))
    {
        let scratch = Scratch::default();
        symlink(in_repository("examples"), scratch.path("examples")).unwrap();
        for block in fs::read_to_string(&page).unwrap().split("```sh\n").skip(1) {
            let block = block.split("```").next().unwrap();
            let lines: Vec<_> = block.lines().filter(|line| !runs_another_tool(line)).collect();
            if block.contains("cocompile ") {
                let mut shell = scratch.command("bash");
                let ran = finish(
                    shell.args(["-eo", "pipefail", "-c", &lines.join("\n")]).env("PATH", &path),
                    "",
                );
                assert_eq!(ran.status, Some(0), "{}:\n{block}\n{}", page.display(), ran.stderr);
                lines_run += lines.len();
            }
        }
    }
    assert!(lines_run > 10);
}

#[test]
fn the_readme_shows_what_the_tool_makes() {
    let readme = fs::read_to_string(in_repository("README.md")).unwrap();
    let scratch = Scratch::default();
    symlink(in_repository("examples"), scratch.path("examples")).unwrap();
    assert!(readme.contains(&scratch.cocompile("backward examples/c/heartbeat.c").success()));

    let c = scratch.cocompile("forward examples/lustre/counter.lus --header counter.h").success();
    scratch.write("counter.c", c.replace("self->pre_x = x;", "self->pre_x ^= x;"));
    assert!(readme.contains(&scratch.cocompile("backward --strict counter.c").refusal()));

    let picture =
        scratch.cocompile("diagram examples/c/crossing.c --states --format svg").success();
    assert_eq!(picture, fs::read_to_string(in_repository("docs/crossing.svg")).unwrap());
}

#[test]
fn the_guide_to_lifting_shows_what_the_tool_makes() {
    let guide = fs::read_to_string(in_repository("docs/lifting.md")).unwrap();
    let scratch = Scratch::default();
    symlink(in_repository("examples"), scratch.path("examples")).unwrap();
    for name in ["lamp", "interlock", "peak", "find"] {
        let path = format!("examples/guide/{name}.c");
        let c = fs::read_to_string(in_repository(&path)).unwrap();
        let lift = scratch.cocompile(&format!("backward {path} --check")).success();
        // The guide leaves out the includes and the assumptions.
        for text in [c, lift] {
            assert!(guide.contains(text.split_once("\n\n").unwrap().1), "{text}");
        }
    }
}
