//! Takes the core of a factbase that was a core before its latest atoms came.
//!
//! An endomorphism that folds something must move a new atom, or move an old atom onto a new one.
//! Otherwise the old atoms would not have been a core. So only the new atoms with nulls are looked
//! at, the old ones that a new atom could be the image of, and what their nulls connect them to.
//!
//! Nulls that no endomorphism moves are *fixed*, and connect nothing. If `r(a,n)` is the only atom
//! like `r(a,_)`, then `n` is fixed until another comes. So a long path of nulls is not walked again
//! when it grows at its end.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use smallvec::SmallVec;

use crate::derivation::derivation::Derivation;
use crate::derivation::nulls::nulls_among;
use crate::limits::{Budget, Halt};
use crate::logic::{self, Atom, AtomId, Factbase, Predicate, Term};

/// Follows one derivation [with occurrences](Derivation::with_occurrences), which only
/// [`Self::restore`] may shorten.
#[derive(Default)]
pub(super) struct GrowingCore {
    /// The atoms before this one are a core.
    old_atoms: AtomId,
    /// Each fixed null, with those whose being fixed rests on it.
    fixed: HashMap<Term, SmallVec<[Term; 2]>>,
    watched: WatchedPatterns,
}

impl GrowingCore {
    /// Leaves the atoms that [`logic::core_of`] would keep. They keep their ranks, but lose their
    /// producers, whose supports may be gone.
    pub fn restore(
        &mut self,
        derivation: &mut Derivation,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let facts = derivation.facts();
        let movable = self.movable_atoms(derivation, budget)?;
        let is_fixed = |null| self.fixed.contains_key(&null);
        let folding = logic::fold(facts, &movable, is_fixed, budget)?;

        for (id, pattern) in folding.unique {
            self.fix(facts.terms(id), pattern);
        }
        for id in movable {
            if folding.dropped.binary_search(&id).is_err() {
                self.watch_if_loose(&facts.atom(id));
            }
        }

        derivation.forget_triggers_from(self.old_atoms);
        derivation.drop_atoms(&folding.dropped);
        self.old_atoms = derivation.facts().len();
        Ok(())
    }

    /// In ascending order, the atoms that a folding may move. Releases the nulls that the new
    /// atoms no longer leave fixed.
    fn movable_atoms(
        &mut self,
        derivation: &Derivation,
        budget: &mut Budget,
    ) -> Result<Vec<AtomId>, Halt> {
        let facts = derivation.facts();
        let mut disturbed = Vec::new();
        let mut loose = IndexSet::new();
        for id in self.old_atoms..facts.len() {
            budget.spend(1)?;
            self.watched.take_matches(facts, id, &mut disturbed);
            let new = nulls_among(facts.terms(id));
            loose.extend(new.filter(|null| !self.fixed.contains_key(null)));
        }
        while let Some(null) = disturbed.pop() {
            loose.insert(null);
            disturbed.extend(self.fixed.remove(&null).into_iter().flatten());
        }

        let is_loose = |null| !self.fixed.contains_key(&null);
        derivation.connected_atoms(loose, is_loose, budget)
    }

    /// `terms` are those of the only atom that matches `pattern`.
    fn fix(&mut self, terms: &[Term], pattern: Atom) {
        let mut open = Vec::new();
        let mut grounds = Vec::new();
        for (&term, &in_pattern) in terms.iter().zip(&pattern.terms) {
            if in_pattern == Term::UNBOUND {
                open.push(term);
            } else if term.is_null() {
                grounds.push(term);
            }
        }
        // They are fixed together, so the first stands for all.
        let first = open[0];
        let others = &open[1..];
        for &null in others {
            self.fixed.entry(null).or_default();
        }
        self.fixed
            .entry(first)
            .or_default()
            .extend_from_slice(others);
        for ground in grounds {
            self.fixed.entry(ground).or_default().push(first);
        }
        self.watched.add(pattern, first);
    }

    fn watch_if_loose(&mut self, atom: &Atom) {
        let is_loose = |term: Term| term.is_null() && !self.fixed.contains_key(&term);
        if let Some(&null) = atom.terms.iter().find(|&&term| is_loose(term)) {
            let pattern = atom.map(|term| if is_loose(term) { Term::UNBOUND } else { term });
            self.watched.add(pattern, null);
        }
    }
}

