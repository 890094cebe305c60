//! The classic searches: as they are, with tracing on, and with one store for all types.

use cocompiler_examples::classics::{BENCHMARKS, Settings};
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use walrus::StoreLayout;

fn classics(criterion: &mut Criterion) {
    let plain = Settings::default();
    for (variant, settings) in [
        ("plain", plain),
        ("traced", Settings { traced: true, ..plain }),
        ("single-store", Settings { store: StoreLayout::Single, ..plain }),
    ] {
        let mut group = criterion.benchmark_group(variant);
        group.sample_size(10).sampling_mode(SamplingMode::Flat);
        for (name, benchmark) in BENCHMARKS {
            group.bench_function(name, |bencher| {
                bencher.iter(|| benchmark(settings).expect("the search ends").answers);
            });
        }
    }
}

criterion_group!(benches, classics);
criterion_main!(benches);
