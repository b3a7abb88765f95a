//! Finds a rule or a query again, by the content that evidence has stored of it.
//!
//! This only says which statement is meant. The evidence is then checked against that one in full.

use hashbrown::HashMap;

use crate::formats::rules::StatementShape;
use crate::knowledge::variable_of_content;

/// The numbers of some statements.
pub(super) struct ByContent {
    by_text: HashMap<String, usize>,
    by_shape: HashMap<u64, usize>,
}

impl ByContent {
    pub fn new(contents: impl Iterator<Item = (String, usize)>) -> ByContent {
        let mut by_text = HashMap::new();
        let mut by_shape = HashMap::new();
        for (content, number) in contents {
            by_shape.insert(digest(&content), number);
            by_text.insert(content, number);
        }
        ByContent { by_text, by_shape }
    }

    /// One with this very text, or else one that is [alike](is_alike).
    pub fn find(&self, content: &str) -> Option<usize> {
        let same = self.by_text.get(content);
        same.or_else(|| self.by_shape.get(&digest(content)))
            .copied()
    }
}

fn digest(content: &str) -> u64 {
    StatementShape::of_content(content).digest
}

/// Whether they differ at most in the names of variables and the order of atoms.
pub(super) fn is_alike(one: &str, other: &str) -> bool {
    one == other || digest(one) == digest(other)
}

/// For each variable of a rule, its name in one that is alike.
pub(super) fn renaming(from: &str, to: &str) -> HashMap<String, String> {
    let names = |content| {
        let variables = StatementShape::of_content(content).variables.into_iter();
        variables.map(|name| variable_of_content(name).to_owned())
    };
    names(from).zip(names(to)).collect()
}
