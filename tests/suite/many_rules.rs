//! Many rules over one predicate, of which a row starts only those that it can match.

use std::fmt::Write;

use fastrand::Rng;
use kbound::Variant;

use crate::support::random::seeds;
use crate::support::{extended, kb, options};

/// Enough for a fan. Facts and heads keep to the first few, so that rules follow one another.
const CLASSES: usize = 90;
const BUSY_CLASSES: usize = 24;

/// Each rule reads `link` and a class of its own. `triples` puts all of that into one predicate.
fn ontology(rng: &mut Rng, triples: bool) -> String {
    let class = |class: usize, term: &str| match triples {
        true => format!("t({term},type,c{class})"),
        false => format!("c{class}({term})"),
    };
    let link = |from: &str, to: &str| match triples {
        true => format!("t({from},link,{to})"),
        false => format!("link({from},{to})"),
    };
    let mut text = String::new();
    let term = |rng: &mut Rng| format!("n{}", rng.usize(..9));
    for _ in 0..10 {
        let [member, from, to] = [(); 3].map(|()| term(rng));
        let member = class(rng.usize(..BUSY_CLASSES), &member);
        writeln!(text, "{member}. {}.", link(&from, &to)).unwrap();
    }
    let extension = rng.usize(..4);
    for own in 0..CLASSES {
        let other = rng.usize(..BUSY_CLASSES);
        let head = match rng.usize(..6) {
            0 => format!("{}, {}", link("X", "N"), class(other, "N")),
            1 => link("Y", "X"),
            _ => class(other, "X"),
        };
        let more = match rng.usize(..5) {
            0 if own < BUSY_CLASSES => format!(", {}", class(rng.usize(..BUSY_CLASSES), "X")),
            1 if extension == 1 => ", not out(X)".to_owned(),
            1 if extension == 2 => ", X < Y".to_owned(),
            _ => String::new(),
        };
        writeln!(
            text,
            "{head} :- {}, {}{more}.",
            link("X", "Y"),
            class(own, "Y")
        )
        .unwrap();
        if rng.usize(..3) == 0 {
            writeln!(text, "{} :- {}.", class(other, "X"), class(own, "X")).unwrap();
        }
    }
    text + match extension {
        1 => "gone(n1). out(X) :- gone(X).".to_owned(),
        3 => format!(
            "only(n2). Y = Z :- {}, only(Z), made(X). made(N), {} :- only(Z).",
            link("X", "Y"),
            link("N", "M")
        ),
        _ => String::new(),
    }
    .as_str()
}

#[cfg(feature = "self-check")]
#[test]
fn ranks_are_those_of_the_definition() {
    let mut deep = 0;
    for seed in seeds(120) {
        let text = ontology(&mut Rng::with_seed(seed), seed % 2 == 0);
        println!("{text}");
        let variant =
            [Variant::BfR, Variant::BfSo][usize::from(seed % 3 == 0 && !text.contains('='))];
        let variant = if text.contains("not") {
            Variant::BfSo
        } else {
            variant
        };
        let kb = extended::stratified(&text, variant);
        deep += usize::from(kbound::self_check(&kb, variant, 2 + seed as usize % 3) > 3);
    }
    assert!(deep > 60, "{deep}");
}

/// Showing each new row to each rule takes 10^9 steps and more, in one rank or in many.
#[test]
fn the_work_does_not_multiply_the_rules_with_the_rows() {
    const RULES: usize = 20_000;
    let [mut at_once, mut in_turn, mut by_constants] = [const { String::new() }; 3];
    for rule in 0..RULES {
        let next = rule + 1;
        writeln!(
            at_once,
            "d{rule}(X) :- part(X,Y), c{rule}(Y). c{rule}(a{rule})."
        )
        .unwrap();
        for part in 0..4 {
            writeln!(at_once, "part(b{part},a{rule}).").unwrap();
        }
        writeln!(
            in_turn,
            "at(a{next},X) :- at(X,Y), c{rule}(X). c{rule}(a{rule})."
        )
        .unwrap();
        writeln!(by_constants, "t(X,c{next}) :- t(X,c{rule}).").unwrap();
    }
    for (text, derived) in [
        (at_once, 4 * RULES),
        (in_turn + "at(a0,a0).", RULES),
        (by_constants + "t(a,c0). t(b,c0).", 2 * RULES),
    ] {
        let kb = kb(&text);
        for workers in [1, 3] {
            let result = kbound::chase(&kb, &options(Variant::BfSo, workers)).unwrap();
            assert!(result.complete && result.derived == derived as u64);
        }
    }
}

/// Looking through the parts that the earlier rules made takes 10^9 steps.
#[test]
fn a_head_check_begins_with_the_atom_that_few_rules_write() {
    const RULES: u64 = 45_000;
    let rule = |rule: u64| format!("part(X,Y), c{rule}(Y) :- whole(X).\n");
    // The last rule has a match, in the output of the first.
    let kb = kb(&format!(
        "whole(a). {} {}",
        String::from_iter((0..RULES).map(rule)),
        rule(0)
    ));
    for workers in [1, 3] {
        let result = kbound::chase(&kb, &options(Variant::BfR, workers)).unwrap();
        assert_eq!(result.ranks, [1, 2 * RULES]);
    }
}
