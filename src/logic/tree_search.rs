//! Extends a partial homomorphism along a depth-first tree of the pattern.
//!
//! The subtrees of a node are independent, and failures are remembered. So the search is
//! polynomial when the pattern is tree-like.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};

use super::factbase::{AtomId, PackedId};
use super::mapping::{Mapping, PatternId, TrailLength};
use super::term::{Atom, Term, Terms};
use crate::limits::{Budget, Halt};

/// A node's position in its tree. Ancestors come first.
type TreeNodeId = usize;
const ROOT: TreeNodeId = 0;

/// After so many images of the root have failed, the others are [narrowed down](root_images). If that
/// is too much work, it is tried again once four times as many have failed.
const TRIES_BEFORE_NARROWING: usize = 16;

/// An atom of the pattern in the depth-first tree.
struct TreeNode {
    atom: PatternId,
    children: Vec<TreeNodeId>,
    /// The nulls that its subtree shares with its ancestors.
    context: Vec<Term>,
}

/// A node on the path from the root to where the search is.
struct Frame {
    node: TreeNodeId,
    /// The mapping before the node had an image.
    mark: TrailLength,
    /// How many images were tried.
    tried: usize,
    stage: FrameStage,
}

#[derive(Clone, Copy)]
enum FrameStage {
    /// The node has had no image yet, or a child has failed under the last.
    NeedsImage,
    /// This many children are solved under the current image.
    Mapped { solved: usize },
}

impl Frame {
    fn new(node: TreeNodeId, mapping: &Mapping) -> Frame {
        Frame {
            node,
            mark: mapping.mark(),
            tried: 0,
            stage: FrameStage::NeedsImage,
        }
    }
}

/// Extends the mapping to all that is connected to `root`. False if that cannot be done.
pub(super) fn solve(
    mapping: &mut Mapping,
    root: PatternId,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let nodes = tree(mapping, root, budget)?;
    // Nodes with images for their contexts. Nothing else decides whether a subtree can be mapped.
    let mut failures = HashSet::<(TreeNodeId, Terms)>::new();
    let mut path = vec![Frame::new(ROOT, mapping)];
    let mut is_solved = false;
    let mut narrowed = None;
    let mut patience = TRIES_BEFORE_NARROWING;
    while let Some(frame) = path.last_mut() {
        let node = &nodes[frame.node];
        match frame.stage {
            FrameStage::Mapped { solved } if solved < node.children.len() => {
                path.push(Frame::new(node.children[solved], mapping));
                continue;
            }
            FrameStage::Mapped { .. } => is_solved = true,
            FrameStage::NeedsImage => {
                mapping.undo(frame.mark);
                if frame.node == ROOT && narrowed.is_none() && frame.tried > patience {
                    patience = 4 * frame.tried;
                    narrowed = root_images(mapping, &nodes, patience + 4 * nodes.len(), budget)?;
                    if narrowed.is_some() {
                        frame.tried = 0;
                    }
                }
                let only = narrowed.as_deref().filter(|_| frame.node == ROOT);
                let images = node.context.iter().map(|&null| mapping.image_of_null(null));
                let subproblem = (frame.node, images.collect());
                if !failures.contains(&subproblem)
                    && assign_next_image(mapping, node.atom, only, &mut frame.tried, budget)?
                {
                    frame.stage = FrameStage::Mapped { solved: 0 };
                    continue;
                }
                failures.insert(subproblem);
                is_solved = false;
            }
        }
        // The node is decided, and its parent goes on to the next child or the next image.
        path.pop();
        if let Some(parent) = path.last_mut() {
            parent.stage = match parent.stage {
                FrameStage::Mapped { solved } if is_solved => {
                    FrameStage::Mapped { solved: solved + 1 }
                }
                _ => FrameStage::NeedsImage,
            };
        }
    }
    Ok(is_solved)
}

