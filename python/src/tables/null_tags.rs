//! Keeps apart the nulls of different chases.
//!
//! Every chase calls its nulls `_:n0`, `_:n1` and so on. In its tables they also get its *tag*, as in
//! `_:n0_3f2a91c07be4`. The tag is a hash of all its atoms. So it is the same in all its tables and in
//! every run, and it survives whatever is done to a frame.

use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::{ArrayRef, LargeStringArray};
use kbound::Rank;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The hexadecimal digits of a tag.
const DIGITS: usize = 12;

/// Sees every atom of a chase, and then tags its nulls.
#[derive(Default)]
pub(super) struct Tagger {
    digest: u64,
    /// The chase gives its own nulls more `n`s than any null of the input has.
    input_letters: usize,
}

impl Tagger {
    /// `predicate` is a hash of its name.
    pub fn see(&mut self, predicate: u64, cells: &[&str], rank: Rank) {
        let mix = |hash, cell: &&str| xxh3_64_with_seed(cell.as_bytes(), hash);
        self.digest = self.digest.wrapping_add(cells.iter().fold(predicate, mix));
        if rank == 0 {
            let most = cells.iter().map(|cell| letters(cell)).max();
            self.input_letters = self.input_letters.max(most.unwrap_or(0));
        }
    }

    pub fn tag(&self) -> String {
        format!("{:0DIGITS$x}", self.digest >> (64 - 4 * DIGITS))
    }

    pub fn tagged(&self, column: LargeStringArray) -> ArrayRef {
        let is_made = |cell: &str| letters(cell) > self.input_letters;
        let made = column.iter().flatten().filter(|cell| is_made(cell)).count();
        if made == 0 {
            return Arc::new(column);
        }
        let suffix = format!("_{}", self.tag());
        let bytes = column.value_data().len() + made * suffix.len();
        let mut tagged = LargeStringBuilder::with_capacity(column.iter().len(), bytes);
        for cell in column.iter().flatten() {
            if is_made(cell) {
                tagged.append_value([cell, &suffix].concat());
            } else {
                tagged.append_value(cell);
            }
        }
        Arc::new(tagged.finish())
    }
}

/// The `n`s of a null such as `_:n7` or `_:nn7`, and 0 for any other term.
fn letters(term: &str) -> usize {
    let Some(label) = term.strip_prefix("_:") else {
        return 0;
    };
    let number = label.trim_start_matches('n');
    let is_number = !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit());
    if is_number {
        label.len() - number.len()
    } else {
        0
    }
}

/// The name that its chase has for a tagged null, and the tag.
pub fn split_tag(term: &str) -> Option<(&str, &str)> {
    let (name, tag) = term.rsplit_once('_')?;
    (letters(name) > 0 && tag.len() == DIGITS).then_some((name, tag))
}
