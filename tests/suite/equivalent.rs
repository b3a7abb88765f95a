//! The equivalent and the core chase, and `--exists`, against brute force over all orders.

use std::collections::HashMap;
use std::time::Duration;

use crate::support::orders::{self, Move, Order, Orders, Test};
use crate::support::random::{self, Atom, Rule, Shape, Term, seeds};
use crate::support::{kb, options};
use fastrand::Rng;
use kbound::{Check, Variant, Verdict, Witness};
use serde_json::json;

/// `bf-r` has depth 2 at most. From `p(_:x)`, each of `q(_:x)` and `s(_:x)` folds away alone.
const FALLS_BEHIND: &str =
    "p(a), q(a), p(b), s(b) :- p(X). q(X) :- p(X). s(X) :- p(X). goal(c) :- q(X), s(X).";

/// Unary rules whose heads put a few predicates on constants, where nulls can then fold.
fn folding_rules(rng: &mut Rng) -> Vec<Rule> {
    let on = |predicate: u32, term: Term| (predicate, vec![term]);
    let x = Term::Variable(0);
    let mut landing = Vec::new();
    for constant in (0..rng.u32(1..=3)).map(Term::Constant) {
        landing.push(on(0, constant));
        let others: [&[u32]; 6] = [&[1], &[1], &[2], &[2], &[], &[1, 2]];
        landing.extend(
            others[rng.usize(..6)]
                .iter()
                .map(|&predicate| on(predicate, constant)),
        );
    }
    let mut rules = vec![Rule {
        body: vec![on(0, x)],
        head: landing,
    }];
    for predicate in 1..3 {
        let mut head = vec![on(predicate, x)];
        if rng.u32(..6) == 0 {
            head.push((4, vec![x, Term::Variable(20)]));
        }
        let source = if rng.u32(..5) == 0 { predicate - 1 } else { 0 };
        rules.push(Rule {
            body: vec![on(source, x)],
            head,
        });
    }
    let goal = [x, Term::Constant(3), Term::Variable(20)][rng.usize(..3)];
    let second = if rng.u32(..5) == 0 { 0 } else { 2 };
    rules.push(Rule {
        body: vec![on(1, x), on(second, x)],
        head: vec![on(3, goal)],
    });
    rng.shuffle(&mut rules);
    rules
}

/// Rules, and a few factbases with nulls.
fn problem(seed: u64) -> (Vec<Rule>, Vec<Vec<Atom>>) {
    let rng = &mut Rng::with_seed(seed);
    let mut shape = Shape::any(rng, 3, 3, 2);
    let rules = if seed.is_multiple_of(2) {
        shape.arities = vec![1; 3];
        folding_rules(rng)
    } else {
        shape.constant = 25;
        shape.rules(rng)
    };
    let nulls = (1..).map(Term::Null).take(shape.arities[0]);
    let mut factbases = vec![vec![(0, nulls.collect())]];
    for size in [1, 2, 3, 4] {
        let mut facts = shape.facts(rng, size, 4);
        for term in facts.iter_mut().flat_map(|fact| &mut fact.1) {
            if let Term::Constant(number @ 1..) = *term {
                *term = Term::Null(number);
            }
        }
        factbases.push(facts);
    }
    (rules, factbases)
}

fn facts_of(witness: &Witness) -> Vec<Atom> {
    let mut names = HashMap::new();
    let mut term = |name: &String| {
        let fresh = 100 + names.len() as u32;
        let in_rules = name
            .strip_prefix('c')
            .and_then(|number| number.parse().ok());
        *names.entry(name.clone()).or_insert(match in_rules {
            Some(number) => Term::Constant(number),
            None if name.starts_with("_:") => Term::Null(fresh),
            None => Term::Constant(fresh),
        })
    };
    let mut facts = Vec::new();
    for fact in &witness.facts {
        let predicate = fact.predicate()[1..].parse().unwrap();
        facts.push((predicate, fact.terms().iter().map(&mut term).collect()));
    }
    facts
}