/// Maps `atom` to its next possible image. The first leaves its open nulls where they are. The
/// others are among `only`, if that is given.
fn assign_next_image(
    mapping: &mut Mapping,
    atom: PatternId,
    only: Option<&[PackedId]>,
    tried: &mut usize,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    budget.spend(1)?;
    let target = mapping.target;
    let unmoved = target.find(&mapping.unmoved_image(atom));
    let candidates = if mapping.is_settled(atom) {
        &[]
    } else {
        only.unwrap_or_else(|| target.candidates(&mapping.image(atom)))
    };
    while *tried <= candidates.len() {
        budget.spend(1)?;
        let image = match tried.checked_sub(1) {
            None => unmoved,
            Some(next) => Some(candidates[next] as AtomId).filter(|&id| Some(id) != unmoved),
        };
        *tried += 1;
        if let Some(id) = image
            && mapping.assign(atom, id)
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// In ascending order, at least the images of the root that are part of a solution. `None` if
/// finding them would look at more than `effort` atoms.
///
/// The root `b(n)` may have thousands of images, where `has(a,n)` beside it has two. So this starts
/// from the atom with the fewest, and follows the nulls from there to the root.
fn root_images(
    mapping: &Mapping,
    nodes: &[TreeNode],
    mut effort: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<PackedId>>, Halt> {
    budget.spend(nodes.len())?;
    let target = mapping.target;
    let atoms = nodes.iter().map(|node| node.atom);
    let fewest = atoms.min_by_key(|&atom| target.candidates(&mapping.image(atom)).len());
    let start = fewest.expect("a tree has a root");

    // Each atom that is reached, with the null that has led to it, if any.
    let mut reached = IndexMap::<PatternId, Option<Term>>::from_iter([(start, None)]);
    let mut values = HashMap::<Term, IndexSet<Term>>::new();
    let mut next = 0;
    while let Some((&atom, &via)) = reached.get_index(next) {
        next += 1;
        let partial = mapping.image(atom);
        let terms = &mapping.pattern[atom].terms;
        let partials = match via {
            None => vec![partial],
            Some(null) => {
                let with = |&value: &Term| with_value(&partial, terms, null, value);
                values[&null].iter().map(with).collect()
            }
        };
        let Some(images) = images_of(mapping, &partials, &mut effort, budget)? else {
            return Ok(None);
        };
        if atom == nodes[ROOT].atom {
            return Ok(Some(images));
        }
        for (position, &null) in terms.iter().enumerate() {
            let is_open = null.is_null() && mapping.image_of_null(null) == Term::UNBOUND;
            if is_open && let Entry::Vacant(unknown) = values.entry(null) {
                let value = |&id: &PackedId| target.terms(id as AtomId)[position];
                unknown.insert(images.iter().map(value).collect());
                for &other in mapping.atoms_with(null) {
                    if !mapping.dropped[other] {
                        reached.entry(other).or_insert(Some(null));
                    }
                }
            }
        }
    }
    Ok(None)
}

/// `partial`, with `value` wherever `terms` has `null`.
fn with_value(partial: &Atom, terms: &[Term], null: Term, value: Term) -> Atom {
    let mut atom = partial.clone();
    for (place, &term) in atom.terms.iter_mut().zip(terms) {
        if term == null {
            *place = value;
        }
    }
    atom
}

/// In ascending order, at least the atoms that agree with one of `partials`. They are taken off
/// `effort`, and it is `None` if that is too little.
fn images_of(
    mapping: &Mapping,
    partials: &[Atom],
    effort: &mut usize,
    budget: &mut Budget,
) -> Result<Option<Vec<PackedId>>, Halt> {
    let mut images = Vec::new();
    for partial in partials {
        let whole;
        let found = if partial.terms.contains(&Term::UNBOUND) {
            mapping.target.candidates(partial)
        } else {
            whole = mapping.target.find(partial).map(|id| id as PackedId);
            whole.as_slice()
        };
        let Some(left) = effort.checked_sub(1 + found.len()) else {
            return Ok(None);
        };
        *effort = left;
        budget.spend(1 + found.len())?;
        images.extend_from_slice(found);
    }
    images.sort_unstable();
    images.dedup();
    Ok(Some(images))
}

/// A depth-first tree of the atoms that open nulls connect to `root`. A null belongs to the
/// first atom that has it, and all its other atoms lie below that one.
fn tree(mapping: &Mapping, root: PatternId, budget: &mut Budget) -> Result<Vec<TreeNode>, Halt> {
    let mut nodes: Vec<TreeNode> = Vec::new();
    let mut owners = HashMap::<Term, TreeNodeId>::new();
    let mut visited = HashSet::new();
    let mut pending = vec![(root, None::<TreeNodeId>)];
    while let Some((atom, parent)) = pending.pop() {
        budget.spend(1)?;
        if mapping.dropped[atom] || !visited.insert(atom) {
            continue;
        }
        let node = nodes.len();
        nodes.push(TreeNode {
            atom,
            children: Vec::new(),
            context: Vec::new(),
        });
        if let Some(parent) = parent {
            nodes[parent].children.push(node);
        }
        for null in mapping.open_nulls(atom) {
            if let Entry::Vacant(owner) = owners.entry(null) {
                owner.insert(node);
                let below = mapping.atoms_with(null).iter().rev();
                pending.extend(below.map(|&atom| (atom, Some(node))));
            }
        }
    }
    fill_contexts(&mut nodes, &owners, mapping, budget)?;
    Ok(nodes)
}

/// From the leaves up: a context is the nulls in a subtree that belong to a node above it.
fn fill_contexts(
    nodes: &mut [TreeNode],
    owners: &HashMap<Term, TreeNodeId>,
    mapping: &Mapping,
    budget: &mut Budget,
) -> Result<(), Halt> {
    for node in (0..nodes.len()).rev() {
        let children = nodes[node].children.iter();
        let mut context: Vec<Term> = children
            .flat_map(|&child| nodes[child].context.iter().copied())
            .chain(mapping.open_nulls(nodes[node].atom))
            .filter(|null| owners[null] < node)
            .collect();
        budget.spend(context.len())?;
        context.sort_unstable();
        context.dedup();
        nodes[node].context = context;
    }
    Ok(())
}
