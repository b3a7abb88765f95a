//! Verdicts, proofs and rewritings for the factbases over given predicates.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;
use std::time::Duration;

use crate::support::factbases::Factbases;
use crate::support::random::{self, Rule, Shape, seeds};
use crate::support::{exhaustive, kb, options, oracle, ranked};
use fastrand::Rng;
use kbound::Variant::{BfE, BfR, BfSo, Core, E, O, R};
use kbound::{
    Bound, Fact, Forced, KnowledgeBase, Options, Proof, ProofTest, RewriteRequest, Route, Schema,
    SqlDialect, Variant, Verdict, Witness,
};
use serde_json::{Value, json};

const TRANSITIVE: &str = "p(X,Z) :- p(X,Y), p(Y,Z).";
const CLOSURE: &str = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), p(Y,Z).";
const PRODUCT: &str = "p(X,Y) :- e(X), e(Y). p(X,Z) :- p(X,Y), p(Y,Z).";
const WALK: &str = "a(X) :- r(X,Y), a(Y). a(X) :- s(X).";
const FLOOD: &str = "a(X) :- r(X,Y), a(Y). a(X) :- s(X). a(X) :- s(Y), r(X,Z).";
const PARENT: &str = "person(X) :- named(X). parent(X,Y), person(Y) :- person(X).";

/// For a route, and for the exhaustive procedure.
const FUEL: u64 = 1 << 18;
const STATES: i64 = 1500;
/// Factbases with more terms are too many to go through.
const MOST_TERMS: usize = 7;

fn over(inputs: &str, variant: Variant) -> Options {
    let mut options = options(variant, 1);
    options.inputs = Some(inputs.split_whitespace().map(str::to_owned).collect());
    options
}

fn bounds(rules: &str, inputs: &str, max_k: u64) -> Vec<Bound> {
    let found = kbound::bound(&kb(rules), &Variant::DECIDABLE, max_k, &over(inputs, BfR));
    found.unwrap().bounds
}

fn proof(rules: &str, inputs: &str, variant: Variant) -> Proof {
    let check = kbound::check(&kb(rules), 1 << 30, &over(inputs, variant));
    check.unwrap().proof.unwrap()
}

fn refusal(rules: &str, proof: &Proof) -> Option<String> {
    let found = kbound::verify_proof(&kb(rules), proof, &options(BfR, 1));
    (!found.valid.unwrap()).then_some(found.reason)
}

#[track_caller]
fn assert_over<'f>(inputs: &str, facts: impl IntoIterator<Item = &'f Fact>) {
    for fact in facts {
        let mut inputs = inputs.split_whitespace();
        assert!(inputs.any(|input| input == fact.predicate()), "{fact}");
    }
}

#[track_caller]
fn assert_valid(kb: &KnowledgeBase, inputs: &str, witness: &Witness) {
    assert_over(inputs, &witness.facts);
    let found = kbound::verify(kb, witness, &over(inputs, BfR));
    assert_eq!(found.valid, Some(true), "{}", found.reason);
}

