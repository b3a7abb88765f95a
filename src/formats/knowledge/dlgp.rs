//! Spells a whole knowledge base, or the rewritings of its queries, as DLGP.

use std::borrow::Cow;

use hashbrown::{HashMap, HashSet};

use super::knowledge_base::KnowledgeBase;
use super::origin::Origin;
use super::query::{Query, QueryKind};
use crate::formats::terms::namespaces::{Namespaces, is_local_name};
use crate::formats::terms::{Fact, spelling};
use crate::logic::{Atom, Cq, Rule, Term};

/// A body that equates two constants. It stands for any other that did.
const NEVER: &str = "0 = 1";
const ALWAYS: &str = "0 = 0";

impl KnowledgeBase {
    /// The rules keep their numbers. `more_facts` are those of the tables.
    pub(crate) fn as_dlgp(&self, more_facts: Vec<Fact>) -> String {
        let mut text = String::new();
        for skipped in &self.skipped {
            let line = skipped.line.unwrap_or_default();
            let note = format!("{}:{line}: {}", skipped.file, skipped.message);
            text += &format!("% Left out: {}\n", note.replace(char::is_control, " "));
        }
        let writer = DlgpWriter::with_prefixes(self);
        text += &writer.declarations();

        let own_fact = |fact: &Atom| self.vocabulary.fact(fact, |_| String::new());
        let facts: Vec<Fact> = self.facts.iter().map(own_fact).chain(more_facts).collect();
        let sections = [
            ("@facts", writer.facts(&facts)),
            ("@rules", writer.rules()),
            ("@constraints", writer.queries(QueryKind::Constraint)),
            ("@queries", writer.queries(QueryKind::Question)),
        ];
        for (title, statements) in sections {
            if !statements.is_empty() {
                let gap = if text.is_empty() { "" } else { "\n" };
                text.extend([gap, title, "\n", &statements]);
            }
        }
        text
    }
}

pub(crate) struct DlgpWriter<'k> {
    kb: &'k KnowledgeBase,
    namespaces: Namespaces,
}

impl<'k> DlgpWriter<'k> {
    pub fn in_full(kb: &'k KnowledgeBase) -> Self {
        let namespaces = Namespaces::default();
        DlgpWriter { kb, namespaces }
    }

    /// What it spells must follow its [`Self::declarations`].
    pub fn with_prefixes(kb: &'k KnowledgeBase) -> Self {
        let mut writer = DlgpWriter::in_full(kb);
        for (prefix, iri) in kb.namespaces.portable_prefixes() {
            writer.namespaces.declare_prefix(prefix, iri);
        }
        writer
    }

    pub fn declarations(&self) -> String {
        let prefixes = self.namespaces.portable_prefixes().into_iter();
        prefixes
            .map(|(prefix, iri)| format!("@prefix {prefix}: {}\n", spelling::bracketed(iri)))
            .collect()
    }

    /// With a space after it.
    pub fn label(label: &str) -> String {
        let label = label.replace('[', "(").replace(']', ")");
        format!("[{}] ", label.replace(char::is_control, " "))
    }

    /// A member of the rewriting of a query. Its answer has the variables of the query's.
    pub fn rewriting(&self, query: &Query, member: &Cq) -> String {
        let mut names = VariableNames::default();
        let mut variables = Vec::with_capacity(member.variables);
        for (term, name) in member.answer.iter().zip(query.answer_names()) {
            if term.as_variable() == Some(variables.len()) {
                variables.push(names.new_one(&name));
            }
        }
        let others = 1..=member.variables - variables.len();
        variables.extend(others.map(|number| names.new_one(&format!("Y{number}"))));
        let answer = self.terms(&Query::head(member.answer.clone()), &variables);
        format!("?({answer}) :- {}.", self.body(&member.atoms, &variables))
    }

