//! Witness files, explanations, violated constraints and reports.

use std::collections::BTreeMap;

use crate::support::random::{self, Shape, seeds};
use crate::support::{Sandbox, kb, options, ranked};
use fastrand::Rng;
use kbound::{Fact, Variant};
use serde_json::{Value, json};

const CHAIN: &str = "@prefix e: <http://e/>\n[first] e:q(X,Z) :- e:p(X).\n[second] e:r(Z) :- e:q(X,Z).\n[third] e:s(X,W) :- e:r(X).";

#[test]
fn a_witness_is_shown_in_the_files_own_words_and_saved() {
    let sandbox = Sandbox::with(&[("kb.dlgp", CHAIN)]);
    let run = sandbox
        .run("check kb.dlgp -k 2 --witness w.json")
        .exits(1)
        .says("Rank 2:\n  e:r(_:n1)  by rule 2 [second] from e:q(a, _:n1)");
    assert!(run.out.starts_with("not-bounded"));
    let steps = json!([
        {"rule": 1, "rank": 1, "binding": {"X": "a", "Z": "_:n1"}},
        {"rule": 2, "rank": 2, "binding": {"X": "a", "Z": "_:n1"}},
        {"rule": 3, "rank": 3, "binding": {"W": "_:n2", "X": "_:n1"}},
    ]);
    let rules = json!({
        "1": "<http://e/q>(X, Z) :- <http://e/p>(X).",
        "2": "<http://e/r>(Z) :- <http://e/q>(X, Z).",
        "3": "<http://e/s>(X, W) :- <http://e/r>(X).",
    });
    let saved: Value = serde_json::from_str(&sandbox.read("w.json")).unwrap();
    assert_eq!(
        saved,
        json!({"version": 1, "variant": "bf-r", "depth": 3, "facts": [["<http://e/p>", "a"]], "steps": steps, "rules": rules})
    );
    sandbox.run("verify kb.dlgp --witness w.json").exits(0);
    sandbox
        .run("check kb.dlgp -k 1 --witness w.json")
        .exits(2)
        .says("--overwrite");
    sandbox
        .run("check kb.dlgp -k 3 --witness none.json")
        .exits(0)
        .says("longest chain");
    assert!(!sandbox.path("none.json").exists());
}

#[test]
fn a_damaged_witness_names_the_first_step_that_fails() {
    let sandbox = Sandbox::with(&[("kb.dlgp", CHAIN)]);
    let witness = sandbox.run("check kb.dlgp -k 2 --json").json()["witness"].clone();
    for (pointer, value, exit, message) in [
        (
            "/facts",
            json!([]),
            1,
            "Step 1 fails: rule 1 [first] needs e:p(a), which is not there",
        ),
        (
            "/facts",
            json!([["<http://e/p>", "a"], ["<http://e/q>", "a", "b"]]),
            1,
            "Step 1 fails: this trigger of rule 1 [first] is not applicable",
        ),
        (
            "/steps/1/rank",
            json!(3),
            1,
            "Step 2 fails: this trigger of rule 2 [second] has rank 2",
        ),
        ("/steps/1/rank", json!(4_000_000_000_u32), 1, "Step 2 fails"),
        (
            "/steps/1/rule",
            json!(9),
            1,
            "Step 2 fails: there is no rule 9",
        ),
        (
            "/steps/1/binding",
            json!({"X": "a"}),
            1,
            "Step 2 fails: the binding lacks the variable Z",
        ),
        (
            "/steps/2/binding/W",
            json!("_:n1"),
            1,
            "Step 3 fails: _:n1 stands for an existential variable",
        ),
        (
            "/steps/2/binding/W",
            json!("b"),
            1,
            "Step 3 fails: b stands for an existential variable",
        ),
        ("/depth", json!(4), 1, "its steps reach depth 3, not 4"),
        ("/variant", json!("core"), 1, "facts only"),
        ("/version", json!(2), 2, "format version 2"),
        ("/facts", json!([[]]), 2, "an atom needs a predicate"),
    ] {
        let mut damaged = witness.clone();
        *damaged.pointer_mut(pointer).unwrap() = value;
        sandbox.write("w.json", damaged.to_string());
        sandbox
            .run("verify kb.dlgp --witness w.json")
            .exits(exit)
            .says(message);
    }
}

