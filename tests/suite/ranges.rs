//! Joins on comparisons, which look up sorted groups.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use kbound::Variant;

use crate::support::random::seeds;
use crate::support::{extended, options};

/// Points and spans come in several ranks, so each side is looked up by the other, old and new.
#[cfg(feature = "self-check")]
#[test]
fn ranks_are_those_of_the_definition() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut text = String::new();
        let term = |rng: &mut Rng| match rng.usize(..12) {
            0 => format!("n{}", rng.usize(..3)),
            1 => format!("\"s{}\"", rng.usize(..3)),
            2 => format!("{}.0", rng.usize(..20)),
            _ => rng.usize(..20).to_string(),
        };
        for _ in 0..14 {
            let [point, from, to] = [(); 3].map(|()| term(rng));
            let [late, later, key] = [(); 3].map(|()| rng.usize(..3));
            writeln!(
                text,
                "point{late}({point},k{key}). span{later}({from},{to},k{}).",
                key % 2
            )
            .unwrap();
        }
        for late in 1..3 {
            writeln!(text, "point{}(X,K) :- point{late}(X,K).", late - 1).unwrap();
            writeln!(text, "span{}(X,Y,K) :- span{late}(X,Y,K).", late - 1).unwrap();
        }
        let [first, second] = [(); 2].map(|()| ["<", "<=", ">", ">=", "<", "!="][rng.usize(..6)]);
        let head = ["in(X,Y,Z)", "hit(Y)", "holds(X,Z)", "new(Y,N)"][rng.usize(..4)];
        let key = ["K", "L"][rng.usize(..2)];
        let more = ["", ", Y > 4", ", X <= Z", ", 15 >= Z"][rng.usize(..4)];
        writeln!(
            text,
            "{head} :- span0(X,Z,K), point0(Y,{key}), X {first} Y, Y {second} Z{more}."
        )
        .unwrap();
        println!("{text}");
        assert!(
            kbound::self_check(
                &extended::stratified(&text, Variant::BfSo),
                Variant::BfSo,
                2 + seed as usize % 2
            ) > 2
        );
    }
}

/// Filtering all pairs takes 10^9 steps. The larger table is scanned, and the other one sorted. One
/// span holds every point, so that spans cannot be told apart by where they begin.
#[test]
fn a_join_on_order_does_not_filter_all_pairs() {
    for (points, spans) in [(50_000, 40_000), (40_000, 50_000)] {
        const END: usize = 1_000_000;
        let rng = &mut Rng::with_seed(1);
        let points = BTreeSet::from_iter((0..points).map(|_| rng.usize(1..END)));
        let spans = (0..spans).map(|_| (rng.usize(..END), rng.usize(1..60)));
        let spans = BTreeSet::from_iter(
            spans
                .map(|(from, length)| (from, from + length))
                .chain([(0, END)]),
        );
        let mut text = "in(X,Y,Z) :- span(X,Z), point(Y), X < Y, Y < Z.\n".to_owned();
        text.extend(points.iter().map(|point| format!("point({point}).\n")));
        text.extend(
            spans
                .iter()
                .map(|(from, to)| format!("span({from},{to}).\n")),
        );
        let inside = |&(from, to): &(usize, usize)| points.range(from + 1..to).count();
        let expected: usize = spans.iter().map(inside).sum();
        let kb = extended::stratified(&text, Variant::BfSo);
        for workers in [1, 3] {
            let result = kbound::chase(&kb, &options(Variant::BfSo, workers)).unwrap();
            assert_eq!(result.derived, expected as u64);
        }
    }
}

/// Sorting the whole table in each rank takes 10^9 steps.
#[test]
fn a_table_that_gains_a_row_in_each_rank_is_not_sorted_whole_in_each() {
    const RANKS: usize = 20_000;
    const SPANS: usize = 60_000;
    let mut text = "t(0,0). t(Y,Y) :- t(X,X), e(X,Y), t(V,W), V <= X, X <= W.\n".to_owned();
    text.extend((0..RANKS).map(|node| format!("e({node},{}).\n", node + 1)));
    text.extend((RANKS + 1..RANKS + SPANS).map(|from| format!("t({from},{}).\n", from + 1)));
    let kb = extended::stratified(&text, Variant::BfSo);
    for workers in [1, 2] {
        let result = kbound::chase(&kb, &options(Variant::BfSo, workers)).unwrap();
        assert_eq!((result.depth, result.derived), (RANKS as u32, RANKS as u64));
    }
}
