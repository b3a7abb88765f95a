//! Keeps SQL from joining a table with itself for atoms that one row of it gives.

use hashbrown::HashMap;

use super::sources::Reachable;
use super::subsumption::{QueryPattern, Target, core};
use crate::knowledge::KnowledgeBase;
use crate::limits::Budget;
use crate::logic::{Atom, Cq, Hierarchy, Predicate, Relative, Term, Terms};

pub(super) struct Narrower<'n> {
    kb: &'n KnowledgeBase,
    sources: &'n Reachable,
    hierarchy: &'n Hierarchy<'n>,
    /// For a predicate, the one at or below it that holds data, if no other does.
    only_sources: HashMap<Predicate, Option<Relative>>,
}

impl<'n> Narrower<'n> {
    pub fn new(
        kb: &'n KnowledgeBase,
        sources: &'n Reachable,
        hierarchy: &'n Hierarchy<'n>,
    ) -> Self {
        Narrower {
            kb,
            sources,
            hierarchy,
            only_sources: HashMap::new(),
        }
    }

    /// An atom that has one source is as good as that source's atom, which may make others needless.
    /// If it makes none, or the fuel runs out, the query stays as it is.
    pub fn narrowed(&mut self, query: &Cq, budget: &mut Budget) -> Cq {
        let mut variables = query.variables..;
        let atoms = query
            .atoms
            .iter()
            .map(|atom| self.lowered(atom, &mut variables));
        let lowered = Cq::new(&query.answer, atoms);
        let target = Target::new(&lowered, Some(self.hierarchy));
        match core(&lowered, &QueryPattern::new(&lowered), &target, budget) {
            Ok(Some(core)) => core,
            _ if lowered.atoms.len() < query.atoms.len() => lowered,
            _ => query.clone(),
        }
    }

    fn lowered(&mut self, atom: &Atom, fresh: &mut impl Iterator<Item = usize>) -> Atom {
        let find = || {
            let mut below = self
                .hierarchy
                .below(atom.predicate, atom.terms.len())
                .into_vec();
            below.retain(|lower| self.sources.holds_data(lower.predicate));
            below.pop().filter(|_| below.is_empty())
        };
        let Some(source) = self.only_sources.entry(atom.predicate).or_insert_with(find) else {
            return atom.clone();
        };
        let predicate = source.predicate;
        let mut terms: Terms = fresh
            .take(self.kb.vocabulary.arity(predicate))
            .map(Term::variable)
            .collect();
        for (&argument, &term) in source.arguments.iter().zip(&atom.terms) {
            terms[usize::from(argument)] = term;
        }
        Atom { predicate, terms }
    }
}
