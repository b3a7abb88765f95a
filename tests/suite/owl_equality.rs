//! Names that stand for one individual, SWRL's comparisons, and the profiles.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use kbound::{Fact, KnowledgeBase, Options, OwlProfile, Variant};
use serde_json::json;

use crate::support::cluster::{Cluster, finish};
use crate::support::random::seeds;
use crate::support::{Sandbox, options, ranked};

const PREFIXES: &str = "@prefix : <x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .\n";
const SAME_AS: &str = "<http://www.w3.org/2002/07/owl#sameAs>";

fn ontology(axioms: &str) -> String {
    format!("Prefix(:=<x:>) Prefix(swrlb:=<http://www.w3.org/2003/11/swrlb#>) Ontology(\n{axioms})")
}

fn in_dlgp(statements: &str) -> String {
    format!("@prefix : <x:> @prefix owl: <http://www.w3.org/2002/07/owl#>\n{statements}")
}

fn kb(axioms: &str, statements: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR);
    kb.read_str("o.ofn", &ontology(axioms)).unwrap();
    kb.read_str("more.dlgp", &in_dlgp(statements)).unwrap();
    kb
}

fn sandbox(axioms: &str, triples: &str, statements: &str) -> Sandbox {
    Sandbox::with(&[
        ("o.ofn", &ontology(axioms)),
        ("g.ttl", &format!("{PREFIXES}{triples}")),
        ("more.dlgp", &in_dlgp(statements)),
    ])
}

/// Of the first query, or `inconsistent`. They are the same for any number of workers.
fn answers(axioms: &str, statements: &str) -> String {
    let [one, three] = [1, 3].map(|workers| {
        kbound::chase(&kb(axioms, statements), &options(Variant::BfR, workers)).unwrap()
    });
    assert_eq!(one, three);
    if !one.violations.is_empty() {
        return "inconsistent".to_owned();
    }
    let rows = Vec::from_iter(one.answers[0].rows.iter().map(|row| row.join(" ")));
    rows.join(", ").replace("<x:", "").replace('>', "")
}

#[test]
fn each_kind_of_axiom_merges_names() {
    let pair = ":p(:x,:a). :p(:x,:b). :A(:a). ?(X) :- :A(X).";
    let shared = ":p(:a,:x). :p(:b,:x). :K(:a). :K(:b). :A(:a). ?(X) :- :A(X).";
    for (axioms, statements, expected) in [
        (
            "SameIndividual(:a :b :c)",
            ":A(:a). ?(X) :- :A(X).",
            "a, b, c",
        ),
        ("", "owl:sameAs(:b,:a). :A(:a). ?(X) :- :A(X).", "a, b"),
        ("FunctionalObjectProperty(:p)", pair, "a, b"),
        ("InverseFunctionalObjectProperty(:p)", pair, "a"),
        ("InverseFunctionalObjectProperty(:p)", shared, "a, b"),
        (
            "ClassAssertion(ObjectMaxCardinality(1 :p) :x)",
            pair,
            "a, b",
        ),
        ("SubClassOf(:B ObjectMaxCardinality(1 :p))", pair, "a"),
        (
            "ClassAssertion(ObjectMaxCardinality(1 :p :A) :x)",
            pair,
            "a",
        ),
        (
            "ClassAssertion(ObjectExactCardinality(1 :p) :x)",
            pair,
            "a, b",
        ),
        (
            "ClassAssertion(ObjectMaxCardinality(0 :p :A) :x)",
            pair,
            "inconsistent",
        ),
        ("ObjectPropertyRange(:p ObjectOneOf(:c))", pair, "a, b, c"),
        ("HasKey(:K (:p) ())", shared, "a, b"),
        ("HasKey(:K (:p :q) ())", shared, "a"),
        ("HasKey(ObjectUnionOf(:A :K) (:p) ())", shared, "a, b"),
        ("HasKey(:A (:p) ())", shared, "a"),
        (
            "DLSafeRule(Body(ClassAtom(:K Variable(:v))) Head(SameIndividualAtom(Variable(:v) :c)))",
            shared,
            "a, b, c",
        ),
    ] {
        assert_eq!(answers(axioms, statements), expected, "{axioms}");
    }
}

