//! The formula that says that a term is in a class, or that it is not.

use std::slice;

use super::clause::{Argument, HornAtom, HornClause};
use super::formula::{Formula, Sign};
use super::language::Language;
use crate::formats::owl::axiom::{ClassExpression, Iri, OwlTerm, Property, Quantifier};
use crate::formats::owl::manchester::Manchester;
use crate::formats::owl::omission::Omission;
use crate::formats::terms::datatypes::{LITERAL, OWL};
use crate::formats::terms::spelling;
use crate::formats::terms::words::{HELPER, NOTHING, THING};

/// Unions in one condition are multiplied out into at most so many rules.
const MAX_CASES: usize = 1024;
/// The filler of `exactly` and of `max 1` is translated twice, so only so many may lie in one another.
const MAX_DOUBLINGS: usize = 6;

/// A class that stands for an expression, where one rule cannot hold it.
pub(crate) struct Helper {
    pub name: Iri,
    pub meaning: ClassExpression,
    pub(super) definition: Vec<HornClause>,
}

/// Made for one axiom.
#[derive(Default)]
pub(super) struct Classes {
    /// Tells the anonymous individuals of one file from those of another.
    mark: u64,
    pub language: Language,
    variables: usize,
    /// How many such cardinalities lie around the current expression.
    doublings: usize,
    pub helpers: Vec<Helper>,
    /// What has turned a condition into a conclusion. If a clause has two, that is the likely cause.
    pub turned: Option<Omission>,
}

impl Classes {
    pub fn new(mark: u64, language: Language) -> Classes {
        Classes {
            mark,
            language,
            ..Classes::default()
        }
    }

    pub fn variable(&mut self) -> Argument {
        self.variables += 1;
        Argument::Variable(self.variables - 1)
    }

    pub fn member(&mut self, class: &ClassExpression, term: &Argument, sign: Sign) -> Formula {
        match (class, sign) {
            _ if class.is(THING) => Formula::truth(sign),
            _ if class.is(NOTHING) => Formula::truth(!sign),
            (ClassExpression::Named(iri), _) => {
                Formula::atom(HornAtom::unary(iri.clone(), term), sign)
            }
            (ClassExpression::And(all), Sign::Affirmed)
            | (ClassExpression::Or(all), Sign::Denied) => self.all_of(all, term, sign),
            (ClassExpression::Or(all), Sign::Affirmed)
            | (ClassExpression::And(all), Sign::Denied) => self.any_of(all, term, sign),
            (ClassExpression::Not(inner), _) => {
                self.note_if_denied(sign, Omission::NegatedCondition);
                self.member(inner, term, !sign)
            }
            (ClassExpression::OneOf(all), _) => self.one_of(all, term, sign),
            (ClassExpression::HasValue(property, value), _) => {
                related(property, term, &Argument::Given(value.clone()), sign)
            }
            (ClassExpression::HasSelf(property), _) => related(property, term, term, sign),
            (ClassExpression::Facets(datatype, _), Sign::Affirmed) => {
                Formula::atom(HornAtom::unary(datatype.clone(), term), sign)
                    .and(Omission::Facet.into())
            }
            (ClassExpression::Facets(..), Sign::Denied) => Omission::Facet.into(),
            (ClassExpression::Restriction(property, quantifier, filler), _) => {
                self.restriction(property, *quantifier, filler, term, sign)
            }
        }
    }

    fn note_if_denied(&mut self, sign: Sign, omission: Omission) {
        if sign == Sign::Denied {
            self.turned.get_or_insert(omission);
        }
    }

    fn all_of(&mut self, classes: &[ClassExpression], term: &Argument, sign: Sign) -> Formula {
        let formulas = classes.iter().map(|class| self.member(class, term, sign));
        formulas.fold(Formula::default(), Formula::and)
    }

    fn any_of(&mut self, classes: &[ClassExpression], term: &Argument, sign: Sign) -> Formula {
        let mut whole = Formula::truth(Sign::Denied);
        for class in classes {
            let mut next = self.member(class, term, sign);
            let cases = [whole.clauses.len(), next.clauses.len()];
            let multiplies = !cases.contains(&1) && cases[0] * cases[1] > MAX_CASES;
            if multiplies && next.clauses.iter().all(|clause| clause.head.is_empty()) {
                let helper = HornAtom::unary(self.helper_name(class, !sign), term);
                let definition = Formula::atom(helper.clone(), Sign::Affirmed);
                let cases = std::mem::replace(
                    &mut next.clauses,
                    Formula::atom(helper, Sign::Denied).clauses,
                );
                self.define(class, !sign, cases, definition);
            }
            whole = whole.or(next);
        }
        whole
    }

