//! The checker of certificates, as the thing that must not be wrong.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use fastrand::Rng;
use kbound::{
    Certificate, Depth, DepthRequest, Ground, KnowledgeBase, Options, PlantedFault, Variant,
};
use serde_json::{Value, json};

use crate::support::random::{Rule, Shape, seeds, show, show_atoms};
use crate::support::{self, exhaustive, options};

const MAX_K: u64 = 5;
const EFFORT: u32 = 2;
/// For the exhaustive procedure: the greatest k, the terms of a factbase, and the states.
const MOST_EXHAUSTIVE_K: u64 = 2;
const MOST_TERMS: usize = 6;
const STATES: i64 = 500;
const GROUNDS: [&str; 5] = ["heights", "implied", "cases", "summaries", "union"];

/// Rules with one query, and what is known to be false of them.
#[derive(Clone)]
struct Sample {
    rules: Vec<Rule>,
    query: String,
    inputs: Option<Vec<u32>>,
}

impl Sample {
    fn new(seed: u64) -> Sample {
        let rng = &mut Rng::with_seed(seed);
        let mut shape = Shape::any(rng, 4, 4, 2);
        shape.head = shape.head.min(2);
        let mut rules = shape.rules(rng);
        rules.push(shape.rules(rng).remove(0));
        for rule in &mut rules {
            rule.body.dedup();
            rule.head.dedup();
        }
        let query = format!(
            "?() :- {}.\n",
            show_atoms(&rules[rng.usize(..rules.len())].head)
        );
        let mut sample = Sample {
            rules,
            query,
            inputs: None,
        };
        if seed.is_multiple_of(3) {
            sample.inputs = Some(
                sample
                    .predicates()
                    .into_iter()
                    .filter(|_| rng.bool())
                    .collect(),
            );
        }
        sample
    }

    fn predicates(&self) -> Vec<u32> {
        let atoms = self
            .rules
            .iter()
            .flat_map(|rule| rule.body.iter().chain(&rule.head));
        let mut predicates = Vec::from_iter(atoms.map(|atom| atom.0));
        predicates.sort();
        predicates.dedup();
        predicates
    }

    fn text(&self) -> String {
        show(&self.rules, &[]) + &self.query
    }

    fn kb(&self) -> KnowledgeBase {
        support::kb(&self.text())
    }

    fn options(&self) -> Options {
        let mut options = options(Variant::BfR, 1);
        let known = self.predicates();
        let names = |inputs: &Vec<u32>| {
            inputs
                .iter()
                .filter(|one| known.contains(one))
                .map(|one| format!("p{one}"))
                .collect()
        };
        options.inputs = self.inputs.as_ref().map(names);
        // It only spares the time of a hard sample, of which less is then known.
        options.limits.timeout = Some(Duration::from_secs(2));
        options
    }

    fn depths(&self, only: Option<Ground>, certify: bool) -> Result<kbound::Depths, kbound::Error> {
        let mut options = self.options();
        options.limits.timeout = None;
        options.certify = certify;
        kbound::forced_depth(&self.kb(), &DepthRequest::default(), &options, only, EFFORT)
    }

    fn bounds(&self, variants: &[Variant], certify: bool) -> kbound::Bounds {
        let mut options = self.options();
        options.certify = certify;
        kbound::bound(&self.kb(), variants, MAX_K, &options).unwrap()
    }

    /// One for each variant alone, and one for the depths by each ground.
    fn certificates(&self) -> Vec<Value> {
        let bounds = Variant::DECIDABLE.map(|variant| self.bounds(&[variant], true).certificate);
        let grounds = [Ground::Cases, Ground::Summaries, Ground::Union];
        let depths = grounds.map(|ground| self.depths(Some(ground), true).unwrap().certificate);
        bounds
            .into_iter()
            .chain(depths)
            .flatten()
            .map(|one| json!(one))
            .collect()
    }

    /// With a rule less, with one changed, and with all predicates as inputs.
    fn neighbours(&self, rng: &mut Rng) -> Vec<Sample> {
        let mut neighbours = vec![self.clone(); 4];
        let [one, other] = [(); 2].map(|()| rng.usize(..self.rules.len()));
        neighbours[0].rules.remove(one);
        neighbours[1].rules[other].head.reverse();
        neighbours[1].rules[other].head[0].1.reverse();
        let Rule { body, head } = self.rules[one].clone();
        if !body.is_empty() {
            neighbours[2].rules.push(Rule {
                body: head,
                head: body,
            });
        }
        neighbours[3].inputs = None;
        neighbours
    }
}

