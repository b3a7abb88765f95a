//! A set of atoms that remembers their order, and can forget the latest.

use hashbrown::{HashMap, HashTable};
use smallvec::SmallVec;

use super::{Atom, Predicate, Term};

/// An atom's position in its factbase.
pub(crate) type AtomId = usize;

/// A predicate with a term at a position, or with `ANY` for all its atoms.
type Place = (Predicate, u32, Term);
const ANY: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Factbase {
    /// The predicate, and where the atom's terms end.
    atoms: Vec<(Predicate, usize)>,
    terms: Vec<Term>,
    ids: HashTable<u32>,
    /// Ascending ids.
    postings: HashMap<Place, SmallVec<[u32; 4]>>,
}

#[inline]
fn hash(predicate: Predicate, terms: &[Term]) -> u64 {
    let mix = |state: u64, word: u32| {
        (state.rotate_left(29) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    let state = terms
        .iter()
        .fold(mix(1, predicate.0), |state, term| mix(state, term.bits()));
    state ^ state >> 32
}

/// A unary atom with its term known is looked up whole, and needs no posting for it.
fn places(predicate: Predicate, terms: &[Term]) -> impl Iterator<Item = Place> + '_ {
    let indexed = if terms.len() > 1 { terms } else { &[] };
    let by_term = (0..)
        .zip(indexed)
        .map(move |(position, &term)| (predicate, position, term));
    by_term.chain([(predicate, ANY, Term::UNBOUND)])
}

#[inline]
fn slice<'f>(atoms: &[(Predicate, usize)], terms: &'f [Term], id: AtomId) -> &'f [Term] {
    let start = id.checked_sub(1).map_or(0, |previous| atoms[previous].1);
    &terms[start..atoms[id].1]
}

impl Factbase {
    pub fn len(&self) -> usize {
        self.atoms.len()
    }

    pub fn predicate(&self, id: AtomId) -> Predicate {
        self.atoms[id].0
    }

    #[inline]
    pub fn terms(&self, id: AtomId) -> &[Term] {
        slice(&self.atoms, &self.terms, id)
    }

    pub fn atom(&self, id: AtomId) -> Atom {
        Atom {
            predicate: self.predicate(id),
            terms: self.terms(id).into(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Atom> + '_ {
        (0..self.len()).map(|id| self.atom(id))
    }

    #[inline]
    pub fn find(&self, atom: &Atom) -> Option<AtomId> {
        let same = |&id: &u32| {
            self.predicate(id as usize) == atom.predicate
                && self.terms(id as usize).iter().eq(&atom.terms)
        };
        self.ids
            .find(hash(atom.predicate, &atom.terms), same)
            .map(|&id| id as usize)
    }

    /// Returns the atom's id, and whether it is new.
    pub fn insert(&mut self, atom: &Atom) -> (AtomId, bool) {
        if let Some(id) = self.find(atom) {
            return (id, false);
        }
        let id = self.atoms.len();
        self.terms.extend_from_slice(&atom.terms);
        self.atoms.push((atom.predicate, self.terms.len()));
        let (atoms, terms) = (&self.atoms, &self.terms);
        self.ids
            .insert_unique(hash(atom.predicate, &atom.terms), id as u32, |&id| {
                hash(atoms[id as usize].0, slice(atoms, terms, id as usize))
            });
        for place in places(atom.predicate, &atom.terms) {
            self.postings.entry(place).or_default().push(id as u32);
        }
        (id, true)
    }

    pub fn truncate(&mut self, len: usize) {
        for id in (len..self.len()).rev() {
            let (predicate, terms) = (self.atoms[id].0, slice(&self.atoms, &self.terms, id));
            if let Ok(entry) = self
                .ids
                .find_entry(hash(predicate, terms), |&i| i as usize == id)
            {
                entry.remove();
            }
            for place in places(predicate, terms) {
                if let hashbrown::hash_map::Entry::Occupied(mut entry) = self.postings.entry(place)
                {
                    entry.get_mut().pop();
                    if entry.get().is_empty() {
                        entry.remove();
                    }
                }
            }
        }
        self.atoms.truncate(len);
        self.terms
            .truncate(self.atoms.last().map_or(0, |last| last.1));
    }

    /// Ascending ids, among them all atoms that agree with `partial` where it is not
    /// [`Term::UNBOUND`].
    pub fn candidates(&self, partial: &Atom) -> &[u32] {
        places(partial.predicate, &partial.terms)
            .filter(|&(_, position, term)| position != ANY && term != Term::UNBOUND)
            .map(|place| self.posting(place))
            .min_by_key(|posting| posting.len())
            .unwrap_or_else(|| self.posting((partial.predicate, ANY, Term::UNBOUND)))
    }

    fn posting(&self, place: Place) -> &[u32] {
        self.postings.get(&place).map_or(&[], |posting| posting)
    }
}

impl FromIterator<Atom> for Factbase {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Self {
        let mut factbase = Factbase::default();
        for atom in atoms {
            factbase.insert(&atom);
        }
        factbase
    }
}
