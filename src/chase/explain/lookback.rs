//! Matches one body at a time against the ranks below a trigger's.
//!
//! A trigger has rank n if all of its support is below n, and some of it has rank n - 1.

use hashbrown::HashSet;

use super::binding::{GroundAtom, PartialBinding};
use super::chased::Chased;
use super::lookup::{AtomLookup, RankedRow};
use crate::dataflow::{Relation, TermId};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Comparison, Negation, Predicate, Rank, Rule, Term};

/// The fuel for looking up the rows of one atom.
const LOOKUP_FUEL: usize = 256;

pub(super) struct Lookback<'s> {
    chased: &'s Chased<'s>,
    lookup: AtomLookup,
    negated: AtomLookup,
}

/// The search for one match of one body.
struct MatchSearch<'r> {
    rule: &'r Rule,
    /// The variables of its comparisons and negations, without the local ones.
    tested: Vec<usize>,
    /// The trigger's.
    rank: Rank,
    binding: PartialBinding,
    /// The search ends at its first match, so a state that comes again has failed.
    visited: HashSet<SearchState>,
}

/// All that the rest of a search depends on.
#[derive(PartialEq, Eq, Hash)]
struct SearchState {
    unmatched: usize,
    support: SupportSoFar,
    /// Of the variables of the unmatched atoms, and those that are tested.
    binding: PartialBinding,
}

/// Whether the atoms that are matched so far give the trigger its rank.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum SupportSoFar {
    TooShallow,
    DeepEnough,
}

/// Of matching an atom next. The order of the fields is that of their weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MatchCost {
    binds_variables: bool,
    has_no_known_term: bool,
    rows: usize,
}

impl<'s> Lookback<'s> {
    pub fn new(chased: &'s Chased<'s>) -> Self {
        Lookback {
            chased,
            lookup: AtomLookup::default(),
            negated: AtomLookup::default(),
        }
    }

    pub fn rank(&mut self, atom: &GroundAtom) -> Option<Rank> {
        let pattern: Vec<Option<TermId>> = atom.terms.iter().copied().map(Some).collect();
        Some(self.rows(atom.predicate, &pattern).first()?.rank)
    }