/// What witnesses and loops refute. Those are checked by other code than certificates are.
struct Truth {
    sample: Sample,
    kb: KnowledgeBase,
    options: Options,
    bounds: Vec<kbound::Bound>,
    depths: Vec<Depth>,
    /// By k, for the decidable variants.
    exhaustive: Vec<[Option<bool>; 6]>,
}

impl Truth {
    fn of(sample: &Sample) -> Truth {
        let mut variants = Variant::DECIDABLE.to_vec();
        variants.push(Variant::Core);
        let small = (0..=MOST_EXHAUSTIVE_K as u32)
            .take_while(|&k| exhaustive::most_terms(&sample.rules, k) <= MOST_TERMS);
        let inputs = sample.inputs.clone().unwrap_or(sample.predicates());
        Truth {
            bounds: sample.bounds(&variants, false).bounds,
            depths: sample.depths(None, false).unwrap().depths,
            exhaustive: small
                .map(|k| exhaustive::verdicts_over(&sample.rules, &inputs, k, STATES))
                .collect(),
            kb: sample.kb(),
            options: sample.options(),
            sample: sample.clone(),
        }
    }

    fn refutes(&self, claim: &Value) -> bool {
        let k = claim["k"].as_u64().unwrap();
        let Some(variant) = claim["variant"].as_str() else {
            let is_subject = |depth: &&Depth| json!(depth.predicate) == claim["predicate"];
            return self
                .depths
                .iter()
                .filter(is_subject)
                .any(|depth| depth.is_above(k));
        };
        // What refutes the core chase refutes every question.
        let variant = if claim["exists"] == true {
            Variant::Core
        } else {
            variant.parse().unwrap()
        };
        let decidable = Variant::DECIDABLE.iter().position(|&one| one == variant);
        let bound = &self.bounds[decidable.unwrap_or(6)];
        let by_brute_force = decidable.and_then(|place| self.exhaustive.get(k as usize)?[place]);
        bound.verdict(k) == kbound::Verdict::NotBounded || by_brute_force == Some(false)
    }

    /// Whether it is accepted, and whether it claims something false. Both cannot be.
    fn judge(&self, certificate: &Value) -> (bool, bool) {
        let Ok(read) = Certificate::from_json(&certificate.to_string()) else {
            return (false, false);
        };
        let is_valid =
            kbound::verify_certificate(&self.kb, &read, &self.options).valid == Some(true);
        let is_false = certificate["claims"]
            .as_array()
            .unwrap()
            .iter()
            .any(|claim| self.refutes(claim));
        assert!(
            !(is_valid && is_false),
            "{certificate}\ninputs {:?}\n{}",
            self.options.inputs,
            self.sample.text()
        );
        (is_valid, is_false)
    }
}

/// Each differs from the value in one place.
fn mutants(value: &Value) -> Vec<Value> {
    let mut all = Vec::new();
    match value {
        Value::Null => all.extend([json!(0), json!(1)]),
        Value::Bool(flag) => all.push(json!(!flag)),
        Value::Number(number) => {
            let number = number.as_u64().unwrap();
            all.extend([json!(number + 1), Value::Null]);
            all.extend(number.checked_sub(1).map(Value::from));
        }
        Value::String(text) if GROUNDS.contains(&text.as_str()) => {
            all.extend(GROUNDS.map(Value::from))
        }
        Value::String(text) if text.parse::<Variant>().is_ok() => {
            all.extend(["o", "bf-o", "so", "bf-so", "r", "bf-r", "e", "core"].map(Value::from));
        }
        Value::String(text) => all.push(json!(text.replacen("p0", "p1", 1))),
        Value::Array(items) => {
            for (place, item) in items.iter().enumerate() {
                let with = |middle: &[Value]| {
                    json!([&items[..place], middle, &items[place + 1..]].concat())
                };
                all.push(with(&[]));
                all.extend(mutants(item).into_iter().map(|mutant| with(&[mutant])));
            }
            all.push(items.iter().rev().cloned().collect());
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                let mut without = fields.clone();
                without.remove(name);
                all.push(json!(without));
                for mutant in mutants(field) {
                    without.insert(name.clone(), mutant);
                    all.push(json!(without));
                }
            }
        }
    }
    all.retain(|mutant| mutant != value);
    all
}

/// With each k lowered by one, so that most mutants of it claim something false.
fn overclaiming(certificate: &Value) -> Value {
    let mut lowered = certificate.clone();
    for claim in lowered["claims"].as_array_mut().unwrap() {
        claim["k"] = json!(claim["k"].as_u64().unwrap().saturating_sub(1));
    }
    lowered
}

