//! Queries in SPARQL. `python/tests/test_sparql.py` compares their answers with rdflib's.

use kbound::{KnowledgeBase, Options, Variant};

use crate::support::Sandbox;

const FACTS: &str = r#"
    part(a,b). part(b,c). part(c,a). part(c,d). near(d,e). big(a). big(e).
    size(a,1). size(b,1.0). size(c,-2). size(d,"x"). size(e,true).
    owner(X,Y), person(Y) :- big(X)."#;

fn read(query: &str) -> Result<KnowledgeBase, kbound::Error> {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR);
    kb.read_str("facts.dlgp", FACTS)?.read_str("q.rq", query)?;
    Ok(kb)
}

fn answers(query: &str) -> String {
    let chase = kbound::chase(&read(query).unwrap(), &Options::default()).unwrap();
    assert_eq!(chase.answers[0].query, "q");
    let rows = chase.answers[0].rows.iter();
    rows.map(|row| format!("({})", row.join(" "))).collect()
}

#[test]
fn patterns_paths_and_filters_give_the_certain_answers() {
    for (pattern, expected) in [
        ("?x <owner> [ a <person> ]", "(a)(e)"),
        ("?x <owner> ?y", ""),
        (
            "?z <size> -2 . ?z <part> ?x FILTER(sameTerm(?x, <d>))",
            "(c d)",
        ),
        ("{ ?x a <big> } UNION { ?x <near> [] }", "(a)(d)(e)"),
        ("VALUES ?x { <a> <b> } ?x a <big>", "(a)"),
        ("VALUES ?x { }", ""),
        ("<d> (<part>|<near>)+ ?x", "(e)"),
        ("?x <near>* <e>", "(d)(e)"),
        ("<z> <part>? ?x", "(z)"),
        ("?x <near>* ?y . ?y a <big>", "(a a)(d e)(e e)"),
        ("?x <part>+ ?x", "(a)(b)(c)"),
        ("<e> (^<near>/^<part>?)+ ?x", "(c)(d)"),
        ("?x <size> ?n FILTER(?n = 1)", "(a 1)(b 1.0)"),
        (
            "?x <size> ?n FILTER(?n < -1 || ?n = 'x')",
            "(c -2)(d \"x\")",
        ),
        ("?x <size> ?n FILTER(?n = true)", "(e true)"),
        ("?x a <big> FILTER(!(?x IN (<a>, <b>)))", "(e)"),
        (
            "?n ^<size> <c> . VALUES ?x { <a> } FILTER(?n < 0)",
            "(-2 a)",
        ),
        ("?x a <big> FILTER(?x IN ())", ""),
    ] {
        let query = format!("SELECT * {{ {pattern} }}");
        assert_eq!(answers(&query), expected, "{pattern}");
    }
    assert_eq!(answers("ASK { <a> <part>+/<near>/<owner> ?y }"), "()");
    assert_eq!(answers("ASK { <d> <part>+ ?y }"), "");
}

