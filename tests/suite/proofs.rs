//! Proofs of unboundedness: what they settle, that they unroll, and that no wrong one is accepted.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::support::random::{self, Rule, Shape, seeds};
use crate::support::{Sandbox, kb, options, oracle};
use fastrand::Rng;
use kbound::{Bound, Class, Fact, Options, Proof, ProofTest, Variant, Verdict};
use serde_json::{Value, json};

const PARENT: &str = "parent(X,Y), person(Y) :- person(X).";
const TRANSITIVE: &str = "p(X,Z) :- p(X,Y), p(Y,Z).";
const SHORT_CUT: &str = "a(Y) :- a(X), e(X,Y). a(Y) :- e(X,Y).";
const SYMMETRIC: &str = "p(Y,Z) :- p(X,Y). p(Y,X) :- p(X,Y).";

fn within(milliseconds: u64) -> Options {
    let mut options = options(Variant::BfR, 1);
    options.limits.timeout = Some(Duration::from_millis(milliseconds));
    options
}

fn bounds(rules: &str, max_k: u64, options: &Options) -> Vec<Bound> {
    let found = kbound::bound(&kb(rules), &Variant::DECIDABLE, max_k, options);
    found.unwrap().bounds
}

fn proof(rules: &str, variant: Variant) -> Proof {
    let check = kbound::check(&kb(rules), 1 << 30, &options(variant, 1));
    check.unwrap().proof.unwrap()
}

fn is_accepted(rules: &str, proof: &Proof) -> bool {
    kbound::verify_proof(&kb(rules), proof, &within(2000)).valid == Some(true)
}

#[test]
fn each_kind_of_loop_is_settled() {
    // For o, bf-o, so, bf-so, r and bf-r: the bound, or the first letter of the test.
    for (rules, expected) in [
        (PARENT, "uuuuuu"),
        (TRANSITIVE, "pppppp"),
        (SHORT_CUT, "l1l1l1"),
        (SYMMETRIC, "tttttt"),
        ("p(X,Z) :- p(X,Y).", "nn1100"),
        ("p(Y,Z), p(Z,Y) :- p(X,Y).", "nnnn11"),
        // Two terms swap places in each round.
        ("p(Y,Z,V,U) :- p(X,Y,U,V).", "uuuuuu"),
        // Each fact has the term that the seed keeps.
        ("a(Y,U) :- a(X,U), e(X,Y,U).", "pppppp"),
        // Folded onto one round, the chain would have a cycle.
        ("a(Y) :- a(X), e(X,Y). a(X) :- e(X,X).", "pppppp"),
        // The atom that is handed on has a null.
        ("s(Y,Z) :- s(X,W), e(X,Y).", "pppppp"),
    ] {
        let letter = |bound: &Bound| match &bound.proof {
            Some(proof) => json!(proof.test).as_str().unwrap()[..1].to_owned(),
            None => bound.upper.unwrap().to_string(),
        };
        let found = bounds(rules, 16, &options(Variant::BfR, 1));
        let letters: String = found.iter().map(letter).collect();
        assert_eq!(letters, expected, "{rules}");
        for proof in found.iter().flat_map(|bound| &bound.proof) {
            assert!(is_accepted(rules, proof), "{rules}");
        }
    }
}

#[test]
fn a_proof_answers_any_k_and_the_open_problems_that_it_covers() {
    for variant in [Variant::BfR, Variant::So, Variant::E, Variant::Core] {
        for k in [40, u64::MAX] {
            let check = kbound::check(&kb(TRANSITIVE), k, &options(variant, 2)).unwrap();
            assert_eq!(check.verdict, Verdict::NotBounded);
            assert_eq!(check.proof.unwrap().test, ProofTest::Pumping);
            if variant != Variant::E {
                assert_eq!(check.witness.is_some(), k == 40 && variant == Variant::So);
            }
        }
    }
    let some_order = |rules| kbound::check_exists(&kb(rules), 1000, &within(1000)).unwrap();
    assert_eq!(some_order(PARENT).verdict, Verdict::NotBounded);
    // If the Datalog rule goes first, this chase ends at rank 1.
    assert_ne!(some_order(SYMMETRIC).verdict, Verdict::NotBounded);
}

