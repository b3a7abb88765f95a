//! The conditions of `FILTER`, as comparisons and equalities.
//!
//! SPARQL's `=` compares values, where a rule's compares terms. So what it becomes depends on what
//! its sides are known to be. A type error counts as false, also under `!`.

use spargebra::algebra::Expression;

use super::body::PatternBody;
use super::program::{Construct, QueryProgram};
use super::remark::QueryRemark;
use super::tokens::Zone;
use crate::formats::terms::spelling::{self, XSD};
use crate::formats::terms::{Company, Value};
use crate::logic::{Comparator, Comparison, Equality, Term};

/// An expression with its negations moved inwards.
enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Same(Term, Term),
    Compares(Term, Comparator, Term),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sign {
    Holds,
    Fails,
}

impl Sign {
    fn opposite(self) -> Sign {
        match self {
            Sign::Holds => Sign::Fails,
            Sign::Fails => Sign::Holds,
        }
    }

    /// For the parts of a disjunction, each with this sign already.
    fn any(self, parts: Vec<Condition>) -> Condition {
        match self {
            Sign::Holds => Condition::Any(parts),
            Sign::Fails => Condition::All(parts),
        }
    }

    fn same(self, left: Term, right: Term) -> Condition {
        match self {
            Sign::Holds => Condition::Same(left, right),
            Sign::Fails => Condition::Compares(left, Comparator::Unequal, right),
        }
    }
}

/// What is known of a side of a comparison. Of two, the first in this list decides how they compare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Operand {
    /// It equals only itself, and is in no order: an IRI, a tagged string.
    Unordered,
    String,
    Boolean,
    /// A number or a time, which has many spellings.
    Quantity,
    /// A variable that is the subject of a triple, which in RDF is no literal.
    Subject,
    Unknown,
}

