//! What a colour means.

/// The terminal and the reports each have a colour for it.
#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Unsure,
}
