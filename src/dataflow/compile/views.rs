//! Gives the parts of a predicate that rules pick by a constant tables of their own.
//!
//! With one table of triples, `t(C, subClassOf, D)` is a few rows among millions. Its *view* is a
//! predicate that holds just those, without the constant, and bodies read it in place of the whole.
//! A view gets each atom at its rank (`operators/state/followers.rs`), so a body has the same matches on
//! either. The rest is guesswork that only decides where rows are kept.

use std::cmp::Reverse;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexSet;

use crate::dataflow::relation::Block;
use crate::dataflow::terms::TermId;
use crate::logic::{Atom, Predicate, RuleSet, Term};

/// A table that is not expected to grow is given whole to every worker up to this many terms.
pub(super) const MAX_REPLICATED: u64 = 1 << 18;
/// A derived view that was expected to stay small is *spread* once it has so many rows: each later
/// row goes to one worker, and a lookup asks all.
pub(crate) const SPREAD_FROM: usize = 1 << 16;
/// The small views of a predicate together have at most this part of its input.
const SMALL_PART: u64 = 16;

/// The constant that an atom has in the column that splits its predicate.
type Selection = (Predicate, TermId);

/// The views that some join could use. All workers find the same, in the same order.
pub(crate) struct Selections {
    /// For each predicate, the column in which its body atoms most often have a constant.
    columns: HashMap<Predicate, usize>,
    wanted: IndexSet<Selection, DefaultHashBuilder>,
}

impl Selections {
    pub fn of(rules: &RuleSet, id: &dyn Fn(Term) -> TermId) -> Selections {
        let joins = rules.as_slice().iter().filter(|rule| rule.body.len() > 1);
        let joined = joins.flat_map(|rule| &rule.body);
        let mut constants = HashMap::<(Predicate, usize), usize>::new();
        for atom in joined.clone() {
            for (column, term) in atom.terms.iter().enumerate() {
                if !term.is_variable() {
                    *constants.entry((atom.predicate, column)).or_default() += 1;
                }
            }
        }
        let mut by_count: Vec<_> = constants.into_iter().collect();
        by_count.sort_unstable_by_key(|&(position, count)| (Reverse(count), position));
        let mut selections = Selections {
            columns: HashMap::new(),
            wanted: IndexSet::default(),
        };
        for ((predicate, column), _) in by_count {
            selections.columns.entry(predicate).or_insert(column);
        }
        for atom in joined {
            if let Some(term) = selections.term_of(atom).filter(|term| !term.is_variable()) {
                selections.wanted.insert((atom.predicate, id(term)));
            }
        }
        selections
    }

    fn term_of(&self, atom: &Atom) -> Option<Term> {
        Some(atom.terms[*self.columns.get(&atom.predicate)?])
    }

    /// The rows of each in these blocks.
    pub fn count(&self, blocks: &[Block]) -> Vec<u64> {
        let mut counts = vec![0; self.wanted.len()];
        for block in blocks.iter().filter(|block| block.rows > 0) {
            let Some(&column) = self.columns.get(&block.predicate) else {
                continue;
            };
            for row in block.terms.chunks(block.terms.len() / block.rows) {
                if let Some(place) = self.wanted.get_index_of(&(block.predicate, row[column])) {
                    counts[place] += 1;
                }
            }
        }
        counts
    }
}

/// How the atoms of one predicate find their views.
#[derive(Clone, Debug, Default)]
pub(crate) struct ViewSplit {
    pub column: usize,
    pub views: HashMap<TermId, Predicate>,
}

pub(super) struct View {
    pub source: Predicate,
    /// Its input rows.
    pub size: u64,
    /// Whether some head atom may land in it.
    pub is_derived: bool,
    /// Whether it is expected to stay small.
    pub is_small: bool,
}

/// Their predicates come after the given ones and `truth`.
#[derive(Default)]
pub(crate) struct Views {
    first: usize,
    pub(super) list: Vec<View>,
    pub(super) splits: HashMap<Predicate, ViewSplit>,
}

