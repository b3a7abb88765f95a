//! Rewritings as unions: which queries they have, and what is said when they have no end.

use std::time::Duration;

use crate::support::{Sandbox, kb};
use kbound::{Options, RewriteRequest, Schema};

fn unions(text: &str, request: &RewriteRequest) -> Vec<Vec<String>> {
    let result = kbound::rewrite(&kb(text), request, &Options::default()).unwrap();
    let short = |query: String| query.replace(", ", ",").replace(" :- ", " ");
    let union = |rewriting: kbound::Rewriting| {
        assert!(
            rewriting.complete && rewriting.size == rewriting.ucq.len(),
            "{text}"
        );
        rewriting.ucq.into_iter().map(short).collect()
    };
    result.rewritings.into_iter().map(union).collect()
}

/// Rules with a query, and under them the union, worked out by hand.
const CASES: &str = "
parent(Y,X), human(Y) :- human(X). ?(X) :- parent(Y,X), parent(Z,Y).
?(X) parent(Y1,X),parent(Y2,Y1). ?(X) parent(Y1,X),human(Y1). ?(X) human(X).

parent(Y,X), human(Y) :- human(X). ?(X,Y) :- parent(Y,X).
?(X,Y) parent(Y,X).

p(X,Z) :- q(X). ? :- p(X,Y), p(U,Y), r(X), s(U).
?() p(Y1,Y2),p(Y3,Y2),r(Y1),s(Y3). ?() q(Y1),r(Y1),s(Y1).

p(X,Z,W) :- q(X). ? :- p(X,Y,Y).
?() p(Y1,Y2,Y2).

p(X,Z) :- q(X). ? :- p(X,X).
?() p(Y1,Y1).

q(X) :- p(X), a = b. r(X) :- p(X). ?(X) :- r(X).
?(X) r(X). ?(X) p(X).

p(X,X) :- r(X). ? :- p(Y,Z), p(Z,Y).
?() p(Y1,Y2),p(Y2,Y1). ?() r(Y1).

p(X,a) :- q(X). p(X,X) :- r(X). p(b,c) :- . ?(X,Y) :- p(X,Y).
?(X,Y) p(X,Y). ?(X,a) q(X). ?(X,X) r(X). ?(b,c) 0 = 0.

e(X,Z) :- e(X,Y), e(Y,Z). node(X) :- e(X,Y). ?(X) :- node(X).
?(X) node(X). ?(X) e(X,Y1).

buys(X,Y) :- trendy(X), buys(Z,Y). ?(X,Y) :- buys(X,Y).
?(X,Y) buys(X,Y). ?(X,Y) trendy(X),buys(Y1,Y).

a(X) :- c(X). b(X) :- c(X). ?(X) :- a(X), b(X), a(Y).
?(X) a(X),b(X). ?(X) c(X).

p(Z) :- . ? :- p(X).
?() 0 = 0.

?(X) :- p(X), a = b.
";

#[test]
fn queries_have_these_unions() {
    for case in CASES.trim().split("\n\n") {
        let (text, expected) = case.split_once('\n').unwrap_or((case, ""));
        assert_eq!(
            unions(text, &RewriteRequest::default())[0].join(" "),
            expected,
            "{text}"
        );
    }
}

#[test]
fn a_schema_leaves_only_the_branches_over_its_tables() {
    let text = "t(X,Z) :- s(X). t(X,Y) :- old(X,Y). old(X,Z) :- old(X,Y), old(Y,Z). ?(X) :- t(X,Y). ?(X,Y) :- t(X,Y).";
    for schema in ["CREATE TABLE s (id INT);", "s { id : INTEGER }"] {
        let mut request = RewriteRequest::default();
        request.schema = Some(Schema::read_str("schema", schema).unwrap());
        assert_eq!(unions(text, &request), [vec!["?(X) s(X)."], vec![]]);
    }
}

#[test]
fn long_chains_of_rules_and_long_queries_are_no_reason_to_give_up() {
    let chain: String = (0..3000)
        .map(|i| format!("c{i}(X,Z) :- c{}(Y,X).\n", i + 1))
        .collect();
    assert_eq!(
        unions(
            &format!("{chain} ? :- c0(X,Y)."),
            &RewriteRequest::default()
        )[0]
        .len(),
        3001
    );
    let counter: String = (0..50)
        .map(|i| format!("p(X,n{i}) :- e(X,Y), p(Y,n{}).\n", i + 1))
        .collect();
    assert_eq!(
        unions(
            &format!("{counter} ?(X) :- p(X,n0)."),
            &RewriteRequest::default()
        )[0]
        .len(),
        51
    );
}

#[test]
fn pieces_are_not_tried_in_every_combination() {
    let path: Vec<String> = (0..40).map(|i| format!("r(X{i},X{})", i + 1)).collect();
    let all: Vec<String> = (0..30).map(|i| format!("a{i}(X)")).collect();
    let (path, all) = (path.join(","), all.join(","));
    for (text, size) in [
        (format!("r(X,Y) :- r(X,X), s(X,Y). ? :- {path}."), 1),
        (
            format!("{all} :- c(X). {all} :- b(X), c(X). ?(X) :- {all}."),
            2,
        ),
    ] {
        assert_eq!(unions(&text, &RewriteRequest::default())[0].len(), size);
    }
}

