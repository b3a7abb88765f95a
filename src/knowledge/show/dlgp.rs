//! Spells a whole knowledge base, or the rewritings of its queries, as DLGP.

use std::borrow::Cow;
use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::atom_text::AtomText;
use crate::error::Diagnostic;
use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::{Namespaces, is_local_name};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Scope;
use crate::knowledge::origin::Origin;
use crate::knowledge::query::{Query, QueryKind};
use crate::logic::{Atom, Comparison, Condition, Cq, Predicate, Rule, Term};
use crate::wording::join;

/// A body that equates two constants. It stands for any other that did.
const NEVER: &str = "0 = 1";
const ALWAYS: &str = "0 = 0";

/// A whole knowledge base as one file. The rules keep their numbers. It takes the facts of the
/// tables one by one, and holds nothing of them but their text and their nulls.
pub(crate) struct DlgpFile<'k> {
    writer: DlgpWriter<'k>,
    text: String,
    has_facts: bool,
    nulls: HashMap<String, Null>,
    names: VariableNames,
}

/// A null is a variable of one statement, so that must last from its first fact to its last.
struct Null {
    variable: String,
    /// In the text, from the line of the first to the start of that of the last.
    statement: Range<usize>,
}

impl<'k> DlgpFile<'k> {
    pub fn begin(kb: &'k KnowledgeBase) -> Self {
        let mut text = String::new();
        for skipped in kb.skipped() {
            let line = skipped.line.unwrap_or_default();
            let note = format!("{}:{line}: {}", skipped.file, skipped.message);
            text += &format!("% Left out: {}\n", note.replace(char::is_control, " "));
        }
        let writer = DlgpWriter::with_prefixes(kb);
        text += &writer.declarations();
        let mut file = DlgpFile {
            writer,
            text,
            has_facts: false,
            nulls: HashMap::new(),
            names: VariableNames::default(),
        };
        for fact in &kb.statements.facts {
            file.add(&kb.vocabulary.fact(fact, |_| String::new()));
        }
        file
    }

    pub fn add(&mut self, fact: &Fact) {
        if !std::mem::replace(&mut self.has_facts, true) {
            self.begin_section("@facts");
        }
        let line = self.text.len();
        self.text += &self.writer.name(fact.predicate());
        self.text.push('(');
        for (place, term) in fact.terms().iter().enumerate() {
            if place > 0 {
                self.text += ", ";
            }
            if spelling::is_null(term) {
                let null = self.nulls.entry_ref(term.as_str()).or_insert_with(|| Null {
                    variable: self.names.new_one(&term["_:".len()..]),
                    statement: line..line,
                });
                null.statement.end = line;
                self.text += &null.variable;
            } else {
                self.text += &self.writer.name(term);
            }
        }
        self.text += ").\n";
    }

    pub fn finish(mut self) -> Result<String, Diagnostic> {
        self.join_statements();
        for (title, statements) in [
            ("@rules", self.writer.rules()),
            ("@constraints", self.writer.queries(QueryKind::Constraint)?),
            ("@queries", self.writer.queries(QueryKind::Question)?),
        ] {
            if !statements.is_empty() {
                self.begin_section(title);
                self.text += &statements;
            }
        }
        Ok(self.text)
    }

    fn begin_section(&mut self, title: &str) {
        let gap = if self.text.is_empty() { "" } else { "\n" };
        self.text.extend([gap, title, "\n"]);
    }

    /// Puts a comma for the dot of each fact that some null outlasts.
    fn join_statements(&mut self) {
        let mut statements = Vec::from_iter(self.nulls.drain().map(|(_, null)| null.statement));
        statements.sort_unstable_by_key(|statement| statement.start);
        let mut line = 0;
        for statement in statements {
            line = line.max(statement.start);
            while line < statement.end
                && let Some(length) = self.text[line..].find('\n')
            {
                let dot = line + length - 1;
                self.text.replace_range(dot..=dot, ",");
                line += length + 1;
            }
        }
    }
}

pub(crate) struct DlgpWriter<'k> {
    kb: &'k KnowledgeBase,
    scope: Scope,
    conditions: Option<&'k HashMap<Predicate, Condition>>,
}

impl<'k> DlgpWriter<'k> {
    pub fn in_full(kb: &'k KnowledgeBase) -> Self {
        let scope = Scope {
            syntax: Syntax::Dlgp,
            namespaces: Namespaces::default(),
        };
        DlgpWriter {
            kb,
            scope,
            conditions: None,
        }
    }

    /// An atom of one of these predicates is then spelled as the test that it stands for.
    pub fn testing(mut self, conditions: &'k HashMap<Predicate, Condition>) -> Self {
        self.conditions = Some(conditions);
        self
    }

