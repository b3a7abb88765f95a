//! Files that kbound 0.1.0 (commit b765f50) wrote must open whole in every later release.
//!
//! They are in `tests/released`, beside their inputs, and are never written again:
//!
//! ```text
//! kbound chase kb.dlgp -o tables
//! kbound chase kb.dlgp -o ranked --ranks
//! kbound chase kb.dlgp -o result.dlgp --ranks
//! kbound chase exports.rls -o exported
//! kbound check rules.dlgp -k 2 --variant V --witness V.witness.json
//! ```
//!
//! `proofs/` has proof files of version 1, which later releases added: one for each test.
//! `shares/` is the result of `kb.dlgp` as two processes wrote it with `--shares`.
//! `typed/` has it with `--format parquet`, `--format sqlite` and `--plain`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::{Sandbox, options, ranked};
use kbound::{Fact, KnowledgeBase, Proof, Variant, Witness};

fn released(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/released")
        .join(name)
}

fn chase_of_file(name: &str) -> BTreeMap<Fact, u32> {
    let mut kb = KnowledgeBase::new();
    kb.read_file(released(name)).unwrap();
    ranked(&kb, &options(Variant::BfR, 2))
}

fn atoms_of_folder(name: &str) -> BTreeSet<Fact> {
    let mut kb = KnowledgeBase::new();
    kb.add_data(released(name)).unwrap();
    assert_eq!(kb.warnings(), []);
    ranked(&kb, &options(Variant::BfR, 2)).into_keys().collect()
}

/// Nulls may be renamed. Each is the second term of one atom, and is known by that atom's first.
fn with_nulls_by_role(atoms: impl IntoIterator<Item = Fact>) -> BTreeSet<Fact> {
    let atoms: Vec<Fact> = atoms.into_iter().collect();
    let mut roles = BTreeMap::new();
    for atom in &atoms {
        if let [first, null, ..] = atom.terms()
            && null.starts_with("_:")
        {
            let earlier = roles.insert(null, format!("{} of {first}", atom.predicate()));
            assert_eq!(earlier, None);
        }
    }
    assert_eq!(roles.len(), 3);
    let by_role = |term: &String| roles.get(term).unwrap_or(term).clone();
    atoms
        .iter()
        .map(|atom| Fact::new(atom.predicate(), atom.terms().iter().map(by_role)))
        .collect()
}

#[cfg(all(feature = "parquet", feature = "sqlite"))]
#[test]
fn typed_results_open_as_the_atoms_of_their_chase() {
    // Beside a plain table, a string is the name with its text.
    let beside_plain = |path: &str| {
        let mut kb = KnowledgeBase::new();
        kb.add_data(released(path)).unwrap();
        kb.add_table("empty", released("typed/empty.parquet"));
        with_nulls_by_role(ranked(&kb, &options(Variant::BfR, 2)).into_keys())
    };
    let expected = beside_plain("tables");
    assert_eq!(expected.len(), 23);
    assert_eq!(beside_plain("typed/parquet"), expected);
    assert_eq!(beside_plain("typed/result.sqlite"), expected);

    let mut kb = KnowledgeBase::new();
    kb.tables_are_plain(true)
        .add_data(released("typed/plain"))
        .unwrap();
    let plain = ranked(&kb, &options(Variant::BfR, 2));
    assert_eq!(with_nulls_by_role(plain.into_keys()).len(), 23);
}

#[test]
fn results_open_as_the_atoms_of_their_chase() {
    let expected = with_nulls_by_role(chase_of_file("kb.dlgp").into_keys());
    assert_eq!(expected.len(), 23);
    assert_eq!(with_nulls_by_role(atoms_of_folder("tables")), expected);
    assert_eq!(with_nulls_by_role(atoms_of_folder("shares")), expected);
    assert_eq!(
        with_nulls_by_role(chase_of_file("result.dlgp").into_keys()),
        expected
    );
}

#[test]
fn tables_with_ranks_open_with_one_more_term() {
    let mut expected = Vec::new();
    for (atom, rank) in chase_of_file("kb.dlgp") {
        let mut terms = atom.terms().to_vec();
        if terms.is_empty() {
            terms.push("true".to_owned());
        }
        terms.push(rank.to_string());
        expected.push(Fact::new(atom.predicate(), terms));
    }
    assert_eq!(
        with_nulls_by_role(atoms_of_folder("ranked")),
        with_nulls_by_role(expected)
    );
}

#[test]
fn exports_open_as_their_predicate() {
    let mut expected = chase_of_file("exports.rls");
    expected.retain(|atom, _| atom.predicate() == "path");
    assert_eq!(expected.len(), 3);
    for file in ["exported/path.csv.gz", "exported/sub/all paths.tsv"] {
        let mut kb = KnowledgeBase::new();
        kb.add_table("path", released(file));
        assert!(
            ranked(&kb, &options(Variant::BfR, 1))
                .keys()
                .eq(expected.keys()),
            "{file}"
        );
    }
}

#[test]
fn witnesses_verify() {
    let mut rules = KnowledgeBase::new();
    rules.read_file(released("rules.dlgp")).unwrap();
    for (variant, steps) in [(Variant::BfR, 3), (Variant::So, 3), (Variant::Core, 0)] {
        let json = std::fs::read_to_string(released(&format!("{variant}.witness.json"))).unwrap();
        let witness = Witness::from_json(&json).unwrap();
        assert_eq!(
            (witness.version, witness.depth, witness.steps.len()),
            (1, 3, steps)
        );
        assert_eq!(
            kbound::verify(&rules, &witness, &options(variant, 1)).valid,
            Some(true)
        );
    }
}

#[test]
fn proofs_verify() {
    for test in ["lasso", "nesting", "timed", "unblocked", "pumping"] {
        let mut rules = KnowledgeBase::new();
        rules
            .read_file(released(&format!("proofs/{test}.dlgp")))
            .unwrap();
        let json = std::fs::read_to_string(released(&format!("proofs/{test}.json"))).unwrap();
        for proof in Proof::all_from_json(&json).unwrap() {
            assert_eq!(serde_json::json!(proof.test), test);
            let found = kbound::verify_proof(&rules, &proof, &options(Variant::BfR, 1));
            assert_eq!(found.valid, Some(true), "{test}: {}", found.reason);
        }
    }
}

#[cfg(unix)]
#[test]
fn results_are_replaced_by_the_same_files_and_bytes() {
    let sandbox = Sandbox::with(&[]);
    let folder = released("").display().to_string();
    sandbox
        .shell(&format!("cp -r '{folder}'/. . && chmod -R u+w ."))
        .exits(0);
    // The empty string was written as a literal, which other programs read as two quotes.
    let expected = Sandbox::with(&[]);
    expected
        .shell(&format!("cp -r '{folder}'/. . && chmod -R u+w ."))
        .exits(0);
    for table in ["tables/says.csv", "ranked/says.csv"] {
        expected.write(table, expected.read(table).replace(r#"ann,"""""""#, "ann,"));
    }
    let folder = expected.path(".").display().to_string();
    for arguments in [
        "kb.dlgp -o tables",
        "kb.dlgp -o ranked --ranks",
        "kb.dlgp -o result.dlgp --ranks",
        "exports.rls -o exported",
    ] {
        let run = sandbox
            .run(&format!("chase {arguments} --overwrite"))
            .exits(0);
        assert!(!run.err.contains("export"), "{}", run.err);
    }
    // Compressed bytes are the compressor's business.
    sandbox
        .shell(&format!("diff -r -x '*.gz' '{folder}' ."))
        .exits(0);
    assert!(sandbox.path("exported/path.csv.gz").is_file());
}
