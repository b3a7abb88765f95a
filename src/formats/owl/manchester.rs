//! Shows axioms as Protégé does, in the Manchester syntax.

use super::axiom::{Axiom, ClassExpression, OwlTerm, Property, Quantifier, SwrlAtom};
use crate::formats::terms::labels::local_name;
use crate::formats::terms::spelling;
use crate::formats::terms::words::{NOTHING, THING};

/// Holds the way to name an IRI.
pub(crate) struct Manchester<'n>(pub &'n dyn Fn(&str) -> String);

impl Manchester<'_> {
    pub fn axiom(&self, axiom: &Axiom) -> String {
        let class = |class: &ClassExpression| self.class(class);
        let property = |property: &Property| self.property(property);
        let term = |term: &OwlTerm| self.term(term);
        let atom = |atom: &SwrlAtom| self.swrl_atom(atom);
        match axiom {
            Axiom::SubClassOf(sub, sup) => format!("{} SubClassOf {}", class(sub), class(sup)),
            Axiom::EquivalentClasses(all) => among(all, class, "EquivalentTo"),
            Axiom::DisjointClasses(all) => among(all, class, "DisjointWith"),
            Axiom::DisjointUnion(whole, parts) => {
                let parts = join(parts, class, ", ");
                format!("{} DisjointUnionOf {parts}", class(whole))
            }
            Axiom::SubPropertyOf(chain, sup) => {
                let chain = join(chain, property, " o ");
                format!("{chain} SubPropertyOf {}", property(sup))
            }
            Axiom::EquivalentProperties(all) => among(all, property, "EquivalentTo"),
            Axiom::DisjointProperties(all) => among(all, property, "DisjointWith"),
            Axiom::InverseProperties(p, q) => format!("{} InverseOf {}", property(p), property(q)),
            Axiom::Domain(p, domain) => format!("{} Domain {}", property(p), class(domain)),
            Axiom::Range(p, range) => format!("{} Range {}", property(p), class(range)),
            Axiom::Characteristic(which, p) => format!("{which:?}: {}", property(p)),
            Axiom::HasKey(of, key) => format!("{} HasKey {}", class(of), join(key, property, ", ")),
            Axiom::SameIndividual(all) => among(all, term, "SameAs"),
            Axiom::DifferentIndividuals(all) => among(all, term, "DifferentFrom"),
            Axiom::ClassAssertion(of, member) => format!("{} Type {}", term(member), class(of)),
            Axiom::PropertyAssertion(p, s, o) => format!("{} {} {}", term(s), property(p), term(o)),
            Axiom::NegativePropertyAssertion(p, s, o) => {
                format!("not ({} {} {})", term(s), property(p), term(o))
            }
            Axiom::Swrl { body, head, .. } => {
                format!("{} -> {}", join(body, atom, ", "), join(head, atom, ", "))
            }
            Axiom::Unreadable(why) => why.clone(),
        }
    }

    pub fn class(&self, class: &ClassExpression) -> String {
        let operand = |class: &ClassExpression| self.operand(class);
        match class {
            ClassExpression::Named(iri) => self.0(iri),
            ClassExpression::And(none) if none.is_empty() => self.0(THING),
            ClassExpression::Or(none) if none.is_empty() => self.0(NOTHING),
            ClassExpression::And(all) => join(all, operand, " and "),
            ClassExpression::Or(all) => join(all, operand, " or "),
            ClassExpression::Not(inner) => format!("not {}", operand(inner)),
            ClassExpression::OneOf(all) => {
                format!("{{{}}}", join(all, |term| self.term(term), ", "))
            }
            ClassExpression::Restriction(p, quantifier, filler) => {
                let quantifier = match quantifier {
                    Quantifier::Some => "some".to_owned(),
                    Quantifier::Only => "only".to_owned(),
                    Quantifier::Min(count) => format!("min {count}"),
                    Quantifier::Max(count) => format!("max {count}"),
                    Quantifier::Exactly(count) => format!("exactly {count}"),
                };
                format!("{} {quantifier} {}", self.property(p), operand(filler))
            }
            ClassExpression::HasValue(p, value) => {
                format!("{} value {}", self.property(p), self.term(value))
            }
            ClassExpression::HasSelf(p) => format!("{} Self", self.property(p)),
            ClassExpression::Facets(datatype, facets) => {
                let facets = join(facets, |(facet, value)| self.facet(facet, value), ", ");
                format!("{}[{facets}]", self.0(datatype))
            }
        }
    }

    fn operand(&self, class: &ClassExpression) -> String {
        match class {
            ClassExpression::Named(_) | ClassExpression::OneOf(_) | ClassExpression::Facets(..) => {
                self.class(class)
            }
            _ => format!("({})", self.class(class)),
        }
    }

    fn facet(&self, facet: &str, value: &OwlTerm) -> String {
        let sign = match local_name(facet) {
            "minInclusive" => ">=",
            "minExclusive" => ">",
            "maxInclusive" => "<=",
            "maxExclusive" => "<",
            other => other,
        };
        format!("{sign} {}", self.term(value))
    }

    fn property(&self, property: &Property) -> String {
        let name = self.0(&property.iri);
        if property.is_inverse {
            format!("inverse ({name})")
        } else {
            name
        }
    }

    fn term(&self, term: &OwlTerm) -> String {
        let key = match term {
            OwlTerm::Constant(key) => key,
            OwlTerm::Anonymous(key) => return key.to_string(),
            OwlTerm::Variable(iri) => return format!("?{}", local_name(iri)),
        };
        if let Some(iri) = spelling::iri(key) {
            self.0(&iri)
        } else if let Some((text, datatype)) = spelling::split_datatype(key) {
            format!("{text}^^{}", self.0(&spelling::name_of_dlgp(datatype)))
        } else {
            spelling::dlgp(key).into_owned()
        }
    }

    fn swrl_atom(&self, atom: &SwrlAtom) -> String {
        let (predicate, terms) = match atom {
            SwrlAtom::Class(class, term) => (self.operand(class), vec![term]),
            SwrlAtom::Property(property, s, o) => (self.property(property), vec![s, o]),
            SwrlAtom::SameAs(s, o) => ("SameAs".to_owned(), vec![s, o]),
            SwrlAtom::DifferentFrom(s, o) => ("DifferentFrom".to_owned(), vec![s, o]),
            SwrlAtom::BuiltIn(iri, terms) => (self.0(iri), terms.iter().collect()),
        };
        let terms = join(&terms, |term| self.term(term), ", ");
        format!("{predicate}({terms})")
    }
}

fn join<T>(items: &[T], show: impl Fn(&T) -> String, separator: &str) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

/// `a Word b, c`
fn among<T>(items: &[T], show: impl Fn(&T) -> String, word: &str) -> String {
    match items {
        [] => word.to_owned(),
        [first, others @ ..] => format!("{} {word} {}", show(first), join(others, &show, ", ")),
    }
}
