//! The dataflow against the paper's definitions, on seeded random knowledge bases.

#[path = "../../tests/support/random.rs"]
mod random;

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use random::{Shape, seeds};

use super::Job;
use crate::dataflow::{Id, NULL};
use crate::derivation::{Derivation, Trigger};
use crate::formats::KnowledgeBase;
use crate::logic::{Atom, Flow, Pattern, Predicate, Rank, RuleId, Term, Variant};
use crate::options::Options;
use crate::workers::Crew;

const MAX_RANK: Rank = 4;

#[derive(PartialEq)]
struct Run {
    atoms: BTreeMap<Atom, Rank>,
    /// The existential triggers, in an order in which they can be applied: their rank, their
    /// rule, their key and their nulls.
    fired: Vec<(Rank, RuleId, Vec<Term>, Vec<Term>)>,
    ranks: Vec<u64>,
    complete: bool,
}

fn run(kb: &KnowledgeBase, variant: Variant, workers: usize) -> Run {
    let mut options = Options {
        workers,
        ..Options::new(variant)
    };
    (options.limits.max_rank, options.limits.max_facts) = (Some(MAX_RANK), Some(400));
    let job = Job::new(kb, &options).unwrap();
    let work = |crew: &mut Crew| job.chase(crew, false, true);
    let (first, others) = job.site(false).run(work, work).unwrap();
    let symbols: HashMap<Id, Term> = first
        .symbols
        .iter()
        .enumerate()
        .map(|(index, &id)| (id, Term::constant(index)))
        .collect();
    let term = |id: &Id| {
        symbols
            .get(id)
            .copied()
            .unwrap_or_else(|| Term::null((id - NULL) as usize))
    };
    let mut run = Run {
        atoms: BTreeMap::new(),
        fired: Vec::new(),
        ranks: first.outcome.ranks.clone(),
        complete: first.outcome.stopped.is_none(),
    };
    for share in others.iter().chain([&first]) {
        for (predicate, relation) in (0..).map(Predicate).zip(&share.outcome.relations) {
            for number in 0..relation.len() {
                let atom = Atom {
                    predicate,
                    terms: relation.row(number).iter().map(term).collect(),
                };
                assert!(run.atoms.insert(atom, relation.rank(number)).is_none());
            }
        }
        let mut log = &share.outcome.log[..];
        while let [rule, null, rank, rest @ ..] = log {
            let (id, rule) = (RuleId(*rule), &kb.rules[RuleId(*rule)]);
            let (key, rest) = rest.split_at(rule.key_length(variant.applicability()));
            let nulls = (0..)
                .take(rule.variables - rule.universal)
                .map(|i| term(&(null + 256 * i)))
                .collect();
            run.fired.extend(
                ((*rank as usize) < run.ranks.len())
                    .then(|| (*rank, id, key.iter().map(term).collect(), nulls)),
            );
            log = rest;
        }
    }
    run.fired
        .sort_by_key(|(rank, _, _, nulls)| (*rank, nulls[0].index() % 256, nulls[0]));
    run
}

/// Applies the fired triggers of each rank one by one. Then the rank must lack only Datalog atoms.
fn replay(kb: &KnowledgeBase, variant: Variant, run: &Run) {
    let governor = Options::default().governor();
    let budget = &mut governor.unmetered();
    let mut derivation = Derivation::new(&kb.rules, variant.applicability(), &kb.facts);
    for rank in 1..run.ranks.len() as Rank {
        let limit = derivation.facts().len();
        for (_, id, key, nulls) in run.fired.iter().filter(|fired| fired.0 == rank) {
            let rule = &kb.rules[*id];
            let mut binding = [
                &key[..],
                &vec![Term::UNBOUND; rule.universal - key.len()],
                nulls,
            ]
            .concat();
            let mut trigger = None;
            let older = Pattern {
                target: derivation.facts(),
                limit,
                visible: |_| true,
            };
            let mut keep = |binding: &[Term], _: &mut crate::limits::Budget| {
                trigger = Some(Trigger {
                    rule: *id,
                    binding: binding.into(),
                });
                Ok(Flow::Stop)
            };
            older
                .for_each(
                    &mut rule.body.iter().collect::<Vec<_>>(),
                    &mut binding,
                    budget,
                    &mut keep,
                )
                .unwrap();
            let trigger = trigger.expect("the body has a match");
            assert_eq!(derivation.rank_of_trigger(&trigger), Ok(rank));
            assert!(derivation.is_applicable(&trigger, budget).unwrap());
            derivation.apply(trigger, rank, budget).unwrap();
        }
        derivation.complete_rank(rank, budget).unwrap();
    }
    let atoms: BTreeMap<Atom, Rank> = derivation
        .facts()
        .iter()
        .enumerate()
        .map(|(id, atom)| (atom, derivation.rank(id)))
        .collect();
    assert_eq!(atoms, run.atoms);
    let halted = derivation
        .complete_rank(run.ranks.len() as Rank, &mut governor.budget(20_000))
        .is_err();
    assert!(halted || run.complete == (derivation.facts().len() == atoms.len()));
}

fn compare(variant: Variant) {
    let mut deep = 0;
    for seed in seeds(400) {
        let rng = &mut Rng::with_seed(seed);
        let shape = Shape::any(rng, 5, 5, if seed % 8 == 0 { 10 } else { 3 });
        let text = random::show(&shape.rules(rng), &shape.facts(rng, 14, 5));
        println!("{text}");
        let mut kb = KnowledgeBase::new();
        kb.read_str("random.dlgp", &text).unwrap();
        if kb.rules.iter().any(|(_, rule)| rule.universal > 6) {
            continue;
        }
        let alone = run(&kb, variant, 1);
        replay(&kb, variant, &alone);
        assert!(
            alone == run(&kb, variant, 2 + seed as usize % 2),
            "the workers matter"
        );
        deep += usize::from(alone.ranks.len() > 2);
    }
    assert!(deep > 60, "{deep}");
}

#[test]
fn oblivious_ranks_are_those_of_the_definition() {
    compare(Variant::BfO);
}

#[test]
fn semi_oblivious_ranks_are_those_of_the_definition() {
    compare(Variant::BfSo);
}

#[test]
fn restricted_triggers_replay_as_a_breadth_first_derivation() {
    compare(Variant::BfR);
}
