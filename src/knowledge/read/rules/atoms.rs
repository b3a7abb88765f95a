//! Gives the terms and predicates of a statement their ids.

use std::borrow::Cow;

use super::reader::{Meaning, RuleReader};
use crate::formats::remark::Remark;
use crate::formats::rules::ast::{At, Literal, Name, Suffix, WrittenTerm};
use crate::formats::rules::{Fault, function_term};
use crate::formats::syntax::Syntax;
use crate::formats::terms::{nemo, spelling, term_limit};
use crate::logic::{Atom, Comparison, Equality, Term, Terms};

/// The bytes that a name takes in the vocabulary beside its text.
const NAME_COST: usize = 64;

/// Where in a statement a term stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TermRole {
    Fact,
    Body,
    Head,
    Answer,
}

#[derive(Default)]
pub(super) struct Conjunction {
    pub atoms: Vec<Atom>,
    pub equalities: Vec<Equality>,
    /// Only a body has any of these, or of the comparisons.
    pub negated: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
}

impl Conjunction {
    pub fn under(mut self, images: &[Term]) -> Conjunction {
        for atom in self.atoms.iter_mut().chain(&mut self.negated) {
            *atom = atom.under(images);
        }
        for Equality { left, right } in &mut self.equalities {
            *left = left.under(images);
            *right = right.under(images);
        }
        for comparison in &mut self.comparisons {
            *comparison = comparison.map(|term| term.under(images));
        }
        self
    }
}

