//! Gives each negated atom a table of its own, in which the loop looks up whole rows.
//!
//! The table is a *projection* of the finished predicate: the matches of the atom that pass the
//! comparisons of its local variables, without those variables. It enters at rank 0, while a body
//! that reads the same predicate gets each atom at its rank.

use indexmap::IndexSet;

use super::share::KnownTerms;
use crate::dataflow::{Block, Relation, TermId};
use crate::logic::{Atom, Extensions, Negation, Predicate, Rule, Term};

/// Its variables are numbered in the order in which the atom has them, so that equal ones are shared.
#[derive(PartialEq, Eq, Hash)]
struct Projection {
    negation: Negation,
    /// The variables that are not local.
    kept: Vec<usize>,
}

pub(super) struct Projections {
    list: IndexSet<Projection>,
    /// The predicate of the first.
    first: usize,
}

impl Projections {
    /// Makes the rules negate projections. Those get the predicates after the ones in `arities`,
    /// which grows.
    pub fn replace_in(rules: &mut [Rule], arities: &mut Vec<usize>) -> Projections {
        let first = arities.len();
        let mut list = IndexSet::new();
        for rule in rules {
            for negation in &mut rule.extensions.negations {
                let variables: IndexSet<usize> = negation.atom.variables().collect();
                let number = |term: Term| variables.get_index_of(&term.as_variable()?);
                let is_kept = |&number: &usize| variables[number] < rule.universal;
                let kept: Vec<usize> = (0..variables.len()).filter(is_kept).collect();
                let terms = kept.iter().map(|&number| Term::variable(variables[number]));
                let terms = terms.collect();
                let (place, _) = list.insert_full(Projection {
                    negation: negation.map(|term| number(term).map_or(term, Term::variable)),
                    kept,
                });
                let predicate = Predicate((first + place) as u32);
                *negation = Negation {
                    atom: Atom { predicate, terms },
                    comparisons: Vec::new(),
                };
            }
        }
        arities.extend(list.iter().map(|projection| projection.kept.len()));
        Projections { list, first }
    }

    /// For a chase that keeps them current: a rule that derives each.
    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        let predicates = (self.first as u32..).map(Predicate);
        predicates.zip(&self.list).map(|(predicate, projection)| {
            let Negation { atom, comparisons } = projection.negation.clone();
            let terms = projection
                .kept
                .iter()
                .copied()
                .map(Term::variable)
                .collect();
            let extensions = Extensions {
                comparisons,
                ..Extensions::default()
            };
            Rule::extended(vec![atom], vec![Atom { predicate, terms }], &extensions).0
        })
    }

    /// This worker's part of them, from its finished relations.
    pub fn blocks(&self, relations: &[Relation], terms: &KnownTerms) -> Vec<Block> {
        let mut blocks = Vec::new();
        for (place, projection) in self.list.iter().enumerate() {
            let source = &relations[projection.negation.atom.predicate.index()];
            let predicate = Predicate((self.first + place) as u32);
            projection.add_blocks(predicate, source, terms, &mut blocks);
        }
        blocks
    }
}

impl Projection {
    fn add_blocks(
        &self,
        predicate: Predicate,
        source: &Relation,
        terms: &KnownTerms,
        blocks: &mut Vec<Block>,
    ) {
        let pattern = &self.negation.atom.terms;
        let column_of = |variable: usize| {
            let mut columns = pattern.iter();
            columns.position(|&term| term == Term::variable(variable))
        };
        // Each variable has the term of its first column.
        let columns: Vec<usize> = (0..).map_while(column_of).collect();
        let image = |term: Term, row: &[TermId]| match term.as_variable() {
            Some(variable) => row[columns[variable]],
            None => terms.symbols.id(term),
        };
        let is_match = |row: &&[TermId]| {
            let mut cells = pattern.iter().zip(*row);
            cells.all(|(&term, &cell)| image(term, row) == cell)
                && self.negation.comparisons.iter().all(|test| {
                    let [left, right] = test.terms().map(|side| image(side, row));
                    let order = |left, right| terms.values.order(left, right);
                    test.comparator.holds(left, right, order)
                })
        };

        let needed = if self.kept.is_empty() { 1 } else { usize::MAX };
        for row in source.rows().filter(is_match).take(needed) {
            let kept = self.kept.iter().map(|&variable| row[columns[variable]]);
            Block::append(blocks, predicate, 0, kept);
        }
    }
}