#[test]
fn a_key_says_nothing_of_what_has_no_name() {
    let key = "HasKey(:K (:p) ())";
    let unnamed_value = ":p(:a,V), :p(:b,V), :K(:a), :K(:b), :A(:a). ?(X) :- :A(X).";
    assert_eq!(answers(key, unnamed_value), "a");
    let unnamed_member = ":p(:a,:x), :K(:a), :p(M,:x), :K(M), :A(M). ?(X) :- :A(X).";
    assert_eq!(answers(key, unnamed_member), "");
    let named_later = format!("{unnamed_member} :f(:y,:b). :f(:y,M) :- :A(M).");
    assert_eq!(
        answers(&format!("{key} FunctionalObjectProperty(:f)"), &named_later),
        "a, b"
    );
}

#[test]
fn the_names_in_rules_and_queries_follow_a_merge() {
    let late = "FunctionalObjectProperty(:p) SubObjectPropertyOf(:q :p)";
    let facts = ":q(:x,:a). :q(:x,:b). :r(:y,:a). :r(:z,:b). :B(:y).";
    for (axiom, more, expected) in [
        (
            "SubClassOf(ObjectHasValue(:r :a) :A)",
            "?(X) :- :A(X).",
            "y, z",
        ),
        (
            "SubClassOf(ObjectHasValue(:r :b) :A)",
            "?(X) :- :A(X).",
            "y, z",
        ),
        (
            "SubClassOf(:B ObjectHasValue(:s :b))",
            "?(X) :- :s(Y,V), :r(X,V).",
            "y, z",
        ),
        (
            "SubClassOf(ObjectIntersectionOf(ObjectOneOf(:a) ObjectOneOf(:b)) :A)",
            "?(X) :- :A(X).",
            "a, b",
        ),
        ("", "?(X) :- :r(X,:a).", "y, z"),
        ("", "?(X) :- :r(X,:b).", "y, z"),
        ("", "?(X) :- owl:sameAs(:a,X).", "a, b"),
        ("", "?(X) :- owl:sameAs(:y,X).", "y"),
        (
            "",
            ":A(X) :- :r(X,V), owl:sameAs(V,:b). ?(X) :- :A(X).",
            "y, z",
        ),
        ("", "?(X,Y) :- :q(:x,X), :q(:x,Y), X != Y.", ""),
        (
            "NegativeObjectPropertyAssertion(:r :y :b)",
            "",
            "inconsistent",
        ),
        (
            "ClassAssertion(ObjectComplementOf(ObjectOneOf(:a)) :b)",
            "",
            "inconsistent",
        ),
        ("DifferentIndividuals(:x :b :y :a)", "", "inconsistent"),
        ("DifferentIndividuals(:x :b :y)", "?(X) :- :B(X).", "y"),
        (
            "",
            "owl:differentFrom(X,Y) :- :r(:y,X), :r(:z,Y).",
            "inconsistent",
        ),
    ] {
        let found = answers(&format!("{late} {axiom}"), &format!("{facts} {more}"));
        assert_eq!(found, expected, "{axiom}{more}");
    }
}

#[test]
fn literals_and_the_keys_of_rule_files_keep_their_unique_names() {
    let query = "?(X) :- :A(X).";
    let functional = "Declaration(DataProperty(:d)) FunctionalDataProperty(:d)";
    assert_eq!(answers(functional, ":d(:a,1). :d(:a,2)."), "inconsistent");
    assert_eq!(
        answers(functional, ":d(:a,red). :d(:a,blue)."),
        "inconsistent"
    );
    assert_eq!(answers("", "owl:sameAs(:a,1)."), "inconsistent");

    let key = format!("Y = Z :- :k(X,Y), :k(X,Z). :k(:x,:a). :k(:x,:b). :A(:a). {query}");
    let merging = "FunctionalObjectProperty(:p) SubObjectPropertyOf(:q :p)";
    assert_eq!(answers(merging, &key), "inconsistent");
    assert_eq!(
        answers(merging, &format!("{key} :q(:y,:a). :q(:y,:c).")),
        "inconsistent"
    );
    assert_eq!(
        answers(merging, &format!("{key} :q(:y,:a). :q(:y,:b).")),
        "a, b"
    );
}

