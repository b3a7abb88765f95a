//! Resolves the names in facts, rules, constraints and queries, and adds them to a knowledge base.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexSet;

use super::allowance::Allowance;
use super::ast::{self, At, Clause, Literal, Name, Suffix};
use super::knowledge_base::Origin;
use super::lexer::Fault;
use super::namespaces::Namespaces;
use super::remark::{Remark, Remarks};
use super::source::Source;
use super::{
    KnowledgeBase, MAX_TOKEN, Query, QueryKind, Syntax, Vocabulary, equalities, nemo, spelling,
    term_limit,
};
use crate::logic::{Atom, Predicate, Rule, Term, Terms};

/// The bytes that a name takes in the vocabulary beside its text.
const NAME_COST: usize = 64;
/// The bytes that a rule takes beside its atoms.
const RULE_COST: usize = 384;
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

/// The state of one file.
pub(super) struct Reader<'t> {
    pub source: &'t Source<'t>,
    pub syntax: Syntax,
    pub namespaces: Cow<'t, Namespaces>,
    pub top: Option<String>,
    pub remarks: Remarks,
    /// For all that the file adds to the knowledge base.
    pub memory: Allowance,
    meaning: Meaning,
    file: Arc<str>,
    /// Of the current statement.
    variables: IndexSet<Cow<'t, str>, hashbrown::DefaultHashBuilder>,
    /// Where the facts of the current statement start. They hold its variables until it ends.
    open_facts: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Fact,
    Body,
    Head,
    Answer,
}

struct Conjunction {
    atoms: Vec<Atom>,
    equalities: Vec<(Term, Term)>,
}

impl<'t> Reader<'t> {
    pub fn new(source: &'t Source<'t>, syntax: Syntax) -> Self {
        Reader {
            source,
            syntax,
            namespaces: Cow::default(),
            top: None,
            remarks: Remarks::default(),
            memory: Allowance::default(),
            meaning: if syntax == Syntax::Rls {
                Meaning::Value
            } else {
                Meaning::Spelling
            },
            file: source.name.into(),
            variables: IndexSet::default(),
            open_facts: None,
        }
    }

    /// For a text that relies on what files have declared.
    pub fn within(self, namespaces: &'t Namespaces, meaning: Meaning) -> Self {
        Reader {
            namespaces: Cow::Borrowed(namespaces),
            meaning,
            ..self
        }
    }

    pub fn iri<'n>(&self, offset: usize, name: &'n Name<'t>) -> Result<Cow<'n, str>, Fault> {
        let iri = self.namespaces.resolve(offset, name)?;
        if iri.len() > MAX_TOKEN {
            return Err(Fault::wrong(offset, term_limit::TOO_LONG));
        }
        Ok(iri)
    }

    pub fn note(&mut self, remark: Remark, offset: usize) {
        self.remarks.note(remark, offset as u64);
    }

