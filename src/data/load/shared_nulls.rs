//! Warns where tables from different places have a null of the same name.
//!
//! Every chase names its nulls by numbers, as in `_:n141`, and a name is one null in all tables. So the
//! results of two chases would join on nulls that have nothing in common.

use std::path::{Path, PathBuf};

use hashbrown::HashMap;
use indexmap::IndexSet;

use crate::data::dictionary::Dictionary;
use crate::dataflow::{Block, Owners, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::tables::find::shares::ShareNumber;
use crate::formats::tables::{Layout, TableFormat};
use crate::formats::terms::typed::plain::UNKNOWN;
use crate::workers::Crew;

/// What the tables of one chase have in common.
#[derive(PartialEq, Eq, Hash)]
enum ChaseOfTables {
    Folder(PathBuf),
    Database(PathBuf),
    /// Nothing tells where rows in memory are from, so each table has a home of its own.
    Memory(usize),
}

/// Two tables, and a null that both have.
type SharedNull = (usize, usize, String);

/// `tables` has the number of each block's table.
pub(super) fn nulls_of_two_chases(
    crew: &mut Crew,
    layouts: &[Layout],
    dictionary: &Dictionary,
    blocks: &[Block],
    tables: &[usize],
) -> Result<Option<Diagnostic>, Error> {
    if layouts.len() < 2 || !crew.share(dictionary.has_nulls())?.contains(&true) {
        return Ok(None);
    }
    // In a cluster, all must go by the paths of one process.
    let homes = crew.alone(|| homes(layouts))?;
    if homes.iter().all(|&home| home == homes[0]) {
        return Ok(None);
    }
    // No two cells have the same NULL, and there may be millions.
    let is_named = |(_, key): &(TermId, &[u8])| !key.starts_with(UNKNOWN.as_bytes());
    let own_nulls: HashMap<TermId, &[u8]> = dictionary.nulls().filter(is_named).collect();
    let nulls = crew.share(Vec::from_iter(own_nulls.keys().copied()))?;

    // Each null goes to its owner, once for each run of blocks of one table.
    let mut latest: HashMap<TermId, Option<usize>> =
        nulls.into_iter().flatten().map(|id| (id, None)).collect();
    let owners = Owners::new(crew.peers());
    let mut outgoing = vec![Vec::new(); crew.peers()];
    for (block, &table) in blocks.iter().zip(tables) {
        for &id in &block.terms {
            if let Some(latest) = latest.get_mut(&id)
                && latest.replace(table) != Some(table)
            {
                outgoing[owners.of(id)].push((id, table));
            }
        }
    }
    let mut sightings = crew.exchange(outgoing)?.concat();
    sightings.sort_unstable();

    let clash_of = |of_one_null: &[(TermId, usize)]| {
        let (id, first) = of_one_null[0];
        let key = own_nulls[&id];
        let may_be_foreign = |&table: &usize| {
            let are_files = [first, table].map(|table| layouts[table].table.file().is_some());
            homes[table] != homes[first] && (are_files == [true, true] || is_numbered(key))
        };
        let second = of_one_null
            .iter()
            .map(|&(_, table)| table)
            .find(may_be_foreign)?;
        Some((first, second, key))
    };
    let own = sightings
        .chunk_by(|a, b| a.0 == b.0)
        .filter_map(clash_of)
        .min();
    let own: Option<SharedNull> =
        own.map(|(first, second, key)| (first, second, String::from_utf8_lossy(key).into_owned()));
    let clash = crew.share(own)?.into_iter().flatten().min();
    Ok(clash.map(|clash| warning(layouts, &clash)))
}

/// For each table, a number for its home.
fn homes(layouts: &[Layout]) -> Vec<usize> {
    let folder = |file: &Path| {
        // A path that cannot be resolved is compared as it is written.
        let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let mut folder = file.with_file_name("");
        if ShareNumber::of_folder(&folder).is_some() {
            folder.pop();
        }
        ChaseOfTables::Folder(folder)
    };
    let mut homes = IndexSet::new();
    let mut numbers = Vec::new();
    for (number, layout) in layouts.iter().enumerate() {
        let home = match layout.table.file() {
            Some(file) if layout.table.format == TableFormat::Sqlite => {
                ChaseOfTables::Database(file.to_owned())
            }
            Some(file) => folder(file),
            None => ChaseOfTables::Memory(number),
        };
        numbers.push(homes.insert_full(home).0);
    }
    numbers
}

/// Whether a chase or a watch could have given a null this name.
fn is_numbered(key: &[u8]) -> bool {
    let number = key.strip_prefix(b"_:n").map(|rest| {
        let letters = rest.iter().take_while(|&&byte| byte == b'n');
        &rest[letters.count()..]
    });
    number.is_some_and(|number| !number.is_empty() && number.iter().all(u8::is_ascii_hexdigit))
}

fn warning(layouts: &[Layout], (first, second, null): &SharedNull) -> Diagnostic {
    let message = format!(
        "{} has the null {null} too, and both are read as one null; if the tables are results of \
         different chases, rename the nulls of one, or they join on values that differ",
        layouts[*first].table.path.display()
    );
    Diagnostic::in_file(layouts[*second].table.path.display(), message)
}
