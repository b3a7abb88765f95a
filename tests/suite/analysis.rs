//! Rule classes, and the proofs of unboundedness against the complete search.

use std::time::Duration;

use crate::support::random::{self, Shape, seeds};
use crate::support::{Sandbox, exhaustive, kb, options};
use fastrand::Rng;
use kbound::{Class, Variant};

#[test]
fn each_class_has_a_set_inside_and_one_outside() {
    for (class, inside, outside, blame) in [
        (
            Class::Datalog,
            "q(X) :- p(X).",
            "q(X) :- p(X). q(Y) :- p(X).",
            &[2][..],
        ),
        (
            Class::Linear,
            "q(X) :- p(X,X).",
            "q(X) :- p(X), r(X).",
            &[1],
        ),
        (
            Class::Guarded,
            "q(X) :- p(X,Y), r(Y).",
            "q(X) :- p(X,Y), r(Y,Z).",
            &[1],
        ),
        (
            Class::FrontierGuarded,
            "q(X) :- p(X,Y), r(Y,Z).",
            "q(X,Z) :- p(X,Y), r(Y,Z).",
            &[1],
        ),
        (
            Class::Sticky,
            "s(Y,W) :- t(X,Y,Z). t(X,Y,W) :- r(X,Y), p(Y,Z).",
            "s(X,W) :- t(X,Y,Z). t(X,Y,W) :- r(X,Y), p(Y,Z).",
            &[2],
        ),
        (
            Class::RichlyAcyclic,
            "q(X,Z) :- p(X,Y).",
            "p(X,Z) :- p(X,Y).",
            &[1],
        ),
        (
            Class::WeaklyAcyclic,
            "p(X,Z) :- p(X,Y).",
            "q(X,Z) :- p(X). p(Y) :- q(X,Y), r(Y).",
            &[1, 2],
        ),
        (
            Class::JointlyAcyclic,
            "q(X,Z) :- p(X). p(Y) :- q(X,Y), r(Y).",
            "q(X,Z), q(Z,X) :- p(X). p(X) :- q(X,X).",
            &[1],
        ),
        (
            Class::Mfa,
            "q(X,Z), q(Z,X) :- p(X). p(X) :- q(X,X).",
            "q(X,Z) :- p(X). p(Y) :- q(X,Y), r(X). r(Y) :- q(X,Y), r(X).",
            &[1],
        ),
        (
            Class::AcyclicDependencies,
            "p(Y,Z) :- p(X,Y), p(Y,X). q(Y,X) :- r(X,Y). r(Y,X) :- q(X,Y).",
            "q(X) :- p(X). p(Y) :- q(X), e(X,Y).",
            &[1, 2],
        ),
    ] {
        let [inside, outside] =
            [inside, outside].map(|rules| kbound::analyze(&kb(rules), &options(Variant::BfSo, 1)));
        assert_eq!(
            (inside.classes[&class], outside.classes[&class]),
            (Some(true), Some(false)),
            "{class}"
        );
        assert_eq!(outside.blame[&class], blame, "{class}");
        assert!(
            outside.reasons[&class].contains(&format!("rule {}", blame[0]))
                && !inside.reasons.contains_key(&class)
        );
    }
}

#[test]
fn the_command_concludes_in_words() {
    for (rules, conclusion) in [
        (
            "q(X,Z) :- p(X). r(Y) :- q(X,Y).",
            "no chain of dependencies has more than 2 rules",
        ),
        ("p(X,Z) :- p(X,Y).", "bounded for the bf-so and bf-r chases"),
        ("p(X,Z) :- p(X,Y).", "the oblivious chase never ends"),
        ("p(Y,Z) :- p(X,Y).", "the semi-oblivious chase never ends"),
        (
            "p(X,Z) :- p(X,Y), p(Y,Z).",
            "Every chase ends on all data, as the rules are Datalog.\nThe rules are unbounded.",
        ),
    ] {
        Sandbox::with(&[("kb.dlgp", rules)])
            .run("analyze kb.dlgp")
            .exits(0)
            .says(conclusion);
    }
    let sandbox = Sandbox::with(&[(
        "kb.dlgp",
        "q(X) :- p(X). p(Y) :- q(X), e(X,Y). r(X) :- q(X).",
    )]);
    let json = sandbox.run("analyze kb.dlgp --json").json();
    assert_eq!(
        serde_json::json!([json["rules"], json["dependencies"], json["cycles"]]).to_string(),
        "[3,[[1,2],[1,3],[2,1]],[[1,2]]]"
    );
    sandbox
        .run("analyze kb.dlgp --dot")
        .says("r2 -> r1 [color=red];");
}

