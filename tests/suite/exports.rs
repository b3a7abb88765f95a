//! The files of `@export` among the other tables of a result.

use std::collections::BTreeSet;

use crate::support::{Sandbox, options, ranked};
use kbound::{Fact, KnowledgeBase, Variant};

const CLOSURE: &str = "edge(a,b) . edge(b,c) .
    path(?x,?y) :- edge(?x,?y) . path(?x,?z) :- path(?x,?y), edge(?y,?z) .";
const EDGES: &str = "a,b\nb,c\n";
const PATHS: &str = "a,b\nb,c\na,c\n";

fn with_exports(exports: &[(&str, &str)]) -> Sandbox {
    let mut rules = CLOSURE.to_owned();
    for (predicate, file) in exports {
        rules += &format!("\n@export {predicate} :- csv {{ resource = \"{file}\" }} .");
    }
    Sandbox::with(&[("kb.rls", &rules)])
}

fn atoms(kb: &KnowledgeBase) -> BTreeSet<Fact> {
    ranked(kb, &options(Variant::BfR, 1)).into_keys().collect()
}

#[track_caller]
fn assert_reads_back(sandbox: &Sandbox) {
    let chased = atoms(
        KnowledgeBase::new()
            .read_file(sandbox.path("kb.rls"))
            .unwrap(),
    );
    assert_eq!(
        atoms(KnowledgeBase::new().add_data(sandbox.path("out")).unwrap()),
        chased
    );
}

#[test]
fn an_own_table_gives_way_to_an_export_and_the_folder_reads_back() {
    let sandbox = with_exports(&[("path", "edge.csv")]);
    for flag in ["", "--overwrite"] {
        let run = sandbox.run(&format!("chase kb.rls -o out {flag}")).exits(0);
        run.says("the table of edge is edge~0.csv");
        assert_eq!(sandbox.read("out/edge.csv"), PATHS);
        assert_eq!(sandbox.read("out/edge~0.csv"), EDGES);
        assert_reads_back(&sandbox);
    }
}

#[test]
fn an_own_table_gives_way_to_a_folder_and_takes_no_other_exports_name() {
    let sandbox = with_exports(&[("path", "edge.csv/path.csv"), ("path", "edge~0.tsv")]);
    sandbox.run("chase kb.rls -o out").exits(0);
    assert_eq!(sandbox.read("out/edge.csv/path.csv"), PATHS);
    assert_eq!(sandbox.read("out/edge~1.csv"), EDGES);
    sandbox.run("chase kb.rls -o out --overwrite").exits(0);
}

#[test]
fn a_predicate_is_both_imported_and_exported() {
    for settings in ["", "resource = \"edge.csv\""] {
        let rules = format!(
            "@import edge :- csv {{ resource = \"edge.csv\" }} .
            edge(?x,?z) :- edge(?x,?y), edge(?y,?z) .
            @export edge :- csv {{ {settings} }} . @export edge :- csv {{}} ."
        );
        let sandbox = Sandbox::with(&[("kb.rls", &rules), ("edge.csv", EDGES)]);
        assert_eq!(sandbox.run("chase kb.rls -o out").exits(0).err, "");
        assert_eq!(sandbox.listing("out").len(), 1);
        assert_eq!(sandbox.read("out/edge.csv"), PATHS);
        assert_eq!(sandbox.read("edge.csv"), EDGES);
    }
}

#[test]
fn exports_that_cannot_all_be_written_are_refused_before_the_chase() {
    let long = "x".repeat(300);
    for (exports, why) in [
        (
            &[("path", "x.csv"), ("edge", "./x.csv")][..],
            "another export writes path to x.csv",
        ),
        (
            &[("path", "x"), ("edge", "x/y.csv")],
            "another export writes path to x",
        ),
        (
            &[("path", "x/y.csv"), ("edge", "x")],
            "another export writes path to x/y.csv",
        ),
        (
            &[("path", "x"), ("path", "x/y/z.csv")],
            "another export writes path to x",
        ),
        (
            &[("path", ""), ("edge", "path.csv")],
            "another export writes path to path.csv",
        ),
        (
            &[("path", ".predicates.json")],
            "the names of its predicates",
        ),
        (&[("path", &long)], "path cannot be exported"),
    ] {
        let sandbox = with_exports(exports);
        sandbox.run("chase kb.rls -o new/out").exits(2).says(why);
        assert_eq!(sandbox.listing(".").len(), 1);
        sandbox.run("chase kb.rls -o out.dlgp").exits(0);
    }
    let twice = "p(a,b) . @export p :- csv {} . @export p :- dsv { delimiter = \";\" } .";
    Sandbox::with(&[("kb.rls", twice)])
        .run("chase kb.rls -o out")
        .exits(2)
        .says("another export");
}

#[test]
fn a_file_that_reads_back_as_another_predicate_is_warned_about() {
    for exports in [
        &[("path", "edge.tsv")][..],
        &[("path", "edge.csv.gz")],
        &[("path", "edge.2.csv")],
        &[("path", "edge.csv"), ("edge", "path.csv")],
    ] {
        let run = with_exports(exports).run("chase kb.rls -o out").exits(0);
        run.says("holds the atoms of path, but --data reads it back as edge");
    }
    assert_eq!(
        with_exports(&[("path", "all.csv")])
            .run("chase kb.rls -o out")
            .exits(0)
            .err,
        ""
    );
}

#[test]
fn names_that_differ_only_in_case_lose_nothing() {
    let sandbox = with_exports(&[("path", "Edge.csv")]);
    // Whether the names clash depends on the file system.
    sandbox.run("chase kb.rls -o out").exits(0).says("warning:");
    assert_eq!(sandbox.read("out/Edge.csv"), PATHS);
    assert!(
        sandbox
            .listing("out")
            .values()
            .any(|bytes| bytes == EDGES.as_bytes())
    );
}

#[test]
fn an_export_that_is_not_followed_is_warned_about() {
    let rules = "p(a) . p(a,b) . @export p :- csv { resource = \"x.csv\" } .";
    let sandbox = Sandbox::with(&[("kb.rls", rules)]);
    sandbox
        .run("chase kb.rls -o out")
        .exits(0)
        .says("not as its @export says");
    assert_reads_back(&sandbox);
}

#[test]
fn the_greatest_arity_fits_in_a_file_name() {
    let sandbox = Sandbox::with(&[("kb.rls", &format!("p(a) . p({}) .", ["a"; 1024].join(",")))]);
    sandbox.run("chase kb.rls -o out").exits(0);
    assert_reads_back(&sandbox);
}
