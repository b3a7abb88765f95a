//! Reads a text statement by statement, and skips or refuses those that have a fault.

use super::reader::{Include, RuleReader};
use crate::error::Diagnostic;
use crate::formats::decode;
use crate::formats::rules::ast::Statement;
use crate::formats::rules::{Fault, Parser, StatementShape};
use crate::formats::source::SourceText;
use crate::formats::syntax::Syntax;
use crate::knowledge::extensions::MAY_SKIP;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Scope;

/// The bytes that the note about a skipped statement takes.
const SKIPPED_COST: usize = 512;

impl<'t> RuleReader<'t> {
    pub fn read_statements(&mut self) -> Result<(), Diagnostic> {
        let source = self.source;
        if let Some(offset) = memchr::memchr(0, source.text.as_bytes()) {
            return Err(source.diagnose(offset, decode::BINARY));
        }
        let mut parser = Parser::new(source.text, self.syntax);
        parser.take_conditions(self.kb.allowed.conditions);
        // Where the statement starts, if some of its pieces have been read.
        let mut open = None;
        while let Some(next) = parser.next() {
            let start = open.take().unwrap_or(next.offset);
            let goes_on = matches!(next.value, Ok(Statement::LeadingFacts(_)));
            let added = next.value.and_then(|parsed| self.add(next.offset, parsed));
            if let Err(fault) = added {
                self.end_statement();
                parser.abandon_statement();
                self.skip(fault, &source.text[start..parser.offset()])
                    .map_err(|fault| source.diagnose(fault.offset, &fault.message))?;
            } else if goes_on {
                open = Some(start);
            }
        }
        for (offset, message) in parser.remarks().messages().chain(self.remarks.messages()) {
            let warning = source.diagnose(offset as usize, &message);
            self.kb.remarks.warnings.push(warning);
        }
        self.hand_over_suspects();
        Ok(())
    }

    fn add(&mut self, offset: usize, statement: Statement<'t>) -> Result<(), Fault> {
        match statement {
            // The statement goes on.
            Statement::LeadingFacts(facts) => return self.add_facts(&facts),
            Statement::Clause { label, clause } => self.add_clause(offset, label, clause)?,
            Statement::Base(iri) => self.declare_base(&iri.value),
            Statement::Prefix { name, iri } => self.declare_prefix(offset, name, iri)?,
            Statement::Top(name) => self.declare_top(&name)?,
            Statement::Import(resource) => self.add_import(offset, &resource)?,
            Statement::Export(resource) => self.add_export(&resource)?,
            Statement::Include(file, how) => self.add_include(&file, how)?,
            Statement::Ignored => {}
        }
        self.end_statement();
        Ok(())
    }

    /// Notes that the statement with this fault is left out, if it may be.
    fn skip(&mut self, mut fault: Fault, statement: &'t str) -> Result<(), Fault> {
        if !fault.is_skippable {
            return Err(fault);
        }
        if !self.kb.skip_unsupported {
            if let Some(advice) = fault.advice {
                fault.message += &format!("; {advice}");
            }
            fault.message += MAY_SKIP;
            return Err(fault);
        }
        self.memory.spend(SKIPPED_COST, fault.offset)?;
        let note = self.source.diagnose(fault.offset, &fault.message);
        let mut skipped = std::mem::take(&mut self.kb.remarks.skipped);
        let shape = StatementShape::new(statement, self.syntax, |name| {
            let iri = self.iri(fault.offset, name).ok()?;
            skipped.add_name(&iri);
            Some(iri.into_owned())
        });
        skipped.push(note, shape.digest);
        self.kb.remarks.skipped = skipped;
        Ok(())
    }
}

/// Reads one text, under a base that it inherits. Returns the files that it includes.
pub(super) fn read_text(
    kb: &mut KnowledgeBase,
    syntax: Syntax,
    name: &str,
    text: &str,
    base: Option<&str>,
) -> Result<Vec<Include>, Diagnostic> {
    let text = decode::with_unix_lines(text);
    let source = SourceText::new(name, &text);
    let mut reader = RuleReader::new(kb, &source, syntax);
    if let Some(base) = base {
        reader.namespaces.to_mut().declare_base(base, syntax);
    }
    reader.declare_ahead();
    let outcome = reader.read_statements();
    let includes = reader.includes;
    // The statements before an error need their scope too.
    let namespaces = reader.namespaces.into_owned();
    kb.names.scopes.push(Scope { syntax, namespaces });
    outcome.map(|()| includes)
}
