//! What travels on the edges of the dataflow, and when.
//!
//! An operator packs its messages into an [`Outbox`]. That hands each worker a [`Parcel`], dated with
//! a [`Moment`]. `recent.rs` keeps most repeated atoms from being sent at all.

mod messages;
mod moment;
mod outbox;
mod parcel;
mod recent;

pub(super) use messages::{
    AtomMessage, CheckHop, EqualityMatch, HeadCheck, JoinHop, Matched, StampedMessage, Suspended,
    Tour, TriggerMessage, Unpacker, WalkProgress, Word, pack_equation, pack_terms, unpack_equation,
};
pub(super) use moment::{Moment, Phase, moment, rank_of};
pub(super) use outbox::Outbox;
pub(super) use parcel::{Delivered, Parcel, Parcels, delivered};
pub(super) use recent::{PositionFactors, ShortAtom};
