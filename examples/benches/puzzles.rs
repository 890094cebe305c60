//! The finite searches and the tabled programs, beside SWI-Prolog if `swipl` is installed.
//!
//! Both sides count CPU time. walrus's includes recording and compiling the relations, and
//! Prolog's does not include loading them.

use std::process::Command;
use std::time::Duration;

use cocompiler_examples::{puzzles, tabling};
use cpu_time::ProcessTime;
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use walrus::Query;

const PROGRAM: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/puzzles.pl");

fn count<T>(query: Query<T>) -> usize {
    query.inspect(|answer| assert!(answer.is_ok(), "the search ends")).count()
}

/// The number of answers of `goal` in Prolog, and the time of that many `runs`.
fn prolog(goal: &str, runs: u64) -> Option<(usize, Duration)> {
    let measure = format!("measure({goal}, {runs})");
    let output = Command::new("swipl").args(["-O", "-g", &measure, "-t", "halt", PROGRAM]).output();
    let text = String::from_utf8(output.ok()?.stdout).ok()?;
    let (answers, seconds) = text.trim().split_once(' ')?;
    Some((answers.parse().ok()?, Duration::from_secs_f64(seconds.parse().ok()?)))
}

/// A name, the goal in Prolog, and the same search in walrus.
type Benchmark = (&'static str, &'static str, fn() -> usize);

const BENCHMARKS: [Benchmark; 8] = [
    ("queens", "queens(11)", || count(puzzles::queens(11))),
    ("zebra", "zebra", || count(puzzles::zebra())),
    ("waiting-zebra", "zebra", || count(puzzles::waiting_zebra())),
    ("money", "money", || count(puzzles::money())),
    ("waiting-money", "money", || count(puzzles::waiting_money())),
    ("naive-reverse", "naive_reverse(1000)", || count(puzzles::naive_reverse(1_000))),
    ("closure", "closure(500)", || count(tabling::closure(500))),
    ("parse", "parse(100)", || count(tabling::parse(&tabling::long_sum(100)))),
];

fn beside_prolog(criterion: &mut Criterion) {
    for (name, goal, search) in BENCHMARKS {
        let mut group = criterion.benchmark_group(name);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
        group.bench_function("walrus", |bencher| {
            bencher.iter_custom(|runs| {
                let start = ProcessTime::now();
                (0..runs).for_each(|_| _ = search());
                start.elapsed()
            });
        });
        let Some((answers, _)) = prolog(goal, 0) else {
            eprintln!("{name}: skipping Prolog, since `swipl` does not run");
            continue;
        };
        assert_eq!(answers, search(), "{name}");
        group.bench_function("prolog", |bencher| {
            bencher.iter_custom(|runs| prolog(goal, runs).expect("it has run before").1);
        });
    }
}

criterion_group!(benches, beside_prolog);
criterion_main!(benches);