/// No union ends for `e`, and neither does the search for Datalog.
const ENDLESS: &str = "[steps] e(X,Z) :- e(X,Y), e(Y,Z). a(X) :- b(X).
next(N,M), k(M) :- k(N). e(Y,M) :- e(X,N), up(X,Y), next(N,M). e(Y,N) :- e(X,M), down(X,Y), next(N,M).
[paths] ?(X,Y) :- e(X,Y). [members] ?(X) :- a(X). [loop] ! :- a(X), c(X).";

#[test]
fn a_query_without_an_end_is_marked_and_holds_up_no_other() {
    let sandbox = Sandbox::with(&[("kb.dlgp", ENDLESS)]);
    let run = sandbox
        .run("rewrite kb.dlgp --json")
        .exits(3)
        .says("it was given up")
        .says("rule 1 [steps] (kb.dlgp:1)");
    let [paths, members] = [0, 1].map(|number| run.json()["rewritings"][number].clone());
    assert_eq!(
        (&paths["complete"], &paths["stopped"]),
        (&false.into(), &"timeout".into())
    );
    assert_eq!(paths["blame"][0], 1);
    assert!((2..=10_000).contains(&paths["size"].as_u64().unwrap()));
    let expected = serde_json::json!({"query": "members", "complete": true, "size": 2, "steps": 1, "ucq": ["?(X) :- a(X).", "?(X) :- b(X)."]});
    assert_eq!(members, expected);

    let sql = sandbox
        .run("rewrite kb.dlgp --to sql --timeout 0")
        .exits(3)
        .out;
    assert!(
        sql.starts_with("-- paths\n-- INCOMPLETE") && sql.contains("FROM \"e\" AS t1"),
        "{sql}"
    );
    let dlgp = sandbox.run("rewrite kb.dlgp --timeout 0").exits(3).out;
    assert!(
        dlgp.contains("% INCOMPLETE") && dlgp.contains("[paths] ?(X, Y) :- e(X, Y)."),
        "{dlgp}"
    );
}

#[test]
fn a_cancelled_rewriting_is_not_complete() {
    let mut options = Options::default();
    options.limits.timeout = Some(Duration::from_secs(600));
    options.monitor.cancel();
    let result = kbound::rewrite(&kb(ENDLESS), &RewriteRequest::default(), &options).unwrap();
    assert!(
        result
            .rewritings
            .iter()
            .all(|rewriting| !rewriting.complete && rewriting.size > 0)
    );
}

#[test]
fn the_command_chooses_queries_and_loses_nothing() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", ENDLESS),
        ("facts.dlgp", "b(ann)."),
        ("s.sql", "CREATE TABLE b (x TEXT);"),
    ]);
    let run = sandbox
        .run("rewrite kb.dlgp facts.dlgp --query members --constraints -o out.dlgp")
        .exits(0);
    assert_eq!(run.says("the files have 1 fact").out, "");
    let answered = sandbox.run("chase out.dlgp facts.dlgp").exits(0);
    answered
        .says("Query members: 1 answer")
        .says("Query loop: no answer");
    sandbox
        .run("rewrite kb.dlgp --query members -o out.dlgp")
        .exits(2)
        .says("--overwrite");
    sandbox
        .run("rewrite kb.dlgp --schema s.sql -o s.sql --overwrite")
        .exits(2)
        .says("replace the input");
    sandbox
        .run("rewrite kb.dlgp --query path")
        .exits(2)
        .says("no query is named `path`; the files have paths, members");
    sandbox
        .run("rewrite facts.dlgp")
        .exits(2)
        .says("there is no query");
    sandbox
        .run("rewrite kb.dlgp --to dlgp --dialect sqlite")
        .exits(2);
    sandbox
        .run("check facts.dlgp -k 1")
        .exits(0)
        .says("kbound rewrite");
}

/// Bounded, and with a rewriting that is too large to finish.
fn bounded_rules() -> String {
    let rules = |i: usize| {
        format!(
            "has(X,a) :- has(X,s{i}), has(X,q{i}). has(X,b) :- has(X,t{i}), has(X,q{i}).
            has(X,c{i}) :- has(X,a), has(X,b), has(X,r{i}).\n"
        )
    };
    (1..=24).map(rules).collect()
}

#[test]
fn a_rewriting_under_bounded_rules_is_not_doubted() {
    let rules = bounded_rules()
        + "e(X,Z) :- e(X,Y), e(Y,Z). top(X,Y) :- has(X,Y). top(X,X) :- f(X,Y), g(Y).
        next(N,M), k(M) :- k(N). e(Y,M) :- e(X,N), up(X,Y), next(N,M). e(Y,N) :- e(X,M), down(X,Y), next(N,M).
        ?(X) :- has(X,Y), has(Y,X). ?(X,Y) :- e(X,Y). ?(X) :- top(X,Y), top(Y,X).";
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules)]);
    for (query, reason) in [
        ("q1", "It is finite, as the rules that it uses are sticky"),
        ("q2", "There may be no finite rewriting"),
        ("q3", "It is finite, as the rules that it uses are bounded"),
    ] {
        let command = format!("rewrite kb.dlgp --to sql --timeout 2 --query {query}");
        sandbox.run(&command).exits(3).says(reason);
    }
}