impl QueryProgram<'_> {
    pub fn filter(
        &mut self,
        body: PatternBody,
        expression: &Expression,
    ) -> Result<PatternBody, QueryRemark> {
        let condition = self.condition(expression, Sign::Holds, &body)?;
        self.restrict(body, condition)
    }

    fn restrict(
        &mut self,
        mut body: PatternBody,
        condition: Condition,
    ) -> Result<PatternBody, QueryRemark> {
        match condition {
            Condition::Same(left, right) => body.equalities.push(Equality { left, right }),
            Condition::Compares(left, comparator, right) => body.comparisons.push(Comparison {
                left,
                comparator,
                right,
            }),
            Condition::All(parts) => {
                for part in parts {
                    body = self.restrict(body, part)?;
                }
            }
            Condition::Any(mut cases) => {
                let mut branches = Vec::new();
                while let Some(case) = cases.pop() {
                    if let Condition::Any(inner) = case {
                        cases.extend(inner);
                    } else {
                        let copy = self.copy(&body)?;
                        branches.push(self.restrict(copy, case)?);
                    }
                }
                branches.reverse();
                match branches.len() {
                    0 => body.equalities.push(Equality {
                        left: self.constant("true")?,
                        right: self.constant("false")?,
                    }),
                    1 => body = branches.remove(0),
                    _ => body = self.union(Construct::Choice, branches),
                }
            }
        }
        Ok(body)
    }

    fn condition(
        &mut self,
        expression: &Expression,
        sign: Sign,
        body: &PatternBody,
    ) -> Result<Condition, QueryRemark> {
        let (left, comparator, right) = match expression {
            Expression::Not(inner) => return self.condition(inner, sign.opposite(), body),
            Expression::Or(one, other) | Expression::And(one, other) => {
                let one = self.condition(one, sign, body)?;
                let parts = vec![one, self.condition(other, sign, body)?];
                return Ok(match expression {
                    Expression::Or(..) => sign.any(parts),
                    _ => sign.opposite().any(parts),
                });
            }
            Expression::SameTerm(left, right) => {
                return Ok(sign.same(self.side(left, body)?, self.side(right, body)?));
            }
            Expression::Equal(left, right) => return self.equals(left, right, sign, body),
            Expression::In(left, list) => {
                let cases = list.iter().map(|it| self.equals(left, it, sign, body));
                return Ok(sign.any(cases.collect::<Result<_, _>>()?));
            }
            Expression::Less(left, right) => (left, Comparator::Less, right),
            Expression::LessOrEqual(left, right) => (left, Comparator::AtMost, right),
            Expression::Greater(left, right) => (left, Comparator::Greater, right),
            Expression::GreaterOrEqual(left, right) => (left, Comparator::AtLeast, right),
            other => return Err(refusal_of(other)),
        };
        if sign == Sign::Fails {
            // `!(?x < 1)` holds for NaN, and `?x >= 1` does not.
            let message = format!(
                "`!` around `{comparator}` is not supported; write the opposite comparison"
            );
            let refusal = QueryRemark::new(message).at(Zone::Filter, &["!", "("]);
            return Err(refusal.at_any(&["FILTER"]));
        }
        let sides = [self.side(left, body)?, self.side(right, body)?];
        match self.deciding(sides, body) {
            Operand::String | Operand::Quantity => {}
            Operand::Subject | Operand::Unknown => self.warn(self.about(
                sides,
                &format!("`{comparator}` between two variables also orders IRIs, which SPARQL does not, and is false for Booleans"),
            )),
            Operand::Unordered | Operand::Boolean => {
                let message = format!("`{comparator}` is supported only for numbers, plain strings, dates and times, and one side here is none of those");
                return Err(self.about(sides, &message));
            }
        }
        Ok(Condition::Compares(sides[0], comparator, sides[1]))
    }

    fn equals(
        &mut self,
        left: &Expression,
        right: &Expression,
        sign: Sign,
        body: &PatternBody,
    ) -> Result<Condition, QueryRemark> {
        let sides = [self.side(left, body)?, self.side(right, body)?];
        let [left, right] = sides;
        let compares = |comparator| Condition::Compares(left, comparator, right);
        let same_value = Condition::All(
            [Comparator::AtMost, Comparator::AtLeast]
                .map(compares)
                .into(),
        );
        Ok(match (self.deciding(sides, body), sign) {
            (Operand::Unordered | Operand::String | Operand::Subject, _) => sign.same(left, right),
            (Operand::Boolean, _) => {
                let (truth, other) = match self.truth_of(left) {
                    Some(truth) => (Some(truth), right),
                    None => (self.truth_of(right), left),
                };
                let mut cases = Vec::new();
                for key in keys_of_boolean(truth == Some(true)) {
                    cases.push(sign.same(other, self.constant(&key)?));
                }
                sign.any(cases)
            }
            (Operand::Quantity, Sign::Holds) => same_value,
            (Operand::Quantity, Sign::Fails) => {
                let message = "`!=` with a number or a time holds only for a smaller or a greater one, while in SPARQL it also holds for an IRI or NaN";
                self.warn(self.about(sides, message));
                Condition::Any([Comparator::Less, Comparator::Greater].map(compares).into())
            }
            (Operand::Unknown, Sign::Holds) => {
                let message = "`=` between two variables compares Booleans and NaN by their spelling, unlike SPARQL; if terms are meant, write sameTerm";
                self.warn(self.about(sides, message));
                Condition::Any(vec![Condition::Same(left, right), same_value])
            }
            (Operand::Unknown, Sign::Fails) => {
                let message = "`!=` between two variables compares terms, so 1 differs from 1.0, unlike in SPARQL; if that is meant, write !sameTerm";
                self.warn(self.about(sides, message));
                sign.same(left, right)
            }
        })
    }

    fn side(&mut self, side: &Expression, body: &PatternBody) -> Result<Term, QueryRemark> {
        match side {
            Expression::NamedNode(iri) => self.individual(iri),
            Expression::Literal(literal) => self.literal(literal),
            // The parser reads the sign of `-1` as an operator.
            Expression::UnaryMinus(inner) | Expression::UnaryPlus(inner) => {
                let number = self.side(inner, body).ok().filter(|it| it.is_constant());
                let digits = number.map_or("", |number| self.vocabulary.key(number));
                let is_minus = matches!(side, Expression::UnaryMinus(_));
                let signed = [if is_minus { "-" } else { "+" }, digits].concat();
                if !spelling::is_number(&signed) {
                    return Err(refusal_of(side));
                }
                self.constant(&signed)
            }
            Expression::Variable(variable) => {
                let term = self.variable(variable);
                if body.binds(term) {
                    return Ok(term);
                }
                let message = format!(
                    "a FILTER on {variable}, which its group may leave unbound, is not supported"
                );
                Err(self.about([term; 2], &message))
            }
            other => Err(refusal_of(other)),
        }
    }

    fn deciding(&self, sides: [Term; 2], body: &PatternBody) -> Operand {
        let [left, right] = sides.map(|side| self.operand(side, body));
        left.min(right)
    }

    fn operand(&self, term: Term, body: &PatternBody) -> Operand {
        if body.subjects.contains(&term) {
            return Operand::Subject;
        }
        if term.is_variable() {
            return Operand::Unknown;
        }
        match Value::of(self.vocabulary.key(term), Company::TermsOnly) {
            Some(Value::String(_)) => Operand::String,
            Some(Value::Number(_) | Value::Moment(_) | Value::TimeOfDay(_)) => Operand::Quantity,
            _ if self.truth_of(term).is_some() => Operand::Boolean,
            // It equals nothing, and is in no order.
            _ if self.vocabulary.key(term).starts_with("\"NaN\"^^") => Operand::Quantity,
            _ => Operand::Unordered,
        }
    }

    fn truth_of(&self, term: Term) -> Option<bool> {
        let key = term.is_constant().then(|| self.vocabulary.key(term))?;
        let spells = |&truth: &bool| keys_of_boolean(truth).iter().any(|one| one == key);
        [false, true].into_iter().find(spells)
    }

    /// At a variable of the comparison.
    fn about(&self, sides: [Term; 2], message: &str) -> QueryRemark {
        let name = sides.into_iter().find_map(|side| self.name_of(side));
        let remark = QueryRemark::new(message).at(Zone::Filter, &[name.unwrap_or("(")]);
        remark.at_any(&["FILTER"])
    }
}