/// Atoms with [`Term::UNBOUND`] for any term, each with the nulls that a new match may let move.
/// An entry that is out of date only costs a needless look.
#[derive(Default)]
struct WatchedPatterns {
    nulls: HashMap<Atom, HashSet<Term>>,
    /// For each predicate, the sets of positions that its patterns leave open.
    shapes: HashMap<Predicate, IndexSet<Vec<usize>>>,
}

impl WatchedPatterns {
    fn add(&mut self, pattern: Atom, null: Term) {
        let open = (0..pattern.terms.len()).filter(|&at| pattern.terms[at] == Term::UNBOUND);
        let shapes = self.shapes.entry(pattern.predicate).or_default();
        shapes.insert(open.collect());
        self.nulls.entry(pattern).or_default().insert(null);
    }

    /// Moves the nulls of the patterns that an atom matches to `found`.
    fn take_matches(&mut self, facts: &Factbase, id: AtomId, found: &mut Vec<Term>) {
        for open in self.shapes.get(&facts.predicate(id)).into_iter().flatten() {
            let mut pattern = facts.atom(id);
            for &position in open {
                pattern.terms[position] = Term::UNBOUND;
            }
            found.extend(self.nulls.remove(&pattern).into_iter().flatten());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Derivation, GrowingCore, Term, logic};
    use crate::limits::Governor;
    use crate::logic::{Applicability, RuleSet, numbered_atom};

    #[test]
    fn each_step_keeps_what_a_core_from_scratch_keeps() {
        let rules = RuleSet::default();
        let governor = Governor::of_memory(None);
        let budget = &mut governor.unmetered();
        for seed in 0..3000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let constants = random.usize(1..5);
            let predicates = random.u32(2..7);
            let mut derivation =
                Derivation::indexed(&rules, Applicability::Restricted).with_occurrences();
            let mut core = GrowingCore::default();
            for step in 0..10 {
                for _ in 0..random.usize(1..5) {
                    let predicate = random.u32(..predicates);
                    let term = |_| match random.u8(..3) {
                        0 => Term::constant(random.usize(..constants)),
                        _ => Term::null(random.usize(step / 2..step + 3)),
                    };
                    let terms = Vec::from_iter((0..[2, 1, 2, 3][predicate as usize % 4]).map(term));
                    derivation.assume(&numbered_atom(predicate as usize, &terms), step as _);
                }
                let kept = logic::core_of(derivation.facts(), budget).unwrap();
                let ranked = |of: &Derivation, id| (of.facts().atom(id), of.rank(id));
                let expected = Vec::from_iter(kept.into_iter().map(|id| ranked(&derivation, id)));
                core.restore(&mut derivation, budget).unwrap();
                let left = (0..derivation.facts().len()).map(|id| ranked(&derivation, id));
                assert_eq!(Vec::from_iter(left), expected, "seed {seed}, step {step}");
            }
        }
    }

    #[test]
    fn a_path_that_grows_at_its_end_takes_linear_work() {
        const STEPS: usize = 5000;
        let rules = RuleSet::default();
        let governor = Governor::of_memory(None);
        let budget = &mut governor.budget(500 * STEPS as u64);
        let mut derivation =
            Derivation::indexed(&rules, Applicability::Restricted).with_occurrences();
        let mut core = GrowingCore::default();
        let mut end = Term::constant(0);
        for step in 0..STEPS {
            let next = Term::null(2 * step);
            let needless = Term::null(2 * step + 1);
            let ground = numbered_atom(2, &[Term::constant(step)]);
            for new in [
                numbered_atom(0, &[end, next]),
                numbered_atom(1, &[next]),
                ground,
            ] {
                derivation.assume(&new, step as _);
            }
            derivation.assume(&numbered_atom(0, &[end, needless]), step as _);
            core.restore(&mut derivation, budget).unwrap();
            end = next;
        }
        assert_eq!(derivation.facts().len(), 3 * STEPS);
    }
}