#[test]
fn the_inputs_decide_the_bound() {
    // For o, bf-o, so, bf-so, r and bf-r: the bound, or the first letter of the test.
    for (rules, inputs, expected) in [
        (CLOSURE, "e", "pppppp"),
        (CLOSURE, "", "000000"),
        (PRODUCT, "e", "l1l1l1"),
        (PRODUCT, "e p", "pppppp"),
        (WALK, "r s", "pppppp"),
        (WALK, "r", "000000"),
        (WALK, "s", "111111"),
        (FLOOD, "r s", "l1l1l1"),
        (FLOOD, "r a", "pppppp"),
        (PARENT, "named", "uuuuuu"),
        (PARENT, "parent", "000000"),
        // No factbase has `t` below rank 3.
        ("p(X) :- e(X). q(X) :- p(X). t(X) :- q(X).", "e", "333333"),
        // The walk would begin at a null, which no edge has.
        ("a(Z) :- s(X). a(X) :- r(X,Y), a(Y).", "r s", "111111"),
        // What leads to the loop also blocks it.
        ("a(X), p(X,X) :- s(X). p(X,Y), a(Y) :- a(X).", "s", "nnnn11"),
        // The stem makes a null, on which the loop goes on.
        ("q(X,Y), a(Y) :- s(X). p(X,Y), a(Y) :- a(X).", "s", "uuuuuu"),
        // The stem's null may be blocked, but need not be.
        (
            "q(X,Y), a(Y) :- s(X). q(X,X), a(X), p(X,X) :- s(X). p(X,Y), a(Y) :- a(X).",
            "s",
            "tttttt",
        ),
        // Here it always comes too late.
        (
            "t(X) :- s(X). q(X,Y), a(Y) :- t(X). q(X,X), a(X), p(X,X) :- s(X). p(X,Y), a(Y) :- a(X).",
            "s",
            "nnnnl1",
        ),
        // Each round needs an atom that only a rule with a null gives.
        (
            "m(X,Z), n(Z,Y) :- e(X,Y). a(Y) :- a(X), m(X,Z), n(Z,Y).",
            "a e",
            "pppppp",
        ),
    ] {
        let found = bounds(rules, inputs, 6);
        let letter = |bound: &Bound| match (&bound.proof, bound.upper) {
            (Some(proof), _) => json!(proof.test).as_str().unwrap()[..1].to_owned(),
            (None, Some(upper)) if upper == bound.lower => upper.to_string(),
            _ => "?".to_owned(),
        };
        let letters: String = found.iter().map(letter).collect();
        assert_eq!(letters, expected, "{rules} over {inputs}");
        for bound in found {
            if let Some(witness) = &bound.witness {
                assert_valid(&kb(rules), inputs, witness);
            }
            assert_eq!(bound.proof.and_then(|proof| refusal(rules, &proof)), None);
        }
    }
}

#[test]
fn results_record_the_inputs_with_those_that_have_facts() {
    let kb = kb(&format!("{WALK} s(start)."));
    let check = kbound::check(&kb, 2, &over("r", BfR)).unwrap();
    assert_eq!(check.verdict, Verdict::NotBounded);
    let found = kbound::bound(&kb, &[BfR], 2, &over("r", BfR)).unwrap();
    let (check, found) = (json!(check), json!(found));
    for result in [&check, &check["witness"], &check["proof"], &found] {
        assert_eq!(result["inputs"], json!(["r", "s"]), "{result}");
    }
    let without = json!(kbound::check(&kb, 2, &options(BfR, 1)).unwrap());
    assert!(!without.to_string().contains("inputs"), "{without}");

    let bounded = kbound::check(&kb, 1, &over("s", BfR)).unwrap();
    assert!(bounded.reason.contains("every factbase over the inputs"));
    let error = kbound::check(&kb, 1, &over("rr", BfR)).unwrap_err();
    assert!(error.to_string().contains("the nearest is `r`"), "{error}");
    let analysis = kbound::analyze(&kb, &over("s", BfR));
    assert!(analysis.bounds.iter().all(|bound| bound.upper.is_none()));
}

#[test]
fn the_open_problems_take_inputs_too() {
    for variant in [E, BfE, Core, R] {
        let verdict = |rules, inputs| {
            let check = kbound::check_exists(&kb(rules), 2, &over(inputs, variant)).unwrap();
            if let Some(witness) = &check.witness {
                assert_valid(&kb(rules), inputs, witness);
            }
            check.verdict
        };
        assert_eq!(verdict(CLOSURE, "e"), Verdict::NotBounded);
        assert_eq!(verdict(WALK, "s"), Verdict::Bounded);
        assert_ne!(verdict(PRODUCT, "e"), Verdict::NotBounded);
    }
}

#[test]
fn a_repair_is_for_the_inputs() {
    let mut options = over("e", BfR);
    options.repair_time = Duration::from_secs(600);
    // The walk is never reached, and the first rule only feeds the loop.
    let check = kbound::check(&kb(&format!("{CLOSURE} {WALK}")), 1, &options).unwrap();
    let repair = check.repair.unwrap();
    assert_eq!((repair.rules, repair.k), (vec![2], 1));
}

