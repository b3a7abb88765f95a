//! How the parts of a table add up to warnings with line numbers.

use super::layout::Layout;
use super::respelling::RespellingNotes;
use super::stretch::Stretch;
use super::survey::EMPTY_ROW;
use crate::error::Diagnostic;
use crate::formats::decode::{LEGACY, MIXED};
use crate::formats::graph_names::GraphNames;
use crate::formats::remark::TextRemarks;

/// Follows the stretches of one table in order, to place their faults.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    lines: u64,
    remarks: TextRemarks,
    graphs: GraphNames,
    respelled: RespellingNotes,
    has_utf8: bool,
    first_legacy_line: Option<u64>,
    warned_of_empty_row: bool,
    declared: Option<Vec<u8>>,
}

impl Tally {
    pub fn declared(&self) -> Option<&[u8]> {
        self.declared.as_deref()
    }

    /// Whether the stretch was read with the declarations that hold here.
    pub fn agrees_with(&self, stretch: &Stretch) -> bool {
        self.declared == stretch.assumed
    }

    pub fn add(
        &mut self,
        layout: &Layout,
        stretch: &Stretch,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let first = layout.extent.line + self.lines;
        let at = |line: u64, message: &str| layout.at_line(line, message);
        if let Some(fault) = &stretch.fault {
            // A decoder or a parser may have taken a change for damage.
            layout.check_version()?;
            return Err(at(first + fault.line, &fault.message));
        }
        if self.first_legacy_line.is_none()
            && let Some(line) = stretch.legacy
        {
            self.first_legacy_line = Some(first + line);
            warnings.push(at(first + line, LEGACY));
        }
        if !self.warned_of_empty_row
            && let Some(line) = stretch.empty_row
        {
            self.warned_of_empty_row = true;
            warnings.push(at(first + line, EMPTY_ROW));
        }
        self.has_utf8 |= stretch.has_utf8;
        self.declared.clone_from(&stretch.declared);
        self.lines += stretch.lines;
        self.remarks.append(&stretch.remarks, first);
        self.graphs.append(&stretch.graphs);
        self.respelled.append(&stretch.respelled);
        // Only now are the counts the same however the table was divided.
        if stretch.ended {
            for (line, message) in self.remarks.messages() {
                warnings.push(at(line, &message));
            }
            let of_reader = stretch
                .warnings
                .iter()
                .cloned()
                .chain(self.graphs.warning());
            for message in of_reader.chain(self.respelled.messages().cloned()) {
                warnings.push(Diagnostic::in_file(layout.table.path.display(), message));
            }
        }
        match self.first_legacy_line {
            Some(line) if self.has_utf8 => Err(at(line, MIXED)),
            _ => Ok(()),
        }
    }
}