#[test]
fn the_rest_is_refused_by_name_at_its_place() {
    // `§` marks the place.
    for (marked, name) in [
        (
            "ASK { ?x <p> 'optional' §OPTIONAL { ?x <q> ?y } }",
            "OPTIONAL",
        ),
        ("ASK { ?x <p> ?y §minus { ?x <q> ?y } }", "MINUS"),
        ("ASK { §SERVICE <x:s> { ?x <q> ?y } }", "SERVICE"),
        ("ASK { §GRAPH <g> { ?x <q> ?y } }", "GRAPH"),
        ("ASK §FROM <g> { ?x <q> ?y }", "FROM"),
        ("ASK { §BIND(1 AS ?x) }", "BIND"),
        ("SELECT (§COUNT(*) AS ?n) { ?x <p> ?y }", "aggregate"),
        ("SELECT * { { §SELECT ?x { ?x <p> ?y } } }", "subquery"),
        ("SELECT * { ?x <p> ?y } §LIMIT 1", "LIMIT"),
        ("ASK { ?x §!<p> ?y }", "negated property set"),
        ("ASK { ?x <p> ?y FILTER §regex(?y, 'a') }", "REGEX"),
        ("ASK { ?x <p> ?y FILTER(!§(?y < 1)) }", "opposite"),
        ("ASK { ?x <p> ?y { FILTER(§?y = 1) } }", "unbound"),
        ("SELECT ?p { ?x §?p ?y }", "as a predicate"),
        ("SELECT ?c { ?x a §?c }", "as a class"),
        ("SELECT §?y { { ?x <p> ?y } UNION { ?x a <c> } }", "unbound"),
        (
            "ASK { { ?x <p> §?y } UNION { ?x a <c> } ?y a <d> }",
            "join on ?y",
        ),
        ("ASK { ?x <p>* §?y }", "length zero"),
        ("§CONSTRUCT WHERE { ?x <p> ?y }", "CONSTRUCT"),
        ("§DESCRIBE <a>", "DESCRIBE"),
        ("§INSERT DATA { <a> <p> <b> }", "update"),
        ("ASK { ?x §ex:p ?y }", "`ex:` is not declared"),
    ] {
        let column = marked.find('§').unwrap() + 1;
        let query = format!("# OPTIONAL\n{}", marked.replace('§', ""));
        let error = read(&query).unwrap_err().to_string();
        let is_placed = error.starts_with(&format!("q.rq:2:{column}: "));
        assert!(is_placed && error.contains(name), "{marked}\n{error}");
    }
}

#[test]
fn what_may_differ_from_sparql_gets_a_warning() {
    let warnings = |rest: &str| {
        let query = format!("SELECT * {{ ?x <size> ?m . ?y <size> ?n {rest}");
        read(&query).unwrap().warnings().len()
    };
    for rest in [
        "FILTER(?m != ?n) }",
        "FILTER(?m < ?n) }",
        "FILTER(?m != 1) }",
        "} ORDER BY ?x",
    ] {
        assert_eq!(warnings(rest), 1, "{rest}");
    }
    assert_eq!(warnings("FILTER(?x != ?y && ?m >= 1) }"), 0);
}

#[test]
fn large_queries_are_not_multiplied_out_or_are_refused() {
    let unions = "{ ?x a <big> } UNION { ?x <near> [] } ".repeat(40);
    assert_eq!(answers(&format!("SELECT * {{ {unions} }}")), "(a)(d)(e)");
    let long = format!("ASK {{ <a> (<p>{})+ ?y }}", "/<p>".repeat(4900));
    assert!(read(&long).is_ok());
    let cases = format!("ASK {{ ?x <p> ?y FILTER({}?y=1) }}", "?y=2||".repeat(1900));
    assert!(read(&cases).is_ok());
    for (query, cause) in [
        (format!("ASK {{ FILTER {}", "regex(".repeat(25)), "calls"),
        (format!("ASK {}", "{".repeat(100)), "nested"),
        (
            format!("ASK {{ {} }}", "?x <p> ?y . ".repeat(5000)),
            "tokens",
        ),
    ] {
        assert!(read(&query).unwrap_err().to_string().contains(cause));
    }
}

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("r.dlgp", "part(X,Y) :- piece(X,Y)."),
        ("f.dlgp", "piece(a,b). piece(b,c)."),
        ("above.rq", "SELECT ?whole { <a> <part>+ ?whole }"),
        (
            "plain.sparql",
            "SELECT ?x { ?x <part> ?y FILTER(?x = <a>) }",
        ),
        (
            "either.rq",
            "SELECT ?x { { ?x <part> [] } UNION { ?x a <big> } }",
        ),
    ])
}

#[test]
fn helpers_are_in_no_result() {
    let sandbox = sandbox();
    let chase = "chase r.dlgp f.dlgp above.rq plain.sparql -o out.dlgp --answers found";
    sandbox.run(chase).exits(0);
    assert!(!sandbox.read("out.dlgp").contains("urn:"));
    assert_eq!(sandbox.read("found/above.csv"), "whole\nb\nc\n");
    assert_eq!(sandbox.read("found/plain.csv"), "x\na\n");
    let watch = sandbox.feed("watch r.dlgp f.dlgp above.rq", "+piece(c,d).\ncommit\n");
    assert!(!watch.exits(0).says("  + d").out.contains("urn:"));
    let explain = sandbox.run("explain r.dlgp f.dlgp above.rq");
    assert!(!explain.exits(0).out.contains("urn:"));
}

