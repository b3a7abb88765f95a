//! The expected results in `tests/cases`. A new case is a new line there.

use crate::support::{Sandbox, json_lines, kb, options};
use kbound::{Variant, Verdict};

#[test]
fn verdicts() {
    for case in json_lines("tests/cases/verdicts.jsonl") {
        let rules = kb(case["rules"].as_str().unwrap());
        for (variant, bounded) in case["bounded"].as_object().unwrap() {
            let options = options(variant.parse::<Variant>().unwrap(), 2);
            let check = kbound::check(&rules, case["k"].as_u64().unwrap(), &options).unwrap();
            let expected = if bounded == true {
                Verdict::Bounded
            } else {
                Verdict::NotBounded
            };
            assert_eq!(check.verdict, expected, "{variant}: {case}");
            assert_eq!(check.witness.is_some(), expected == Verdict::NotBounded);
            if let Some(witness) = check.witness {
                assert_eq!(u64::from(witness.depth), check.k + 1);
                assert_eq!(
                    kbound::verify(&rules, &witness, &options).valid,
                    Some(true),
                    "{variant}: {case}"
                );
            }
        }
    }
}

/// `analyze` looks for proofs of all variants at once, and is not stopped by a small k.
#[test]
fn no_proof_contradicts_a_verdict() {
    let mut proofs = 0;
    for case in json_lines("tests/cases/verdicts.jsonl") {
        let rules = kb(case["rules"].as_str().unwrap());
        let mut options = options(Variant::BfR, 1);
        options.limits.timeout = Some(std::time::Duration::from_millis(200));
        for bound in kbound::analyze(&rules, &options).bounds {
            let is_bounded = case["bounded"][bound.variant.to_string()].as_bool();
            let contrary = match is_bounded {
                Some(true) => Verdict::NotBounded,
                Some(false) => Verdict::Bounded,
                None => continue,
            };
            let verdict = bound.verdict(case["k"].as_u64().unwrap());
            assert_ne!(verdict, contrary, "{}: {case}", bound.variant);
            proofs += usize::from(bound.unbounded);
        }
    }
    assert!(proofs > 100, "{proofs}");
}

#[test]
fn chases_give_the_same_bytes_for_any_workers() {
    for case in json_lines("tests/cases/chases.jsonl") {
        let sandbox = Sandbox::with(&[("kb.dlgp", case["program"].as_str().unwrap())]);
        for (variant, admissible) in case["ranks"].as_object().unwrap() {
            let outputs = [1, 2, 3].map(|workers| {
                let command = format!("chase kb.dlgp --variant {variant} --max-rank {} -w {workers} --json --ranks --overwrite", case["max_rank"]);
                let result = sandbox.run(&format!("{command} -o out")).json();
                assert!(admissible.as_array().unwrap().contains(&result["ranks"]), "{variant}: {result} for {case}");
                (result, sandbox.listing("out"))
            });
            assert!(
                outputs.iter().all(|output| *output == outputs[0]),
                "{variant}: {case}"
            );
        }
    }
}
