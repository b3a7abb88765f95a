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
fn helpers_count_in_no_verdict_and_no_depth() {
    let sandbox = sandbox();
    sandbox.run("check r.dlgp above.rq -k 1").exits(0);
    let depth =
        |file: &str, name: &str| sandbox.run(&format!("depth r.dlgp {file} --query {name} --json"));
    assert_eq!(
        depth("plain.sparql", "plain").json()["depths"][0]["upper"],
        1
    );
    depth("above.rq", "above").says("has a property path");
    depth("either.rq", "either").says("has UNION");
    let chase = sandbox.run("chase r.dlgp f.dlgp above.rq --until-answered");
    chase.exits(0).says("runs as usual").says("2 answers");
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
