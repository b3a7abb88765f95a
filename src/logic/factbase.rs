//! A set of atoms that remembers their order, and can forget the latest.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashTable};
use smallvec::SmallVec;

use super::term::{Atom, Predicate, Term};

/// An atom's position in its factbase.
pub(crate) type AtomId = usize;

/// An [`AtomId`] as the indexes store it, in half the space.
pub(super) type PackedId = u32;

/// Atoms are numbered as they come, and leave in the opposite order. So the ids below any
/// number are the factbase as it once was.
#[derive(Clone, Debug, Default)]
pub(crate) struct Factbase {
    atoms: Atoms,
    /// Finds an atom by its hash.
    ids: HashTable<PackedId>,
    /// Ascending ids.
    postings: HashMap<PostingKey, SmallVec<[PackedId; 4]>>,
}

impl Factbase {
    pub fn len(&self) -> usize {
        self.atoms.rows.len()
    }

    pub fn predicate(&self, id: AtomId) -> Predicate {
        self.atoms.predicate(id)
    }

    #[inline]
    pub fn terms(&self, id: AtomId) -> &[Term] {
        self.atoms.terms(id)
    }

    pub fn atom(&self, id: AtomId) -> Atom {
        Atom {
            predicate: self.predicate(id),
            terms: self.terms(id).into(),
        }
    }

    #[inline]
    pub fn find(&self, atom: &Atom) -> Option<AtomId> {
        let is_same = |&id: &PackedId| {
            let id = id as AtomId;
            self.predicate(id) == atom.predicate && self.terms(id).iter().eq(&atom.terms)
        };
        let id = self.ids.find(hash(atom.predicate, &atom.terms), is_same)?;
        Some(*id as AtomId)
    }

    /// Says whether the atom is new.
    pub fn insert(&mut self, atom: &Atom) -> bool {
        if self.find(atom).is_some() {
            return false;
        }
        let id = self.len() as PackedId;
        self.atoms.push(atom);
        let rehash = |&id: &PackedId| self.atoms.hash(id as AtomId);
        self.ids
            .insert_unique(hash(atom.predicate, &atom.terms), id, rehash);
        for key in posting_keys(atom.predicate, &atom.terms) {
            self.postings.entry(key).or_default().push(id);
        }
        true
    }

    /// The bytes that its indexes would take at once for so many more terms.
    pub fn bytes_to_add(&self, terms: usize) -> usize {
        let Factbase { ids, postings, .. } = self;
        let growth = |len: usize, capacity: usize, bytes: usize| {
            usize::from(len + terms >= capacity) * 2 * bytes
        };
        growth(ids.len(), ids.capacity(), ids.allocation_size())
            + growth(
                postings.len(),
                postings.capacity(),
                postings.allocation_size(),
            )
    }

    pub fn truncate(&mut self, len: usize) {
        for id in (len..self.len()).rev() {
            self.unindex(id);
        }
        self.atoms.truncate(len);
    }

    /// The atom must be the latest in the indexes, and so the last of each of its postings.
    #[inline]
    fn unindex(&mut self, id: AtomId) {
        let predicate = self.atoms.predicate(id);
        let terms = self.atoms.terms(id);
        let is_same = |&other: &PackedId| other as AtomId == id;
        if let Ok(entry) = self.ids.find_entry(hash(predicate, terms), is_same) {
            entry.remove();
        }
        for key in posting_keys(predicate, terms) {
            if let Entry::Occupied(mut posting) = self.postings.entry(key) {
                posting.get_mut().pop();
                if posting.get().is_empty() {
                    posting.remove();
                }
            }
        }
    }

    /// Ascending ids, among them all atoms that agree with `partial` where it is not
    /// [`Term::UNBOUND`].
    pub(super) fn candidates(&self, partial: &Atom) -> &[PackedId] {
        keys_of_terms(partial.predicate, &partial.terms)
            .filter(|key| key.term != Term::UNBOUND)
            .map(|key| self.posting(key))
            .min_by_key(|posting| posting.len())
            .unwrap_or_else(|| self.posting(PostingKey::anywhere(partial.predicate)))
    }

    fn posting(&self, key: PostingKey) -> &[PackedId] {
        self.postings.get(&key).map_or(&[], |posting| posting)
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

/// The atoms in order, with all their terms in one vector.
#[derive(Clone, Debug, Default)]
struct Atoms {
    rows: Vec<AtomEntry>,
    terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug)]
struct AtomEntry {
    predicate: Predicate,
    /// Where the atom's terms end, and those of the next begin.
    end: usize,
}

impl Atoms {
    #[inline]
    fn predicate(&self, id: AtomId) -> Predicate {
        self.rows[id].predicate
    }

    #[inline]
    fn terms(&self, id: AtomId) -> &[Term] {
        let start = id
            .checked_sub(1)
            .map_or(0, |previous| self.rows[previous].end);
        &self.terms[start..self.rows[id].end]
    }

    #[inline]
    fn hash(&self, id: AtomId) -> u64 {
        hash(self.predicate(id), self.terms(id))
    }

    #[inline]
    fn push(&mut self, atom: &Atom) {
        self.terms.extend_from_slice(&atom.terms);
        self.rows.push(AtomEntry {
            predicate: atom.predicate,
            end: self.terms.len(),
        });
    }

    fn truncate(&mut self, len: usize) {
        self.rows.truncate(len);
        let end = self.rows.last().map_or(0, |last| last.end);
        self.terms.truncate(end);
    }
}

#[inline]
fn hash(predicate: Predicate, terms: &[Term]) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    const ROTATION: u32 = 29;
    let mix = |state: u64, word: u32| {
        (state.rotate_left(ROTATION) ^ u64::from(word)).wrapping_mul(GOLDEN_RATIO)
    };
    let mut state = mix(1, predicate.0);
    for term in terms {
        state = mix(state, term.bits());
    }
    // A product is best mixed in its high half, and the table reads the low one.
    state ^ (state >> 32)
}

/// What a posting lists: the atoms of a predicate that have a term at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct PostingKey {
    predicate: Predicate,
    position: u32,
    term: Term,
}

impl PostingKey {
    /// Stands for all atoms of the predicate.
    fn anywhere(predicate: Predicate) -> PostingKey {
        PostingKey {
            predicate,
            position: u32::MAX,
            term: Term::UNBOUND,
        }
    }
}

/// The postings that list an atom.
fn posting_keys(predicate: Predicate, terms: &[Term]) -> impl Iterator<Item = PostingKey> + '_ {
    keys_of_terms(predicate, terms).chain([PostingKey::anywhere(predicate)])
}

/// A unary atom with its term known is looked up whole, and needs no posting for it.
fn keys_of_terms(predicate: Predicate, terms: &[Term]) -> impl Iterator<Item = PostingKey> + '_ {
    let indexed = if terms.len() > 1 { terms } else { &[] };
    (0..).zip(indexed).map(move |(position, &term)| PostingKey {
        predicate,
        position,
        term,
    })
}
