//! Homomorphisms between whole factbases, and cores. Nulls move, all other terms stay.
//!
//! Patterns here have thousands of atoms, so nothing recurses. Atoms with one possible image are
//! settled first. The rest is searched along a depth-first tree of the pattern, whose subtrees
//! are independent and whose failures are remembered: polynomial when the pattern is tree-like.

use hashbrown::{HashMap, HashSet};

use super::{Atom, AtomId, Factbase, Term, Terms};
use crate::limits::{Budget, Halt};

type Mapping = HashMap<Term, Term>;

/// Whether the atoms of `target` before `limit`, together with `extra`, have a homomorphism into
/// those atoms alone. Only what `extra` is connected to has to move.
pub(crate) fn maps_into(
    target: &Factbase,
    limit: AtomId,
    extra: &[Atom],
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let has_image = |atom: &Atom| {
        let rigid = atom.map(|term| if term.is_null() { Term::UNBOUND } else { term });
        if atom.has_null() {
            target.candidates(&rigid).first().map(|&id| id as usize)
        } else {
            target.find(atom)
        }
        .is_some_and(|id| id < limit)
    };
    if !extra.iter().all(has_image) {
        return Ok(false);
    }
    budget.spend(limit)?;
    let mut atoms = extra.to_vec();
    if extra.iter().any(Atom::has_null) {
        atoms.extend((0..limit).map(|id| target.atom(id)).filter(Atom::has_null));
    }
    let mut search = Search::new(
        &atoms,
        target,
        (0..target.len()).map(|id| id < limit).collect(),
    );
    let block = search.connected(0..extra.len());
    if !search.propagate(block, budget)? {
        return Ok(false);
    }
    for root in search
        .connected(0..extra.len())
        .into_iter()
        .chain(search.touched())
    {
        if !search.solve(root, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// For each atom, whether a core of `factbase` keeps it. Later atoms are dropped first.
pub(crate) fn core_of(factbase: &Factbase, budget: &mut Budget) -> Result<Vec<bool>, Halt> {
    let atoms: Vec<Atom> = factbase.iter().collect();
    let mut search = Search::new(&atoms, factbase, vec![true; atoms.len()]);
    // What this settles is fixed by every endomorphism.
    search.propagate((0..atoms.len()).collect(), budget)?;
    search.trail.clear();
    for id in (0..atoms.len()).rev() {
        if !search.visible[id] || search.is_settled(id) {
            continue;
        }
        search.visible[id] = false;
        if search.solve(id, budget)? {
            let moved = search
                .trail
                .iter()
                .flat_map(|null| &search.occurrences[null]);
            let moved: Vec<usize> = moved.copied().filter(|&i| !search.dropped[i]).collect();
            let image: HashSet<Atom> = moved.iter().map(|&i| search.image(i)).collect();
            for i in moved.into_iter().filter(|&i| !image.contains(&atoms[i])) {
                (search.visible[i], search.dropped[i]) = (false, true);
            }
        } else {
            search.visible[id] = true;
        }
        search.undo(0);
    }
    Ok(search.visible)
}

struct Search<'a> {
    atoms: &'a [Atom],
    /// Atoms that are no longer part of the pattern.
    dropped: Vec<bool>,
    occurrences: HashMap<Term, Vec<usize>>,
    target: &'a Factbase,
    visible: Vec<bool>,
    mapping: Mapping,
    trail: Vec<Term>,
}

/// An atom of the pattern in the depth-first tree.
struct Node {
    atom: usize,
    children: Vec<usize>,
    /// The nulls that its subtree shares with its ancestors.
    context: Vec<Term>,
}

struct Frame {
    node: usize,
    /// How many images were tried, and how many children are solved under the current one.
    tried: usize,
    solved: Option<usize>,
    trail: usize,
}

impl<'a> Search<'a> {
    fn new(atoms: &'a [Atom], target: &'a Factbase, visible: Vec<bool>) -> Self {
        let mut occurrences = HashMap::<Term, Vec<usize>>::new();
        for (i, atom) in atoms.iter().enumerate() {
            for &null in atom.terms.iter().filter(|term| term.is_null()) {
                occurrences.entry(null).or_default().push(i);
            }
        }
        let dropped = vec![false; atoms.len()];
        Search {
            atoms,
            dropped,
            occurrences,
            target,
            visible,
            mapping: Mapping::new(),
            trail: vec![],
        }
    }

    fn image(&self, atom: usize) -> Atom {
        self.atoms[atom].map(|term| match term.is_null() {
            true => self.mapping.get(&term).copied().unwrap_or(Term::UNBOUND),
            false => term,
        })
    }

    fn open_nulls(&self, atom: usize) -> impl Iterator<Item = Term> + '_ {
        let terms = self.atoms[atom].terms.iter().copied();
        terms.filter(|term| term.is_null() && !self.mapping.contains_key(term))
    }

    fn is_settled(&self, atom: usize) -> bool {
        self.open_nulls(atom).next().is_none()
    }

    /// The atoms with a null that is mapped.
    fn touched(&self) -> Vec<usize> {
        self.trail
            .iter()
            .flat_map(|null| &self.occurrences[null])
            .copied()
            .collect()
    }

    /// The atoms that open nulls connect to `seeds`, nearest first.
    fn connected(&self, seeds: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut block: indexmap::IndexSet<usize> = seeds.collect();
        let mut seen = HashSet::new();
        let mut next = 0;
        while let Some(&atom) = block.get_index(next) {
            for null in self.open_nulls(atom).filter(|&null| seen.insert(null)) {
                block.extend(&self.occurrences[&null]);
            }
            next += 1;
        }
        block.into_iter().collect()
    }

    fn undo(&mut self, trail: usize) {
        for null in self.trail.drain(trail..) {
            self.mapping.remove(&null);
        }
    }

    /// Maps `atom` to `id` if that is consistent, and otherwise changes nothing.
    fn assign(&mut self, atom: usize, id: AtomId) -> bool {
        let trail = self.trail.len();
        let mut pairs = self.atoms[atom].terms.iter().zip(self.target.terms(id));
        let fits = self.visible[id]
            && pairs.all(|(&term, &image)| match term.is_null() {
                false => term == image,
                true => {
                    image
                        == *self.mapping.entry(term).or_insert_with(|| {
                            self.trail.push(term);
                            image
                        })
                }
            });
        if !fits {
            self.undo(trail);
        }
        fits
    }

    /// Settles atoms that have one possible image. False if some atom has none.
    fn propagate(&mut self, mut pending: Vec<usize>, budget: &mut Budget) -> Result<bool, Halt> {
        pending.reverse();
        while let Some(atom) = pending.pop() {
            let (partial, trail) = (self.image(atom), self.trail.len());
            budget.spend(1)?;
            if self.is_settled(atom) {
                if self
                    .target
                    .find(&partial)
                    .is_some_and(|id| self.visible[id])
                {
                    continue;
                }
                return Ok(false);
            }
            let mut images = smallvec::SmallVec::<[AtomId; 2]>::new();
            for &id in self.target.candidates(&partial) {
                budget.spend(1)?;
                if self.assign(atom, id as usize) {
                    self.undo(trail);
                    images.push(id as usize);
                    if images.len() > 1 {
                        break;
                    }
                }
            }
            match *images {
                [] => return Ok(false),
                [only] => {
                    self.assign(atom, only);
                    pending.extend(
                        self.trail[trail..]
                            .iter()
                            .flat_map(|null| &self.occurrences[null]),
                    );
                }
                _ => {}
            }
        }
        Ok(true)
    }

    /// A depth-first tree of the atoms that open nulls connect to `root`. A null belongs to the
    /// first atom that has it, and all its other atoms lie below that one.
    fn tree(&self, root: usize, budget: &mut Budget) -> Result<Vec<Node>, Halt> {
        let mut nodes: Vec<Node> = Vec::new();
        let mut owner = HashMap::<Term, usize>::new();
        let mut visited = HashSet::new();
        let mut stack: Vec<(usize, Option<usize>)> = vec![(root, None)];
        while let Some((atom, parent)) = stack.pop() {
            budget.spend(1)?;
            if self.dropped[atom] || !visited.insert(atom) {
                continue;
            }
            let node = nodes.len();
            nodes.push(Node {
                atom,
                children: vec![],
                context: vec![],
            });
            if let Some(parent) = parent {
                nodes[parent].children.push(node);
            }
            for null in self.open_nulls(atom) {
                owner.entry(null).or_insert_with(|| {
                    stack.extend(
                        self.occurrences[&null]
                            .iter()
                            .rev()
                            .map(|&next| (next, Some(node))),
                    );
                    node
                });
            }
        }
        for node in (0..nodes.len()).rev() {
            let below = nodes[node]
                .children
                .iter()
                .flat_map(|&child| nodes[child].context.iter().copied());
            let mut context: Vec<Term> = below
                .chain(self.open_nulls(nodes[node].atom))
                .filter(|null| owner[null] < node)
                .collect();
            budget.spend(context.len())?;
            context.sort_unstable();
            context.dedup();
            nodes[node].context = context;
        }
        Ok(nodes)
    }

    /// Extends the mapping to all that is connected to `root`.
    fn solve(&mut self, root: usize, budget: &mut Budget) -> Result<bool, Halt> {
        let nodes = self.tree(root, budget)?;
        let mut failures = HashSet::<(usize, Terms)>::new();
        let mut stack = vec![Frame {
            node: 0,
            tried: 0,
            solved: None,
            trail: self.trail.len(),
        }];
        let mut outcome = false;
        while let Some(frame) = stack.last_mut() {
            let node = &nodes[frame.node];
            match frame.solved {
                Some(solved) if solved < node.children.len() => {
                    stack.push(Frame {
                        node: node.children[solved],
                        tried: 0,
                        solved: None,
                        trail: self.trail.len(),
                    });
                    continue;
                }
                Some(_) => outcome = true,
                None => {
                    self.undo(frame.trail);
                    let key = (
                        frame.node,
                        node.context.iter().map(|null| self.mapping[null]).collect(),
                    );
                    if !failures.contains(&key)
                        && self.advance(node.atom, &mut frame.tried, budget)?
                    {
                        frame.solved = Some(0);
                        continue;
                    }
                    failures.insert(key);
                    outcome = false;
                }
            }
            stack.pop();
            if let Some(parent) = stack.last_mut() {
                parent.solved = parent.solved.filter(|_| outcome).map(|solved| solved + 1);
            }
        }
        Ok(outcome)
    }

    /// Maps `atom` to its next possible image. The first leaves its open nulls where they are.
    fn advance(
        &mut self,
        atom: usize,
        tried: &mut usize,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(1)?;
        let unmoved = self.atoms[atom].map(|term| self.mapping.get(&term).copied().unwrap_or(term));
        let unmoved = self.target.find(&unmoved);
        let candidates = if self.is_settled(atom) {
            &[]
        } else {
            self.target.candidates(&self.image(atom))
        };
        while *tried <= candidates.len() {
            budget.spend(1)?;
            let id = match tried.checked_sub(1) {
                None => unmoved,
                Some(i) => Some(candidates[i] as usize).filter(|&id| Some(id) != unmoved),
            };
            *tried += 1;
            if id.is_some_and(|id| self.assign(atom, id)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
