//! Rules, facts, queries and tables, gathered from any number of files.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use super::clause::Reader;
use super::lexer::Fault;
use super::namespaces::Namespaces;
use super::output::Export;
use super::parser::Statements;
use super::source::Source;
use super::table::Table;
use super::{Syntax, Vocabulary, decode, scenario, spelling};
use crate::error::{Diagnostic, Error};
use crate::logic::{Atom, Rule, RuleSet, Term};

/// The bytes that the note about a skipped statement takes.
const SKIPPED_COST: usize = 512;

/// How the rules of one file are written.
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub syntax: Syntax,
    pub namespaces: Namespaces,
}

/// Where a statement stands, and the names that it uses.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub file: Arc<str>,
    /// The number of its file's [`Scope`].
    pub scope: usize,
    pub line: u64,
    pub label: Option<Box<str>>,
    /// By the variables' numbers.
    pub variables: Vec<Box<str>>,
    /// Variables that an equality in the body replaced, with what replaced them.
    pub aliases: Vec<(Box<str>, Term)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum QueryKind {
    Question,
    Constraint,
}

/// How many queries of each kind have been read.
#[derive(Clone, Debug, Default)]
pub(crate) struct QueryNumbers {
    questions: usize,
    constraints: usize,
}

impl QueryNumbers {
    /// Counts one more, and returns the name that it has unless it has a label.
    pub fn next(&mut self, kind: QueryKind) -> String {
        let (letter, count) = match kind {
            QueryKind::Question => ('q', &mut self.questions),
            QueryKind::Constraint => ('c', &mut self.constraints),
        };
        *count += 1;
        format!("{letter}{count}")
    }
}