#[test]
fn a_damaged_stem_is_refused() {
    let walk = proof(WALK, "r s", BfR);
    let term = &walk.stem.as_ref().unwrap().next[0].1;
    let first = format!("/stem/next/{}", walk.next[0].0);
    for (field, value, condition) in [
        ("/stem", Value::Null, "a is no input"),
        ("/stem/facts", json!([]), "which is not there"),
        (
            "/stem/facts",
            json!([["s", term], ["a", term]]),
            "a is no input",
        ),
        ("/stem/steps", json!([]), "nothing gives the first round"),
        ("/stem/steps/0/rank", json!(2), "has rank 1"),
        ("/stem/next", json!({}), "does not say"),
        (&first, json!("z"), "nothing gives the first round"),
        (&first, json!("_:z"), "has a null in some round"),
        ("/inputs", json!(["r"]), "s is no input"),
    ] {
        let mut changed = json!(walk);
        *changed.pointer_mut(field).unwrap() = value;
        let reason = refusal(WALK, &serde_json::from_value(changed).unwrap());
        assert!(
            reason.as_ref().is_some_and(|why| why.contains(condition)),
            "{field}: {reason:?}"
        );
    }
}

/// In each case the loop alone would pass its test under the further rule.
#[test]
fn the_tests_see_what_the_stem_derives() {
    let with_null = "q(X,Y), a(Y) :- s(X). p(X,Y), a(Y) :- a(X).";
    let jump = "q(X,Y), a(X) :- s(X). a(Y) :- a(X), e(X,Y). a(Y) :- e(X,Y).";
    let late = "t(X) :- s(X). q(X,Y), a(Y) :- t(X). p(X,Y), a(Y) :- a(X).";
    let slow = "t(X) :- s(X). a(X) :- t(X). p(X,Y), a(Y) :- a(X).";
    use ProofTest::{Pumping, Timed, Unblocked};
    for (rules, inputs, test, further, condition) in [
        (
            WALK,
            "r s",
            Pumping,
            "a(X) :- s(Y), r(X,Z).",
            Some("in the middle"),
        ),
        (
            PARENT,
            "named",
            Unblocked,
            "parent(X,X) :- named(X).",
            Some("satisfied"),
        ),
        (
            with_null,
            "s",
            Unblocked,
            "q(X,X), a(X) :- s(X).",
            Some("may be blocked"),
        ),
        (with_null, "s", Timed, "q(X,X), a(X) :- s(X).", None),
        (with_null, "s", Timed, "p(Y,Y) :- q(X,Y).", None),
        (
            with_null,
            "s",
            Unblocked,
            "p(Y,Y) :- q(X,Y).",
            Some("satisfied"),
        ),
        (
            late,
            "s",
            Timed,
            "q(X,X), a(X) :- s(X).",
            Some("may be blocked"),
        ),
        (slow, "s", Timed, "p(X,X) :- t(X).", Some("satisfied")),
        (slow, "s", Timed, "u(X) :- t(X). p(X,X) :- u(X).", None),
    ] {
        let mut proof = proof(rules, inputs, BfR);
        proof.test = test;
        assert_eq!(refusal(rules, &proof), None);
        let reason = refusal(&format!("{rules} {further}"), &proof);
        let is_right = match (&reason, condition) {
            (Some(reason), Some(condition)) => reason.contains(condition),
            (reason, condition) => reason.is_none() && condition.is_none(),
        };
        assert!(is_right, "{rules} {further} {reason:?}");
    }

    let mut lasso = proof(jump, "s e", R);
    assert_eq!(
        (lasso.test, refusal(jump, &lasso)),
        (ProofTest::Lasso, None)
    );
    let stem = lasso.stem.as_mut().unwrap();
    let mut again = stem.steps[0].clone();
    for (_, term) in again
        .binding
        .iter_mut()
        .filter(|(_, term)| term.starts_with("_:"))
    {
        term.push('x');
    }
    stem.steps.push(again);
    assert!(refusal(jump, &lasso).unwrap().contains("may be blocked"));
}

