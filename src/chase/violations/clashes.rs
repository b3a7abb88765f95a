//! Reports the equality rules that equate two constants, each with a match that does so.
//!
//! The loop keeps only the two constants. The match is found in the result, atom by atom, so that
//! no query lists all pairs of the rows that clash.

use crate::chase::job::Job;
use crate::chase::queries::evaluate;
use crate::chase::report::{Clash, Violation};
use crate::chase::share::Share;
use crate::dataflow::{Equation, Relation, TermId, Wanted};
use crate::error::Error;
use crate::knowledge::Query;
use crate::logic::{Atom, Rule, RuleId, Term};
use crate::workers::Crew;

pub(crate) fn violations(
    crew: &mut Crew,
    job: &Job,
    share: &mut Share,
) -> Result<Vec<Violation>, Error> {
    if share.outcome.clashes.is_empty() {
        return Ok(Vec::new());
    }
    // A constant of a query is its place here.
    let mut constants = share.terms.symbols.ids().to_vec();
    let clashes = share.outcome.clashes.iter();
    let mut matches: Vec<PartialMatch> = clashes
        .map(|clash| PartialMatch::new(job, clash, &mut constants))
        .collect();
    matches.dedup_by_key(|found| found.id);
    let atoms = matches.iter().map(|found| found.rule.body.len()).max();
    for _ in 0..atoms.unwrap_or(0) {
        if matches.iter().any(|found| !found.open().is_empty()) {
            extend(crew, job, share, &mut matches, &mut constants)?;
        }
    }

    let symbols = share.terms.symbols.ids().len();
    let spelled = share.spell(crew, &constants[symbols..])?;
    let spell = |term: Term| {
        let known = job.kb.vocabulary.spelled(term);
        known.unwrap_or_else(|| spelled[term.index() - symbols].clone())
    };
    let violation = |found: &PartialMatch| found.violation(job, spell);
    Ok(matches.iter().map(violation).collect())
}

/// Binds one more atom of each match, to the least row that will do.
fn extend(
    crew: &mut Crew,
    job: &Job,
    share: &Share,
    matches: &mut [PartialMatch],
    constants: &mut Vec<TermId>,
) -> Result<(), Error> {
    let queries: Vec<Rule> = matches.iter().map(PartialMatch::query).collect();
    let id = |term: Term| constants[term.index()];
    let answers = evaluate(crew, job, share, queries, &id, Wanted::All)?;
    let heads = &answers.relations[job.vocabulary().predicates().len()..][..matches.len()];
    let least_row = |relation: &Relation| relation.rows().min().map(Vec::from);
    let by_worker = crew.share(heads.iter().map(least_row).collect::<Vec<_>>())?;
    for (number, found) in matches.iter_mut().enumerate() {
        let least = by_worker.iter().flat_map(|rows| &rows[number]).min();
        for (variable, &image) in found.open().into_iter().zip(least.into_iter().flatten()) {
            found.binding[variable.index()] = add(constants, image);
        }
    }
    Ok(())
}

fn add(constants: &mut Vec<TermId>, id: TermId) -> Term {
    constants.push(id);
    Term::constant(constants.len() - 1)
}

/// A part of a match of an equality rule's body.
struct PartialMatch<'k> {
    id: RuleId,
    rule: &'k Rule,
    /// The two constants.
    values: [Term; 2],
    /// A variable that is still open is its own image.
    binding: Vec<Term>,
}

impl<'k> PartialMatch<'k> {
    fn new(job: &'k Job<'k>, clash: &Equation, constants: &mut Vec<TermId>) -> Self {
        let (id, equality) = job.rules().equalities()[clash.equality as usize];
        let rule = &job.rules()[id];
        let values = clash.sides.map(|side| add(constants, side));
        let mut binding: Vec<Term> = (0..rule.universal).map(Term::variable).collect();
        for (side, value) in equality.terms().into_iter().zip(values) {
            if let Some(variable) = side.as_variable() {
                binding[variable] = value;
            }
        }
        PartialMatch {
            id,
            rule,
            values,
            binding,
        }
    }

    fn body(&self) -> impl Iterator<Item = Atom> {
        self.rule.body.iter().map(|atom| atom.under(&self.binding))
    }

    /// The open variables of the first atom that has any.
    fn open(&self) -> Vec<Term> {
        let open = |atom: Atom| atom.variables().map(Term::variable).collect::<Vec<_>>();
        let first = self.body().map(open).find(|open| !open.is_empty());
        first.unwrap_or_default()
    }

    fn query(&self) -> Rule {
        let mut conditions = self.rule.extensions.map(|term| term.under(&self.binding));
        conditions.equalities.clear();
        let head = Query::head(self.open().into());
        Rule::extended(self.body().collect(), vec![head], &conditions).0
    }

    /// It has no facts if a limit has cut the search for them short.
    fn violation(&self, job: &Job, spell: impl Fn(Term) -> String) -> Violation {
        let vocabulary = job.vocabulary();
        let whole = self
            .body()
            .filter(|it| self.open().is_empty() && !vocabulary.is_hidden(it.predicate));
        let facts: Vec<_> = whole.map(|atom| vocabulary.fact(&atom, &spell)).collect();
        let name = || format!("rule {}", self.id.number());
        let (constraint, file, line) = match job.kb.statements.origins.get(self.id.index()) {
            Some(origin) => (
                origin.label.as_deref().map_or_else(name, str::to_owned),
                origin.file.to_string(),
                origin.line,
            ),
            None => (
                "owl:sameAs".to_owned(),
                job.kb.sources.first_file().to_string(),
                0,
            ),
        };
        Violation {
            constraint,
            file,
            line,
            count: 1,
            matches: vec![facts.clone()],
            facts,
            clash: Some(Clash {
                rule: job.number_of(self.id),
                values: self.values.map(&spell),
            }),
        }
    }
}
