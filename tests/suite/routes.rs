//! Each route to `bounded`, forced alone and without a clock, against the exhaustive procedure.

use std::sync::LazyLock;

use crate::support::random::{self, Rule, Shape, Term, seeds};
use crate::support::{exhaustive, kb};
use fastrand::Rng;
use kbound::Variant::{BfE, BfO, BfR, BfSo, Core, E, O, R, So};
use kbound::{Forced, KnowledgeBase, Route, Variant, Verdict};

/// For a route, and for the exhaustive procedure.
const FUEL: u64 = 1 << 18;
const STATES: i64 = 2000;
/// Factbases with more terms are too many to go through.
const MOST_TERMS: usize = 7;

const ROUTES: [Route; 5] = [
    Route::Dependencies,
    Route::Predicates,
    Route::Skeletons,
    Route::Spines,
    Route::Unfolding,
];
const BY_CHAINS: &str = "longest chain of rules";
const BY_SEARCH: &str = "a complete search";

/// Rules with a join, and what the exhaustive procedure says of them.
struct Case {
    rules: Vec<Rule>,
    kb: KnowledgeBase,
    k: u32,
    verdicts: [Option<bool>; 6],
    /// More than k rules can follow one another, so the dependencies do not give the answer.
    is_hard: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Any,
    /// The dependencies give the bound k.
    ChainOfK,
    /// The search says that k is the least bound, or that k + 1 is.
    JustBounded,
    JustNotBounded,
    Layered,
}

const KINDS: [Kind; 9] = {
    use Kind::*;
    [
        Any,
        ChainOfK,
        JustBounded,
        JustBounded,
        JustNotBounded,
        Layered,
        Layered,
        Layered,
        Layered,
    ]
};

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| seeds(270).map(Case::new).collect());

impl Case {
    /// Most random rules are far from the line between the verdicts, where no slip would show. So
    /// they are drawn until they are of the seed's kind, for one variant.
    fn new(seed: u64) -> Case {
        let rng = &mut Rng::with_seed(seed);
        let kind = KINDS[seed as usize % KINDS.len()];
        let k = [1, 2, 2][rng.usize(..3)];
        let first = rng.usize(..6);
        for draw in 0..20_000 {
            // Some kinds are very rare for some variants, so the next one gets its turn.
            let variant = Variant::DECIDABLE[(first + draw / 200) % 6];
            let rules = match kind {
                Kind::Layered => layers(rng, k + 1),
                _ => any_rules(rng, 3, 2),
            };
            let has_join = rules.iter().any(has_join);
            if !has_join || (kind != Kind::Any && exhaustive::most_terms(&rules, k) > MOST_TERMS) {
                continue;
            }
            let kb = kb(&random::show(&rules, &[]));
            let upper = |route| {
                let bound = alone(route, variant).bound(&kb, variant, u64::from(k) + 1);
                bound.unwrap().upper
            };
            let chain = upper(Route::Dependencies);
            let is_hard = chain.is_none_or(|chain| chain > k);
            let suits = match kind {
                Kind::Any => true,
                Kind::ChainOfK => chain == Some(k),
                Kind::JustBounded => is_hard && upper(Route::Skeletons) == Some(k),
                Kind::JustNotBounded => upper(Route::Skeletons) == Some(k + 1),
                Kind::Layered => upper(Route::Predicates) == Some(k + 1),
            };
            if suits {
                return Case {
                    verdicts: exhaustive::verdicts(&rules, k, STATES),
                    rules,
                    kb,
                    k,
                    is_hard,
                };
            }
        }
        panic!("no rules suit seed {seed}");
    }

    fn text(&self) -> String {
        random::show(&self.rules, &[])
    }

    /// The searches use the dependencies too, so only a hard case shows that they work. But under
    /// `o` next to no hard case is bounded.
    fn counts_for(&self, forced: Forced) -> bool {
        let is_by_chains = matches!(forced.route, Route::Dependencies | Route::Predicates);
        self.is_hard || is_by_chains || forced.variant == O
    }

    fn is_bounded(&self, variant: Variant) -> Option<bool> {
        let place = Variant::DECIDABLE.iter().position(|&one| one == variant);
        self.verdicts[place.unwrap()]
    }