#[test]
fn saved_evidence_outlives_a_new_order_of_the_rules() {
    let check = kbound::check(&kb(WALK), 3, &over("r s", BfSo)).unwrap();
    let saved = json!(check).to_string();
    let proof = Proof::all_from_json(&saved).unwrap().remove(0);
    let witness = serde_json::from_value(json!(check.witness)).unwrap();

    let reordered = format!("{TRANSITIVE} a(X) :- s(X). a(X) :- r(X,Y), a(Y).");
    assert_eq!(refusal(&reordered, &proof), None);
    assert_valid(&kb(&reordered), "r s", &witness);
    let unrolled = proof.unroll(&kb(&reordered), 9, &options(BfR, 1)).unwrap();
    assert_eq!((unrolled.depth, &unrolled.inputs), (9, &proof.inputs));
    assert_valid(&kb(&reordered), "r s", &unrolled);
}

/// Rules, and inputs that leave out a predicate which one rule writes and another reads.
struct Drawn {
    shape: Shape,
    rules: Vec<Rule>,
    inputs: Vec<u32>,
}

impl Drawn {
    fn new(rng: &mut Rng) -> Drawn {
        loop {
            let shape = Shape {
                arities: (0..rng.usize(2..=4)).map(|_| rng.usize(1..=2)).collect(),
                rules: 4,
                body: 2,
                head: rng.usize(1..=2),
                existential: [0, 20, 35][rng.usize(..3)],
                constant: [0, 0, 0, 8][rng.usize(..4)],
            };
            let rules = shape.rules(rng);
            let bodies = rules.iter().flat_map(|rule| &rule.body);
            let read: BTreeSet<u32> = bodies.map(|atom| atom.0).collect();
            let (inputs, others): (Vec<u32>, Vec<u32>) = read.iter().partition(|_| rng.bool());
            let mut heads = rules.iter().flat_map(|rule| &rule.head);
            if !inputs.is_empty() && heads.any(|atom| others.contains(&atom.0)) {
                return Drawn {
                    shape,
                    rules,
                    inputs,
                };
            }
        }
    }

    fn text(&self) -> String {
        random::show(&self.rules, &[])
    }

    fn names(&self) -> Vec<String> {
        self.inputs.iter().map(|one| format!("p{one}")).collect()
    }

    fn place(&self) -> String {
        format!("over {:?}:\n{}", self.names(), self.text())
    }

    /// By the complete search alone, which looks for no proof.
    fn search(&self, inputs: Option<&[String]>, variant: Variant, max_k: u32) -> Bound {
        let forced = alone(Route::Skeletons, variant, false);
        let found = forced.bound_over(&kb(&self.text()), inputs, variant, max_k.into());
        found.unwrap()
    }
}

fn alone(route: Route, variant: Variant, starved: bool) -> Forced {
    Forced {
        route,
        variant,
        fuel: FUEL,
        starved,
    }
}

fn briefly(variant: Variant) -> Forced {
    Forced {
        fuel: 1 << 14,
        ..alone(Route::Skeletons, variant, false)
    }
}

struct Case {
    drawn: Drawn,
    k: u32,
    /// By the exhaustive procedure.
    verdicts: [Option<bool>; 6],
}

/// Most random rules are far from the line between the verdicts. So two in three are drawn until,
/// for some variant, only the inputs make k the least bound, or k + 1 is the least.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let case = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let k = rng.u32(1..=2);
        loop {
            let drawn = Drawn::new(rng);
            let variant = Variant::DECIDABLE[rng.usize(..6)];
            if Factbases::new(&drawn.rules, k, 0)
                .over(&drawn.inputs)
                .most_terms()
                > MOST_TERMS
            {
                continue;
            }
            let least = || drawn.search(Some(&drawn.names()), variant, k + 1).upper;
            let suits = match seed % 3 {
                0 => true,
                1 => least() == Some(k) && drawn.search(None, variant, k).lower > k,
                _ => least() == Some(k + 1),
            };
            if suits {
                let verdicts = exhaustive::verdicts_over(&drawn.rules, &drawn.inputs, k, STATES);
                return Case { drawn, k, verdicts };
            }
        }
    };
    seeds(150).map(case).collect()
});

