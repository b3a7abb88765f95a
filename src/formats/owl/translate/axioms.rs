//! The formula of each kind of axiom, and the clauses that are kept of it.

use hashbrown::{HashMap, HashSet};

use super::built_ins::comparison_fails;
use super::classes::{Classes, Helper, related};
use super::clause::{Argument, HornAtom, HornClause};
use super::formula::Formula;
use super::formula::Sign::{self, Affirmed, Denied};
use super::language::Language;
use crate::formats::owl::axiom::{
    Axiom, Characteristic, ClassExpression, Iri, OwlTerm, Property, Quantifier, SwrlAtom,
};
use crate::formats::owl::omission::Omission;
use crate::formats::size_limits::{MAX_BODY, MAX_HEAD};
use crate::formats::terms::datatypes::LITERAL;
use crate::formats::terms::words::NOTHING;

#[derive(Default)]
pub(crate) struct Translation {
    /// One without a body is facts, and its variables are nulls.
    pub clauses: Vec<HornClause>,
    /// The helper classes that they use, with what each stands for.
    pub helpers: Vec<(Iri, ClassExpression)>,
    pub omitted: Option<Omission>,
    /// Whether it has more to say if two names may be one, though nothing is omitted.
    pub counts_on_unique_names: bool,
    /// Likewise, if two spellings of a value are one literal.
    pub counts_on_spellings: bool,
    target: Target,
}

/// What to translate into.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Target {
    pub language: Language,
    /// No clause may have an existential variable.
    pub is_datalog: bool,
}

/// For one of [`Axiom::pairs`], in the file with this mark.
pub(crate) fn translate(axiom: &Axiom, mark: u64, target: Target) -> Translation {
    let mut classes = Classes::new(mark, target.language);
    let formula = classes.axiom(axiom);
    let mut translation = Translation {
        omitted: formula.omitted,
        counts_on_unique_names: matches!(axiom, Axiom::DifferentIndividuals(_)),
        target,
        ..Translation::default()
    };
    translation.keep(formula.clauses, axiom);
    translation.define(classes.helpers, axiom);
    translation
}

impl Translation {
    fn keep(&mut self, clauses: Vec<HornClause>, axiom: &Axiom) {
        for clause in clauses {
            if clause.size() - clause.head.len() >= MAX_BODY || clause.head.len() > MAX_HEAD {
                self.omitted.get_or_insert(Omission::TooLarge);
            } else if let Some(clause) = clause.settled() {
                self.keep_settled(clause, axiom);
            }
        }
    }

    fn keep_settled(&mut self, clause: HornClause, axiom: &Axiom) {
        let is_of_two_names = |atom: &&HornAtom| {
            atom.is_equality()
                && atom
                    .arguments
                    .iter()
                    .all(|it| matches!(it, Argument::Given(_)))
        };
        let asked = Vec::from_iter(clause.body.iter().filter(is_of_two_names));
        if clause.has_twin_literals && self.target.language == Language::Plain {
            self.counts_on_spellings = true;
        } else if !asked.is_empty() && self.target.language != Language::Equality {
            self.counts_on_unique_names = true;
        } else if self.target.is_datalog && clause.invents() {
            self.omitted.get_or_insert(Omission::Invention);
        } else if !clause.is_safe() {
            self.omitted.get_or_insert(Omission::SwrlBuiltIn);
        } else if clause.size() == 0 {
            self.clauses.extend(contradiction(axiom));
        } else {
            // A merge of the two names turns this fact into the atom that the body asks for.
            for name in asked.iter().map(|atom| &atom.arguments[0]) {
                self.clauses.extend(Formula::equal(name, name).clauses);
            }
            self.clauses.push(clause);
        }
    }

    /// Adds the definitions of the helpers that are used. One is made after those that it uses.
    fn define(&mut self, helpers: Vec<Helper>, axiom: &Axiom) {
        let mut used = HashSet::new();
        let mut looked_at = 0;
        for helper in helpers.into_iter().rev() {
            for clause in &self.clauses[looked_at..] {
                let atoms = clause.body.iter().chain(&clause.head);
                used.extend(atoms.map(|atom| atom.predicate.clone()));
            }
            looked_at = self.clauses.len();
            if used.contains(&helper.name) {
                self.keep(helper.definition, axiom);
                self.helpers.push((helper.name, helper.meaning));
            }
        }
    }
}