    fn term(
        &mut self,
        kb: &mut KnowledgeBase,
        term: &At<ast::Term<'t>>,
        part: Part,
    ) -> Result<Term, Fault> {
        let wrong = |message: &str| Err(Fault::wrong(term.offset, message));
        let spelled: Cow<str> = match &term.value {
            ast::Term::Variable(name) => {
                let known = self.variables.contains(*name);
                return match (part, self.syntax) {
                    (Part::Fact, Syntax::Rls) => {
                        wrong("a fact cannot hold a variable; write a null as `_:name`")
                    }
                    (Part::Head, Syntax::Rls) if !known => {
                        wrong("this variable is not in the body; write an existential one with `!`")
                    }
                    (Part::Answer, _) if !known => wrong("this answer variable is not in the body"),
                    _ => self.variable(term.offset, (*name).into()),
                };
            }
            ast::Term::Existential(_) if part != Part::Head => {
                return wrong("an existential variable can only be in a head");
            }
            ast::Term::Existential(name) if self.variables.contains(*name) => {
                return wrong("this name is also a universal variable of the rule");
            }
            ast::Term::Existential(name) => {
                return self.variable(term.offset, format!("!{name}").into());
            }
            ast::Term::Wildcard if part != Part::Body => return wrong("`_` can only be in a body"),
            ast::Term::Wildcard => {
                return self.variable(term.offset, format!("_.{}", self.variables.len()).into());
            }
            ast::Term::Function => return Err(Fault::unsupported(term.offset, "a function term")),
            ast::Term::Null(key) => {
                self.note(Remark::Null, term.offset);
                (*key).into()
            }
            ast::Term::Cell(cell) if self.is_only_for_nemo(cell) => {
                return wrong("DLGP has no such number");
            }
            ast::Term::Cell(cell) => spelling::key_of_cell(cell),
            ast::Term::Name(name) => {
                spelling::key_of_iri(&self.name(kb, term.offset, name, part)?)
                    .into_owned()
                    .into()
            }
            ast::Term::String(text, Suffix::None) => spelling::key_of_string(text),
            ast::Term::String(text, Suffix::Language(tag)) => {
                spelling::key_of_tagged(text, tag).into()
            }
            ast::Term::String(text, Suffix::Datatype(name)) => {
                spelling::key_of_typed(text, &self.iri(term.offset, name)?).into()
            }
        };
        if part != Part::Fact && spelling::is_null(&spelled) {
            return wrong("a null can only be in a fact");
        }
        let key = self.meant(term, &spelled);
        if part != Part::Fact && key != spelled {
            self.respell(kb, term.offset, &spelled, &key)?;
        }
        self.intern(&mut kb.vocabulary, term.offset, &key)
    }

    /// Whether a fact that is given for DLGP files has a number such as `0x1F`.
    fn is_only_for_nemo(&self, cell: &str) -> bool {
        self.syntax == Syntax::Rls
            && self.meaning == Meaning::Spelling
            && spelling::xsd_literal(cell).is_none()
    }

