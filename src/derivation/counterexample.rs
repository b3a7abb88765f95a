//! A derivation written down, as evidence that some depth is reached.

use serde::{Deserialize, Serialize};

use super::trigger::Trigger;
use crate::logic::{Atom, Rank, RuleSet, Term};

/// A factbase, and triggers with their ranks that lead from it to an atom of rank `depth`.
/// Without steps it claims more: that the facts need that depth in every chase.
///
/// It is only a claim until it has been replayed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Counterexample {
    pub facts: Vec<Atom>,
    pub steps: Vec<(Trigger, Rank)>,
    pub depth: Rank,
}

impl Counterexample {
    /// The same triggers, on facts that have a null for each frozen variable.
    pub fn thawed(&self) -> Counterexample {
        let in_steps = self.steps.iter().flat_map(|(trigger, _)| &trigger.binding);
        let first = first_unused_null(self.terms_of_facts().chain(in_steps));
        let thaw = |term: Term| match term.as_variable() {
            Some(variable) => Term::null(first + variable),
            None => term,
        };
        let mut thawed = self.clone();
        for fact in &mut thawed.facts {
            *fact = fact.map(thaw);
        }
        thawed.map_steps(thaw);
        thawed
    }

    /// Gives the steps nulls that no derivation makes itself: those that follow the facts' own.
    pub(super) fn with_own_nulls(mut self, rules: &RuleSet) -> Counterexample {
        let first = first_unused_null(self.terms_of_facts());
        let made = self
            .steps
            .iter()
            .flat_map(|(trigger, _)| trigger.nulls(rules));
        let own = (first..).map(Term::null);
        let renaming: hashbrown::HashMap<Term, Term> = made.copied().zip(own).collect();
        self.map_steps(|term| renaming.get(&term).copied().unwrap_or(term));
        self
    }

    fn terms_of_facts(&self) -> impl Iterator<Item = &Term> {
        self.facts.iter().flat_map(|fact| &fact.terms)
    }

    fn map_steps(&mut self, image: impl Fn(Term) -> Term) {
        for (trigger, _) in &mut self.steps {
            for term in &mut trigger.binding {
                *term = image(*term);
            }
        }
    }
}

/// The index after that of the last null among `terms`.
fn first_unused_null<'t>(terms: impl Iterator<Item = &'t Term>) -> usize {
    let nulls = terms.filter(|term| term.is_null());
    nulls.map(|null| null.index() + 1).max().unwrap_or(0)
}