    /// What `check` says by this route, if the exhaustive procedure has finished. Neither `check`
    /// nor `bound` may contradict that. `why` must be in the reason of each `bounded`.
    fn compare(&self, forced: Forced, variant: Variant, why: &str) -> Option<(Verdict, bool)> {
        let is_bounded = self.is_bounded(variant)?;
        let k = u64::from(self.k);
        let check = forced.check(&self.kb, variant, false, k).unwrap();
        let bound = forced.bound(&self.kb, variant, k).unwrap();
        let place = format!("{variant}, k = {k}, {forced:?}:\n{}", self.text());
        let wrong = if is_bounded {
            Verdict::NotBounded
        } else {
            Verdict::Bounded
        };
        assert_ne!(check.verdict, wrong, "check, {place}");
        assert_ne!(bound.verdict(k), wrong, "bound, {place}");
        assert!(
            check.verdict != Verdict::Bounded || check.reason.contains(why),
            "{}, {place}",
            check.reason
        );
        Some((check.verdict, is_bounded))
    }
}

fn has_join(rule: &Rule) -> bool {
    let [one, other, ..] = &rule.body[..] else {
        return false;
    };
    let is_shared = |term: &Term| matches!(term, Term::Variable(_)) && other.1.contains(term);
    one != other && one.1.iter().any(is_shared)
}

fn any_rules(rng: &mut Rng, rules: usize, body: usize) -> Vec<Rule> {
    let shape = Shape {
        arities: (0..rng.usize(2..=5)).map(|_| rng.usize(1..=2)).collect(),
        rules,
        body,
        head: rng.usize(1..=2),
        existential: [0, 20, 35][rng.usize(..3)],
        constant: [0, 0, 0, 8][rng.usize(..4)],
    };
    shape.rules(rng)
}

/// Each layer has three predicates, and its rules read those of the layer before. The first makes
/// nulls and the last joins. A null is in no fact, so that join needs two derived atoms, and few
/// skeletons reach the last rank.
fn layers(rng: &mut Rng, count: u32) -> Vec<Rule> {
    let mut all = Vec::new();
    for layer in 1..=count {
        let is_between = 1 < layer && layer < count;
        let shape = Shape {
            arities: vec![1, 1, 2],
            rules: 1,
            body: if layer == 1 { 1 } else { 2 },
            head: if layer == 1 { 3 } else { 1 },
            existential: if layer == 1 { 70 } else { 10 },
            constant: 0,
        };
        for _ in 0..1 + usize::from(is_between) {
            let mut drawn = std::iter::repeat_with(|| shape.rules(rng).remove(0));
            let mut rule = drawn.find(|rule| layer < count || has_join(rule)).unwrap();
            for atom in &mut rule.body {
                atom.0 += 3 * (layer - 1);
            }
            for atom in &mut rule.head {
                atom.0 += 3 * layer;
            }
            all.push(rule);
        }
    }
    all
}

fn alone(route: Route, variant: Variant) -> Forced {
    Forced {
        route,
        variant,
        fuel: FUEL,
        starved: false,
    }
}

/// With the usual fuel for each task, and with so little that tasks are split and taken up again.
fn fed_and_starved(route: Route, variant: Variant) -> [Forced; 2] {
    [false, true].map(|starved| Forced {
        starved,
        ..alone(route, variant)
    })
}

/// What a route has answered for one variant and one k.
#[derive(Debug, Default)]
struct Tally {
    bounded: u64,
    not_bounded: u64,
    /// It has no answer, and the rules are bounded.
    missed: u64,
    /// It has no answer, and they are not.
    withheld: u64,
}

/// For k = 1 and k = 2.
fn tallies(forced: Forced, variant: Variant, why: &str) -> [Tally; 2] {
    let mut tallies = <[Tally; 2]>::default();
    for case in CASES.iter() {
        let tally = &mut tallies[case.k as usize - 1];
        match case.compare(forced, variant, why) {
            _ if !case.counts_for(forced) => {}
            Some((Verdict::Bounded, _)) => tally.bounded += 1,
            Some((Verdict::NotBounded, _)) => tally.not_bounded += 1,
            Some((Verdict::Unknown, true)) => tally.missed += 1,
            Some((Verdict::Unknown, false)) => tally.withheld += 1,
            None => {}
        }
    }
    tallies
}

