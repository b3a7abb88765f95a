//! The dataflow against the paper's definitions, for `tests/suite/definitions.rs`.
//!
//! As a unit test it would have the whole dataflow compiled a second time.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use super::engine;
use super::job::{Job, Purpose};
use crate::dataflow::{Pacing, SHARDS, TermId};
use crate::derivation::extended::{Fired, Reference};
use crate::derivation::{Derivation, Trigger};
use crate::formats::terms::spelling;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, StopReason};
use crate::logic::{Atom, Flow, Predicate, Rank, Rule, RuleId, Stratifier, Term, Variant};
use crate::options::Options;

/// Above the nulls of the input, and below those that a derivation makes itself.
const FIRST_NULL: usize = Term::FIRST_FRESH / 2;
const MAX_RANK: Rank = 4;
const MAX_FACTS: u64 = 400;
/// A body with more has too many triggers to replay.
const MAX_VARIABLES: usize = 6;

/// What the dataflow did, in the terms of the knowledge base.
#[derive(PartialEq)]
struct DataflowRun {
    atoms: BTreeMap<Atom, Rank>,
    /// In an order in which they can be applied.
    fired: Vec<Fired>,
    ranks: Vec<u64>,
    stopped: Option<StopReason>,
    /// Of the symbols.
    ids: Vec<TermId>,
}

fn run(
    kb: &KnowledgeBase,
    variant: Variant,
    workers: usize,
    pacing: Option<Pacing>,
) -> DataflowRun {
    let mut options = Options::new(variant);
    options.workers = workers;
    options.limits.max_rank = Some(MAX_RANK);
    options.limits.max_facts = Some(MAX_FACTS);
    let mut job = Job::survey(kb, &options, Purpose::Explain).unwrap();
    job.pacing = pacing;
    let (shares, _) = engine::all_shares(&job, |_, _, _| Ok(())).unwrap();
    let first = &shares[0];
    let ids = first.terms.symbols.ids().iter().copied();
    let symbol = |(index, key): (usize, &str)| {
        if spelling::is_null(key) {
            Term::null(index)
        } else {
            Term::constant(index)
        }
    };
    let symbols = kb.vocabulary.symbols().enumerate().map(symbol);
    let symbols: HashMap<TermId, Term> = ids.zip(symbols).collect();
    let fresh = |number: usize| Term::null(FIRST_NULL + number);
    let term = |id: &TermId| id.null_number().map_or_else(|| symbols[id], fresh);
    let history = first.outcome.history.as_ref();
    let last_round = history.map_or(first.outcome.ranks.len() as Rank - 1, |history| {
        history.last_round
    });
    let rank = |round: Rank| history.map_or(round, |history| history.merges.rank_of_round(round));
    let key_length = |rule: RuleId| kb.statements.rules[rule].key_length(variant.applicability());

    let mut run = DataflowRun {
        atoms: BTreeMap::new(),
        fired: Vec::new(),
        ranks: first.outcome.ranks.to_vec(),
        stopped: first.outcome.stopped,
        ids: first.terms.symbols.ids().to_vec(),
    };
    for share in &shares {
        for (predicate, relation) in (0..).map(Predicate).zip(&share.outcome.relations) {
            for number in 0..relation.len() {
                let terms = relation.row(number).iter().map(term).collect();
                let atom = Atom { predicate, terms };
                assert!(run.atoms.insert(atom, relation.rank(number)).is_none());
            }
        }
        for applied in share.outcome.log.iter(key_length) {
            if applied.rank > last_round {
                continue;
            }
            let rule = &kb.statements.rules[applied.rule];
            let null = |place| term(&applied.first_null.later_in_shard(place));
            run.fired.push(Fired {
                rank: rank(applied.rank),
                rule: applied.rule,
                key: applied.key.iter().map(term).collect(),
                nulls: (0..rule.variables - rule.universal).map(null).collect(),
            });
        }
    }
    run.fired
        .sort_by_key(|fired| (fired.rank, fired.nulls[0].index() % SHARDS, fired.nulls[0]));
    run
}

/// A trigger with this key and these nulls, whose support is among the first `limit` atoms.
fn find_trigger(
    derivation: &Derivation,
    limit: usize,
    rule: &Rule,
    fired: &Fired,
    budget: &mut Budget,
) -> Trigger {
    let mut binding = fired.key.clone();
    binding.resize(rule.universal, Term::UNBOUND);
    binding.extend(&fired.nulls);
    let older = derivation.facts().before(limit);
    let mut trigger = None;
    let mut keep = |binding: &[Term], _: &mut Budget| {
        trigger = Some(Trigger {
            rule: fired.rule,
            binding: binding.into(),
        });
        Ok(Flow::Stop)
    };
    let mut body: Vec<&Atom> = rule.body.iter().collect();
    older
        .for_each(&mut body, &mut binding, budget, &mut keep)
        .unwrap();
    trigger.expect("the body has a match")
}

