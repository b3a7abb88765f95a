//! The minimal union of one query, for a caller that has no knowledge base.

use std::cell::OnceCell;

use super::steps::{RewritingStage, Steps};
use super::task::{QueryTask, TaskContext};
use crate::knowledge::QueryKind;
use crate::limits::{Budget, Halt};
use crate::logic::{Cq, Hierarchy, RuleSet};

/// Over all predicates, of which there are so many. It halts unless the union is finite.
pub(crate) fn minimal_union(
    rules: &RuleSet,
    predicates: usize,
    query: Cq,
    budget: &mut Budget,
) -> Result<Vec<Cq>, Halt> {
    budget.spend(rules.len() + predicates)?;
    let hierarchy = Hierarchy::new(rules, predicates);
    let may_apply = vec![true; rules.len()];
    let steps = |stage| Steps::new(rules, stage, &may_apply, predicates);
    let context = TaskContext {
        compact: steps(RewritingStage::Compact(&hierarchy)),
        unfolding: Some(steps(RewritingStage::Unfolding)),
        forward: None,
        graph: OnceCell::new(),
        null_places: OnceCell::new(),
    };
    // Unlike a question, a constraint is not split into parts.
    let mut task = QueryTask::new(Some(query), QueryKind::Constraint, &context);
    task.advance(budget)?;
    let union = task.finish(budget).unfolded;
    Ok(union.into_iter().map(|member| member.query).collect())
}
