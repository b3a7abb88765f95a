//! Rule dependencies and rule classes.

mod graph;
mod heights;
mod positions;

pub(crate) use heights::{Heights, UNLIMITED};
pub(crate) use positions::is_acyclic;
