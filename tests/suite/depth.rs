//! Depths with known values, and their evidence.

use kbound::{Depth, DepthRequest, Depths, KnowledgeBase, Options, Proof, Variant, Witness};
use serde_json::{Value, json};

use crate::support::{json_lines, kb};

const WALK: &str = "a(X) :- r(X,Y), a(Y). a(X) :- s(X).";

fn over(inputs: Option<&[&str]>) -> Options {
    let mut options = Options::default();
    options.inputs = inputs.map(|names| names.iter().map(|&name| name.to_owned()).collect());
    options
}

/// With fuel in place of the clock, and all evidence verified.
fn depths(kb: &KnowledgeBase, request: &DepthRequest, options: &Options) -> Depths {
    let found = kbound::forced_depth(kb, request, options, None, 5).unwrap();
    for depth in &found.depths {
        assert_eq!(
            depth.witness.as_ref().map_or(0, |witness| witness.depth),
            depth.lower
        );
        assert_eq!(depth.proof.is_some(), depth.unbounded);
        let witness = depth
            .witness
            .iter()
            .map(|one| kbound::verify(kb, one, options));
        let proof = depth
            .proof
            .iter()
            .map(|one| kbound::verify_proof(kb, one, options));
        for verified in witness.chain(proof) {
            assert_eq!(verified.valid, Some(true), "{verified:?} for {depth:?}");
        }
    }
    found
}

fn all(text: &str, inputs: Option<&[&str]>) -> Vec<Depth> {
    depths(&kb(text), &DepthRequest::default(), &over(inputs)).depths
}

fn figures(depths: &[Depth]) -> Value {
    let entry = |depth: &Depth| {
        let figure = match depth.exact() {
            Some(exact) => json!(exact),
            None if depth.unbounded => json!("unbounded"),
            None if depth.refused => json!("refused"),
            None => json!("open"),
        };
        (
            depth.predicate.clone().or(depth.query.clone()).unwrap(),
            figure,
        )
    };
    Value::Object(depths.iter().map(entry).collect())
}

#[test]
fn the_cases_have_their_depths() {
    for case in json_lines("tests/cases/depths.jsonl") {
        let inputs: Option<Vec<String>> = serde_json::from_value(case["inputs"].clone()).unwrap();
        let inputs = inputs
            .as_ref()
            .map(|names| Vec::from_iter(names.iter().map(String::as_str)));
        let found = figures(&all(case["rules"].as_str().unwrap(), inputs.as_deref()));
        assert_eq!(found, case["depths"], "{case}");
    }
}

#[test]
fn a_query_counts_matches_with_nulls_and_a_predicate_does_not() {
    let text = "parent(X,Y), human(Y) :- human(X).
        [has] ?(X) :- parent(X,Y).
        [grand] ?(X) :- parent(X,Y), parent(Y,Z), human(Z).
        [pair] ?(X,Y) :- parent(X,Y).
        [any] ? :- parent(X,Y), parent(Y,Z), parent(Z,W).
        [never] ?(X) :- human(X), a = b.
        [own] ! :- parent(X,X).";
    let expected = json!({"parent": 0, "human": 0, "has": 1, "grand": 2, "pair": 0, "any": 3, "never": 0, "own": 0});
    assert_eq!(figures(&all(text, None)), expected);
}

#[test]
fn the_constants_of_a_query_are_not_taken_for_fresh_names() {
    let text = "in(X,Z) :- in(X,Y), in(Y,Z). p(X) :- q(X). [from] ?(X) :- in(a,X). [two] ?(X) :- p(X), q(a), q(b).";
    let expected = json!({"in": "unbounded", "p": 1, "from": "unbounded", "two": 1});
    assert_eq!(figures(&all(text, None)), expected);
}

#[test]
fn a_loop_gets_a_stem_only_where_its_seed_is_no_input() {
    let proof = |inputs| all(WALK, inputs).remove(0).proof.unwrap();
    assert_eq!(proof(None).stem, None);
    let stem = proof(Some(&["r", "s"])).stem.unwrap();
    assert_eq!((stem.facts[0].predicate(), stem.steps[0].rule), ("s", 2));
}

#[test]
fn a_loop_may_run_through_nulls() {
    let text = "own(X,N), mark(N) :- a(X). a(Y) :- next(X,Y), own(X,N), mark(N). a(X) :- s(X).";
    let found = all(text, Some(&["s", "next"]));
    assert_eq!(
        figures(&found),
        json!({"own": 0, "mark": 0, "a": "unbounded"})
    );
    assert_eq!(found[2].blame, [1, 2]);
}

#[test]
fn predicates_above_a_loop_share_it() {
    let text = format!("{WALK} b(X) :- a(X). c(X) :- b(X), e(X). d(X) :- c(X). d(X) :- e(X).");
    let found = all(&text, None);
    let blame = Vec::from_iter(found.iter().map(|depth| depth.blame.clone()));
    assert_eq!(blame, [vec![1], vec![1], vec![1], vec![]]);
    assert_eq!(found[3].exact(), Some(1));
}

