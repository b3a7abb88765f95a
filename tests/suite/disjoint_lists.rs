//! A long list of disjoint classes or properties means the same as an axiom for each pair.

use fastrand::Rng;
use serde_json::Value;

use crate::support::cluster::Cluster;
use crate::support::random::seeds;
use crate::support::{Sandbox, parse_lines};

fn names(letter: char, numbers: impl Iterator<Item = usize>) -> Vec<String> {
    numbers
        .map(|number| format!(":{letter}{number:05}"))
        .collect()
}

fn as_list(kind: &str, operands: &[String]) -> String {
    format!("{kind}({})", operands.join(" "))
}

fn as_pairs(kind: &str, operands: &[String]) -> String {
    let mut axioms = String::new();
    for (place, first) in operands.iter().enumerate() {
        for second in &operands[place + 1..] {
            axioms += &format!("{kind}({first} {second}) ");
        }
    }
    axioms
}

fn ontology(axioms: &str) -> String {
    format!("Prefix(:=<http://example.org/#>) Ontology({axioms})")
}

/// With lists, and with pairs. Two of the lists overlap, and some pairs are also stated alone.
fn both_ways(more: &str) -> [Sandbox; 2] {
    let mut classes = names('C', 0..40);
    classes.push("ObjectSomeValuesFrom(:p00003 :C00004)".to_owned());
    let mut properties = names('p', 0..35);
    properties.push("ObjectInverseOf(:q)".to_owned());
    [as_list, as_pairs].map(|spell| {
        let axioms = [
            "DisjointClasses(:C00005 :C00006)",
            &spell("DisjointClasses", &classes),
            &spell("DisjointClasses", &names('C', 20..60)),
            &spell("DisjointObjectProperties", &properties),
            "DisjointClasses(:C00007 :C00008)",
            "SubClassOf(:C00030 :D) SubClassOf(:D :C00031)",
            "SubClassOf(:E ObjectSomeValuesFrom(:p00001 :C00030))",
            more,
        ];
        Sandbox::with(&[("kb.ofn", &ontology(&axioms.join(" ")))])
    })
}

/// The constraints of a list's pairs come later than they would one by one.
fn in_any_order(mut answer: Value) -> Value {
    for field in ["violations", "violation_changes", "depths", "rewritings"] {
        if let Some(Value::Array(entries)) = answer.get_mut(field) {
            entries.sort_by_cached_key(Value::to_string);
        }
    }
    answer
}

fn random_fact(rng: &mut Rng) -> (String, Vec<String>) {
    let (name, arity) = match rng.u8(..8) {
        0 => (":E".to_owned(), 1),
        1..4 => (format!(":p{:05}", 3 * rng.usize(..8)), 2),
        _ => (format!(":C{:05}", rng.usize(..60)), 1),
    };
    (
        name,
        (0..arity).map(|_| format!(":a{}", rng.u8(..3))).collect(),
    )
}

#[test]
fn a_chase_has_the_violations_of_the_pairs() {
    for seed in seeds(4) {
        let mut rng = Rng::with_seed(seed);
        let assertion = |_| match random_fact(&mut rng) {
            (name, terms) if terms.len() == 1 => format!("ClassAssertion({name} {})", terms[0]),
            (name, terms) => format!("ObjectPropertyAssertion({name} {})", terms.join(" ")),
        };
        let sandboxes = both_ways(&String::from_iter((0..60).map(assertion)));
        for flags in [
            "-w 1",
            "-w 3",
            "--variant core",
            "--max-rank 1",
            "--until-answered",
        ] {
            let command = format!("chase kb.ofn --json {flags}");
            let run = |sandbox: &Sandbox| in_any_order(sandbox.run(&command).exits(1).json());
            assert_eq!(run(&sandboxes[0]), run(&sandboxes[1]), "{seed}: {flags}");
        }
    }
}

