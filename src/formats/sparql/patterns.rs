//! Graph patterns: triples, joins, `UNION` and `VALUES`.

use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern, Variable};

use super::body::PatternBody;
use super::paths::{is_type, may_be_empty, range_of};
use super::program::{Construct, QueryProgram, atom};
use super::remark::QueryRemark;
use super::tokens::Zone;
use crate::logic::{Atom, Term};

const AGGREGATES: [&str; 7] = [
    "COUNT",
    "SUM",
    "MIN",
    "MAX",
    "AVG",
    "SAMPLE",
    "GROUP_CONCAT",
];

/// When a part of a join is translated. A path of length zero needs a part before it to bind an end.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Readiness {
    Ready,
    /// A group, which may have such a path inside.
    MayNeedOthers,
    NeedsOthers,
}

impl QueryProgram<'_> {
    /// `around` has atoms that the pattern is joined with.
    pub fn pattern(
        &mut self,
        pattern: &GraphPattern,
        around: &[Atom],
    ) -> Result<PatternBody, QueryRemark> {
        match pattern {
            GraphPattern::Bgp { patterns } => self.triples(patterns),
            GraphPattern::Path {
                subject,
                path,
                object,
            } => {
                let ends = [self.term(subject)?, self.term(object)?];
                self.path(ends, path, around)
            }
            GraphPattern::Join { .. } => self.join(pattern, around),
            GraphPattern::Union { .. } => {
                let branches = operands(pattern, |pattern| match pattern {
                    GraphPattern::Union { left, right } => Some([left, right]),
                    _ => None,
                });
                let branches = branches.into_iter().map(|it| self.pattern(it, around));
                let branches = branches.collect::<Result<_, _>>()?;
                Ok(self.union(Construct::Union, branches))
            }
            GraphPattern::Filter { expr, inner } => {
                let body = self.pattern(inner, around)?;
                self.filter(body, expr)
            }
            GraphPattern::Values {
                variables,
                bindings,
            } => self.values(variables, bindings),
            other => Err(refusal_of(other)),
        }
    }

    fn triples(&mut self, triples: &[TriplePattern]) -> Result<PatternBody, QueryRemark> {
        let mut body = PatternBody::default();
        for triple in triples {
            let subject = self.term(&triple.subject)?;
            body.subjects
                .extend(subject.is_variable().then_some(subject));
            let property = match &triple.predicate {
                NamedNodePattern::NamedNode(iri) => iri,
                NamedNodePattern::Variable(variable) => {
                    let name = variable.to_string();
                    let what = format!("a variable as a predicate, here {name},");
                    return Err(QueryRemark::unsupported(&what)
                        .at(Zone::Pattern, &[&triple.subject.to_string(), &name])
                        .at(Zone::Pattern, &[&name]));
                }
            };
            body.atoms.push(match (&triple.object, is_type(property)) {
                (TermPattern::NamedNode(class), true) => atom(self.predicate(class, 1)?, [subject]),
                (class @ (TermPattern::Variable(_) | TermPattern::BlankNode(_)), true) => {
                    return Err(unnamed_class(class));
                }
                (object, _) => atom(self.predicate(property, 2)?, [subject, self.term(object)?]),
            });
        }
        Ok(body)
    }

    fn join(&mut self, join: &GraphPattern, around: &[Atom]) -> Result<PatternBody, QueryRemark> {
        let mut parts = operands(join, |pattern| match pattern {
            GraphPattern::Join { left, right } => Some([left, right]),
            _ => None,
        });
        let mut around = around.to_vec();
        let mut body = PatternBody::default();
        while !parts.is_empty() {
            let mut next = (Readiness::NeedsOthers, 0);
            for (place, part) in parts.iter().enumerate() {
                next = next.min((self.readiness(part, &around)?, place));
                if next.0 == Readiness::Ready {
                    break;
                }
            }
            let part = self.pattern(parts.remove(next.1), &around)?;
            around.extend_from_slice(&part.atoms);
            body.join(part).map_err(|it| self.join_on_unbound(it))?;
        }
        Ok(body)
    }

    fn readiness(
        &mut self,
        part: &GraphPattern,
        around: &[Atom],
    ) -> Result<Readiness, QueryRemark> {
        Ok(match part {
            GraphPattern::Path {
                subject,
                path,
                object,
            } if may_be_empty(path) => {
                let ends = [self.term(subject)?, self.term(object)?];
                if ends.iter().any(|&end| range_of(end, around).is_some()) {
                    Readiness::Ready
                } else {
                    Readiness::NeedsOthers
                }
            }
            GraphPattern::Union { .. } | GraphPattern::Filter { .. } => Readiness::MayNeedOthers,
            _ => Readiness::Ready,
        })
    }

    fn join_on_unbound(&self, variable: Term) -> QueryRemark {
        let name = self.name_of(variable).unwrap_or_default();
        let message = format!(
            "a join on {name}, which a branch of a UNION or an UNDEF leaves unbound, is not supported"
        );
        QueryRemark::new(message)
            .at(Zone::Pattern, &[name])
            .at_any(&[name])
    }

    /// A rule without a body for each row. Facts would make the helper an input.
    fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
    ) -> Result<PatternBody, QueryRemark> {
        let variables = Vec::from_iter(variables.iter().map(|it| self.variable(it)));
        let is_full = |&column: &usize| rows.iter().all(|row| row[column].is_some());
        let (full, partial): (Vec<_>, Vec<_>) = (0..variables.len()).partition(is_full);
        let helper = self.helper(Construct::Values, full.len());
        for row in rows {
            let cells = full.iter().flat_map(|&column| &row[column]);
            let terms = cells.map(|cell| match cell {
                GroundTerm::NamedNode(iri) => self.individual(iri),
                GroundTerm::Literal(literal) => self.literal(literal),
            });
            let terms: Vec<Term> = terms.collect::<Result<_, _>>()?;
            self.add_rule(atom(helper, terms), PatternBody::default());
        }
        let variable = |column: usize| variables[column];
        Ok(PatternBody {
            partial: partial.into_iter().map(variable).collect(),
            ..PatternBody::of(vec![atom(helper, full.into_iter().map(variable))])
        })
    }
}

