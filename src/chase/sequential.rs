//! Runs the variants of [`crate::derivation`] on loaded tables, on one worker.

use super::Job;
use crate::data::Names;
use crate::dataflow::{Block, Id, NULL, Outcome, Relation};
use crate::derivation;
use crate::error::Error;
use crate::formats::spelling;
use crate::limits::StopReason;
use crate::logic::{Atom, Rule, RuleSet, Term, Variant};
use crate::workers::Crew;

/// For `o` and `so` any order will do, and the breadth-first one is the fastest and shallowest.
pub(super) fn runs(variant: Variant) -> bool {
    matches!(
        variant,
        Variant::R | Variant::E | Variant::BfE | Variant::Core
    )
}

pub(super) fn chase(
    crew: &mut Crew,
    job: &Job,
    names: &mut Names,
    symbols: &[Id],
    blocks: Vec<Block>,
    log: bool,
) -> Result<Outcome, Error> {
    if blocks
        .iter()
        .flat_map(|block| &block.words)
        .chain(symbols)
        .any(|&id| id as usize >= Term::FIRST_FRESH)
    {
        return Err(Error::Stopped(StopReason::Capacity));
    }
    names.dictionary.invert();
    let term = |id: Id| match names.dictionary.key(id) {
        key @ [b'_', ..] if str::from_utf8(key).is_ok_and(spelling::is_null) => {
            Term::null(id as usize)
        }
        _ => Term::constant(id as usize),
    };
    let id = |term: Term| {
        term.index()
            .checked_sub(Term::FIRST_FRESH)
            .map_or(term.index() as Id, |fresh| NULL + fresh as Id)
    };
    let with_ids = |atom: &Atom| {
        atom.map(|t| {
            if t.is_constant() {
                term(symbols[t.index()])
            } else {
                t
            }
        })
    };
    let translate = |rule: &Rule| {
        Rule::new(
            rule.body.iter().map(with_ids).collect(),
            rule.head.iter().map(with_ids).collect(),
        )
        .0
    };
    let rules: RuleSet = job.kb.rules.as_slice().iter().map(translate).collect();
    let arities = job.arities();
    let mut facts = Vec::new();
    for Block {
        predicate,
        rows,
        words,
    } in blocks
    {
        let row = |number: usize| {
            words[number * arities[predicate.index()]..][..arities[predicate.index()]]
                .iter()
                .map(|&id| term(id))
        };
        facts.extend((0..rows).map(|number| Atom {
            predicate,
            terms: row(number).collect(),
        }));
    }

    let (derivation, last) = derivation::chase(
        &rules,
        &facts,
        job.options.variant,
        job.max_rank,
        &job.governor,
    );
    let mut order: Vec<usize> = (0..derivation.facts().len())
        .filter(|&atom| derivation.rank(atom) <= last.unwrap_or(u32::MAX))
        .collect();
    order.sort_by_key(|&atom| derivation.rank(atom));
    let mut outcome = Outcome {
        relations: arities
            .iter()
            .map(|&arity| Relation {
                arity,
                ..Relation::default()
            })
            .collect(),
        ..Outcome::default()
    };
    for atom in order {
        let row = derivation.facts().terms(atom).iter().map(|&term| id(term));
        outcome.relations[derivation.facts().predicate(atom).index()]
            .push(row, derivation.rank(atom));
    }
    if log {
        for (trigger, rank) in derivation
            .triggers()
            .iter()
            .filter_map(|trigger| Some((trigger, derivation.rank_of_trigger(trigger).ok()?)))
        {
            let rule = &rules[trigger.rule];
            if let Some(&null) = trigger.binding.get(rule.universal) {
                outcome.log.extend(
                    [trigger.rule.0, id(null), rank].into_iter().chain(
                        trigger.binding[..rule.frontier]
                            .iter()
                            .map(|&term| id(term)),
                    ),
                );
            }
        }
    }
    outcome.settle(crew, last.map(|last| last.saturating_add(1)), &job.governor)
}
