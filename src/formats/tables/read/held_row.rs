//! An import drops a whole row for a cell that does not fit, so its keys are held back until it ends.

use crate::formats::remark::Remark;
use crate::formats::tables::stretch::Stretch;

/// What a record turned out to be.
pub(super) enum ImportedRecord {
    Row,
    Misfit,
    Blank,
}

#[derive(Default)]
pub(super) struct HeldRow {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl HeldRow {
    #[inline]
    pub fn push(&mut self, key: &[u8]) {
        self.text.extend_from_slice(key);
        self.ends.push(self.text.len());
    }

    #[inline]
    pub fn push_bracketed(&mut self, iri: &[u8]) {
        self.text.push(b'<');
        self.text.extend_from_slice(iri);
        self.push(b">");
    }

    /// Ends the record, and gives its keys to `sink` if it is a row.
    #[inline]
    pub fn finish(
        &mut self,
        outcome: ImportedRecord,
        stretch: &mut Stretch,
        sink: &mut (impl FnMut(&[u8]) + ?Sized),
    ) {
        match outcome {
            ImportedRecord::Row => {
                let mut start = 0;
                for &end in &self.ends {
                    sink(&self.text[start..end]);
                    start = end;
                }
                stretch.rows += 1;
            }
            ImportedRecord::Misfit => stretch.note(Remark::DroppedRow),
            ImportedRecord::Blank => {}
        }
        self.text.clear();
        self.ends.clear();
    }
}
