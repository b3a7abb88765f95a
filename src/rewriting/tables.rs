//! Which predicates a rewriting may read from tables, by the inputs and the schema together.

use hashbrown::{HashMap, HashSet};

use super::request::RewriteRequest;
use crate::error::{Diagnostic, Error};
use crate::knowledge::{KnowledgeBase, PredicateNames};
use crate::logic::{Condition, Inputs, Predicate};
use crate::options::Options;
#[cfg(feature = "sql")]
use crate::sql::Database;
use crate::wording::first_names;

/// The predicates that a warning names.
const MAX_NAMED: usize = 5;

pub(super) struct Tables<'k> {
    kb: &'k KnowledgeBase,
    pub conditions: &'k HashMap<Predicate, Condition>,
    /// By predicate.
    are_read: Vec<bool>,
    /// As the result records them: those inputs that can have data.
    pub input_names: Option<Vec<String>>,
    /// About the schema, and about where it and the inputs differ.
    pub warnings: Vec<Diagnostic>,
    #[cfg(feature = "sql")]
    pub database: Database<'k>,
}

impl<'k> Tables<'k> {
    pub fn new(
        kb: &'k KnowledgeBase,
        conditions: &'k HashMap<Predicate, Condition>,
        request: &'k RewriteRequest,
        options: &Options,
    ) -> Result<Self, Error> {
        #[cfg(feature = "sql")]
        let mut database = Database::new(kb, request.schema.as_ref())?;
        #[cfg(feature = "sql")]
        database.conditions.clone_from(conditions);
        let exists = |predicate| {
            cfg_select! {
                feature = "sql" => database.has_table(predicate),
                _ => kb.may_have_table(predicate),
            }
        };
        let mut tables = Tables {
            kb,
            conditions,
            are_read: kb.vocabulary.predicates().map(exists).collect(),
            input_names: None,
            warnings: cfg_select! {
                feature = "sql" => database.warnings.clone(),
                _ => Vec::new(),
            },
            #[cfg(feature = "sql")]
            database,
        };
        if let Some(names) = &options.inputs {
            tables.keep_inputs(names, request)?;
        }
        Ok(tables)
    }

    pub fn has(&self, predicate: Predicate) -> bool {
        self.are_read[predicate.index()]
    }

    /// Facts in the files make an input, but do not show that it has a table. SQL that read one
    /// might fail, so it takes a name, a file of rows or the schema to say so.
    fn keep_inputs(&mut self, names: &[String], request: &RewriteRequest) -> Result<(), Error> {
        let kb = self.kb;
        let inputs = kb.inputs(Some(names))?;
        let lookup = PredicateNames::new(kb);
        let mut named = HashSet::new();
        for name in names {
            named.extend(lookup.find(name, "input")?);
        }
        let files = HashSet::<&str>::from_iter(kb.sources.tables.iter().map(|table| &*table.name));
        let of_facts =
            HashSet::<_>::from_iter(kb.statements.facts.iter().map(|fact| fact.predicate));

        let (mut read, mut unread, mut empty) = (HashSet::new(), Vec::new(), Vec::new());
        for predicate in kb.vocabulary.predicates() {
            let is_wanted = named.contains(&predicate)
                || files.contains(kb.vocabulary.name(predicate))
                || request.has_schema() && inputs.contains(predicate);
            match (is_wanted, self.has(predicate)) {
                (true, true) => _ = read.insert(predicate),
                (false, true) if request.has_schema() => unread.push(predicate),
                (true, false) if named.contains(&predicate) && !of_facts.contains(&predicate) => {
                    empty.push(predicate);
                }
                _ => {}
            }
            self.are_read[predicate.index()] = read.contains(&predicate);
        }
        self.warn(
            "these have a table in the schema, but are no inputs, so it is not read",
            &unread,
        );
        self.warn("these inputs have no table, so they count as empty", &empty);

        let with_data = kb.vocabulary.predicates();
        let with_data = with_data.filter(|one| inputs.contains(*one) && !empty.contains(one));
        self.input_names = kb.input_names(&Inputs::Only(with_data.collect()));
        #[cfg(feature = "sql")]
        {
            self.database.inputs = Inputs::Only(read);
        }
        Ok(())
    }

    fn warn(&mut self, what: &str, predicates: &[Predicate]) {
        if predicates.is_empty() {
            return;
        }
        let kb = self.kb;
        let names = predicates.iter().map(|&one| kb.show_predicate(one));
        let message = format!("{what}: {}", first_names(names, MAX_NAMED));
        self.warnings
            .push(Diagnostic::in_file(kb.sources.first_file(), message));
    }
}
