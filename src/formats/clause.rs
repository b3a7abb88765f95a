//! Resolves the names in facts, rules, constraints and queries, and adds them to a knowledge base.

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::ast::{self, At, Clause, Literal, Name, Suffix};
use super::knowledge_base::Origin;
use super::lexer::Fault;
use super::parser::Source;
use super::{
    KnowledgeBase, MAX_ARITY, MAX_BODY, MAX_HEAD, Query, QueryKind, Syntax, Vocabulary, spelling,
};
use crate::logic::{Atom, Predicate, Rule, Term, Terms, Unifier};

/// The state of one file.
pub(super) struct Reader<'t> {
    pub source: &'t Source<'t>,
    pub syntax: Syntax,
    pub base: Option<String>,
    pub prefixes: HashMap<String, String>,
    pub top: Option<String>,
    file: Arc<str>,
    /// Of the current statement.
    variables: IndexSet<Cow<'t, str>, hashbrown::DefaultHashBuilder>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Fact,
    Body,
    Head,
    Answer,
}

impl<'t> Reader<'t> {
    pub fn new(source: &'t Source<'t>, syntax: Syntax) -> Self {
        let (prefixes, variables) = Default::default();
        Reader {
            source,
            syntax,
            base: None,
            prefixes,
            top: None,
            file: source.name.into(),
            variables,
        }
    }

    pub fn iri<'n>(&self, offset: usize, name: &'n Name<'t>) -> Result<Cow<'n, str>, Fault> {
        Ok(match (name, &self.base) {
            (Name::Iri(iri), Some(base)) if !is_absolute(iri) => format!("{base}{iri}").into(),
            (Name::Iri(iri) | Name::Quoted(iri), _) => Cow::Borrowed(iri),
            (Name::Prefixed(prefix, local), _) => {
                let undeclared =
                    || Fault::wrong(offset, format!("the prefix `{prefix}:` is not declared"));
                let namespace = self.prefixes.get(*prefix).ok_or_else(undeclared)?;
                [namespace, &*local.replace('\\', "")].concat().into()
            }
        })
    }