/// The leaves of a tree of one operator, from left to right.
fn operands(
    tree: &GraphPattern,
    split: fn(&GraphPattern) -> Option<[&GraphPattern; 2]>,
) -> Vec<&GraphPattern> {
    let mut leaves = Vec::new();
    let mut pending = vec![tree];
    while let Some(next) = pending.pop() {
        match split(next) {
            Some([left, right]) => pending.extend([right, left]),
            None => leaves.push(next),
        }
    }
    leaves
}

fn unnamed_class(class: &TermPattern) -> QueryRemark {
    let name = class.to_string();
    let what = match class {
        TermPattern::Variable(_) => format!("a variable as a class, here {name},"),
        _ => "a blank node as a class, or a path that goes on after rdf:type,".to_owned(),
    };
    let mut refusal = QueryRemark::unsupported(&what);
    for next in [&name, "/", "["] {
        refusal = refusal
            .at(Zone::Pattern, &["a", next])
            .at(Zone::Pattern, &["rdf:type", next]);
    }
    refusal.at(Zone::Pattern, &[&name])
}

fn refusal_of(pattern: &GraphPattern) -> QueryRemark {
    match pattern {
        GraphPattern::LeftJoin { .. } => QueryRemark::of_keyword("OPTIONAL"),
        GraphPattern::Minus { .. } => QueryRemark::of_keyword("MINUS"),
        GraphPattern::Graph { .. } => QueryRemark::of_keyword("GRAPH"),
        GraphPattern::Service { .. } => QueryRemark::of_keyword("SERVICE"),
        GraphPattern::Group { aggregates, .. } if aggregates.is_empty() => {
            QueryRemark::of_keyword("GROUP BY")
        }
        GraphPattern::Group { .. } => QueryRemark::unsupported("an aggregate").at_any(&AGGREGATES),
        // The result of an aggregate gets its name in this way too.
        GraphPattern::Extend { inner, .. } if is_grouped(inner) => refusal_of(inner),
        GraphPattern::Filter { inner, .. } => refusal_of(inner),
        GraphPattern::Extend { .. } => {
            QueryRemark::unsupported("BIND, or an expression with AS,").at_any(&["BIND", "AS"])
        }
        _ => QueryRemark::unsupported("a subquery").at(Zone::Pattern, &["SELECT"]),
    }
}

fn is_grouped(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Extend { inner, .. } | GraphPattern::Filter { inner, .. } => {
            is_grouped(inner)
        }
        other => matches!(other, GraphPattern::Group { .. }),
    }
}
