//! Asks z3 for an invariant over the integers, and has a second z3 check it.

use crate::{
    board::Board,
    budget::{Budget, Stopped, Worked},
    export::{Script, Theory},
    system::System,
};
use std::{
    io::{Read, Write},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

/// The most that is read of an answer.
const MAX_ANSWER_BYTES: u64 = 1 << 24;

/// Proves `goal` if z3 can. It gives no runs: the other engines are better at finding those.
pub(crate) fn spacer(
    system: &System,
    board: &Board<'_>,
    goal: usize,
    megabytes: u64,
    budget: &Budget,
) -> Worked<()> {
    let system = system.only(|position| position == goal);
    let script = Script::new(&system, Theory::Integers);
    let answer = z3(&(script.horn() + "(get-model)\n"), megabytes, budget)?;
    let Some(invariant) = answer.strip_prefix("sat").and_then(definition) else { return Ok(()) };
    if z3(&script.check_of(invariant), megabytes, budget)?.split_whitespace().eq(["unsat"; 3]) {
        board.prove(goal);
    }
    Ok(())
}

/// The first `(define-fun ...)` in `model`.
fn definition(model: &str) -> Option<&str> {
    let text = &model[model.find("(define-fun ")?..];
    let mut depth = 0;
    let end = text.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    });
    Some(&text[..=end?])
}

/// What z3 prints for `script`: nothing, if it is not installed.
fn z3(script: &str, megabytes: u64, budget: &Budget) -> Worked<String> {
    // Its own limit ends it if this process is killed.
    let seconds = budget.left().as_secs().min(1 << 20) + 2;
    let mut command = Command::new("z3");
    command.args(["-in", &format!("-memory:{megabytes}"), &format!("-T:{seconds}")]);
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let Ok(mut child) = piped.spawn() else { return Ok(String::new()) };
    let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or(Stopped)?;
    let mut answer = String::new();
    thread::scope(|scope| {
        // If it ends early, its answer tells.
        scope.spawn(move || drop({ input }.write_all(script.as_bytes())));
        let reader = scope.spawn(|| output.take(MAX_ANSWER_BYTES).read_to_string(&mut answer));
        while !reader.is_finished() && budget.sleep(Duration::from_millis(5)).is_ok() {}
        let _ = child.kill();
        let _ = child.wait();
    });
    budget.check().map(|()| answer)
}
