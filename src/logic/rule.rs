//! Existential rules.

use std::ops::Range;

use super::cq::connected_groups;
use super::extensions::Extensions;
use super::term::{Atom, Term};
use super::variant::Applicability;

/// Variables are numbered frontier first, then the rest of the body's, then the existential
/// ones. So the part of a binding that names a trigger is a prefix of it. The local
/// variables of negations come after all these, and are in no binding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rule {
    pub body: Vec<Atom>,
    pub head: Vec<Atom>,
    /// How many variables the body shares with the head.
    pub frontier: usize,
    /// How many variables the body has.
    pub universal: usize,
    /// How many variables there are in all.
    pub variables: usize,
    /// The head, split where no existential variable is shared. Empty for a Datalog rule.
    pub pieces: Vec<Vec<Atom>>,
    pub extensions: Extensions,
}

impl Rule {
    /// Renumbers the variables, and returns for each new number the old one.
    pub fn new(body: Vec<Atom>, head: Vec<Atom>) -> (Rule, Vec<usize>) {
        Rule::extended(body, head, &Extensions::default())
    }

    /// Like [`Self::new`], for a rule that may be outside the paper.
    pub fn extended(
        mut body: Vec<Atom>,
        mut head: Vec<Atom>,
        extensions: &Extensions,
    ) -> (Rule, Vec<usize>) {
        let in_body = sorted_variables(&body);
        let in_head = sorted_variables(&head);
        let is_in_body = |variable: &usize| in_body.binary_search(variable).is_ok();
        let is_in_head = |variable: &usize| in_head.binary_search(variable).is_ok();

        let mut old_numbers: Vec<usize> = in_head.iter().copied().filter(is_in_body).collect();
        let frontier = old_numbers.len();
        old_numbers.extend(in_body.iter().filter(|variable| !is_in_head(variable)));
        let universal = old_numbers.len();
        old_numbers.extend(in_head.iter().filter(|variable| !is_in_body(variable)));
        let variables = old_numbers.len();
        let negated = sorted_variables(extensions.negated_atoms());
        old_numbers.extend(negated.iter().filter(|variable| !is_in_body(variable)));

        let renaming = renaming(&old_numbers);
        for atom in body.iter_mut().chain(&mut head) {
            *atom = atom.under(&renaming);
        }
        let pieces = pieces(&head, universal..variables);
        let rule = Rule {
            body,
            head,
            frontier,
            universal,
            variables,
            pieces,
            extensions: extensions.map(|term| term.under(&renaming)),
        };
        (rule, old_numbers)
    }

    pub fn is_datalog(&self) -> bool {
        self.universal == self.variables
    }

    /// The numbers of the existential variables.
    pub fn existentials(&self) -> Range<usize> {
        self.universal..self.variables
    }

    pub fn holds_frontier(&self, atom: &Atom) -> bool {
        (0..self.frontier).all(|variable| atom.has_variable(variable))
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

    /// Those of the body, and the negated ones.
    pub fn read_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().chain(self.extensions.negated_atoms())
    }

    pub fn constants(&self) -> impl Iterator<Item = Term> + '_ {
        let terms = self.atoms().flat_map(|atom| &atom.terms);
        terms.copied().filter(|term| !term.is_variable())
    }
}

fn sorted_variables<'a>(atoms: impl IntoIterator<Item = &'a Atom>) -> Vec<usize> {
    let mut variables: Vec<usize> = atoms.into_iter().flat_map(Atom::variables).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// The binding that takes each old number to its position in `old_numbers`.
fn renaming(old_numbers: &[usize]) -> Vec<Term> {
    let length = old_numbers.iter().max().map_or(0, |last| last + 1);
    let mut renaming = vec![Term::UNBOUND; length];
    for (new, &old) in old_numbers.iter().enumerate() {
        renaming[old] = Term::variable(new);
    }
    renaming
}

fn pieces(head: &[Atom], existentials: Range<usize>) -> Vec<Vec<Atom>> {
    if existentials.is_empty() {
        return Vec::new();
    }
    let is_existential = |term: &Term| term.is_variable() && existentials.contains(&term.index());
    let terms = head.iter().map(|atom| atom.terms.iter().copied());
    let groups = connected_groups(terms.map(|terms| terms.filter(is_existential)));
    let in_order = |mut group: Vec<usize>| {
        group.sort_unstable();
        group.into_iter().map(|atom| head[atom].clone()).collect()
    };
    groups.into_iter().map(in_order).collect()
}