#[test]
fn a_witness_holds_only_for_the_variants_whose_derivation_it_is() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "q(X) :- p(X). r(X) :- q(X). r(X) :- p(X).")]);
    let witness = sandbox
        .run("check kb.dlgp -k 1 --variant o --json")
        .exits(1)
        .out;
    for (variant, exit) in [("o", 0), ("r", 0), ("bf-o", 1), ("bf-r", 1)] {
        sandbox.write(
            "w.json",
            witness.replace("\"o\"", &format!("\"{variant}\"")),
        );
        sandbox.run("verify kb.dlgp --witness w.json").exits(exit);
    }
}

#[test]
fn a_stored_witness_of_version_one_still_verifies() {
    let (rules, json) = (
        include_str!("../../examples/transitive.dlgp"),
        include_str!("../../examples/transitive.witness.json"),
    );
    let witness = kbound::Witness::from_json(json).unwrap();
    assert_eq!(
        (
            witness.version,
            kbound::verify(&kb(rules), &witness, &options(Variant::O, 1)).valid
        ),
        (1, Some(true))
    );
}

#[test]
fn an_explanation_is_a_derivation_with_the_ranks_of_the_chase() {
    let mut steps = 0;
    for seed in seeds(600) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 5, 5, 3);
        let text = random::show(&shape.rules(rng), &shape.facts(rng, 8, 4));
        let variant = [
            Variant::BfO,
            Variant::BfSo,
            Variant::BfR,
            Variant::R,
            Variant::BfE,
        ][seed as usize % 5];
        let (kb, mut options) = (kb(&text), options(variant, 1 + seed as usize % 3));
        (options.limits.max_rank, options.limits.max_facts) = (Some(4), Some(120));
        let atoms = ranked(&kb, &options);
        let wanted = atoms
            .keys()
            .nth(rng.usize(..atoms.len()))
            .filter(|_| rng.bool());
        let why = kbound::explain(&kb, wanted, &options).unwrap();
        let mut known: BTreeMap<Fact, u32> =
            why.facts.iter().map(|fact| (fact.clone(), 0)).collect();
        for step in &why.steps {
            let (support, output) = step.atoms(&kb).unwrap();
            assert_eq!(
                1 + support.iter().map(|atom| known[atom]).max().unwrap_or(0),
                step.rank,
                "{variant}:\n{text}"
            );
            known.extend(
                output
                    .into_iter()
                    .filter(|atom| atoms[atom] == step.rank)
                    .map(|atom| (atom, step.rank)),
            );
        }
        assert!(
            known.iter().all(|(atom, rank)| atoms[atom] == *rank),
            "{variant}:\n{text}"
        );
        assert_eq!(
            why.rank,
            Some(wanted.map_or(why.chase.depth, |atom| atoms[atom]))
        );
        assert_eq!(why.rank, Some(known[why.fact.as_ref().unwrap()]));
        options.workers = 1;
        assert_eq!(why, kbound::explain(&kb, wanted, &options).unwrap());
        steps += why.steps.len();
    }
    assert!(steps > 200, "{steps}");
}

#[test]
fn explain_tells_derived_from_absent_from_unknown() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", &format!("{CHAIN} e:p(e:a). e:p(e:b).")),
        ("endless.dlgp", "p(a,b). p(Y,Z) :- p(X,Y)."),
    ]);
    sandbox
        .run("explain kb.dlgp")
        .exits(0)
        .says("has rank 3 in the bf-r chase, from 1 fact by 3 triggers")
        .says("with X = e:");
    sandbox
        .run("explain kb.dlgp --fact e:p(e:b)")
        .exits(0)
        .says("it is a fact");
    sandbox
        .run("explain kb.dlgp --fact e:r(e:b)")
        .exits(1)
        .says("not derived");
    sandbox
        .run("explain endless.dlgp --fact p(b,a) --max-rank 3")
        .exits(3)
        .says("up to rank 3");
    sandbox
        .run("explain kb.dlgp --fact e:p(")
        .exits(2)
        .says("--fact");
    sandbox
        .run("explain kb.dlgp --variant core")
        .exits(2)
        .says("no chase graph");
    assert_eq!(
        sandbox
            .run("explain kb.dlgp --dot")
            .exits(0)
            .out
            .matches(" -> ")
            .count(),
        3
    );
}