/// Compares what `check` says with the exhaustive procedure. It counts `bounded`, `not-bounded`
/// and `unknown`.
fn compare(check: impl Fn(&Case, &KnowledgeBase, Variant) -> kbound::Check) -> [u64; 3] {
    let mut counts = [0; 3];
    for case in CASES.iter() {
        let Case { drawn, k, verdicts } = case;
        let kb = kb(&drawn.text());
        for (variant, verdict) in Variant::DECIDABLE.into_iter().zip(verdicts) {
            let Some(is_bounded) = *verdict else { continue };
            let check = check(case, &kb, variant);
            let place = format!("{variant}, k = {k}, {}", drawn.place());
            assert!(check.verdict != Verdict::Bounded || is_bounded, "{place}");
            assert!(
                check.verdict != Verdict::NotBounded || !is_bounded,
                "{place}"
            );
            if let Some(witness) = &check.witness {
                assert_valid(&kb, &drawn.names().join(" "), witness);
                oracle::check_witness(&drawn.rules, witness);
            }
            counts[check.verdict as usize] += 1;
        }
    }
    counts
}

#[test]
fn check_agrees_with_the_exhaustive_procedure() {
    let [bounded, not_bounded, unknown] = compare(|case, kb, variant| {
        let options = over(&case.drawn.names().join(" "), variant);
        kbound::check(kb, case.k.into(), &options).unwrap()
    });
    println!("{bounded} bounded, {not_bounded} not bounded, {unknown} unknown");
    assert!(bounded >= 200 && not_bounded >= 200 && unknown == 0);
}

#[test]
fn each_route_agrees_with_the_exhaustive_procedure() {
    use Route::{Dependencies, Predicates, Skeletons, Spines, Unfolding};
    for route in [Dependencies, Predicates, Skeletons, Spines, Unfolding] {
        for starved in [false, true] {
            let [bounded, not_bounded, unknown] = compare(|case, kb, variant| {
                let (forced, inputs) = (alone(route, variant, starved), case.drawn.names());
                let check = forced.check_over(kb, Some(&inputs), variant, false, case.k.into());
                check.unwrap()
            });
            let counts = format!("{route:?}: {bounded}, {not_bounded}, {unknown}");
            println!("{counts}");
            let has_witnesses = matches!(route, Skeletons | Unfolding);
            assert!(
                bounded >= 50 && (not_bounded >= 50) == has_witnesses,
                "{counts}"
            );
            assert!(route != Skeletons || unknown == 0, "{counts}");
        }
    }
}

/// Rules that go deep over their inputs, with what `bound` says of them.
static DEEP: LazyLock<Vec<(Drawn, Vec<Bound>)>> = LazyLock::new(|| {
    let deep = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let mut all = std::iter::repeat_with(|| Drawn::new(rng));
        let drawn = all.find(|drawn| drawn.search(Some(&drawn.names()), O, 3).lower > 3);
        let drawn = drawn.unwrap();
        let found = bounds(&drawn.text(), &drawn.names().join(" "), 4);
        (drawn, found)
    };
    seeds(60).map(deep).collect()
});

#[test]
fn proofs_are_over_the_inputs_and_unroll_into_witnesses() {
    let mut with_stem = BTreeMap::<String, usize>::new();
    let (mut proved, mut open) = (0, 0);
    for (drawn, found) in DEEP.iter() {
        let (text, inputs) = (drawn.text(), drawn.names().join(" "));
        for bound in found {
            let Some(proof) = &bound.proof else {
                open += usize::from(bound.upper.is_none());
                continue;
            };
            proved += 1;
            let search = briefly(bound.variant).bound_over(
                &kb(&text),
                Some(&drawn.names()),
                bound.variant,
                8,
            );
            assert_eq!(search.unwrap().upper, None, "{}", drawn.place());
            let first = proof.stem.as_ref().map_or(&proof.seed, |stem| &stem.facts);
            assert_over(&inputs, first.iter().chain(&proof.facts));
            assert_eq!(refusal(&text, proof), None, "{}", drawn.place());
            // With a join, a breadth-first chase may grow too fast to be followed far.
            let deepest = match proof.test {
                ProofTest::Lasso => 20,
                _ if drawn.rules.iter().all(|rule| rule.body.len() < 2) => 6,
                _ => 3,
            };
            for depth in [1, deepest] {
                let witness = proof.unroll(&kb(&text), depth, &options(BfR, 1)).unwrap();
                assert_eq!(witness.depth, depth);
                assert_over(&inputs, &witness.facts);
                if oracle::check_witness(&drawn.rules, &witness)
                    && depth > 1
                    && proof.stem.is_some()
                {
                    *with_stem.entry(format!("{:?}", proof.test)).or_default() += 1;
                }
            }
        }
    }
    println!("{proved} proved, {open} open, {with_stem:?}");
    assert_eq!(with_stem.len(), 5, "{with_stem:?}");
    assert!(proved >= 10 * open, "{proved} proved, {open} open");
}

