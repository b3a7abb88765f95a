//! Narrows down the body atoms that a new atom is tried against, where many read its predicate.
//!
//! A thousand rules `d(X) :- partOf(X,Y), c(Y)` with different `c` all read `partOf`. But an atom
//! `partOf(a,b)` concerns only those whose `c` holds of `b`. Likewise `type(a,c)` concerns only the
//! rules that read `type` with that constant.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::logic::{Atom, Occurrence, Predicate, RuleSet, Term};

/// So many body atoms are tried sooner than they are looked up.
const FEW: usize = 8;

/// The atoms of a predicate, or those of them that have a constant at a position.
type Selection = (Predicate, Option<(usize, Term)>);

/// The terms at one position of a selection, by its number.
type Column = usize;

/// The readers of one selection.
#[derive(Clone, Default)]
struct Readers {
    /// Those that are tried for every atom of it.
    always: Vec<Occurrence>,
    /// The others. Each is tried if the term at a position is in a column, as the rest of its body asks.
    joined: HashMap<(usize, Column), Vec<Occurrence>>,
    joined_positions: IndexSet<usize>,
}

/// Follows a factbase as it grows. Atoms that leave it again only make the answers larger.
#[derive(Clone, Default)]
pub(super) struct ReaderIndex {
    /// Of the predicates with more than a few readers.
    readers: HashMap<Selection, Readers>,
    indexed: HashSet<Predicate>,
    /// For each selection, its positions that are columns.
    columns: HashMap<Selection, Vec<(usize, Column)>>,
    /// The columns that each term has been seen in.
    columns_of: HashMap<Term, Vec<Column>>,
    seen: HashSet<(Term, Column)>,
}

impl ReaderIndex {
    pub fn new(rules: &RuleSet) -> ReaderIndex {
        let mut demand = HashMap::<Selection, usize>::new();
        for atom in rules.as_slice().iter().flat_map(|rule| &rule.body) {
            for selection in selections(atom.predicate, &atom.terms) {
                *demand.entry(selection).or_default() += 1;
            }
        }
        let rarest = |atom: &Atom| {
            let all = selections(atom.predicate, &atom.terms);
            let least = all.min_by_key(|selection| demand[selection]);
            least.unwrap_or((atom.predicate, None))
        };

        let mut index = ReaderIndex::default();
        let mut columns = IndexSet::<(Selection, usize)>::new();
        for (id, rule) in rules.iter() {
            let selected = Vec::from_iter(rule.body.iter().map(rarest));
            // For each variable, the place where it stands in the least read selection.
            let mut anchors = HashMap::<Term, (Selection, usize)>::new();
            for (atom, &selection) in rule.body.iter().zip(&selected) {
                for (position, variable) in variables(atom) {
                    let anchor = anchors.entry(variable).or_insert((selection, position));
                    if demand[&selection] < demand[&anchor.0] {
                        *anchor = (selection, position);
                    }
                }
            }
            for (place, (atom, &selection)) in rule.body.iter().zip(&selected).enumerate() {
                if demand[&(atom.predicate, None)] <= FEW {
                    continue;
                }
                index.indexed.insert(atom.predicate);
                let readers = index.readers.entry(selection).or_default();
                let join = variables(atom)
                    .map(|(position, variable)| (position, anchors[&variable]))
                    .min_by_key(|(_, anchor)| demand[&anchor.0])
                    .filter(|(_, anchor)| demand[&anchor.0] < demand[&selection]);
                match join {
                    Some((position, anchor)) if demand[&selection] > FEW => {
                        let key = (position, columns.insert_full(anchor).0);
                        readers.joined.entry(key).or_default().push((id, place));
                        readers.joined_positions.insert(position);
                    }
                    _ => readers.always.push((id, place)),
                }
            }
        }
        for (column, (selection, position)) in columns.into_iter().enumerate() {
            let of_selection = index.columns.entry(selection).or_default();
            of_selection.push((position, column));
        }
        index
    }

    /// For each atom that enters the factbase.
    pub fn notice(&mut self, atom: &Atom) {
        if self.columns.is_empty() {
            return;
        }
        for selection in selections(atom.predicate, &atom.terms) {
            for &(position, column) in self.columns.get(&selection).into_iter().flatten() {
                let term = atom.terms[position];
                if self.seen.insert((term, column)) {
                    self.columns_of.entry(term).or_default().push(column);
                }
            }
        }
    }

    /// In the order of [`RuleSet::readers`], at least those that have a match with this atom. `None`
    /// if all of them are to be tried.
    pub fn readers(&self, predicate: Predicate, terms: &[Term]) -> Option<Vec<Occurrence>> {
        if !self.indexed.contains(&predicate) {
            return None;
        }
        let mut found = Vec::new();
        for readers in selections(predicate, terms).filter_map(|one| self.readers.get(&one)) {
            found.extend(&readers.always);
            for &position in &readers.joined_positions {
                self.add_joined(readers, position, terms[position], &mut found);
            }
        }
        found.sort_unstable();
        Some(found)
    }

