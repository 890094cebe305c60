//! Times the classic searches. Prints `name milliseconds answers`, where the time is the least
//! CPU time of five runs.
//!
//! Arguments: the names to run (default: all), `--traced`, `--single-store`, and `--statistics`
//! for the engine's counts.

use std::error::Error;
use std::time::Duration;

use cocompiler_examples::classics::{BENCHMARKS, Settings};
use cpu_time::ProcessTime;
use walrus::StoreLayout;

const RUNS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut settings, mut show_statistics, mut names) = (Settings::default(), false, Vec::new());
    for argument in std::env::args().skip(1) {
        match argument.as_str() {
            "--traced" => settings.traced = true,
            "--single-store" => settings.store = StoreLayout::Single,
            "--statistics" => show_statistics = true,
            name if BENCHMARKS.iter().any(|known| known.0 == name) => names.push(argument),
            _ => return Err(format!("no benchmark or option is called {argument}").into()),
        }
    }
    for (name, benchmark) in BENCHMARKS {
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        let mut least = Duration::MAX;
        for run in 1..=RUNS {
            let start = ProcessTime::try_now()?;
            let outcome = benchmark(settings)?;
            least = least.min(start.try_elapsed()?);
            if run == RUNS {
                println!("{name} {:.2} {}", least.as_secs_f64() * 1000.0, outcome.answers);
                if show_statistics {
                    println!("  {:?}", outcome.statistics);
                }
            }
        }
    }
    Ok(())
}
