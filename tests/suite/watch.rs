//! `watch`, as a library and as a command.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::support::random::{self, Shape, seeds};
use crate::support::{Sandbox, kb, options, parse_lines, ranked};
use fastrand::Rng;
use kbound::{Fact, Variant, Watch};
use serde_json::json;

/// Atoms with their ranks, where a null is known only by the atoms around it.
fn shapes(atoms: &BTreeMap<Fact, u32>) -> Vec<String> {
    let show = |fact: &Fact, rank: u32, null: &dyn Fn(&String) -> String| {
        let terms = fact.terms().iter().map(|term| {
            if term.starts_with("_:") {
                null(term)
            } else {
                term.clone()
            }
        });
        format!("{}@{rank}", Fact::new(fact.predicate(), terms))
    };
    let surroundings = |null: &String| {
        let around = atoms.iter().filter(|(fact, _)| fact.terms().contains(null));
        let mut around: Vec<String> = around
            .map(|(fact, &rank)| show(fact, rank, &|other| (other == null).to_string()))
            .collect();
        around.sort();
        around.concat()
    };
    let mut shapes: Vec<String> = atoms
        .iter()
        .map(|(fact, &rank)| show(fact, rank, &surroundings))
        .collect();
    shapes.sort();
    shapes
}

#[test]
fn every_commit_equals_a_fresh_chase() {
    let (mut moved, mut vanished) = (0, 0);
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 4, 4, if seed % 10 == 0 { 6 } else { 2 });
        let rules = random::show(&shape.rules(rng), &[]);
        let mut options = options(
            [Variant::BfSo, Variant::BfO][seed as usize % 2],
            1 + seed as usize % 3,
        );
        options.limits.max_rank = Some(3);
        let everything = random::show(&[], &shape.facts(rng, 16, 3));
        let mut small = options.clone();
        small.limits.max_facts = Some(200);
        if kbound::chase(&kb(&format!("{rules}{everything}")), &small)
            .unwrap()
            .stopped
            == Some(kbound::StopReason::MaxFacts)
        {
            continue;
        }
        let pool = kb("").parse_facts(&everything).unwrap();
        let (mut watch, mut facts) = (Watch::new(&kb(&rules), &options).unwrap(), BTreeSet::new());
        // Without facts only empty bodies fire, and their nulls have names of the watch's own.
        let mut atoms = BTreeMap::new();
        if watch.state().chase.derived > 0 {
            atoms = ranked(&kb(&rules), &options);
            if atoms
                .keys()
                .flat_map(Fact::terms)
                .any(|term| term.starts_with("_:"))
            {
                continue;
            }
        }
        let mut seen = BTreeMap::new();
        for _ in 0..10 {
            for _ in 0..rng.usize(..5) {
                let fact = &pool[rng.usize(..pool.len())];
                if rng.u8(..5) < 3 {
                    watch
                        .insert(fact)
                        .map(|()| facts.insert(fact.clone()))
                        .unwrap();
                } else {
                    watch.remove(fact).map(|()| facts.remove(fact)).unwrap();
                }
            }
            let update = watch.commit().unwrap();
            let text = facts
                .iter()
                .fold(rules.clone(), |text, fact| format!("{text}{fact}. "));
            for change in &update.changes {
                assert_eq!(atoms.remove(&change.atom), change.before, "{text}");
                assert_ne!(change.before, change.after);
                atoms.extend(change.after.map(|rank| (change.atom.clone(), rank)));
                moved += usize::from(change.before.and(change.after).is_some());
                vanished += usize::from(change.before > Some(0) && change.after.is_none());
            }
            assert_eq!(
                update.chase,
                kbound::chase(&kb(&text), &options).unwrap(),
                "{text}"
            );
            assert_eq!(
                shapes(&atoms),
                shapes(&ranked(&kb(&text), &options)),
                "{text}"
            );
            // The same facts give the same nulls again.
            assert_eq!(
                seen.entry(facts.clone()).or_insert_with(|| atoms.clone()),
                &atoms,
                "{text}"
            );
        }
    }
    assert!(moved > 10 && vanished > 30, "{moved}, {vanished}");
}

/// Most rows go and never come back, so tables and joins are compacted again and again. Some atoms
/// have derivations of many ranks.
#[test]
fn a_window_that_slides_over_a_graph_stays_equal_to_a_fresh_chase() {
    let rules = "p(X,Y) :- e(X,Y). p(X,Z) :- p(X,Y), e(Y,Z). source(X) :- p(X,Y).
        square(X) :- p(X,Y), e(Y,Z), p(Z,U), e(U,X). ?(X) :- square(X).";
    for seed in seeds(2) {
        let rng = &mut Rng::with_seed(seed);
        let options = options(Variant::BfSo, 1 + seed as usize % 3);
        let mut watch = Watch::new(&kb(rules), &options).unwrap();
        let mut window = VecDeque::new();
        let mut atoms = BTreeMap::new();
        for step in 0..80 {
            for _ in 0..3 {
                let edge = Fact::new(
                    "e",
                    [(); 2].map(|()| format!("n{}", step / 2 + rng.usize(..12))),
                );
                if !window.contains(&edge) {
                    watch.insert(&edge).unwrap();
                    window.push_back(edge);
                }
            }
            while window.len() > 20 {
                watch.remove(&window.pop_front().unwrap()).unwrap();
            }
            let update = watch.commit().unwrap();
            for change in update.changes {
                assert_eq!(atoms.remove(&change.atom), change.before);
                atoms.extend(change.after.map(|rank| (change.atom, rank)));
            }
            let facts: String = window.iter().map(|edge| format!("{edge}. ")).collect();
            let fresh = kb(&format!("{facts}{rules}"));
            assert_eq!(atoms, ranked(&fresh, &options), "{facts}");
            assert_eq!(update.chase, kbound::chase(&fresh, &options).unwrap());
        }
    }
}