impl<'t> RuleReader<'t> {
    pub fn conjunction(
        &mut self,
        literals: &[Literal<'t>],
        role: TermRole,
    ) -> Result<Conjunction, Fault> {
        let mut conjunction = Conjunction::default();
        conjunction.atoms.reserve_exact(literals.len());
        for literal in literals {
            self.check_place(literal, role)?;
            match literal {
                Literal::Atom { predicate, terms } => {
                    conjunction.atoms.push(self.atom(predicate, terms, role)?);
                }
                Literal::Negated {
                    predicate, terms, ..
                } => conjunction.negated.push(self.atom(predicate, terms, role)?),
                Literal::Equality(left, right) => conjunction.equalities.push(Equality {
                    left: self.term(left, role)?,
                    right: self.term(right, role)?,
                }),
                Literal::Comparison(left, comparator, right) => {
                    conjunction.comparisons.push(Comparison {
                        left: self.term(left, role)?,
                        comparator: *comparator,
                        right: self.term(right, role)?,
                    });
                }
            }
        }
        Ok(conjunction)
    }

    fn check_place(&self, literal: &Literal, role: TermRole) -> Result<(), Fault> {
        let (offset, feature) = match (literal, role) {
            (Literal::Atom { .. }, _) | (_, TermRole::Body) => return Ok(()),
            (Literal::Equality(left, _), TermRole::Fact) => (left.offset, "equality in a fact"),
            (Literal::Equality(..), _) if self.kb.allowed.equalities => return Ok(()),
            (Literal::Equality(left, _), _) => return Err(Fault::equality_rule(left.offset)),
            (Literal::Negated { offset, .. }, _) => (*offset, "negation in a head or a fact"),
            (Literal::Comparison(left, ..), _) => (left.offset, "a comparison in a head or a fact"),
        };
        Err(Fault::outside_framework(offset, feature))
    }

    fn atom(
        &mut self,
        predicate: &At<Name<'t>>,
        terms: &[At<WrittenTerm<'t>>],
        role: TermRole,
    ) -> Result<Atom, Fault> {
        let offset = predicate.offset;
        let name = self.name(offset, &predicate.value, role)?;
        if role != TermRole::Fact && terms.len() == 1 && self.top.as_deref() == Some(&name) {
            let feature = "the `@top` predicate, true of everything,";
            return Err(Fault::outside_framework(offset, feature));
        }
        if name == "not"
            && matches!(terms, [only] if matches!(only.value, WrittenTerm::Function(_)))
        {
            let message = "`not(...)` holds a function term; negation has no brackets of its own";
            return Err(Fault::wrong(offset, message).skippable());
        }
        let terms = self.terms(terms, role)?;
        let known = self.kb.vocabulary.predicates().len();
        let predicate = self.kb.vocabulary.predicate(&name, terms.len());
        if predicate.index() == known {
            self.memory.spend(NAME_COST + name.len(), offset)?;
        }
        let atom_cost = size_of::<Atom>() + size_of_val(&*terms);
        self.memory.spend(atom_cost, offset)?;
        Ok(Atom { predicate, terms })
    }

    pub fn terms(&mut self, terms: &[At<WrittenTerm<'t>>], role: TermRole) -> Result<Terms, Fault> {
        terms.iter().map(|term| self.term(term, role)).collect()
    }

    fn term(&mut self, term: &At<WrittenTerm<'t>>, role: TermRole) -> Result<Term, Fault> {
        let offset = term.offset;
        let spelled: Cow<str> = match &term.value {
            WrittenTerm::Variable(name) => return self.unmarked_variable(offset, name, role),
            WrittenTerm::Existential(name) => return self.existential(offset, name, role),
            WrittenTerm::Wildcard => return self.wildcard(offset, role),
            WrittenTerm::Function(name) => {
                return Err(function_term(self.syntax, offset, *name));
            }
            WrittenTerm::Null(key) => {
                self.note(Remark::Null, offset);
                (*key).into()
            }
            WrittenTerm::Cell(cell) if self.is_only_for_nemo(cell) => {
                return Err(Fault::wrong(offset, "DLGP has no such number"));
            }
            WrittenTerm::Cell(cell) => spelling::key_of_cell(cell),
            WrittenTerm::Name(name) => {
                let iri = self.name(offset, name, role)?;
                spelling::key_of_iri(&iri).into_owned().into()
            }
            WrittenTerm::String(text, Suffix::None) => spelling::key_of_string(text),
            WrittenTerm::String(text, Suffix::Language(tag)) => {
                spelling::key_of_tagged(text, tag).into()
            }
            WrittenTerm::String(text, Suffix::Datatype(name)) => {
                spelling::key_of_typed(text, &self.iri(offset, name)?).into()
            }
        };
        self.constant_or_null(term, &spelled, role)
    }

    /// A variable that is not marked as existential. In DLGP and ChaseBench it may still be.
    fn unmarked_variable(
        &mut self,
        offset: usize,
        name: &'t str,
        role: TermRole,
    ) -> Result<Term, Fault> {
        let is_new = || !self.variables.contains(name);
        let message = match (role, self.syntax) {
            (TermRole::Fact, Syntax::Rls) => {
                "a fact cannot hold a variable; write a null as `_:name`"
            }
            (TermRole::Head, Syntax::Rls) if is_new() => {
                "this variable is not in the body; write an existential one with `!`"
            }
            (TermRole::Answer, _) if is_new() => "this answer variable is not in the body",
            _ => return self.variable(offset, name.into()),
        };
        Err(Fault::wrong(offset, message))
    }

    fn existential(&mut self, offset: usize, name: &str, role: TermRole) -> Result<Term, Fault> {
        if role != TermRole::Head {
            let message = "an existential variable can only be in a head";
            return Err(Fault::wrong(offset, message));
        }
        if self.variables.contains(name) {
            let message = "this name is also a universal variable of the rule";
            return Err(Fault::wrong(offset, message));
        }
        self.variable(offset, format!("!{name}").into())
    }

    /// A new variable, under a name that no file can spell.
    fn wildcard(&mut self, offset: usize, role: TermRole) -> Result<Term, Fault> {
        if role != TermRole::Body {
            return Err(Fault::wrong(offset, "`_` can only be in a body"));
        }
        self.variable(offset, format!("_.{}", self.variables.len()).into())
    }

    fn variable(&mut self, offset: usize, name: Cow<'t, str>) -> Result<Term, Fault> {
        let (number, is_new) = self.variables.insert_full(name);
        if is_new {
            self.memory.spend(NAME_COST, offset)?;
        }
        Ok(Term::variable(number))
    }

    /// `spelled` is the key of the term's spelling.
    fn constant_or_null(
        &mut self,
        term: &At<WrittenTerm>,
        spelled: &str,
        role: TermRole,
    ) -> Result<Term, Fault> {
        if role != TermRole::Fact && spelling::is_null(spelled) {
            let fault = Fault::wrong(term.offset, "a null can only be in a fact");
            // Nemo takes it in a rule too.
            return Err(match self.syntax {
                Syntax::Rls => fault.skippable(),
                Syntax::Dlgp | Syntax::ChaseBench => fault,
            });
        }
        let key = self.meant(term, spelled);
        if role != TermRole::Fact && key != spelled {
            self.respell(term.offset, spelled, &key)?;
        }
        self.intern(term.offset, &key)
    }

    /// Whether a fact that is given for DLGP files has a number such as `0x1F`.
    fn is_only_for_nemo(&self, cell: &str) -> bool {
        self.syntax == Syntax::Rls
            && self.meaning == Meaning::Spelling
            && spelling::xsd_literal(cell).is_none()
    }

    /// The key of a constant, given the key of its spelling.
    fn meant<'k>(&mut self, term: &At<WrittenTerm>, spelled: &'k str) -> Cow<'k, str> {
        if self.meaning == Meaning::Spelling {
            return spelled.into();
        }
        let by_value = match &term.value {
            WrittenTerm::Name(_) => return spelled.into(),
            WrittenTerm::Cell(number) if !matches!(spelled, "true" | "false") => {
                self.key_of_number(term.offset, number).map(Cow::Owned)
            }
            _ => nemo::by_value(spelled),
        };
        let Some(key) = by_value else {
            self.note(Remark::InvalidLiteral, term.offset);
            return spelled.into();
        };
        key
    }

    fn key_of_number(&mut self, offset: usize, number: &str) -> Option<String> {
        let key = nemo::key_of_number(number)?;
        if spelling::xsd_literal(&key).is_some_and(|literal| literal.datatype == "float") {
            self.note(Remark::Float, offset);
        }
        Some(key)
    }

    /// The IRI of a predicate or a constant.
    fn name<'n>(
        &mut self,
        offset: usize,
        name: &'n Name<'t>,
        role: TermRole,
    ) -> Result<Cow<'n, str>, Fault> {
        let iri = self.iri(offset, name)?;
        if self.syntax == Syntax::Rls && role != TermRole::Fact && !matches!(name, Name::Plain(_)) {
            let in_dlgp = self.namespaces.under_base(&iri);
            if in_dlgp != iri {
                let in_dlgp = spelling::key_of_iri(&in_dlgp);
                self.respell(offset, &in_dlgp, &spelling::key_of_iri(&iri))?;
            }
        }
        Ok(iri)
    }

    /// Notes that something in a rule has one key in DLGP and another here.
    fn respell(&mut self, offset: usize, in_dlgp: &str, here: &str) -> Result<(), Fault> {
        let earlier = self.kb.names.respelled.insert(in_dlgp.into(), here.into());
        if earlier.is_none() {
            let cost = NAME_COST + in_dlgp.len() + here.len();
            self.memory.spend(cost, offset)?;
        }
        Ok(())
    }

    fn intern(&mut self, offset: usize, key: &str) -> Result<Term, Fault> {
        if !term_limit::admits(key.as_bytes()) {
            return Err(Fault::wrong(offset, term_limit::TOO_LONG));
        }
        let vocabulary = &mut self.kb.vocabulary;
        let known = vocabulary.symbols().len();
        let term = vocabulary.intern(key);
        if vocabulary.symbols().len() > known {
            self.memory.spend(NAME_COST + key.len(), offset)?;
        }
        Ok(term)
    }
}