#[test]
fn a_graph_says_which_names_are_one() {
    let triples = ":a owl:sameAs :b . :a a :A ; :p :c .";
    let sandbox = sandbox("SubClassOf(:A :B)", triples, "?(X) :- :A(X).");
    let chase = "chase o.ofn --graph g.ttl -o - --format ntriples";
    let lines = |flags: &str| {
        let out = sandbox.run(&format!("{chase} {flags}")).exits(0).out;
        let short = |line: &str| {
            line.replace(SAME_AS, "=")
                .replace("<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", "a")
                .replace("<x:", "")
                .replace(['>', '.'], "")
        };
        Vec::from_iter(out.lines().map(short)).concat()
    };
    assert_eq!(
        lines(""),
        "a = b b = a a a A b a A a a B b a B a p c b p c "
    );
    assert_eq!(lines("--derived-only"), "b = a b a A a a B b a B b p c ");
    assert_eq!(lines("--only :B"), "a a B b a B ");
    assert_eq!(lines("--profile plain"), "a = b a a A a a B a p c ");

    let run = sandbox.run("chase o.ofn --graph g.ttl --json").exits(0);
    assert_eq!(run.json()["merged"], json!({"individuals": 1, "names": 2}));
    assert_eq!(run.err, "");
    for without in [
        "more.dlgp",
        "o.ofn more.dlgp --variant bf-so",
        "o.ofn more.dlgp --until-answered",
    ] {
        let run = sandbox.run(&format!("chase {without} --graph g.ttl"));
        run.says("nothing follows from its owl:sameAs")
            .says("1 answer");
    }

    for said in [
        ":b owl:differentFrom :a",
        "[] a owl:AllDifferent ; owl:members (:b :c :a)",
    ] {
        sandbox.write("g.ttl", format!("{PREFIXES}{triples} {said} ."));
        let run = sandbox.run("chase o.ofn --graph g.ttl").exits(1);
        run.says("Constraint :b DifferentFrom :a (g.ttl) is violated 1 time");
    }
}

#[test]
fn many_names_of_one_individual_are_one_atom() {
    let names = 10_000;
    let same: String = (1..names)
        .map(|it| format!(":n{it} owl:sameAs :n{} ; :p :n{it} .\n", it / 2))
        .collect();
    let sandbox = sandbox("ObjectPropertyDomain(:p :A)", &same, "?(X) :- :A(X).");
    let chase = sandbox
        .run("chase o.ofn more.dlgp --graph g.ttl --max-facts 100000 --json")
        .exits(0)
        .json();
    assert_eq!(chase["ranks"], json!([2, 1]));
    assert_eq!(chase["answers"][0]["rows"].as_array().unwrap().len(), names);

    let run = sandbox
        .run("chase o.ofn --graph g.ttl --max-memory 500 -o out")
        .exits(3);
    run.says("200,010,000 rows, which do not fit in memory");
    let files = sandbox.listing("out");
    let (_, links) = files
        .iter()
        .find(|(name, _)| name.contains("sameAs"))
        .unwrap();
    assert_eq!(
        links.iter().filter(|&&byte| byte == b'\n').count(),
        names - 1
    );
}

#[test]
fn each_merge_may_wait_for_the_last() {
    let chains: String = (0..30)
        .map(|it| {
            format!(
                ":p(:a{it},:a{next}). :p(:b{it},:b{next}). :q(:b{it},:b{it}). ",
                next = it + 1
            )
        })
        .collect();
    let statements = format!("{chains} owl:sameAs(:a0,:b0). :A(:a29). ?(X) :- :A(X), :q(X,X).");
    assert_eq!(
        answers("FunctionalObjectProperty(:p)", &statements),
        "a29, b29"
    );
}

#[test]
fn many_classes_limit_one_property() {
    let limit = |it| {
        format!(
            "SubClassOf(:K{it} ObjectMaxCardinality(1 :p)) SubClassOf(:L{it} :K{it}) SubClassOf(:K{it} ObjectAllValuesFrom(:p :M{it}))"
        )
    };
    let axioms: String = (0..100).map(limit).collect();
    let facts = ":K3(:x). :p(:x,:a). :p(:x,:b). :L7(:a). :p(:a,:c). :p(:b,:d). :K9(:c). :p(:d,:e). :p(:d,:f).
        :p(:e,:g). :p(:f,:h). :A(:f). :A(:g).";
    assert_eq!(
        answers(&axioms, &format!("{facts} ?(X) :- :A(X).")),
        "e, f, g"
    );
}

const MERGED_LATE: &str = "InverseFunctionalObjectProperty(:m) SubObjectPropertyOf(:early :m)";
const TWO_NAMES: &str = ":a :early :k ; a :A . :b :early :k . :c a :A .";

