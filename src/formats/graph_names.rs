//! An RDF dataset is read as the union of its graphs. That loses something only if it has several.

use serde::{Deserialize, Serialize};

/// The graphs in which triples have been met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) enum GraphNames {
    #[default]
    None,
    /// The default graph has the empty name.
    One(String),
    Several,
}

impl GraphNames {
    pub fn note(&mut self, name: &str) {
        match self {
            GraphNames::None => *self = GraphNames::One(name.to_owned()),
            GraphNames::One(first) if first != name => *self = GraphNames::Several,
            _ => {}
        }
    }

    pub fn append(&mut self, later: &GraphNames) {
        match later {
            GraphNames::None => {}
            GraphNames::One(name) => self.note(name),
            GraphNames::Several => *self = GraphNames::Several,
        }
    }

    pub fn warning(&self) -> Option<String> {
        let message = "this file has several graphs, which are read as one; no atom says which graph its triple is from";
        matches!(self, GraphNames::Several).then(|| message.to_owned())
    }
}
