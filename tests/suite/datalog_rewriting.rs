//! Rewritings into Datalog where invented values lie on chains of properties, against the chase.

use std::collections::BTreeSet;

use fastrand::Rng;
use kbound::{KnowledgeBase, Options, RewriteRequest, Variant};

use crate::support::random::seeds;
use crate::support::{Sandbox, options};

type Rows = BTreeSet<Vec<String>>;

fn kb(text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.read_str("kb.dlgp", text).unwrap();
    kb
}

/// Of the one query, if the search ends.
fn datalog(program: &str) -> Option<String> {
    let mut request = RewriteRequest::default();
    request.forced_datalog = Some(1 << 21);
    let result = kbound::rewrite(&kb(program), &request, &Options::default());
    let rewriting = result.unwrap().rewritings.remove(0);
    rewriting.complete.then(|| rewriting.ucq.join("\n"))
}

/// Of all queries together, with whether the chase has ended.
fn answers(text: &str, max_rank: u32) -> (Rows, bool) {
    let mut options = options(Variant::BfSo, 1);
    options.limits.max_rank = Some(max_rank);
    options.limits.max_facts = Some(20_000);
    let chase = kbound::chase(&kb(text), &options).unwrap();
    let rows = chase.answers.iter().flat_map(|it| it.rows.iter().cloned());
    (rows.collect(), chase.complete)
}

fn pairs(program: &str, facts: &str) -> Vec<String> {
    let (rows, has_ended) = answers(&(datalog(program).unwrap() + facts), 100);
    assert!(has_ended);
    assert_eq!(rows, answers(&format!("{program}{facts}"), 12).0);
    rows.iter().map(|row| row.join(" ")).collect()
}

/// Each whole has a part that is a whole again.
const WHOLES: &str = "has(X,N), whole(N) :- whole(X). has(X,Z) :- has(X,Y), has(Y,Z).";

#[test]
fn a_path_to_a_null_may_have_any_start() {
    let program = format!(
        "{WHOLES} sees(X,Z) :- sees(X,Y), has(Y,Z). sees(X,Z) :- near(X,Y), sees(Y,Z).
        meets(X,Z) :- sees(X,Y), has(Z,Y). ?(X,Y) :- meets(X,Y)."
    );
    let facts = "near(a,b). near(b,c). sees(c,w). whole(w). sees(d,v).";
    assert_eq!(pairs(&program, facts), ["a w", "b w", "c w"]);
}

/// What is run acts on its runner's targets, and on all that comes after them.
const RUNS: &str = "runs(X,Z) :- runs(X,Y), has(Y,Z). acts(Y,Z) :- runs(X,Y), aims(X,Z).
    acts(X,Z) :- acts(X,Y), then(Y,Z). ?(X,Y) :- hits(X,Y).";
const RUNNER: &str = "runs(a,w). whole(w). aims(a,t). then(t,u). then(u,v). runs(b,x). aims(b,t).";

#[test]
fn a_null_that_only_does_what_its_parent_does_adds_nothing() {
    let program = format!("{WHOLES}{RUNS} hits(X,Z) :- runs(X,Y), acts(Y,Z).");
    let expected = ["a t", "a u", "a v", "b t", "b u", "b v"];
    assert_eq!(pairs(&program, RUNNER), expected);
}

#[test]
fn a_null_that_does_more_than_its_parent_adds_answers() {
    let program = format!(
        "has(X,N), gear(N) :- whole(X). {} hits(X,Z) :- runs(X,Y), acts(Y,Z).",
        RUNS.replace("aims(X,Z)", "aims(X,Z), gear(Y)")
    );
    assert_eq!(pairs(&program, RUNNER), ["a t", "a u", "a v"]);
}

