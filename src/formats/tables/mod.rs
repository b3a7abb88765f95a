//! Tables of facts: CSV and TSV, and the lines of N-Triples.
//!
//! A [`table`] is a file that was named, or found in a [`folder`]. The [`survey`] looks at the start
//! of each, and tells its [`layout`]. A [`reader`] then gives its rows, one [`stretch`] at a time.

mod column;
mod delimiter;
pub(super) mod file_name;
pub(super) mod folder;
mod heading;
mod import;
mod inspection;
mod layout;
mod nulls;
mod reader;
mod record;
mod sample;
mod sep_line;
mod source;
mod stretch;
mod survey;
mod table;

pub(crate) use column::Column;
pub(super) use inspection::Header;
pub(crate) use layout::Layout;
pub(crate) use reader::Reader;
pub(crate) use stretch::{Stretch, Tally};
pub(crate) use survey::Survey;
pub(crate) use table::{Format, ImportSite, Table};