    fn restriction(
        &mut self,
        property: &Property,
        quantifier: Quantifier,
        filler: &ClassExpression,
        term: &Argument,
        sign: Sign,
    ) -> Formula {
        // A property's values are all literals, or none is.
        let thing = ClassExpression::thing();
        let filler = if filler.is(LITERAL) { &thing } else { filler };
        match (quantifier, sign) {
            (Quantifier::Min(0), _) => Formula::truth(sign),
            (Quantifier::Some | Quantifier::Min(1), Sign::Affirmed) => {
                self.some(property, filler, term, sign)
            }
            (Quantifier::Some | Quantifier::Min(1), Sign::Denied)
            | (Quantifier::Only, Sign::Affirmed) => {
                let value = self.variable();
                related(property, term, &value, Sign::Denied).or(self.member(filler, &value, sign))
            }
            (Quantifier::Only, Sign::Denied) => {
                self.note_if_denied(sign, Omission::UniversalCondition);
                self.some(property, filler, term, sign)
            }
            (Quantifier::Min(_), Sign::Affirmed) => self
                .some(property, filler, term, sign)
                .and(Omission::Cardinality.into()),
            (Quantifier::Min(2), Sign::Denied) if self.language == Language::Equality => {
                self.at_most_one(property, filler, term)
            }
            (Quantifier::Min(_), Sign::Denied) => Omission::Cardinality.into(),
            (Quantifier::Max(count), _) => {
                self.note_if_denied(sign, Omission::Cardinality);
                let more = Quantifier::Min(count.saturating_add(1));
                self.restriction(property, more, filler, term, !sign)
            }
            (Quantifier::Exactly(_), _) if self.doublings >= MAX_DOUBLINGS => {
                Omission::TooLarge.into()
            }
            (Quantifier::Exactly(count), _) => {
                self.doublings += 1;
                let least = self.restriction(property, Quantifier::Min(count), filler, term, sign);
                let most = self.restriction(property, Quantifier::Max(count), filler, term, sign);
                self.doublings -= 1;
                match sign {
                    Sign::Affirmed => least.and(most),
                    Sign::Denied => least.or(most),
                }
            }
        }
    }

    /// That any two values of `term` which are in the filler are one.
    pub fn at_most_one(
        &mut self,
        property: &Property,
        filler: &ClassExpression,
        term: &Argument,
    ) -> Formula {
        if self.doublings > MAX_DOUBLINGS {
            return Omission::TooLarge.into();
        }
        self.turned.get_or_insert(Omission::Cardinality);
        self.doublings += 1;
        let values = [self.variable(), self.variable()];
        let mut formula = Formula::truth(Sign::Denied);
        for value in &values {
            let is_no_value = related(property, term, value, Sign::Denied);
            formula = formula
                .or(is_no_value)
                .or(self.member(filler, value, Sign::Denied));
        }
        self.doublings -= 1;
        formula.or(Formula::equal(&values[0], &values[1]))
    }

    /// That two named members of the class are one if they share a value of each property.
    pub fn key(&mut self, class: &ClassExpression, properties: &[Property]) -> Formula {
        let members = [self.variable(), self.variable()];
        // With one atom for the class, the chase sees that the rule is a key.
        let (name, definition) = match class {
            ClassExpression::Named(_) => (class.clone(), Formula::default()),
            _ => {
                let name = self.helper_name(class, Sign::Affirmed);
                self.define(class, Sign::Affirmed, Vec::new(), Formula::default());
                let is_member =
                    Formula::atom(HornAtom::unary(name.clone(), &members[0]), Sign::Affirmed);
                let definition = self.member(class, &members[0], Sign::Denied).or(is_member);
                (ClassExpression::Named(name), definition)
            }
        };
        let values = Vec::from_iter(properties.iter().map(|_| self.variable()));
        let mut key = Formula::truth(Sign::Denied);
        for member in &members {
            key = key.or(self.member(&name, member, Sign::Denied));
            for (property, value) in properties.iter().zip(&values) {
                key = key.or(related(property, member, value, Sign::Denied));
            }
        }
        key = key.or(Formula::equal(&members[0], &members[1]));
        for clause in &mut key.clauses {
            clause.is_for_names_only = true;
        }
        definition.and(key)
    }

