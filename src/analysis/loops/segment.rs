//! Closes a part of a derivation into a loop.

use hashbrown::HashSet;
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::derivation::Trigger;
use crate::evidence::Loop;
use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, Factbase, Flow, RuleSet, Term};

/// How many ways to renew the seed are tried.
const MOST_CLOSINGS: usize = 4;
/// The most rounds that are joined into one, so that terms which swap places are back in theirs.
const MOST_ROUNDS: usize = 60;

/// Steps that lead from the seed and the facts to copies of the seed's first atoms.
pub(crate) struct Segment {
    pub seed: Vec<Atom>,
    pub facts: Vec<Atom>,
    pub steps: Vec<Trigger>,
    pub copies: Vec<Atom>,
}

/// A loop, and what its parameters stand for in the segment that it was made from.
pub(crate) struct Closing {
    /// It has no stem.
    pub pattern: Loop,
    /// By parameter, its term in the segment's seed.
    pub first: Vec<Term>,
    /// By parameter, the term that takes its place after the segment.
    pub last: Vec<Term>,
}

impl Segment {
    /// A loop for each way to find the rest of the seed again.
    pub fn closings(&self, rules: &RuleSet, budget: &mut Budget) -> Result<Vec<Closing>, Halt> {
        budget.spend(self.seed.len() + self.facts.len() + self.steps.len())?;
        let (segment, parameters, originals) = self.renumbered(rules);
        let mut next = vec![Term::UNBOUND; parameters];
        for (atom, copy) in segment.seed.iter().zip(&segment.copies) {
            if !logic::extend(&mut next, atom, &copy.terms, &mut SmallVec::new()) {
                return Ok(Vec::new());
            }
        }
        let outputs = segment.steps.iter().flat_map(|step| step.output(rules));
        let given = segment.seed.iter().chain(&segment.facts).cloned();
        let there: Factbase = outputs.chain(given).collect();

        let mut loops = Vec::new();
        let mut rest: Vec<&Atom> = segment.seed[segment.copies.len()..].iter().collect();
        let mut close = |next: &[Term], _: &mut Budget| {
            let single = Loop {
                seed: segment.seed.clone(),
                facts: segment.facts.clone(),
                steps: segment.steps.clone(),
                next: next.to_vec(),
                stem: None,
            };
            let original = |term: &Term| {
                if term.is_constant() {
                    *term
                } else {
                    originals[term.index()]
                }
            };
            loops.extend(without_circulation(single).map(|pattern| Closing {
                pattern,
                first: originals.iter().take(parameters).copied().collect(),
                last: next.iter().map(original).collect(),
            }));
            Ok(Flow::stop_if(loops.len() >= MOST_CLOSINGS))
        };
        there
            .whole()
            .for_each(&mut rest, &mut next, budget, &mut close)?;
        Ok(loops)
    }

    /// With terms as a loop has them, the number of its parameters, and the old term for each index.
    /// Nulls that no step makes become variables. Segments that differ only in their terms come out
    /// equal.
    pub(super) fn renumbered(&self, rules: &RuleSet) -> (Segment, usize, IndexSet<Term>) {
        let nulls = self.steps.iter().flat_map(|step| step.nulls(rules));
        let made: HashSet<Term> = nulls.copied().collect();
        let in_seed = self.seed.iter().flat_map(|atom| &atom.terms).copied();
        let mut numbers: IndexSet<Term> = in_seed.filter(|term| !term.is_constant()).collect();
        let parameters = numbers.len();

        let mut image = |term: Term| {
            if term.is_constant() {
                return term;
            }
            let (number, _) = numbers.insert_full(term);
            if made.contains(&term) {
                Term::null(number)
            } else {
                Term::variable(number)
            }
        };
        let segment = Segment {
            steps: self.steps.iter().map(|step| step.map(&mut image)).collect(),
            seed: self.seed.iter().map(|atom| atom.map(&mut image)).collect(),
            facts: self.facts.iter().map(|atom| atom.map(&mut image)).collect(),
            copies: self
                .copies
                .iter()
                .map(|atom| atom.map(&mut image))
                .collect(),
        };
        (segment, parameters, numbers)
    }
}

/// Joins as many rounds into one as it takes for each parameter to stay or to leave for good.
fn without_circulation(single: Loop) -> Option<Loop> {
    let comes_back_after = |parameter: Term| {
        let later = std::iter::successors(single.next_of(parameter), |&term| single.next_of(term));
        let position = later
            .take(single.next.len())
            .position(|term| term == parameter);
        position.map(|position| position + 1)
    };
    let periods: Vec<usize> = single.parameters().filter_map(comes_back_after).collect();
    let suits_all = |rounds: &usize| periods.iter().all(|&period| rounds.is_multiple_of(period));
    let rounds = (1..=MOST_ROUNDS).find(suits_all)?;

    let mut joined = single.clone();
    for _ in 1..rounds {
        joined = followed_by(joined, &single);
    }
    Some(joined)
}

/// Both have the same seed.
fn followed_by(mut first: Loop, second: &Loop) -> Loop {
    let offset = first.width();
    let handed_on = std::mem::take(&mut first.next);
    let image = |term: Term| match term.as_variable() {
        Some(parameter) if parameter < handed_on.len() => handed_on[parameter],
        Some(own) => Term::variable(offset + own),
        None if term.is_null() => Term::null(offset + term.index()),
        None => term,
    };
    let facts = second.facts.iter().map(|fact| fact.map(image));
    first.facts.extend(facts);
    let steps = second.steps.iter().map(|step| step.map(image));
    first.steps.extend(steps);
    first.next = second.next.iter().copied().map(image).collect();
    first
}
