//! Makes a loop one over the inputs: its rounds derive the atoms that cannot be their facts, and a
//! stem derives the first seed.

use indexmap::IndexSet;

use super::segment::Segment;
use super::supply::{Demand, Supply, supplies};
use crate::evidence::{Loop, Stem};
use crate::limits::Budget;
use crate::logic::{Atom, EarliestRanks, RuleSet, Term};

/// Segments like this one, with more steps in place of the facts that are not over the inputs.
pub(super) fn with_derived_facts(
    rules: &RuleSet,
    earliest: &EarliestRanks,
    segment: &Segment,
    budget: &mut Budget,
) -> Vec<Segment> {
    let (segment, parameters, terms) = segment.renumbered(rules);
    let demand = Demand {
        wanted: &segment.facts,
        given: &segment.seed,
        steps: &segment.steps,
        // The seed is there before the round makes its nulls.
        never_null: &Vec::from_iter((0..parameters).map(Term::variable)),
        width: terms.len(),
    };
    let unfolded = |supply: Supply| {
        let images = |atoms: &[Atom]| {
            atoms
                .iter()
                .map(|atom| atom.under(&supply.images))
                .collect()
        };
        Segment {
            seed: images(&segment.seed),
            copies: images(&segment.copies),
            facts: supply.facts,
            steps: supply.steps,
        }
    };
    let found = supplies(rules, earliest, &demand, budget);
    found.into_iter().map(unfolded).collect()
}

/// A few short stems for a loop that has none.
pub(super) fn stems(
    rules: &RuleSet,
    earliest: &EarliestRanks,
    pattern: &Loop,
    budget: &mut Budget,
) -> Vec<Stem> {
    let demand = Demand {
        wanted: &pattern.seed,
        given: &[],
        steps: &[],
        never_null: &parameters_in_facts(pattern),
        width: pattern.next.len(),
    };
    let as_stem = |supply: Supply| Stem {
        facts: supply.facts,
        steps: supply.steps,
        next: supply.images,
    };
    let found = supplies(rules, earliest, &demand, budget);
    found.into_iter().map(as_stem).collect()
}

/// Those whose first terms are in the facts of some round.
fn parameters_in_facts(pattern: &Loop) -> Vec<Term> {
    let mut found = IndexSet::new();
    for &in_fact in pattern.facts.iter().flat_map(|fact| &fact.terms) {
        let mut term = in_fact;
        while let Some(next) = pattern.next_of(term)
            && found.insert(term)
        {
            term = next;
        }
    }
    found.into_iter().collect()
}

/// With the least numbers for its terms. Stems that differ only in those come out equal.
pub(super) fn renumbered(stem: &Stem) -> Stem {
    let mut numbers = IndexSet::new();
    let mut image = |term: Term| match term {
        _ if term.is_constant() => term,
        _ if term.is_null() => Term::null(numbers.insert_full(term).0),
        _ => Term::variable(numbers.insert_full(term).0),
    };
    Stem {
        steps: stem.steps.iter().map(|step| step.map(&mut image)).collect(),
        facts: stem.facts.iter().map(|fact| fact.map(&mut image)).collect(),
        next: stem.next.iter().copied().map(image).collect(),
    }
}