#[test]
fn a_filter_inside_a_union_sees_a_late_merge() {
    let sandbox = sandbox(MERGED_LATE, TWO_NAMES, "");
    for pattern in [
        "?x a :A FILTER(?x != :b || ?x = :z)",
        "{ ?x a :A FILTER(?x != :b) } UNION { ?x :m+ :z }",
    ] {
        sandbox.write("q.rq", format!("PREFIX : <x:> SELECT ?x {{ {pattern} }}"));
        let chase = sandbox
            .run("chase o.ofn q.rq --graph g.ttl --json -w 2")
            .exits(0)
            .json();
        assert_eq!(chase["answers"][0]["rows"], json!([["<x:c>"]]));
        assert_eq!(chase["ranks"], json!([3, 1]));
    }
}

#[test]
fn a_test_that_misses_a_merge_gets_a_warning() {
    for (statement, warning) in [
        (":B(X) :- :A(X), X != :b.", "is not taken back"),
        ("?(X) :- :A(X), X > :b.", "only one of the names"),
        ("! :- :A(X), X = :a, X = :b.", ":a and :b are one"),
        ("?(X) :- :A(X), X = 1, X = 1.0.", "1 and 1.0 are one"),
    ] {
        sandbox(MERGED_LATE, TWO_NAMES, statement)
            .run("chase o.ofn more.dlgp --graph g.ttl")
            .says(warning);
    }
    let apart = sandbox(MERGED_LATE, TWO_NAMES, "! :- :A(X), X = :a, X = :c.");
    assert!(
        !apart
            .run("chase o.ofn more.dlgp --graph g.ttl")
            .err
            .contains("are one")
    );
}

#[test]
fn the_names_of_tables_are_merged() {
    let sandbox = sandbox(
        "InverseFunctionalObjectProperty(:m)",
        "",
        ":A(ann). ?(X) :- :A(X).",
    );
    sandbox.write("m.csv", "ann,box\nbob,box\n");
    sandbox.write("same.csv", "bob,cat\n");
    sandbox.write("apart.csv", "ann,cat\n");
    for plain in ["", "--plain"] {
        let chase =
            format!("chase o.ofn more.dlgp --data :m=m.csv --data owl:sameAs=same.csv {plain}");
        assert_eq!(sandbox.run(&chase).exits(0).says("3 answers").err, "");
        sandbox
            .run(&format!("{chase} --data owl:differentFrom=apart.csv"))
            .exits(1)
            .says("(apart.csv)");
    }
    sandbox.write("m.csv", "7,box\n8,box\n");
    sandbox
        .run("chase o.ofn --data :m=m.csv")
        .exits(1)
        .says("Only names and IRIs can be merged");
}

#[test]
fn a_merge_can_force_a_literal_into_a_datatype() {
    let axioms = "SubClassOf(:A DataSomeValuesFrom(:d xsd:integer)) FunctionalDataProperty(:d)";
    assert_eq!(answers(axioms, ":A(:a). :d(:a,\"x\")."), "inconsistent");
    assert_eq!(
        answers(axioms, ":A(:a). :d(:a,1). :d(:b,\"x\"). ?(X) :- :A(X)."),
        "a"
    );
}

#[test]
fn a_name_that_is_only_said_to_differ_is_a_thing() {
    let axioms = "SubClassOf(owl:Thing ObjectHasValue(:r :k)) InverseFunctionalObjectProperty(:r)";
    sandbox(axioms, ":c owl:differentFrom :d .", "")
        .run("chase o.ofn --graph g.ttl")
        .exits(1);
    let blank = sandbox(
        "FunctionalObjectProperty(:f)",
        ":a :f :b, _:c . _:c owl:differentFrom :b .",
        "",
    );
    blank
        .run("explain o.ofn --graph g.ttl")
        .exits(1)
        .says("by 0 triggers and 1 merge");
}

