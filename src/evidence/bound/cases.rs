//! The ground `cases`: splits each case again as its node says, until none is left.

use hashbrown::HashMap;

use super::case::{Case, Role};
use super::claim::{Checked, Node, NodeId, RuleNumber, Unproved, fail};
use super::deadlines;
use super::leaves::TimedCase;
use super::setting::{Goal, Writer};

const MAX_NEEDS: usize = 4096;

pub(super) fn check(goal: &Goal, nodes: &[Node]) -> Checked {
    require_tree(nodes)?;
    let mut walk = Walk {
        goal: *goal,
        pending: Vec::new(),
    };
    let named = match nodes.last() {
        Some(Node::Source { need, writers, .. }) if *need == 0 => walk.by_writer(writers),
        Some(_) => return fail("its last node is no `source` for need 0"),
        None => HashMap::new(),
    };
    let rules = goal.setting.rules;
    // Need 0 has a rank above 0, so it is no fact.
    for writer in goal
        .predicates()
        .into_iter()
        .flat_map(|one| rules.first_writers(one))
    {
        let mut first = Case::first(&rules[writer.0].head[writer.1]);
        first.height = i64::from(goal.k) + 1;
        first.is_exact = goal.predicate.is_none();
        walk.add_derived(&first, 0, writer, &named)?;
        while let Some((case, node)) = walk.pending.pop() {
            match walk.refute(&case, &nodes[node as usize]) {
                Err(Unproved::Flaw(cause)) => return fail(format!("at node {node}, {cause}")),
                other => other?,
            }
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
        for other in named.into_iter().map(|other| other as usize) {
            if other >= own || std::mem::replace(&mut is_named[other], true) {
                return fail(format!(
                    "node {own} names node {other}, a later or used one"
                ));
            }
        }
    }
    Ok(())
}

struct Walk<'w> {
    goal: Goal<'w>,
    /// The parts that are not plainly refuted, each with its node.
    pending: Vec<(TimedCase<'w>, NodeId)>,
}

type NodesByWriter = HashMap<Writer, NodeId>;

impl Walk<'_> {
    fn refute(&mut self, timed: &TimedCase, node: &Node) -> Checked {
        let case = &timed.case;
        match node {
            Node::Source {
                need,
                fact,
                writers,
            } => self.by_source(case, *need, *fact, &self.by_writer(writers)),
            Node::Latest(parts) => self.by_latest(case, parts),
            Node::Height(_) if case.is_exact => fail("the height is exact already"),
            Node::Height([exactly, greater]) => {
                let [mut same, mut higher] = [case.clone(), case.clone()];
                same.is_exact = true;
                higher.height += 1;
                self.add(same, *exactly, || "of the exact height".to_owned())?;
                self.add(higher, *greater, || "of a greater height".to_owned())
            }
            Node::Shortcut(steps) => timed.check_shortcut(steps),
            Node::Blocked { need, steps } => timed.check_blocked(*need, steps),
            Node::Order(needs) => timed.check_order(needs),
        }
    }

    fn by_source(
        &mut self,
        case: &Case,
        need: usize,
        fact: Option<NodeId>,
        named: &NodesByWriter,
    ) -> Checked {
        let own = case.needs.get(need);
        let Some(open) = own.filter(|own| !own.is_fact && own.trigger.is_none()) else {
            return fail(format!("need {need} is not open"));
        };
        if self.goal.setting.inputs.contains(open.atom.predicate) {
            let mut part = case.clone();
            part.needs[need].is_fact = true;
            self.add(part, fact, || format!("in which need {need} is a fact"))?;
        }
        let mut writers = self.goal.setting.rules.first_writers(open.atom.predicate);
        writers.try_for_each(|writer| self.add_derived(case, need, writer, named))
    }

    fn by_latest(&mut self, case: &Case, parts: &[(usize, Option<NodeId>)]) -> Checked {
        let foot = case.needs.iter().rposition(|need| need.role == Role::Spine);
        let children = (0..case.needs.len()).filter(|&need| case.needs[need].parent == foot);
        let mut listed = Vec::from_iter(parts.iter().map(|&(child, _)| child));
        listed.sort_unstable();
        if listed.is_empty() || !children.eq(listed) {
            return fail("these are not the children of the foot");
        }
        let mut rest = case.clone();
        for &(child, node) in parts {
            let mut part = rest.clone();
            part.needs[child].role = Role::Spine;
            self.add(part, node, || {
                format!("in which need {child} is the latest")
            })?;
            rest.needs[child].role = Role::Early;
        }
        Ok(())
    }

    fn by_writer(&self, named: &[(RuleNumber, usize, NodeId)]) -> NodesByWriter {
        let with_rule = |&(rule, head, node)| Some(((self.goal.rule(rule).ok()?, head), node));
        named.iter().rev().filter_map(with_rule).collect()
    }

    fn add_derived(
        &mut self,
        case: &Case,
        need: usize,
        by: Writer,
        named: &NodesByWriter,
    ) -> Checked {
        let setting = self.goal.setting;
        let which = || format!("in which need {need} comes from {}", (setting.name)(by.0));
        match case.clone().derived(need, by, setting.rules) {
            Some(part) => self.add(part, named.get(&by).copied(), which),
            None => Ok(setting.budget().spend(case.needs.len())?),
        }
    }

    fn add(&mut self, case: Case, node: Option<NodeId>, which: impl Fn() -> String) -> Checked {
        let goal = self.goal;
        if case.needs.len() > MAX_NEEDS {
            return fail(format!("the case {} has too many needs", which()));
        }
        goal.setting.budget().spend(case.needs.len().pow(2))?;
        match (deadlines::rounds(&case, &goal), node) {
            (None, _) => {}
            (Some(rounds), Some(node)) => {
                self.pending.push((TimedCase { case, rounds, goal }, node))
            }
            (Some(_), None) => return fail(format!("nothing refutes the case {}", which())),
        }
        Ok(())
    }
}