/// Half of them have only unary and binary predicates, as those loop most.
fn random_rules(rng: &mut Rng) -> (Shape, Vec<Rule>) {
    let mut shape = Shape::any(rng, 3, 3, 2);
    if rng.bool() {
        shape.arities = vec![2, rng.usize(1..=2)];
        shape.existential = [0, 25, 25][rng.usize(..3)];
    }
    let rules = shape.rules(rng);
    (shape, rules)
}

fn proofs_of(text: &str) -> Vec<Proof> {
    let found = bounds(text, 6, &within(300));
    found.into_iter().flat_map(|bound| bound.proof).collect()
}

#[test]
fn proofs_unroll_into_witnesses_of_any_depth() {
    let mut replayed = BTreeMap::<String, usize>::new();
    for seed in seeds(120) {
        let (_, rules) = random_rules(&mut Rng::with_seed(seed));
        let text = random::show(&rules, &[]);
        for proof in proofs_of(&text) {
            let stored = Proof::all_from_json(&json!(proof).to_string()).unwrap();
            assert_eq!(stored, std::slice::from_ref(&proof));
            assert!(is_accepted(&text, &proof), "{proof:?}\n{text}");
            // Breadth-first, a chase may grow too fast to be followed far.
            let is_cheap = proof.test == ProofTest::Lasso;
            for depth in [1, 2, 4, 9, 30] {
                let must_unroll = is_cheap || depth <= 2;
                let options = within(if must_unroll { 60_000 } else { 30 });
                let Some(witness) = proof.unroll(&kb(&text), depth, &options) else {
                    assert!(!must_unroll, "depth {depth} of {proof:?}\n{text}");
                    break;
                };
                assert_eq!((witness.variant, witness.depth), (proof.variant, depth));
                if oracle::check_witness(&rules, &witness) && depth > 2 {
                    *replayed.entry(format!("{:?}", proof.test)).or_default() += 1;
                }
            }
        }
    }
    assert_eq!(replayed.len(), 5, "{replayed:?}");
}

/// One change to the loop, its test or its fold.
fn damaged(proof: &Proof, rng: &mut Rng) -> Proof {
    let mut proof = proof.clone();
    let images = proof.steps.iter().flat_map(|step| &step.binding);
    let mut terms: Vec<String> = images.map(|(_, term)| term.clone()).collect();
    terms.extend(["z", "c0", "_:z"].map(str::to_owned));
    let (old, new) = (rng.choice(&terms).unwrap(), rng.choice(&terms).unwrap());
    match rng.u32(..7) {
        0 => {
            let renamed = json!(proof).to_string();
            let renamed = renamed.replace(&format!("\"{old}\""), &format!("\"{new}\""));
            proof = serde_json::from_str(&renamed).unwrap();
        }
        1 if !proof.next.is_empty() => {
            let parameter = rng.usize(..proof.next.len());
            proof.next[parameter].1 = new.clone();
        }
        2 => drop(proof.steps.pop()),
        3 if !proof.facts.is_empty() => proof.seed.push(proof.facts.remove(0)),
        4 => proof.facts.extend(proof.next_seed()),
        5 => proof.chain.reverse(),
        _ => {}
    }
    use ProofTest::{Lasso, Nesting, Pumping, Timed, Unblocked};
    proof.test = [Lasso, Nesting, Timed, Unblocked, Pumping][rng.usize(..5)];
    let fold = json!({"window": rng.u32(1..4), "period": rng.u32(1..3), "depth": rng.u32(..3)});
    proof.fold = serde_json::from_value(fold).unwrap();
    if proof.chain.is_empty() && !proof.seed.is_empty() {
        proof.chain = vec![proof.seed[0].clone(), proof.next_seed()[0].clone()];
    }
    proof
}