#[test]
fn explain_says_why_names_are_one_and_why_an_ontology_is_inconsistent() {
    let axioms = "FunctionalObjectProperty(:mother)\nSubClassOf(ObjectHasValue(:knows :c) :Fan)\n";
    let triples = ":x :mother :a, :b . :b owl:sameAs :c . :y :knows :a . :u owl:sameAs :v .";
    let sandbox = sandbox(axioms, triples, "");
    let explain = |more: &str| sandbox.run(&format!("explain o.ofn --graph g.ttl {more}"));
    explain("--fact owl:sameAs(:a,:c)")
        .exits(0)
        .says("from 3 facts by 0 triggers and 2 merges")
        .says("by rule 2 [Functional: mother] from :mother(:x, ")
        .says(":b is :c  from owl:sameAs(:b, :c)");
    explain("--fact owl:sameAs(:a,:u)")
        .exits(1)
        .says("not derived");
    explain("--fact :knows(:y,:a)").says("it is a fact");
    let why = explain("--fact :Fan(:y) --json").exits(0).json();
    assert_eq!(why["facts"].as_array().unwrap().len(), 4);
    assert_eq!(
        why["steps"],
        json!([{"rule": 1, "rank": 1, "binding": {"X": "<x:y>"}}])
    );

    for (axiom, named) in [
        ("DifferentIndividuals(:a :c)", ":a DifferentFrom :c"),
        (
            "ClassAssertion(ObjectComplementOf(:Fan) :y)",
            "y Type not Fan",
        ),
    ] {
        sandbox.write("more.ofn", ontology(axiom));
        let run = explain("more.ofn")
            .exits(1)
            .says(named)
            .says("[Functional: mother]");
        assert!(
            !run.out.contains(":u") && !run.out.contains("urn:kbound"),
            "{}",
            run.out
        );
    }
}

#[test]
fn the_comparisons_of_swrl_run() {
    let values = ":d(:a,1). :d(:b,2.0e0). :d(:c,3). :d(:t,true). :d(:n,N). ?(X) :- :A(X).";
    for (test, expected) in [
        ("lessThan Variable(:v) \"2\"^^xsd:integer", "a"),
        ("lessThanOrEqual Variable(:v) \"2\"^^xsd:integer", "a, b"),
        ("greaterThan \"2\"^^xsd:integer Variable(:v)", "a"),
        ("greaterThanOrEqual Variable(:v) \"2\"^^xsd:integer", "b, c"),
        ("equal Variable(:v) \"2\"^^xsd:integer", "b"),
        ("notEqual Variable(:v) \"2\"^^xsd:integer", "a, c"),
        ("equal Variable(:v) \"true\"^^xsd:boolean", "t"),
        ("notEqual Variable(:v) \"false\"^^xsd:boolean", "t"),
    ] {
        let body =
            format!("DataPropertyAtom(:d Variable(:x) Variable(:v)) BuiltInAtom(swrlb:{test})");
        let rule = format!("DLSafeRule(Body({body}) Head(ClassAtom(:A Variable(:x))))");
        assert_eq!(answers(&rule, values), expected, "{test}");
    }
    for test in [
        "add Variable(:v) Variable(:v) Variable(:v)",
        "lessThan Variable(:v) Variable(:free)",
    ] {
        let body =
            format!("DataPropertyAtom(:d Variable(:x) Variable(:v)) BuiltInAtom(swrlb:{test})");
        let rule = format!("DLSafeRule(Body({body}) Head(ClassAtom(:A Variable(:x))))");
        sandbox(&rule, "", "")
            .run("chase o.ofn")
            .exits(2)
            .says("SWRL built-in");
    }
}

#[test]
fn what_cannot_run_equality_leaves_it_out_by_name() {
    let axioms = "FunctionalObjectProperty(:p) SubClassOf(:A :B)";
    let sandbox = sandbox(axioms, "", ":p(:x,:a). :p(:x,:b). :A(:a). ?(X) :- :B(X).");
    sandbox.write("not.dlgp", "c(X) :- d(X), not e(X).");
    for command in [
        "check -k 1",
        "depth",
        "rewrite",
        "convert",
        "watch",
        "chase --variant bf-so",
        "chase --profile plain",
        "chase --until-answered",
        "chase not.dlgp",
    ] {
        let command = format!("{command} o.ofn more.dlgp");
        sandbox
            .feed(&command, "")
            .exits(2)
            .says("functional property");
        let run = sandbox
            .feed(&format!("{command} --skip-unsupported"), "")
            .exits(0)
            .says("Functional: p");
        assert!(!run.out.contains("2 answers"), "{command}");
    }
    let run = sandbox
        .run("chase o.ofn more.dlgp --skip-unsupported")
        .says("2 answers");
    assert!(!run.out.contains("Skipped"));
}

