//! The relation in both directions, on programs of 10^4, 10^5 and 10^6 syntax nodes.
//!
//! Only the stage that runs the relation is timed. It includes turning the trees into terms and
//! back and, in the backward direction, validating the result.

use cocompiler::{BackwardOptions, Compiler, ForwardOptions, Stage};
use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Of one equation below: its declaration, itself, its target and 17 expressions.
const NODES_PER_EQUATION: usize = 20;

fn program(nodes: usize) -> String {
    let count = nodes / NODES_PER_EQUATION;
    let locals: String = (1..count).map(|i| format!("v{i}: int;\n")).collect();
    let equation = |i| {
        format!(
            "v{i} = if c and x < {i} then (v{0} + x) mod 1000 else v{1} * 3 - v{0};\n",
            i - 1,
            i / 2
        )
    };
    let equations: String = (1..=count).map(equation).collect();
    format!(
        "node top(v0, x: int; c: bool) returns (v{count}: int);\nvar {locals}let\n{equations}tel\n"
    )
}

/// How long `command` spends in the relation, over `iterations` runs.
fn relating(iterations: u64, command: impl Fn(&mut Compiler)) -> Duration {
    let once = |_| {
        let (sender, stages) = mpsc::channel();
        let mut compiler = Compiler::new();
        compiler.on_stage(move |stage| sender.send((stage, Instant::now())).unwrap());
        command(&mut compiler);
        let mut stages = stages.try_iter().skip_while(|(stage, _)| *stage != Stage::Relating);
        let start = stages.next().unwrap().1;
        stages.next().unwrap().1 - start
    };
    (0..iterations).map(once).sum()
}

fn forward(compiler: &mut Compiler, lustre: &str) -> String {
    let file = compiler.add("top.lus", lustre).unwrap();
    compiler.forward(file, &ForwardOptions::default()).unwrap().source
}

fn backward(compiler: &mut Compiler, c: &str) {
    let file = compiler.add("top.c", c).unwrap();
    compiler.backward(&[file], &BackwardOptions::default()).unwrap();
}

fn both_ways(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("relation");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    for nodes in [10_000, 100_000, 1_000_000] {
        let lustre = program(nodes);
        let c = forward(&mut Compiler::new(), &lustre);
        group.throughput(Throughput::Elements(nodes as u64));
        group.bench_function(BenchmarkId::new("forward", nodes), |bencher| {
            bencher
                .iter_custom(|count| relating(count, |compiler| drop(forward(compiler, &lustre))));
        });
        group.bench_function(BenchmarkId::new("backward", nodes), |bencher| {
            bencher.iter_custom(|count| relating(count, |compiler| backward(compiler, &c)));
        });
    }
    group.finish();
}

criterion_group!(benches, both_ways);
criterion_main!(benches);