/// Rules are added, so stems and loops stay what they are, and only the tests can tell that they are
/// cut short.
#[test]
fn no_stem_is_accepted_for_rules_that_the_search_finds_bounded() {
    use ProofTest::{Lasso, Nesting, Pumping, Timed, Unblocked};
    let mut refused = 0;
    for (seed, (drawn, found)) in (0..).zip(DEEP.iter()) {
        let rng = &mut Rng::with_seed(seed);
        let proofs = found.iter().flat_map(|bound| &bound.proof);
        let mut proofs = Vec::from_iter(proofs.filter(|proof| proof.stem.is_some()));
        proofs.dedup_by_key(|proof| (&proof.steps, &proof.stem));
        for _ in 0..6 * usize::from(!proofs.is_empty()) {
            let rules = [drawn.rules.clone(), drawn.shape.rules(rng)].concat();
            let text = random::show(&rules, &[]);
            for variant in Variant::DECIDABLE {
                let forced = briefly(variant);
                let bound = forced.bound_over(&kb(&text), Some(&drawn.names()), variant, 4);
                if bound.unwrap().upper.is_none() {
                    continue;
                }
                for &proof in &proofs {
                    for test in [Lasso, Nesting, Timed, Unblocked, Pumping] {
                        let mut moved = proof.clone();
                        (moved.variant, moved.test) = (variant, test);
                        let fold = json!({"window": rng.u32(1..3), "period": 1, "depth": 0});
                        moved.fold = serde_json::from_value(fold).unwrap();
                        assert!(refusal(&text, &moved).is_some(), "{}\n{text}", json!(moved));
                        refused += 1;
                    }
                }
            }
        }
    }
    println!("{refused} refused");
    assert!(refused >= 300, "{refused}");
}

fn rewrite(text: &str, inputs: &str, request: &RewriteRequest) -> kbound::Rewritings {
    kbound::rewrite(&kb(text), request, &over(inputs, BfR)).unwrap()
}

#[test]
fn a_union_is_over_the_inputs() {
    let rules = "b(X) :- a(X). c(X) :- b(X), e(X,Y). c(X) :- d(X). ?(X) :- c(X).";
    let found = rewrite(rules, "a e", &RewriteRequest::default());
    assert_eq!(found.rewritings[0].ucq, ["?(X) :- a(X), e(X, Y1)."]);
    assert_eq!(found.inputs.unwrap(), ["a", "e"]);
    let without = kbound::rewrite(&kb(rules), &RewriteRequest::default(), &options(BfR, 1));
    assert!(json!(without.unwrap()).get("inputs").is_none());
}

/// Some of these have no end backwards.
#[test]
fn the_unions_of_bounded_rules_give_the_answers_of_the_chase() {
    let mut answered = 0;
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let is_bounded_by_inputs = |drawn: &Drawn| {
            let names = drawn.names();
            let bound = |inputs| {
                briefly(BfSo)
                    .bound_over(&kb(&drawn.text()), inputs, BfSo, 3)
                    .unwrap()
            };
            bound(Some(&names)).upper.is_some_and(|upper| upper > 0) && bound(None).lower > 3
        };
        let drawn = std::iter::repeat_with(|| Drawn::new(rng))
            .find(is_bounded_by_inputs)
            .unwrap();
        let (predicate, terms) = &rng.choice(&drawn.rules).unwrap().head[0];
        let variables = ["X", "Y"][..terms.len()].join(",");
        let query = format!("[q] ?({variables}) :- p{predicate}({variables}).");
        let text = drawn.text() + &query;
        let found = rewrite(&text, &drawn.names().join(" "), &RewriteRequest::default());
        let rewriting = &found.rewritings[0];
        assert!(
            rewriting.complete,
            "{:?} {query} {}",
            rewriting.reason,
            drawn.place()
        );

        let union = rewriting.ucq.join("\n").replace('?', "answer");
        for _ in 0..5 {
            let mut facts = drawn.shape.facts(rng, 10, 3);
            facts.retain(|fact| drawn.inputs.contains(&fact.0));
            let answers = |rules: &str| {
                let atoms = ranked(&kb(&(random::show(&[], &facts) + rules)), &options(BfSo, 1));
                let is_answer = |atom: &Fact| {
                    let has_null = atom.terms().iter().any(|term| term.starts_with("_:"));
                    atom.predicate() == "answer" && !has_null
                };
                Vec::from_iter(atoms.into_keys().filter(is_answer))
            };
            let certain = answers(&text.replace("[q] ?", "answer"));
            assert_eq!(answers(&union), certain, "{query} {}", drawn.place());
            answered += usize::from(!certain.is_empty());
        }
    }
    assert!(answered >= 40, "{answered}");
}

