//! The library without its Cargo features. Run with `--no-default-features`.
#![cfg(not(feature = "owl"))]

use kbound::{KnowledgeBase, Options, RewriteRequest, Verdict};

const RULES: &str = "worksIn(X,D) :- employee(X). busy(X) :- worksIn(X,D). ?(X) :- busy(X).";
const TRIPLE: &str = "<http://example.org/a> <http://example.org/p> <http://example.org/b> .\n";

#[test]
fn it_chases_decides_and_rewrites() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("employee.csv"), "ann\nbob\n").unwrap();
    let mut kb = KnowledgeBase::new();
    kb.read_str("staff.dlgp", RULES).unwrap();
    kb.add_data(folder.path()).unwrap();
    let options = Options::default();

    assert_eq!(kbound::chase(&kb, &options).unwrap().ranks, [2, 2, 2]);
    let verdict = |k| kbound::check(&kb, k, &options).unwrap().verdict;
    assert_eq!(
        [verdict(1), verdict(2)],
        [Verdict::NotBounded, Verdict::Bounded]
    );
    let result = kbound::rewrite(&kb, &RewriteRequest::default(), &options).unwrap();
    assert_eq!(result.rewritings[0].size, 3);
}

#[test]
fn an_ontology_is_refused_with_the_feature_that_reads_it() {
    let error = KnowledgeBase::new()
        .read_str("a.ttl", TRIPLE)
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("a.ttl: ") && error.contains("feature `owl`"),
        "{error}"
    );
    assert!(KnowledgeBase::new().read_str("unnamed", TRIPLE).is_err());
}

#[test]
fn a_table_of_triples_is_refused_with_the_feature_that_reads_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("triple.nt"), TRIPLE).unwrap();
    let mut kb = KnowledgeBase::new();
    kb.add_data(folder.path()).unwrap();
    let error = kbound::chase(&kb, &Options::default())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("triple.nt: ") && error.contains("feature `owl`"),
        "{error}"
    );
}

#[test]
fn a_helper_of_a_converted_ontology_has_no_table() {
    let rules = "q(X) :- <urn:kbound:1>(X). <urn:kbound:1>(X) :- p(X). ?(X) :- q(X).";
    let mut kb = KnowledgeBase::new();
    kb.read_str("converted.dlgp", rules).unwrap();
    let result = kbound::rewrite(&kb, &RewriteRequest::default(), &Options::default()).unwrap();
    assert_eq!(result.rewritings[0].ucq, ["?(X) :- q(X).", "?(X) :- p(X)."]);
}

#[test]
fn a_typed_table_is_refused_with_the_feature_that_reads_it() {
    for (file, feature) in [("p.parquet", "`parquet`"), ("p.sqlite", "`sqlite`")] {
        let mut kb = KnowledgeBase::new();
        let error = kbound::chase(kb.add_table("p", file), &Options::default()).unwrap_err();
        let error = error.to_string();
        assert!(
            error.starts_with(file) && error.contains(feature),
            "{error}"
        );
    }
}

#[test]
#[cfg(not(feature = "sparql"))]
fn a_sparql_query_is_refused_with_the_feature_that_reads_it() {
    let mut kb = KnowledgeBase::new();
    let error = kb.read_str("q.rq", "ASK {}").unwrap_err().to_string();
    assert!(
        error.starts_with("q.rq: ") && error.contains("feature `sparql`"),
        "{error}"
    );
}
