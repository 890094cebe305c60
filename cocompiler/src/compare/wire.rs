//! What goes into the running C and what comes out, as `driver/runtime.c` has it.

use cocompiler_clight::front::process::Run;

/// The bytes of a `union cocompiled_cell`.
pub(super) type Bytes = [u8; 8];

/// Why the C stopped, if it said.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Finished,
    AssertionFailed,
    /// By a check of the sanitizer.
    Trapped,
    /// The processor started again, as after a call of address 0.
    Restarted,
}

#[derive(Default)]
pub(super) struct Report {
    /// The outputs of each tick that was completed, and the probes that it was first to reach.
    pub ticks: Vec<(Vec<Bytes>, Vec<usize>)>,
    pub has_started: bool,
    pub stop: Option<Stop>,
}

/// Adds a tick: a 1, then for each cell a count and that many bytes, of which the last repeats.
pub(super) fn push_tick(trace: &mut Vec<u8>, cells: impl Iterator<Item = Bytes>) {
    trace.push(1);
    for bytes in cells {
        let count = bytes.iter().rposition(|&byte| byte != bytes[7]).map_or(1, |at| at + 2);
        trace.push(count as u8);
        trace.extend(&bytes[..count]);
    }
}

fn cell(word: &str) -> Option<Bytes> {
    let last = (word.len() / 2).checked_sub(1)?;
    let byte = |at: usize| u8::from_str_radix(word.get(2 * at.min(last)..)?.get(..2)?, 16).ok();
    (0..8).map(byte).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl Report {
    /// An emulator may print on either stream, and around the C's own lines.
    pub fn read(run: &Run) -> Self {
        let output = String::from_utf8_lossy(&run.output);
        let text = if output.contains("@ S") { &*output } else { &run.messages };
        let lines =
            text.lines().filter_map(|line| Some(line.split_once("@ ")?.1.split_once(';')?.0));
        let (mut report, mut cells, mut probes) = (Self::default(), Vec::new(), Vec::new());
        for word in lines.flat_map(str::split_whitespace) {
            match word {
                "S" => report.has_started = true,
                "R" => report.ticks.push((std::mem::take(&mut cells), std::mem::take(&mut probes))),
                "E" => report.stop = Some(Stop::Finished),
                "A" => report.stop = Some(Stop::AssertionFailed),
                "T" => report.stop = Some(Stop::Trapped),
                "X" => report.stop = Some(Stop::Restarted),
                _ if let Some(number) = word.strip_prefix('P') => {
                    probes.extend(usize::from_str_radix(number, 16))
                }
                _ => cells.extend(cell(word)),
            }
        }
        report
    }
}
