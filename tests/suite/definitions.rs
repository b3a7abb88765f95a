//! The dataflow against the paper's definitions, on seeded random knowledge bases.

use fastrand::Rng;
use kbound::Variant;

use crate::support::kb;
use crate::support::random::{self, Shape, seeds};

fn compare(variant: Variant) {
    let mut deep = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 5, 5, if seed % 8 == 0 { 10 } else { 3 });
        let text = random::show(&shape.rules(rng), &shape.facts(rng, 14, 5));
        println!("{text}");
        let ranks = kbound::self_check(&kb(&text), variant, 2 + seed as usize % 2);
        deep += usize::from(ranks > 2);
    }
    assert!(deep > 60, "{deep}");
}

#[test]
fn oblivious_ranks_are_those_of_the_definition() {
    compare(Variant::BfO);
}

#[test]
fn semi_oblivious_ranks_are_those_of_the_definition() {
    compare(Variant::BfSo);
}

#[test]
fn restricted_triggers_replay_as_a_breadth_first_derivation() {
    compare(Variant::BfR);
}