    fn term(
        &mut self,
        vocabulary: &mut Vocabulary,
        term: &At<ast::Term<'t>>,
        part: Part,
    ) -> Result<Term, Fault> {
        let wrong = |message: &str| Err(Fault::wrong(term.offset, message));
        let key: Cow<str> = match &term.value {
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
                    _ => Ok(self.variable((*name).into())),
                };
            }
            ast::Term::Existential(_) if part != Part::Head => {
                return wrong("an existential variable can only be in a head");
            }
            ast::Term::Existential(name) if self.variables.contains(*name) => {
                return wrong("this name is also a universal variable of the rule");
            }
            ast::Term::Existential(name) => return Ok(self.variable(format!("!{name}").into())),
            ast::Term::Wildcard if part != Part::Body => return wrong("`_` can only be in a body"),
            ast::Term::Wildcard => {
                return Ok(self.variable(format!("_.{}", self.variables.len()).into()));
            }
            ast::Term::Function => return Err(Fault::unsupported(term.offset, "a function term")),
            ast::Term::Null(key) => (*key).into(),
            ast::Term::Cell(cell) => spelling::key_of_cell(cell),
            ast::Term::Name(name) => {
                spelling::key_of_iri(&self.iri(term.offset, name)?).into_owned().into()
            }
            ast::Term::String(text, Suffix::None) => spelling::key_of_string(text),
            ast::Term::String(text, Suffix::Language(tag)) => {
                spelling::key_of_tagged(text, tag).into()
            }
            ast::Term::String(text, Suffix::Datatype(name)) => {
                spelling::key_of_typed(text, &self.iri(term.offset, name)?).into()
            }
        };
        if part != Part::Fact && spelling::is_null(&key) {
            return wrong("a null can only be in a fact");
        }
        Ok(vocabulary.intern(&key))
    }

    fn variable(&mut self, name: Cow<'t, str>) -> Term {
        Term::variable(self.variables.insert_full(name).0)
    }

    fn terms(
        &mut self,
        vocabulary: &mut Vocabulary,
        terms: &[At<ast::Term<'t>>],
        part: Part,
    ) -> Result<Terms, Fault> {
        if let Some(extra) = terms.get(MAX_ARITY) {
            return Err(Fault::wrong(
                extra.offset,
                format!("an atom may have at most {MAX_ARITY} terms"),
            ));
        }
        terms.iter().map(|term| self.term(vocabulary, term, part)).collect()
    }

    /// The atoms of a conjunction. Its equalities go to `equalities`.
    fn atoms(
        &mut self,
        vocabulary: &mut Vocabulary,
        literals: &[Literal<'t>],
        part: Part,
        equalities: &mut Vec<(Term, Term)>,
    ) -> Result<Vec<Atom>, Fault> {
        let mut atoms = Vec::with_capacity(literals.len());
        for literal in literals {
            match literal {
                Literal::Equality(left, right) if part == Part::Body => {
                    equalities.push((
                        self.term(vocabulary, left, part)?,
                        self.term(vocabulary, right, part)?,
                    ));
                }
                Literal::Equality(left, _) => {
                    let feature = if part == Part::Fact {
                        "equality in a fact"
                    } else {
                        "equality in a head"
                    };
                    return Err(Fault::unsupported(left.offset, feature));
                }
                Literal::Atom { predicate, terms } => {
                    let name = self.iri(predicate.offset, &predicate.value)?;
                    if part != Part::Fact && terms.len() == 1 && self.top.as_deref() == Some(&name)
                    {
                        return Err(Fault::unsupported(
                            predicate.offset,
                            "the `@top` predicate, true of everything,",
                        ));
                    }
                    match (part, atoms.len()) {
                        (Part::Body, MAX_BODY) => {
                            return Err(Fault::wrong(
                                predicate.offset,
                                format!("a body may have at most {MAX_BODY} atoms"),
                            ));
                        }
                        (Part::Head, MAX_HEAD) => {
                            return Err(Fault::wrong(
                                predicate.offset,
                                format!("a head may have at most {MAX_HEAD} atoms"),
                            ));
                        }
                        _ => {}
                    }
                    let terms = self.terms(vocabulary, terms, part)?;
                    atoms.push(Atom { predicate: vocabulary.predicate(&name, terms.len()), terms });
                }
            }
        }
        Ok(atoms)
    }

    pub fn add_clause(
        &mut self,
        kb: &mut KnowledgeBase,
        offset: usize,
        label: Option<&str>,
        clause: Clause<'t>,
    ) -> Result<(), Fault> {
        self.variables.clear();
        let (vocabulary, mut equalities) = (&mut kb.vocabulary, Vec::new());
        let body = match &clause {
            Clause::Facts(facts) => {
                let facts = self.atoms(vocabulary, facts, Part::Fact, &mut equalities)?;
                let nulls: Vec<Term> =
                    self.variables.iter().map(|name| fresh_null(vocabulary, name)).collect();
                kb.facts.extend(facts.iter().map(|fact| fact.under(&nulls)));
                return Ok(());
            }
            Clause::Rule { body, .. } | Clause::Constraint(body) | Clause::Query { body, .. } => {
                self.atoms(vocabulary, body, Part::Body, &mut equalities)?
            }
        };
        let universal = self.variables.len();
        let answer = |terms: Terms| vec![Atom { predicate: Predicate(0), terms }];
        let (head, kind) = match &clause {
            Clause::Rule { head, .. } => {
                (self.atoms(vocabulary, head, Part::Head, &mut equalities)?, None)
            }
            Clause::Query { answer: terms, .. } => {
                (answer(self.terms(vocabulary, terms, Part::Answer)?), Some(QueryKind::Question))
            }
            _ => {
                let variables: IndexSet<usize> = body.iter().flat_map(Atom::variables).collect();
                (
                    answer(variables.into_iter().map(Term::variable).collect()),
                    Some(QueryKind::Constraint),
                )
            }
        };
        let label = label.filter(|label| !label.is_empty());
        let (rule, origin) = self.rule(offset, label, body, head, &equalities, universal)?;
        let Some(kind) = kind else {
            kb.rules.push(rule);
            kb.origins.push(origin);
            return Ok(());
        };
        let name = label.map(str::to_owned).unwrap_or_else(|| {
            let number = 1 + kb.queries.iter().filter(|query| query.kind == kind).count();
            format!("{}{number}", if kind == QueryKind::Question { 'q' } else { 'c' })
        });
        kb.queries.push(Query { kind, name, rule, origin });
        Ok(())
    }

    /// Resolves the body's equalities by substitution.
    fn rule(
        &self,
        offset: usize,
        label: Option<&str>,
        mut body: Vec<Atom>,
        mut head: Vec<Atom>,
        equalities: &[(Term, Term)],
        universal: usize,
    ) -> Result<(Rule, Origin), Fault> {
        let mut unifier = Unifier::default();
        let variables: Vec<Term> = self.variables.iter().map(|_| unifier.fresh()).collect();
        if !equalities.iter().all(|&(left, right)| unifier.unify(left, right)) {
            (body, head) = (Vec::new(), Vec::new());
        }
        let images: Vec<Term> =
            variables.iter().map(|&variable| unifier.resolve(variable)).collect();
        let substitute = |atoms: Vec<Atom>| atoms.iter().map(|atom| atom.under(&images)).collect();
        let (rule, old) = Rule::new(substitute(body), substitute(head));
        let name = |variable: usize| self.variables[variable].trim_start_matches('!');
        if let Some(&loose) = old[rule.universal..].iter().find(|&&variable| variable < universal) {
            return Err(Fault::wrong(
                offset,
                format!("the variable `{}` is in no atom of the body", name(loose)),
            ));
        }
        let renumber = |image: Term| match image.as_variable() {
            Some(variable) => old.iter().position(|&v| v == variable).map(Term::variable),
            None => Some(image),
        };
        let replaced = (0..images.len()).filter(|&v| images[v] != variables[v]);
        let origin = Origin {
            file: self.file.clone(),
            line: self.source.line(offset),
            label: label.map(Box::from),
            variables: old.iter().map(|&variable| name(variable).into()).collect(),
            aliases: replaced
                .filter_map(|v| Some((name(v).into(), renumber(images[v])?)))
                .collect(),
        };
        Ok((rule, origin))
    }
}

/// A variable of a fact is local to its statement, so a name that is taken gets a number.
fn fresh_null(vocabulary: &mut Vocabulary, name: &str) -> Term {
    let mut key = format!("_:{name}");
    let mut number = vocabulary.symbols().len();
    while vocabulary.contains(&key) {
        key = format!("_:{name}.{number}");
        number += 1;
    }
    vocabulary.intern(&key)
}

fn is_absolute(iri: &str) -> bool {
    let in_scheme = |c: char| c.is_ascii_alphanumeric() || ".+-".contains(c);
    iri.split_once(':')
        .is_some_and(|(scheme, _)| !scheme.is_empty() && scheme.chars().all(in_scheme))
}
