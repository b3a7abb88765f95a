//! Homomorphisms from a rule's body or head into a factbase, by backtracking.

use smallvec::SmallVec;

use super::factbase::{AtomId, Factbase, PackedId};
use super::term::{Atom, Term};
use crate::limits::{Budget, Halt};

/// Whether to look for more matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Stop,
}

impl Flow {
    #[inline]
    pub fn stop_if(condition: bool) -> Flow {
        if condition {
            Flow::Stop
        } else {
            Flow::Continue
        }
    }
}

/// Extends `binding` so that it maps `atom` to `terms`, and notes the variables that it binds.
/// False if they do not fit, and then some may be bound all the same.
#[inline]
pub(crate) fn extend(
    binding: &mut [Term],
    atom: &Atom,
    terms: &[Term],
    bound: &mut SmallVec<[usize; 8]>,
) -> bool {
    for (&term, &image) in atom.terms.iter().zip(terms) {
        if let Some(variable) = term.as_variable()
            && binding[variable] == Term::UNBOUND
        {
            binding[variable] = image;
            bound.push(variable);
        } else if term.under(binding) != image {
            return false;
        }
    }
    true
}

/// A search among the atoms of `target` that come before `limit` and are `visible`.
pub(crate) struct PatternSearch<'f, V> {
    pub target: &'f Factbase,
    pub limit: AtomId,
    pub visible: V,
}

impl Factbase {
    /// A search among all atoms.
    pub fn whole(&self) -> PatternSearch<'_, impl Fn(AtomId) -> bool> {
        self.before(AtomId::MAX)
    }

    /// A search among the atoms that come before `limit`.
    pub fn before(&self, limit: AtomId) -> PatternSearch<'_, impl Fn(AtomId) -> bool> {
        PatternSearch {
            target: self,
            limit,
            visible: |_| true,
        }
    }
}

/// Which of the remaining atoms to match next.
enum AtomPick<'f> {
    /// One of them has no image.
    DeadEnd,
    /// This one has no unbound variable, and its image is there.
    Matched { position: usize },
    /// This one has the fewest candidates.
    Branch {
        position: usize,
        candidates: &'f [PackedId],
    },
}

impl<'f, V: Fn(AtomId) -> bool> PatternSearch<'f, V> {
    #[inline]
    pub fn contains(&self, atom: &Atom) -> bool {
        let id = self.target.find(atom);
        id.is_some_and(|id| id < self.limit && (self.visible)(id))
    }

    /// Whether some extension of `binding` maps all of `atoms`.
    pub fn exists(
        &self,
        atoms: &[Atom],
        binding: &mut [Term],
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let mut atoms: SmallVec<[&Atom; 8]> = atoms.iter().collect();
        let flow = self.for_each(&mut atoms, binding, budget, &mut |_, _| Ok(Flow::Stop))?;
        Ok(flow == Flow::Stop)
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
        match self.choose(atoms, binding, budget)? {
            AtomPick::DeadEnd => Ok(Flow::Continue),
            AtomPick::Matched { position } => {
                atoms.swap(0, position);
                self.for_each(&mut atoms[1..], binding, budget, found)
            }
            AtomPick::Branch {
                position,
                candidates,
            } => {
                atoms.swap(0, position);
                self.branch(atoms, candidates, binding, budget, found)
            }
        }
    }

    #[inline(always)]
    fn choose(
        &self,
        atoms: &[&Atom],
        binding: &[Term],
        budget: &mut Budget,
    ) -> Result<AtomPick<'f>, Halt> {
        let mut best = 0;
        let mut fewest: &[PackedId] = &[];
        for (position, atom) in atoms.iter().enumerate() {
            budget.spend(1)?;
            let partial = atom.under(binding);
            if !partial.terms.contains(&Term::UNBOUND) {
                return Ok(if self.contains(&partial) {
                    AtomPick::Matched { position }
                } else {
                    AtomPick::DeadEnd
                });
            }
            let candidates = self.target.candidates(&partial);
            if candidates.is_empty() {
                return Ok(AtomPick::DeadEnd);
            }
            if position == 0 || candidates.len() < fewest.len() {
                best = position;
                fewest = candidates;
            }
        }
        Ok(AtomPick::Branch {
            position: best,
            candidates: fewest,
        })
    }

    /// Maps the first atom to each candidate in turn, and goes on with the others.
    #[inline(always)]
    fn branch(
        &self,
        atoms: &mut [&Atom],
        candidates: &[PackedId],
        binding: &mut [Term],
        budget: &mut Budget,
        found: &mut impl FnMut(&[Term], &mut Budget) -> Result<Flow, Halt>,
    ) -> Result<Flow, Halt> {
        let ids = candidates.iter().map(|&id| id as AtomId);
        let mut bound = SmallVec::new();
        for id in ids.take_while(|&id| id < self.limit) {
            budget.spend(1)?;
            let fits =
                (self.visible)(id) && extend(binding, atoms[0], self.target.terms(id), &mut bound);
            let flow = if !fits {
                Flow::Continue
            } else if atoms.len() == 1 {
                found(binding, budget)?
            } else {
                self.for_each(&mut atoms[1..], binding, budget, found)?
            };
            while let Some(variable) = bound.pop() {
                binding[variable] = Term::UNBOUND;
            }
            if flow == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        Ok(Flow::Continue)
    }
}