#[test]
fn a_violated_constraint_comes_with_its_facts() {
    let sandbox = Sandbox::with(&[(
        "kb.dlgp",
        "p(a). p(b). owns(X,Y) :- p(X).\n[lonely] ! :- owns(X,Y), p(X), X = a.\n! :- owns(X,X).\n! :- a = b.\n? :- owns(b,Y). ?(X,Y) :- owns(X,Y).",
    )]);
    let result = sandbox.run("chase kb.dlgp --json").exits(1).json();
    let [violation] = &result["violations"].as_array().unwrap()[..] else {
        panic!("{result}")
    };
    assert_eq!(
        json!([
            violation["constraint"],
            violation["line"],
            violation["count"],
            violation["facts"][1]
        ]),
        json!(["lonely", 2, 1, ["p", "a"]])
    );
    assert_eq!(
        result["answers"],
        json!([{"query": "q1", "rows": [[]]}, {"query": "q2", "rows": []}])
    );
    assert_eq!(result["ranks"], json!([2, 2]));
}

#[test]
fn reports_are_self_contained_and_keep_names_as_text() {
    let rules = "[<script>alert] q(X,\"<img src=x> & \\\\N\\\"\") :- p(X). r(Y) :- q(X,Y). p(a). ?(Y) :- r(Y).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
    for (command, shows) in [
        ("check kb.dlgp -k 1", "class=\"atom goal\""),
        ("bound kb.dlgp", "<td class=\"tight\">2</td>"),
        ("chase kb.dlgp", "Query q1"),
        ("explain kb.dlgp", "rank 2</text>"),
    ] {
        assert!(
            sandbox
                .run(&format!("{command} --report page.html --overwrite"))
                .code
                < 2
        );
        let page = sandbox.read("page.html");
        assert!(
            page.contains(shows)
                && page.contains("class=\"bar\"")
                && page.contains("&lt;img src=x&gt; &amp;"),
            "{page}"
        );
        assert!(
            ["<script", "<img", "<link", "url(", "href"]
                .iter()
                .all(|unwanted| !page.contains(unwanted)),
            "{page}"
        );
    }
    sandbox
        .run("explain kb.dlgp --dot")
        .says(r#"[label="r(\"<img src=x> &amp; \\\\N\\\"\")""#);
}

#[test]
fn verify_checks_every_witness_in_the_json_of_a_command() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "q(X) :- p(X). r(X) :- q(X)."),
        ("none.dlgp", "p(a)."),
    ]);
    let verify = |json: &str| {
        sandbox.write("out.json", json);
        sandbox.run("verify kb.dlgp --witness out.json")
    };
    for (command, witnesses) in [("check -k 1", 1), ("bound", 6), ("analyze", 6)] {
        let run = verify(&sandbox.run(&format!("{command} kb.dlgp --json")).out).exits(0);
        assert_eq!(run.out.matches("reaches rank 2").count(), witnesses);
    }
    let mut bounds = sandbox.run("bound kb.dlgp --json").json();
    bounds["bounds"][0]["witness"] = json!(null);
    verify(&bounds.to_string()).exits(0);
    bounds["bounds"][3]["witness"]["depth"] = json!(3);
    verify(&bounds.to_string()).exits(1).says("For bf-so: ");
    bounds["bounds"][5]["witness"]["version"] = json!(2);
    verify(&bounds.to_string())
        .exits(2)
        .says("format version 2");
    for command in ["check kb.dlgp -k 2", "bound none.dlgp"] {
        let json = sandbox.run(&format!("{command} --json")).out;
        verify(&json).exits(2).says("this holds no witness");
    }
}
