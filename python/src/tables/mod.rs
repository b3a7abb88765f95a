//! Tables in and out: from Arrow or from rows of Python objects, and to Arrow.

mod arrow_in;
mod arrow_out;
mod cells;
mod rows_in;
mod table;

pub use arrow_in::read_arrow;
pub use arrow_out::{Collector, Tables};
pub use cells::Origin;
pub use rows_in::read_rows;
pub use table::{Table, answer_table};