/// A rule whose one head atom holds the answer, and whose predicate is yet to be chosen. For a
/// constraint the answer is all its variables. With an unsatisfiable body it has no head.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub kind: QueryKind,
    pub name: String,
    pub rule: Rule,
    pub origin: Origin,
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
    pub(crate) origins: Vec<Origin>,
    pub(crate) facts: Vec<Atom>,
    pub(crate) queries: Vec<Query>,
    pub(crate) query_numbers: QueryNumbers,
    pub(crate) tables: Vec<Table>,
    pub(crate) exports: Vec<Export>,
    /// The declarations of all files.
    pub(crate) namespaces: Namespaces,
    /// One for each text that was read.
    pub(crate) scopes: Vec<Scope>,
    /// The names and constants in `.rls` rules that mean something else in DLGP: from the key that
    /// they have there to the one that they have here.
    pub(crate) respelled: IndexMap<String, String>,
    pub(crate) files: Vec<PathBuf>,
    /// Those of skipped imports. No output may replace them either.
    pub(crate) unread_files: Vec<PathBuf>,
    /// Data folders of a scenario that has several, until one is chosen.
    pub(crate) undecided_data: Option<Diagnostic>,
    pub(crate) header: bool,
    skip_unsupported: bool,
    skipped: Vec<Diagnostic>,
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

    /// Whether the first row of every CSV and TSV table names the columns.
    pub fn tables_have_headers(&mut self, header: bool) -> &mut Self {
        self.header = header;
        self
    }

    /// Adds a rule file in any [`Syntax`], or a ChaseBench scenario folder. After an error, the
    /// statements before it have been added.
    pub fn read_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            scenario::read(self, path)?;
            return Ok(self);
        }
        let file = std::fs::File::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        self.files.push(path.to_owned());
        self.read(&path.display().to_string(), file)
    }

    /// Adds the bytes of a rule file. `name` is shown in messages, its extension may tell the
    /// syntax, and imports are relative to it.
    pub fn read(
        &mut self,
        name: &str,
        bytes: impl std::io::Read + 'static,
    ) -> Result<&mut Self, Error> {
        let text = decode::read_text(name, bytes, &mut self.warnings)?;
        self.read_str(name, &text)
    }

    /// Like [`Self::read`], for text.
    pub fn read_str(&mut self, name: &str, text: &str) -> Result<&mut Self, Error> {
        let text = with_unix_lines(text);
        self.read_as(Syntax::detect(name, &text), name, &text)
    }

    /// Like [`Self::read_str`], in a given syntax.
    pub fn read_as(&mut self, syntax: Syntax, name: &str, text: &str) -> Result<&mut Self, Error> {
        let text = with_unix_lines(text);
        let source = Source::new(name, &text);
        let mut reader = Reader::new(&source, syntax);
        reader.declare_ahead();
        let outcome = self.read_statements(&mut reader);
        self.scopes.push(Scope {
            syntax,
            namespaces: reader.namespaces.into_owned(),
        });
        outcome.map(|()| self)
    }

    pub(super) fn read_statements(&mut self, reader: &mut Reader) -> Result<(), Error> {
        let source = reader.source;
        if let Some(offset) = memchr::memchr(0, source.text.as_bytes()) {
            return Err(source.diagnose(offset, decode::BINARY).into());
        }
        let mut statements = Statements::new(source.text, reader.syntax);
        while let Some((offset, statement)) = statements.next() {
            let added = statement.and_then(|statement| reader.add(self, offset, statement));
            if let Err(fault) = added {
                reader.end_statement(self);
                statements.abandon();
                self.skip(reader, fault)
                    .map_err(|fault| source.diagnose(fault.offset, &fault.message))?;
            }
        }
        for (offset, message) in statements
            .remarks()
            .messages()
            .chain(reader.remarks.messages())
        {
            self.warnings
                .push(source.diagnose(offset as usize, &message));
        }
        Ok(())
    }

    /// Notes that the statement with this fault is left out, if it may be.
    fn skip(&mut self, reader: &mut Reader, mut fault: Fault) -> Result<(), Fault> {
        if !fault.unsupported {
            return Err(fault);
        }
        if !self.skip_unsupported {
            fault.message += "; --skip-unsupported leaves such statements out";
            return Err(fault);
        }
        reader.memory.spend(SKIPPED_COST, fault.offset)?;
        self.skipped
            .push(reader.source.diagnose(fault.offset, &fault.message));
        Ok(())
    }

    /// Adds a table named after its predicate, as `edge.csv`, or a folder of them.
    pub fn add_data(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let tables = Table::find(path.as_ref(), &mut self.warnings)?;
        self.undecided_data = None;
        self.tables.extend(tables);
        Ok(self)
    }

    /// Adds a table for a predicate, which is a plain name, a prefixed name or an `<IRI>`.
    pub fn add_table(&mut self, predicate: &str, path: impl AsRef<Path>) -> &mut Self {
        let declared = predicate.split_once(':').and_then(|(prefix, local)| {
            let iri = self
                .scopes
                .iter()
                .find_map(|scope| scope.namespaces.iri_of(prefix))?;
            Some(format!("{iri}{local}"))
        });
        let name = declared.unwrap_or_else(|| spelling::name_of_dlgp(predicate).into_owned());
        self.undecided_data = None;
        self.tables.push(Table::new(name, path.as_ref().to_owned()));
        self
    }

    /// How many rules there are. They are numbered from 1 in input order.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// The statements that were left out as unsupported.
    pub fn skipped(&self) -> &[Diagnostic] {
        &self.skipped
    }

    /// Likely slips in the rule files.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.warnings
            .iter()
            .cloned()
            .chain(super::lint::predicate_case(self))
            .collect()
    }

    /// Every file that is read: rule files and tables.
    pub fn input_files(&self) -> impl Iterator<Item = &Path> {
        self.files
            .iter()
            .chain(self.tables.iter().map(|table| &table.path))
            .map(PathBuf::as_path)
    }
}

fn with_unix_lines(text: &str) -> Cow<'_, str> {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
