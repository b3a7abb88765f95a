//! Homomorphisms from a rule's body or head into a factbase, by backtracking.

use smallvec::SmallVec;

use super::{Atom, AtomId, Factbase, Term};
use crate::limits::{Budget, Halt};

/// Whether to look for more matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Stop,
}

/// Extends `binding` so that it maps `atom` to `terms`, and notes the variables that it binds.
#[inline]
pub(crate) fn extend(
    binding: &mut [Term],
    atom: &Atom,
    terms: &[Term],
    bound: &mut SmallVec<[usize; 8]>,
) -> bool {
    atom.terms
        .iter()
        .zip(terms)
        .all(|(&term, &image)| match term.as_variable() {
            Some(variable) if binding[variable] == Term::UNBOUND => {
                binding[variable] = image;
                bound.push(variable);
                true
            }
            _ => term.under(binding) == image,
        })
}

/// A search among the atoms of `target` that come before `limit` and are `visible`.
pub(crate) struct Pattern<'f, V> {
    pub target: &'f Factbase,
    pub limit: AtomId,
    pub visible: V,
}

impl<V: Fn(AtomId) -> bool> Pattern<'_, V> {
    pub fn exists(
        &self,
        atoms: &[Atom],
        binding: &mut [Term],
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let mut atoms: SmallVec<[&Atom; 8]> = atoms.iter().collect();
        Ok(self.for_each(&mut atoms, binding, budget, &mut |_, _| Ok(Flow::Stop))? == Flow::Stop)
    }

    /// Calls `found` with each extension of `binding` that maps all of `atoms`. Unless it halts,
    /// it leaves `binding` as it was.
    pub fn for_each(
        &self,
        atoms: &mut [&Atom],
        binding: &mut [Term],
        budget: &mut Budget,
        found: &mut impl FnMut(&[Term], &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        if atoms.is_empty() {
            return found(binding, budget);
        }
        // The atom with the fewest candidates goes next.
        let mut best: (usize, &[u32]) = (0, &[]);
        for i in 0..atoms.len() {
            budget.spend(1)?;
            let partial = atoms[i].under(binding);
            if !partial.terms.contains(&Term::UNBOUND) {
                let id = self.target.find(&partial);
                if !id.is_some_and(|id| id < self.limit && (self.visible)(id)) {
                    return Ok(Flow::Continue);
                }
                atoms.swap(0, i);
                return self.for_each(&mut atoms[1..], binding, budget, found);
            }
            let candidates = self.target.candidates(&partial);
            if candidates.is_empty() {
                return Ok(Flow::Continue);
            }
            if i == 0 || candidates.len() < best.1.len() {
                best = (i, candidates);
            }
        }
        let (next, candidates) = best;
        atoms.swap(0, next);
        let mut bound = SmallVec::new();
        for id in candidates
            .iter()
            .map(|&id| id as usize)
            .take_while(|&id| id < self.limit)
        {
            budget.spend(1)?;
            let mut flow = Flow::Continue;
            if (self.visible)(id) && extend(binding, atoms[0], self.target.terms(id), &mut bound) {
                flow = match atoms.len() {
                    1 => found(binding, budget)?,
                    _ => self.for_each(&mut atoms[1..], binding, budget, found)?,
                };
            }
            while let Some(variable) = bound.pop() {
                binding[variable] = Term::UNBOUND;
            }
            if flow == Flow::Stop {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }
}
