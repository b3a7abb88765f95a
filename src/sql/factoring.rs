//! Merges the branches of a union that differ only in one run of their atoms.
//!
//! `a JOIN b UNION a JOIN c` becomes `a JOIN (b UNION c)`. A rewriting step puts a body in the place
//! of an atom, so such branches are the rule, and an engine would work out `a` again for each.

use std::cmp::Reverse;
use std::hash::Hash;
use std::ops::Range;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use xxhash_rust::xxh3::Xxh3Default;

use super::joins::variables;
use super::relations::Relations;
use super::select::{JoinedRelation, MAX_COLUMNS};
use crate::error::Error;
use crate::logic::Term;

/// A branch with more atoms is left as it is, since it has too many runs.
const MAX_ATOMS: usize = 32;
/// The atoms that merging must save, to be worth a name that the reader has to look up.
const LEAST_GAIN: usize = 6;

/// One select of a union.
pub(super) struct Branch {
    pub joined: Vec<JoinedRelation>,
    pub answer: Vec<Term>,
}

/// Some atoms in a row, in the branch with this number.
struct AtomRun {
    branch: usize,
    atoms: Range<usize>,
}

impl Branch {
    /// The variables of a run that are needed outside it, and a digest of all that is outside. With
    /// equal digests, two branches are the same there, and these variables correspond.
    fn outside(&self, run: &Range<usize>) -> (Vec<Term>, u128) {
        let mut hasher = Xxh3Default::new();
        let mut outer = IndexSet::new();
        let mut add = |terms: &[Term], hasher: &mut Xxh3Default| {
            for &term in terms {
                let renamed = term
                    .is_variable()
                    .then(|| Term::variable(outer.insert_full(term).0));
                renamed.unwrap_or(term).hash(hasher);
            }
        };
        add(&self.answer, &mut hasher);
        for joined in self.joined[..run.start]
            .iter()
            .chain(&self.joined[run.end..])
        {
            Rc::as_ptr(&joined.relation).hash(&mut hasher);
            add(&joined.terms, &mut hasher);
        }
        let inner = variables(&self.joined[run.clone()]);
        let is_shared: Vec<bool> = outer
            .iter()
            .map(|variable| inner.contains(variable))
            .collect();
        is_shared.hash(&mut hasher);
        let shared: Vec<Term> = outer.intersection(&inner).copied().collect();
        // A union of different types would compare otherwise than its branches do.
        for variable in &shared {
            let joined = self.joined[run.clone()].iter();
            let mut columns = joined.flat_map(|item| item.terms.iter().zip(&item.relation.columns));
            let first = columns.find(|(term, _)| *term == variable);
            first.map(|(_, column)| &column.kind).hash(&mut hasher);
        }
        (shared, hasher.digest128())
    }

    /// Those in which each atom shares a variable with one before it. Any other could be a product
    /// that the atoms outside it would have avoided.
    fn runs(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        for start in (0..self.joined.len()).filter(|_| self.joined.len() <= MAX_ATOMS) {
            let mut reached = IndexSet::new();
            for last in start..self.joined.len() {
                let own = variables(&self.joined[last..=last]);
                if last > start && own.is_disjoint(&reached)
                    || reached.len() + own.len() > MAX_COLUMNS
                {
                    break;
                }
                reached.extend(own);
                runs.push(start..last + 1);
            }
        }
        runs
    }
}

/// The runs that could be merged. First come those that stand for fewest atoms, in most ways.
fn groups(branches: &[Option<Branch>]) -> Vec<Vec<AtomRun>> {
    let mut by_outside = IndexMap::<u128, Vec<AtomRun>>::new();
    for (number, branch) in branches.iter().enumerate() {
        let Some(branch) = branch else { continue };
        for atoms in branch.runs() {
            let group = by_outside.entry(branch.outside(&atoms).1).or_default();
            if group.last().is_none_or(|last| last.branch != number) {
                group.push(AtomRun {
                    branch: number,
                    atoms,
                });
            }
        }
    }
    let mut groups: Vec<Vec<AtomRun>> = by_outside.into_values().collect();
    groups.retain(|group| gain(group, branches) >= LEAST_GAIN);
    let shortest = |group: &[AtomRun]| group.iter().map(|run| run.atoms.len()).min();
    groups.sort_by_cached_key(|group| (shortest(group), Reverse(group.len())));
    groups
}

fn gain(group: &[AtomRun], branches: &[Option<Branch>]) -> usize {
    let outside =
        |run: &AtomRun| Some(branches[run.branch].as_ref()?.joined.len() - run.atoms.len());
    group.iter().skip(1).filter_map(outside).sum()
}

impl Relations<'_> {
    pub(super) fn factor(&mut self, branches: Vec<Branch>) -> Result<Vec<Branch>, Error> {
        let mut branches: Vec<Option<Branch>> = branches.into_iter().map(Some).collect();
        loop {
            let groups = groups(&branches);
            if groups.is_empty() {
                return Ok(branches.into_iter().flatten().collect());
            }
            // A branch that has changed is looked at again in the next round.
            let mut has_changed = vec![false; branches.len()];
            for mut group in groups {
                group.retain(|run| !has_changed[run.branch]);
                if gain(&group, &branches) >= LEAST_GAIN {
                    for run in &group {
                        has_changed[run.branch] = true;
                    }
                    branches[group[0].branch] = self.merge(&group, &mut branches)?;
                }
            }
        }
    }

    /// Takes the group's branches out. `None` if none of them can have a match.
    fn merge(
        &mut self,
        group: &[AtomRun],
        branches: &mut [Option<Branch>],
    ) -> Result<Option<Branch>, Error> {
        let mut selects = Vec::new();
        let mut first = None;
        for run in group {
            let Some(branch) = branches[run.branch].take() else {
                continue;
            };
            let (shared, _) = branch.outside(&run.atoms);
            selects.extend(self.select(branch.joined[run.atoms.clone()].to_vec(), &shared)?);
            first.get_or_insert((branch, run.atoms.clone(), shared));
        }
        let Some((mut branch, atoms, terms)) = first.filter(|_| !selects.is_empty()) else {
            return Ok(None);
        };
        let relation = self.define("cases", selects);
        branch
            .joined
            .splice(atoms, [JoinedRelation { relation, terms }]);
        Ok(Some(branch))
    }
}