fn keys_of_boolean(truth: bool) -> [String; 2] {
    let digit = u8::from(truth).to_string();
    let as_digit = spelling::key_of_typed(&digit, &[XSD, "boolean"].concat());
    [truth.to_string(), as_digit]
}

fn refusal_of(expression: &Expression) -> QueryRemark {
    let function = |name: &str| {
        let refusal = QueryRemark::unsupported(&format!("the function {name}"));
        refusal.at(Zone::Filter, &[name])
    };
    let arithmetic = |mark| QueryRemark::unsupported("arithmetic").at(Zone::Filter, &[mark]);
    let refusal = match expression {
        Expression::FunctionCall(name, _) => function(&name.to_string()),
        Expression::Bound(_) => function("BOUND"),
        Expression::If(..) => function("IF"),
        Expression::Coalesce(_) => function("COALESCE"),
        Expression::Exists(_) => {
            QueryRemark::unsupported("EXISTS or NOT EXISTS").at_any(&["EXISTS"])
        }
        Expression::Add(..) | Expression::UnaryPlus(_) => arithmetic("+"),
        Expression::Subtract(..) | Expression::UnaryMinus(_) => arithmetic("-"),
        Expression::Multiply(..) => arithmetic("*"),
        Expression::Divide(..) => arithmetic("/"),
        Expression::Variable(_) | Expression::Literal(_) | Expression::NamedNode(_) => {
            QueryRemark::unsupported("a term as a whole condition")
        }
        _ => QueryRemark::unsupported("a condition as the side of a comparison"),
    };
    refusal.at_any(&["FILTER"])
}