    fn one_of(&mut self, all: &[OwlTerm], term: &Argument, sign: Sign) -> Formula {
        let members = Vec::from_iter(all.iter().cloned().map(Argument::Given));
        match (sign, &members[..]) {
            (Sign::Denied, _) => members.iter().fold(Formula::default(), |others, member| {
                others.and(Formula::unequal(term, member))
            }),
            (Sign::Affirmed, []) => Formula::truth(Sign::Denied),
            (Sign::Affirmed, _) if members.contains(term) => Formula::default(),
            (Sign::Affirmed, [only]) if self.language == Language::Equality => {
                Formula::equal(term, only)
            }
            (Sign::Affirmed, _) => Omission::Enumeration.into(),
        }
    }

    /// That `term` has a value which is in the filler, or which is not: one head.
    fn some(
        &mut self,
        property: &Property,
        filler: &ClassExpression,
        term: &Argument,
        sign: Sign,
    ) -> Formula {
        if let Some(value) = only_member(filler).filter(|_| sign == Sign::Affirmed) {
            let value = Argument::Given(value.clone());
            return related(property, term, &value, sign).and(self.member(filler, &value, sign));
        }
        let mut whole = HornClause::default();
        whole.existentials.push(self.variables);
        let value = self.variable();
        let about_value =
            related(property, term, &value, Sign::Affirmed).and(self.member(filler, &value, sign));
        let mut conditional = Vec::new();
        for clause in about_value.clauses {
            if !clause.is_unconditional() {
                conditional.push(clause);
            } else if clause.head.is_empty() {
                return Formula::truth(Sign::Denied);
            } else {
                whole.head.extend(clause.head);
                whole.existentials.extend(clause.existentials);
            }
        }
        // Other rules must be able to tell that this value is the one meant.
        if !conditional.is_empty() {
            let helper = HornAtom::unary(self.helper_name(filler, sign), &value);
            whole.head.push(helper.clone());
            self.define(
                filler,
                sign,
                conditional,
                Formula::atom(helper, Sign::Denied),
            );
        }
        Formula {
            clauses: Vec::from_iter((!whole.head.is_empty()).then_some(whole)),
            omitted: about_value.omitted,
        }
    }

    /// Saved witnesses hold these names, so they depend on nothing but what the expression means.
    fn helper_name(&self, class: &ClassExpression, sign: Sign) -> Iri {
        let text = Manchester(&spelling::bracketed).class(&signed(class, sign));
        let seed = if text.contains("_:") { self.mark } else { 0 };
        let digest = xxhash_rust::xxh3::xxh3_128_with_seed(text.as_bytes(), seed);
        format!("{HELPER}class:{digest:032x}").into()
    }

    /// The helper for a class or its complement. `link` says that it holds, or that it does not.
    fn define(
        &mut self,
        class: &ClassExpression,
        sign: Sign,
        mut definition: Vec<HornClause>,
        link: Formula,
    ) {
        for clause in &mut definition {
            let mut linked = link.clauses[0].clone();
            linked.absorb(clause);
            *clause = linked;
        }
        self.helpers.push(Helper {
            name: self.helper_name(class, sign),
            meaning: signed(class, sign),
            definition,
        });
    }
}

/// That a property relates two terms, or that it does not.
pub(super) fn related(property: &Property, from: &Argument, to: &Argument, sign: Sign) -> Formula {
    let (subject, object) = if property.is_inverse {
        (to, from)
    } else {
        (from, to)
    };
    match (property.iri.strip_prefix(OWL), sign) {
        (Some("topDataProperty"), Sign::Denied) => {
            Formula::atom(HornAtom::unary(LITERAL, object), sign)
        }
        (Some("topObjectProperty" | "topDataProperty"), _) => Formula::truth(sign),
        (Some("bottomObjectProperty" | "bottomDataProperty"), _) => Formula::truth(!sign),
        _ => Formula::atom(
            HornAtom::binary(property.iri.clone(), subject, object),
            sign,
        ),
    }
}

/// The one term that a class can hold, if it names it.
fn only_member(class: &ClassExpression) -> Option<&OwlTerm> {
    let parts = match class {
        ClassExpression::And(parts) => parts,
        whole => slice::from_ref(whole),
    };
    parts.iter().find_map(|part| match part {
        ClassExpression::OneOf(all) if all.len() == 1 => all.first(),
        _ => None,
    })
}

fn signed(class: &ClassExpression, sign: Sign) -> ClassExpression {
    match sign {
        Sign::Affirmed => class.clone(),
        Sign::Denied => ClassExpression::Not(class.clone().into()),
    }
}
