//! Rules, facts, queries and tables, gathered from any number of files.

use std::path::{Path, PathBuf};

use hashbrown::HashSet;
use indexmap::IndexMap;

use super::export::Export;
use super::ontologies::Ontologies;
use super::origin::{FalseConstants, Included, Origin, Scope, SetAside};
use super::query::{Query, QueryKind, QueryNumbers};
use crate::error::Diagnostic;
use crate::formats::tables::Table;
use crate::formats::terms::Vocabulary;
use crate::formats::terms::labels::Labels;
use crate::formats::terms::namespaces::Namespaces;
use crate::logic::{Atom, Rule, RuleSet, Variant};

/// Which statements from outside the paper are taken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowed {
    /// Negation and comparisons.
    pub conditions: bool,
    pub equalities: bool,
}

impl Allowed {
    /// Those that its chase runs.
    pub fn by(variant: Variant) -> Allowed {
        Allowed {
            conditions: !variant.is_sequential(),
            equalities: variant == Variant::BfR,
        }
    }
}

/// A rule set with its facts, queries and constraints. Tables are only noted here, and read when
/// a chase needs them.
///
/// ```
/// let mut kb = kbound::KnowledgeBase::new();
/// kb.read_str("family.dlgp", "human(alice). parent(Y,X), human(Y) :- human(X).")?;
/// assert_eq!(kb.rule_count(), 1);
/// # Ok::<(), kbound::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct KnowledgeBase {
    pub(crate) vocabulary: Vocabulary,
    pub(crate) rules: RuleSet,
    /// One for each rule.
    pub(crate) origins: Vec<Origin>,
    pub(crate) set_aside: Vec<SetAside>,
    pub(crate) false_constants: Vec<FalseConstants>,
    pub(crate) facts: Vec<Atom>,
    pub(crate) queries: Vec<Query>,
    pub(crate) query_numbers: QueryNumbers,
    pub(crate) tables: Vec<Table>,
    pub(crate) exports: Vec<Export>,
    /// The declarations of all files.
    pub(crate) namespaces: Namespaces,
    pub(crate) labels: Labels,
    pub(crate) ontologies: Ontologies,
    /// One for each rule file, and one for all ontologies.
    pub(crate) scopes: Vec<Scope>,
    /// The names and constants in `.rls` rules that mean something else in DLGP: from the key that
    /// they have there to the one that they have here.
    pub(crate) respelled: IndexMap<String, String>,
    /// The rule files and ontologies.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) included: HashSet<Included>,
    /// Those of skipped imports, and catalogs. No output may replace them either.
    pub(crate) unread_files: Vec<PathBuf>,
    /// Data folders of a scenario that has several, until one is chosen.
    pub(crate) undecided_data: Option<Diagnostic>,
    /// The warning for a scenario whose queries are by size, should none be added.
    pub(crate) unread_queries: Option<Diagnostic>,
    /// Whether every table has a header.
    pub(crate) header: bool,
    pub(crate) allowed: Allowed,
    pub(crate) skip_unsupported: bool,
    pub(crate) skipped: Vec<Diagnostic>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl KnowledgeBase {
    /// An empty knowledge base.
    pub fn new() -> Self {
        Self::default()
    }

    /// From now on, leave out statements that are outside the framework instead of refusing the
    /// file. They are listed by [`Self::skipped`].
    pub fn skip_unsupported(&mut self, skip: bool) -> &mut Self {
        self.skip_unsupported = skip;
        self
    }

    /// From now on, also take the negation, comparisons and equality rules that the chase of this
    /// variant runs. A knowledge base that has any is only for [`chase`](crate::chase()) and
    /// [`explain`](crate::explain).
    ///
    /// ```
    /// use kbound::{KnowledgeBase, Options, Variant};
    ///
    /// let mut kb = KnowledgeBase::new();
    /// kb.allow_extensions(Variant::BfR);
    /// kb.read_str("odd.dlgp", "n(1). n(2). even(2). odd(X) :- n(X), not even(X).")?;
    /// assert_eq!(kbound::chase(&kb, &Options::default())?.ranks, [3, 1]);
    /// assert!(kbound::check(&kb, 1, &Options::default()).is_err());
    /// # Ok::<(), kbound::Error>(())
    /// ```
    pub fn allow_extensions(&mut self, variant: Variant) -> &mut Self {
        self.allowed = Allowed::by(variant);
        self
    }

    /// Whether the first row of every CSV and TSV table names the columns.
    pub fn tables_have_headers(&mut self, header: bool) -> &mut Self {
        self.header = header;
        self
    }

    /// How many rules there are. They are numbered from 1 in input order.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// The rule with this number, from 1.
    pub(super) fn numbered_rule(&self, number: usize) -> Option<(&Rule, &Origin)> {
        let index = number.checked_sub(1)?;
        Some((self.rules.as_slice().get(index)?, self.origins.get(index)?))
    }

    pub(crate) fn add_query(&mut self, kind: QueryKind, rule: Rule, origin: Origin) {
        let default_name = self.query_numbers.next(kind);
        let name = origin.label.as_deref().map_or(default_name, str::to_owned);
        self.queries.push(Query {
            kind,
            name,
            rule,
            origin,
        });
    }

    /// Those whose body can have a match.
    pub(crate) fn constraints(&self) -> impl Iterator<Item = &Query> {
        let queries = self.queries.iter();
        queries.filter(|query| query.kind == QueryKind::Constraint && !query.rule.head.is_empty())
    }

    /// The statements that were left out as unsupported.
    pub fn skipped(&self) -> &[Diagnostic] {
        &self.skipped
    }

    /// For a message about the input as a whole.
    pub(crate) fn first_file(&self) -> std::path::Display<'_> {
        self.files
            .first()
            .map_or(Path::new("<input>"), PathBuf::as_path)
            .display()
    }

    /// Every file that is read: rule files, ontologies with their imports, tables and graphs.
    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        let tables = self.tables.iter().filter_map(Table::file);
        self.files.iter().map(PathBuf::as_path).chain(tables)
    }
}
