//! Rewrites queries, and asks for a bound where a rewriting does not end in time.

use std::cell::LazyCell;
use std::time::Duration;

use crate::bounds::{has_bound, unfold};
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Inputs, RuleSet};
use crate::options::Options;
use crate::rewriting::{RewriteRequest, Rewritings, rewrite_with};

/// The searches for bounds get half the timeout together, but no less and no more than these.
const SHORTEST_SEARCH: Duration = Duration::from_millis(250);
const LONGEST_SEARCH: Duration = Duration::from_secs(2);

/// Rewrites queries into unions of conjunctive queries that give their certain answers on any data,
/// with no chase. Of the options, the inputs, the timeout, the memory and the monitor count.
///
/// With [`Options::inputs`], the unions are for data over those, and SQL reads only their tables. A
/// predicate that is an input only by its facts in the files has just those rows. If the request has
/// a schema too, a table is read if it is in the schema and its predicate is an input. There is a
/// warning for what has only one of the two.
///
/// A query may have no finite rewriting. Without a timeout it is given up within about a minute,
/// and sooner the more often a recursive rule has been used. What is reported is still sound. Up to
/// two more seconds then go to a search for a bound, which would show that a finite one exists.
///
/// ```
/// use kbound::{KnowledgeBase, Options, RewriteRequest};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("family.dlgp", "parent(Y,X), human(Y) :- human(X). ?(X) :- parent(Y,X).")?;
/// let result = kbound::rewrite(&kb, &RewriteRequest::default(), &Options::default())?;
/// assert_eq!(result.rewritings[0].ucq, ["?(X) :- parent(Y1, X).", "?(X) :- human(X)."]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn rewrite(
    kb: &KnowledgeBase,
    request: &RewriteRequest,
    options: &Options,
) -> Result<Rewritings, Error> {
    let mut for_search = options.clone();
    let time = options.limits.timeout.map_or(LONGEST_SEARCH, |all| all / 2);
    for_search.limits.timeout = Some(time.clamp(SHORTEST_SEARCH, LONGEST_SEARCH));
    let governor = LazyCell::new(|| for_search.governor());
    let search = |rules: &RuleSet, inputs: &Inputs| match governor.poll() {
        Some(_) => Ok(None),
        None => has_bound(rules, inputs, options.workers, &governor),
    };
    let kb = &*kb.with_query_rules();
    #[cfg(feature = "sql")]
    let kb = &kb.beside(request.schema.as_ref());
    rewrite_with(kb, request, options, &search, unfold)
}