    /// Goes through the columns of the term or those of the readers, whichever are fewer.
    fn add_joined(
        &self,
        readers: &Readers,
        position: usize,
        term: Term,
        found: &mut Vec<Occurrence>,
    ) {
        let columns = self.columns_of.get(&term).map_or(&[][..], Vec::as_slice);
        if columns.len() <= readers.joined.len() {
            let keys = columns.iter().map(|&column| (position, column));
            found.extend(keys.filter_map(|key| readers.joined.get(&key)).flatten());
            return;
        }
        for (&(joined_at, column), some) in &readers.joined {
            if joined_at == position && self.seen.contains(&(term, column)) {
                found.extend(some);
            }
        }
    }
}

/// Those that an atom is in, or that hold all images of a body atom.
fn selections(predicate: Predicate, terms: &[Term]) -> impl Iterator<Item = Selection> + '_ {
    let given = terms.iter().copied().enumerate();
    let given = given.filter(|(_, term)| term.as_variable().is_none());
    given
        .map(Some)
        .chain([None])
        .map(move |one| (predicate, one))
}

fn variables(atom: &Atom) -> impl Iterator<Item = (usize, Term)> + '_ {
    let terms = atom.terms.iter().copied().enumerate();
    terms.filter(|(_, term)| term.as_variable().is_some())
}

#[cfg(test)]
mod tests {
    use super::{Atom, Predicate, ReaderIndex, RuleSet, Term};
    use crate::logic::{self, Factbase, Rule, numbered_atom};

    fn rule(body: Vec<Atom>) -> Rule {
        Rule::new(body, vec![numbered_atom(1 << 16, &[])]).0
    }

    /// The low predicates are far more frequent.
    fn random_atom(random: &mut fastrand::Rng, variables: usize) -> Atom {
        let most = random.usize(1..12);
        let predicate = random.usize(..most);
        let term = |_| match random.usize(..variables + 1).checked_sub(1) {
            Some(variable) => Term::variable(variable),
            None => Term::constant(random.usize(..5)),
        };
        numbered_atom(
            predicate,
            &Vec::from_iter((0..[2, 3, 1][predicate % 3]).map(term)),
        )
    }

    #[test]
    fn no_reader_with_a_match_is_left_out_or_out_of_order() {
        let governor = crate::limits::Governor::of_memory(None);
        let budget = &mut governor.unmetered();
        for seed in 0..300 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let body = |_| {
                rule(
                    (0..random.usize(1..4))
                        .map(|_| random_atom(random, 3))
                        .collect(),
                )
            };
            let rules: RuleSet = (0..60).map(body).collect();
            let mut index = ReaderIndex::new(&rules);
            let mut facts = Factbase::default();
            for _ in 0..60 {
                let new = random_atom(random, 0);
                facts.insert(&new);
                index.notice(&new);
                let Some(mut found) = index.readers(new.predicate, &new.terms) else {
                    continue;
                };
                let mut has_match = |&(id, place): &super::Occurrence| {
                    let body = &rules[id].body;
                    let binding = &mut vec![Term::UNBOUND; rules[id].variables];
                    logic::extend(binding, &body[place], &new.terms, &mut Default::default())
                        && facts.whole().exists(body, binding, budget).unwrap()
                };
                let mut all = rules.readers(new.predicate).to_vec();
                all.retain(&mut has_match);
                found.retain(&mut has_match);
                assert_eq!(found, all, "seed {seed}");
            }
        }
    }

    #[test]
    fn an_atom_meets_only_the_rules_of_its_terms() {
        let x = Term::variable(0);
        let y = Term::variable(1);
        let c = Term::constant;
        let by_class = |i: usize| rule(vec![numbered_atom(0, &[x, y]), numbered_atom(2 + i, &[y])]);
        let by_constant = |i| {
            rule(vec![
                numbered_atom(0, &[x, y]),
                numbered_atom(1, &[y, c(i)]),
            ])
        };
        let rules = (0..1000).map(by_class).chain((0..1000).map(by_constant));
        let mut index = ReaderIndex::new(&rules.collect());
        index.notice(&numbered_atom(7, &[c(1)]));
        index.notice(&numbered_atom(1, &[c(1), c(9)]));
        let count = |predicate, terms| index.readers(Predicate(predicate), terms).unwrap().len();
        let part = [c(0), c(1)];
        let of_type = [c(1), c(9)];
        assert_eq!((count(0, &part), count(1, &of_type)), (2, 1));
    }
}
