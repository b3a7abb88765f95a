//! Existential rules and rule sets.

use petgraph::unionfind::UnionFind;

use super::{Atom, Predicate, Term};
use crate::logic::Applicability;

/// A rule's position in its set.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct RuleId(pub u32);

impl RuleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// As users count.
    pub fn number(self) -> usize {
        self.index() + 1
    }
}

/// Variables are numbered frontier first, then the rest of the body's, then the existential
/// ones. So the part of a binding that names a trigger is a prefix of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rule {
    pub body: Vec<Atom>,
    pub head: Vec<Atom>,
    pub frontier: usize,
    pub universal: usize,
    pub variables: usize,
    /// The head, split where no existential variable is shared. Empty for a Datalog rule.
    pub pieces: Vec<Vec<Atom>>,
}

impl Rule {
    /// Renumbers the variables, and returns for each new number the old one.
    pub fn new(mut body: Vec<Atom>, mut head: Vec<Atom>) -> (Rule, Vec<usize>) {
        let occurring = |atoms: &[Atom]| {
            let mut variables: Vec<usize> = atoms.iter().flat_map(Atom::variables).collect();
            variables.sort_unstable();
            variables.dedup();
            variables
        };
        let (in_body, in_head) = (occurring(&body), occurring(&head));
        let (mut old, existential): (Vec<usize>, Vec<usize>) = in_head
            .iter()
            .partition(|v| in_body.binary_search(v).is_ok());
        let frontier = old.len();
        old.extend(in_body.iter().filter(|v| in_head.binary_search(v).is_err()));
        old.extend(existential);

        let mut renaming = vec![Term::UNBOUND; old.iter().max().map_or(0, |last| last + 1)];
        for (new, &old) in old.iter().enumerate() {
            renaming[old] = Term::variable(new);
        }
        for atom in body.iter_mut().chain(&mut head) {
            *atom = atom.under(&renaming);
        }
        let (universal, variables) = (in_body.len(), old.len());
        let pieces = if universal < variables {
            pieces(&head, universal, variables)
        } else {
            vec![]
        };
        (
            Rule {
                body,
                head,
                frontier,
                universal,
                variables,
                pieces,
            },
            old,
        )
    }

    pub fn is_datalog(&self) -> bool {
        self.universal == self.variables
    }

    pub fn holds_frontier(&self, atom: &Atom) -> bool {
        (0..self.frontier).all(|variable| atom.terms.contains(&Term::variable(variable)))
    }

    /// How many variables tell two triggers of this rule apart, and so name their nulls.
    pub fn key_length(&self, applicability: Applicability) -> usize {
        if applicability == Applicability::Oblivious {
            self.universal
        } else {
            self.frontier
        }
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().chain(&self.head)
    }

    pub fn constants(&self) -> impl Iterator<Item = Term> + '_ {
        self.atoms()
            .flat_map(|atom| &atom.terms)
            .copied()
            .filter(|t| t.as_variable().is_none())
    }
}

fn pieces(head: &[Atom], universal: usize, variables: usize) -> Vec<Vec<Atom>> {
    let mut connected = UnionFind::<usize>::new(variables + head.len());
    for (i, atom) in head.iter().enumerate() {
        for variable in atom.variables().filter(|&v| v >= universal) {
            connected.union(variable, variables + i);
        }
    }
    let mut pieces = indexmap::IndexMap::<usize, Vec<Atom>>::new();
    for (i, atom) in head.iter().enumerate() {
        pieces
            .entry(connected.find(variables + i))
            .or_default()
            .push(atom.clone());
    }
    pieces.into_values().collect()
}

/// Rules, with the places where each predicate occurs.
#[derive(Clone, Debug, Default)]
pub(crate) struct RuleSet {
    rules: Vec<Rule>,
    readers: Vec<Vec<(RuleId, usize)>>,
    writers: Vec<Vec<(RuleId, usize)>>,
    bodiless: Vec<RuleId>,
}

impl RuleSet {
    pub fn push(&mut self, rule: Rule) {
        let id = RuleId(self.rules.len() as u32);
        for (atoms, places) in [
            (&rule.body, &mut self.readers),
            (&rule.head, &mut self.writers),
        ] {
            for (i, atom) in atoms.iter().enumerate() {
                let predicate = atom.predicate.index();
                places.resize(places.len().max(predicate + 1), Vec::new());
                places[predicate].push((id, i));
            }
        }
        if rule.body.is_empty() && !rule.head.is_empty() {
            self.bodiless.push(id);
        }
        self.rules.push(rule);
    }

    pub fn as_slice(&self) -> &[Rule] {
        &self.rules
    }

    pub fn len(&self) -> usize {
        self.rules.len()
    }

    /// The rules that can produce an atom. One whose body equates two constants has no head.
    pub fn iter(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        (0..)
            .map(RuleId)
            .zip(&self.rules)
            .filter(|(_, rule)| !rule.head.is_empty())
    }

    /// The body atoms with this predicate.
    pub fn readers(&self, predicate: Predicate) -> &[(RuleId, usize)] {
        self.readers
            .get(predicate.index())
            .map_or(&[], Vec::as_slice)
    }

    /// The head atoms with this predicate.
    pub fn writers(&self, predicate: Predicate) -> &[(RuleId, usize)] {
        self.writers
            .get(predicate.index())
            .map_or(&[], Vec::as_slice)
    }

    pub fn bodiless(&self) -> &[RuleId] {
        &self.bodiless
    }

    /// One more than the greatest predicate that occurs.
    pub fn predicates(&self) -> usize {
        self.readers.len().max(self.writers.len())
    }
}

impl std::ops::Index<RuleId> for RuleSet {
    type Output = Rule;

    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }
}

impl FromIterator<Rule> for RuleSet {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        let mut set = RuleSet::default();
        rules.into_iter().for_each(|rule| set.push(rule));
        set
    }
}
