//! Standard output and standard error: colour, and pipes that close.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, StdoutLock, Write};

use anstream::stream::RawStream;
use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use kbound::Error;
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use crate::formats::controls::{steers_terminal, with_escaped_controls};

const BUFFER_BYTES: usize = 1 << 16;

/// What a colour means. The terminal and the reports each have a colour for it.
#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Unsure,
}

/// Whoever is at the other end of standard output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    Present,
    /// It has closed the pipe, which is no failure.
    Gone,
}

/// Prints a text for a program to read. Only a terminal gets it with escapes.
pub fn print(text: &str) -> Result<Audience, Error> {
    let text = if io::IsTerminal::is_terminal(&io::stdout()) {
        harmless(text)
    } else {
        text.into()
    };
    print_with(|out| out.write_all(text.as_bytes()))
}

/// The same for the content of a file.
pub fn print_file(mut file: File) -> Result<Audience, Error> {
    if !io::IsTerminal::is_terminal(&io::stdout()) {
        return print_with(|out| io::copy(&mut file, out).map(drop));
    }
    print_with(|out| {
        let mut lines = BufReader::new(file).lines();
        lines.try_for_each(|line| writeln!(out, "{}", harmless(&line?)))
    })
}

/// Prints one line of JSON as it is made, since answers may fill most of the memory already.
pub fn print_json(value: &impl Serialize) -> Result<Audience, Error> {
    print_with(|out| {
        value.serialize(&mut Serializer::with_formatter(&mut *out, HarmlessJson))?;
        out.write_all(b"\n")
    })
}

/// Prints a text whose first line is the answer.
pub fn answer(text: &str, tone: Tone) -> Result<Audience, Error> {
    let text = harmless(text);
    let (headline, rest) = text.split_once('\n').unwrap_or((&text, ""));
    let headline = paint(headline, tone, &io::stdout());
    print_with(|out| write!(out, "{headline}\n{rest}"))
}

fn print_with(
    write: impl FnOnce(&mut BufWriter<StdoutLock>) -> io::Result<()>,
) -> Result<Audience, Error> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Ok(()) => Ok(Audience::Present),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Audience::Gone),
        Err(error) => Err(Error::Failed(format!(
            "cannot write to standard output: {error}"
        ))),
    }
}

pub fn error(message: &dyn Display) {
    complain("error:", Tone::Bad, message);
}

pub fn warn(message: &dyn Display) {
    complain("warning:", Tone::Unsure, message);
}

/// On standard error, as it is.
pub fn remark(text: &str) {
    let _ = write!(io::stderr(), "{}", harmless(text));
}

fn complain(label: &str, tone: Tone, message: &dyn Display) {
    let label = paint(label, tone, &io::stderr());
    let _ = writeln!(io::stderr(), "{label} {}", harmless(&message.to_string()));
}

/// Anstream heeds `NO_COLOR` and `TERM`. It would also let `CLICOLOR_FORCE` colour a pipe, whose
/// reader expects the bare answer.
fn paint(text: &str, tone: Tone, stream: &impl RawStream) -> String {
    if !stream.is_terminal() || AutoStream::choice(stream) == ColorChoice::Never {
        return text.to_owned();
    }
    let colour = match tone {
        Tone::Good => AnsiColor::Green,
        Tone::Bad => AnsiColor::Red,
        Tone::Unsure => AnsiColor::Yellow,
    };
    let style = colour.on_default().bold();
    format!("{style}{text}{style:#}")
}

/// Names from the input must not steer the terminal.
pub fn harmless(text: &str) -> Cow<'_, str> {
    if text.contains(steers_terminal) {
        with_escaped_controls(text).into()
    } else {
        text.into()
    }
}

/// JSON asks only for the first 32 characters to be escaped. This escapes all that steer.
struct HarmlessJson;

impl Formatter for HarmlessJson {
    fn write_string_fragment<W>(&mut self, out: &mut W, text: &str) -> io::Result<()>
    where
        W: ?Sized + Write,
    {
        out.write_all(harmless(text).as_bytes())
    }
}