/// Rules are added, so the loops stay loops, and only the tests can tell that they are cut short.
#[test]
fn no_proof_is_accepted_for_rules_that_the_search_finds_bounded() {
    let mut refusals = BTreeMap::<&str, usize>::new();
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let (shape, mut rules) = random_rules(rng);
        let proofs = proofs_of(&random::show(&rules, &[]));
        for _ in 0..3 * usize::from(!proofs.is_empty()) {
            let text = random::show(&rules, &[]);
            for bound in bounds(&text, 6, &within(100)) {
                for _ in 0..30 * usize::from(bound.upper.is_some()) {
                    let mut proof = damaged(rng.choice(&proofs).unwrap(), rng);
                    proof.variant = bound.variant;
                    let found = kbound::verify_proof(&kb(&text), &proof, &within(100));
                    assert_ne!(found.valid, Some(true), "{}\n{text}", json!(proof));
                    let conditions = ["applicable", "deeper", "satisfied", "middle", "not give"];
                    for condition in conditions {
                        if found.reason.contains(condition) {
                            *refusals.entry(condition).or_default() += 1;
                        }
                    }
                }
            }
            rules.extend(shape.rules(rng));
        }
    }
    assert_eq!(refusals.len(), 5, "{refusals:?}");
}

#[test]
fn a_damaged_proof_is_refused_with_the_condition_that_fails() {
    let refusal = |rules: &str, proof: &Proof| {
        let found = kbound::verify_proof(&kb(rules), proof, &Options::default());
        assert_eq!(found.valid, Some(false), "{}", json!(proof));
        found.reason
    };
    let (parent, lasso) = (proof(PARENT, Variant::BfR), proof(SHORT_CUT, Variant::R));
    let null_fact = json!([["parent", "a", "a"]]);
    for (proof, field, value, condition) in [
        (&parent, "/variant", json!("core"), "says nothing about"),
        (&parent, "/fold", Value::Null, "needs a `fold`"),
        (&parent, "/fold/period", json!(0), "from 1 to 1024"),
        (&parent, "/next", json!({}), "does not say what it becomes"),
        (&parent, "/next", json!({"a": "a"}), "ever deeper"),
        (&parent, "/next", json!({"a": "z"}), "needs person(z)"),
        (&parent, "/next", json!({"_:n1": "a"}), "is a null"),
        (&parent, "/next", json!({"a": "b", "b": "a"}), "comes back"),
        (&parent, "/facts", null_fact, "has a null in some round"),
        (&parent, "/seed", json!([]), "Step 1 fails: rule 1 needs"),
        (&parent, "/steps/0/rank", json!(2), "has rank 1"),
        (&parent, "/steps/0/rule", json!(2), "there is no rule 2"),
        (&parent, "/steps/0/binding/Y", json!("b"), "not a new null"),
        (&lasso, "/variant", json!("bf-r"), "says nothing about"),
        (&lasso, "/chain", json!([]), "the chain does not lead"),
    ] {
        let rules = if proof == &parent { PARENT } else { SHORT_CUT };
        let mut changed = json!(proof);
        *changed.pointer_mut(field).unwrap() = value;
        let reason = refusal(rules, &serde_json::from_value(changed).unwrap());
        assert!(reason.contains(condition), "{field}: {reason}");
    }

    let mut early = lasso.clone();
    early.facts.extend(lasso.next_seed());
    assert!(refusal(SHORT_CUT, &early).contains("is not applicable"));
    early.variant = Variant::O;
    assert!(refusal(SHORT_CUT, &early).contains("already there"));
    early.chain.insert(1, Fact::new("a", ["z"]));
    assert!(refusal(SHORT_CUT, &early).contains("no step produces a(z)"));

    let mut any_order = proof(SYMMETRIC, Variant::BfR);
    any_order.test = ProofTest::Unblocked;
    assert!(refusal(SYMMETRIC, &any_order).contains("may find its head satisfied"));
    let cut_short = format!("{TRANSITIVE} p(X,Z) :- p(X,Y), p(U,Z).");
    assert!(refusal(&cut_short, &proof(TRANSITIVE, Variant::BfR)).contains("in the middle"));
}

