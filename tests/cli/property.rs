//! Runs a property with a fixed seed. `PROPERTY_SEED` picks another; `PROPERTY_SCALE` multiplies the cases.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestRunner};

pub fn runner(cases: u32) -> TestRunner {
    let number = |name: &str| std::env::var(name).map_or(1, |value| value.parse::<u32>().unwrap());
    let rng_seed = RngSeed::Fixed(number("PROPERTY_SEED").into());
    TestRunner::new(Config {
        cases: cases * number("PROPERTY_SCALE"),
        rng_seed,
        failure_persistence: None,
        ..Config::default()
    })
}

pub fn check_property<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value)) {
    let outcome = runner(cases).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}