    /// What it spells must follow its [`Self::declarations`].
    pub fn with_prefixes(kb: &'k KnowledgeBase) -> Self {
        let mut writer = DlgpWriter::in_full(kb);
        for (prefix, iri) in kb.names.namespaces.portable_prefixes() {
            writer.scope.namespaces.declare_prefix(prefix, iri);
        }
        writer
    }

    pub fn declarations(&self) -> String {
        let prefixes = self.scope.namespaces.portable_prefixes().into_iter();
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
        let answer = self.text().terms(&member.answer, &variables);
        format!("?({answer}) :- {}.", self.body(&member.atoms, &variables))
    }

    /// The rule whose head has the answer of its body.
    pub fn clause(&self, predicate: Predicate, body: &Cq) -> String {
        let variables = Vec::from_iter((1..=body.variables).map(|number| format!("X{number}")));
        let terms = body.answer.clone();
        let head = self.text().atom(&Atom { predicate, terms }, &variables);
        format!("{head} :- {}.", self.body(&body.atoms, &variables))
    }

    fn rules(&self) -> String {
        let mut text = String::new();
        for (rule, origin) in self.kb.statements.rules_with_origins() {
            let variables = variables(origin);
            let head = match &rule.head[..] {
                [] => "never()".to_owned(),
                atoms => self.conjunction(atoms, &variables),
            };
            text += &self.statement(&head, rule, origin, &variables);
        }
        text
    }

    fn queries(&self, kind: QueryKind) -> Result<String, Diagnostic> {
        let mut text = String::new();
        let queries = self.kb.statements.all_queries()?;
        for query in queries.filter(|query| query.kind == kind) {
            let variables = variables(&query.origin);
            let head = match (kind, query.rule.head.first()) {
                (QueryKind::Constraint, _) => "!".to_owned(),
                (QueryKind::Question, None) => "?".to_owned(),
                (QueryKind::Question, Some(answer)) => {
                    format!("?({})", self.text().terms(&answer.terms, &variables))
                }
            };
            text += &self.statement(&head, &query.rule, &query.origin, &variables);
        }
        Ok(text)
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
        if atoms.is_empty() {
            return ALWAYS.to_owned();
        }
        let mut variables = variables.to_vec();
        let (mut positive, mut tests) = (Vec::new(), Vec::new());
        for atom in atoms {
            match self.conditions.and_then(|all| all.get(&atom.predicate)) {
                Some(condition) => tests.push(self.test(condition, &atom.terms, &mut variables)),
                None => positive.push(self.text().atom(atom, &variables)),
            }
        }
        [positive, tests].concat().join(", ")
    }

    /// The first variables of the condition stand for the `arguments`. Its others are local to a
    /// negation, and are added to the `variables` under new names.
    fn test(
        &self,
        condition: &Condition,
        arguments: &[Term],
        variables: &mut Vec<String>,
    ) -> String {
        let mut names = VariableNames {
            taken: variables.iter().cloned().collect(),
        };
        let mut locals = HashMap::new();
        let condition = condition.map(|term| match term.as_variable() {
            None => term,
            Some(place) if place < arguments.len() => arguments[place],
            Some(local) => *locals.entry(local).or_insert_with(|| {
                variables.push(names.new_one("Any"));
                Term::variable(variables.len() - 1)
            }),
        });
        let text = self.text();
        let compare = |comparison: &Comparison| text.comparison(comparison, variables);
        match &condition {
            Condition::Comparison(comparison) => compare(comparison),
            Condition::Negation(negation) => {
                let negated = format!("not {}", text.atom(&negation.atom, variables));
                let inner = negation.comparisons.iter().map(compare);
                join([negated].into_iter().chain(inner), ", ")
            }
        }
    }

    fn conjunction(&self, atoms: &[Atom], variables: &[String]) -> String {
        let text = self.text();
        join(atoms.iter().map(|atom| text.atom(atom, variables)), ", ")
    }

    fn text(&self) -> AtomText<'_> {
        AtomText {
            vocabulary: &self.kb.vocabulary,
            scope: &self.scope,
        }
    }

    /// A predicate or a constant as DLGP spells it, with a prefix if one fits.
    fn name<'s>(&self, spelled: &'s str) -> Cow<'s, str> {
        let iri = spelled
            .starts_with('<')
            .then(|| spelling::name_of_dlgp(spelled));
        let shortened = iri.and_then(|iri| self.scope.namespaces.shorten(&iri, is_local_name));
        shortened.map_or(spelled.into(), Cow::Owned)
    }
}

/// By the variables' numbers.
fn variables(origin: &Origin) -> Vec<String> {
    let mut names = VariableNames::default();
    let wanted = origin.variables.iter();
    wanted.map(|name| names.new_one(name)).collect()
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
