//! Constraints change no verdict, but `check` and `bound` say if their evidence violates one.

use crate::support::random::{self, Shape, seeds};
use crate::support::{Sandbox, kb, options};
use fastrand::Rng;
use kbound::{Check, Variant, Verdict};
use serde_json::json;

const ABOVE: &str = "above(X,Y) :- boss(X,Y).\nabove(X,Z) :- above(X,Y), boss(Y,Z).\n";
const THREE_LEVELS: &str = "[threeLevels] ! :- boss(A,B), boss(B,C), boss(C,D).\n";

fn check(text: &str, k: u64) -> Check {
    kbound::check(&kb(text), k, &options(Variant::BfR, 1)).unwrap()
}

#[test]
fn a_violated_constraint_is_named_in_text_json_and_html() {
    let sandbox = Sandbox::with(&[("kb.dlgp", &format!("{ABOVE}{THREE_LEVELS}"))]);
    let sentence = "The witness violates constraint threeLevels (kb.dlgp:3), \
        with boss(a, b), boss(b, c), boss(c, d).";
    let run = sandbox.run("check kb.dlgp -k 2 --report check.html");
    run.exits(1).says(sentence).says("play no part");
    let with_code = sentence.replace("boss(", "<code>boss(");
    let with_code = with_code
        .replace("b),", "b)</code>,")
        .replace("c),", "c)</code>,")
        .replace("d).", "d)</code>.");
    assert!(sandbox.read("check.html").contains(&with_code));
    let facts = json!([["boss", "a", "b"], ["boss", "b", "c"], ["boss", "c", "d"]]);
    assert_eq!(
        sandbox.run("check kb.dlgp -k 2 --json").json()["violation"],
        json!({"constraint": "threeLevels", "file": "kb.dlgp", "line": 3, "facts": facts})
    );

    let sentence = "Repeated, the loop for bf-so and bf-r violates constraint threeLevels";
    let bound = "bound kb.dlgp --variant bf-so,bf-r";
    let run = sandbox.run(&format!("{bound} --report bound.html"));
    run.exits(1).says(sentence);
    assert!(sandbox.read("bound.html").contains(sentence));
    let json = sandbox.run(&format!("{bound} --json")).json();
    assert_eq!(json["bounds"][1]["violation"]["in_loop"], true);
}

#[test]
fn a_loop_is_tested_where_there_is_no_witness_or_that_is_too_short() {
    let transitive = format!("boss(X,Z) :- boss(X,Y), boss(Y,Z).\n{THREE_LEVELS}");
    for (k, has_witness) in [(40, false), (0, true)] {
        let check = check(&transitive, k);
        assert_eq!(check.witness.is_some(), has_witness);
        assert!(check.violation.unwrap().in_loop);
    }
}

#[test]
fn what_the_rules_derive_beyond_the_witness_counts() {
    let rules = "q(X,Z) :- p(X). r(Z) :- q(X,Z). s(Z,W) :- r(Z). t(W) :- s(Z,W).";
    let check = check(&format!("{rules} ! :- q(X,Z), s(Z,W), t(W)."), 3);
    let violation = check.violation.unwrap();
    let facts: Vec<String> = violation.facts.iter().map(ToString::to_string).collect();
    assert_eq!(violation.constraint, "c1");
    assert_eq!(facts, ["q(a, _:n1)", "s(_:n1, _:n2)", "t(_:n2)"]);

    // Every witness of depth 1 leads to `t`, in up to three more ranks.
    let check = self::check(&format!("{rules} ! :- t(W)."), 0);
    assert_eq!(check.violation.unwrap().facts[0].predicate(), "t");
}

#[test]
fn owl_disjointness_is_a_constraint() {
    let ontology = "@prefix : <http://e/#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        :Bat a owl:Class . :Bird a owl:Class . :Mammal a owl:Class . :Animal a owl:Class .
        :Bat rdfs:subClassOf :Bird, :Mammal . :Bird rdfs:subClassOf :Animal .
        :Bird owl:disjointWith :Mammal .";
    let sandbox = Sandbox::with(&[("o.ttl", ontology)]);
    for (command, exit) in [("check o.ttl -k 1", 1), ("bound o.ttl", 0)] {
        let run = sandbox.run(command).exits(exit);
        let run = run.says("violates constraint").says("(o.ttl:5)");
        run.says(":Bird(a)").says(":Mammal(a)");
    }
}

#[test]
fn evidence_that_satisfies_the_constraints_gets_no_remark() {
    let endless = "parent(X,Y), human(Y) :- human(X).\n";
    for text in [
        format!("{ABOVE}! :- above(X,X). ? :- boss(X,Y)."),
        // The facts of the files play no part, and no term of a witness is a constraint's constant.
        format!("{ABOVE}boss(x,x). ! :- boss(X,X). ! :- boss(a,X). ! :- boss(X,Y), X = u, X = v."),
        format!("{endless}! :- human(X), robot(X)."),
    ] {
        let sandbox = Sandbox::with(&[("kb.dlgp", &text)]);
        for command in ["check kb.dlgp -k 2", "bound kb.dlgp --variant bf-r"] {
            let run = sandbox.run(command).exits(1);
            assert!(!run.out.contains("onstraint"), "{}", run.out);
            assert!(!text.contains("boss(a") || !run.out.contains("boss(a"));
        }
    }
    let bounded = check("q(X) :- p(X). ! :- q(X).", 1);
    assert_eq!(
        (bounded.verdict, bounded.violation),
        (Verdict::Bounded, None)
    );
}

#[test]
fn a_chase_that_does_not_end_is_given_up_and_that_is_said() {
    let text = "parent(X,Y), human(Y) :- human(X).\n! :- parent(X,X).";
    let check = check(text, 2);
    assert!(check.violation.is_none() && check.constraints_unsettled);
    let sandbox = Sandbox::with(&[("kb.dlgp", text)]);
    let run = sandbox.run("bound kb.dlgp --variant bf-r");
    run.exits(1).says("did not settle whether");
}

#[test]
fn a_violation_is_found_iff_the_chase_of_the_witness_has_one() {
    let mut compared = [0, 0];
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 4, 4, 2);
        let mut text = random::show(&shape.rules(rng), &[]);
        let forbidden = &shape.rules(rng)[0].body;
        if forbidden.is_empty() {
            continue;
        }
        text += &format!("! :- {}.\n", random::show_atoms(forbidden));
        let check = check(&text, 0);
        let Some(witness) = check.witness else {
            continue;
        };
        text.extend(witness.facts.iter().map(|fact| format!("{fact}. ")));
        let mut options = options(Variant::BfR, 1);
        (options.limits.max_rank, options.limits.max_facts) = (Some(6), Some(300));
        let chase = kbound::chase(&kb(&text), &options).unwrap();
        let is_violated = !chase.violations.is_empty();
        if chase.complete || is_violated {
            let is_found = check.violation.is_some_and(|found| !found.in_loop);
            assert_eq!(is_found, is_violated, "{text}");
            compared[usize::from(is_violated)] += 1;
        }
    }
    assert!(compared.iter().all(|&count| count > 15), "{compared:?}");
}