#[test]
fn only_what_depends_on_an_extension_is_refused() {
    let mut kb = KnowledgeBase::new();
    let text = "b(X) :- a(X). c(X) :- b(X), not e(X). d(X) :- c(X). f(X) :- g(X), X < 3. [q] ?(X) :- b(X), not a(X).";
    kb.allow_extensions(Variant::BfR)
        .read_str("test", text)
        .unwrap();
    let found = |inputs| figures(&depths(&kb, &DepthRequest::default(), &over(inputs)).depths);
    let expected = json!({"b": 1, "c": "refused", "d": "refused", "f": "refused", "q": "refused"});
    assert_eq!(found(None), expected);
    let expected = json!({"b": 0, "c": 0, "d": 1, "f": 0, "q": "refused"});
    assert_eq!(found(Some(&["c"])), expected);
}

#[test]
fn an_equality_refuses_whatever_its_nulls_can_reach() {
    let mut kb = KnowledgeBase::new();
    let text = "r(X,N), b(N) :- a(X). Y = Z :- r(X,Y), r(X,Z). c(X) :- b(X). e(X) :- a(X).";
    kb.allow_extensions(Variant::BfR)
        .read_str("test", text)
        .unwrap();
    let found = depths(&kb, &DepthRequest::default(), &Options::default());
    let expected = json!({"r": "refused", "b": "refused", "c": "refused", "e": 1});
    assert_eq!(figures(&found.depths), expected);
}

#[test]
fn a_loop_gives_a_witness_above_k() {
    let mut request = DepthRequest::default();
    request.k = Some(200);
    let found = depths(&kb(WALK), &request, &Options::default());
    assert!(found.depths[0].lower > 200);
}

#[test]
fn a_long_chain_lists_steps_only_for_what_is_named() {
    let link = |number: usize| {
        format!(
            "c{}(X) :- c{number}(X). c{number}(X) :- d{number}(X). d{number}(X) :- c{number}(X).\n",
            number + 1
        )
    };
    let kb = kb(&(0..150).map(link).collect::<String>());
    let top = |request: &DepthRequest| {
        let found = depths(&kb, request, &Options::default()).depths;
        assert!(found.iter().all(|depth| depth.exact().is_some()));
        let top = found
            .into_iter()
            .find(|depth| depth.predicate.as_deref() == Some("c150"));
        let witness = top.unwrap().witness.unwrap();
        (witness.depth, witness.steps.len())
    };
    let mut request = DepthRequest::default();
    assert_eq!(top(&request), (151, 0));
    request.predicates = vec!["c150".to_owned()];
    assert_eq!(top(&request), (151, 151));
}

#[test]
fn at_a_limit_nothing_is_claimed_that_is_not_known() {
    let options = Options::default();
    options.monitor.cancel();
    let kb = kb(&format!("{WALK} b(X) :- s(X)."));
    let found = kbound::depth(&kb, &DepthRequest::default(), &options).unwrap();
    assert_eq!(found.stopped, Some(kbound::StopReason::Interrupted));
    let bounds = Vec::from_iter(
        found
            .depths
            .iter()
            .map(|depth| (depth.lower, depth.upper, depth.unbounded)),
    );
    assert_eq!(bounds, [(0, None, false), (0, Some(1), false)]);
}

/// What `verify` says of the evidence once `edit` has changed its JSON.
fn after_edit(kb: &KnowledgeBase, mut evidence: Value, edit: impl Fn(&mut Value)) -> String {
    edit(&mut evidence);
    let options = Options::default();
    let verified = if evidence.get("seed").is_some() {
        kbound::verify_proof(
            kb,
            &serde_json::from_value::<Proof>(evidence).unwrap(),
            &options,
        )
    } else {
        kbound::verify(
            kb,
            &serde_json::from_value::<Witness>(evidence).unwrap(),
            &options,
        )
    };
    assert_eq!(verified.valid, Some(false), "{}", verified.reason);
    verified.reason
}

#[test]
fn a_false_witness_is_rejected() {
    let text = "b(X) :- a(X). c(X) :- b(X). r(X,N) :- c(X).";
    let witness = json!(all(text, Some(&["a"])).remove(1).witness);
    let rejects = |edit: fn(&mut Value), cause: &str| {
        let reason = after_edit(&kb(text), witness.clone(), edit);
        assert!(reason.contains(cause), "{reason}");
    };
    rejects(
        |witness| witness["answer"] = json!(["z"]),
        "does not have its answer by round 2",
    );
    rejects(
        |witness| witness["predicate"] = json!("b"),
        "in round 1, before round 2",
    );
    rejects(
        |witness| witness["predicate"] = json!("x"),
        "no predicate x/1",
    );
    rejects(
        |witness| witness["answer"] = json!(["_:n1"]),
        "a null is no certain answer",
    );
    rejects(|witness| witness["answer"] = Value::Null, "no `answer`");
    rejects(|witness| witness["depth"] = json!(3), "not 3");
    rejects(
        |witness| witness["steps"][1]["rank"] = json!(1),
        "has rank 2",
    );
    rejects(|witness| witness["inputs"] = json!(["b"]), "a is no input");

    let with_shortcut = kb(&format!("c(X) :- a(X). {text}"));
    assert!(after_edit(&with_shortcut, witness, |_| ()).contains("in round 1, before round 2"));
}