/// The blocking atom comes `delay` ranks after the null, and the next null's step two after it.
#[test]
fn only_what_comes_in_time_blocks_a_step() {
    let rules = |delay: u32| {
        let mut text = "e(X,Y), b(Y), d0(Y) :- a(X). a(X) :- b(X).".to_owned();
        for step in 1..delay {
            text += &format!(" d{step}(X) :- d{}(X).", step - 1);
        }
        text + &format!(" e(X,X) :- d{}(X).", delay - 1)
    };
    let timed = proof(&rules(2), Variant::BfR);
    assert_eq!(timed.test, ProofTest::Timed);
    assert!(is_accepted(&rules(3), &timed));
    assert!(!is_accepted(&rules(1), &timed));
    let check = kbound::check(&kb(&rules(1)), 9, &options(Variant::BfR, 1));
    assert_eq!(check.unwrap().verdict, Verdict::Bounded);
}

#[test]
fn what_analyze_says_of_the_restricted_chase_holds_on_data() {
    let mut seen = [0; 3];
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape {
            arities: vec![2, rng.usize(1..=2)],
            existential: 30,
            ..Shape::any(rng, 3, 3, 1 + seed as usize % 2)
        };
        let rules = shape.rules(rng);
        let analysis = kbound::analyze(&kb(&random::show(&rules, &[])), &within(200));
        let holds = |class: Class| analysis.classes[&class] == Some(true);
        let stops = |text: &str, variant: Variant| {
            let mut options = options(variant, 1);
            options.limits.max_facts = Some(2000);
            kbound::chase(&kb(text), &options).unwrap().complete
        };
        let text = random::show(&rules, &shape.facts(rng, 4, 3));
        if holds(Class::Rmfa) && !holds(Class::Mfa) {
            assert!(stops(&text, Variant::R), "{text}");
            assert!(!analysis.termination.contains("never ends, in any order"));
            seen[0] += 1;
        }
        if holds(Class::RmfaAnyOrder) && !holds(Class::Mfa) {
            assert!(stops(&text, Variant::BfR), "{text}");
            seen[1] += 1;
        }
        if let Some(proof) = &analysis.bounds[5].proof
            && proof.test == ProofTest::Unblocked
            && proof.facts.is_empty()
        {
            let seed: String = proof.seed.iter().map(|atom| format!("{atom}.")).collect();
            let text = random::show(&rules, &[]) + &seed;
            assert!(!stops(&text, Variant::R), "{text}");
            assert!(!holds(Class::Rmfa), "{text}");
            seen[2] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 3), "{seen:?}");
}

#[test]
fn analyze_says_for_which_orders_the_restricted_chase_ends() {
    for (rules, classes, phrase) in [
        ("p(Y,Z), p(Z,Y) :- p(X,Y).", [true, true], "in every order"),
        (SYMMETRIC, [false, true], "if Datalog rules go first"),
        (SYMMETRIC, [false, true], "never ends, even breadth-first"),
        (PARENT, [false, false], "never ends, in any order"),
    ] {
        let analysis = kbound::analyze(&kb(rules), &Options::default());
        let found = [Class::Mfa, Class::RmfaAnyOrder, Class::Rmfa];
        let expected = [false, classes[0], classes[1]].map(Some);
        assert_eq!(found.map(|class| analysis.classes[&class]), expected);
        assert!(analysis.termination.contains(phrase), "{analysis:?}");
    }
    let analysis = kbound::analyze(&kb(SHORT_CUT), &Options::default());
    assert_eq!(
        analysis.boundedness,
        "The rules are bounded for the bf-o, bf-so and bf-r chases. \
         The rules are unbounded for the o, so and r chases."
    );
}

#[test]
fn bound_says_what_the_classes_know_beyond_its_greatest_k() {
    let ring: String = (0..9)
        .map(|i| format!("c{}(X) :- c{i}(X).", (i + 1) % 9))
        .collect();
    let found = bounds(&ring, 4, &Options::default());
    assert!(
        found[3].reason.contains("but a greater one is"),
        "{found:?}"
    );
    assert!(found[2].reason.contains("not settled"), "{found:?}");
}

/// The chase of this loop grows too wide to be followed, but the search has a small witness.
#[test]
fn a_small_k_gets_its_witness_beside_the_proof() {
    let rules = kb("p(Z,Z) :- p(X,Z). p(X,W) :- p(X,X). p(W,X), p(Y,Y) :- p(Y,Y), p(X,Z).");
    let check = kbound::check(&rules, 6, &options(Variant::BfSo, 2)).unwrap();
    assert!(check.proof.is_some());
    assert_eq!(check.witness.unwrap().depth, 7);
}

