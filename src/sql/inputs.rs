//! The predicates that a schema has tables for.

use std::collections::BTreeMap;

use super::database::Database;
use super::schema::Schema;
use crate::error::{Diagnostic, Error};
use crate::knowledge::{KnowledgeBase, PredicateNames};

type ColumnNames = BTreeMap<String, Vec<String>>;

impl Schema {
    /// The predicates that have a table here, as [`Options::inputs`](crate::Options::inputs) takes
    /// them, and the warnings of tables that are for none.
    ///
    /// ```
    /// let mut kb = kbound::KnowledgeBase::new();
    /// kb.read_str("staff.dlgp", "employee(X) :- manager(X).")?;
    /// let schema = kbound::Schema::read_str("staff.sql", "CREATE TABLE Manager (name TEXT);")?;
    /// let (inputs, warnings) = schema.inputs(&kb)?;
    /// assert_eq!((inputs, warnings.len()), (vec!["manager".to_owned()], 0));
    /// # Ok::<(), kbound::Error>(())
    /// ```
    pub fn inputs(&self, kb: &KnowledgeBase) -> Result<(Vec<String>, Vec<Diagnostic>), Error> {
        let database = Database::new(kb, Some(self))?;
        let names = PredicateNames::new(kb);
        let with_table = kb
            .vocabulary
            .predicates()
            .filter(|&one| database.has_table(one));
        let inputs = with_table.map(|input| names.spelled(input)).collect();
        Ok((inputs, database.warnings))
    }

    /// The names of the columns of each predicate that has a table here, as
    /// [`Output::columns`](crate::Output::columns) takes them, and the same warnings.
    pub fn columns(&self, kb: &KnowledgeBase) -> Result<(ColumnNames, Vec<Diagnostic>), Error> {
        let database = Database::new(kb, Some(self))?;
        let names = PredicateNames::new(kb);
        let mut columns = ColumnNames::new();
        for (predicate, table) in database.schema_tables() {
            let own = table.columns.iter().take(kb.vocabulary.arity(predicate));
            let own = own.map(|column| column.name.clone()).collect();
            columns.insert(names.spelled(predicate), own);
        }
        Ok((columns, database.warnings))
    }
}
