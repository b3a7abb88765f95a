//! Whether one conjunctive query is at least as general as another, modulo a hierarchy.
//!
//! It is if it has a homomorphism into the other's atoms and their consequences that keeps the answer.

use hashbrown::HashSet;

use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Hierarchy, Term};

/// A query as the target of homomorphisms.
pub(super) struct Target {
    /// Its atoms and their consequences, sorted. Each has the number of the atom that it comes from.
    closure: Vec<(Atom, usize)>,
}

impl Target {
    pub fn new(query: &Cq, hierarchy: Option<&Hierarchy>) -> Target {
        let mut closure = Vec::with_capacity(query.atoms.len());
        for (source, atom) in query.atoms.iter().enumerate() {
            match hierarchy {
                Some(hierarchy) => {
                    closure.extend(hierarchy.consequences(atom).map(|atom| (atom, source)))
                }
                None => closure.push((atom.clone(), source)),
            }
        }
        closure.sort_unstable();
        Target { closure }
    }

    pub fn atoms(&self) -> impl ExactSizeIterator<Item = &Atom> {
        self.closure.iter().map(|(atom, _)| atom)
    }

    /// Those with the atom's predicate, and with this first term if one is given.
    fn candidates(&self, atom: &Atom, first: Option<Term>) -> &[(Atom, usize)] {
        let key = |other: &Atom| (other.predicate, first.and(other.terms.first().copied()));
        let wanted = (atom.predicate, first);
        let start = self
            .closure
            .partition_point(|(other, _)| key(other) < wanted);
        let rest = &self.closure[start..];
        &rest[..rest.partition_point(|(other, _)| key(other) == wanted)]
    }
}

/// A query as the source of homomorphisms: its atoms as a forest, in which those below a node share
/// with others only variables that the node or its ancestors bind. So siblings are matched apart.
pub(super) struct QueryPattern {
    /// In preorder.
    nodes: Vec<PatternNode>,
    /// For each variable, the node that binds it. The answer's have none.
    binders: Vec<Option<usize>>,
}

struct PatternNode {
    atom: usize,
    /// Where the nodes below it end.
    end: usize,
}

/// How a homomorphism meets the target's own atoms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AtomFit {
    /// No two atoms have their images from the same one.
    OneToOne,
    Folded,
}

impl QueryPattern {
    pub fn new(query: &Cq) -> QueryPattern {
        let mut builder = PatternBuilder {
            query,
            occurrences: query.occurrences(),
            is_placed: vec![false; query.atoms.len()],
            is_bound: vec![false; query.variables],
            pattern: QueryPattern {
                nodes: Vec::with_capacity(query.atoms.len()),
                binders: vec![None; query.variables],
            },
        };
        for variable in query.answer.iter().filter_map(|term| term.as_variable()) {
            builder.is_bound[variable] = true;
        }
        let is_fixed = |term: &Term| term.is_constant() || query.answer.contains(term);
        let mut roots: Vec<usize> = (0..query.atoms.len()).collect();
        roots.sort_by_cached_key(|&atom| !query.atoms[atom].terms.iter().any(is_fixed));
        for root in roots {
            builder.place(root);
        }
        builder.pattern
    }
}

struct PatternBuilder<'q> {
    query: &'q Cq,
    occurrences: Vec<Vec<usize>>,
    is_placed: Vec<bool>,
    is_bound: Vec<bool>,
    pattern: QueryPattern,
}

impl PatternBuilder<'_> {
    /// Depth first, along the variables that this atom is the first to have.
    fn place(&mut self, atom: usize) {
        if std::mem::replace(&mut self.is_placed[atom], true) {
            return;
        }
        let node = self.pattern.nodes.len();
        self.pattern.nodes.push(PatternNode { atom, end: 0 });
        let mut neighbours = Vec::new();
        for variable in self.query.atoms[atom].variables() {
            if !std::mem::replace(&mut self.is_bound[variable], true) {
                self.pattern.binders[variable] = Some(node);
                neighbours.append(&mut self.occurrences[variable]);
            }
        }
        // An atom with few terms is quick to fail.
        neighbours.sort_by_key(|&neighbour| self.query.atoms[neighbour].terms.len());
        for neighbour in neighbours {
            self.place(neighbour);
        }
        self.pattern.nodes[node].end = self.pattern.nodes.len();
    }
}

/// A search for one homomorphism.
struct HomomorphismSearch<'s> {
    query: &'s Cq,
    pattern: &'s QueryPattern,
    target: &'s Target,
    /// The target's own atoms that may not be used. It may be shorter than they are many.
    is_hidden: &'s [bool],
    images: Vec<Term>,
    /// For each node, the target's own atom that its image comes from.
    sources: Vec<usize>,
}