/// Calls `each` with certificates, their mutants and their moves, and with what `judge` has said.
fn for_each_variation(
    seeds: std::ops::Range<u64>,
    mut each: impl FnMut(&Truth, &Value, (bool, bool)),
) {
    const LONGEST_TO_MUTATE: usize = 1500;
    const MUTANTS: usize = 60;
    for seed in seeds {
        let rng = &mut Rng::with_seed(seed);
        let sample = Sample::new(seed);
        let truth = Truth::of(&sample);
        let others = Vec::from_iter(sample.neighbours(rng).iter().map(Truth::of));
        for certificate in sample.certificates() {
            assert_eq!(
                truth.judge(&certificate),
                (true, false),
                "{certificate}\n{}",
                sample.text()
            );
            each(&truth, &certificate, (true, false));
            for other in &others {
                let mut moved = certificate.clone();
                each(other, &moved, other.judge(&moved));
                moved["rules"] = (1..=other.kb.rule_count())
                    .map(|rule| other.kb.show_rule(rule))
                    .collect();
                each(other, &moved, other.judge(&moved));
            }
            if certificate.to_string().len() > LONGEST_TO_MUTATE {
                continue;
            }
            let all = [mutants(&certificate), mutants(&overclaiming(&certificate))].concat();
            for mutant in rng.choose_multiple(all.iter(), MUTANTS) {
                each(&truth, mutant, truth.judge(mutant));
            }
        }
    }
}

#[test]
fn no_mutant_that_claims_something_false_is_accepted() {
    let [mut accepted, mut false_ones, mut all] = [0; 3];
    for_each_variation(seeds(15), |_, _, (is_valid, is_false)| {
        all += 1;
        accepted += usize::from(is_valid);
        false_ones += usize::from(is_false);
    });
    println!("of {all} files, {accepted} are accepted and {false_ones} are false");
    assert!(accepted * 10 > all && false_ones * 10 > all);
}

#[test]
#[ignore = "needs python3"]
fn the_second_checker_agrees() {
    let mut lines = Vec::new();
    let mut expected = Vec::new();
    for_each_variation(1000..1020, |truth, certificate, (is_valid, _)| {
        let rules = truth.sample.text();
        lines.push(
            json!({"rules": rules, "inputs": truth.options.inputs, "certificate": certificate})
                .to_string(),
        );
        expected.push(is_valid);
    });
    let mut command = Command::new("python3");
    command.args(["checker/check_certificate.py", "--batch"]);
    let mut checker = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = checker.stdin.take().unwrap();
    let all = lines.join("\n") + "\n";
    let writer = std::thread::spawn(move || input.write_all(all.as_bytes()).unwrap());
    let output = String::from_utf8(checker.wait_with_output().unwrap().stdout).unwrap();
    writer.join().unwrap();
    assert_eq!(output.lines().count(), lines.len());
    let answers = output.lines().zip(&expected).zip(&lines);
    let differing =
        Vec::from_iter(answers.filter(|((said, is_valid), _)| (*said == "valid") != **is_valid));
    assert!(
        differing.is_empty(),
        "{} of {}: {:#?}",
        differing.len(),
        lines.len(),
        &differing[..differing.len().min(6)]
    );
}

