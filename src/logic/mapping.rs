//! A partial homomorphism from a large pattern into a factbase.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::factbase::{AtomId, Factbase};
use super::term::{Atom, Term};
use crate::limits::{Budget, Halt};

/// An atom's position in the pattern.
pub(super) type PatternId = usize;

/// A state that a [`Mapping`] can return to.
pub(super) type TrailLength = usize;

/// Images for some nulls of the pattern. The other nulls are *open*, and an atom without an open
/// null is *settled*. It grows an atom at a time, and goes back to a [`TrailLength`].
pub(super) struct Mapping<'a> {
    pub pattern: &'a [Atom],
    /// Atoms that are no longer part of the pattern.
    pub dropped: Vec<bool>,
    pub target: &'a Factbase,
    /// Only the atoms of the target before this one may be images, and only if they are not hidden.
    limit: AtomId,
    pub hidden: HashSet<AtomId>,
    /// By null.
    occurrences: HashMap<Term, Vec<PatternId>>,
    images: HashMap<Term, Term>,
    /// The nulls whose images can be undone, in the order in which they got them.
    trail: Vec<Term>,
}

/// The images that an atom can still have.
enum Images {
    None,
    One(AtomId),
    Several,
}

impl<'a> Mapping<'a> {
    pub fn new(pattern: &'a [Atom], target: &'a Factbase, limit: AtomId) -> Self {
        let mut occurrences = HashMap::<Term, Vec<PatternId>>::new();
        for (id, atom) in pattern.iter().enumerate() {
            for &null in atom.terms.iter().filter(|term| term.is_null()) {
                occurrences.entry(null).or_default().push(id);
            }
        }
        Mapping {
            pattern,
            dropped: vec![false; pattern.len()],
            target,
            limit,
            hidden: HashSet::new(),
            occurrences,
            images: HashMap::new(),
            trail: Vec::new(),
        }
    }

    #[inline]
    pub fn is_visible(&self, id: AtomId) -> bool {
        id < self.limit && !self.hidden.contains(&id)
    }

    /// For good, maps each null that `is_fixed` to itself.
    pub fn fix(&mut self, is_fixed: impl Fn(Term) -> bool) {
        let fixed = self.occurrences.keys().filter(|&&null| is_fixed(null));
        self.images.extend(fixed.map(|&null| (null, null)));
    }

    pub fn atoms_with(&self, null: Term) -> &[PatternId] {
        &self.occurrences[&null]
    }

    /// [`Term::UNBOUND`] for an open null.
    pub fn image_of_null(&self, null: Term) -> Term {
        self.images.get(&null).copied().unwrap_or(Term::UNBOUND)
    }

    /// The atom's image, with [`Term::UNBOUND`] for each open null.
    pub fn image(&self, atom: PatternId) -> Atom {
        self.pattern[atom].map(|term| {
            if term.is_null() {
                self.image_of_null(term)
            } else {
                term
            }
        })
    }

    /// The atom's image if its open nulls stay where they are.
    pub fn unmoved_image(&self, atom: PatternId) -> Atom {
        self.pattern[atom].map(|term| self.images.get(&term).copied().unwrap_or(term))
    }

    pub fn open_nulls(&self, atom: PatternId) -> impl Iterator<Item = Term> + '_ {
        let terms = self.pattern[atom].terms.iter().copied();
        terms.filter(|term| term.is_null() && !self.images.contains_key(term))
    }

    pub fn is_settled(&self, atom: PatternId) -> bool {
        self.open_nulls(atom).next().is_none()
    }

    /// The atoms with a null that has been mapped since `mark`, some perhaps twice.
    pub fn touched_since(&self, mark: TrailLength) -> impl Iterator<Item = PatternId> + '_ {
        let nulls = &self.trail[mark..];
        nulls
            .iter()
            .flat_map(|&null| self.atoms_with(null))
            .copied()
    }

    /// The atoms that open nulls connect to `seeds`, nearest first.
    pub fn connected(&self, seeds: impl Iterator<Item = PatternId>) -> Vec<PatternId> {
        let mut block: IndexSet<PatternId> = seeds.collect();
        let mut seen = HashSet::new();
        let mut next = 0;
        while let Some(&atom) = block.get_index(next) {
            for null in self.open_nulls(atom) {
                if seen.insert(null) {
                    block.extend(self.atoms_with(null));
                }
            }
            next += 1;
        }
        block.into_iter().collect()
    }

    pub fn mark(&self) -> TrailLength {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: TrailLength) {
        for null in self.trail.drain(mark..) {
            self.images.remove(&null);
        }
    }

    /// Makes the present state that of mark 0.
    pub fn make_permanent(&mut self) {
        self.trail.clear();
    }

    /// Maps `atom` to `id` if that is consistent, and otherwise changes nothing.
    pub fn assign(&mut self, atom: PatternId, id: AtomId) -> bool {
        if !self.is_visible(id) {
            return false;
        }
        let mark = self.mark();
        for (&term, &image) in self.pattern[atom].terms.iter().zip(self.target.terms(id)) {
            if !self.assign_term(term, image) {
                self.undo(mark);
                return false;
            }
        }
        true
    }

    #[inline]
    fn assign_term(&mut self, term: Term, image: Term) -> bool {
        if !term.is_null() {
            return term == image;
        }
        match self.images.entry(term) {
            Entry::Occupied(earlier) => *earlier.get() == image,
            Entry::Vacant(open) => {
                open.insert(image);
                self.trail.push(term);
                true
            }
        }
    }

    /// Settles atoms that have one possible image. False if some atom has none. `settling` is
    /// called just before an atom gets its image.
    pub fn propagate(
        &mut self,
        mut pending: Vec<PatternId>,
        budget: &mut Budget,
        mut settling: impl FnMut(&Self, PatternId),
    ) -> Result<bool, Halt> {
        pending.reverse();
        while let Some(atom) = pending.pop() {
            budget.spend(1)?;
            if self.is_settled(atom) {
                let image = self.target.find(&self.image(atom));
                if !image.is_some_and(|id| self.is_visible(id)) {
                    return Ok(false);
                }
                continue;
            }
            match self.possible_images(atom, budget)? {
                Images::None => return Ok(false),
                Images::One(only) => {
                    settling(self, atom);
                    let mark = self.mark();
                    self.assign(atom, only);
                    pending.extend(self.touched_since(mark));
                }
                Images::Several => {}
            }
        }
        Ok(true)
    }

    /// Leaves the mapping as it was.
    fn possible_images(&mut self, atom: PatternId, budget: &mut Budget) -> Result<Images, Halt> {
        let mark = self.mark();
        let mut first = None;
        for &id in self.target.candidates(&self.image(atom)) {
            budget.spend(1)?;
            if self.assign(atom, id as AtomId) {
                self.undo(mark);
                if first.is_some() {
                    return Ok(Images::Several);
                }
                first = Some(id as AtomId);
            }
        }
        Ok(first.map_or(Images::None, Images::One))
    }
}