#[test]
fn dependencies() {
    for variant in Variant::DECIDABLE {
        let [fine, coarse] = [Route::Dependencies, Route::Predicates]
            .map(|route| tallies(alone(route, variant), variant, BY_CHAINS));
        for (fine, coarse) in fine.iter().zip(&coarse) {
            assert!(
                coarse.bounded >= 2 && fine.bounded >= coarse.bounded + 5,
                "{variant}: {fine:?}, {coarse:?}"
            );
            assert!(fine.withheld >= 10, "{variant}: {fine:?}");
        }
    }
}

#[test]
fn skeletons() {
    for variant in Variant::DECIDABLE {
        for forced in fed_and_starved(Route::Skeletons, variant) {
            for tally in tallies(forced, variant, BY_SEARCH) {
                let is_complete = tally.missed + tally.withheld == 0;
                let gives_both = tally.bounded >= 4 && tally.not_bounded >= 10;
                assert!(is_complete && gives_both, "{forced:?}: {tally:?}");
            }
        }
    }
}

#[test]
fn spines() {
    let mut counted_unrefuted = 0;
    for variant in Variant::DECIDABLE {
        for forced in fed_and_starved(Route::Spines, variant) {
            for tally in tallies(forced, variant, BY_SEARCH) {
                let has_no_witness = tally.not_bounded == 0 && tally.withheld >= 10;
                assert!(
                    tally.bounded >= 3 && has_no_witness,
                    "{forced:?}: {tally:?}"
                );
                counted_unrefuted += tally.missed;
            }
        }
    }
    // Only there does it differ from the search through the skeletons.
    assert!(counted_unrefuted >= 10, "{counted_unrefuted}");
}

#[test]
fn unfolding() {
    for variant in [BfO, BfSo, BfR] {
        for forced in fed_and_starved(Route::Unfolding, variant) {
            for tally in tallies(forced, variant, BY_SEARCH) {
                // It sees no blocking within a rank.
                let is_complete = tally.missed == 0 || variant == BfR;
                let gives_both = tally.bounded >= 10 && tally.not_bounded >= 10;
                assert!(is_complete && gives_both, "{forced:?}: {tally:?}");
            }
        }
    }
}

/// The variants whose bounds hold for this one, by `docs/internals/search.md`.
fn deeper_variants(variant: Variant) -> &'static [Variant] {
    match variant {
        BfO | So => &[O],
        BfSo => &[O, BfO, So],
        R => &[O, So],
        BfR => &[O, BfO, So, BfSo, R],
        _ => &[],
    }
}

#[test]
fn bounds_carry_along_the_order_of_variants_and_no_other_way() {
    for (from, to) in pairs(&Variant::DECIDABLE).filter(|(from, to)| from != to) {
        let why = format!("that holds for the {from} chase");
        for tally in tallies(alone(Route::Skeletons, from), to, &why) {
            if deeper_variants(to).contains(&from) {
                assert!(tally.bounded >= 4, "{from} to {to}: {tally:?}");
            } else {
                assert_eq!(tally.bounded, 0, "{from} to {to}");
            }
        }
    }
}

/// Each decidable variant with each of these.
fn pairs<T: Copy>(others: &[T]) -> impl Iterator<Item = (Variant, T)> {
    let with_each = move |variant| others.iter().map(move |&other| (variant, other));
    Variant::DECIDABLE.into_iter().flat_map(with_each)
}

/// The exhaustive procedure does not decide these questions. It decides those that they rest on.
#[test]
fn other_questions_are_bounded_only_by_the_variant_that_they_rest_on() {
    let questions = [
        (O, true, BfO),
        (So, true, BfSo),
        (R, true, BfR),
        (BfR, true, BfR),
        (E, false, R),
        (E, true, R),
        (BfE, false, R),
        (BfE, true, R),
        (Core, false, BfR),
    ];
    for (from, (variant, exists, rests_on)) in pairs(&questions) {
        let mut bounded = [0; 2];
        let forced = alone(Route::Skeletons, from);
        for case in CASES.iter().filter(|case| case.counts_for(forced)) {
            let check = forced.check(&case.kb, variant, exists, case.k.into());
            if check.unwrap().verdict == Verdict::Bounded {
                let truth = case.is_bounded(rests_on);
                assert_ne!(truth, Some(false), "{from} to {variant}:\n{}", case.text());
                bounded[case.k as usize - 1] += u64::from(truth.is_some());
            }
        }
        let carries = from == rests_on || deeper_variants(rests_on).contains(&from);
        let is_right = |&count: &u64| if carries { count >= 4 } else { count == 0 };
        assert!(
            bounded.iter().all(is_right),
            "{from} to {variant}: {bounded:?}"
        );
    }
}

