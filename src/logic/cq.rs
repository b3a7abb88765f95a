//! Conjunctive queries.

use hashbrown::HashSet;

use super::term::{Atom, Term, Terms};

/// Its variables are numbered as they first occur, in the answer and then in the atoms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cq {
    /// It may repeat a variable, and hold constants. Each of its variables is in an atom.
    pub answer: Terms,
    /// Distinct. Without any, the query holds on all data.
    pub atoms: Vec<Atom>,
    pub variables: usize,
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
