//! A group of mutually recursive definitions as one recursive common table expression.
//!
//! Its recursive members become [`steps`]. All its predicates share the columns of one [`table`]. The
//! [`fixpoint`] has one of three forms, of which the [`linear`] one is the most involved.

mod fixpoint;
mod linear;
mod steps;
mod table;