#[test]
fn one_knowledge_base_serves_the_chase_and_the_verdicts() {
    let text = ontology(
        "FunctionalObjectProperty(:p) SubClassOf(:A :B) ObjectPropertyAssertion(:p :x :a) ObjectPropertyAssertion(:p :x :b)",
    );
    let options = Options::default();
    for skips in [false, true] {
        let mut kb = KnowledgeBase::new();
        kb.allow_extensions(Variant::BfR).skip_unsupported(skips);
        kb.read_str("o.ofn", &text).unwrap();
        assert_eq!(
            kbound::chase(&kb, &options).unwrap().merged.unwrap().names,
            2
        );
        assert_eq!(kbound::check(&kb, 1, &options).is_ok(), skips);
        assert_eq!(
            kbound::depth(&kb, &Default::default(), &options).is_ok(),
            skips
        );
        assert_eq!(
            kbound::chase(&kb, &Options::new(Variant::BfSo)).is_ok(),
            skips
        );
        let chased = kb.narrowed(Some(Variant::BfR)).unwrap();
        assert_eq!(
            (kb.rule_count(), kb.skipped().len()),
            (1, usize::from(skips))
        );
        assert_eq!((chased.rule_count(), chased.skipped().len()), (2, 0));
    }
}

#[test]
fn the_chase_of_the_rl_profile_ends() {
    let axioms = "SubClassOf(:A ObjectIntersectionOf(:B ObjectSomeValuesFrom(:p :A)))
        SubClassOf(:B ObjectUnionOf(:C :D)) ClassAssertion(ObjectSomeValuesFrom(:p :A) :b)";
    let sandbox = sandbox(axioms, "", ":A(:a). :q(X,N), :B(N) :- :B(X).");
    let chase = sandbox
        .run("chase o.ofn more.dlgp --profile rl --json")
        .exits(0)
        .json();
    assert_eq!(chase["ranks"], json!([1, 1]));
    let kinds = chase["skipped"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["kind"].as_str().unwrap()[..8]);
    assert_eq!(
        Vec::from_iter(kinds),
        ["invented", "invented", "union (o", "invented"]
    );

    let mut kb = KnowledgeBase::new();
    let missing = kb
        .owl_profile(OwlProfile::Rl)
        .read_str("o.ofn", &ontology("Import(<x:gone>)"));
    assert!(missing.is_err());
}

#[test]
fn a_cluster_merges_names_as_one_process_does() {
    let cluster = Cluster::of(2);
    let triples: String = (0..300)
        .map(|it| format!(":n{it} :mbox :m{} ; :p :n{} .\n", it / 3, it * 7 % 300))
        .collect();
    cluster.sandbox.write(
        "g.ttl",
        format!("{PREFIXES}{triples} :n0 owl:differentFrom :n2 ."),
    );
    cluster.sandbox.write(
        "o.ofn",
        ontology("InverseFunctionalObjectProperty(:mbox) SubClassOf(ObjectHasValue(:p :n7) :A)"),
    );
    let chase = "chase o.ofn --graph g.ttl --format ntriples --derived-only -o";
    let alone = cluster.sandbox.run(&format!("{chase} alone.nt")).exits(1);
    let mut runs = finish(cluster.start(&format!("{chase} together.nt")));
    assert_eq!(runs.remove(0).exits(1).out, alone.out);
    assert_eq!(
        cluster.sandbox.read("together.nt"),
        cluster.sandbox.read("alone.nt")
    );
}

/// Each with rules that derive `same` where it merges names.
const AXIOMS: [(&str, &str); 8] = [
    (
        "FunctionalObjectProperty(:r)",
        "same(Y,Z) :- :r(X,Y), :r(X,Z).",
    ),
    (
        "InverseFunctionalObjectProperty(:r)",
        "same(Y,Z) :- :r(Y,X), :r(Z,X).",
    ),
    (
        "SubClassOf(:A ObjectMaxCardinality(1 :r ObjectUnionOf(:A :B)))",
        "same(Y,Z) :- :A(X), :r(X,Y), :r(X,Z), in_r_A_B(Y), in_r_A_B(Z). in_r_A_B(X) :- :A(X). in_r_A_B(X) :- :B(X).",
    ),
    (
        "SubClassOf(:A ObjectSomeValuesFrom(:r :B))",
        ":r(X,N), :B(N) :- :A(X).",
    ),
    (
        "SubClassOf(:A ObjectHasValue(:r :i0))",
        ":r(X,:i0) :- :A(X).",
    ),
    (
        "SubClassOf(ObjectHasValue(:r :i1) :A)",
        ":A(X) :- :r(X,:i1).",
    ),
    ("SubObjectPropertyOf(:r :s)", ":s(X,Y) :- :r(X,Y)."),
    (
        "SubClassOf(ObjectSomeValuesFrom(:r :A) :B)",
        ":B(X) :- :r(X,Y), :A(Y).",
    ),
];