#[test]
fn helpers_count_in_no_total() {
    let sandbox = sandbox();
    for flags in [
        "--workers 1",
        "--workers 3",
        "--variant r",
        "--variant core",
    ] {
        let run = sandbox.run(&format!(
            "chase r.dlgp f.dlgp above.rq either.rq --json {flags}"
        ));
        let chase: kbound::Chase = serde_json::from_str(&run.exits(0).out).unwrap();
        assert_eq!(
            (chase.ranks, chase.depth, chase.derived),
            (vec![2, 2], 1, 2)
        );
    }
    for workers in [1, 3] {
        let command = format!("watch r.dlgp f.dlgp above.rq --json --workers {workers}");
        let commits = "+piece(c,d).\ncommit\n-piece(a,b).\ncommit\n+piece(a,b).\ncommit\n";
        let out = sandbox.feed(&command, commits).exits(0).out;
        let ranks = out.lines().map(|line| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["ranks"].to_string()
        });
        assert_eq!(Vec::from_iter(ranks), ["[2,2]", "[3,3]", "[2,2]", "[3,3]"]);
    }
}

#[test]
fn helpers_count_in_no_verdict_and_no_depth() {
    let sandbox = sandbox();
    sandbox.run("check r.dlgp above.rq -k 1").exits(0);
    let depth =
        |file: &str, name: &str| sandbox.run(&format!("depth r.dlgp {file} --query {name} --json"));
    assert_eq!(
        depth("plain.sparql", "plain").json()["depths"][0]["upper"],
        1
    );
    depth("above.rq", "above")
        .exits(3)
        .says("is a recursion by itself");
    let chase = sandbox.run("chase r.dlgp f.dlgp above.rq --until-answered");
    chase.exits(0).says("runs as usual").says("2 answers");
}

const LEVELS: &str = "b(X) :- a(X). c(X) :- b(X). d(X) :- c(X).
    walk(X) :- next(X,Y), walk(Y). link(X,Y) :- next(X,Y). one(k) :- d(X).";

#[test]
fn a_union_has_the_depth_of_all_its_answers() {
    let sandbox = Sandbox::with(&[("r.dlgp", LEVELS)]);
    for (pattern, expected) in [
        ("{ ?x <link> [] } UNION { ?x a <d> }", Some(3)),
        ("{ ?x a <a> } UNION { ?x <next> [] }", Some(0)),
        // Each branch is a short cut for the next.
        (
            "{ ?x a <b> } UNION { ?x a <c> } UNION { ?x a <d> }",
            Some(1),
        ),
        ("{ ?x a <walk> } UNION { ?x <link> [] }", Some(1)),
        ("{ ?x a <walk> } UNION { ?x a <b> }", None),
        ("VALUES ?x { <k> <m> } ?x a <walk>", None),
        ("VALUES ?x { <k> <m> } ?x a <one>", Some(4)),
        ("VALUES ?x { <l> <m> } ?x a <one>", Some(0)),
        ("?x a <one> FILTER(?x IN (<k>, <m>))", Some(4)),
        ("VALUES ?x { <k> <m> }", Some(0)),
        ("VALUES ?x { } ?x a <walk>", Some(0)),
        ("?x (<link>|^<next>)/<next> []", Some(1)),
        ("<k> <link>? ?x", Some(1)),
        ("?x <next>? ?y . ?y a <c>", Some(2)),
    ] {
        sandbox.write("q.rq", format!("SELECT ?x {{ {pattern} }}"));
        let run = sandbox.run("depth r.dlgp q.rq --query q --json");
        let entry = &run.json()["depths"][0];
        match expected {
            Some(depth) => assert_eq!([&entry["lower"], &entry["upper"]], [depth; 2], "{pattern}"),
            None => assert_eq!(entry["unbounded"], true, "{pattern}"),
        }
        if expected != Some(0) {
            sandbox.write("found.json", &run.out);
            let flag = expected.map_or("--proof", |_| "--witness");
            let verify = format!("verify r.dlgp q.rq {flag} found.json");
            sandbox.run(&verify).exits(0);
        }
    }
}

