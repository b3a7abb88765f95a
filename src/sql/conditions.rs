//! Comparisons and negated atoms as conditions of a select.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::cells::bare;
use super::meetings::as_answer;
use super::names::SqlDialect;
use super::relations::Relations;
use super::select::{JoinedRelation, Select, placeholder};
use super::table::ColumnKind;
use super::value::{ColumnValue, SqlValue, text_literal};
use crate::error::Error;
use crate::formats::terms::spelling;
use crate::formats::terms::typed::calendar::Moment;
use crate::formats::terms::typed::number;
use crate::logic::{Atom, Comparator, Comparison, Condition, Negation, Term};

const NEVER: &str = "1 = 0";
const ALWAYS: &str = "1 = 1";

impl<'d> Relations<'d> {
    pub fn is_condition(&self, atom: &Atom) -> bool {
        self.database.conditions.contains_key(&atom.predicate)
    }

    /// The join as one relation, with only the rows that meet the conditions.
    pub fn tested(
        &mut self,
        joined: Vec<JoinedRelation>,
        conditions: &[&Atom],
    ) -> Result<Option<JoinedRelation>, Error> {
        let terms = Vec::from_iter(super::joins::variables(&joined));
        let Some(mut select) = self.select(joined, &terms)? else {
            return Ok(None);
        };
        let images = HashMap::from_iter(terms.iter().copied().zip(select.values.clone()));
        for atom in conditions {
            select.conditions.push(self.condition(atom, &images)?);
        }
        let relation = self.define("tested", vec![select]);
        Ok(Some(JoinedRelation { relation, terms }))
    }

    /// `images` has each variable of the atom.
    pub fn condition(
        &mut self,
        atom: &Atom,
        images: &HashMap<Term, SqlValue<'d>>,
    ) -> Result<String, Error> {
        let values = Vec::from_iter(atom.terms.iter().map(|&term| self.image(term, images)));
        let images = HashMap::from_iter((0..).map(Term::variable).zip(values));
        match &self.database.conditions[&atom.predicate] {
            Condition::Comparison(comparison) => self.comparison(comparison, &images),
            Condition::Negation(negation) => self.negation(negation, images),
        }
    }

