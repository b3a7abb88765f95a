//! A knowledge base whose tables have been looked at, as one run takes it.

use std::borrow::Cow;

use super::beside_plain::beside_plain_tables;
use super::selection::{Relevant, Selection};
use crate::error::Error;
use crate::formats::tables::{Survey, Table};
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
    /// With a selection, only the tables that can matter are opened.
    pub fn of(
        kb: &'k KnowledgeBase,
        selection: Option<&Selection>,
        governor: &Governor,
    ) -> Result<Surveyed<'k>, Error> {
        if let Some(undecided) = &kb.sources.undecided_data {
            return Err(undecided.clone().into());
        }
        let relevant = selection.map(|selection| selection.relevant(kb));
        let is_opened = |table: &&Table| relevant.as_ref().is_none_or(|it| it.has_table(table));
        let opened = kb.sources.tables.iter().filter(is_opened);
        let tables = opened.map(|table| kb.sources.as_told(table)).collect();
        let mut survey = Survey::of_tables(tables, &kb.vocabulary, governor)?;
        if !survey.layouts.is_empty() {
            let unread = lints::unread_tables(kb, &survey.vocabulary, &survey.layouts);
            survey.warnings.extend(unread);
        }
        survey.warnings.extend(empty_namesakes(kb));
        survey.warnings.extend(lints::warnings_of_gaps(kb));
        if kb.statements.queries.is_empty() {
            survey.warnings.extend(kb.remarks.unread_queries.clone());
        }

        let kb = beside_plain_tables(kb, &mut survey).map_or(Cow::Borrowed(kb), Cow::Owned);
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