#[test]
fn evidence_for_one_branch_is_none_for_a_union() {
    let sandbox = Sandbox::with(&[("r.dlgp", LEVELS)]);
    for (class, short_cut, flag) in [
        ("d", "a <a>", "--witness"),
        ("walk", "<next> []", "--proof"),
    ] {
        sandbox.write("q.rq", format!("SELECT ?x {{ ?x a <{class}> }}"));
        let run = sandbox.run("depth r.dlgp q.rq --query q --json");
        sandbox.write("found.json", &run.out);
        let union = format!("SELECT ?x {{ {{ ?x a <{class}> }} UNION {{ ?x {short_cut} }} }}");
        sandbox.write("q.rq", &union);
        let verify = format!("verify r.dlgp q.rq {flag} found.json");
        sandbox.run(&verify).exits(1);
    }
}

#[test]
fn a_union_is_in_no_certificate() {
    let union = "SELECT ?x { { ?x a <d> } UNION { ?x a <b> } }";
    let sandbox = Sandbox::with(&[("r.dlgp", LEVELS), ("q.rq", "SELECT ?x { ?x a <b> }")]);
    sandbox
        .run("depth r.dlgp q.rq --query q --certificate old.json")
        .exits(0);
    sandbox.write("q.rq", union);
    sandbox
        .run("verify r.dlgp q.rq --certificate old.json")
        .exits(1);
    let run =
        sandbox.run("depth r.dlgp q.rq --query q --predicate c --certificate new.json --json");
    let depths = &run.json()["depths"];
    assert_eq!(
        [&depths[0]["certified"], &depths[1]["certified"]],
        [true, false]
    );
}

#[test]
fn a_union_beyond_the_paper_or_too_large_has_no_depth() {
    let sandbox = Sandbox::with(&[("r.dlgp", "b(X) :- a(X), not c(X).")]);
    let many = (0..10).map(|n| format!("?x <p{n}>|<q{n}> [] . "));
    for (pattern, cause) in [
        ("{ ?x a <a> } UNION { ?x a <b> }", "depends on rule 1"),
        (
            "{ ?x a <a> } UNION { ?x <p> ?y FILTER(?y < 1) }",
            "comparison",
        ),
        (&String::from_iter(many), "more than 1000 branches"),
    ] {
        sandbox.write("q.rq", format!("SELECT ?x {{ {pattern} }}"));
        sandbox
            .run("depth r.dlgp q.rq --query q")
            .exits(3)
            .says(cause);
    }
}

#[test]
fn a_chase_waits_for_the_helpers_of_a_union() {
    let rules = "human(al). parent(Y,X), human(Y) :- human(X).";
    let query = "SELECT ?x { { [] (<parent>|<aunt>) ?x } UNION { ?x a <orphan> } }";
    let sandbox = Sandbox::with(&[("r.dlgp", rules), ("q.rq", query)]);
    let chase = sandbox.run("chase r.dlgp q.rq --until-answered");
    chase.exits(0).says("1 answer, complete");
}

#[test]
fn a_union_is_rewritten_without_its_helper() {
    let found = sandbox()
        .run("rewrite r.dlgp either.rq --json")
        .exits(0)
        .json();
    let ucq = &found["rewritings"][0]["ucq"];
    assert_eq!(ucq.as_array().unwrap().len(), 3, "{ucq}");
    assert!(!ucq.to_string().contains("urn:"));
}

#[test]
fn an_unsupported_query_can_be_skipped() {
    let sandbox = sandbox();
    sandbox.write("some.rq", "SELECT * { ?x <part> ?y } LIMIT 1");
    let run = sandbox.run("chase r.dlgp f.dlgp some.rq --skip-unsupported --json");
    assert_eq!(run.says("LIMIT").json()["answers"], serde_json::json!([]));
}