fn witness(variant: Variant, facts: &[Atom], steps: &[Move]) -> Witness {
    let name = |term: &Term| match term {
        Term::Constant(number) => format!("c{number}"),
        Term::Variable(number) => format!("X{number}"),
        Term::Null(number) => format!("_:n{number}"),
    };
    let fact = |(predicate, terms): &Atom| {
        [format!("p{predicate}")]
            .into_iter()
            .chain(terms.iter().map(name))
            .collect::<Vec<_>>()
    };
    let step = |step: &Move| {
        let binding: HashMap<_, _> = step
            .binding
            .iter()
            .map(|(from, to)| (name(from), name(to)))
            .collect();
        json!({"rule": step.rule + 1, "rank": step.rank, "binding": binding})
    };
    let witness = json!({
        "version": 1,
        "variant": variant,
        "depth": steps.iter().map(|step| step.rank).max(),
        "facts": facts.iter().map(fact).collect::<Vec<_>>(),
        "steps": steps.iter().map(step).collect::<Vec<_>>(),
    });
    Witness::from_json(&witness.to_string()).unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Question {
    All(Variant),
    Exists(Variant),
}

impl Question {
    const OPEN: [Question; 7] = [
        Question::All(Variant::E),
        Question::All(Variant::BfE),
        Question::All(Variant::Core),
        Question::Exists(Variant::E),
        Question::Exists(Variant::BfE),
        Question::Exists(Variant::R),
        Question::Exists(Variant::BfR),
    ];

    fn ask(self, text: &str, k: u32) -> Check {
        let (Question::All(variant) | Question::Exists(variant)) = self;
        let mut options = options(variant, 1);
        options.limits.timeout = Some(Duration::from_millis(300));
        match self {
            Question::All(_) => kbound::check(&kb(text), k.into(), &options).unwrap(),
            Question::Exists(_) => kbound::check_exists(&kb(text), k.into(), &options).unwrap(),
        }
    }

    /// Whether these facts show that the answer is no. `None` if brute force gives up.
    fn is_refuted_by(self, rules: &[Rule], facts: &[Atom], k: u32) -> Option<bool> {
        let mut orders = Orders::new(rules);
        let (Question::All(variant) | Question::Exists(variant)) = self;
        let (test, order) = match variant {
            Variant::E => (Test::Equivalent, Order::Any),
            Variant::BfE => (Test::Equivalent, Order::BreadthFirst),
            Variant::R => (Test::Restricted, Order::Any),
            Variant::BfR => (Test::Restricted, Order::BreadthFirst),
            _ => return Some(orders.core_depth(facts, k + 1)? > k),
        };
        let outcomes = orders.explore(facts, test, order, k)?;
        Some(match self {
            Question::All(_) => outcomes.passes,
            Question::Exists(_) => outcomes.endings.is_empty(),
        })
    }
}

#[test]
fn verdicts_on_open_problems_agree_with_brute_force() {
    let (mut bounded, mut not_bounded, mut behind) = (0, 0, 0);
    for seed in seeds(120) {
        let (rules, factbases) = problem(seed);
        let text = random::show(&rules, &[]);
        let k = if seed.is_multiple_of(2) {
            2
        } else {
            seed as u32 / 2 % 3
        };
        let is_refuted = |question: Question| {
            factbases
                .iter()
                .any(|facts| question.is_refuted_by(&rules, facts, k) == Some(true))
        };
        for question in Question::OPEN {
            let check = question.ask(&text, k);
            let context = format!("{question:?}, k = {k}, seed {seed}:\n{text}{check:?}");
            if let Some(witness) = &check.witness {
                let confirmed = question.is_refuted_by(&rules, &facts_of(witness), k);
                assert_ne!(confirmed, Some(false), "{context}");
                not_bounded += usize::from(confirmed.is_some());
            } else if check.verdict == Verdict::Bounded {
                assert!(!is_refuted(question), "{context}");
                bounded += 1;
            }
        }
        let restricted = kbound::check(&kb(&text), k.into(), &options(Variant::BfR, 1)).unwrap();
        let keeps_pace = restricted.verdict == Verdict::Bounded;
        behind += usize::from(keeps_pace && is_refuted(Question::All(Variant::BfE)));
    }
    assert!(
        bounded > 100 && not_bounded > 100,
        "{bounded}, {not_bounded}"
    );
    assert!(
        behind > 0,
        "no seed has a bf-e chase that is deeper than the bf-r bound"
    );
}

/// The steps of a random derivation, up to the first of rank 3.
fn walk(rules: &[Rule], facts: &[Atom], order: Order, rng: &mut Rng) -> Vec<Move> {
    let mut orders = Orders::new(rules);
    let mut atoms = orders::ranked(facts);
    let mut steps = Vec::new();
    while orders::depth(&atoms) < 3 && atoms.len() < 20 {
        let moves = orders
            .next(&atoms, Test::Equivalent, order)
            .unwrap_or_default();
        let deep = moves
            .into_iter()
            .max_by_key(|step| 2 * step.rank + rng.u32(..5));
        let Some(step) = deep else { break };
        atoms = orders::after(&atoms, &step);
        steps.push(step);
    }
    steps
}

#[test]
fn verify_takes_every_breadth_first_derivation_and_no_depth_that_none_has() {
    let (mut accepted, mut rejected) = (0, 0);
    for seed in seeds(300) {
        let (rules, factbases) = problem(seed);
        let rng = &mut Rng::with_seed(seed);
        let text = random::show(&rules, &[]);
        let verify = |witness: &Witness| kbound::verify(&kb(&text), witness, &Default::default());
        for facts in &factbases {
            for (variant, order) in [
                (Variant::E, Order::Any),
                (Variant::BfE, Order::RankCompatible),
            ] {
                let steps = walk(&rules, facts, order, rng);
                if !steps.is_empty() {
                    let witness = witness(variant, facts, &steps);
                    assert_eq!(verify(&witness).valid, Some(true), "{text}{witness:?}");
                    accepted += 1;
                }
            }
            let mut steps = walk(&rules, facts, Order::Any, rng);
            steps.retain(|_| rng.u32(..8) > 0);
            steps.sort_by_key(|step| step.rank);
            let Some(last) = steps.last() else { continue };
            let mut orders = Orders::new(&rules);
            let order = Order::RankCompatible;
            let outcomes = orders.explore(facts, Test::Equivalent, order, last.rank - 1);
            if outcomes.is_some_and(|outcomes| !outcomes.passes) {
                let witness = witness(Variant::BfE, facts, &steps);
                assert_eq!(verify(&witness).valid, Some(false), "{text}{witness:?}");
                rejected += 1;
            }
        }
    }
    assert!(accepted > 1000 && rejected > 30, "{accepted}, {rejected}");
}

#[test]
fn the_chase_runs_a_derivation_that_brute_force_knows() {
    let mut compared = 0;
    for seed in seeds(200) {
        let (rules, factbases) = problem(seed);
        for facts in &factbases {
            let text = random::show(&rules, facts);
            let chase = |variant: Variant| {
                let mut options = options(variant, 1);
                options.limits.max_rank = Some(3);
                kbound::chase(&kb(&text), &options).unwrap()
            };
            let mut orders = Orders::new(&rules);
            if let Some(outcomes) = orders.explore(facts, Test::Equivalent, Order::BreadthFirst, 3)
            {
                let chase = chase(Variant::BfE);
                let is_known = if chase.complete {
                    outcomes.endings.contains(&chase.ranks)
                } else {
                    outcomes.passes
                };
                assert!(is_known, "{text}{chase:?}\n{outcomes:?}");
                compared += 1;
            }
            if let Some(depth) = orders.core_depth(facts, 4) {
                let chase = chase(Variant::Core);
                assert_eq!(
                    (chase.depth, chase.complete),
                    (depth.min(3), depth < 4),
                    "{text}"
                );
            }
        }
    }
    assert!(compared > 700, "{compared}");
}

#[test]
fn a_bound_for_bf_r_does_not_carry_to_the_equivalent_chase() {
    let verdict = |question: Question, k| question.ask(FALLS_BEHIND, k).verdict;
    assert_eq!(verdict(Question::All(Variant::BfR), 2), Verdict::Bounded);
    assert_eq!(verdict(Question::All(Variant::Core), 2), Verdict::Bounded);

    let options = options(Variant::BfE, 1);
    let check = kbound::check(&kb(FALLS_BEHIND), 2, &options).unwrap();
    assert_eq!(check.verdict, Verdict::NotBounded);
    let verified = kbound::verify(&kb(FALLS_BEHIND), &check.witness.unwrap(), &options);
    assert_eq!(verified.valid, Some(true));
    let bounds = kbound::bound(
        &kb(FALLS_BEHIND),
        &[Variant::BfR, Variant::BfE],
        8,
        &options,
    );
    let least: Vec<_> = bounds
        .unwrap()
        .bounds
        .iter()
        .map(|bound| bound.upper)
        .collect();
    assert_eq!(least, [Some(2), Some(3)]);
}

#[test]
fn the_equivalent_chase_can_fall_behind_in_every_order() {
    let rules = ["q", "s", "u"]
        .map(|own| format!("{own}(X), p(a),q(a),s(a), p(b),q(b),u(b), p(c),s(c),u(c) :- p(X). "));
    let text = rules.concat() + "goal(d) :- q(X), s(X), u(X).";
    let restricted = kbound::check(&kb(&text), 2, &options(Variant::BfR, 1)).unwrap();
    assert_eq!(restricted.verdict, Verdict::Bounded);
    for variant in [Variant::E, Variant::BfE] {
        let chase = kbound::chase(&kb(&format!("{text} p(X).")), &options(variant, 1)).unwrap();
        assert_eq!(chase.depth, 3);
        assert_ne!(
            Question::Exists(variant).ask(&text, 2).verdict,
            Verdict::Bounded
        );
    }
}

#[test]
fn a_trigger_that_folds_at_first_is_offered_again_in_its_rank() {
    let rules = "p(X) :- t(X). q(X) :- p(X). m(X) :- p(X). goal(c) :- q(X), m(X).";
    let step = |rule, rank| json!({"rule": rule, "rank": rank, "binding": {"X": "a"}});
    let witness = json!({
        "version": 1, "variant": "bf-e", "depth": 3,
        "facts": [["p", "_:x"], ["t", "a"], ["q", "a"]],
        "steps": [step(1, 1), step(3, 2), step(4, 3)],
    });
    let witness = Witness::from_json(&witness.to_string()).unwrap();
    let options = options(Variant::BfE, 1);
    let verified = kbound::verify(&kb(rules), &witness, &options);
    assert_eq!((verified.valid, verified.step), (Some(false), Some(3)));
    let chase = kbound::chase(&kb(&format!("{rules} p(X), t(a), q(a).")), &options).unwrap();
    assert_eq!(chase.depth, 2);
}

/// `q(X)` folds onto `Y` all through rank 1. In rank 2, `X` gets both `m` and `n`, while each of
/// them on `Y` folds onto a constant. So `q(X)` no longer folds.
#[test]
fn a_trigger_of_an_earlier_rank_is_applied_before_the_next_rank_begins() {
    let rules = "q(X) :- p(X). a(X) :- p(X). t(c) :- w(c). m(X) :- a(X). n(X) :- a(X). \
                 p(d), q(d), a(d), m(d), p(e), q(e), a(e), n(e) :- t(c).";
    let options = options(Variant::BfE, 1);
    let chase = kbound::chase(&kb(&format!("{rules} p(X), w(c), p(Y), q(Y).")), &options).unwrap();
    assert_eq!(chase.ranks, [4, 4, 10, 2]);

    let witness = json!({
        "version": 1, "variant": "bf-e", "depth": 3,
        "facts": [["p", "_:x"], ["w", "c"], ["p", "_:y"], ["q", "_:y"]],
        "steps": [{"rule": 5, "rank": 3, "binding": {"X": "d"}}],
    });
    let witness = Witness::from_json(&witness.to_string()).unwrap();
    let verified = kbound::verify(&kb(rules), &witness, &options);
    assert_eq!(verified.valid, Some(false));
    assert!(
        verified.reason.contains("completes rank 2"),
        "{}",
        verified.reason
    );
}