/// Applies the fired triggers of each rank one by one. Then the rank must lack only Datalog atoms.
fn replay(kb: &KnowledgeBase, variant: Variant, run: &DataflowRun) {
    let governor = Options::default().governor();
    let budget = &mut governor.unmetered();
    let rules = &kb.statements.rules;
    let mut derivation = Derivation::new(rules, variant.applicability(), &kb.statements.facts);
    for rank in 1..run.ranks.len() as Rank {
        let limit = derivation.facts().len();
        for fired in run.fired.iter().filter(|fired| fired.rank == rank) {
            let trigger = find_trigger(&derivation, limit, &rules[fired.rule], fired, budget);
            assert_eq!(derivation.rank_of_trigger(&trigger), Ok(rank));
            assert!(derivation.is_applicable(&trigger, budget).unwrap());
            derivation.apply(trigger, rank, budget).unwrap();
        }
        derivation.complete_rank(rank, budget).unwrap();
    }
    let atoms: BTreeMap<Atom, Rank> = (0..derivation.facts().len())
        .map(|id| (derivation.facts().atom(id), derivation.rank(id)))
        .collect();
    assert_eq!(atoms, run.atoms);
    let halted = derivation
        .complete_rank(run.ranks.len() as Rank, &mut governor.budget(20_000))
        .is_err();
    assert!(halted || run.stopped.is_none() == (derivation.facts().len() == atoms.len()));
}

/// For small numbers, and strings and names without escapes.
fn order(kb: &KnowledgeBase, left: Term, right: Term) -> Option<Ordering> {
    if left.is_null() || right.is_null() {
        return None;
    }
    let [left, right] = [left, right].map(|term| kb.vocabulary.key(term));
    match [left, right].map(|key| key.parse::<f64>().ok()) {
        [Some(left), Some(right)] => left.partial_cmp(&right),
        [None, None] if left.starts_with('"') == right.starts_with('"') => Some(left.cmp(right)),
        _ => None,
    }
}

/// The reference goes one rank further than a chase that has ended, and must find nothing there.
fn compare_with_reference(kb: &KnowledgeBase, variant: Variant, run: &DataflowRun) {
    let strata = Stratifier::new(&kb.statements.rules).strata();
    let last = match run.stopped {
        None | Some(StopReason::Violation) => MAX_RANK + 1,
        Some(StopReason::MaxRank) if strata.len() == 1 => MAX_RANK,
        Some(_) => return,
    };
    let reference = Reference {
        rules: &kb.statements.rules,
        applicability: variant.applicability(),
        order: &|left, right| order(kb, left, right),
        seniority: &|term| {
            run.ids
                .get(term.index())
                .map_or(term.index(), |id| id.number())
        },
        fired: &run.fired,
    };
    let expected = reference.chase(&kb.statements.facts, &strata, last).ok();
    let has_model = run.stopped != Some(StopReason::Violation);
    assert_eq!(expected.as_ref(), has_model.then_some(&run.atoms));
}

/// Panics unless the first ranks on the dataflow replay as a derivation, and are the same on one
/// worker and on `workers`, with pauses and without. Returns their number.
pub fn self_check(kb: &KnowledgeBase, variant: Variant, workers: usize) -> usize {
    let mut rules = kb.statements.rules.as_slice().iter();
    if rules.any(|rule| rule.universal > MAX_VARIABLES) {
        return 0;
    }
    let alone = run(kb, variant, 1, None);
    if kb.statements.is_extended() {
        compare_with_reference(kb, variant, &alone);
    } else {
        replay(kb, variant, &alone);
    }
    assert!(
        alone == run(kb, variant, workers, None),
        "the workers matter"
    );
    // The dataflow pauses after round 0 or 1. It then never resumes, or does so after each round.
    for (switch, wide) in [
        (1, u64::MAX),
        (0, 0),
        (alone.atoms.len() as u64 % 2 * 400, 0),
    ] {
        let pacing = Pacing {
            narrow: 400,
            wide,
            switch,
            switch_per_plan: 0,
        };
        let paced = run(kb, variant, workers, Some(pacing));
        assert!(alone == paced, "pauses matter: {switch}, {wide}");
    }
    alone.ranks.len()
}
