//! The matches of a constraint are counted, and not all stored.

use fastrand::Rng;
use kbound::{KnowledgeBase, Variant};
use serde_json::json;

use crate::support::random::{Shape, Term, seeds, show, show_atoms};
use crate::support::{Sandbox, options};

fn placeholders(rows: usize) -> Sandbox {
    let table: String = (0..rows).map(|i| format!("user{i},unknown\n")).collect();
    let rule = "[one owner] ! :- email(A,Address), email(B,Address), A != B.";
    Sandbox::with(&[("kb.dlgp", rule), ("email.csv", &table)])
}

#[test]
fn more_matches_than_fit_in_memory_have_their_count_and_the_same_examples_on_any_workers() {
    let sandbox = placeholders(3000);
    let [one, three] = [1, 3].map(|workers| {
        let command = format!("chase kb.dlgp --data email.csv -w {workers} --max-memory 80 --json");
        sandbox.run(&command).exits(1).json()
    });
    assert_eq!(one, three);
    assert_eq!(one["complete"], true);
    let violation = &one["violations"][0];
    assert_eq!(violation["count"], json!(3000 * 2999));
    assert_eq!(violation["matches"].as_array().unwrap().len(), 100);
}

#[test]
fn a_violation_is_reported_though_its_matches_are_too_many_to_count() {
    let run = placeholders(300_000).run("chase kb.dlgp --data email.csv --timeout 5 --json");
    let result = run.exits(1).says("one owner has at least").json();
    assert_eq!(result["complete"], false);
    assert_eq!(result["violations"][0]["facts"][1][2], "unknown");
}

/// Nothing removes a match that is found twice, so none may be.
#[test]
fn a_count_is_the_number_of_answers_of_the_same_body() {
    let mut violated = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let shape = Shape::any(&mut rng, 3, 1, 4);
        let body = shape.rules(&mut rng).remove(0).body;
        let mut variables = Vec::new();
        for term in body.iter().flat_map(|(_, terms)| terms) {
            if let Term::Variable(number) = term {
                variables.push(format!("X{number}"));
            }
        }
        variables.sort();
        variables.dedup();
        let mut conditions = vec![show_atoms(&body)];
        match (&variables[..], seed % 3) {
            ([], _) => conditions.push("not absent(c0)".to_owned()),
            ([first, .., last], 1) => conditions.push(format!("{first} != {last}")),
            ([first, ..], 2) => conditions.push(format!("not absent({first})")),
            _ => {}
        }
        conditions.retain(|condition| !condition.is_empty());
        let body = conditions.join(", ");
        // Large tables are spread over the workers, and small ones copied to each.
        let (facts, constants) = match variables.len() {
            ..=2 if seed % 2 == 0 => (20_000, 150),
            _ => (300, 8),
        };
        let facts = show(&[], &shape.facts(&mut rng, facts, constants));
        let head = variables.join(",");
        let text = format!("{facts} absent(c1). ! :- {body}. ?({head}) :- {body}.");
        let mut kb = KnowledgeBase::new();
        kb.allow_extensions(Variant::BfR)
            .read_str("kb", &text)
            .unwrap();
        for workers in [1, 3] {
            let chase = kbound::chase(&kb, &options(Variant::BfR, workers)).unwrap();
            let count = chase
                .violations
                .first()
                .map_or(0, |violated| violated.count);
            assert_eq!(
                count,
                chase.answers[0].rows.len() as u64,
                "seed {seed}: {body}"
            );
            violated += u64::from(count > 1);
        }
    }
    assert!(violated > 100, "{violated}");
}