/// A search that is cut short knows how long the spines of its unfinished tasks can be.
#[test]
fn a_search_that_stops_early_claims_no_more_than_it_has_shown() {
    let (mut unknown, mut from_unfinished_tasks) = (0, 0);
    for (variant, route) in pairs(&[Route::Skeletons, Route::Spines]) {
        for (number, case) in CASES.iter().enumerate() {
            let forced = Forced {
                fuel: 1 << (number % 9),
                starved: true,
                ..alone(route, variant)
            };
            let answer = case.compare(forced, variant, BY_SEARCH);
            unknown += u64::from(answer == Some((Verdict::Unknown, false)));
            let bound = forced.bound(&case.kb, variant, case.k.into()).unwrap();
            let is_open = bound.upper.is_some_and(|upper| upper > bound.lower);
            from_unfinished_tasks += u64::from(is_open && route == Route::Skeletons);
        }
    }
    assert!(
        unknown >= 100 && from_unfinished_tasks >= 100,
        "{unknown}, {from_unfinished_tasks}"
    );
}

/// These are too large for the exhaustive procedure, but a replayed witness refutes a bound too.
#[test]
fn on_larger_rules_no_route_has_a_bound_below_the_witness_of_another() {
    let mut met = [0; 5];
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let rules = match seed % 3 {
            0 => layers(rng, 4),
            more => any_rules(rng, 4, 1 + more as usize),
        };
        let text = random::show(&rules, &[]);
        let kb = kb(&text);
        for variant in Variant::DECIDABLE {
            let bounds = ROUTES.map(|route| {
                let forced = Forced {
                    fuel: 1 << 15,
                    starved: rng.bool(),
                    ..alone(route, variant)
                };
                forced.bound(&kb, variant, 4).unwrap()
            });
            let deepest = bounds.iter().map(|bound| bound.lower).max().unwrap();
            for ((route, bound), met) in ROUTES.iter().zip(&bounds).zip(&mut met) {
                let is_sound = bound.upper.is_none_or(|upper| upper >= deepest);
                assert!(is_sound, "{variant}, {route:?}:\n{text}");
                *met += u64::from(bound.upper == Some(deepest) && deepest > 1);
            }
        }
    }
    assert!(met.iter().all(|&count| count >= 5), "{met:?}");
}

/// Random rules seldom need a null that is made beside the longest chain.
#[test]
fn no_route_misses_a_join_on_the_null_of_a_side_rule() {
    // At rank 5, `e` has a null, so `r` is derived and has another. Then `s` must be derived too.
    let rules = "a(Z) :- p(X). b(Z) :- a(Z). c(Z) :- b(Z). d(Z) :- c(Z).
        r(Z,W) :- a(Z), u(X). s(W) :- r(Z,W), v(X).";
    for join in ["r(Z,W), s(W)", "s(W), r(Z,W)"] {
        let kb = kb(&format!("{rules} e(Z) :- d(Z), {join}."));
        for (variant, route) in pairs(&ROUTES) {
            let check = alone(route, variant).check(&kb, variant, false, 4).unwrap();
            assert_ne!(check.verdict, Verdict::Bounded, "{variant}, {route:?}");
        }
    }
}

#[test]
fn the_factbases_that_are_left_out_change_no_verdict() {
    let mut compared = [0, 0];
    for case in CASES.iter().filter(|case| case.k == 1).step_by(2) {
        for variant in [So, BfR] {
            let of_all = exhaustive::is_bounded(&case.rules, variant, case.k, STATES);
            if let Some((of_all, of_few)) = of_all.zip(case.is_bounded(variant)) {
                assert_eq!(of_all, of_few, "{variant}:\n{}", case.text());
                compared[usize::from(of_all)] += 1;
            }
        }
    }
    assert!(compared.iter().all(|&count| count >= 5), "{compared:?}");
}
