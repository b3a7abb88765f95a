//! The examples of *Characterizing Boundedness in Chase Variants*.

use crate::support::{kb, options, ranked};
use kbound::Variant::{self, *};
use kbound::Verdict;

const TRANSITIVITY: &str = "p(X,Z) :- p(X,Y), p(Y,Z).";
const WITH_CARTESIAN: &str = "p(X,Z) :- p(X,Y), p(Y,Z). p(X,Z) :- p(X,Y), p(U,Z).";

/// The atoms per rank, if the chase ends by rank 8.
fn ranks(text: &str, variant: Variant) -> Option<Vec<u64>> {
    let mut options = options(variant, 2);
    options.limits.max_rank = Some(8);
    Some(kbound::chase(&kb(text), &options).unwrap())
        .filter(|chase| chase.complete)
        .map(|chase| chase.ranks)
}

fn least(text: &str, variant: Variant) -> Option<u32> {
    let bound = kbound::bound(&kb(text), &[variant], 6, &options(variant, 2))
        .unwrap()
        .bounds
        .remove(0);
    assert!(
        bound.upper == Some(bound.lower) || bound.verdict(6) == Verdict::NotBounded,
        "{bound:?}"
    );
    bound.upper
}

fn verdict(text: &str, variant: Variant, k: u64) -> Verdict {
    kbound::check(&kb(text), k, &options(variant, 2))
        .unwrap()
        .verdict
}

fn verdict_exists(text: &str, variant: Variant, k: u64) -> Verdict {
    kbound::check_exists(&kb(text), k, &options(variant, 2))
        .unwrap()
        .verdict
}

#[test]
fn every_human_has_a_parent_and_no_chase_ends() {
    for variant in [O, BfO, So, BfSo, R, BfR, E, BfE, Core] {
        let text = "human(alice). parentOf(Y,X), human(Y) :- human(X).";
        assert_eq!(ranks(text, variant), None);
        assert_eq!(verdict(text, variant, 5), Verdict::NotBounded);
    }
}

#[test]
fn redundant_nulls_stop_the_restricted_and_the_core_chase() {
    let text = "p(a,b). p(Y,Z), p(Z,Y) :- p(X,Y).";
    assert_eq!(
        [BfO, BfSo, BfR, Core].map(|variant| ranks(text, variant)),
        [None, None, Some(vec![1, 2]), Some(vec![1, 2])]
    );
    assert_eq!(
        [0, 1].map(|k| verdict(text, Core, k)),
        [Verdict::NotBounded, Verdict::Bounded]
    );
}

#[test]
fn transitivity_needs_exponentially_many_facts() {
    let check = kbound::check(&kb(TRANSITIVITY), 7, &options(BfSo, 2)).unwrap();
    assert_eq!(check.verdict, Verdict::NotBounded);
    assert!((129..=256).contains(&check.witness.unwrap().facts.len()));
}

#[test]
fn a_cartesian_rule_bounds_transitivity_only_breadth_first() {
    assert_eq!(
        [BfO, BfSo, BfR].map(|variant| least(WITH_CARTESIAN, variant)),
        [Some(1); 3]
    );
    assert_eq!(
        [O, So, R].map(|variant| verdict(WITH_CARTESIAN, variant, 10)),
        [Verdict::NotBounded; 3]
    );
    assert_eq!(
        [O, BfO, So, BfSo, R, BfR].map(|variant| verdict_exists(WITH_CARTESIAN, variant, 1)),
        [Verdict::Bounded; 6]
    );
    assert_eq!(
        [O, BfO, So, BfSo, R, BfR].map(|variant| verdict_exists(WITH_CARTESIAN, variant, 0)),
        [Verdict::NotBounded; 6]
    );
}

#[test]
fn a_rank_depends_on_the_order_of_triggers_even_in_datalog() {
    let text = "q(X) :- p(X). r(X) :- q(X). r(X) :- p(X).";
    assert_eq!((least(text, O), least(text, BfO)), (Some(2), Some(1)));
}

#[test]
fn each_variant_ends_where_the_one_before_does_not() {
    let (first, second) = ("p(a,a). p(X,Z) :- p(X,Y).", "p(a,a). p(Y,Z) :- p(X,Y).");
    assert_eq!(
        (ranks(first, O), ranks(first, So)),
        (None, Some(vec![1, 1]))
    );
    assert_eq!((ranks(second, So), ranks(second, R)), (None, Some(vec![1])));
    let third = "p(a,W). p(X,X), p(Y,Z) :- p(X,Y).";
    assert_eq!(
        [R, BfR, E, BfE].map(|variant| ranks(third, variant)),
        [None, None, Some(vec![1, 2]), Some(vec![1, 2])]
    );
    let core: Vec<String> = ranked(&kb(third), &options(Core, 1))
        .keys()
        .map(ToString::to_string)
        .collect();
    assert_eq!(core, ["p(a, a)"]);
}

#[test]
fn the_least_bound_depends_on_the_variant() {
    let text = "q(Z,X) :- p(X,Y). p(X,W) :- q(Z,X).";
    assert_eq!(
        [O, So, R, E].map(|variant| least(text, variant)),
        [None, Some(2), Some(1), Some(1)]
    );
}

#[test]
fn one_atom_can_get_any_rank() {
    let text = "p(Y,Z,W) :- p(X,Y,W). p(Y,Y,W), q(W) :- p(X,Y,W). t(W) :- q(W).";
    assert_eq!(
        [O, So, R].map(|variant| verdict(text, variant, 6)),
        [Verdict::NotBounded; 3]
    );
}

#[test]
fn breadth_first_can_be_the_order_that_never_ends() {
    let text = "p(a,b). p(Y,Z) :- p(X,Y). q(Y,Z) :- p(X,Y). p(Y,Y) :- q(Y,Z).";
    assert_eq!(ranks(text, BfR), None);
    // Some restricted derivation has depth 2, which neither sound test can show.
    assert_eq!(
        [1, 2].map(|k| verdict_exists(text, R, k)),
        [Verdict::NotBounded, Verdict::Unknown]
    );
}

#[test]
fn fewer_facts_can_enable_more_triggers() {
    let rules = "r(X,Y) :- p(X,Y). q(X,Z) :- r(X,Y). t(Y) :- r(X,Y).";
    assert_eq!(
        ranks(&format!("{rules} p(a,b). r(a,c)."), BfSo),
        Some(vec![2, 3, 1])
    );
    assert_eq!(
        ranks(&format!("{rules} p(a,b)."), BfSo),
        Some(vec![1, 1, 2])
    );
    assert_eq!(
        ranks(&format!("{rules} p(a,b). q(a,c)."), BfR),
        Some(vec![2, 1, 1])
    );
}

#[test]
fn the_equivalent_chase_does_not_preserve_ancestry() {
    let rule = "p(X,Y), p(Y,X) :- p(X,X), p(Y,Y).";
    assert_eq!(
        ranks(&format!("{rule} p(U,U), p(V,V), r(U,V)."), BfE),
        Some(vec![3, 2])
    );
    assert_eq!(
        ranks(&format!("{rule} p(U,U), p(V,V)."), BfE),
        Some(vec![2])
    );
}
