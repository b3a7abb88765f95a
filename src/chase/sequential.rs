//! Runs the variants of [`crate::derivation`] on loaded tables, on one worker.
//!
//! A derivation works on terms, and not on ids. So the input is translated, and the result is
//! translated back to what the dataflow would leave.

use super::job::{Job, arities};
use crate::data::{Dictionary, Symbols};
use crate::dataflow::{Applied, Block, Cut, Logging, Outcome, Relation, TermId, TriggerLog};
use crate::derivation::{self, Derivation};
use crate::error::Error;
use crate::formats::terms::spelling;
use crate::limits::StopReason;
use crate::logic::{Atom, Rank, Rule, RuleSet, Term};
use crate::workers::Crew;

pub(super) fn chase(
    crew: &mut Crew,
    job: &Job,
    dictionary: &mut Dictionary,
    symbols: &Symbols,
    blocks: Vec<Block>,
) -> Result<Outcome, Error> {
    check_capacity(symbols, &blocks)?;
    dictionary.invert();
    let translator = Translator {
        dictionary,
        symbols,
    };
    let rules = translator.rules(job.rules());
    let arities = arities(job.vocabulary());
    let facts = translator.facts(blocks, &arities);

    let variant = job.options.variant;
    let chased = derivation::chase(&rules, facts, variant, job.max_rank, &job.governor);
    let Ok((derivation, last_rank)) = chased else {
        let stopped = job.governor.stopped();
        return Ok(Outcome::without_ranks(arities.len(), stopped));
    };

    let mut unsettled = Outcome::empty(&arities);
    add_atoms(
        &derivation,
        last_rank.unwrap_or(Rank::MAX),
        &mut unsettled.relations,
    );
    if job.logging() == Logging::Triggers {
        unsettled.log = log(&derivation, &rules);
    }
    let spoiled = last_rank.map(|last| last.saturating_add(1));
    let cut = Cut::new(spoiled, job.governor.stopped());
    unsettled.settle(crew, cut, job.governor.max_facts)
}

/// A term's index will be its id, and must be below those of the derivation's own nulls.
fn check_capacity(symbols: &Symbols, blocks: &[Block]) -> Result<(), Error> {
    let in_rows = blocks.iter().flat_map(|block| &block.terms);
    if in_rows
        .chain(symbols.ids())
        .any(|id| id.number() >= Term::FIRST_FRESH)
    {
        return Err(Error::Stopped(StopReason::Capacity));
    }
    Ok(())
}

/// From ids to terms. [`id_of`] is the way back.
struct Translator<'t> {
    dictionary: &'t Dictionary,
    symbols: &'t Symbols,
}

impl Translator<'_> {
    fn term(&self, id: TermId) -> Term {
        let key = self.dictionary.key(id);
        if key.starts_with(b"_") && str::from_utf8(key).is_ok_and(spelling::is_null) {
            Term::null(id.number())
        } else {
            Term::constant(id.number())
        }
    }

    fn rules(&self, rules: &RuleSet) -> RuleSet {
        let translate = |rule: &Rule| Rule::new(self.atoms(&rule.body), self.atoms(&rule.head)).0;
        rules.as_slice().iter().map(translate).collect()
    }

    /// Of a rule, whose constants are symbols of the vocabulary.
    fn atoms(&self, atoms: &[Atom]) -> Vec<Atom> {
        let image = |term: Term| {
            if term.is_constant() {
                self.term(self.symbols.id(term))
            } else {
                term
            }
        };
        atoms.iter().map(|atom| atom.map(image)).collect()
    }

    /// Each block is freed once it is translated.
    fn facts(&self, blocks: Vec<Block>, arities: &[usize]) -> impl Iterator<Item = Atom> {
        blocks.into_iter().flat_map(move |block| {
            let predicate = block.predicate;
            (0..block.rows).map(move |number| {
                let row = block.row(number, arities[predicate.index()]);
                let terms = row.iter().map(|&id| self.term(id)).collect();
                Atom { predicate, terms }
            })
        })
    }
}

fn id_of(term: Term) -> TermId {
    match term.index().checked_sub(Term::FIRST_FRESH) {
        Some(number) => TermId::null(number).expect("there are more ids than indices of terms"),
        None => TermId::given(term.index()),
    }
}

/// Adds the atoms up to `last_rank` to the relations of their predicates.
fn add_atoms(derivation: &Derivation, last_rank: Rank, relations: &mut [Relation]) {
    let atoms = derivation.facts();
    // Memory may be short by now, so the numbers are small and the sort is in place.
    let rank = |atom: u32| derivation.rank(atom as usize);
    let is_reported = |&atom: &u32| rank(atom) <= last_rank;
    let mut by_rank: Vec<u32> = (0..atoms.len() as u32).filter(is_reported).collect();
    by_rank.sort_unstable_by_key(|&atom| (rank(atom), atom));

    for atom in by_rank.into_iter().map(|atom| atom as usize) {
        let row = atoms.terms(atom).iter().copied().map(id_of);
        relations[atoms.predicate(atom).index()].push(row, derivation.rank(atom));
    }
}

/// The triggers that made nulls, each with its frontier for a key.
fn log(derivation: &Derivation, rules: &RuleSet) -> TriggerLog {
    let mut log = TriggerLog::default();
    let mut key = Vec::new();
    for trigger in derivation.triggers() {
        let rule = &rules[trigger.rule];
        if let Ok(rank) = derivation.rank_of_trigger(trigger)
            && let Some(&first_null) = trigger.binding.get(rule.universal)
        {
            key.clear();
            key.extend(trigger.binding[..rule.frontier].iter().copied().map(id_of));
            log.push(Applied {
                rule: trigger.rule,
                first_null: id_of(first_null),
                rank,
                key: &key,
            });
        }
    }
    log
}