#[test]
fn merged_nulls_violate_a_pair_on_a_cluster_too() {
    let cluster = Cluster::of(2);
    let axiom = ontology(&as_list("DisjointClasses", &names('C', 0..40)));
    cluster.sandbox.write("kb.ofn", axiom);
    let rules = "@prefix : <http://example.org/#>
        one(X,Y), :C00010(Y) :- edge(X,Z). other(X,Y), :C00020(Y) :- edge(X,Z).
        Y = Z :- one(X,Y), other(X,Z).";
    cluster.sandbox.write("more.dlgp", rules);
    let runs = cluster.feed("chase kb.ofn more.dlgp --data data -w 2 --json", "");
    assert_eq!(Vec::from_iter(runs.iter().map(|run| run.code)), [1, 1]);
    let violation = &runs[0].json()["violations"][0];
    assert_eq!(violation["constraint"], "C00010 DisjointWith C00020");
    assert_eq!(violation["count"], 600);
}

#[test]
fn a_watch_has_the_changes_of_the_pairs() {
    for seed in seeds(4) {
        let mut rng = Rng::with_seed(seed);
        let mut facts = Vec::new();
        let mut input = String::new();
        for _ in 0..25 {
            for _ in 0..rng.usize(..=facts.len().min(5)) {
                input += &format!("-{}", facts.swap_remove(rng.usize(..facts.len())));
            }
            for _ in 0..rng.usize(..8) {
                let (name, terms) = random_fact(&mut rng);
                facts.push(format!("{name}({}).\n", terms.join(",")));
                input += &format!("+{}", facts[facts.len() - 1]);
            }
            input += "commit\n";
        }
        let [lists, pairs] = both_ways("ClassAssertion(:C00030 :b)").map(|sandbox| {
            let lines = parse_lines(&sandbox.feed("watch kb.ofn --json -w 1", &input).out);
            Vec::from_iter(lines.into_iter().map(in_any_order))
        });
        assert_eq!(lists.len(), 26);
        assert_eq!(lists, pairs, "{seed}");
    }
}

#[test]
fn questions_about_the_rules_see_every_pair() {
    let sandboxes = both_ways("");
    for command in ["bound", "check -k 1", "depth", "rewrite --constraints"] {
        let run = |sandbox: &Sandbox| sandbox.run(&format!("{command} kb.ofn -w 1 --json")).json();
        let [lists, pairs] = sandboxes.each_ref().map(run).map(in_any_order);
        assert!(lists.to_string().contains("C00030 DisjointWith C00031"));
        assert_eq!(lists, pairs, "{command}");
    }
    let [lists, pairs] = sandboxes.each_ref().map(|sandbox| {
        let converted = sandbox.run("convert kb.ofn").exits(0).out;
        let mut lines = Vec::from_iter(converted.lines().map(str::to_owned));
        lines.sort();
        lines
    });
    assert_eq!(lists, pairs);

    let lists = &sandboxes[0];
    lists.write(
        "depths.json",
        lists.run("depth kb.ofn --json --certificate c.json").out,
    );
    lists
        .run("verify kb.ofn --witness depths.json --certificate c.json")
        .exits(0);
    lists.run("depth kb.ofn --baseline depths.json").exits(0);
}

#[test]
fn the_pairs_count_in_the_name_of_a_later_constraint() {
    let axiom = ontology(&as_list("DisjointClasses", &names('C', 0..40)));
    let sandbox = Sandbox::with(&[("kb.ofn", &axiom), ("more.dlgp", "p(a). ! :- p(X).")]);
    let result = sandbox.run("chase kb.ofn more.dlgp --json").exits(1).json();
    assert_eq!(result["violations"][0]["constraint"], "c781");
}

/// No memory holds a constraint for each of its 450 million pairs.
#[test]
fn a_very_long_list_is_not_spelled_out() {
    let list = as_list("DisjointClasses", &names('C', 0..30_000));
    let more = "SubClassOf(:C00007 :C29999) ClassAssertion(:C00007 :a)";
    let sandbox = Sandbox::with(&[("kb.ofn", &ontology(&format!("{list} {more}")))]);
    for command in ["chase", "watch", "bound --variant bf-r"] {
        let run = sandbox.feed(&format!("{command} kb.ofn --json"), "");
        assert!(run.out.contains("C00007 DisjointWith C29999"), "{command}");
    }
}