/// A constraint needs a body. So something is said to be an `owl:Nothing`, and that is forbidden.
fn contradiction(axiom: &Axiom) -> [HornClause; 2] {
    let culprit = match axiom {
        Axiom::ClassAssertion(_, member) | Axiom::PropertyAssertion(_, member, _) => given(member),
        _ => Argument::Variable(0),
    };
    let nothing = vec![HornAtom::unary(NOTHING, &culprit)];
    [
        HornClause::rule(Vec::new(), nothing.clone()),
        HornClause::rule(nothing, Vec::new()),
    ]
}

fn given(term: &OwlTerm) -> Argument {
    Argument::Given(term.clone())
}

impl Classes {
    fn axiom(&mut self, axiom: &Axiom) -> Formula {
        let (x, y) = (self.variable(), self.variable());
        let has_equality = self.language == Language::Equality;
        let thing = ClassExpression::thing;
        match axiom {
            Axiom::SubClassOf(sub, sup) => self.inclusion(sub, sup),
            Axiom::EquivalentClasses(pair) => self
                .inclusion(&pair[0], &pair[1])
                .and(self.inclusion(&pair[1], &pair[0])),
            Axiom::DisjointClasses(pair) => self.inclusion(
                &ClassExpression::And(pair.clone()),
                &ClassExpression::Named(NOTHING.into()),
            ),
            Axiom::DisjointUnion(..) => unreachable!("it has been split into pairs"),
            Axiom::SubPropertyOf(chain, sup) => self.chain(chain, sup),
            Axiom::EquivalentProperties(pair) => self.equivalence(&pair[0], &pair[1]),
            Axiom::InverseProperties(p, q) => self.equivalence(p, &q.inverse()),
            Axiom::DisjointProperties(pair) => {
                related(&pair[0], &x, &y, Denied).or(related(&pair[1], &x, &y, Denied))
            }
            Axiom::Domain(p, domain) => {
                let has_value = p.restricted(Quantifier::Some, thing());
                self.inclusion(&has_value, domain)
            }
            Axiom::Range(_, range) if range.is(LITERAL) => Formula::default(),
            Axiom::Range(p, range) => {
                related(p, &x, &y, Denied).or(self.member(range, &y, Affirmed))
            }
            Axiom::Characteristic(which, p) => match which {
                Characteristic::Functional if has_equality => self.at_most_one(p, &thing(), &x),
                Characteristic::InverseFunctional if has_equality => {
                    self.at_most_one(&p.inverse(), &thing(), &x)
                }
                Characteristic::Functional => Omission::Functional.into(),
                Characteristic::InverseFunctional => Omission::InverseFunctional.into(),
                Characteristic::Reflexive => related(p, &x, &x, Affirmed),
                Characteristic::Irreflexive => related(p, &x, &x, Denied),
                Characteristic::Symmetric => {
                    related(p, &x, &y, Denied).or(related(p, &y, &x, Affirmed))
                }
                Characteristic::Asymmetric => {
                    related(p, &x, &y, Denied).or(related(p, &y, &x, Denied))
                }
                Characteristic::Transitive => self.chain(&[p.clone(), p.clone()], p),
            },
            Axiom::HasKey(class, properties) if has_equality => self.key(class, properties),
            Axiom::HasKey(..) => Omission::Key.into(),
            Axiom::SameIndividual(all) if all.len() < 2 => Formula::default(),
            Axiom::SameIndividual(all) if has_equality => {
                let equations = all[1..]
                    .iter()
                    .map(|it| Formula::equal(&given(&all[0]), &given(it)));
                equations.fold(Formula::default(), Formula::and)
            }
            Axiom::SameIndividual(_) => Omission::SameAs.into(),
            // A chase that merges names looks at the list afterwards, so it needs no clause.
            Axiom::DifferentIndividuals(all) if all.windows(2).any(|pair| pair[0] == pair[1]) => {
                Formula::truth(Denied)
            }
            Axiom::DifferentIndividuals(_) => Formula::default(),
            Axiom::ClassAssertion(class, member) => self.member(class, &given(member), Affirmed),
            Axiom::PropertyAssertion(p, s, o) => related(p, &given(s), &given(o), Affirmed),
            Axiom::NegativePropertyAssertion(p, s, o) => related(p, &given(s), &given(o), Denied),
            Axiom::Swrl { body, head, .. } => self.swrl(body, head),
            Axiom::Unreadable(_) => Omission::Unreadable.into(),
        }
    }

