//! Property paths, as linear Datalog.
//!
//! A path of length zero relates every term to itself, which no rule can say. So the inner parts of
//! a path stand only for their walks of one step or more, and the empty walk is added once, for the
//! whole path, at an end whose values are known.

use spargebra::algebra::PropertyPathExpression as Path;
use spargebra::term::NamedNode;

use super::body::PatternBody;
use super::program::{Construct, QueryProgram, atom};
use super::remark::QueryRemark;
use super::tokens::Zone;
use crate::formats::terms::datatypes::RDF;
use crate::logic::{Atom, Predicate, Term};

#[derive(Clone, Copy)]
struct Link {
    predicate: Predicate,
    is_reversed: bool,
}

/// The walks of a path that are not empty: these links, one after another.
#[derive(Clone)]
struct Links(Vec<Link>);

impl Links {
    fn of(predicate: Predicate) -> Links {
        Links(vec![Link {
            predicate,
            is_reversed: false,
        }])
    }

    fn reversed(mut self) -> Links {
        self.0.reverse();
        for link in &mut self.0 {
            link.is_reversed = !link.is_reversed;
        }
        self
    }

    fn then(mut self, other: Links) -> Links {
        self.0.extend(other.0);
        self
    }
}

pub(super) fn is_type(iri: &NamedNode) -> bool {
    iri.as_str().strip_prefix(RDF) == Some("type")
}

pub(super) fn may_be_empty(path: &Path) -> bool {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => false,
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Reverse(inner) | Path::OneOrMore(inner) => may_be_empty(inner),
        Path::Sequence(first, second) => may_be_empty(second) && may_be_empty(first),
        Path::Alternative(one, other) => may_be_empty(other) || may_be_empty(one),
    }
}

/// Atoms of `around` that hold for every value that this end of a path can take, if there are any.
pub(super) fn range_of(end: Term, around: &[Atom]) -> Option<Vec<Atom>> {
    if end.is_constant() {
        return Some(Vec::new());
    }
    let having = around.iter().filter(|atom| atom.terms.contains(&end));
    let fewest_variables = having.min_by_key(|atom| atom.variables().count())?;
    Some(vec![fewest_variables.clone()])
}

impl QueryProgram<'_> {
    /// `around` has atoms that the path is joined with.
    pub fn path(
        &mut self,
        [subject, object]: [Term; 2],
        path: &Path,
        around: &[Atom],
    ) -> Result<PatternBody, QueryRemark> {
        let has_empty = may_be_empty(path);
        let (step, repeats) = match path {
            Path::OneOrMore(step) | Path::ZeroOrMore(step) => (&**step, true),
            _ => (path, false),
        };
        let links = self.links(step)?;
        if !has_empty && !repeats {
            return Ok(PatternBody::of(self.walk(subject, &links, object)));
        }
        // A walk from a constant does not compute the whole closure.
        let is_backwards = !subject.is_constant()
            && (object.is_constant() || has_empty && range_of(subject, around).is_none());
        let (start, links, end) = if is_backwards {
            (object, links.reversed(), subject)
        } else {
            (subject, links, object)
        };

        let kept = start.is_variable().then_some(start);
        let helper = self.helper(Construct::Path, 1 + usize::from(kept.is_some()));
        let reaches = |term: Term| atom(helper, kept.into_iter().chain([term]));
        let (near, far) = (self.fresh_variable(), self.fresh_variable());
        if has_empty {
            let range = range_of(start, around).ok_or_else(|| self.unanchored(object))?;
            self.add_rule(reaches(start), PatternBody::of(range));
        }
        if !(has_empty && repeats) {
            let first_step = self.walk(start, &links, far);
            self.add_rule(reaches(far), PatternBody::of(first_step));
        }
        if repeats {
            let further = [vec![reaches(near)], self.walk(near, &links, far)].concat();
            self.add_rule(reaches(far), PatternBody::of(further));
        }
        Ok(PatternBody::of(vec![reaches(end)]))
    }

    fn unanchored(&self, object: Term) -> QueryRemark {
        let object = self.name_of(object).unwrap_or_default();
        QueryRemark::new(
            "a path of length zero between two variables that nothing else binds is not supported, \
             as it matches every term of the data; use +, or give one end a class or another triple",
        )
        .at(Zone::Pattern, &["*", object])
        .at(Zone::Pattern, &["?", object])
        .at(Zone::Pattern, &["*"])
        .at(Zone::Pattern, &["?"])
    }

    fn links(&mut self, path: &Path) -> Result<Links, QueryRemark> {
        Ok(match path {
            Path::NamedNode(iri) if is_type(iri) => {
                let refusal = QueryRemark::unsupported("rdf:type inside a property path");
                return Err(refusal
                    .at(Zone::Pattern, &["rdf:type"])
                    .at(Zone::Pattern, &["(", "a"])
                    .at(Zone::Pattern, &["|", "a"])
                    .at(Zone::Pattern, &["a"]));
            }
            Path::NegatedPropertySet(_) => {
                let refusal = QueryRemark::unsupported("a negated property set");
                return Err(refusal.at(Zone::Pattern, &["!"]));
            }
            Path::NamedNode(iri) => Links::of(self.predicate(iri, 2)?),
            Path::Reverse(inner) => self.links(inner)?.reversed(),
            Path::ZeroOrOne(inner) => self.links(inner)?,
            Path::OneOrMore(step) | Path::ZeroOrMore(step) => {
                let step = self.links(step)?;
                let closure = self.helper(Construct::Path, 2);
                self.define(closure, &[step.clone(), Links::of(closure).then(step)])
            }
            Path::Alternative(..) => {
                let mut choices = Vec::new();
                self.add_choices(path, &mut choices)?;
                let either = self.helper(Construct::Path, 2);
                self.define(either, &choices)
            }
            Path::Sequence(first, second) => {
                let (before, after) = (self.links(first)?, self.links(second)?);
                let mut choices = Vec::new();
                choices.extend(may_be_empty(second).then(|| before.clone()));
                choices.extend(may_be_empty(first).then(|| after.clone()));
                if choices.is_empty() {
                    return Ok(before.then(after));
                }
                choices.push(before.then(after));
                let either = self.helper(Construct::Path, 2);
                self.define(either, &choices)
            }
        })
    }

    fn add_choices(&mut self, path: &Path, choices: &mut Vec<Links>) -> Result<(), QueryRemark> {
        if let Path::Alternative(one, other) = path {
            self.add_choices(one, choices)?;
            return self.add_choices(other, choices);
        }
        choices.push(self.links(path)?);
        Ok(())
    }

    /// Gives the helper a rule for each choice.
    fn define(&mut self, helper: Predicate, choices: &[Links]) -> Links {
        let (start, end) = (self.fresh_variable(), self.fresh_variable());
        for links in choices {
            let body = PatternBody::of(self.walk(start, links, end));
            self.add_rule(atom(helper, [start, end]), body);
        }
        Links::of(helper)
    }

    fn walk(&mut self, start: Term, Links(links): &Links, end: Term) -> Vec<Atom> {
        let mut stops = vec![start];
        stops.extend((1..links.len()).map(|_| self.fresh_variable()));
        stops.push(end);
        let step = |(link, pair): (&Link, &[Term])| match link.is_reversed {
            true => atom(link.predicate, [pair[1], pair[0]]),
            false => atom(link.predicate, [pair[0], pair[1]]),
        };
        links.iter().zip(stops.windows(2)).map(step).collect()
    }
}
