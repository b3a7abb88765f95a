//! What the input says of the columns of a result: their names, and the types that can reach them.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use crate::formats::results::{ColumnFacts, InputKind};
use crate::formats::tables::Survey;
use crate::formats::terms::typed::ColumnType;
use crate::knowledge::{KnowledgeBase, Query, QueryKind};
use crate::logic::{Position, positions_of};

/// None of them has a profile yet.
#[derive(Clone, Debug, Default)]
pub(crate) struct KnownColumns {
    /// By name and arity, for the predicates of which anything is known.
    of_predicates: HashMap<(String, usize), Vec<ColumnFacts>>,
    /// In the order of the answers.
    pub of_queries: Vec<Vec<ColumnFacts>>,
    pub input: InputKind,
}

/// They are no part of what a chase has found, so they do not tell two apart.
impl PartialEq for KnownColumns {
    fn eq(&self, _: &KnownColumns) -> bool {
        true
    }
}

type TypesByPosition = HashMap<Position, BTreeSet<ColumnType>>;

impl KnownColumns {
    pub(super) fn of(kb: &KnowledgeBase, survey: &Survey) -> KnownColumns {
        let mut known = KnownColumns {
            input: InputKind::of(&survey.layouts),
            ..KnownColumns::default()
        };
        let mut typed = BTreeMap::<ColumnType, Vec<Position>>::new();
        // Of two tables of one predicate, the first gives the names.
        for layout in survey.layouts.iter().rev() {
            for (position, column) in layout.positions().zip(&layout.columns) {
                known.at(position, survey).name = column.name.clone();
                if let Some(kind) = column.kind {
                    typed.entry(kind).or_default().push(position);
                }
            }
        }
        let mut types = TypesByPosition::new();
        for (kind, starts) in typed {
            for position in kb.statements.rules.targets(starts) {
                known.at(position, survey).of_input.insert(kind);
                types.entry(position).or_default().insert(kind);
            }
        }
        let queries = kb.statements.queries.iter();
        let questions = queries.filter(|query| query.kind == QueryKind::Question);
        known.of_queries = questions.map(|query| of_query(query, &types)).collect();
        known
    }

    fn at(&mut self, (predicate, argument): Position, survey: &Survey) -> &mut ColumnFacts {
        let name = survey.vocabulary.name(predicate).to_owned();
        let arity = survey.vocabulary.arity(predicate);
        let columns = self.of_predicates.entry((name, arity));
        &mut columns.or_insert_with(|| vec![ColumnFacts::default(); arity])[argument]
    }

    pub fn of_predicate(&self, name: &str, arity: usize) -> Vec<ColumnFacts> {
        let known = self.of_predicates.get(&(name.to_owned(), arity)).cloned();
        known.unwrap_or_else(|| vec![ColumnFacts::default(); arity])
    }
}

fn of_query(query: &Query, types: &TypesByPosition) -> Vec<ColumnFacts> {
    let terms = query.rule.head.iter().flat_map(|head| &head.terms);
    let column = |(name, &term)| {
        let positions = positions_of(term, &query.rule.body);
        let of_input = positions.filter_map(|position| types.get(&position));
        ColumnFacts {
            name,
            of_input: of_input.flatten().copied().collect(),
            ..ColumnFacts::default()
        }
    };
    query
        .answer_names()
        .into_iter()
        .zip(terms)
        .map(column)
        .collect()
}