/// Equality by copying atoms.
const CONGRUENCE: &str = "same(Y,X) :- same(X,Y). same(X,Z) :- same(X,Y), same(Y,Z).
    :p0(Z,Y) :- :p0(X,Y), same(X,Z). :p0(X,Z) :- :p0(X,Y), same(Y,Z). :k0(Z) :- :k0(X), same(X,Z).
    :p1(Z,Y) :- :p1(X,Y), same(X,Z). :p1(X,Z) :- :p1(X,Y), same(Y,Z). :k1(Z) :- :k1(X), same(X,Z).
    :k2(Z) :- :k2(X), same(X,Z).";

fn instance(texts: [&str; 2], rng: &mut Rng) -> [String; 2] {
    let mut texts = texts.map(str::to_owned);
    for (name, stem, count) in [('r', 'p', 2), ('s', 'p', 2), ('A', 'k', 3), ('B', 'k', 3)] {
        let own = format!("{stem}{}", rng.u8(..count));
        let renamed = |text: String| {
            text.replace(&format!(":{name}"), &format!(":{own}"))
                .replace(&format!("_{name}"), &format!("_{own}"))
        };
        texts = texts.map(renamed);
    }
    texts
}

fn named_facts(atoms: BTreeMap<Fact, u32>) -> BTreeSet<Fact> {
    let is_named = |fact: &Fact| fact.terms().iter().all(|term| term.starts_with("<x:"));
    let shown = atoms
        .into_keys()
        .filter(is_named)
        .filter_map(|fact| match fact.predicate() {
            "same" | SAME_AS => (fact.terms()[0] != fact.terms()[1])
                .then(|| Fact::new(SAME_AS, fact.terms().to_vec())),
            other => other.starts_with("<x:").then_some(fact),
        });
    shown.collect()
}

#[test]
fn merging_gives_what_copying_gives_and_each_atom_is_explained() {
    let (mut with_merges, seeds) = (0, seeds(150));
    for seed in seeds.clone() {
        let rng = &mut Rng::with_seed(seed);
        let (mut axioms, mut rules, mut facts) =
            (String::new(), CONGRUENCE.to_owned(), String::new());
        for _ in 0..4 {
            let [axiom, rule] = instance(AXIOMS[rng.usize(..AXIOMS.len())].into(), rng);
            (axioms, rules) = (axioms + &axiom, rules + &rule);
        }
        for _ in 0..4 {
            let [x, y, z, p, k] = [7, 7, 7, 2, 3].map(|count| rng.u8(..count));
            facts += &format!(":p{p}(:i{x},:i{y}). :k{k}(:i{z}). ");
        }
        let mut limited = options(Variant::BfR, 1 + seed as usize % 3);
        limited.limits.max_facts = Some(1500);
        let (merging, copying) = (kb(&axioms, &facts), kb("", &(rules + &facts)));
        if [&merging, &copying]
            .iter()
            .any(|kb| !kbound::chase(kb, &limited).unwrap().complete)
        {
            continue;
        }
        let found = named_facts(ranked(&merging, &limited));
        assert_eq!(
            found,
            named_facts(ranked(&copying, &limited)),
            "seed {seed}: {axioms}\n{facts}"
        );
        with_merges += u64::from(found.iter().any(|fact| fact.predicate() == SAME_AS));

        // The facts of an explanation are enough for its atom.
        let goals = Vec::from_iter(found);
        for why in kbound::explain_all(&merging, &goals, &limited)
            .unwrap()
            .into_iter()
            .step_by(5)
        {
            assert!(why.rank.is_some(), "seed {seed}: {:?}", why.fact);
            let needed: String = why.facts.iter().map(|fact| format!("{fact}. ")).collect();
            let again = ranked(&kb(&axioms, &needed), &limited);
            assert!(
                again.contains_key(why.fact.as_ref().unwrap()),
                "seed {seed}: {why:?}"
            );
        }
    }
    assert!(with_merges > seeds.end / 6, "{with_merges}");
}
