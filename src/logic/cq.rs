//! Conjunctive queries.

use hashbrown::{HashMap, HashSet};
use smallvec::SmallVec;

use super::factbase::Factbase;
use super::matching::{Flow, extend};
use super::term::{Atom, Predicate, Term, Terms};
use crate::limits::{Budget, Halt};

/// Its variables are numbered as they first occur, in the answer and then in the atoms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cq {
    /// It may repeat a variable, and hold constants. Each of its variables is in an atom.
    pub answer: Terms,
    /// Distinct. Without any, the query holds on all data.
    pub atoms: Vec<Atom>,
    pub variables: usize,
}

/// Some atoms of a query, rewritten by themselves.
pub(crate) struct Part {
    /// The query's variables that the answers of the union stand for.
    pub shared: Vec<Term>,
    pub union: Vec<Cq>,
}

/// A predicate that holds for the answers of a union, which may read it too.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub predicate: Predicate,
    /// What it is about. Another may have the same.
    pub name: String,
    pub arity: usize,
    pub union: Vec<Cq>,
}

impl Definition {
    /// The atoms of a member whose predicates a group defines, each with its place there. The group
    /// is in the order of its predicates.
    pub fn atoms_of<'m>(
        group: &[Definition],
        member: &'m Cq,
    ) -> impl Iterator<Item = (usize, &'m Atom)> {
        let place = |atom: &Atom| group.binary_search_by_key(&atom.predicate, |it| it.predicate);
        let atoms = member.atoms.iter();
        atoms.filter_map(move |atom| Some((place(atom).ok()?, atom)))
    }

    /// Whether a group reads itself.
    pub fn is_recursive(group: &[Definition]) -> bool {
        let mut members = group.iter().flat_map(|it| &it.union);
        members.any(|member| Definition::atoms_of(group, member).next().is_some())
    }
}

impl Cq {
    pub fn new(answer: &[Term], atoms: impl IntoIterator<Item = Atom>) -> Cq {
        let mut renamed: Vec<Term> = Vec::new();
        let mut variables = 0;
        let mut rename = |term: Term| {
            let Some(old) = term.as_variable() else {
                return term;
            };
            if old >= renamed.len() {
                renamed.resize(old + 1, Term::UNBOUND);
            }
            if renamed[old] == Term::UNBOUND {
                renamed[old] = Term::variable(variables);
                variables += 1;
            }
            renamed[old]
        };
        let answer = answer.iter().copied().map(&mut rename).collect();
        let mut seen = HashSet::new();
        let atoms = atoms.into_iter().map(|atom| atom.map(&mut rename));
        let atoms = atoms.filter(|atom| seen.insert(atom.clone())).collect();
        Cq {
            answer,
            atoms,
            variables,
        }
    }

    /// The query whose answers are the atoms of a predicate.
    pub fn atomic(predicate: Predicate, arity: usize) -> Cq {
        let terms: Terms = (0..arity).map(Term::variable).collect();
        Cq::new(&terms.clone(), [Atom { predicate, terms }])
    }

    /// The image of its atoms under some match that gives this answer.
    pub fn match_with(
        &self,
        answer: &[Term],
        target: &Factbase,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Atom>>, Halt> {
        let mut binding = vec![Term::UNBOUND; self.variables];
        let head = Atom {
            predicate: Predicate(0),
            terms: self.answer.clone(),
        };
        let fits = answer.len() == self.answer.len()
            && extend(&mut binding, &head, answer, &mut SmallVec::new());
        let mut image = None;
        if fits {
            let mut keep = |binding: &[Term], _: &mut Budget| {
                image = Some(self.atoms.iter().map(|atom| atom.under(binding)).collect());
                Ok(Flow::Stop)
            };
            let mut atoms = Vec::from_iter(&self.atoms);
            let search = target.whole();
            search.for_each(&mut atoms, &mut binding, budget, &mut keep)?;
        }
        Ok(image)
    }

    /// The same for the first member of a union that has such a match.
    pub fn match_of_any(
        union: &[Cq],
        answer: &[Term],
        target: &Factbase,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Atom>>, Halt> {
        let image = |member: &Cq| member.match_with(answer, target, budget).transpose();
        union.iter().find_map(image).transpose()
    }

    /// Of all members of a union.
    pub fn all_atoms(union: &[Cq]) -> Vec<Atom> {
        union.iter().flat_map(|it| &it.atoms).cloned().collect()
    }

    /// For each variable, the atoms that have it, in order.
    pub fn occurrences(&self) -> Vec<Vec<usize>> {
        let mut occurrences = vec![Vec::new(); self.variables];
        for (number, atom) in self.atoms.iter().enumerate() {
            for variable in atom.variables() {
                occurrences[variable].push(number);
            }
        }
        occurrences
    }
}

/// Groups the numbers of items that share a term, also by way of others. Each group is in depth-first order.
pub(crate) fn connected_groups(
    items: impl Iterator<Item = impl Iterator<Item = Term>>,
) -> Vec<Vec<usize>> {
    let mut unplaced: Vec<Option<Terms>> = items.map(|terms| Some(terms.collect())).collect();
    let mut holders = HashMap::<Term, Vec<usize>>::new();
    for (number, terms) in unplaced.iter().flatten().enumerate() {
        for &term in terms {
            holders.entry(term).or_default().push(number);
        }
    }
    let mut groups = Vec::new();
    for first in 0..unplaced.len() {
        let mut group = Vec::new();
        let mut pending = vec![first];
        while let Some(next) = pending.pop() {
            if let Some(terms) = unplaced[next].take() {
                group.push(next);
                for term in &terms {
                    pending.extend(holders.remove(term).into_iter().flatten().rev());
                }
            }
        }
        groups.push(group);
    }
    groups.retain(|group| !group.is_empty());
    groups
}
