//! The state of one text while it is read into a knowledge base.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;

use super::census::Suspects;
use crate::formats::allowance::Allowance;
use crate::formats::remark::{Remark, TextRemarks};
use crate::formats::rules::Fault;
use crate::formats::rules::ast::Name;
use crate::formats::size_limits::MAX_TOKEN;
use crate::formats::source::SourceText;
use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::Namespaces;
use crate::formats::terms::term_limit;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::sources::Included;

/// The room for variables that is kept from one statement to the next.
const USUAL_VARIABLES: usize = 64;

/// What makes two literals the same term.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    /// As in DLGP.
    Spelling,
    /// As in Nemo.
    Value,
}

/// Made for one text. Each statement adds to the knowledge base, and [`Self::end_statement`]
/// follows it whether it was taken or not. At the end, its namespaces are the text's scope.
pub(super) struct RuleReader<'t> {
    pub kb: &'t mut KnowledgeBase,
    pub source: &'t SourceText<'t>,
    /// The source's name, which all its origins share.
    pub file: Arc<str>,
    pub syntax: Syntax,
    pub meaning: Meaning,
    pub namespaces: Cow<'t, Namespaces>,
    /// The predicate that `@top` names.
    pub top: Option<String>,
    pub remarks: TextRemarks,
    /// For all that the text adds to the knowledge base.
    pub memory: Allowance,
    /// Of the current statement, by their numbers.
    pub variables: IndexSet<Cow<'t, str>, hashbrown::DefaultHashBuilder>,
    /// Where the facts of the current statement start. They hold its variables until it ends.
    pub open_facts: Option<usize>,
    /// The rule files to read after this one.
    pub includes: Vec<Include>,
    pub suspects: Suspects<'t>,
}

/// A file that is yet to be included.
pub(super) struct Include {
    /// As messages show it.
    pub path: PathBuf,
    pub identity: Included,
}

impl<'t> RuleReader<'t> {
    pub fn new(kb: &'t mut KnowledgeBase, source: &'t SourceText<'t>, syntax: Syntax) -> Self {
        let meaning = match syntax {
            Syntax::Rls => Meaning::Value,
            Syntax::Dlgp | Syntax::ChaseBench => Meaning::Spelling,
        };
        RuleReader {
            kb,
            source,
            file: source.name.into(),
            syntax,
            meaning,
            namespaces: Cow::default(),
            top: None,
            remarks: TextRemarks::default(),
            memory: Allowance::default(),
            variables: IndexSet::default(),
            open_facts: None,
            includes: Vec::new(),
            suspects: Suspects::default(),
        }
    }

    /// For a text that relies on what files have declared.
    pub fn within(self, namespaces: &'t Namespaces, meaning: Meaning) -> Self {
        RuleReader {
            namespaces: Cow::Borrowed(namespaces),
            meaning,
            ..self
        }
    }

    pub fn note(&mut self, remark: Remark, offset: usize) {
        self.remarks.note(remark, offset as u64);
    }

    /// The IRI that a name stands for under the declarations in force.
    pub fn iri<'n>(&self, offset: usize, name: &'n Name<'t>) -> Result<Cow<'n, str>, Fault> {
        let iri = match name {
            Name::Plain(name) => self.namespaces.under_base(name),
            Name::Iri(iri) => self.namespaces.resolve_bracketed(iri),
            Name::Quoted(iri) => Cow::Borrowed(&**iri),
            Name::Prefixed(name) => {
                let Some(namespace) = self.namespaces.iri_of(name.prefix) else {
                    let message = format!("the prefix `{}:` is not declared", name.prefix);
                    return Err(Fault::wrong(offset, message));
                };
                [namespace, &name.local.replace('\\', "")].concat().into()
            }
        };
        if iri.len() > MAX_TOKEN {
            return Err(Fault::wrong(offset, term_limit::TOO_LONG));
        }
        Ok(iri)
    }

    pub fn variable_name(&self, variable: usize) -> &str {
        self.variables[variable].trim_start_matches('!')
    }

    /// Forgets the current statement, and takes back its facts unless it was whole.
    pub fn end_statement(&mut self) {
        if let Some(start) = self.open_facts.take() {
            self.kb.statements.facts.truncate(start);
        }
        self.variables.clear();
        // Clearing takes as long as the set has room, however little it holds.
        self.variables.shrink_to(USUAL_VARIABLES);
    }
}
