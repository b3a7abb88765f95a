//! Checks against public ontologies, a reasoner's classes for them, and the W3C's conformance tests.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::convert::assert_reads_back;
use crate::owl_axioms::statements;
use crate::public_data::shared;
use crate::support::{json_lines, options};
use kbound::{Chase, DepthRequest, KnowledgeBase, Options, Variant};

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    files.retain(|path| path.is_file() && path.extension().unwrap() != "tsv");
    files.sort();
    files
}

fn read(file: &Path) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.skip_unsupported(true).read_file(file).unwrap();
    kb
}

fn read_for_chase(file: &Path) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR).skip_unsupported(true);
    kb.read_file(file).unwrap();
    kb
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn a_fresh_member_of_each_class_gets_the_classes_that_it_should() {
    let ontologies = files(&shared("corpus/owl"));
    assert_eq!(ontologies.len(), 18);
    for file in ontologies {
        let expected = shared("corpus/owl/expected")
            .join(file.file_name().unwrap())
            .with_extension("json");
        let expected: BTreeMap<String, BTreeMap<String, BTreeSet<String>>> =
            serde_json::from_slice(&std::fs::read(expected).unwrap()).unwrap();
        let mut kb = read_for_chase(&file);
        assert_eq!(kb.warnings(), []);
        let members: String = expected
            .keys()
            .map(|class| format!("<{class}>(<new:{class}>).\n"))
            .collect();
        kb.read_str("members.dlgp", &members).unwrap();
        let mut options = options(Variant::BfR, 2);
        options.limits.max_rank = Some(20);
        let mut found = BTreeMap::<String, BTreeSet<String>>::new();
        let chase = kbound::chase_each(&kb, &options, |fact, _| {
            if let [member] = fact.terms()
                && let Some(class) = member.strip_prefix("<new:")
                && !fact.predicate().ends_with("owl#Thing>")
            {
                let bare = |iri: &str| iri.trim_matches(['<', '>']).to_owned();
                found
                    .entry(bare(class))
                    .or_default()
                    .insert(bare(fact.predicate()));
            }
        });
        assert_eq!(chase.unwrap().violations, []);
        for (class, lists) in &expected {
            assert!(lists["must"].is_subset(&found[class]), "{class}");
            assert!(
                (&found[class] - &lists["must"]).is_subset(&lists["may"]),
                "{class}"
            );
        }
        let mut plain = read(&file);
        plain.read_str("members.dlgp", &members).unwrap();
        assert_reads_back(&plain, 3);
    }
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_ontologies_have_their_bounds_settled() {
    for file in files(&shared("corpus/owl")) {
        let mut options = options(Variant::BfR, 2);
        options.limits.timeout = Some(std::time::Duration::from_secs(60));
        for bound in kbound::bound(&read(&file), &[Variant::BfSo, Variant::BfR], 32, &options)
            .unwrap()
            .bounds
        {
            assert!(
                bound.unbounded || bound.upper == Some(bound.lower),
                "{file:?}: {}",
                bound.reason
            );
        }
    }
}

/// With all IRIs in full, as the syntaxes have different prefixes.
fn in_full(kb: &KnowledgeBase) -> Vec<String> {
    let dlgp = kbound::convert(kb, &options(Variant::BfSo, 1))
        .unwrap()
        .dlgp;
    let declared = dlgp
        .lines()
        .filter_map(|line| line.strip_prefix("@prefix ")?.split_once(": <"));
    let prefixes: BTreeMap<&str, &str> = declared
        .map(|(prefix, iri)| (prefix, iri.trim_end_matches('>')))
        .collect();
    let expand = |token: &str| {
        let name = token.trim_end_matches(['(', ')', ',', ' ']);
        match name
            .split_once(':')
            .and_then(|(prefix, local)| Some((prefixes.get(prefix)?, local)))
        {
            Some((iri, local)) if name != ":-" => format!("<{iri}{local}>{}", &token[name.len()..]),
            _ => token.to_owned(),
        }
    };
    let lines = statements(kb).into_iter();
    lines
        .map(|line| {
            line.split_inclusive(['(', ')', ',', ' '])
                .map(expand)
                .collect()
        })
        .collect()
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_syntaxes_of_an_ontology_give_the_same_statements() {
    let all = files(&shared("corpus/owl/syntaxes"));
    assert_eq!(all.len(), 24);
    let content = |file: &Path| {
        let kb = read(file);
        let mut kinds: Vec<&str> = kb.skipped().iter().map(|note| note.kind.unwrap()).collect();
        let mut statements = in_full(&kb);
        // Nulls are numbered as they come.
        for statement in statements
            .iter_mut()
            .filter(|statement| statement.contains("(B") || statement.contains(", B"))
        {
            statement.retain(|c| !c.is_ascii_digit() && !".,".contains(c));
        }
        kinds.sort_unstable();
        statements.sort();
        (statements, kinds)
    };
    for syntaxes in all.chunks(4) {
        let (expected, expected_kinds) = content(&syntaxes[0]);
        for file in &syntaxes[1..] {
            let (statements, kinds) = content(file);
            let differing = statements
                .iter()
                .zip(&expected)
                .find(|(one, other)| one != other);
            assert_eq!(
                (differing, statements.len()),
                (None, expected.len()),
                "{file:?}"
            );
            assert_eq!(kinds, expected_kinds, "{file:?}");
        }
    }
}

fn chase_with(premise: &KnowledgeBase, more: &str) -> Chase {
    let mut kb = premise.clone();
    kb.read_str("more.dlgp", more)
        .unwrap_or_else(|error| panic!("{error}"));
    let mut options = options(Variant::BfR, 1);
    options.limits.max_rank = Some(20);
    kbound::chase(&kb, &options).unwrap()
}

/// Whether the chase shows the whole conclusion. A rule follows if its head does from its body, with
/// new constants for the body's variables.
fn entails(premise: &KnowledgeBase, file: &Path) -> bool {
    let conclusion = read(file);
    let text = in_full(&conclusion).join("\n").replace(",\n", ", ");
    let follows = |statement: &str| {
        let statement = statement.trim_end_matches('.');
        let (head, body) = statement
            .split_once(" :- ")
            .unwrap_or((statement, "given()"));
        let freeze = |atoms: &str| {
            let mut atoms = atoms.to_owned();
            for variable in ["X", "Y", "Z", "W"] {
                let uses = [
                    format!("({variable})"),
                    format!("({variable},"),
                    format!(" {variable})"),
                ];
                if uses.iter().any(|spelled| body.contains(spelled)) {
                    for spelled in uses {
                        atoms = atoms.replace(
                            &spelled,
                            &spelled.replace(variable, &format!("new{variable}")),
                        );
                    }
                }
            }
            atoms
        };
        let query = if head == "!" {
            "never()".to_owned()
        } else {
            freeze(head)
        };
        let chase = chase_with(premise, &format!("{}. ? :- {query}.", freeze(body)));
        !chase.violations.is_empty() || !chase.answers[0].rows.is_empty()
    };
    let mut kinds = conclusion.skipped().iter().map(|note| note.kind.unwrap());
    kinds.all(|kind| kind.contains("sameAs"))
        && text.lines().all(follows)
        && entails_identities(premise, &read_for_chase(file))
}

/// Whether the names that are one in the conclusion are so in the premise, and likewise those that cannot be.
fn entails_identities(premise: &KnowledgeBase, conclusion: &KnowledgeBase) -> bool {
    let owl = "http://www.w3.org/2002/07/owl#";
    let pairs = format!("?(X,Y) :- <{owl}Thing>(X), <{owl}Thing>(Y).");
    let pairs = chase_with(conclusion, &pairs).answers.remove(0).rows;
    pairs.iter().filter(|pair| pair[0] < pair[1]).all(|pair| {
        let same = format!("<{owl}sameAs>({}, {}).", pair[0], pair[1]);
        let are_one = |kb| {
            !chase_with(kb, &format!("? :- {same}")).answers[0]
                .rows
                .is_empty()
        };
        let differ = |kb| !chase_with(kb, &same).violations.is_empty();
        (!are_one(conclusion) || are_one(premise)) && (!differ(conclusion) || differ(premise))
    })
}

/// The entailments of OWL 2 RL that are not shown. The first two ask for the range of a property,
/// and the folder of the last lacks the file that it imports.
const OPEN_IN_RL: [&str; 3] = ["WebOnt-I5.8-008", "WebOnt-I5.8-009", "WebOnt-imports-011"];

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_w3c_tests_get_no_wrong_answer() {
    let manifest = std::fs::read_to_string(shared("corpus/owl/w3c/MANIFEST.tsv")).unwrap();
    let mut passed = BTreeMap::<&str, BTreeSet<&str>>::new();
    let mut open_in_rl = BTreeSet::new();
    for line in manifest.lines().skip(1) {
        let [name, _, profiles, kinds, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let folder = shared("corpus/owl/w3c").join(name);
        for premise in files(&folder)
            .iter()
            .filter(|file| file.file_stem().unwrap() == "premise")
        {
            let kb = read_for_chase(premise);
            let is_violated = !chase_with(&kb, "").violations.is_empty();
            let shows = |stem: &str| {
                entails(
                    &kb,
                    &folder
                        .join(stem)
                        .with_extension(premise.extension().unwrap()),
                )
            };
            for kind in kinds.split(',') {
                let passes = match kind {
                    "Consistency" => !is_violated,
                    "Inconsistency" => is_violated,
                    "PositiveEntailment" => shows("conclusion"),
                    _ => !shows("nonconclusion"),
                };
                if passes {
                    passed.entry(kind).or_default().insert(name);
                    continue;
                }
                let chased = kb.narrowed(Some(Variant::BfR)).unwrap();
                let omitted: BTreeSet<&str> = chased
                    .skipped()
                    .iter()
                    .map(|note| note.kind.unwrap())
                    .collect();
                println!("{kind} is not shown for {name}, of {profiles}; left out: {omitted:?}");
                if profiles.contains("RL") {
                    open_in_rl.insert(name);
                }
                assert!(
                    kind == "PositiveEntailment" || kind == "Inconsistency" && !omitted.is_empty(),
                    "{premise:?}"
                );
            }
        }
    }
    assert_eq!(Vec::from_iter(open_in_rl), OPEN_IN_RL);
    let counts: Vec<usize> = passed.values().map(BTreeSet::len).collect();
    assert_eq!(counts, [88, 20, 6, 37], "of {:?}", passed.keys());
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_ontologies_have_their_depths_with_evidence() {
    let cases = json_lines(shared("cases/depths.jsonl"));
    let options = Options::default();
    let mut compared = 0;
    for case in cases.iter().filter(|case| case["file"].is_string()) {
        let kb = read(&shared("corpus").join(case["file"].as_str().unwrap()));
        let expected = case["depths"].as_object().unwrap();
        let mut request = DepthRequest::default();
        request.predicates = expected.keys().cloned().collect();
        for depth in kbound::forced_depth(&kb, &request, &options, None, 5)
            .unwrap()
            .depths
        {
            let name = depth.predicate.as_ref().unwrap();
            assert_eq!(
                depth.exact().map(u64::from),
                expected[name].as_u64(),
                "{name}"
            );
            if let Some(witness) = &depth.witness {
                assert_eq!(
                    kbound::verify(&kb, witness, &options).valid,
                    Some(true),
                    "{name}"
                );
            }
            compared += 1;
        }
    }
    assert!(compared > 300, "{compared}");
}
