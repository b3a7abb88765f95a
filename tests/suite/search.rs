//! Seeded property tests of `check` and `bound`.

use std::time::Duration;

use crate::support::oracle::{self, State};
use crate::support::random::{self, Rule, Shape, Term, seeds};
use crate::support::{exhaustive, kb};
use fastrand::Rng;
use kbound::{Bound, Variant, Verdict};

/// Each variant is searched alone, so that none borrows its answer from another.
fn bound(rules: &[Rule], variant: Variant, max_k: u64, workers: usize) -> Bound {
    let mut options = crate::support::options(variant, workers);
    options.limits.timeout = Some(Duration::from_millis(500));
    let bound = kbound::bound(&kb(&random::show(rules, &[])), &[variant], max_k, &options)
        .unwrap()
        .bounds
        .remove(0);
    assert!(
        bound.stopped.is_some() || bound.verdict(max_k) != Verdict::Unknown,
        "{bound:?}\n{}",
        random::show(rules, &[])
    );
    bound
}

#[test]
fn agrees_with_the_exhaustive_procedure() {
    let mut compared = [0, 0];
    for seed in seeds(120) {
        let rng = &mut Rng::with_seed(seed);
        let (body, k) = [(1, 1), (1, 2), (1, 3), (2, 0), (2, 1), (2, 1)][rng.usize(..6)];
        let mut shape = Shape::any(rng, 3, 3, body);
        shape
            .arities
            .iter_mut()
            .for_each(|arity| *arity = (*arity).min(if body == 1 { 3 } else { 2 }));
        let rules = shape.rules(rng);
        let text = random::show(&rules, &[]);
        for variant in Variant::DECIDABLE {
            let Some(bounded) = exhaustive::is_bounded(&rules, variant, k, 3000) else {
                continue;
            };
            let check = kbound::check(
                &kb(&text),
                k.into(),
                &crate::support::options(variant, 1 + seed as usize % 2),
            )
            .unwrap();
            assert_eq!(
                check.verdict,
                if bounded {
                    Verdict::Bounded
                } else {
                    Verdict::NotBounded
                },
                "{variant}, k = {k}:\n{text}"
            );
            compared[usize::from(bounded)] += 1;
        }
    }
    assert!(compared.iter().all(|&count| count > 100), "{compared:?}");
}

/// The depth of a random derivation, or of its start.
fn random_depth(rules: &[Rule], shape: &Shape, variant: Variant, rng: &mut Rng) -> u32 {
    let mut state = State::new(rules, variant, &shape.facts(rng, 7, 5));
    for rank in 1..12 {
        if state.atoms.len() > 40 {
            break;
        } else if oracle::is_breadth_first(variant) {
            state.complete(rank, &mut |triggers| rng.shuffle(triggers));
        } else if let Some(trigger) = state
            .triggers()
            .into_iter()
            .max_by_key(|trigger| 2 * trigger.rank + rng.u32(..5))
        {
            state.apply(&trigger);
        }
    }
    state.depth()
}

#[test]
fn witnesses_replay_elsewhere_and_no_derivation_passes_a_bound() {
    let (mut replayed, mut met) = (0, 0);
    for seed in seeds(34) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 5, 4, 2 + usize::from(seed % 5 == 0));
        let rules = shape.rules(rng);
        let text = random::show(&rules, &[]);
        let bounds = Variant::DECIDABLE.map(|variant| bound(&rules, variant, 4, 1));
        for found in &bounds {
            replayed += found
                .witness
                .iter()
                .filter(|witness| oracle::check_witness(&rules, witness))
                .count();
            if let Some(upper) = found.upper {
                let deepest = (0..20)
                    .map(|_| random_depth(&rules, &shape, found.variant, rng))
                    .max()
                    .unwrap();
                assert!(
                    deepest <= upper && found.lower <= upper,
                    "{} reaches {deepest}, above {upper}:\n{text}",
                    found.variant
                );
                met += usize::from(deepest == upper);
            }
        }
        // A bound for the first of a pair holds for the second.
        use Variant::{BfO, BfR, BfSo, O, R, So};
        for pair in [
            (O, BfO),
            (So, BfSo),
            (R, BfR),
            (O, So),
            (So, R),
            (BfO, BfSo),
            (BfSo, BfR),
        ] {
            let of = |variant| bounds.iter().find(|one| one.variant == variant).unwrap();
            let (stronger, weaker) = (of(pair.0), of(pair.1));
            assert!(
                stronger.upper.is_none_or(|upper| weaker.lower <= upper),
                "{bounds:?}\n{text}"
            );
            assert!(
                !weaker.unbounded || stronger.upper.is_none(),
                "{bounds:?}\n{text}"
            );
        }
    }
    assert!(replayed > 100 && met > 30, "{replayed}, {met}");
}

