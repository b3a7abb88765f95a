//! Judges each depth against its entry in the baseline.

use hashbrown::{HashMap, HashSet};

use super::edit::Edit;
use super::pairing::{earlier_entries, newly_skipped, shape_of};
use super::read::{Baseline, EarlierDepth, EarlierSubject};
use crate::depth::report::{Before, Comparison, Depth, Depths};
use crate::error::Diagnostic;
use crate::knowledge::{KnowledgeBase, PredicateNames, Query, Subject};
use crate::logic::{Atom, Cq};
use crate::wording::{count, first_and_count};

/// The names that a warning lists.
const MAX_LISTED: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Better,
    NoWorse,
    Worse,
    /// What is known of the two depths overlaps.
    Undecided,
}

impl Depths {
    /// Fills [`Self::baseline`], and marks each depth that is [worse](Depth::before) than it was, or
    /// [may be](Depth::undecided). `kb` is the one that was asked.
    ///
    /// ```
    /// use kbound::{Baseline, DepthRequest, KnowledgeBase, Options};
    ///
    /// let earlier = r#"{"depths": [{"predicate": "c", "arity": 1, "lower": 1, "upper": 1}]}"#;
    /// let mut kb = KnowledgeBase::new();
    /// kb.read_str("chain.dlgp", "b(X) :- a(X). c(X) :- b(X).")?;
    /// let mut depths = kbound::depth(&kb, &DepthRequest::default(), &Options::default())?;
    /// let comparison = depths.compare(&kb, &Baseline::read_str("earlier.json", earlier)?);
    /// assert_eq!(comparison.worse, 1);
    /// # Ok::<(), kbound::Error>(())
    /// ```
    pub fn compare(&mut self, kb: &KnowledgeBase, baseline: &Baseline) -> &Comparison {
        let run = &baseline.run;
        let places = earlier_entries(&run.depths, &self.depths);
        let inputs_change = change_of_inputs(kb, run.inputs.as_deref(), self.inputs.as_deref());
        let edit = run
            .rules
            .as_ref()
            .map(|rules| Edit::new(kb, rules, &self.rules));
        let queries: Vec<&Query> = match kb.statements.all_queries() {
            Ok(all) => all.collect(),
            // Then no entry of this run is about a disjoint pair.
            Err(_) => kb.statements.queries.iter().collect(),
        };
        let goals = Goals::new(kb, &queries);

        let mut comparison = Comparison {
            file: baseline.file.clone(),
            worse: 0,
            undecided: 0,
            better: 0,
            new: places.iter().filter(|place| place.is_none()).count(),
            nothing_compared: !run.depths.is_empty() && places.iter().all(Option::is_none),
            newly_skipped: newly_skipped(kb, &run.skipped_digests),
            warnings: Vec::new(),
        };
        for (depth, place) in self.depths.iter_mut().zip(&places) {
            let earlier = place.map(|place| &run.depths[place]);
            let mut outcome = judge(earlier, depth);
            // An entry that was open does not hold up the edits that cannot change it.
            if outcome == Outcome::Undecided
                && earlier.is_some_and(|earlier| is_open(earlier) && !is_edited(earlier, depth))
                && inputs_change.is_none()
                && edit
                    .as_ref()
                    .is_some_and(|edit| !edit.reaches(&goals.of(depth)))
            {
                outcome = Outcome::NoWorse;
            }
            depth.undecided = outcome == Outcome::Undecided;
            depth.before = None;
            match outcome {
                Outcome::Better => comparison.better += 1,
                Outcome::NoWorse => {}
                Outcome::Undecided => comparison.undecided += 1,
                Outcome::Worse => {
                    comparison.worse += 1;
                    depth.before = Some(before(earlier, depth, edit.as_ref(), &goals));
                }
            }
        }
        let warnings = inputs_change
            .into_iter()
            .chain(strays(kb, &queries, &run.depths, &places));
        let about_file = |message| Diagnostic::in_file(&baseline.file, message);
        comparison.warnings = warnings.map(about_file).collect();
        self.baseline.insert(comparison)
    }
}

fn judge(earlier: Option<&EarlierDepth>, now: &Depth) -> Outcome {
    let Some(earlier) = earlier else {
        return match now.upper {
            Some(_) => Outcome::NoWorse,
            None if now.unbounded || now.refused => Outcome::Worse,
            None => Outcome::Undecided,
        };
    };
    match (earlier.upper, now.upper) {
        _ if now.refused && earlier.refused => Outcome::NoWorse,
        _ if now.refused => Outcome::Worse,
        (_, Some(_)) if earlier.unbounded || earlier.refused => Outcome::Better,
        _ if earlier.unbounded => Outcome::NoWorse,
        (Some(was), _) if now.unbounded || now.lower > was => Outcome::Worse,
        (_, Some(upper)) if upper < earlier.lower => Outcome::Better,
        (_, Some(upper)) if upper == earlier.lower => Outcome::NoWorse,
        _ => Outcome::Undecided,
    }
}

fn is_open(earlier: &EarlierDepth) -> bool {
    !earlier.unbounded && !earlier.refused && earlier.upper != Some(earlier.lower)
}

/// Whether the query itself is not what it was.
fn is_edited(earlier: &EarlierDepth, now: &Depth) -> bool {
    match &earlier.subject {
        EarlierSubject::Query { statement, .. } => {
            statement.is_some() && shape_of(statement) != shape_of(&now.statement)
        }
        EarlierSubject::Predicate { .. } => false,
    }
}