impl<'s> HomomorphismSearch<'s> {
    /// `None` if the query's answer does not map to this one.
    fn new(
        query: &'s Cq,
        pattern: &'s QueryPattern,
        target: &'s Target,
        answer: &[Term],
    ) -> Option<Self> {
        let mut search = HomomorphismSearch {
            query,
            pattern,
            target,
            is_hidden: &[],
            images: vec![Term::UNBOUND; query.variables],
            sources: vec![0; pattern.nodes.len()],
        };
        search.bind(&query.answer, answer).then_some(search)
    }

    fn bind(&mut self, terms: &[Term], images: &[Term]) -> bool {
        for (&term, &image) in terms.iter().zip(images) {
            match term.as_variable() {
                Some(variable) if self.images[variable] == Term::UNBOUND => {
                    self.images[variable] = image
                }
                _ if term.under(&self.images) == image => {}
                _ => return false,
            }
        }
        true
    }

    /// Matches the trees whose nodes these are.
    fn forest(&mut self, mut node: usize, end: usize, budget: &mut Budget) -> Result<bool, Halt> {
        while node < end {
            if !self.tree(node, budget)? {
                return Ok(false);
            }
            node = self.pattern.nodes[node].end;
        }
        Ok(true)
    }

    fn tree(&mut self, node: usize, budget: &mut Budget) -> Result<bool, Halt> {
        let PatternNode { atom, end } = self.pattern.nodes[node];
        let atom = &self.query.atoms[atom];
        self.unbind(atom, node);
        let first = atom.terms.first().map(|term| term.under(&self.images));
        let candidates = self
            .target
            .candidates(atom, first.filter(|&term| term != Term::UNBOUND));
        budget.spend(1 + candidates.len())?;
        let mut tried = None;
        for (image, source) in candidates {
            if tried == Some(image) || self.is_hidden.get(*source) == Some(&true) {
                continue;
            }
            tried = Some(image);
            self.sources[node] = *source;
            if self.bind(&atom.terms, &image.terms) && self.forest(node + 1, end, budget)? {
                return Ok(true);
            }
            self.unbind(atom, node);
        }
        Ok(false)
    }

    fn unbind(&mut self, atom: &Atom, node: usize) {
        for variable in atom.variables() {
            if self.pattern.binders[variable] == Some(node) {
                self.images[variable] = Term::UNBOUND;
            }
        }
    }
}

/// How `general` maps into `special`, if it does. The fit is that of the first homomorphism found.
pub(super) fn subsumes(
    (general, pattern): (&Cq, &QueryPattern),
    (special, target): (&Cq, &Target),
    budget: &mut Budget,
) -> Result<Option<AtomFit>, Halt> {
    budget.spend(general.variables + 1)?;
    let Some(mut search) = HomomorphismSearch::new(general, pattern, target, &special.answer)
    else {
        return Ok(None);
    };
    if !search.forest(0, pattern.nodes.len(), budget)? {
        return Ok(None);
    }
    let distinct: HashSet<usize> = search.sources.iter().copied().collect();
    let is_one_to_one = distinct.len() == search.sources.len();
    Ok(Some(if is_one_to_one {
        AtomFit::OneToOne
    } else {
        AtomFit::Folded
    }))
}

/// The query without the atoms that the others make needless. `None` if it has no such atom.
pub(super) fn core(
    query: &Cq,
    pattern: &QueryPattern,
    target: &Target,
    budget: &mut Budget,
) -> Result<Option<Cq>, Halt> {
    let mut is_hidden = vec![false; query.atoms.len()];
    for (number, atom) in query.atoms.iter().enumerate().rev() {
        let mut alike = target.candidates(atom, None).iter();
        if alike.all(|(_, source)| *source == number) {
            continue;
        }
        is_hidden[number] = true;
        budget.spend(query.variables)?;
        let is_needless = match HomomorphismSearch::new(query, pattern, target, &query.answer) {
            Some(search) => HomomorphismSearch {
                is_hidden: &is_hidden,
                ..search
            }
            .forest(0, pattern.nodes.len(), budget)?,
            None => false,
        };
        is_hidden[number] = is_needless;
    }
    let kept = query
        .atoms
        .iter()
        .zip(&is_hidden)
        .filter(|(_, is_hidden)| !**is_hidden);
    let core = || Cq::new(&query.answer, kept.map(|(atom, _)| atom.clone()));
    Ok(is_hidden.contains(&true).then(core))
}