#[test]
fn the_names_of_nulls_do_not_depend_on_the_order_of_their_triggers() {
    let names = |order: [&str; 2]| {
        let rules = kb("p(X,Z) :- a(X). q(X,Z) :- b(X).");
        let mut watch = Watch::new(&rules, &options(Variant::BfSo, 1)).unwrap();
        let mut atoms = BTreeSet::new();
        for predicate in order {
            for number in 0..100 {
                watch
                    .insert(&Fact::new(predicate, [format!("c{number}")]))
                    .unwrap();
            }
            atoms.extend(
                watch
                    .commit()
                    .unwrap()
                    .changes
                    .into_iter()
                    .map(|change| change.atom),
            );
        }
        atoms
    };
    assert_eq!(names(["a", "b"]), names(["b", "a"]));
}

const REACH: &str = "at(a). e(a,b). e(b,c). e(c,b). at(Y) :- at(X), e(X,Y).";

#[test]
fn a_cycle_does_not_support_itself() {
    let sandbox = Sandbox::with(&[("kb.dlgp", REACH)]);
    let input = "+at(a).\n-at(c).\n-e(x,y).\ncommit\n+at(c).\ncommit\n-at(c).\n-e(a,b).\n+other(\"a, b\").\ncommit\n";
    let lines = parse_lines(&sandbox.feed("watch kb.dlgp --json", input).exits(0).out);
    let change = |atom: &[&str], before: Option<u32>, after: Option<u32>| json!({"atom": atom, "before": before, "after": after});
    assert_eq!(
        (
            &lines[0]["changes"],
            &lines[0]["ranks"],
            &lines[0]["variant"]
        ),
        (&json!([]), &json!([4, 1, 1]), &json!("bf-so"))
    );
    assert_eq!(lines[1], lines[0]);
    assert_eq!(
        (&lines[2]["changes"], &lines[2]["depth"]),
        (&json!([change(&["at", "c"], Some(2), Some(0))]), &json!(1))
    );
    let gone = [
        change(&["at", "b"], Some(1), None),
        change(&["at", "c"], Some(0), None),
        change(&["e", "a", "b"], Some(0), None),
        change(&["other", "\"a, b\""], None, Some(0)),
    ];
    assert_eq!(lines[3]["changes"], json!(gone));
}

#[test]
fn a_bad_line_drops_its_batch_and_keeps_the_state() {
    let sandbox = Sandbox::with(&[("kb.dlgp", REACH)]);
    for bad in ["+e(a,", "e(a,c).", "+e(X,c).", "+p(a) :- q(a).", "+"] {
        let input = format!("-e(a,b).\n{bad}\n+e(c,d).\ncommit\n+e(c,f).\ncommit\n+e(a,z).\n");
        let run = sandbox
            .feed("watch kb.dlgp --json", &input)
            .exits(2)
            .says("line 2: ")
            .says("1 line not committed");
        let lines = parse_lines(&run.out);
        assert_eq!(
            (&lines[1]["ranks"], &lines[1]["changes"]),
            (&json!([4, 1, 1]), &json!([]))
        );
        assert_eq!(lines[2]["ranks"], json!([5, 1, 1, 1]));
    }
}

#[test]
fn queries_and_constraints_follow_the_commits() {
    let sandbox = Sandbox::with(&[(
        "kb.dlgp",
        &format!("{REACH} ?(X) :- at(X). [closed] ! :- at(d)."),
    )]);
    let lines = parse_lines(
        &sandbox
            .feed(
                "watch kb.dlgp --json",
                "+e(c,d).\ncommit\n-e(b,c).\ncommit\n",
            )
            .exits(0)
            .out,
    );
    assert_eq!(lines[1]["violations"][0]["facts"], json!([["at", "d"]]));
    assert_eq!(
        (&lines[2]["violations"], &lines[2]["answers"][0]["rows"]),
        (&json!([]), &json!([["a"], ["b"]]))
    );
}

#[test]
fn other_variants_and_endless_chases_are_stopped() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(Y,Z) :- p(X,Y).")]);
    sandbox
        .run("watch kb.dlgp --variant bf-r")
        .exits(2)
        .says("depends on the order");
    let cut = parse_lines(
        &sandbox
            .feed("watch kb.dlgp --max-rank 2 --json", "+p(a,b).\ncommit\n")
            .exits(3)
            .out,
    );
    assert_eq!(
        (&cut[1]["complete"], &cut[1]["ranks"]),
        (&json!(false), &json!([1, 1, 1]))
    );
    sandbox
        .feed("watch kb.dlgp --timeout 0.5", "+p(a,b).\ncommit\n")
        .exits(3)
        .says("time ran out");
}
