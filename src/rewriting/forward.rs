//! A second way to a union, from the predicates that hold data up to the query.
//!
//! Rewriting backwards goes through queries over derived predicates, and may never run out of them
//! although the union over the data is finite.

use super::rewriter::FoundQuery;
use super::sources::Reachable;
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Inputs, Predicate, Rank, Rule, RuleSet};

/// Finds the most general sets of facts over the inputs that give an atom of the predicate without
/// a null, each as a query, and the rank by which all do. It halts unless those are finitely many.
pub(crate) type Unfold =
    fn(&RuleSet, &Inputs, Predicate, &mut Budget) -> Result<(Vec<Cq>, Rank), Halt>;

/// Serves all queries of a call.
pub(super) struct Forward<'r> {
    pub rules: &'r RuleSet,
    pub sources: &'r Reachable,
    /// A predicate that nothing else has.
    pub answers: Predicate,
    pub unfold: Unfold,
}

impl Forward<'_> {
    /// The minimal union over the predicates that hold data. Each call begins anew.
    pub fn union(&self, query: &Cq, budget: &mut Budget) -> Result<Vec<FoundQuery>, Halt> {
        let may_apply = &self.sources.may_apply;
        let feeders = self.rules.feeders(&query.atoms, |id| may_apply[id.index()]);
        budget.spend(feeders.len())?;
        let mut rules = RuleSet::from_iter(feeders.into_iter().map(|id| self.rules[id].clone()));
        let answer = Atom {
            predicate: self.answers,
            terms: query.answer.clone(),
        };
        rules.push(Rule::new(query.atoms.clone(), vec![answer]).0);

        let (union, rank) = (self.unfold)(&rules, &self.sources.with_data, self.answers, budget)?;
        // One rank is that of the query itself.
        let steps = rank.saturating_sub(1);
        Ok(union
            .into_iter()
            .map(|query| FoundQuery { query, steps })
            .collect())
    }
}