    /// The key of a constant, given the key of its spelling.
    fn meant<'k>(&mut self, term: &At<ast::Term>, spelled: &'k str) -> Cow<'k, str> {
        let key = match (self.meaning, &term.value) {
            (Meaning::Spelling, _) | (_, ast::Term::Name(_)) => return spelled.into(),
            (_, ast::Term::Cell(number)) if !matches!(spelled, "true" | "false") => {
                let key = nemo::key_of_number(number);
                if let Some((_, "float")) = key.as_deref().and_then(spelling::xsd_literal) {
                    self.note(Remark::Float, term.offset);
                }
                key.map(Cow::Owned)
            }
            _ => nemo::by_value(spelled),
        };
        key.unwrap_or_else(|| {
            self.note(Remark::InvalidLiteral, term.offset);
            spelled.into()
        })
    }

    /// The IRI of a predicate or a constant.
    fn name<'n>(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        name: &'n Name<'t>,
        part: Part,
    ) -> Result<Cow<'n, str>, Fault> {
        let iri = self.iri(offset, name)?;
        if self.syntax == Syntax::Rls && part != Part::Fact && !matches!(name, Name::Plain(_)) {
            let in_dlgp = self.namespaces.under_base(&iri);
            if in_dlgp != iri {
                let in_dlgp = spelling::key_of_iri(&in_dlgp);
                self.respell(kb, offset, &in_dlgp, &spelling::key_of_iri(&iri))?;
            }
        }
        Ok(iri)
    }

    /// Notes that something in a rule has one key in DLGP and another here.
    fn respell(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        in_dlgp: &str,
        here: &str,
    ) -> Result<(), Fault> {
        match kb.respelled.insert(in_dlgp.to_owned(), here.to_owned()) {
            Some(_) => Ok(()),
            None => self
                .memory
                .spend(NAME_COST + in_dlgp.len() + here.len(), offset),
        }
    }

    fn intern(
        &mut self,
        vocabulary: &mut Vocabulary,
        offset: usize,
        key: &str,
    ) -> Result<Term, Fault> {
        if !term_limit::admits(key.as_bytes()) {
            return Err(Fault::wrong(offset, term_limit::TOO_LONG));
        }
        let known = vocabulary.symbols().len();
        let term = vocabulary.intern(key);
        if vocabulary.symbols().len() > known {
            self.memory.spend(NAME_COST + key.len(), offset)?;
        }
        Ok(term)
    }

    fn variable(&mut self, offset: usize, name: Cow<'t, str>) -> Result<Term, Fault> {
        let (number, is_new) = self.variables.insert_full(name);
        if is_new {
            self.memory.spend(NAME_COST, offset)?;
        }
        Ok(Term::variable(number))
    }

    fn terms(
        &mut self,
        kb: &mut KnowledgeBase,
        terms: &[At<ast::Term<'t>>],
        part: Part,
    ) -> Result<Terms, Fault> {
        terms.iter().map(|term| self.term(kb, term, part)).collect()
    }

    fn atom(
        &mut self,
        kb: &mut KnowledgeBase,
        predicate: &At<Name<'t>>,
        terms: &[At<ast::Term<'t>>],
        part: Part,
    ) -> Result<Atom, Fault> {
        let offset = predicate.offset;
        let name = self.name(kb, offset, &predicate.value, part)?;
        if part != Part::Fact && terms.len() == 1 && self.top.as_deref() == Some(&name) {
            return Err(Fault::unsupported(
                offset,
                "the `@top` predicate, true of everything,",
            ));
        }
        let terms = self.terms(kb, terms, part)?;
        let known = kb.vocabulary.predicates().len();
        let predicate = kb.vocabulary.predicate(&name, terms.len());
        if predicate.index() == known {
            self.memory.spend(NAME_COST + name.len(), offset)?;
        }
        self.memory
            .spend(size_of::<Atom>() + size_of_val(&*terms), offset)?;
        Ok(Atom { predicate, terms })
    }

    fn conjunction(
        &mut self,
        kb: &mut KnowledgeBase,
        literals: &[Literal<'t>],
        part: Part,
    ) -> Result<Conjunction, Fault> {
        let mut atoms = Vec::with_capacity(literals.len());
        let mut equalities = Vec::new();
        for literal in literals {
            match literal {
                Literal::Atom { predicate, terms } => {
                    atoms.push(self.atom(kb, predicate, terms, part)?);
                }
                Literal::Equality(left, right) if part == Part::Body => {
                    equalities.push((self.term(kb, left, part)?, self.term(kb, right, part)?));
                }
                Literal::Equality(left, _) if part == Part::Fact => {
                    return Err(Fault::unsupported(left.offset, "equality in a fact"));
                }
                Literal::Equality(left, _) => {
                    return Err(Fault::unsupported(left.offset, "equality in a head"));
                }
            }
        }
        Ok(Conjunction { atoms, equalities })
    }

    /// Adds some of the facts of a statement.
    pub fn add_facts(
        &mut self,
        kb: &mut KnowledgeBase,
        facts: &[Literal<'t>],
    ) -> Result<(), Fault> {
        self.open_facts.get_or_insert(kb.facts.len());
        let facts = self.conjunction(kb, facts, Part::Fact)?;
        kb.facts.extend(facts.atoms);
        Ok(())
    }

    /// Turns the variables in the facts of the statement into nulls.
    fn close_facts(&mut self, kb: &mut KnowledgeBase) {
        let start = self.open_facts.take().unwrap_or(kb.facts.len());
        let vocabulary = &mut kb.vocabulary;
        let nulls: Vec<Term> = self
            .variables
            .iter()
            .map(|name| vocabulary.local_null(name))
            .collect();
        for term in kb.facts[start..]
            .iter_mut()
            .flat_map(|fact| &mut fact.terms)
        {
            *term = term.under(&nulls);
        }
    }

    /// Forgets the current statement, and takes back its facts unless it was whole.
    pub fn end_statement(&mut self, kb: &mut KnowledgeBase) {
        if let Some(start) = self.open_facts.take() {
            kb.facts.truncate(start);
        }
        self.variables.clear();
        // Clearing takes as long as the set has room, however little it holds.
        self.variables.shrink_to(USUAL_VARIABLES);
    }

    pub fn add_clause(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        label: Option<&str>,
        clause: Clause<'t>,
    ) -> Result<(), Fault> {
        let body = match &clause {
            Clause::Facts(facts) => {
                self.add_facts(kb, facts)?;
                self.close_facts(kb);
                return Ok(());
            }
            Clause::Rule { body, .. } | Clause::Constraint(body) | Clause::Query { body, .. } => {
                self.conjunction(kb, body, Part::Body)?
            }
        };
        let universal = self.variables.len();
        let answer = |terms: Terms| {
            vec![Atom {
                predicate: Predicate(0),
                terms,
            }]
        };
        let (head, kind) = match &clause {
            Clause::Rule { head, .. } => (self.conjunction(kb, head, Part::Head)?.atoms, None),
            Clause::Query { answer: terms, .. } => (
                answer(self.terms(kb, terms, Part::Answer)?),
                Some(QueryKind::Question),
            ),
            _ => {
                let variables: IndexSet<usize> =
                    body.atoms.iter().flat_map(Atom::variables).collect();
                let terms = variables.into_iter().map(Term::variable).collect();
                (answer(terms), Some(QueryKind::Constraint))
            }
        };
        self.memory.spend(RULE_COST, offset)?;
        let origin = Origin {
            file: self.file.clone(),
            scope: kb.scopes.len(),
            line: self.source.line(offset),
            label: label.filter(|label| !label.is_empty()).map(Box::from),
            variables: Vec::new(),
            aliases: Vec::new(),
        };
        let (rule, origin) = self.rule(offset, origin, body, head, universal)?;
        match kind {
            Some(kind) => {
                let default_name = kb.query_numbers.next(kind);
                let name = origin.label.as_deref().map_or(default_name, str::to_owned);
                kb.queries.push(Query {
                    kind,
                    name,
                    rule,
                    origin,
                });
            }
            None => {
                kb.rules.push(rule);
                kb.origins.push(origin);
            }
        }
        Ok(())
    }

    /// Resolves the body's equalities by substitution, and notes the variables' names in `origin`.
    fn rule(
        &self,
        offset: usize,
        mut origin: Origin,
        body: Conjunction,
        head: Vec<Atom>,
        universal: usize,
    ) -> Result<(Rule, Origin), Fault> {
        let Some(images) = equalities::solve(self.variables.len(), &body.equalities) else {
            return Ok((Rule::default(), origin));
        };
        let substitute = |atoms: Vec<Atom>| atoms.iter().map(|atom| atom.under(&images)).collect();
        let (rule, old) = Rule::new(substitute(body.atoms), substitute(head));
        let name = |variable: usize| self.variables[variable].trim_start_matches('!');
        if let Some(&loose) = old[rule.universal..]
            .iter()
            .find(|&&variable| variable < universal)
        {
            let message = format!("the variable `{}` is in no atom of the body", name(loose));
            return Err(Fault::wrong(offset, message));
        }
        let mut renamed = vec![Term::UNBOUND; images.len()];
        for (new, &old) in old.iter().enumerate() {
            renamed[old] = Term::variable(new);
        }
        origin.variables = old.iter().map(|&variable| name(variable).into()).collect();
        for (variable, &image) in images.iter().enumerate() {
            let replacement = image.under(&renamed);
            if image != Term::variable(variable) && replacement != Term::UNBOUND {
                origin.aliases.push((name(variable).into(), replacement));
            }
        }
        Ok((rule, origin))
    }
}
