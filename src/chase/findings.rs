//! Turns the rows of queries and constraints into answers and violations.

use super::report::{Answers, Chase, Violation};
use crate::data::Demand;
use crate::formats::terms::{Fact, Vocabulary, spelling};
use crate::knowledge::{Query, QueryKind};
use crate::limits::{Governor, StopReason};
use crate::logic::Term;

/// About the bytes that a string or a row takes beside its text.
const OVERHEAD: usize = 48;
/// Bytes of findings that are kept in any case, so that a chase that ran out of memory has some.
const ALWAYS_KEPT: usize = 8 << 20;

/// Takes the rows of the queries' predicates one by one, and then reports them in a [`Chase`].
pub(super) struct QueryFindings<'k> {
    queries: &'k [&'k Query],
    vocabulary: &'k Vocabulary,
    /// By query.
    found: Vec<FoundRows>,
}

#[derive(Clone, Default)]
struct FoundRows {
    /// Of a question.
    rows: Vec<Vec<String>>,
    /// Of a constraint.
    matches: Vec<Vec<Fact>>,
}

impl<'k> QueryFindings<'k> {
    pub fn new(queries: &'k [&'k Query], vocabulary: &'k Vocabulary) -> Self {
        QueryFindings {
            queries,
            vocabulary,
            found: vec![FoundRows::default(); queries.len()],
        }
    }

    /// Takes a row of the query with this number.
    pub fn add(&mut self, number: usize, keys: &[&str]) {
        let query = self.queries[number];
        let FoundRows { rows, matches } = &mut self.found[number];
        match query.kind {
            QueryKind::Question if is_certain(keys) => {
                rows.push(keys.iter().map(|key| spelled(key)).collect());
            }
            QueryKind::Constraint if matches.len() < Violation::MAX_MATCHES => {
                matches.push(matched_facts(query, self.vocabulary, keys));
            }
            _ => {}
        }
    }

    /// `counts` has each query's number of matches.
    pub fn report(self, counts: &[u64], chase: &mut Chase) {
        let queries = self.queries.iter();
        for ((query, mut found), &count) in queries.zip(self.found).zip(counts) {
            if query.kind == QueryKind::Question {
                found.rows.sort_unstable();
                chase.answers.push(Answers {
                    query: query.name.clone(),
                    rows: found.rows,
                    complete: None,
                });
            } else if count > 0 {
                chase.violations.push(Violation {
                    constraint: query.name.clone(),
                    file: query.origin.file.to_string(),
                    line: query.origin.line,
                    count,
                    facts: found.matches.first().cloned().unwrap_or_default(),
                    matches: found.matches,
                    clash: None,
                });
            }
        }
    }
}

pub(super) fn is_certain(keys: &[impl AsRef<str>]) -> bool {
    !keys.iter().any(|key| spelling::is_null(key.as_ref()))
}

pub(super) fn spelled(key: &str) -> String {
    spelling::dlgp(key).into_owned()
}

/// A constraint's body, with `keys` for the variables of its head.
pub(super) fn matched_facts(
    constraint: &Query,
    vocabulary: &Vocabulary,
    keys: &[impl AsRef<str>],
) -> Vec<Fact> {
    let variables = &constraint.rule.head[0].terms;
    let image = |variable: Term| {
        let position = variables.iter().position(|&term| term == variable);
        position.map_or_else(String::new, |position| spelled(keys[position].as_ref()))
    };
    let body = constraint.rule.body.iter();
    body.map(|atom| vocabulary.fact(atom, image)).collect()
}

/// Findings are held as text, which can be far larger than the chase. Once memory is short, a
/// question gets no more answers, and a constraint only its first match.
pub(super) struct LimitedFindings<'f, 'k> {
    findings: &'f mut QueryFindings<'k>,
    /// Set once an answer has been left out.
    pub cut_short: Option<StopReason>,
    governor: Governor,
    bytes: usize,
}

impl<'f, 'k> LimitedFindings<'f, 'k> {
    pub fn new(findings: &'f mut QueryFindings<'k>, max_memory: Option<u64>) -> Self {
        LimitedFindings {
            findings,
            cut_short: None,
            governor: Governor::of_memory(max_memory),
            bytes: 0,
        }
    }

    pub fn add(&mut self, number: usize, keys: &[&str]) -> Demand {
        let listed = self.findings.found[number].matches.len();
        match self.findings.queries[number].kind {
            QueryKind::Question if !is_certain(keys) => return Demand::More,
            QueryKind::Question if self.memory_is_short() => {
                self.cut_short = Some(StopReason::Memory);
                return Demand::Enough;
            }
            QueryKind::Constraint if listed == Violation::MAX_MATCHES => return Demand::Enough,
            QueryKind::Constraint if listed > 0 && self.memory_is_short() => return Demand::Enough,
            _ => {}
        }
        self.bytes += OVERHEAD + keys.iter().map(|key| OVERHEAD + key.len()).sum::<usize>();
        self.findings.add(number, keys);
        Demand::More
    }

    fn memory_is_short(&self) -> bool {
        self.bytes > ALWAYS_KEPT && self.governor.poll().is_some()
    }
}
