//! Turns offsets in a text into lines, columns and excerpts.

use std::cell::Cell;

use crate::error::Diagnostic;

/// The characters that an excerpt shows on each side of its place.
const CONTEXT: usize = 60;

#[derive(Clone, Copy)]
struct TextPlace {
    offset: usize,
    line: u64,
    /// The characters before it on its line.
    column: usize,
}

impl TextPlace {
    const START: TextPlace = TextPlace {
        offset: 0,
        line: 1,
        column: 0,
    };

    /// Another place in the text. Only what lies between the two is counted.
    fn moved_to(self, offset: usize, text: &str) -> TextPlace {
        let between = &text[self.offset.min(offset)..self.offset.max(offset)];
        let breaks = memchr::memchr_iter(b'\n', between.as_bytes()).count() as u64;
        let is_later = offset >= self.offset;
        let line = if is_later {
            self.line + breaks
        } else {
            self.line - breaks
        };
        let column = if breaks > 0 {
            let backwards = text[..offset].chars().rev();
            backwards.take_while(|&c| c != '\n').count()
        } else if is_later {
            self.column + between.chars().count()
        } else {
            self.column - between.chars().count()
        };
        TextPlace {
            offset,
            line,
            column,
        }
    }
}

/// What is wrong at a byte of a file.
pub(crate) struct TextFault {
    pub offset: u64,
    pub message: String,
}

impl TextFault {
    pub fn in_text(self, source: &SourceText) -> Diagnostic {
        let offset = source.text.floor_char_boundary(self.offset as usize);
        source.diagnose(offset, &self.message)
    }
}

/// What is wrong on a line of a file that is read as a stream.
#[cfg(feature = "owl")]
pub(crate) struct LineFault {
    pub line: u64,
    pub message: String,
}

#[cfg(feature = "owl")]
impl LineFault {
    pub fn new(line: u64, message: impl ToString) -> LineFault {
        let message = message.to_string();
        LineFault { line, message }
    }

    pub fn in_file(self, file: &str) -> Diagnostic {
        Diagnostic::at_line(file, self.line, self.message)
    }
}

/// A file's text.
pub(crate) struct SourceText<'t> {
    pub name: &'t str,
    pub text: &'t str,
    /// The last place asked for. The next is mostly near, so counting starts there.
    last: Cell<TextPlace>,
}

impl<'t> SourceText<'t> {
    pub fn new(name: &'t str, text: &'t str) -> Self {
        let last = Cell::new(TextPlace::START);
        SourceText { name, text, last }
    }

    fn place(&self, offset: usize) -> TextPlace {
        let place = self.last.get().moved_to(offset, self.text);
        self.last.set(place);
        place
    }

    pub fn line(&self, offset: usize) -> u64 {
        self.place(offset).line
    }

    pub fn diagnose(&self, offset: usize, message: &str) -> Diagnostic {
        let place = self.place(offset);
        Diagnostic {
            column: Some(place.column as u64 + 1),
            excerpt: Some(self.excerpt(place)),
            ..Diagnostic::at_line(self.name, place.line, message)
        }
    }

    /// The line around a place, and a caret under it.
    ///
    /// Not ariadne or miette: these bytes are a field of the released JSON, and both draw a frame
    /// and a heading of their own around the line.
    fn excerpt(&self, place: TextPlace) -> String {
        let (before, after) = self.text.split_at(place.offset);
        let visible = |c: char| if c.is_control() { ' ' } else { c };

        let nearest = before.char_indices().rev().take(place.column.min(CONTEXT));
        let start = nearest.last().map_or(place.offset, |(start, _)| start);
        let mut lead: String = before[start..].chars().map(visible).collect();
        if place.column > CONTEXT {
            lead.insert(0, '…');
        }
        let rest_of_line = after.chars().take_while(|&c| c != '\n');
        let tail: String = rest_of_line.take(CONTEXT).map(visible).collect();

        let line = place.line.to_string();
        let gutter = " ".repeat(line.len());
        let indent = " ".repeat(lead.chars().count());
        format!("  {line} | {lead}{tail}\n  {gutter} | {indent}^")
    }
}
