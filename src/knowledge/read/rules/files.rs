//! The ways to add rules to a knowledge base: a scenario, a file, bytes or a text.

use std::io::Read;
use std::path::Path;

use super::reader::{Include, RuleReader};
use crate::error::{Diagnostic, Error};
use crate::formats::decode;
use crate::formats::decode::with_unix_lines;
use crate::formats::rules::detect;
use crate::formats::rules::scenario::{Scenario, ScenarioData};
use crate::formats::snapshot::Unchanged;
use crate::formats::source::SourceText;
use crate::formats::syntax::Syntax;
use crate::formats::tables::is_named_as_ontology;
use crate::knowledge::{KnowledgeBase, Scope};

impl KnowledgeBase {
    /// Adds a rule file in any [`Syntax`], a ChaseBench scenario folder, or an ontology with its
    /// imports. After an error, the statements before it may have been added.
    pub fn read_file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            return self.read_scenario(Scenario { folder: path });
        }
        if self.has_read_ontology(path) || self.has_included(path) {
            return Ok(self);
        }
        let file = Unchanged::open(path).map_err(|error| decode::cannot_read(path, &error))?;
        self.sources.files.push(path.to_owned());
        self.read(&path.display().to_string(), file)
    }

    /// Adds the bytes of such a file. `name` is shown in messages, its extension may tell the
    /// syntax, and imports are relative to it.
    pub fn read(&mut self, name: &str, bytes: impl Read + 'static) -> Result<&mut Self, Error> {
        let text = decode::read_text(name, bytes, &mut self.remarks.warnings)?;
        self.read_str(name, &text)
    }

    /// Like [`Self::read`], for text.
    pub fn read_str(&mut self, name: &str, text: &str) -> Result<&mut Self, Error> {
        let text = with_unix_lines(text);
        if text.trim().is_empty() && is_named_as_ontology(Path::new(name)) {
            self.remarks
                .warnings
                .push(Diagnostic::in_file(name, "this file is empty"));
        }
        let Some(document) = detect::ontology(name, &text) else {
            return self.read_as(detect::syntax(name, &text), name, &text);
        };
        self.read_ontology(document, name, &text)?;
        self.define_built_ins()?;
        self.check_as_a_whole()?;
        Ok(self)
    }

    /// Like [`Self::read_str`], in a given syntax.
    pub fn read_as(&mut self, syntax: Syntax, name: &str, text: &str) -> Result<&mut Self, Error> {
        let includes = self.read_text(syntax, name, text, None)?;
        self.read_includes(name, includes)?;
        self.define_built_ins()?;
        self.check_as_a_whole()?;
        Ok(self)
    }

    /// Reads one text, under a base that it inherits. Returns the files that it includes.
    pub(super) fn read_text(
        &mut self,
        syntax: Syntax,
        name: &str,
        text: &str,
        base: Option<&str>,
    ) -> Result<Vec<Include>, Diagnostic> {
        let text = with_unix_lines(text);
        let source = SourceText::new(name, &text);
        let mut reader = RuleReader::new(self, &source, syntax);
        if let Some(base) = base {
            reader.namespaces.to_mut().declare_base(base, syntax);
        }
        reader.declare_ahead();
        let outcome = reader.read_statements();
        let includes = reader.includes;
        // The statements before an error need their scope too.
        let namespaces = reader.namespaces.into_owned();
        self.names.scopes.push(Scope { syntax, namespaces });
        outcome.map(|()| includes)
    }

    fn read_scenario(&mut self, scenario: Scenario) -> Result<&mut Self, Error> {
        for file in scenario.rule_files()? {
            self.read_file(file)?;
        }
        self.remarks.unread_queries = scenario.unread_queries()?;
        match scenario.data()? {
            ScenarioData::Folder(folder) => return self.add_data(folder),
            ScenarioData::Undecided(question) => self.sources.undecided_data = Some(question),
            ScenarioData::None => {}
        }
        Ok(self)
    }
}
