//! Finds constants that were probably meant as variables, as in `path(x,z) :- path(x,y), path(y,z)`.

use super::census::{Census, Suspect, has_foreign_mark};
use super::reader::RuleReader;
use crate::formats::rules::ast::{At, Clause, Literal, Name, WrittenTerm};
use crate::formats::syntax::Syntax;
use crate::formats::terms::{scan, spelling};
use crate::knowledge::remarks::FalseConstants;
use crate::wording::first_names;

/// One statement of a file gets the warning. These many are kept, as facts may yet clear some.
const MAX_KEPT: usize = 64;
const MAX_NAMED: usize = 4;

impl<'t> RuleReader<'t> {
    pub fn census(&self, clause: &Clause<'t>) -> Census<'t> {
        let (literals, more, answer): (&[_], &[_], &[_]) = match clause {
            Clause::Facts(_) => return Census::default(),
            Clause::Rule { head, body } => (head, body, &[]),
            Clause::Constraint(body) => (body, &[], &[]),
            Clause::Query { answer, body } => (body, &[], answer),
        };
        let mut census = Census {
            is_rule: matches!(clause, Clause::Rule { .. }),
            ..Census::default()
        };
        let terms = literals.iter().chain(more).flat_map(Literal::terms);
        for term in terms.chain(answer) {
            match term.value {
                WrittenTerm::Variable(name) | WrittenTerm::Existential(name) => {
                    *census.variables.entry(name).or_default() += 1;
                }
                _ => {
                    if let Some(name) = self.bare_name(term) {
                        *census.bare.entry(name).or_default() += 1;
                    }
                }
            }
        }
        census
    }

    fn bare_name(&self, term: &At<WrittenTerm<'t>>) -> Option<&'t str> {
        match &term.value {
            WrittenTerm::Name(Name::Plain(name)) => Some(name),
            WrittenTerm::Cell(cell) if self.syntax == Syntax::ChaseBench => {
                let written = self.source.text[term.offset..].get(..cell.len())?;
                let is_word = written.starts_with(char::is_alphabetic)
                    && written.chars().all(|c| scan::is_name_char(c) || c == '\'');
                (is_word || has_foreign_mark(written)).then_some(written)
            }
            _ => None,
        }
    }

    /// For a statement that has been taken.
    pub fn note_suspects(&mut self, offset: usize, census: &Census<'t>) {
        self.suspects.has_variables |= census.is_rule && !census.variables.is_empty();
        if census.bare.is_empty() {
            return;
        }
        let key = |name: &&str| match self.syntax {
            Syntax::ChaseBench => (*name).to_owned(),
            _ => spelling::key_of_iri(&self.namespaces.under_base(name)).into_owned(),
        };
        // One fact shows the custom of its file.
        let facts_lack_capitals = self.kb.statements.facts.last().is_some_and(|fact| {
            let mut keys = fact.terms.iter().map(|&term| self.kb.vocabulary.key(term));
            keys.all(|key| key.starts_with(char::is_lowercase))
        });
        let mut names = census.telling();
        let mut list = &mut self.suspects.anywhere;
        if names.is_empty() && census.is_rule && census.variables.is_empty() {
            names = census.doubtful(facts_lack_capitals);
            list = &mut self.suspects.if_no_variables;
        }
        if !names.is_empty() && list.len() < MAX_KEPT {
            list.push(Suspect {
                offset,
                keys: names.iter().map(key).collect(),
                names,
            });
        }
    }

    /// At the end of the text.
    pub fn hand_over_suspects(&mut self) {
        let suspects = std::mem::take(&mut self.suspects);
        let mut all = suspects.anywhere;
        if !suspects.has_variables {
            all.extend(suspects.if_no_variables);
        }
        all.sort_by_key(|suspect| suspect.offset);
        for suspect in all {
            let message = message(self.syntax, &suspect.names);
            self.kb.remarks.false_constants.push(FalseConstants {
                keys: suspect.keys,
                warning: self.source.diagnose(suspect.offset, &message),
            });
        }
    }
}

fn message(syntax: Syntax, names: &[&str]) -> String {
    let listed = first_names(names.iter().map(|name| format!("`{name}`")), MAX_NAMED);
    let are = match names {
        [_] => "is read as a constant",
        _ => "are read as constants",
    };
    let advice = match syntax {
        Syntax::Dlgp => "in DLGP a variable starts with a capital, as X, and <x> is a constant",
        Syntax::Rls => "in an .rls file a variable is written ?x, and <x> is a constant",
        Syntax::ChaseBench => "in ChaseBench a variable is written ?x, and \"x\" is a constant",
    };
    format!("{listed} {are} here; {advice}")
}