    fn image(&self, term: Term, images: &HashMap<Term, SqlValue<'d>>) -> SqlValue<'d> {
        match term.is_variable() {
            true => images[&term].clone(),
            false => SqlValue::Constant(self.database.kb.vocabulary.key(term)),
        }
    }

    fn negation(
        &mut self,
        Negation { atom, comparisons }: &Negation,
        mut images: HashMap<Term, SqlValue<'d>>,
    ) -> Result<String, Error> {
        let Some(relation) = self.of(atom.predicate)? else {
            let name = self.database.signature(atom.predicate);
            self.warn("negation", format!("has no table and no fact for {name}, so its negation always holds; that can add answers"));
            return Ok(ALWAYS.to_owned());
        };
        let mut select = Select {
            values: vec![placeholder()],
            tables: vec![format!("{} AS n1", relation.name)],
            ..Select::default()
        };
        for (&term, column) in atom.terms.iter().zip(&relation.columns) {
            let own = SqlValue::Column(column.of("n1"));
            if term.is_variable() && !images.contains_key(&term) {
                images.insert(term, own);
            } else {
                select
                    .conditions
                    .push(self.equality(own, self.image(term, &images)));
            }
        }
        for comparison in comparisons {
            select
                .conditions
                .push(self.comparison(comparison, &images)?);
        }
        Ok(format!(
            "NOT EXISTS {}",
            select.as_subquery(ColumnKind::Integer)
        ))
    }

    /// It is NULL if a side is.
    fn equality(&mut self, left: SqlValue, right: SqlValue) -> String {
        match (left, right) {
            (SqlValue::Constant(left), SqlValue::Constant(right)) => {
                String::from(if left == right { ALWAYS } else { NEVER })
            }
            (SqlValue::Column(column), SqlValue::Constant(key))
            | (SqlValue::Constant(key), SqlValue::Column(column)) => {
                self.has_constant(&column, key).unwrap_or_else(|| {
                    let (kind, sql) = (&column.kind, &column.sql);
                    self.warn("unequal", format!("takes {key} to differ from every value of a column of type {kind}, as none is spelled so; that can add answers"));
                    format!("CASE WHEN {sql} IS NOT NULL THEN {NEVER} END")
                })
            }
            (SqlValue::Column(left), SqlValue::Column(right)) => {
                let [left, right] = [left, right].map(|side| as_answer(&side));
                let kind = self.compare(&left, &SqlValue::Column(right.clone()));
                format!("{} = {}", left.spelled_as(&kind), right.spelled_as(&kind))
            }
        }
    }

    fn comparison(
        &mut self,
        comparison: &Comparison,
        images: &HashMap<Term, SqlValue<'d>>,
    ) -> Result<String, Error> {
        let sides = comparison.terms().map(|term| self.image(term, images));
        let operator = comparison.comparator;
        if operator == Comparator::Unequal {
            let [left, right] = sides;
            return Ok(format!("NOT ({})", self.equality(left, right)));
        }
        if let Some([left, right]) = self.in_own_type(&sides)? {
            return Ok(format!("{left} {operator} {right}"));
        }
        // A string such as "50000" asks for the order of texts, also of those that spell numbers.
        let is_all_text = sides.iter().any(|side| match side {
            SqlValue::Constant(key) => {
                spelling::string(key).is_some_and(|it| spelling::is_number(&it))
            }
            SqlValue::Column(_) => false,
        });
        let mut ways = IndexSet::new();
        if let [Some(left), Some(right)] = sides.each_ref().map(as_number) {
            ways.insert(format!("{left} {operator} {right}"));
        }
        if let [Some(left), Some(right)] = sides.each_ref().map(|it| as_text(it, is_all_text)) {
            let collation = match self.dialect {
                SqlDialect::Postgres => " COLLATE \"C\"",
                _ => "",
            };
            ways.insert(format!("{left} {operator} {right}{collation}"));
            if self.dialect == SqlDialect::Portable {
                self.warn("locale", "orders texts, which PostgreSQL does by its locale unless --dialect postgres is given".to_owned());
            }
        }
        if ways.is_empty() {
            self.warn(
                "never",
                format!("has a `{operator}` whose sides are never of one kind, so it is false"),
            );
            return Ok(NEVER.to_owned());
        }
        if sides.iter().any(|side| side.kind().is_some_and(is_spelled)) {
            self.warn("order", "orders a column of text: its numbers as floating point, if their exponents have up to two digits, and all else by code point. A column with a type in --schema is exact".to_owned());
        }
        Ok(format!("({})", Vec::from_iter(ways).join("\n    OR ")))
    }

    /// The sides, if they are of a type such as a date, whose order only the engine knows.
    fn in_own_type(&mut self, sides: &[SqlValue; 2]) -> Result<Option<[String; 2]>, Error> {
        let is_own = |kind: &&ColumnKind| matches!(kind, ColumnKind::Other(_)) && !is_spelled(kind);
        let is_moment = |side: &SqlValue| matches!(side, SqlValue::Constant(key) if Moment::of_key(key).is_some());
        let own = sides.iter().filter_map(SqlValue::kind).find(is_own);
        let spell = |side: &SqlValue| match side {
            SqlValue::Column(column) => is_own(&&column.kind).then(|| column.sql.clone()),
            SqlValue::Constant(key) => Some(text_literal(&bare(key, own?)?)),
        };
        match (own, sides.each_ref().map(spell)) {
            (Some(kind), [Some(left), Some(right)]) => {
                self.warn("engine", format!("leaves the order of {kind} values to the engine, which may read time zones and spellings in its own way"));
                Ok(Some([left, right]))
            }
            (None, _) if !sides.iter().any(is_moment) => Ok(None),
            _ => Err(Error::Usage(
                "SQL cannot order a date, a time or the like beside a value of another type; give both sides that type in --schema, or compare text with a string".to_owned(),
            )),
        }
    }
}

/// Whether only its spelling tells what a value is.
fn is_spelled(kind: &ColumnKind) -> bool {
    match kind {
        ColumnKind::Other(name) => name.is_empty(),
        other => *other == ColumnKind::Text,
    }
}

/// It is NULL for what is no number. `None` if nothing is one.
fn as_number(value: &SqlValue) -> Option<String> {
    let column = match value {
        SqlValue::Column(column) => column,
        SqlValue::Constant(key) => {
            return number::numeral(key)
                .filter(|it| spelling::is_number(it))
                .map(str::to_owned);
        }
    };
    let (sql, text) = (&column.sql, text_of(column));
    match &column.kind {
        ColumnKind::Integer => Some(sql.clone()),
        kind if is_spelled(kind) => Some(format!(
            // PostgreSQL fails on a number that is out of range, as a hash such as 3e41872 is.
            "CASE WHEN {}\n    AND length({text}) < 200 \
             AND replace(replace(lower({text}), 'e-', 'e'), 'e+', 'e') NOT LIKE '%e___%' \
             THEN CAST({text} AS DOUBLE PRECISION) END",
            spells_number(&column.spelled_as(&ColumnKind::Text))
        )),
        ColumnKind::Boolean | ColumnKind::Other(_) => None,
        // DuckDB and PostgreSQL take NaN for the greatest number.
        _ => Some(format!("CASE WHEN lower({text}) <> 'nan' THEN {sql} END")),
    }
}

/// The same for a name, an IRI or a string.
fn as_text(value: &SqlValue, with_numbers: bool) -> Option<String> {
    match value {
        SqlValue::Constant(key) => match spelling::string(key) {
            Some(text) => Some(text_literal(&text)),
            None if key.starts_with('"') || spelling::is_null(key) => None,
            None => spelling::xsd_literal(key)
                .is_none()
                .then(|| text_literal(key)),
        },
        SqlValue::Column(column) if is_spelled(&column.kind) => {
            let (key, text) = (column.spelled_as(&ColumnKind::Text), text_of(column));
            let mut tests =
                Vec::from_iter((!with_numbers).then(|| format!("NOT ({})", spells_number(&key))));
            if column.contents.has_labelled_nulls {
                tests.push(format!("substr({key}, 1, 2) <> '_:'"));
            }
            Some(match tests.is_empty() {
                true => text,
                false => format!("CASE WHEN {} THEN {text} END", tests.join(" AND ")),
            })
        }
        SqlValue::Column(_) => None,
    }
}

fn text_of(column: &ColumnValue) -> String {
    as_answer(column).spelled_as(&ColumnKind::Text)
}

/// The engines share no regular expressions. So it trims the digits, and looks at what is left.
fn spells_number(text: &str) -> String {
    const DIGITS: &str = "'0123456789'";
    const EXPONENTS: &str = "'e', 'E', 'e+', 'e-', 'E+', 'E-'";
    let unsigned = format!("ltrim({text}, '+-')");
    let middle = format!("ltrim(rtrim({unsigned}, {DIGITS}), {DIGITS})");
    format!(
        "rtrim({text}, {DIGITS}) <> {text} AND length({text}) - length({unsigned}) < 2 \
         AND ltrim({unsigned}, '.0123456789') <> {unsigned}\n    \
         AND ({middle} IN ('', '.', {EXPONENTS}) \
         OR {middle} LIKE '.%' AND {unsigned} NOT LIKE '.e%' AND {unsigned} NOT LIKE '.E%' \
         AND ltrim(substr({middle}, 2), {DIGITS}) IN ({EXPONENTS}))"
    )
}
