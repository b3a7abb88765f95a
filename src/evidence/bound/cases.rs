//! The ground `cases`: splits each case again as its node says, until none is left.

use hashbrown::HashMap;

use super::case::{Case, Role, Source};
use super::claim::{Checked, Goal, Node, NodeId, Unproved, fail};
use super::setting::Writer;
use super::{deadlines, leaves};
use crate::limits::Budget;

const MAX_NEEDS: usize = 4096;

pub(super) fn check(goal: &Goal, nodes: &[Node], budget: &mut Budget) -> Checked {
    require_tree(nodes)?;
    let named = match nodes.last() {
        Some(Node::Source {
            need: 0, writers, ..
        }) => &writers[..],
        Some(_) => return fail("its last node is no `source` for need 0"),
        None => &[],
    };
    let mut walk = Walk {
        goal,
        pending: Vec::new(),
    };
    let named = walk.by_writer(named);
    let setting = goal.setting;
    let predicates = goal
        .depth
        .map_or_else(|| setting.written(), |(predicate, _)| vec![predicate]);
    // Need 0 has a rank above 0, so it is no fact.
    for &writer in predicates
        .iter()
        .flat_map(|&predicate| setting.writers(predicate))
    {
        let atom = &setting.rules[writer.0].head[writer.1];
        let first = Case::first(
            atom.predicate,
            atom.terms.len(),
            i64::from(goal.k) + 1,
            goal.depth.is_none(),
        );
        walk.add_derived(&first, 0, writer, &named, budget)?;
        while let Some((case, rounds, node)) = walk.pending.pop() {
            walk.refute(&case, &rounds, &nodes[node as usize], budget)
                .map_err(|unproved| match unproved {
                    Unproved::Flaw(cause) => Unproved::Flaw(format!("at node {node}, {cause}")),
                    halted => halted,
                })?;
        }
    }
    Ok(())
}

/// So the work is no more than the file is long, times the writers of a predicate.
fn require_tree(nodes: &[Node]) -> Checked {
    let mut is_named = vec![false; nodes.len()];
    for (own, node) in nodes.iter().enumerate() {
        let named: Vec<NodeId> = match node {
            Node::Source { fact, writers, .. } => {
                writers.iter().map(|part| part.2).chain(*fact).collect()
            }
            Node::Latest(parts) => parts.iter().filter_map(|part| part.1).collect(),
            Node::Height(parts) => parts.iter().flatten().copied().collect(),
            Node::Shortcut(_) | Node::Blocked { .. } | Node::Order(_) => Vec::new(),
        };
        for other in named {
            if other as usize >= own || std::mem::replace(&mut is_named[other as usize], true) {
                return fail(format!(
                    "node {own} names node {other}, which is not earlier or is named twice"
                ));
            }
        }
    }
    Ok(())
}

struct Walk<'w> {
    goal: &'w Goal<'w>,
    /// The parts that are not plainly refuted, each with its rounds and its node.
    pending: Vec<(Case, Vec<i64>, NodeId)>,
}

impl Walk<'_> {
    fn refute(&mut self, case: &Case, rounds: &[i64], node: &Node, budget: &mut Budget) -> Checked {
        match node {
            Node::Source {
                need,
                fact,
                writers,
            } => self.by_source(case, *need, *fact, &self.by_writer(writers), budget),
            Node::Latest(parts) => self.by_latest(case, parts, budget),
            Node::Height([exactly, greater]) => {
                if case.is_exact {
                    return fail("the height is exact already");
                }
                let [mut same, mut higher] = [case.clone(), case.clone()];
                same.is_exact = true;
                higher.height += 1;
                self.add(same, *exactly, budget, || {
                    format!("of just the rank {}", case.height)
                })?;
                self.add(higher, *greater, budget, || {
                    format!("of a rank above {}", case.height)
                })
            }
            Node::Shortcut(steps) => leaves::shortcut(case, rounds, steps, self.goal, budget),
            Node::Blocked { need, steps } => {
                leaves::blocked(case, rounds, *need, steps, self.goal, budget)
            }
            Node::Order(needs) => leaves::order(case, needs, self.goal, budget),
        }
    }

    fn by_source(
        &mut self,
        case: &Case,
        need: usize,
        fact: Option<NodeId>,
        named: &HashMap<Writer, NodeId>,
        budget: &mut Budget,
    ) -> Checked {
        let Some(open) = case
            .needs
            .get(need)
            .filter(|open| open.source == Source::Open)
        else {
            return fail(format!("need {need} is not open"));
        };
        let setting = self.goal.setting;
        if setting.inputs.contains(open.atom.predicate) {
            let mut part = case.clone();
            part.needs[need].source = Source::Fact;
            self.add(part, fact, budget, || {
                format!("in which need {need} is a fact")
            })?;
        }
        for &writer in setting.writers(open.atom.predicate) {
            self.add_derived(case, need, writer, named, budget)?;
        }
        Ok(())
    }

    fn by_latest(
        &mut self,
        case: &Case,
        parts: &[(usize, Option<NodeId>)],
        budget: &mut Budget,
    ) -> Checked {
        let mut listed = Vec::from_iter(parts.iter().map(|&(child, _)| child));
        listed.sort_unstable();
        if listed.is_empty() || listed != case.below_spine() {
            return fail("these are not the children of the foot");
        }
        let mut rest = case.clone();
        for &(child, node) in parts {
            let mut part = rest.clone();
            part.needs[child].role = Role::Spine;
            self.add(part, node, budget, || {
                format!("in which need {child} is the latest")
            })?;
            rest.needs[child].role = Role::Early;
        }
        Ok(())
    }

    fn by_writer(&self, named: &[(u32, usize, NodeId)]) -> HashMap<Writer, NodeId> {
        let with_rule = |&(rule, head, node)| Some(((self.goal.rule(rule)?, head), node));
        named.iter().rev().filter_map(with_rule).collect()
    }

    fn add_derived(
        &mut self,
        case: &Case,
        need: usize,
        writer: Writer,
        named: &HashMap<Writer, NodeId>,
        budget: &mut Budget,
    ) -> Checked {
        let setting = self.goal.setting;
        budget.spend(case.needs.len())?;
        let Some(part) = case.derived(need, writer, &setting.rules) else {
            return Ok(());
        };
        let which = || format!("in which need {need} comes from {}", setting.name(writer.0));
        self.add(part, named.get(&writer).copied(), budget, which)
    }

    fn add(
        &mut self,
        part: Case,
        node: Option<NodeId>,
        budget: &mut Budget,
        which: impl Fn() -> String,
    ) -> Checked {
        if part.needs.len() > MAX_NEEDS {
            return fail(format!(
                "the case {} has more than {MAX_NEEDS} needs",
                which()
            ));
        }
        budget.spend(part.needs.len() * (1 + part.needs.len() / 8))?;
        match (deadlines::rounds(&part, self.goal), node) {
            (None, _) => {}
            (Some(rounds), Some(node)) => self.pending.push((part, rounds, node)),
            (Some(_), None) => return fail(format!("nothing refutes the case {}", which())),
        }
        Ok(())
    }
}