/// Backwards, transitivity gives ever longer chains of `p`.
#[test]
fn a_union_that_only_the_inputs_make_finite_is_found() {
    let mut request = RewriteRequest::default();
    request.sql = Some(SqlDialect::Sqlite);
    let found = rewrite(&format!("{PRODUCT} ?(X,Y) :- p(X,Y)."), "e", &request);
    let rewriting = &found.rewritings[0];
    assert!(rewriting.complete, "{:?}", rewriting.reason);
    assert_eq!(rewriting.ucq, ["?(X, Y) :- e(X), e(Y)."]);

    let database = rusqlite::Connection::open_in_memory().unwrap();
    let rows = "CREATE TABLE e (c1 TEXT); INSERT INTO e VALUES ('a'), ('b'), ('c');";
    database.execute_batch(rows).unwrap();
    let mut statement = database.prepare(rewriting.sql.as_ref().unwrap()).unwrap();
    assert_eq!(statement.query_map([], |_| Ok(())).unwrap().count(), 9);
}

#[test]
fn sql_reads_the_tables_of_inputs_that_the_schema_has() {
    let rules = "goal(X) :- one(X). goal(X) :- two(X). goal(X) :- three(X). goal(X) :- four(X).
        four(given). ?(X) :- goal(X).";
    let read = |found: &kbound::Rewritings| {
        let tables = ["goal", "one", "two", "three", "four"].into_iter();
        Vec::from_iter(tables.filter(|table| found.text.contains(&format!("FROM \"{table}\""))))
    };
    let mut request = RewriteRequest::default();
    request.sql = Some(SqlDialect::Sqlite);
    let found = rewrite(rules, "one three", &request);
    assert_eq!(read(&found), ["one", "three"], "{}", found.text);
    assert!(found.text.contains("'given'") && found.warnings.is_empty());

    let tables =
        "CREATE TABLE one (x TEXT); CREATE TABLE two (x TEXT); CREATE TABLE four (x TEXT);";
    request.schema = Some(Schema::read_str("schema.sql", tables).unwrap());
    let found = rewrite(rules, "one three", &request);
    assert_eq!(read(&found), ["one", "four"], "{}", found.text);
    assert_eq!(found.inputs.unwrap(), ["four", "one"]);
    let warnings = Vec::from_iter(found.warnings.iter().map(ToString::to_string));
    assert!(warnings[0].ends_with("not read: two"), "{warnings:?}");
    assert!(
        warnings[1].ends_with("count as empty: three"),
        "{warnings:?}"
    );
}

/// A long walk in `e0` satisfies the head of `two`, and then `wrap` blocks the loop.
#[test]
fn the_facts_of_many_rounds_can_block_a_step_of_the_stem() {
    let path = Vec::from_iter((0..9).map(|i| format!("e0(Z{i},Z{})", i + 1))).join(", ");
    let rules = format!(
        "[one] g(c), bad(c) :- s(X). [two] g(Z), {path} :- bad(X). [start] a(X,N) :- g(N), t(X).
         [wrap] e(X,Y), a(Y,c) :- e0(X,Y). [walk] a(Y,N) :- a(X,N), e(X,Y)."
    );
    let found = kbound::check(&kb(&rules), 6, &over("e0 s t", R)).unwrap();
    assert_eq!((found.verdict, found.proof), (Verdict::NotBounded, None));
}
