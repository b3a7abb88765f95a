//! Seeded random programs with comparisons, negation and equality rules: against the reference in
//! `derivation/`, at their limits, and as `explain` tells them.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use kbound::{Explanation, Fact, KnowledgeBase, StopReason, Variant};

use crate::support::extended::{self, Feature};
use crate::support::random::seeds;
use crate::support::{options, ranked};

fn program(seed: u64, feature: Feature, variant: Variant) -> KnowledgeBase {
    let program = extended::program(seed, feature);
    let text = program.facts + &program.rules;
    println!("% seed {seed}\n{text}");
    extended::stratified(&text, variant)
}

/// Returns how many programs went beyond rank 1.
fn compare(feature: Feature, variants: &[Variant], programs: u64) -> usize {
    let mut deep = 0;
    for seed in seeds(programs) {
        let variant = variants[seed as usize % variants.len()];
        let kb = program(seed, feature, variant);
        let ranks = kbound::self_check(&kb, variant, 2 + seed as usize % 2);
        deep += usize::from(ranks > 2);
    }
    deep
}

const BREADTH_FIRST: [Variant; 3] = [Variant::BfR, Variant::BfSo, Variant::BfO];

#[test]
fn comparisons_give_the_atoms_and_ranks_of_the_reference() {
    let deep = compare(Feature::Comparisons, &BREADTH_FIRST, 600);
    assert!(deep > 60, "{deep}");
}

#[test]
fn negation_gives_the_atoms_and_ranks_of_the_reference() {
    let deep = compare(Feature::Negation, &BREADTH_FIRST, 900);
    assert!(deep > 90, "{deep}");
}

#[test]
fn equality_rules_give_the_atoms_and_ranks_of_the_reference() {
    let deep = compare(Feature::Equality, &[Variant::BfR], 1500);
    assert!(deep > 100, "{deep}");
}

#[test]
fn a_limit_never_gives_an_atom_that_negation_forbids() {
    let mut stopped = 0;
    for seed in seeds(300) {
        let kb = program(seed, Feature::Negation, Variant::BfSo);
        let mut options = options(Variant::BfSo, 2);
        options.limits.max_facts = Some(400);
        let whole = kbound::chase(&kb, &options).unwrap();
        if !whole.complete || whole.derived == 0 {
            continue;
        }
        let all = ranked(&kb, &options);
        if seed % 2 == 0 {
            options.limits.max_rank = Some(whole.depth - 1);
        } else {
            options.limits.max_facts = Some(whole.input + whole.derived - 1);
        }
        assert!(!kbound::chase(&kb, &options).unwrap().complete);
        for (fact, rank) in ranked(&kb, &options) {
            let has_null = fact.terms().iter().any(|term| term.starts_with("_:"));
            assert!(has_null || all.get(&fact) == Some(&rank), "{fact}");
        }
        stopped += 1;
    }
    assert!(stopped > 100, "{stopped}");
}

/// Each step and each merge has its support among what came before, given the merges before it.
fn assert_follows(kb: &KnowledgeBase, why: &Explanation, result: &BTreeMap<Fact, u32>) {
    let mut known: BTreeSet<Fact> = why.facts.iter().cloned().collect();
    let mut merged = BTreeMap::<String, String>::new();
    let class = |merged: &BTreeMap<String, String>, term: &String| {
        let chain = std::iter::successors(Some(term), |&term| merged.get(term));
        chain.last().unwrap().clone()
    };
    let assert_known = |known: &BTreeSet<Fact>, merged: &BTreeMap<_, _>, atom: &Fact| {
        let classes = |atom: &Fact| {
            let terms = atom.terms().iter().map(|term| class(merged, term));
            Fact::new(atom.predicate(), terms)
        };
        let is_known = known.iter().any(|other| classes(other) == classes(atom));
        assert!(is_known, "{atom} in {why:#?}");
    };
    let ranks = why.steps.iter().map(|step| step.rank);
    let last = ranks.chain(why.merges.iter().map(|merge| merge.rank)).max();
    for rank in 0..=last.unwrap_or(0) {
        let before = known.clone();
        for step in why.steps.iter().filter(|step| step.rank == rank) {
            let (support, output) = step.atoms(kb).unwrap();
            for atom in &support {
                assert_known(&before, &merged, atom);
            }
            known.extend(output);
        }
        for merge in why.merges.iter().filter(|merge| merge.rank == rank) {
            for atom in &merge.support {
                assert_known(&known, &merged, atom);
            }
            let [left, right] = merge.terms.each_ref().map(|term| class(&merged, term));
            if left != right {
                merged.insert(left, right);
            }
        }
    }
    assert_known(&known, &merged, why.fact.as_ref().unwrap());
    assert!(!why.absent.iter().any(|atom| result.contains_key(atom)));
}

#[test]
fn explanations_show_the_absent_atoms_and_the_merges() {
    let mut with_absences = 0;
    let mut with_merges = 0;
    for seed in seeds(900) {
        let feature = [Feature::Negation, Feature::Equality][seed as usize % 2];
        let kb = program(seed, feature, Variant::BfR);
        let mut options = options(Variant::BfR, 1);
        options.limits.max_rank = Some(4);
        options.limits.max_facts = Some(200);
        let result = ranked(&kb, &options);
        let mut rng = Rng::with_seed(seed);
        let derived = result.iter().filter(|(_, rank)| **rank > 0);
        let mut asked = rng.choose_multiple(derived, 3);
        asked.extend(rng.choose_multiple(&result, 1));
        for (fact, &rank) in asked {
            options.workers = 1;
            let why = kbound::explain(&kb, Some(fact), &options).unwrap();
            assert_eq!(why.rank, Some(rank), "{fact}");
            assert_follows(&kb, &why, &result);
            options.workers = 3;
            assert_eq!(kbound::explain(&kb, Some(fact), &options).unwrap(), why);
            with_absences += usize::from(!why.absent.is_empty());
            with_merges += usize::from(!why.merges.is_empty());
        }
    }
    assert!(with_absences > 30, "{with_absences}");
    assert!(with_merges > 30, "{with_merges}");
}

#[test]
fn a_clash_is_shown_with_atoms_of_the_result() {
    let mut clashes = 0;
    for seed in seeds(400) {
        let kb = program(seed, Feature::Equality, Variant::BfR);
        let mut options = options(Variant::BfR, 1);
        options.limits.max_rank = Some(4);
        options.limits.max_facts = Some(400);
        let chase = kbound::chase(&kb, &options).unwrap();
        let has_failed = chase.stopped == Some(StopReason::Violation);
        assert_eq!(has_failed, !chase.violations.is_empty());
        let result = ranked(&kb, &options);
        for violation in &chase.violations {
            let clash = violation.clash.as_ref().unwrap();
            let [left, right] = &clash.values;
            assert!(left != right && !left.starts_with("_:") && !right.starts_with("_:"));
            assert!(violation.facts.iter().all(|fact| result.contains_key(fact)));
            let has_body = !kb.show_rule(clash.rule).unwrap().ends_with(":- .");
            assert_eq!(has_body, !violation.facts.is_empty());
            clashes += 1;
        }
        options.workers = 3;
        assert_eq!(kbound::chase(&kb, &options).unwrap(), chase);
    }
    assert!(clashes > 40, "{clashes}");
}