#[test]
fn the_rules_that_a_repair_leaves_have_its_bound() {
    let mut options = within(5000);
    options.repair_time = Duration::from_secs(1);
    let mut sizes = [0; 4];
    for seed in seeds(60) {
        let (_, rules) = random_rules(&mut Rng::with_seed(seed));
        let variant = Variant::DECIDABLE[seed as usize % 6];
        options.variant = variant;
        let check = kbound::check(&kb(&random::show(&rules, &[])), 3, &options).unwrap();
        let Some(repair) = check.repair else { continue };
        let kept = (1..).zip(&rules).filter(|(n, _)| !repair.rules.contains(n));
        let rest: Vec<Rule> = kept.map(|(_, rule)| rule.clone()).collect();
        let rest = random::show(&rest, &[]);
        let check = kbound::check(&kb(&rest), repair.k.into(), &options).unwrap();
        assert_eq!(check.verdict, Verdict::Bounded, "{variant}:\n{rest}");
        sizes[repair.rules.len()] += 1;
    }
    assert!(sizes[0] == 0 && sizes[1] > 5, "{sizes:?}");

    // Two loops share the first rule, and a third is apart.
    let rules = "b(X) :- a(X). a(Y) :- b(X), e(X,Y). a(Y) :- b(X), f(X,Y). c(X) :- b(X).";
    options.variant = Variant::BfR;
    options.repair_time = Duration::from_secs(60);
    options.limits.timeout = None;
    let check = kbound::check(&kb(&format!("{rules} {TRANSITIVE}")), 1, &options);
    let repair = check.unwrap().repair.unwrap();
    assert_eq!((repair.rules, repair.k), (vec![1, 5], 1));
}

#[test]
fn the_commands_save_verify_and_show_a_loop_once() {
    let rules =
        format!("@prefix : <http://example.org/> [up] :p(X,Y), :a(Y) :- :a(X). {SHORT_CUT}");
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules), ("flat.dlgp", "q(X) :- p(X).")]);
    let run = sandbox
        .run("bound kb.dlgp --proof all.json --report page.html --repair-time 60")
        .exits(1)
        .says("The loop for o, bf-o, so, bf-so, r and bf-r:\n  From :a(a):")
        .says("And so on from :a(_:n1).")
        .says("Without rule 1 [up], the rest is 1-bounded for bf-o, bf-so and bf-r.")
        .says("Without rule 1 [up] and rule 2, the rest is 1-bounded for o");
    assert!(run.out.lines().count() < 30, "{}", run.out);
    assert_eq!(sandbox.read("page.html").matches("<svg").count(), 1);
    let run = sandbox.run("verify kb.dlgp --proof all.json").exits(0);
    assert_eq!(run.out.lines().count(), 7);

    sandbox
        .run("check kb.dlgp -k 999999999 --proof one.json --witness w.json")
        .exits(1)
        .says("w.json is not written");
    sandbox.run("verify kb.dlgp --proof one.json").exits(0);
    sandbox.run("verify flat.dlgp --proof one.json").exits(1);
    for command in ["check -k 3", "bound", "analyze"] {
        sandbox.write(
            "out.json",
            sandbox.run(&format!("{command} kb.dlgp --json")).out,
        );
        sandbox.run("verify kb.dlgp --proof out.json").exits(0);
    }

    let later = sandbox
        .read("one.json")
        .replace("\"version\": 1", "\"version\": 2");
    sandbox.write("later.json", later);
    for (command, message) in [
        ("verify kb.dlgp --proof later.json", "format version 2"),
        ("verify kb.dlgp --witness one.json", "not a witness"),
        ("verify kb.dlgp", "--witness"),
        ("bound kb.dlgp --proof all.json", "--overwrite"),
        ("bound kb.dlgp --proof kb.dlgp --overwrite", "kb.dlgp"),
        ("check kb.dlgp -k 1 --proof x --witness x", "in the way"),
    ] {
        sandbox.run(command).exits(2).says(message);
    }
    sandbox
        .run("bound flat.dlgp --proof none.json")
        .exits(0)
        .says("none.json is not written");
    assert!(!sandbox.path("none.json").exists());
}