#[test]
fn an_answer_may_be_told_apart_though_a_null_can_get_there() {
    let rules = "p(X,N) :- a(X). p(X,Z) :- p(X,Y), p(Y,Z).";
    let sandbox = Sandbox::with(&[
        ("answer.dlgp", &format!("{rules} ?(X,Y) :- p(X,Y), X != Y.")),
        ("other.dlgp", &format!("{rules} ?(X) :- p(X,Y), X != Y.")),
        ("facts.dlgp", "a(u). p(v,w). p(w,v)."),
    ]);
    sandbox
        .run("rewrite other.dlgp")
        .exits(2)
        .says("cannot test Y");
    sandbox.run("rewrite answer.dlgp -o out.dlgp").exits(0);
    let answers = sandbox.run("chase out.dlgp facts.dlgp --json").json()["answers"].clone();
    assert_eq!(
        answers[0]["rows"],
        serde_json::json!([["v", "w"], ["w", "v"]])
    );
}

const GENERATORS: [&str; 6] = [
    "r(X,N), A(N) :- A(X).",
    "r(X,N), B(N) :- A(X).",
    "r(N,X), B(N) :- A(X).",
    "r(X,N), s(N,Y) :- e(X,Y).",
    "r(X,N), s(N,M), B(M) :- A(X).",
    "r(1,N), B(N) :- A(X).",
];

const CHAINS: [&str; 12] = [
    "r(X,Z) :- r(X,Y), r(Y,Z).",
    "r(X,Z) :- r(X,Y), e(Y,Z).",
    "r(X,Z) :- e(X,Y), r(Y,Z).",
    "r(X,Z) :- r(X,Y), s(Y,Z).",
    "r(X,Z) :- s(X,Y), r(Y,Z).",
    "r(X,Z) :- s(X,Y), t(Y,Z).",
    "r(Y,Z) :- s(X,Y), e(X,Z).",
    "r(X,Z) :- s(X,Y), t(Z,Y).",
    "r(X,Z) :- s(X,Y), B(Y), t(Y,Z).",
    "r(X,Y) :- s(Y,X).",
    "A(X) :- r(X,Y), B(Y).",
    "r(X,2) :- s(X,Y).",
];

fn instance(patterns: &[&str], rng: &mut Rng) -> String {
    let mut text = patterns[rng.usize(..patterns.len())].to_owned();
    for (names, stem) in [("rst", "p"), ("AB", "k")] {
        for name in names.chars() {
            let predicate = format!("{stem}{}(", rng.usize(..names.len()));
            text = text.replace(&format!("{name}("), &predicate);
        }
    }
    text + "\n"
}

fn facts(rng: &mut Rng) -> String {
    let patterns = ["r(X,Y).", "e(X,Y).", "e(X,Y).", "A(X).", "A(X)."];
    let fact = |_| {
        let fact = instance(&patterns, rng).replace('X', &rng.u8(..6).to_string());
        fact.replace('Y', &rng.u8(..6).to_string())
    };
    (0..7).map(fact).collect()
}

#[test]
fn the_datalog_has_the_answers_of_the_chase() {
    let (mut through_nulls, seeds) = (0, seeds(400));
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let chains: String = (0..rng.usize(3..7))
            .map(|_| instance(&CHAINS, rng))
            .collect();
        let without_nulls = chains + "?(X,Y) :- p0(X,Y).\n";
        let program = instance(&GENERATORS, rng) + &without_nulls;
        let Some(datalog) = datalog(&program) else {
            continue;
        };
        for _ in 0..4 {
            let facts = facts(rng);
            let (found, _) = answers(&format!("{datalog}{facts}"), 100);
            let (certain, _) = answers(&format!("{program}{facts}"), 24);
            assert_eq!(found, certain, "seed {seed}:\n{program}{facts}\n{datalog}");
            let (plain, _) = answers(&format!("{without_nulls}{facts}"), 100);
            through_nulls += u64::from(plain != certain);
        }
    }
    assert!(through_nulls > seeds.end / 4, "{through_nulls}");
}
