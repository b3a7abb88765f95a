//! The Datalog rewriting of a query, from its first step to its last.

use super::chains::make_transitivity_linear;
use super::constants::push_constants;
use super::definitions::definitions;
use super::saturation::saturated;
use crate::knowledge::{KnowledgeBase, QueryKind};
use crate::limits::{Budget, Halt};
use crate::logic::{Cq, Definition, Hierarchy, Predicate};
use crate::rewriting::sources::Reachable;

/// An atom of a predicate of the rules stands for its data, and for the data below it in the hierarchy.
pub(crate) struct Datalog {
    /// By mutual recursion. A group reads only itself and earlier ones.
    pub groups: Vec<Vec<Definition>>,
    /// It gives the answers.
    pub union: Vec<Cq>,
}

pub(crate) struct DatalogSearch<'r> {
    pub kb: &'r KnowledgeBase,
    pub sources: &'r Reachable,
    pub hierarchy: &'r Hierarchy<'r>,
    /// Whether the result must run where a recursive step can read its own table only once.
    pub needs_linear: bool,
    /// If it is given, no union is looked for.
    pub forced_fuel: Option<u64>,
}

impl DatalogSearch<'_> {
    pub fn program(
        &self,
        query: &Cq,
        kind: QueryKind,
        budget: &mut Budget,
    ) -> Result<Datalog, Halt> {
        let (kb, sources, hierarchy) = (self.kb, self.sources, self.hierarchy);
        let answers = Predicate(kb.vocabulary.predicates().len() as u32);
        let rules = (&kb.statements.rules, sources);
        let clauses = saturated(query, answers, rules, hierarchy, budget)?;
        let (mut definitions, mut union) = definitions(clauses, answers, (kb, sources), hierarchy);
        // The row for a violation shows whole atoms.
        if kind == QueryKind::Question {
            push_constants(query, &mut union, &mut definitions, budget)?;
        }
        make_transitivity_linear(&mut definitions);
        definitions.drop_empty(&mut union);
        let groups = definitions.into_groups(&union);
        Ok(Datalog { groups, union })
    }
}

impl Datalog {
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.groups.iter().flatten()
    }

    /// Those of the definitions, and of the union.
    pub fn members(&self) -> impl Iterator<Item = &Cq> {
        self.definitions()
            .flat_map(|it| &it.union)
            .chain(&self.union)
    }

    pub fn is_recursive(&self) -> bool {
        self.groups.iter().any(|it| Definition::is_recursive(it))
    }

    /// The first definition with a member that reads its own group twice.
    pub fn nonlinear(&self) -> Option<&Definition> {
        self.groups.iter().find_map(|group| {
            let reads_twice = |member: &Cq| Definition::atoms_of(group, member).count() >= 2;
            group.iter().find(|it| it.union.iter().any(reads_twice))
        })
    }
}
