//! A value for every term, in arrays, as ids are dense.

use crate::dataflow::terms::TermId;

/// A term that has not been given a value has the default.
#[derive(Default)]
pub(crate) struct TermMap<T> {
    given: Vec<T>,
    nulls: Vec<T>,
}

impl<T: Copy + Default> TermMap<T> {
    #[inline]
    pub fn get(&self, term: TermId) -> T {
        let value = match term.null_number() {
            Some(number) => self.nulls.get(number),
            None => self.given.get(term.number()),
        };
        value.copied().unwrap_or_default()
    }

    /// `None` if an array would need more than so many bytes.
    #[inline]
    pub fn get_within(&mut self, term: TermId, most_bytes: usize) -> Option<&mut T> {
        let number = term.null_number().unwrap_or(term.number());
        (number < most_bytes / size_of::<T>()).then(|| self.get_mut(term))
    }

    #[inline]
    pub fn get_mut(&mut self, term: TermId) -> &mut T {
        let (values, number) = match term.null_number() {
            Some(number) => (&mut self.nulls, number),
            None => (&mut self.given, term.number()),
        };
        if values.len() <= number {
            values.resize(number + 1, T::default());
        }
        &mut values[number]
    }
}
