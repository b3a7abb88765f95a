//! Multiplies out the helpers of a SPARQL query, so that their rules take no rounds of a chase.

use hashbrown::{HashMap, HashSet};

use super::query::Query;
use crate::logic::{Atom, Cq, Predicate, Rank, Rule, Term, Unifier};

/// Each union in a join multiplies them.
const MAX_BRANCHES: usize = 1000;

/// Why a query is not written as a union of conjunctive queries. It is shown as a sentence without
/// its subject and its full stop.
#[derive(Debug, thiserror::Error)]
pub(crate) enum NoUnion {
    #[error(
        "has a property path with + or *, which is a recursion by itself, whatever the rules are; only the predicates in the path have depths"
    )]
    Recursive,
    #[error("has more than {MAX_BRANCHES} branches once its unions and VALUES are multiplied out")]
    TooLarge,
}

impl Query {
    /// The rounds that its helper rules take, once all else that they read is there. `None` if they
    /// are recursive.
    pub fn helper_rounds(&self) -> Option<Rank> {
        let mut waiting = Vec::from_iter(self.helper_rules().map(|(rule, _)| rule));
        let mut rounds = 0;
        while !waiting.is_empty() {
            let heads = waiting.iter().flat_map(|rule| &rule.head);
            let unfinished: HashSet<Predicate> = heads.map(|atom| atom.predicate).collect();
            let is_unfinished = |atom: &Atom| unfinished.contains(&atom.predicate);
            let before = waiting.len();
            waiting.retain(|rule| rule.body.iter().any(is_unfinished));
            if waiting.len() == before {
                return None;
            }
            rounds += 1;
        }
        Some(rounds)
    }

    /// Queries without helpers that together have its answers, on any atoms. There is none if it can
    /// have no match. Like [`Self::as_cq`], it leaves out comparisons and negated atoms.
    pub fn branches(&self) -> Result<Vec<Cq>, NoUnion> {
        self.helper_rounds().ok_or(NoUnion::Recursive)?;
        let mut definitions: HashMap<Predicate, Vec<&Rule>> =
            self.helpers().iter().map(|&it| (it, Vec::new())).collect();
        for (rule, _) in self.helper_rules() {
            let helper = rule.head[0].predicate;
            definitions.entry(helper).or_default().push(rule);
        }
        let is_helper = |atom: &Atom| definitions.contains_key(&atom.predicate);

        let mut branches = Vec::from_iter(self.as_cq());
        while branches.iter().flat_map(|it| &it.atoms).any(is_helper) {
            for branch in std::mem::take(&mut branches) {
                match branch.atoms.iter().position(is_helper) {
                    Some(place) => {
                        let rules = definitions[&branch.atoms[place].predicate].iter();
                        branches.extend(rules.filter_map(|rule| unfolded(&branch, place, rule)));
                    }
                    None => branches.push(branch),
                }
                if branches.len() > MAX_BRANCHES {
                    return Err(NoUnion::TooLarge);
                }
            }
        }
        Ok(branches)
    }
}

/// With the body of a Datalog rule for the atom at this place. `None` if the head does not fit it.
fn unfolded(query: &Cq, place: usize, rule: &Rule) -> Option<Cq> {
    let mut unifier = Unifier::default();
    for _ in 0..query.variables {
        unifier.fresh();
    }
    let apart: Vec<Term> = (0..rule.universal).map(|_| unifier.fresh()).collect();
    if !unifier.unify_atoms(&query.atoms[place], &rule.head[0].under(&apart)) {
        return None;
    }
    let mut atoms = query.atoms.clone();
    atoms.splice(place..=place, rule.body.iter().map(|it| it.under(&apart)));
    let answer = Vec::from_iter(query.answer.iter().map(|&term| unifier.resolve(term)));
    let atoms = atoms.iter().map(|atom| unifier.resolve_atom(atom));
    Some(Cq::new(&answer, atoms))
}
