//! Checks against public rule files and workloads, which are not part of this repository.
//! `KBOUND_SHARED` names the folder with `cases`, `corpus` and `workloads`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use crate::support::{Sandbox, json_lines, options, ranked};
use kbound::{Error, KnowledgeBase, Variant, Verdict};

pub fn shared(path: &str) -> PathBuf {
    PathBuf::from(std::env::var("KBOUND_SHARED").expect("KBOUND_SHARED is set")).join(path)
}

fn corpus(file: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.skip_unsupported(true)
        .read_file(shared("corpus").join(file))
        .unwrap();
    kb
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn workloads_have_their_ranks_and_the_same_bytes_for_any_workers() {
    for case in json_lines(shared("cases/ranks.jsonl")) {
        let (sandbox, name) = (Sandbox::with(&[]), case["workload"].as_str().unwrap());
        sandbox
            .shell(&format!(
                "python3 {} . {name}",
                shared("workloads/prepare.py").display()
            ))
            .exits(0);
        let outputs = [1, 2, 3].map(|workers| {
            let command = format!(
                "chase {name}/rules.txt --data {name}/data --variant {} -w {workers}",
                case["variant"].as_str().unwrap()
            );
            let result = sandbox
                .run(&format!("{command} --json -o out --ranks --overwrite"))
                .exits(0)
                .json();
            assert_eq!(
                (&result["ranks"], &result["derived"]),
                (&case["ranks"], &case["derived"]),
                "{name}"
            );
            sandbox.listing("out")
        });
        assert!(outputs.iter().all(|output| *output == outputs[0]), "{name}");
    }
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_university_ontology_has_bound_six() {
    let kb = corpus("dlgp/graal-agosuv/U.dlp");
    let verdicts = [5, 6].map(|k| {
        kbound::check(&kb, k, &options(Variant::BfSo, 2))
            .unwrap()
            .verdict
    });
    assert_eq!(verdicts, [Verdict::NotBounded, Verdict::Bounded]);
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn ontologies_have_bounds_within_their_intervals() {
    let mut settled = 0;
    for case in json_lines(shared("cases/ontologies.jsonl")) {
        let kb = corpus(case["file"].as_str().unwrap());
        let mut options = options(Variant::BfR, 2);
        options.limits.timeout = Some(Duration::from_secs(30));
        let lower = case["bf-so"]["lower"].as_u64().unwrap();
        let upper = case["bf-so"]["upper"].as_u64();
        for bound in kbound::bound(&kb, &Variant::DECIDABLE, 128, &options)
            .unwrap()
            .bounds
        {
            let why = format!("{}, {case}: {}", bound.variant, bound.reason);
            if matches!(bound.variant, Variant::BfSo | Variant::BfR) {
                let is_deeper = upper.is_some_and(|k| bound.verdict(k) == Verdict::NotBounded);
                assert!(!is_deeper, "{why}");
            }
            if !matches!(bound.variant, Variant::R | Variant::BfR) {
                assert_ne!(bound.verdict(lower - 1), Verdict::Bounded, "{why}");
            }
            let verification = match (&bound.proof, &bound.witness) {
                (Some(proof), _) => kbound::verify_proof(&kb, proof, &options),
                (None, witness) => kbound::verify(&kb, witness.as_ref().unwrap(), &options),
            };
            assert_ne!(verification.valid, Some(false), "{why}");
            settled += usize::from(bound.unbounded || bound.upper == Some(bound.lower));
        }
    }
    assert!(settled >= 177, "{settled} of 180 are settled");
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn every_rule_file_is_read_whole_or_refused_by_feature() {
    for line in std::fs::read_to_string(shared("corpus/SOURCES.tsv"))
        .unwrap()
        .lines()
        .skip(1)
    {
        let [file, .., rules, features] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let Ok(rules) = rules.parse::<usize>() else {
            continue;
        };
        let kb = corpus(file);
        assert_eq!(kb.rule_count() + kb.skipped().len(), rules, "{file}");
        match KnowledgeBase::new().read_file(shared("corpus").join(file)) {
            Ok(_) => assert!(
                !features.contains("equality-in-head") && !features.contains("disjunction"),
                "{file}"
            ),
            Err(Error::Input(refusal)) => {
                let (feature, mark) = if features.contains("disjunction") {
                    ("disjunction", '[')
                } else {
                    ("equality in a head", '=')
                };
                let text =
                    String::from_utf8_lossy(&std::fs::read(shared("corpus").join(file)).unwrap())
                        .into_owned();
                assert!(refusal.message.starts_with(feature), "{refusal}");
                assert!(
                    text.lines()
                        .nth(refusal.line.unwrap() as usize - 1)
                        .unwrap()
                        .contains(mark),
                    "{refusal}"
                );
            }
            Err(other) => panic!("{other}"),
        }
    }
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn scenarios_with_keys_have_their_results_on_any_workers() {
    for case in json_lines(shared("cases/scenarios.jsonl")) {
        let folder = shared("corpus/scenarios").join(case["scenario"].as_str().unwrap());
        let mut command = format!("kbound chase {}", folder.display());
        if case["certain_answers"].is_object() {
            command += &format!(" {}/queries/*/*.txt", folder.display());
        }
        let sandbox = Sandbox::with(&[]);
        let [first, others @ ..] = [1, 2, 3].map(|workers| {
            let run = sandbox.shell(&format!("{command} -w {workers} --json -o out --overwrite"));
            (run.code, run.json(), sandbox.listing("out"))
        });
        assert!(others.iter().all(|other| *other == first), "{case}");
        let (code, result, tables) = first;
        assert_eq!(code, i32::from(case["result"] == "fails"), "{case}");
        assert_eq!(result["violations"][0]["clash"]["values"], case["clash"]);
        for (name, count) in case["null_free"].as_object().into_iter().flatten() {
            let rows = String::from_utf8_lossy(&tables[&format!("{name}.csv")]);
            let null_free = rows.lines().filter(|row| !row.contains("_:"));
            assert_eq!(count, null_free.count(), "{name} in {case}");
        }
        for (query, count) in case["certain_answers"].as_object().into_iter().flatten() {
            let mut answers = result["answers"].as_array().unwrap().iter();
            let rows = &answers.find(|answers| answers["query"] == *query).unwrap()["rows"];
            assert_eq!(count, rows.as_array().unwrap().len(), "{query}");
        }
    }
}

/// Whether all of `atoms` map into `model`, with nulls as variables.
fn maps_into(atoms: &BTreeSet<Vec<String>>, model: &BTreeSet<Vec<String>>) -> bool {
    let show = |atom: &Vec<String>, null: &str| {
        let term = |cell: &String| {
            cell.strip_prefix("_:")
                .map_or_else(|| format!("{cell:?}"), |name| format!("{null}{name}"))
        };
        format!(
            "<{}>({})",
            atom[0],
            atom[1..].iter().map(term).collect::<Vec<_>>().join(",")
        )
    };
    let facts: String = model.iter().map(|atom| show(atom, "null") + ". ").collect();
    let query = atoms
        .iter()
        .map(|atom| show(atom, "N"))
        .collect::<Vec<_>>()
        .join(", ");
    let chase = kbound::chase(
        &crate::support::kb(&format!("{facts} ? :- {query}.")),
        &options(Variant::BfSo, 1),
    )
    .unwrap();
    chase.answers[0].rows.len() == 1
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn nemo_and_rulewerk_cases_give_their_expected_outputs() {
    let listing = std::fs::read_to_string(shared("corpus/SOURCES.tsv")).unwrap();
    let files = listing
        .lines()
        .filter_map(|line| line.split('\t').next())
        .filter(|file| file.starts_with("rls/nemo") && file.ends_with(".rls"));
    let mut compared = 0;
    for (program, variant) in
        files.flat_map(|file| ["bf-r", "r"].map(|variant| (shared("corpus").join(file), variant)))
    {
        let sandbox = Sandbox::with(&[]);
        sandbox
            .run(&format!(
                "chase {} --variant {variant} -o out",
                program.display()
            ))
            .exits(0);
        let [mut expected, mut actual] = [BTreeSet::new(), BTreeSet::new()];
        for table in std::fs::read_dir(program.with_extension(""))
            .unwrap()
            .map(Result::unwrap)
        {
            let name = table.file_name().into_string().unwrap();
            let rows = |text: String| -> Vec<Vec<String>> {
                let cells = |line: &str| {
                    [&*name]
                        .into_iter()
                        .chain(line.split(','))
                        .map(|cell| cell.trim().to_owned())
                        .collect()
                };
                text.lines()
                    .filter(|line| !line.is_empty())
                    .map(cells)
                    .collect()
            };
            expected.extend(rows(std::fs::read_to_string(table.path()).unwrap()));
            actual.extend(rows(sandbox.read(&format!("out/{name}"))));
            compared += 1;
        }
        assert!(
            maps_into(&expected, &actual) && maps_into(&actual, &expected),
            "{}: {actual:?}",
            program.display()
        );
    }
    assert!(compared > 60);

    let atoms = |file: &str| {
        ranked(&corpus(file), &options(Variant::BfR, 2))
            .into_keys()
            .collect::<Vec<_>>()
    };
    assert_eq!(
        atoms("rls/rulewerk/wrong-results/68.rls"),
        atoms("rls/rulewerk/wrong-results/68-expected.rls")
    );
}

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn classes_agree_with_kiabora_and_unbounded_ontologies_are_proved_so() {
    for case in json_lines(shared("cases/ontologies.jsonl"))
        .iter()
        .filter(|case| case["classes"].is_object())
    {
        let analysis = serde_json::json!(kbound::analyze(
            &corpus(case["file"].as_str().unwrap()),
            &options(Variant::BfSo, 1)
        ));
        for (class, expected) in case["classes"].as_object().unwrap() {
            assert_eq!(&analysis["classes"][class], expected, "{class}: {case}");
        }
    }
    for file in [
        "graal-agosuv/A.dlp",
        "graal-agosuv/S.dlp",
        "graal-history/univ-bench.dlp",
    ] {
        let bounds = kbound::bound(
            &corpus(&format!("dlgp/{file}")),
            &[Variant::BfSo],
            32,
            &options(Variant::BfSo, 2),
        )
        .unwrap();
        assert!(
            bounds.bounds[0].unbounded && !bounds.bounds[0].blame.is_empty(),
            "{file}"
        );
    }
}

/// What each selects, and its pattern.
#[rustfmt::skip]
const LUBM_IN_SPARQL: [(&str, &str); 14] = [
    ("?x", "?x a <GraduateStudent> ; <takesCourse> <Department0-University0-GraduateCourse0>"),
    ("?x ?y ?z", "?x a <GraduateStudent> ; <memberOf> ?z ; <undergraduateDegreeFrom> ?y . ?y a <University> . ?z a <Department> ; <subOrganizationOf> ?y"),
    ("?x", "?x a <Publication> ; <publicationAuthor> <Department0-University0-AssistantProfessor0>"),
    ("?x ?name ?email ?phone", "?x a <Professor> ; <worksFor> <Department0-University0> ; <name> ?name ; <emailAddress> ?email ; <telephone> ?phone"),
    ("?x", "?x a <Person> ; <memberOf> <Department0-University0>"),
    ("?x", "?x a <Student>"),
    ("?x ?y", "?x a <Student> ; <takesCourse> ?y . ?y a <Course> . <Department0-University0-AssociateProfessor0> <teacherOf> ?y"),
    ("?x ?y ?z", "?x a <Student> ; <memberOf> ?y ; <emailAddress> ?z . ?y a <Department> ; <subOrganizationOf> <University0>"),
    ("?x ?y ?z", "?x a <Student> ; <advisor> ?y ; <takesCourse> ?z . ?y a <Faculty> ; <teacherOf> ?z . ?z a <Course>"),
    ("?x", "?x a <Student> ; <takesCourse> <Department0-University0-GraduateCourse0>"),
    ("?x", "?x a <ResearchGroup> ; <subOrganizationOf> <University0>"),
    ("?x ?y", "?x a <Chair> ; <worksFor> ?y . ?y a <Department> ; <subOrganizationOf> <University0>"),
    ("?x", "?x a <Person> . <University0> <hasAlumnus> ?x"),
    ("?x", "?x a <UndergraduateStudent>"),
];

#[test]
#[ignore = "needs KBOUND_SHARED"]
fn the_lubm_queries_have_the_same_answers_in_sparql() {
    let sandbox = Sandbox::with(&[]);
    let prepare = shared("workloads/prepare.py");
    sandbox
        .shell(&format!("python3 {} . lubm-1", prepare.display()))
        .exits(0);
    let mut kb = KnowledgeBase::new();
    kb.read_file(sandbox.path("lubm-1/rules.txt")).unwrap();
    kb.add_data(sandbox.path("lubm-1/data")).unwrap();
    for (number, (selected, pattern)) in (1..).zip(LUBM_IN_SPARQL) {
        let original = shared(&format!("workloads/source/lubm/queries/q{number:02}.txt"));
        kb.read_file(original).unwrap();
        let query = format!("SELECT {selected} {{ {pattern} }}");
        kb.read_str(&format!("sparql{number}.rq"), &query).unwrap();
    }
    let chase = kbound::chase(&kb, &options(Variant::BfR, 2)).unwrap();
    assert!(chase.complete && chase.answers.len() == 28);
    for pair in chase.answers.chunks(2) {
        let name = &pair[0].query;
        assert!(pair[0].rows == pair[1].rows, "{name}");
        // No graduate student of the one university has a first degree from it.
        assert_eq!(pair[0].rows.is_empty(), name == "q02", "{name}");
    }
}

/// `KBOUND_CLINGO` is the command that runs clingo.
#[test]
#[ignore = "needs KBOUND_SHARED and KBOUND_CLINGO"]
fn the_lubm_queries_agree_with_clingo() {
    let sandbox = Sandbox::with(&[]);
    sandbox
        .shell(&format!(
            "python3 {} . lubm-1 && cp -r {} lubm-1/",
            shared("workloads/prepare.py").display(),
            shared("workloads/source/lubm/queries").display()
        ))
        .exits(0);
    let as_clingo = |atom: &str| {
        let (name, terms) = atom
            .trim_matches([',', ' ', '\n', '\r', '\t'])
            .split_once('(')?;
        let term = |term: &str| {
            term.trim().strip_prefix('?').map_or_else(
                || format!("{:?}", term.trim().trim_matches('"')),
                |name| format!("V{name}"),
            )
        };
        Some(format!(
            "p_{}({})",
            name.trim(),
            terms.split(',').map(term).collect::<Vec<_>>().join(",")
        ))
    };
    let rule = |text: Vec<u8>| {
        let atoms: Vec<String> = String::from_utf8(text)
            .unwrap()
            .replace("<-", "")
            .split(')')
            .filter_map(as_clingo)
            .collect();
        format!("{} :- {}.\n", atoms[0], atoms[1..].join(", "))
    };
    sandbox.write(
        "queries.lp",
        sandbox
            .listing("lubm-1/queries")
            .into_values()
            .map(rule)
            .collect::<String>(),
    );
    let ground = sandbox.shell("$KBOUND_CLINGO --mode=gringo --text lubm-1/program.lp lubm-1/facts.lp queries.lp | grep '^p_q[01]'").exits(0).out;
    let certain = ground.lines().filter(|atom| atom.matches('(').count() == 1);
    let expected: BTreeSet<String> = certain.map(|atom| atom.replace('"', "")).collect();
    for variant in ["bf-so", "bf-r"] {
        let chase: kbound::Chase = serde_json::from_str(
            &sandbox
                .run(&format!("chase lubm-1 --variant {variant} --json"))
                .exits(0)
                .out,
        )
        .unwrap();
        let rows = chase.answers.iter().flat_map(|answers| {
            answers
                .rows
                .iter()
                .map(|row| format!("p_{}({}).", answers.query, row.join(",")))
        });
        let actual: BTreeSet<String> = rows.map(|atom| atom.replace(['"', '<', '>'], "")).collect();
        assert!(
            chase.answers.len() == 14 && actual.len() > 20_000 && actual == expected,
            "{variant}"
        );
    }
}