    fn inclusion(&mut self, sub: &ClassExpression, sup: &ClassExpression) -> Formula {
        let x = self.variable();
        self.turned = None;
        let mut formula = self
            .member(sub, &x, Denied)
            .or(self.member(sup, &x, Affirmed));
        if formula.omitted == Some(Omission::Union) {
            formula.omitted = self.turned.or(formula.omitted);
        }
        formula
    }

    fn chain(&mut self, chain: &[Property], sup: &Property) -> Formula {
        let start = self.variable();
        let mut end = start.clone();
        let mut formula = Formula::truth(Denied);
        for property in chain {
            let next = self.variable();
            formula = formula.or(related(property, &end, &next, Denied));
            end = next;
        }
        formula.or(related(sup, &start, &end, Affirmed))
    }

    fn equivalence(&mut self, p: &Property, q: &Property) -> Formula {
        let (x, y) = (self.variable(), self.variable());
        let implies = |p: &Property, q: &Property| {
            related(p, &x, &y, Denied).or(related(q, &x, &y, Affirmed))
        };
        implies(p, q).and(implies(q, p))
    }

    /// An empty head is false.
    fn swrl(&mut self, body: &[SwrlAtom], head: &[SwrlAtom]) -> Formula {
        let mut variables = HashMap::new();
        let mut condition = Formula::truth(Denied);
        for atom in body {
            condition = condition.or(self.swrl_atom(atom, Denied, &mut variables));
        }
        if head.is_empty() {
            return condition;
        }
        let conclusions = head
            .iter()
            .map(|atom| self.swrl_atom(atom, Affirmed, &mut variables));
        condition.or(conclusions.fold(Formula::default(), Formula::and))
    }

    fn swrl_atom(
        &mut self,
        atom: &SwrlAtom,
        sign: Sign,
        variables: &mut HashMap<Iri, Argument>,
    ) -> Formula {
        let language = self.language;
        let mut argument = |term: &OwlTerm| match term {
            OwlTerm::Variable(name) => variables
                .entry(name.clone())
                .or_insert_with(|| self.variable())
                .clone(),
            other => given(other),
        };
        match (atom, sign) {
            (SwrlAtom::Class(class, member), _) => {
                let member = argument(member);
                self.member(class, &member, sign)
            }
            (SwrlAtom::Property(p, s, o), _) => related(p, &argument(s), &argument(o), sign),
            (SwrlAtom::SameAs(s, o), Denied) | (SwrlAtom::DifferentFrom(s, o), Affirmed) => {
                Formula::unequal(&argument(s), &argument(o))
            }
            (SwrlAtom::SameAs(s, o), Affirmed) if language == Language::Equality => {
                Formula::equal(&argument(s), &argument(o))
            }
            (SwrlAtom::SameAs(..), Affirmed) => Omission::SameAs.into(),
            (SwrlAtom::DifferentFrom(..), Denied) => Omission::SwrlDifferentFrom.into(),
            (SwrlAtom::BuiltIn(iri, terms), Denied) if language >= Language::Comparisons => {
                let arguments = Vec::from_iter(terms.iter().map(argument));
                comparison_fails(iri, &arguments).unwrap_or(Omission::SwrlBuiltIn.into())
            }
            (SwrlAtom::BuiltIn(..), _) => Omission::SwrlBuiltIn.into(),
        }
    }
}
