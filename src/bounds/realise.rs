//! Orders the nodes of a skeleton so that each is applicable.
//!
//! A node that can come last given all the others is taken off, again and again. Taking one off
//! only removes atoms that could block the rest, so this empties the skeleton iff an order exists.

use super::skeleton::{Skeleton, Source};
use crate::derivation::{Counterexample, Derivation, Prefix, Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, AtomId, Pattern, Rank};

struct Item {
    trigger: Trigger,
    /// Its head must not be satisfied when it is applied.
    checked: bool,
    /// Atoms of its output that must be new.
    taken: Vec<Atom>,
    /// The items that it takes atoms from.
    sources: Vec<usize>,
}

/// An order on top of what `derivation` holds, which is left as it was. An item's support counts
/// as arriving just before it, if no other brings it.
fn order(
    derivation: &mut Derivation,
    items: &[Item],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>, Halt> {
    let (rules, before, permanent) = (
        derivation.rules,
        derivation.prefix(),
        derivation.facts().len(),
    );
    let mut ids = |atoms: &mut dyn Iterator<Item = Atom>| -> Vec<AtomId> {
        let id = |atom: Atom| {
            derivation.assume(&atom, Rank::MAX);
            derivation.facts().find(&atom)?.checked_sub(permanent)
        };
        atoms.filter_map(id).collect()
    };
    let atoms: Vec<_> = items
        .iter()
        .map(|item| {
            (
                ids(&mut item.trigger.support(rules)),
                ids(&mut item.trigger.output(rules)),
            )
        })
        .collect();
    let facts = derivation.facts();
    let (mut providers, mut consumers) = (vec![0; facts.len() - permanent], vec![0; items.len()]);
    atoms
        .iter()
        .flat_map(|(support, output)| support.iter().chain(output))
        .for_each(|&atom| providers[atom] += 1);
    items
        .iter()
        .flat_map(|item| &item.sources)
        .for_each(|&source| consumers[source] += 1);

    let (mut left, mut order): (Vec<usize>, _) = ((0..items.len()).collect(), Vec::new());
    while !left.is_empty() {
        let count = left.len();
        for place in (0..count).rev() {
            let (i, (support, output)) = (left[place], &atoms[left[place]]);
            budget.spend(1)?;
            if consumers[i] > 0 {
                continue;
            }
            budget.spend(4 * (support.len() + output.len()))?;
            output.iter().for_each(|&atom| providers[atom] -= 1);
            let visible = |id: AtomId| id < permanent || providers[id - permanent] > 0;
            let Item {
                trigger,
                checked,
                taken,
                sources,
            } = &items[i];
            let others = Pattern {
                target: facts,
                limit: AtomId::MAX,
                visible,
            };
            if taken
                .iter()
                .any(|atom| facts.find(atom).is_some_and(visible))
                || *checked
                    && is_satisfied(&rules[trigger.rule], &trigger.binding, &others, budget)?
            {
                output.iter().for_each(|&atom| providers[atom] += 1);
                continue;
            }
            support.iter().for_each(|&atom| providers[atom] -= 1);
            sources.iter().for_each(|&source| consumers[source] -= 1);
            order.push(left.remove(place));
        }
        if left.len() == count {
            break;
        }
    }
    derivation.truncate(before);
    order.reverse();
    Ok(left.is_empty().then_some(order))
}

fn leaves(skeleton: &Skeleton, is_leaf: impl Fn(Source, usize) -> bool) -> Vec<Atom> {
    skeleton
        .all_sockets()
        .filter(|&(socket, source)| is_leaf(source, socket.node))
        .map(|(socket, _)| skeleton.body(socket))
        .collect()
}

fn restart(derivation: &mut Derivation, facts: &[Atom], budget: &mut Budget) -> Result<bool, Halt> {
    budget.spend(derivation.facts().len() + 4 * facts.len())?;
    derivation.truncate(Prefix::default());
    for fact in facts {
        derivation.assume(fact, 0);
    }
    Ok(!facts.iter().any(Atom::has_null))
}

/// For `o`, `so` and `r`: an order of all nodes, with open atoms as late as they can be. It
/// leaves `derivation` at the leaves.
pub(super) fn in_any_order(
    skeleton: &Skeleton,
    applicability: Applicability,
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>, Halt> {
    if !restart(
        derivation,
        &leaves(skeleton, |source, _| source == Source::Leaf),
        budget,
    )? {
        return Ok(None);
    }
    let item = |node: usize| Item {
        trigger: skeleton.trigger(node),
        checked: applicability == Applicability::Restricted
            || node + 1 == skeleton.spine && skeleton.is_datalog(node),
        taken: Vec::new(),
        sources: Vec::new(),
    };
    let mut items: Vec<Item> = (0..skeleton.nodes.len()).map(item).collect();
    if applicability != Applicability::Restricted
        && !items
            .iter()
            .all(|item| derivation.reserve_nulls(&item.trigger))
    {
        return Ok(None);
    }
    for (socket, source) in skeleton.all_sockets() {
        if let Source::Output { node, .. } = source {
            items[node].taken.push(skeleton.body(socket));
            items[socket.node].sources.push(node);
        }
    }
    order(derivation, &items, budget)
}

/// Applies the nodes of a skeleton without open atoms, in an order from [`in_any_order`].
pub(super) fn apply_in_order(
    skeleton: &Skeleton,
    order: &[usize],
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    for &node in order {
        let trigger = skeleton.trigger(node);
        let Ok(rank) = derivation.rank_of_trigger(&trigger) else {
            return Ok(None);
        };
        derivation.apply(trigger, rank, budget)?;
    }
    Ok(top(skeleton, derivation))
}

/// The ancestry of an atom that the last node of the spine has produced at its rank.
pub(super) fn top(skeleton: &Skeleton, derivation: &Derivation) -> Option<Counterexample> {
    let trigger = skeleton.trigger(skeleton.spine - 1);
    let mut output = trigger
        .output(skeleton.rules)
        .filter_map(|atom| derivation.facts().find(&atom));
    output
        .find(|&atom| derivation.rank(atom) == skeleton.spine as Rank)
        .map(|atom| derivation.ancestry(atom))
}

/// For `bf-r`: in each rank the existential nodes whose supports are there go first, in some
/// order, and then the rank is completed.
pub(super) fn rank_by_rank(
    skeleton: &Skeleton,
    deadlines: &[Rank],
    derivation: &mut Derivation,
    budget: &mut Budget,
) -> Result<Option<Counterexample>, Halt> {
    let facts = leaves(skeleton, |source, node| {
        source == Source::Leaf || source == Source::Open && deadlines[node] == 1
    });
    restart(derivation, &facts, budget)?;
    let is_ordered = |&node: &usize| !skeleton.is_datalog(node) || node + 1 == skeleton.spine;
    let mut waiting: Vec<Trigger> = (0..skeleton.nodes.len())
        .filter(is_ordered)
        .map(|node| skeleton.trigger(node))
        .collect();
    for rank in 1..=skeleton.spine as Rank {
        budget.spend(4 * waiting.len())?;
        let ready = waiting.extract_if(.., |trigger| derivation.rank_of_trigger(trigger).is_ok());
        let items: Vec<Item> = ready
            .map(|trigger| Item {
                trigger,
                checked: true,
                taken: Vec::new(),
                sources: Vec::new(),
            })
            .collect();
        let Some(order) = order(derivation, &items, budget)? else {
            return Ok(None);
        };
        order
            .into_iter()
            .try_for_each(|i| derivation.apply(items[i].trigger.clone(), rank, budget))?;
        if rank < skeleton.spine as Rank {
            derivation.complete_rank(rank, budget)?;
        }
    }
    Ok(top(skeleton, derivation))
}