impl Views {
    /// `counts` and `sizes` are the input rows of each selection and of each given predicate.
    pub fn choose(
        selections: &Selections,
        counts: &[u64],
        rules: &RuleSet,
        sizes: &[u64],
        id: &dyn Fn(Term) -> TermId,
    ) -> Views {
        let mut views = Views {
            first: sizes.len() + 1,
            ..Views::default()
        };
        let wanted = selections.wanted.iter().copied();
        let mut by_size: Vec<(u64, Selection)> = counts.iter().copied().zip(wanted).collect();
        by_size.sort_unstable();
        let mut taken = HashMap::<Predicate, u64>::new();
        for (size, (source, constant)) in by_size {
            let whole = sizes[source.index()];
            // It would save little, and keep most rows twice.
            if 2 * size > whole {
                continue;
            }
            let taken = taken.entry(source).or_default();
            *taken += size;
            let split = views.splits.entry(source).or_default();
            split.column = selections.columns[&source];
            let number = views.first + views.list.len();
            split.views.insert(constant, Predicate(number as u32));
            views.list.push(View {
                source,
                size,
                is_derived: false,
                is_small: *taken < whole / SMALL_PART && 2 * size <= SPREAD_FROM as u64,
            });
        }
        if !views.list.is_empty() {
            views.mark_derived(rules, id);
            views.unmark_growing(rules, sizes, id);
        }
        views
    }

    pub(super) fn get(&self, predicate: Predicate) -> Option<&View> {
        self.list.get(predicate.index().checked_sub(self.first)?)
    }

    /// The view that has all matches of this atom, and the column that it leaves out.
    pub(super) fn of(
        &self,
        atom: &Atom,
        id: &dyn Fn(Term) -> TermId,
    ) -> Option<(Predicate, usize)> {
        let split = self.splits.get(&atom.predicate)?;
        let constant = Some(atom.terms[split.column]).filter(|term| !term.is_variable())?;
        Some((*split.views.get(&id(constant))?, split.column))
    }

    fn place_of(&self, atom: &Atom, id: &dyn Fn(Term) -> TermId) -> Option<usize> {
        self.of(atom, id).map(|(view, _)| view.index() - self.first)
    }

    fn mark_derived(&mut self, rules: &RuleSet, id: &dyn Fn(Term) -> TermId) {
        let mut written_anywhere = HashSet::new();
        for atom in rules.as_slice().iter().flat_map(|rule| &rule.head) {
            if let Some(place) = self.place_of(atom, id) {
                self.list[place].is_derived = true;
            } else if let Some(split) = self.splits.get(&atom.predicate)
                && atom.terms[split.column].is_variable()
            {
                written_anywhere.insert(atom.predicate);
            }
        }
        for view in &mut self.list {
            view.is_derived |= written_anywhere.contains(&view.source);
        }
    }

    /// A view is expected to grow if a rule names it in its head, and reads something large. Others
    /// may grow too, and are then spread.
    fn unmark_growing(&mut self, rules: &RuleSet, sizes: &[u64], id: &dyn Fn(Term) -> TermId) {
        let mut readers = vec![Vec::new(); self.list.len()];
        let mut reading_much = Vec::new();
        for rule in rules.as_slice() {
            for atom in &rule.body {
                let is_given = rules.writers(atom.predicate).is_empty();
                match self.place_of(atom, id) {
                    Some(place) if self.list[place].is_small => readers[place].push(rule),
                    None if is_given && sizes[atom.predicate.index()] <= MAX_REPLICATED => {}
                    _ => reading_much.push(rule),
                }
            }
        }
        while let Some(rule) = reading_much.pop() {
            for atom in &rule.head {
                if let Some(place) = self.place_of(atom, id) {
                    self.list[place].is_small = false;
                    reading_much.append(&mut readers[place]);
                }
            }
        }
    }
}
