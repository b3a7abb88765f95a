//! Statements and rule files of great size. The inputs that would take quadratic time are large
//! enough that a relapse stalls the test.

use crate::support::{Sandbox, options};
use kbound::{KnowledgeBase, Variant};

fn joined(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(",")
}

fn refusal(name: &str, text: &str) -> String {
    KnowledgeBase::new()
        .read_str(name, text)
        .map(drop)
        .unwrap_err()
        .to_string()
}

fn skipping(name: &str, text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.skip_unsupported(true).read_str(name, text).unwrap();
    kb
}

fn atoms_by_rank(kb: &KnowledgeBase) -> Vec<u64> {
    kbound::chase(kb, &options(Variant::BfR, 1)).unwrap().ranks
}

#[cfg(target_os = "linux")]
#[test]
fn limits_hold_before_memory_is_spent() {
    let repeated = |item: &str| item.repeat(4_000_000 / item.len());
    let wide = format!("p({}a),", "a,".repeat(1000));
    let long_iri = format!("@prefix e: <{}>\n", "a".repeat(1_000_000));
    for (name, text, cause) in [
        (
            "a.dlgp",
            format!("p({}a).", repeated("a,")),
            "at most 1024 terms",
        ),
        (
            "a.dlgp",
            format!("?({}a) :- p(a).", repeated("a,")),
            "at most 1024 terms",
        ),
        (
            "a.dlgp",
            format!("q() :- {}p().", repeated("p(),")),
            "body may have at most 1024",
        ),
        (
            "a.dlgp",
            format!("{}p() :- q().", repeated("p(),")),
            "head may have at most 4096",
        ),
        (
            "a.txt",
            format!("{}p() -> q() .", repeated("p(),")),
            "body may have at most 1024",
        ),
        (
            "a.txt",
            format!("q() -> {}p() .", repeated("p(),")),
            "head may have at most 4096",
        ),
        ("a.dlgp", format!("p({}", repeated("f(")), "function term"),
        (
            "a.rls",
            format!("@import p :- csv{{{}}} .", repeated("a=b,")),
            "at most 1024 items",
        ),
        (
            "a.rls",
            format!("@import p :- csv{{a=({})}} .", repeated("a,")),
            "at most 1024 items",
        ),
        (
            "a.rls",
            format!("@source p[{}a] : a(a) .", repeated("a,")),
            "at most 1024 items",
        ),
        (
            "a.rls",
            format!("@output {}a .", repeated("a,")),
            "memory at hand",
        ),
        (
            "a.dlgp",
            format!("q() :- {}p().", repeated("a=a,")),
            "memory at hand",
        ),
        (
            "a.dlgp",
            format!("{}p() :- q().", repeated(&wide)),
            "memory at hand",
        ),
        ("a.dlgp", repeated("!:-p()."), "memory at hand"),
        (
            "a.dlgp",
            long_iri + &joined(1000, |i| format!("p(e:a{i})")) + ".",
            "memory at hand",
        ),
    ] {
        let sandbox = Sandbox::with(&[(name, &text)]);
        sandbox
            .shell(&format!("ulimit -v 250000; kbound analyze {name}"))
            .exits(2)
            .says(cause);
    }
}

#[test]
fn a_statement_of_facts_has_any_length() {
    let chain = joined(20_000, |i| format!("p(X{i},X{})", i + 1));
    let kb = skipping(
        "a.dlgp",
        &format!("[l] {chain}. p(X0,X1). q(X) :- p(X,Y), p(Y,Z)."),
    );
    assert_eq!(atoms_by_rank(&kb), [20_001, 19_999]);

    let facts = joined(20_000, |i| format!("p({i})"));
    for name in ["a.rls", "a.txt"] {
        assert_eq!(
            atoms_by_rank(&skipping(name, &format!("{facts} ."))),
            [20_000]
        );
    }
}

#[test]
fn a_long_statement_is_skipped_whole() {
    let facts = joined(10_000, |i| format!("p(X{i})"));
    for unsupported in ["a = b", "p(f(a))", "not p(a)"] {
        for rest in [String::new(), format!(", {facts}")] {
            let kb = skipping(
                "a.dlgp",
                &format!("q(a). {facts}, {unsupported}{rest}. q(X)."),
            );
            assert_eq!(kb.skipped().len(), 1);
            assert_eq!(atoms_by_rank(&kb), [2]);
        }
    }
    for rule in [
        format!("q(a) :- {facts}, not p(a)."),
        format!("{facts} :- not p(a)."),
    ] {
        assert_eq!(skipping("a.dlgp", &rule).skipped().len(), 1);
    }
}

#[test]
fn a_long_statement_is_as_strict_between_its_pieces() {
    // One of these lengths ends a piece.
    for count in 3275..3280 {
        let facts = "p(a),".repeat(count);
        for rest in [
            "",
            ".",
            "[l] p(a).",
            "@prefix e: <e>",
            "@una",
            ", p(a).",
            "?(a) :- p(a).",
        ] {
            let refusal = refusal("a.dlgp", &format!("{facts}{rest}"));
            assert!(refusal.contains("expected"), "{refusal}");
        }
    }
}

#[test]
fn reading_takes_linear_time() {
    const MANY: usize = 100_000;
    skipping("a.dlgp", &"! :- p(X). ?(X) :- p(X).".repeat(MANY / 2));
    assert_eq!(
        skipping("a.dlgp", &"-a.".repeat(MANY)).skipped().len(),
        MANY
    );
    skipping(
        "-",
        &format!("/* {} */ p(?x) :- q(?x) .", "\\\"".repeat(MANY)),
    );

    let atoms = joined(MANY / 1000, |i| {
        format!("p({})", joined(1000, |j| format!("X{}", i * 1000 + j)))
    });
    let backwards = joined(MANY - 1, |i| {
        format!("X{} = X{}", MANY - 1 - i, MANY - 2 - i)
    });
    skipping("a.dlgp", &format!("q(X0) :- {atoms}, {backwards}."));

    let rule = |i| format!("@prefix e{i}: <http://e/{i}#> e{i}:q(X) :- e{i}:p(X).");
    let kb = skipping("a.dlgp", &(0..MANY / 4).map(rule).collect::<String>());
    for i in 0..MANY / 4 {
        assert_eq!(
            kb.show_rule(i + 1).unwrap(),
            format!("e{i}:q(X) :- e{i}:p(X).")
        );
        assert!(kb.parse_facts(&format!("e{i}:p(a)")).is_ok());
    }
}

#[test]
fn unlabelled_queries_are_numbered_across_files() {
    let mut kb = skipping(
        "a.dlgp",
        "p(a). ?(X) :- p(X). ! :- q(X). [own] ?(X) :- p(X).",
    );
    kb.read_str("b.dlgp", "?(X) :- p(X). ! :- p(X).").unwrap();
    let chase = kbound::chase(&kb, &options(Variant::BfR, 1)).unwrap();
    let names: Vec<&str> = chase
        .answers
        .iter()
        .map(|answers| &*answers.query)
        .collect();
    assert_eq!(names, ["q1", "own", "q3"]);
    assert_eq!(chase.violations[0].constraint, "c2");
}