fn before(
    earlier: Option<&EarlierDepth>,
    now: &Depth,
    edit: Option<&Edit>,
    goals: &Goals,
) -> Before {
    let mut before = Before {
        lower: earlier.map_or(0, |earlier| earlier.lower),
        upper: earlier.and_then(|earlier| earlier.upper),
        unbounded: earlier.is_some_and(|earlier| earlier.unbounded),
        absent: earlier.is_none(),
        edited: earlier.is_some_and(|earlier| is_edited(earlier, now)),
        added_rules: Vec::new(),
        removed_rules: Vec::new(),
    };
    let Some(edit) = edit else {
        return before;
    };
    let used = now.rules_of_evidence();
    before.added_rules = if used.is_empty() {
        edit.added_behind(&goals.of(now))
    } else {
        used.into_iter()
            .filter(|&rule| edit.has_added(rule))
            .collect()
    };
    // Evidence without a new rule was there before, and only a rule that is gone has cut it short.
    if before.added_rules.is_empty() && !before.absent && !now.refused {
        before.removed_rules = edit.removed_behind(&goals.of(now));
    }
    before
}

/// The atoms that each entry asks for.
struct Goals<'k> {
    kb: &'k KnowledgeBase,
    /// The place of each query, by its statement.
    queries: HashMap<String, usize>,
}

impl<'k> Goals<'k> {
    fn new(kb: &'k KnowledgeBase, queries: &[&Query]) -> Self {
        let statements = queries.iter().map(|query| kb.query_content(query));
        let queries = statements.zip(0..).collect();
        Goals { kb, queries }
    }

    fn of(&self, depth: &Depth) -> Vec<Atom> {
        let kb = self.kb;
        let predicate = || {
            let name = kb.predicate_name(depth.predicate.as_ref()?);
            kb.vocabulary
                .find_predicate(&name, depth.arity?)
                .map(Subject::Predicate)
        };
        let query = || {
            Some(Subject::Query(
                *self.queries.get(depth.statement.as_ref()?)?,
            ))
        };
        let subject = predicate().or_else(query);
        let branches = subject.and_then(|subject| subject.branches(kb).ok());
        branches.map_or_else(Vec::new, |branches| Cq::all_atoms(&branches))
    }
}

/// A new table can deepen a query just as a new rule can, so the comparison goes on.
fn change_of_inputs(
    kb: &KnowledgeBase,
    before: Option<&[String]>,
    now: Option<&[String]>,
) -> Option<String> {
    let only_in = |these: &[String], those: &[String], place: &str| {
        let those: HashSet<&String> = those.iter().collect();
        let only = these.iter().filter(|name| !those.contains(name));
        let only = Vec::from_iter(only.map(|name| kb.abbreviate(name)));
        let listed = first_and_count(only.iter(), MAX_LISTED);
        (!only.is_empty()).then(|| format!("only {place} has {listed}"))
    };
    let difference = match (before, now) {
        (None, None) => return None,
        (None, Some(_)) => "there every predicate holds data".to_owned(),
        (Some(_), None) => "here every predicate holds data".to_owned(),
        (Some(before), Some(now)) => {
            let sides = [
                only_in(before, now, "the baseline"),
                only_in(now, before, "this run"),
            ];
            sides
                .into_iter()
                .flatten()
                .reduce(|one, other| format!("{one}, and {other}"))?
        }
    };
    Some(format!(
        "this baseline is about other inputs, which may change depths: {difference}"
    ))
}

/// Warnings of the entries that nothing was compared with, as the files do not have their names.
fn strays(
    kb: &KnowledgeBase,
    queries: &[&Query],
    before: &[EarlierDepth],
    places: &[Option<usize>],
) -> Vec<String> {
    let paired: HashSet<usize> = places.iter().flatten().copied().collect();
    let queries: HashSet<&str> = queries.iter().map(|query| &*query.name).collect();
    let is_known = |subject: &EarlierSubject| match subject {
        EarlierSubject::Predicate { name, arity } => kb
            .vocabulary
            .find_predicate(&kb.predicate_name(name), *arity)
            .is_some(),
        EarlierSubject::Query { name, .. } => queries.contains(&**name),
    };
    let single = (0..before.len()).filter(|place| !paired.contains(place));
    let subjects = single.map(|place| &before[place].subject);
    let strays = Vec::from_iter(subjects.filter(|subject| !is_known(subject)));

    let names = PredicateNames::new(kb);
    let with_nearest = |subject: &&EarlierSubject| match subject {
        EarlierSubject::Predicate { name, arity } => {
            names.find(&format!("{name}/{arity}"), "entry").err()
        }
        EarlierSubject::Query { name, .. } => kb.find_queries(name).err(),
    };
    let first = strays.iter().take(MAX_LISTED).filter_map(with_nearest);
    let mut warnings = Vec::from_iter(first.map(|error| error.to_string()));
    if strays.len() > MAX_LISTED {
        let others = count(strays.len() - MAX_LISTED, "other name");
        warnings.push(format!("it has {others} that the files do not have"));
    }
    if paired.is_empty() && !(places.is_empty() && before.is_empty()) {
        warnings.push("it has none of the entries of this run, so no depth is compared".to_owned());
    }
    warnings
}
