//! Tables in and out: from Arrow or from rows of Python objects, and to Arrow.

mod arrow_in;
mod arrow_out;
mod cells;
mod rows_in;

pub use arrow_in::read_arrow;
pub use arrow_out::{Collector, Table, Tables};
pub use cells::Origin;
pub use rows_in::read_rows;
