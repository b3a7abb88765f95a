//! A query in parts that are rewritten each by itself, so that their unions are not multiplied out.
//!
//! Parts share only variables that never stand for a null of the chase. A part may have no finite
//! rewriting where the whole query has one, so this only runs beside the work on the whole.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::rewriter::{FoundQuery, Rewriter};
use super::steps::Steps;
use crate::limits::{Budget, Halt};
use crate::logic::{Cq, NullPlaces, Part, Term, connected_groups};

struct Unfinished<'r> {
    shared: Vec<Term>,
    start: FoundQuery,
    rewriter: Rewriter<'r>,
}

/// The rewriting of a query, as a join.
pub(super) struct JoinedUnions {
    pub answer: Vec<Term>,
    pub parts: Vec<Part>,
}

pub(super) struct SplitQuery<'r> {
    answer: Vec<Term>,
    parts: Vec<Unfinished<'r>>,
}

impl<'r> SplitQuery<'r> {
    /// `None` if the query is one part.
    pub fn new(query: &Cq, null_places: &NullPlaces, steps: &'r Steps<'r>) -> Option<Self> {
        let never_null = query
            .atoms
            .iter()
            .flat_map(|atom| null_places.never_null(atom));
        let mut constants: HashSet<Term> = never_null.collect();
        constants.extend(query.answer.iter().copied());
        let may_be_null = |term: &Term| term.is_variable() && !constants.contains(term);
        let terms = query.atoms.iter().map(|atom| atom.terms.iter().copied());
        let groups = connected_groups(terms.map(|terms| terms.filter(may_be_null)));
        let variables_of = |group: &Vec<usize>| -> IndexSet<Term> {
            let variables = group.iter().flat_map(|&atom| query.atoms[atom].variables());
            variables.map(Term::variable).collect()
        };
        let mut uses = HashMap::<Term, usize>::new();
        for term in groups
            .iter()
            .flat_map(variables_of)
            .chain(query.answer.iter().copied())
        {
            *uses.entry(term).or_default() += 1;
        }
        let part = |group: &Vec<usize>| {
            let mut shared = Vec::from_iter(variables_of(group));
            shared.retain(|variable| uses[variable] > 1);
            let query = Cq::new(&shared, group.iter().map(|&atom| query.atoms[atom].clone()));
            Unfinished {
                shared,
                start: FoundQuery { query, steps: 0 },
                rewriter: Rewriter::new(steps),
            }
        };
        (groups.len() > 1).then(|| SplitQuery {
            answer: query.answer.to_vec(),
            parts: groups.iter().map(part).collect(),
        })
    }

    pub fn advance(&mut self, budget: &mut Budget) -> Result<JoinedUnions, Halt> {
        for part in &mut self.parts {
            part.rewriter.run_from(&part.start, budget)?;
        }
        let finished = |part: &Unfinished| {
            let cover = part.rewriter.cover_at(usize::MAX);
            Part {
                shared: part.shared.clone(),
                union: cover.into_iter().map(|found| found.query).collect(),
            }
        };
        Ok(JoinedUnions {
            answer: self.answer.clone(),
            parts: self.parts.iter().map(finished).collect(),
        })
    }
}
