//! The columns of a result's tables: their names, and the types that hold their terms.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use serde::{Deserialize, Serialize};

use crate::formats::terms::typed::plain::NullMark;
use crate::formats::terms::typed::{ColumnType, Profile};

/// What is known of one argument of a predicate, or of a query.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ColumnFacts {
    /// Empty if nothing names it.
    pub name: String,
    /// The types of the columns that its terms can come from.
    pub of_input: BTreeSet<ColumnType>,
    pub profile: Profile,
}

impl ColumnFacts {
    /// The type of the input that fits it, if one does.
    pub(super) fn inherited_type(&self) -> Option<ColumnType> {
        self.profile.first_fit(&self.of_input)
    }

    /// `None` if no one type gives back all its terms.
    pub(super) fn kind(&self) -> Option<ColumnType> {
        let own = || self.profile.own_type(&self.of_input);
        self.inherited_type().or_else(own)
    }
}

/// Whether each atom is written with its rank.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum RankColumn {
    Written,
    Omitted,
}

/// A table without arguments has one column, as few programs take one with none.
const NO_ARGUMENTS: &str = "holds";

/// With that of the ranks. No two differ only in case, as databases ignore it.
pub(crate) fn column_names(columns: &[ColumnFacts], ranks: RankColumn) -> Vec<String> {
    let name = |(number, column): (usize, &ColumnFacts)| match &*column.name {
        "" => format!("c{number}"),
        name => name.replace('\0', "_"),
    };
    let mut names = Vec::from_iter((1..).zip(columns).map(name));
    names.extend(columns.is_empty().then(|| NO_ARGUMENTS.to_owned()));
    names.extend((ranks == RankColumn::Written).then(|| "rank".to_owned()));
    distinct_names(names, str::to_ascii_lowercase)
}

/// A name that is `folded` as an earlier one is gets a number, as in `id_2`.
pub(crate) fn distinct_names(mut names: Vec<String>, folded: fn(&str) -> String) -> Vec<String> {
    let mut taken = HashSet::new();
    let repeats = (0..names.len()).filter(|&place| !taken.insert(folded(&names[place])));
    for place in Vec::from_iter(repeats) {
        let mut numbered = (2..).map(|number| format!("{}_{number}", names[place]));
        names[place] = numbered
            .find(|name| taken.insert(folded(name)))
            .unwrap_or_default();
    }
    names
}

/// Of all terms of all tables.
pub(super) fn whole_profile(tables: &[Vec<ColumnFacts>]) -> Profile {
    let mut whole = Profile::default();
    for column in tables.iter().flatten() {
        whole.add(column.profile);
    }
    whole
}

pub(super) fn null_mark(tables: &[Vec<ColumnFacts>]) -> NullMark {
    whole_profile(tables).null_mark()
}
