//! The directives that give names their meaning: `@base`, `@prefix` and `@top`.

use std::borrow::Cow;

use super::reader::RuleReader;
use crate::formats::rules::ast::{At, Name, Statement};
use crate::formats::rules::{Fault, Parser, PrefixedName};
use crate::formats::syntax::Syntax;

/// The bytes that a directive takes beside its text.
pub(super) const DIRECTIVE_COST: usize = 256;

impl<'t> RuleReader<'t> {
    /// In Nemo, the base and the prefixes also hold for the statements above them.
    pub fn declare_ahead(&mut self) {
        if self.syntax != Syntax::Rls {
            return;
        }
        let text = self.source.text;
        let last_of = |word: &str| memchr::memmem::rfind(text.as_bytes(), word.as_bytes());
        let Some(last) = last_of("@base").max(last_of("@prefix")) else {
            return;
        };
        let namespaces = self.namespaces.to_mut();
        let mut has_base = false;
        for statement in Parser::new(text, self.syntax) {
            match statement.value {
                Ok(Statement::Base(iri)) if !has_base => {
                    namespaces.declare_base(&iri.value, self.syntax);
                    has_base = true;
                }
                Ok(Statement::Prefix { name, iri })
                    if namespaces.iri_of(name.value.prefix).is_none() =>
                {
                    namespaces.declare_prefix(name.value.prefix, &iri);
                }
                // It is reported when its statement is read in earnest.
                Err(fault) if !fault.is_skippable => break,
                _ => {}
            }
            if statement.offset >= last {
                break;
            }
        }
    }

    pub fn declare_base(&mut self, iri: &str) {
        self.kb.names.namespaces.declare_base(iri, self.syntax);
        self.namespaces.to_mut().declare_base(iri, self.syntax);
    }

    pub fn declare_prefix(
        &mut self,
        offset: usize,
        name: At<PrefixedName>,
        iri: Cow<'t, str>,
    ) -> Result<(), Fault> {
        let PrefixedName { prefix, local } = name.value;
        if !local.is_empty() {
            return Err(Fault::wrong(name.offset, "a prefix ends with its colon"));
        }
        let iri = self.iri(offset, &Name::Iri(iri))?.into_owned();
        // The file and the knowledge base each keep it both ways.
        self.memory.spend(DIRECTIVE_COST + 4 * iri.len(), offset)?;
        self.kb.names.namespaces.declare_prefix(prefix, &iri);
        self.namespaces.to_mut().declare_prefix(prefix, &iri);
        Ok(())
    }

    pub fn declare_top(&mut self, name: &At<Name<'t>>) -> Result<(), Fault> {
        let iri = self.iri(name.offset, &name.value)?;
        self.top = Some(iri.into_owned());
        Ok(())
    }
}