#[test]
fn a_false_proof_is_rejected() {
    let text = format!("{WALK} t(X) :- a(X), e(X). u(X,N) :- t(X).");
    let proof = json!(all(&text, Some(&["r", "s", "e"])).remove(1).proof);
    let rejects = |edit: fn(&mut Value), cause: &str| {
        let reason = after_edit(&kb(&text), proof.clone(), edit);
        assert!(reason.contains(cause), "{reason}");
    };
    rejects(|proof| proof["stem"] = Value::Null, "a is no input");
    rejects(
        |proof| proof["stem"]["steps"] = json!([]),
        "nothing gives the first round",
    );
    rejects(
        |proof| proof["stem"]["facts"] = json!([]),
        "at step 1 of the stem",
    );
    rejects(
        |proof| proof["suffix"]["facts"] = json!([]),
        "at step 1 of the suffix",
    );
    rejects(
        |proof| proof["suffix"]["answer"] = json!(["z"]),
        "do not give the answer",
    );
    rejects(|proof| proof["suffix"] = Value::Null, "no `suffix`");
    rejects(
        |proof| proof["test"] = json!("nesting"),
        "only the test `pumping`",
    );
    rejects(|proof| proof["inputs"] = json!(["r", "s"]), "e is no input");

    // The loop is still there, but `t` no longer needs it.
    for shortcut in ["t(X) :- e(X).", "t(X) :- r(X,Y), s(Z)."] {
        let reason = after_edit(&kb(&format!("{text} {shortcut}")), proof.clone(), |_| ());
        assert!(
            reason.contains("without the facts of the rounds in the middle"),
            "{reason}"
        );
    }
}

#[test]
fn evidence_outlives_a_new_order_of_rules_and_queries() {
    let statements = [
        "a(X) :- r(X,Y), a(Y).",
        "b(X) :- s(X).",
        "c(X) :- b(X).",
        "?(X) :- a(X), e(X).",
        "?(X) :- c(X).",
    ];
    let found = all(&statements.join("\n"), None);
    let reversed = kb(&Vec::from_iter(statements.iter().rev().copied()).join("\n"));
    let options = Options::default();
    for depth in &found {
        let witness = depth.witness.as_ref().unwrap();
        assert_eq!(
            kbound::verify(&reversed, witness, &options).valid,
            Some(true)
        );
        if let Some(proof) = &depth.proof {
            assert_eq!(
                kbound::verify_proof(&reversed, proof, &options).valid,
                Some(true)
            );
        }
    }
    let without = kb(&statements
        .join("\n")
        .replace("b(X) :- s(X).", "b(X) :- t(X)."));
    let reason = after_edit(&without, json!(found[2].witness), |_| ());
    assert!(
        reason.contains("no longer have its rule 2, `b(X) :- s(X).`"),
        "{reason}"
    );
}

#[test]
fn an_equality_can_replace_a_null_of_the_data() {
    let mut kb = KnowledgeBase::new();
    let text =
        "p(N), k(n,N,bob). q(c). Y = Z :- k(X,Y,Z). [who] ?(X) :- p(X). [other] ?(X) :- q(X).";
    kb.allow_extensions(Variant::BfR)
        .read_str("test", text)
        .unwrap();
    let found = depths(&kb, &DepthRequest::default(), &Options::default());
    assert_eq!(
        figures(&found.depths),
        json!({"who": "refused", "other": 0})
    );
    assert!(found.without_nulls);
}

/// Each rank of its example deepens `c`, for ever.
#[test]
fn one_long_chase_does_not_keep_the_others_waiting() {
    let rule = |bit: usize| {
        let high = Vec::from_iter((bit + 1..24).map(|place| format!("X{place},"))).concat();
        format!(
            "c({high}one{}) :- c({high}zero{}).\n",
            ",zero".repeat(bit),
            ",one".repeat(bit)
        )
    };
    let zeros = ["zero"; 24].join(",");
    let text = format!(
        "{} c({zeros}) :- go(X). [q] ? :- c({zeros}).",
        (0..24).map(rule).collect::<String>()
    );
    let mut request = DepthRequest::default();
    request.queries = vec!["q".to_owned()];
    let found = kbound::forced_depth(&kb(&text), &request, &over(Some(&["go"])), None, 1);
    assert_eq!(found.unwrap().depths[0].exact(), Some(1));
}
