//! Finds the predicates and queries that a caller names, or the nearest name.

use hashbrown::HashMap;

use super::knowledge_base::KnowledgeBase;
use crate::error::Error;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::spelling;
use crate::logic::Predicate;
use crate::wording::first_and_count;

/// The predicates that an error about an ambiguous name lists.
const MAX_LISTED: usize = 4;

/// Built once for all names of a call.
pub(crate) struct PredicateNames<'k> {
    kb: &'k KnowledgeBase,
    by_name: HashMap<&'k str, Vec<Predicate>>,
    by_local_name: HashMap<&'k str, Vec<Predicate>>,
}

impl<'k> PredicateNames<'k> {
    pub fn new(kb: &'k KnowledgeBase) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        let mut by_local_name = HashMap::<_, Vec<_>>::new();
        for predicate in kb.vocabulary.predicates() {
            let name = kb.vocabulary.name(predicate);
            by_name.entry(name).or_default().push(predicate);
            let alike = by_local_name.entry(local_name(name)).or_default();
            alike.push(predicate);
        }
        PredicateNames {
            kb,
            by_name,
            by_local_name,
        }
    }

    /// Those of all arities, unless `/N` follows the name. It is written as in an atom, or is a
    /// label, or the local name of one IRI alone. `role` is what an error calls it, if anything.
    pub fn find(&self, written: &str, role: &str) -> Result<Vec<Predicate>, Error> {
        let written = written.trim();
        let whole = self.of_name(written, role)?;
        if !whole.is_empty() {
            return Ok(whole.to_vec());
        }
        let mut name = written;
        if let Some((before, arity)) = written.rsplit_once('/')
            && let Ok(arity) = arity.parse::<usize>()
        {
            name = before;
            let mut found = self.of_name(name, role)?.to_vec();
            found.retain(|&predicate| self.kb.vocabulary.arity(predicate) == arity);
            if !found.is_empty() {
                return Ok(found);
            }
        }
        let named = in_role(written, role);
        let is_skipped = self
            .kb
            .remarks
            .skipped
            .has_name(&self.kb.predicate_name(name));
        if is_skipped && self.of_name(name, role)?.is_empty() {
            return Err(Error::Usage(format!(
                "{named} occurs in a skipped statement, and is no predicate of the others"
            )));
        }
        let hint = match self.nearest(name) {
            Some(nearest) => format!("the nearest is `{nearest}`"),
            None => "they have none".to_owned(),
        };
        Err(Error::Usage(format!(
            "{named} is no predicate of the files; {hint}"
        )))
    }

    /// As [`Self::find`] reads it for this predicate alone.
    pub fn spelled(&self, predicate: Predicate) -> String {
        let name = self.kb.vocabulary.name(predicate);
        let spelled = spelling::dlgp_name(name);
        if self.by_name[name].len() > 1 {
            format!("{spelled}/{}", self.kb.vocabulary.arity(predicate))
        } else {
            spelled.into()
        }
    }

    fn of_name(&self, written: &str, role: &str) -> Result<&[Predicate], Error> {
        let kb = self.kb;
        let label = format!("'{}'", written.trim_matches('\''));
        let readings = [written, &kb.names.labels.replace_in(&label)];
        for reading in readings {
            if let Some(found) = self.by_name.get(&*kb.predicate_name(reading)) {
                return Ok(found);
            }
        }
        let found = self.by_local_name.get(&*kb.predicate_name(written));
        let found = found.map_or(&[][..], Vec::as_slice);
        let name_of = |predicate: &Predicate| kb.vocabulary.name(*predicate);
        if found.iter().any(|one| name_of(one) != name_of(&found[0])) {
            let spelled = found.iter().map(|&predicate| self.spelled(predicate));
            return Err(Error::Usage(format!(
                "{} is the local name of {}; write one of those",
                in_role(written, role),
                first_and_count(spelled, MAX_LISTED)
            )));
        }
        Ok(found)
    }

    fn nearest(&self, written: &str) -> Option<String> {
        let kb = self.kb;
        let meant = kb.predicate_name(written);
        let remoteness = |&predicate: &Predicate| {
            let name = kb.vocabulary.name(predicate);
            let label = kb.names.labels.of(name).unwrap_or(name);
            let by_label = distance(written.trim_matches('\''), label.trim_matches('\''));
            let by_local_name = distance(local_name(&meant), local_name(name));
            (by_label.min(by_local_name), distance(&meant, name))
        };
        let nearest = kb.vocabulary.predicates().min_by_key(remoteness)?;
        let shown = kb.show_predicate(nearest);
        Some(if kb.vocabulary.name(nearest) == meant {
            format!("{shown}/{}", kb.vocabulary.arity(nearest))
        } else {
            shown
        })
    }
}

impl KnowledgeBase {
    /// The places of the queries and constraints with this name. There is at least one.
    pub(crate) fn find_queries(&self, name: &str) -> Result<Vec<usize>, Error> {
        let stated = &self.statements.queries;
        let mut found = self.statements.query_places.of(name).to_vec();
        // A name that a rule file gives is meant for its own statements, and not for a disjoint pair.
        let is_own = |&place: &usize| !self.ontologies.have_stated(&stated[place].origin);
        if found.iter().any(is_own) {
            return Ok(found);
        }
        let of_pairs = self.statements.disjoint.places_of(name)?;
        found.extend(of_pairs.iter().map(|place| stated.len() + place));
        if !found.is_empty() {
            return Ok(found);
        }
        let names = self.statements.all_queries()?.map(|query| &query.name);
        let hint = match names.min_by_key(|other| distance(name, other)) {
            Some(nearest) => format!("the nearest name is `{nearest}`"),
            None => "the files have none".to_owned(),
        };
        Err(Error::Usage(format!("no query is named `{name}`; {hint}")))
    }
}

fn in_role(written: &str, role: &str) -> String {
    if role.is_empty() {
        format!("`{written}`")
    } else {
        format!("the {role} `{written}`")
    }
}

/// The slips that lie between two names, whatever their case.
fn distance(one: &str, other: &str) -> usize {
    strsim::osa_distance(&one.to_lowercase(), &other.to_lowercase())
}