    /// A null is a variable of one statement, so that lasts until the null's last fact.
    fn facts(&self, facts: &[Fact]) -> String {
        let mut last_fact = HashMap::new();
        let mut variables = HashMap::new();
        let mut names = VariableNames::default();
        for (number, fact) in facts.iter().enumerate() {
            for null in fact.terms().iter().filter(|term| spelling::is_null(term)) {
                if last_fact.insert(null, number).is_none() {
                    variables.insert(null, names.new_one(&null["_:".len()..]));
                }
            }
        }
        let mut text = String::new();
        let mut end_of_statement = 0;
        for (number, fact) in facts.iter().enumerate() {
            let mut terms = Vec::new();
            for term in fact.terms() {
                end_of_statement = end_of_statement.max(*last_fact.get(term).unwrap_or(&0));
                terms.push(
                    variables
                        .get(term)
                        .map_or_else(|| self.name(term), Cow::from),
                );
            }
            let mark = if number < end_of_statement { ',' } else { '.' };
            text += &format!(
                "{}({}){mark}\n",
                self.name(fact.predicate()),
                terms.join(", ")
            );
        }
        text
    }

    fn rules(&self) -> String {
        let mut text = String::new();
        for (rule, origin) in self.kb.rules.as_slice().iter().zip(&self.kb.origins) {
            let variables = variables(origin);
            let head = match &rule.head[..] {
                [] => "never()".to_owned(),
                atoms => self.conjunction(atoms, &variables),
            };
            text += &self.statement(&head, rule, origin, &variables);
        }
        text
    }

    fn queries(&self, kind: QueryKind) -> String {
        let mut text = String::new();
        for query in self.kb.queries.iter().filter(|query| query.kind == kind) {
            let variables = variables(&query.origin);
            let head = match (kind, query.rule.head.first()) {
                (QueryKind::Constraint, _) => "!".to_owned(),
                (QueryKind::Question, None) => "?".to_owned(),
                (QueryKind::Question, Some(answer)) => {
                    format!("?({})", self.terms(answer, &variables))
                }
            };
            text += &self.statement(&head, &query.rule, &query.origin, &variables);
        }
        text
    }

    fn statement(&self, head: &str, rule: &Rule, origin: &Origin, variables: &[String]) -> String {
        let body = match rule.head[..] {
            [] => NEVER.to_owned(),
            _ => self.body(&rule.body, variables),
        };
        let label = origin.label.as_deref().map(Self::label).unwrap_or_default();
        format!("{label}{head} :- {body}.\n")
    }

    fn body(&self, atoms: &[Atom], variables: &[String]) -> String {
        match atoms {
            [] => ALWAYS.to_owned(),
            _ => self.conjunction(atoms, variables),
        }
    }

    fn conjunction(&self, atoms: &[Atom], variables: &[String]) -> String {
        let atom = |atom: &Atom| {
            let predicate = spelling::dlgp_name(self.kb.vocabulary.name(atom.predicate));
            format!("{}({})", self.name(&predicate), self.terms(atom, variables))
        };
        atoms.iter().map(atom).collect::<Vec<_>>().join(", ")
    }

    fn terms(&self, atom: &Atom, variables: &[String]) -> String {
        let term = |term: &Term| match self.kb.vocabulary.spelled(*term) {
            Some(constant) => self.name(&constant).into_owned(),
            None => variables[term.index()].clone(),
        };
        atom.terms.iter().map(term).collect::<Vec<_>>().join(", ")
    }

    /// A predicate or a constant as DLGP spells it, with a prefix if one fits.
    fn name<'s>(&self, spelled: &'s str) -> Cow<'s, str> {
        let iri = spelled
            .starts_with('<')
            .then(|| spelling::name_of_dlgp(spelled));
        let shortened = iri.and_then(|iri| self.namespaces.shorten(&iri, is_local_name));
        shortened.map_or(spelled.into(), Cow::Owned)
    }
}

/// By the variables' numbers.
fn variables(origin: &Origin) -> Vec<String> {
    let mut names = VariableNames::default();
    origin
        .variables
        .iter()
        .map(|name| names.new_one(name))
        .collect()
}

#[derive(Default)]
struct VariableNames {
    taken: HashSet<String>,
}

impl VariableNames {
    /// As near to `wanted` as DLGP allows.
    fn new_one(&mut self, wanted: &str) -> String {
        let wanted = wanted.replace(|c: char| !c.is_alphanumeric(), "_");
        let mut name = match wanted.chars().next() {
            Some(first) if first.is_uppercase() => wanted,
            Some(first @ 'a'..='z') => format!("{}{}", first.to_ascii_uppercase(), &wanted[1..]),
            _ => format!("V{wanted}"),
        };
        while self.taken.contains(&name) {
            name = format!("{name}_{}", self.taken.len());
        }
        self.taken.insert(name.clone());
        name
    }
}