#[test]
fn recursion_is_unbounded_only_where_nothing_cuts_it_short() {
    for (rules, unbounded) in [
        ("p(X,Z) :- p(X,Y), p(Y,Z).", true),
        ("a(X) :- r(X,Y), a(Y).", true),
        (
            "b(X) :- r(X,Y), a(Y). s(X,Z), t(Z) :- b(X). a(X) :- s(X,Y), t(Y). big(X,Y) :- a(X), a(Y).",
            true,
        ),
        ("a(X) :- r(X,Y,c), a(Y). a(X) :- u(X), v(Y).", true),
        ("p(X,Z) :- p(X,Y), p(Y,Z). p(X,Z) :- p(X,Y), p(U,Z).", false),
        ("a(X) :- r(X,Y), a(Y). a(X) :- r(X,Y).", false),
        ("a(X) :- r(X,Y), a(Y). a(X) :- r(X,Y), a(Z).", false),
        (
            "a(X) :- r(X,Y), a(Y). h(X,c) :- a(X). g(X,c) :- r(X,Y). a(X) :- g(X,Z), h(Y,Z).",
            false,
        ),
        (
            "a(X,U) :- r(X,Y,U), a(Y,U). a(X,U) :- r(X,Y,U), a(Z,U).",
            false,
        ),
    ] {
        let bound = kbound::bound(&kb(rules), &[Variant::BfR], 4, &options(Variant::BfR, 2))
            .unwrap()
            .bounds
            .remove(0);
        assert_eq!(
            (
                bound.unbounded,
                bound.upper.is_none(),
                bound.blame.contains(&1)
            ),
            (unbounded, unbounded, unbounded),
            "{rules}"
        );
    }
}

#[test]
fn classes_imply_one_another_and_no_proof_contradicts_the_exhaustive_procedure() {
    let mut confirmed = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let rules = Shape::any(rng, 4, 3, 2).rules(rng);
        let text = random::show(&rules, &[]);
        let mut options = options(Variant::BfSo, 1);
        options.limits.timeout = Some(Duration::from_millis(300));
        let analysis = kbound::analyze(&kb(&text), &options);
        for pair in [
            Class::Datalog,
            Class::RichlyAcyclic,
            Class::WeaklyAcyclic,
            Class::JointlyAcyclic,
            Class::Mfa,
            Class::RmfaAnyOrder,
            Class::Rmfa,
        ]
        .windows(2)
        {
            let [narrow, wide] = [pair[0], pair[1]].map(|class| analysis.classes[&class]);
            assert!(narrow != Some(true) || wide == narrow, "{pair:?}:\n{text}");
        }
        for bound in analysis.bounds.iter().filter(|bound| bound.unbounded) {
            let is_bounded = exhaustive::is_bounded(&rules, bound.variant, 1, 300);
            assert_ne!(is_bounded, Some(true), "{}:\n{text}", bound.variant);
            confirmed += usize::from(is_bounded.is_some());
        }
    }
    assert!(confirmed > 30, "{confirmed}");
}

#[test]
fn a_search_that_fails_is_an_error() {
    let rules = kb("link(X,Z) :- link(X,Y), link(Y,Z).");
    let too_many = options(Variant::BfR, 300);
    let error = kbound::try_analyze(&rules, &too_many).unwrap_err();
    assert!(matches!(error, kbound::Error::Usage(_)), "{error:?}");

    let analysis = kbound::analyze(&rules, &too_many);
    assert_eq!(analysis.error, Some(error.to_string()));
    assert!(analysis.boundedness.contains(&error.to_string()));
    assert_eq!(analysis.classes[&Class::Datalog], Some(true));

    let analysis = kbound::try_analyze(&rules, &options(Variant::BfR, 1)).unwrap();
    assert_eq!((analysis.bounds.len(), analysis.error), (6, None));
}

#[test]
fn a_stop_does_not_read_as_nothing_found() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "link(X,Z) :- link(X,Y), link(Y,Z).")]);
    let run = sandbox.run("analyze kb.dlgp --timeout 0").exits(3);
    let run = run.says("No bound is known").says("was not finished");
    assert!(!run.out.contains("0 edges"), "{}", run.out);
    let run = sandbox.run("analyze kb.dlgp --timeout 0 --dot").exits(3);
    run.says("they are not known");
}

#[test]
fn a_proof_is_not_unrolled_on_rules_with_negation() {
    let options = options(Variant::BfR, 1);
    let plain = kb("parent(X,Y), person(Y) :- person(X).");
    let proof = kbound::check(&plain, 1, &options).unwrap().proof.unwrap();
    let mut negating = kbound::KnowledgeBase::new();
    negating.allow_extensions(Variant::BfR);
    let text = "parent(X,Y), person(Y) :- person(X), not first(X).";
    negating.read_str("test", text).unwrap();
    assert!(proof.unroll(&plain, 3, &options).is_some());
    assert!(proof.unroll(&negating, 3, &options).is_none());
}