    fn rows(&mut self, predicate: Predicate, pattern: &[Option<TermId>]) -> Vec<RankedRow<'s>> {
        let by_worker = Vec::from_iter(self.chased.relations(predicate));
        self.lookup.rows(predicate, &by_worker, pattern)
    }

    /// Extends `binding` to a match of the body that makes a trigger of this rank.
    pub fn complete(
        &mut self,
        rule: &Rule,
        binding: PartialBinding,
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<Option<PartialBinding>, Halt> {
        let order = self.order(&rule.body, &binding);
        let compared = rule
            .extensions
            .comparisons
            .iter()
            .flat_map(|test| test.terms());
        let negated = rule.extensions.negated_atoms().flat_map(Atom::variables);
        let tested = compared.filter_map(Term::as_variable).chain(negated);
        let mut search = MatchSearch {
            rule,
            tested: tested
                .filter(|&variable| variable < rule.universal)
                .collect(),
            rank,
            binding,
            visited: HashSet::new(),
        };
        // Even a trigger without any support has rank 1. And a merge can make a match of old atoms.
        let support = if rank == 1 || self.chased.history.is_some() {
            SupportSoFar::DeepEnough
        } else {
            SupportSoFar::TooShallow
        };
        let found = self.finds_match(&order, support, &mut search, budget)?;
        Ok(found.then_some(search.binding))
    }

    /// The body's atoms, each time the cheapest next.
    fn order<'b>(&self, body: &'b [Atom], binding: &PartialBinding) -> Vec<&'b Atom> {
        let mut is_bound: Vec<bool> = binding.images().iter().map(Option::is_some).collect();
        let mut left: Vec<&Atom> = body.iter().collect();
        let mut order = Vec::new();
        while let Some(next) = (0..left.len()).min_by_key(|&at| self.cost(left[at], &is_bound)) {
            let atom = left.remove(next);
            for variable in atom.variables() {
                is_bound[variable] = true;
            }
            order.push(atom);
        }
        order
    }

    fn cost(&self, atom: &Atom, is_bound: &[bool]) -> MatchCost {
        let is_open = |&variable: &usize| !is_bound[variable];
        let open = atom.variables().filter(is_open).count();
        let relations = self.chased.relations(atom.predicate);
        MatchCost {
            binds_variables: open > 0,
            has_no_known_term: open == atom.terms.len(),
            rows: relations.map(Relation::len).sum(),
        }
    }

    /// False if it fails a comparison or a negation whose variables it binds.
    fn may_pass(&mut self, rule: &Rule, binding: &PartialBinding) -> bool {
        let mut comparisons = rule.extensions.comparisons.iter();
        let mut negations = rule.extensions.negations.iter();
        comparisons.all(|test| self.holds(test, binding) != Some(false))
            && !negations.any(|negation| self.refutes(negation, binding, rule))
    }

    /// `None` while a side is not bound.
    fn holds(&self, comparison: &Comparison, binding: &PartialBinding) -> Option<bool> {
        let [left, right] = comparison
            .terms()
            .map(|side| binding.image(side, self.chased.symbols));
        let order = |left, right| self.chased.values.order(left, right);
        Some(comparison.comparator.holds(left?, right?, order))
    }

    /// Whether the result has an atom that the negation forbids.
    fn refutes(&mut self, negation: &Negation, binding: &PartialBinding, rule: &Rule) -> bool {
        let atom = &negation.atom;
        let symbols = self.chased.symbols;
        let is_open =
            |variable: usize| variable < rule.universal && binding.images()[variable].is_none();
        if atom.variables().any(is_open) {
            return false;
        }
        let binding = binding.with_room_for(atom);
        let by_worker = Vec::from_iter(self.chased.negated(atom.predicate));
        let pattern = binding.pattern(atom, symbols);
        let rows = self.negated.rows(atom.predicate, &by_worker, &pattern);
        rows.iter().any(|row| {
            let mut extended = binding.clone();
            let mut comparisons = negation.comparisons.iter();
            extended.fits(&atom.terms, row.terms, symbols)
                && comparisons.all(|test| self.holds(test, &extended) == Some(true))
        })
    }

    /// If it finds one, the search's binding is that match. If not, the binding is as it was.
    fn finds_match(
        &mut self,
        unmatched: &[&Atom],
        support: SupportSoFar,
        search: &mut MatchSearch,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        if !self.may_pass(search.rule, &search.binding) {
            return Ok(false);
        }
        let Some((atom, rest)) = unmatched.split_first() else {
            return Ok(support == SupportSoFar::DeepEnough);
        };
        let needed = unmatched.iter().flat_map(|atom| atom.variables());
        let needed = needed.chain(search.tested.iter().copied());
        let state = SearchState {
            unmatched: unmatched.len(),
            support,
            binding: search.binding.restricted_to(needed),
        };
        if !search.visited.insert(state) {
            return Ok(false);
        }
        let symbols = self.chased.symbols;
        let pattern = search.binding.pattern(atom, symbols);
        budget.spend(LOOKUP_FUEL)?;
        for row in self.rows(atom.predicate, &pattern) {
            if row.rank >= search.rank {
                break;
            }
            let is_stale = |&term: &TermId| self.chased.leader_in(term, search.rank - 1) != term;
            if row.terms.iter().any(is_stale) {
                continue;
            }
            let support = if row.rank + 1 == search.rank {
                SupportSoFar::DeepEnough
            } else {
                support
            };
            let fits = search.binding.fits(&atom.terms, row.terms, symbols);
            if fits && self.finds_match(rest, support, search, budget)? {
                return Ok(true);
            }
            search.binding.restore(atom, &pattern);
        }
        Ok(false)
    }
}
