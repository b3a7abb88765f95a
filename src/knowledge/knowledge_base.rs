//! Rules, facts, queries and tables, gathered from any number of files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::names::Names;
use super::ontologies::{Ontologies, OwlProfile};
use super::query::QueryKind;
use super::remarks::Remarks;
use super::sources::Sources;
use super::statements::Statements;
use crate::error::{Diagnostic, Error};
use crate::formats::tables::Table;
use crate::formats::terms::Vocabulary;
use crate::logic::Variant;

/// Which statements from outside the paper are taken.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowed {
    /// Negation and comparisons.
    pub conditions: bool,
    pub equalities: bool,
    /// Even those that no chase runs together, such as negation that is not stratified.
    pub conflicts: bool,
}

impl Allowed {
    /// Those that its chase runs.
    pub fn by(variant: Variant) -> Allowed {
        Allowed {
            conditions: !variant.is_sequential(),
            equalities: variant == Variant::BfR,
            conflicts: false,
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
    pub(crate) names: Names,
    pub(crate) statements: Statements,
    pub(crate) sources: Sources,
    pub(crate) ontologies: Ontologies,
    pub(crate) remarks: Remarks,
    pub(crate) allowed: Allowed,
    pub(crate) skip_unsupported: bool,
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
    /// That chase also applies the axioms of an ontology that need comparisons or equality. Other
    /// calls refuse or skip them. Their rules are numbered after all others, and only the knowledge
    /// base that [`Self::narrowed`] gives for the chase can show them, and knows what it skips.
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

    /// How much of the ontologies is applied. Call it before reading any.
    pub fn owl_profile(&mut self, profile: OwlProfile) -> &mut Self {
        self.ontologies.profile = profile;
        self
    }

    /// Whether the chase of this variant takes two names for one individual where an ontology or
    /// `owl:sameAs` says so.
    pub(crate) fn merges_names(&self, variant: Variant) -> bool {
        let mut clauses = self.statements.clauses();
        self.ontologies.scope.is_some()
            && self.ontologies.profile != OwlProfile::Plain
            && self.allowed.equalities
            && !self.allowed.conflicts
            && variant == Variant::BfR
            && clauses.all(|(rule, _)| rule.extensions.negations.is_empty())
    }

    /// For questions about answers, which refuse only the predicates that depend on an extension.
    pub(crate) fn allow_all_extensions(&mut self) {
        self.allow_extensions(Variant::BfR).allowed.conflicts = true;
    }

    /// Whether the first row of every CSV and TSV table names the columns.
    pub fn tables_have_headers(&mut self, header: bool) -> &mut Self {
        self.sources.header = header;
        self
    }

    /// Whether CSV and TSV are read, and CSV is written, as plain text: no cell is a null, an IRI or
    /// a quoted literal, and each keeps its spaces. It does not hold for the imports of rule files.
    pub fn tables_are_plain(&mut self, plain: bool) -> &mut Self {
        self.sources.csv.is_plain = plain;
        self
    }

    /// The cell that stands for NULL in CSV and TSV, unless it has quotes. Each is read as a null
    /// of its own, and is written as this cell again.
    pub fn null_is(&mut self, cell: &str) -> Result<&mut Self, Error> {
        if cell.contains([',', '"', '\t', '\n', '\r']) || cell.trim() != cell {
            return Err(Error::Usage(format!(
                "`{cell}` cannot stand for NULL, as a cell with that text needs quotes"
            )));
        }
        self.sources.csv.null = Some(cell.to_owned());
        Ok(self)
    }

    /// How many rules there are. They are numbered from 1 in input order.
    pub fn rule_count(&self) -> usize {
        self.statements.rules.len()
    }

    /// The queries that are no constraints.
    pub(crate) fn question_count(&self) -> usize {
        let queries = self.statements.queries.iter();
        queries.filter(|it| it.kind == QueryKind::Question).count()
    }

    /// For a run that answers the queries: their helper rules come after the rules of the files.
    pub(crate) fn with_query_rules(&self) -> Cow<'_, KnowledgeBase> {
        let mut queries = self.statements.queries.iter();
        if queries.all(|query| query.helper_rules().next().is_none()) {
            return Cow::Borrowed(self);
        }
        let mut kb = self.clone();
        kb.statements.adopt_helper_rules();
        Cow::Owned(kb)
    }

    /// The statements that were left out as unsupported.
    pub fn skipped(&self) -> &[Diagnostic] {
        self.remarks.skipped.notes()
    }

    /// Every file that is read: rule files, ontologies with their imports, tables, graphs, and the
    /// contexts of JSON-LD.
    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        let tables = self.sources.tables.iter().filter_map(Table::file);
        let files = self.sources.files.iter().map(PathBuf::as_path);
        let contexts = self.sources.contexts.iter().map(PathBuf::as_path);
        files.chain(tables).chain(contexts)
    }
}
