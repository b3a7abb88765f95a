//! A knowledge base whose tables have been looked at, as one run takes it.

use std::borrow::Cow;

use super::beside_plain::beside_plain_tables;
use super::selection::{Relevant, Selection};
use crate::error::Error;
use crate::formats::tables::{Layout, Survey, Table};
use crate::knowledge::calls::empty_namesakes;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::lints;
use crate::limits::Governor;

pub(crate) struct Surveyed<'k> {
    /// A copy if its constants are respelled, or if rules are left out.
    pub kb: Cow<'k, KnowledgeBase>,
    pub survey: Survey,
    relevant: Option<Relevant>,
}

impl<'k> Surveyed<'k> {
    /// With a selection, only the tables that can matter are loaded.
    pub fn of(
        given: Cow<'k, KnowledgeBase>,
        selection: Option<&Selection>,
        merges_names: bool,
        governor: &Governor,
    ) -> Result<Surveyed<'k>, Error> {
        let kb = &*given;
        if let Some(undecided) = &kb.sources.undecided_data {
            return Err(undecided.clone().into());
        }
        let relevant = selection.map(|selection| selection.relevant(kb));
        let is_loaded = |table: &Table| relevant.as_ref().is_none_or(|it| it.has_table(table));
        let all = Vec::from_iter(kb.sources.tables.iter().map(|it| kb.sources.as_told(it)));
        let is_told_plain = all.iter().any(Table::is_plain);
        let (tables, unread): (Vec<_>, Vec<_>) = all.into_iter().partition(is_loaded);
        let mut survey = Survey::of_tables(tables, &kb.vocabulary, governor)?;
        if !survey.layouts.is_empty() {
            let unread =
                lints::unread_tables(kb, &survey.vocabulary, &survey.layouts, merges_names);
            survey.warnings.extend(unread);
        }
        survey.warnings.extend(empty_namesakes(kb));
        survey.warnings.extend(lints::warnings_of_gaps(kb));
        if kb.statements.queries.is_empty() {
            survey.warnings.extend(kb.remarks.unread_queries.clone());
        }

        survey
            .warnings
            .extend(lints::swapped_columns(&survey.layouts));

        // Only its content tells whether a pipe is Parquet.
        let is_plain = |layout: &Layout| layout.table.is_plain();
        let is_plain_so_far = is_told_plain || survey.layouts.iter().any(is_plain);
        let can_matter = |table: &Table| is_plain_so_far || table.pipe.is_some();
        let unread = unread.into_iter().filter(can_matter).collect();
        let unread = Survey::for_types(unread, &kb.vocabulary, governor)?;
        let kb = if is_plain_so_far || unread.iter().any(is_plain) {
            Cow::Owned(beside_plain_tables(kb, &mut survey, &unread))
        } else {
            given
        };
        Ok(Surveyed {
            kb,
            survey,
            relevant,
        })
    }

    /// The rules that cannot matter to the selection are left empty, so that all keep their numbers.
    pub fn pruned(mut self) -> Surveyed<'k> {
        if let Some(relevant) = &self.relevant {
            let rules = &mut self.kb.to_mut().statements.rules;
            *rules = rules.keeping(|rule| relevant.rules.contains(&rule));
        }
        self
    }
}