/// For `bf-r` it may be above the least bound, as it sees no blocking within a rank.
#[cfg(feature = "self-check")]
#[test]
fn unfolding_finds_the_bound_of_the_skeletons() {
    let mut agreed = [0; 3];
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 4, 4, 2);
        let rules = shape.rules(rng);
        let text = random::show(&rules, &[]);
        for (variant, agreed) in [Variant::BfO, Variant::BfSo, Variant::BfR]
            .into_iter()
            .zip(&mut agreed)
        {
            let unfolding = kbound::Forced {
                route: kbound::Route::Unfolding,
                variant,
                fuel: 1 << 17,
                starved: false,
            };
            let Some(upper) = unfolding.bound(&kb(&text), variant, 255).unwrap().upper else {
                continue;
            };
            let found = bound(&rules, variant, upper.into(), 1);
            let depths = (0..5).map(|_| random_depth(&rules, &shape, variant, rng));
            let deepest = depths.fold(found.lower, u32::max);
            assert!(!found.unbounded && deepest <= upper, "{variant}:\n{text}");
            if found.stopped.is_none() && variant != Variant::BfR {
                assert_eq!(found.lower, upper, "{variant}:\n{text}");
            }
            *agreed += usize::from(found.lower == upper && upper > 1);
        }
    }
    assert!(agreed.iter().all(|&count| count > 10), "{agreed:?}");
}

#[test]
fn order_names_and_workers_change_no_bound() {
    let mut compared = 0;
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let rules = Shape::any(rng, 5, 4, 2).rules(rng);
        let mut changed = rules.clone();
        rng.shuffle(&mut changed);
        for atoms in changed
            .iter_mut()
            .flat_map(|rule| [&mut rule.body, &mut rule.head])
        {
            rng.shuffle(atoms);
            for (predicate, terms) in atoms {
                *predicate = 9 - *predicate;
                for term in terms {
                    *term = match *term {
                        Term::Variable(number) => Term::Variable(30 - number),
                        Term::Constant(number) => Term::Constant(1 - number),
                        null => null,
                    };
                }
            }
        }
        for variant in Variant::DECIDABLE {
            let (one, other) = (bound(&rules, variant, 3, 1), bound(&changed, variant, 3, 2));
            for k in (0..=3).filter(|&k| {
                one.verdict(k) != Verdict::Unknown && other.verdict(k) != Verdict::Unknown
            }) {
                assert_eq!(
                    one.verdict(k),
                    other.verdict(k),
                    "{variant}, k = {k}:\n{}",
                    random::show(&rules, &[])
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 400, "{compared}");
}

#[test]
fn no_fact_can_be_dropped_from_a_witness() {
    let mut dropped = 0;
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let text = random::show(&Shape::any(rng, 4, 3, 3).rules(rng), &[]);
        let mut options = crate::support::options(Variant::BfSo, 2);
        (options.limits.timeout, options.limits.max_rank) = (Some(Duration::from_secs(2)), Some(2));
        let check = kbound::check(&kb(&text), 1, &options).unwrap();
        let facts = check
            .witness
            .filter(|_| check.minimal)
            .map(|witness| witness.facts)
            .unwrap_or_default();
        for left_out in &facts {
            let rest: String = facts
                .iter()
                .filter(|fact| *fact != left_out)
                .map(|fact| format!("{fact}. "))
                .collect();
            assert!(
                kbound::chase(&kb(&format!("{text}{rest}")), &options)
                    .unwrap()
                    .depth
                    < 2,
                "{left_out} is not needed:\n{text}{rest}"
            );
            dropped += 1;
        }
    }
    assert!(dropped > 50, "{dropped}");
}

#[test]
fn open_problems_get_sound_answers() {
    let mut verdicts = std::collections::BTreeMap::new();
    for seed in seeds(80) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 3, 3, 2);
        let (text, k) = (random::show(&shape.rules(rng), &[]), rng.u64(..3));
        for variant in [Variant::E, Variant::BfE, Variant::Core] {
            let mut options = crate::support::options(variant, 1);
            (options.limits.timeout, options.limits.max_rank) =
                (Some(Duration::from_millis(300)), Some(k as u32 + 1));
            let check = kbound::check(&kb(&text), k, &options).unwrap();
            *verdicts.entry(format!("{:?}", check.verdict)).or_insert(0) += 1;
            let chase =
                |facts: String| kbound::chase(&kb(&format!("{text}{facts}")), &options).unwrap();
            match (check.verdict, check.witness) {
                (Verdict::Bounded, _) => assert!(
                    u64::from(chase(random::show(&[], &shape.facts(rng, 4, 3))).depth) <= k,
                    "{variant}:\n{text}"
                ),
                (Verdict::NotBounded, Some(witness)) => {
                    assert_eq!(
                        kbound::verify(&kb(&text), &witness, &crate::support::options(variant, 1))
                            .valid,
                        Some(true)
                    );
                    let chase = chase(
                        witness
                            .facts
                            .iter()
                            .map(|fact| format!("{fact}. "))
                            .collect(),
                    );
                    assert!(
                        !witness.steps.is_empty() || u64::from(chase.depth) > k || !chase.complete,
                        "{variant}:\n{text}{witness:?}"
                    );
                }
                _ => assert!(check.reason.contains("open problem"), "{}", check.reason),
            }
        }
    }
    assert!(
        verdicts.len() == 3 && verdicts["Bounded"] > 30 && verdicts["NotBounded"] > 30,
        "{verdicts:?}"
    );
}