/// The rule is 1-bounded only if the two are different constants.
#[test]
#[ignore = "needs python3"]
fn the_second_checker_agrees_on_which_spellings_are_one_constant() {
    let plain = "^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral>";
    for (one, other, is_same) in [
        (r#""a\\d""#, r#""a\d""#.to_owned(), true),
        (r#""ad""#, r#""a\d""#.to_owned(), false),
        (r#""a'""#, r#""a\'""#.to_owned(), true),
        (r#""c"@en"#, format!(r#""c@EN"{plain}"#), true),
        (r#""c""#, format!(r#""c@"{plain}"#), true),
        (r#""c""#, format!(r#""c"{plain}"#), true),
        (r#""c""#, format!(r#""c@en"{plain}"#), false),
    ] {
        let rule = format!("p(Y, {one}) :- e(X, Y), p(X, {other}).");
        let claim = json!({"variant": "o", "k": 1, "ground": "heights"});
        let certificate = json!({"version": 1, "claims": [claim], "rules": [rule], "heights": [1]});
        let sandbox = crate::support::Sandbox::with(&[
            ("kb.dlgp", &rule),
            ("c.json", &certificate.to_string()),
        ]);
        let checker = concat!(env!("CARGO_MANIFEST_DIR"), "/checker/check_certificate.py");
        sandbox
            .shell(&format!("python3 '{checker}' kb.dlgp c.json"))
            .exits(is_same.into());
        sandbox
            .run("check kb.dlgp -k 1 --variant o")
            .exits(is_same.into());
    }
}

#[test]
fn nearly_every_upper_bound_is_certified() {
    let [mut certified, mut all] = [0; 2];
    for seed in seeds(70) {
        let sample = Sample::new(2000 + seed);
        for bound in sample.bounds(&Variant::DECIDABLE, true).bounds {
            assert_eq!(bound.certified.is_some(), bound.upper.is_some());
            assert!(
                !bound.reason.contains("refused"),
                "{}\n{}",
                bound.reason,
                sample.text()
            );
            all += usize::from(bound.upper.is_some());
            certified += usize::from(bound.certified == Some(true));
        }
        for depth in sample.depths(None, true).unwrap().depths {
            assert_eq!(
                depth.certified,
                depth.upper.map(|_| true),
                "{}\n{}",
                depth.reason,
                sample.text()
            );
        }
    }
    assert!(
        all > 100 && certified * 100 >= all * 99,
        "{certified} of {all}"
    );
}

#[test]
fn a_search_that_cuts_too_much_gets_no_certificate_for_a_false_bound() {
    let faults = [
        PlantedFault::Long(1),
        PlantedFault::Long(2),
        PlantedFault::WithNull,
        PlantedFault::WithDerivedSide,
    ];
    let mut misled = [0; 4];
    for seed in seeds(70) {
        let sample = Sample::new(3000 + seed);
        let true_depths = sample.depths(None, false).unwrap().depths;
        for (fault, misled) in faults.iter().zip(&mut misled) {
            // A false bound may also meet a witness against it, which is an error.
            let Ok(found) = fault.during(|| sample.depths(Some(Ground::Cases), true)) else {
                continue;
            };
            for (depth, truth) in found.depths.iter().zip(&true_depths) {
                if depth
                    .upper
                    .is_some_and(|upper| truth.is_above(upper.into()))
                {
                    assert_eq!(depth.certified, Some(false), "{fault:?}\n{}", sample.text());
                    *misled += 1;
                }
            }
        }
    }
    println!("the faults gave {misled:?} false bounds");
    assert!(misled[..3].iter().all(|&count| count > 0), "{misled:?}");
}

#[test]
fn claims_by_heights_outlive_a_check_that_fails() {
    let kb = support::kb(
        "[walk] a(X) :- r(X,Y), a(Y). t(X) :- a(X). t(X) :- r(X,Y). up(X) :- t(X). node(X) :- r(X,Y).",
    );
    let mut options = Options::default();
    options.certify = true;
    let request = DepthRequest::default();
    let search = || kbound::forced_depth(&kb, &request, &options, None, EFFORT);
    let found = PlantedFault::Long(1).during(search).unwrap();
    let certified = |name: &str| {
        let mut depths = found.depths.iter();
        let depth = depths.find(|depth| depth.predicate.as_deref() == Some(name));
        depth.unwrap().certified
    };
    assert_eq!(
        [certified("t"), certified("node")],
        [Some(false), Some(true)]
    );
    let certificate = found.certificate.as_ref().unwrap();
    assert_eq!(certificate.claims.len(), 1);
    let verification = kbound::verify_certificate(&kb, certificate, &options);
    assert_eq!(verification.valid, Some(true));
}

#[test]
fn a_flaw_is_named() {
    let kb = support::kb("[walk] a(X) :- r(X,Y), a(Y). [up] t(X) :- a(X). [short] t(X) :- r(X,Y).");
    let page = std::fs::read_to_string("docs/reference/certificate-format.md").unwrap();
    let example = page
        .split("```json")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let verdict = |old: &str, new: &str| {
        assert!(example.contains(old));
        let certificate = Certificate::from_json(&example.replacen(old, new, 1)).unwrap();
        kbound::verify_certificate(&kb, &certificate, &Options::default())
    };
    assert_eq!(verdict("", "").valid, Some(true));
    for (old, new, cause) in [
        ("\"k\": 1", "\"k\": 0", "nothing refutes the case"),
        (
            "\"from\": [2]",
            "\"from\": [3]",
            "at node 0, step 0 is no such trigger of rule 3",
        ),
        (
            "[[1, 0, 0]]",
            "[]",
            "at node 1, nothing refutes the case in which need 1 comes from rule 1 [walk]",
        ),
        ("[[1, 1]]", "[[1, 2]]", "node 2 names node 2"),
        (
            "[null, null, 1]",
            "[7, 8, 1]",
            "rule 1 [walk] can follow rule 1 [walk]",
        ),
        ("\"cases\", ", "\"heights\", ", "rule 2 [up] has no height"),
        ("\"t\"", "\"u\"", "no predicate u/1"),
    ] {
        let verification = verdict(old, new);
        assert_eq!(verification.valid, Some(false), "{new}");
        assert!(
            verification.reason.contains(cause),
            "{}",
            verification.reason
        );
    }
}

#[test]
fn the_open_problems_rest_on_a_decidable_variant() {
    let kb = support::kb("p(Y,Z), p(Z,Y) :- p(X,Y).");
    for (variant, exists) in [
        (Variant::Core, false),
        (Variant::R, true),
        (Variant::BfR, false),
    ] {
        let mut options = options(variant, 1);
        options.certify = true;
        let decide = if exists {
            kbound::check_exists
        } else {
            kbound::check
        };
        let found = decide(&kb, 1_000_000, &options).unwrap();
        assert_eq!(found.certified, Some(true), "{}", found.reason);
        let claim = &found.certificate.unwrap().claims[0];
        assert_eq!(
            (claim.variant, claim.exists, claim.k),
            (Some(variant), exists, 1_000_000)
        );
    }
}

#[test]
fn a_query_that_the_inputs_cannot_reach_is_certified() {
    let kb = support::kb("q(Y,Z) :- q(Z,Y), p(Y). ! :- p(X). ?(X,Y) :- q(Y,X), p(Z).");
    let mut options = Options::default();
    options.inputs = Some(vec!["q".to_owned()]);
    options.certify = true;
    let depths = kbound::depth(&kb, &DepthRequest::default(), &options)
        .unwrap()
        .depths;
    let found = Vec::from_iter(depths.iter().map(|depth| (depth.upper, depth.certified)));
    assert_eq!(found, [(Some(0), Some(true)); 3]);
}

#[test]
fn a_claim_is_reported_for_the_query_that_was_checked() {
    let kb = support::kb("a(X) :- r(X,Y), a(Y). [x] ?(X) :- a(X). [y] ?(X) :- r(X,Y).");
    let claim = json!({"query": "x", "statement": "?(X) :- r(X, Y).", "k": 0, "ground": "heights"});
    let certificate = json!({"version": 1, "rules": [], "claims": [claim]});
    let certificate = Certificate::from_json(&certificate.to_string()).unwrap();
    let verification = kbound::verify_certificate(&kb, &certificate, &Options::default());
    assert!(
        verification.reason.contains("y has at most depth 0"),
        "{}",
        verification.reason
    );
}

#[test]
fn beside_an_equality_a_depth_is_about_data_without_nulls() {
    let mut kb = KnowledgeBase::new();
    let text = "b(X) :- a(X). X = Y :- k(X,Y).";
    kb.allow_extensions(Variant::BfR)
        .read_str("test", text)
        .unwrap();
    let mut options = Options::default();
    options.certify = true;
    let found = kbound::depth(&kb, &DepthRequest::default(), &options).unwrap();
    let certificate = found.certificate.as_ref().unwrap();
    let reason = kbound::verify_certificate(&kb, certificate, &options).reason;
    assert!(
        reason.contains("every factbase that has no null"),
        "{reason}"
    );

    let mut answer = json!(found);
    let verdict = |answer: &Value| {
        kbound::verify_answer(&kb, &answer.to_string(), Some(certificate), &options)
            .unwrap()
            .valid
    };
    assert_eq!(verdict(&answer), Some(true));
    answer["without_nulls"] = json!(false);
    assert_eq!(verdict(&answer), Some(false));
}

#[test]
fn a_huge_member_is_refused() {
    let atoms =
        Vec::from_iter((0..5000).map(|variable| json!({"predicate": "p", "terms": [variable]})));
    let union = json!([{"answer": [0], "atoms": atoms}]);
    let claim = json!({"predicate": "q", "arity": 1, "k": 1, "ground": "union", "union": union});
    let certificate = json!({"version": 1, "rules": [], "claims": [claim]});
    let certificate = Certificate::from_json(&certificate.to_string()).unwrap();
    let kb = support::kb("q(X) :- p(X).");
    let reason = kbound::verify_certificate(&kb, &certificate, &Options::default()).reason;
    assert!(reason.contains("more than 4096 atoms"), "{reason}");
    assert!(
        reason.contains("does not have rule 1, which is new or edited"),
        "{reason}"
    );
}
