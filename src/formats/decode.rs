//! Turns the bytes of a file into UTF-8: gzip, byte-order marks, UTF-16, Windows-1252, and the
//! encoding that an XML file declares.

use std::borrow::Cow;
use std::cell::LazyCell;
use std::io::{self, BufRead, BufReader, Cursor, Read, Take};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use crate::error::Diagnostic;
use crate::limits::memory::Usage;

pub(crate) const BINARY: &str = "this is a binary file, not text: it holds a NUL byte";
pub(crate) const LEGACY: &str = "this is not UTF-8, and was read as Windows-1252";
pub(crate) const MIXED: &str = "the file mixes UTF-8 with another encoding; save it as UTF-8";
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) const GZIP_MARK: &[u8] = b"\x1f\x8b";

/// Enough for an XML declaration.
const PEEKED: u64 = 128;

/// Text compresses less than this, apart from a head start for small files.
const MAX_EXPANSION: u64 = 200;
const EXPANSION_HEAD_START: u64 = 32 << 20;

/// A rule file is read in blocks of so many bytes.
const BLOCK: u64 = 1 << 20;
/// Parsing takes many times the text's size, so each of its bytes must find so many free.
const MEMORY_PER_BYTE: u64 = 32;

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

/// Stops a file that expands without end.
struct Gunzip<R> {
    /// What the `Take` has left of its limit tells how many packed bytes have been read.
    decoder: MultiGzDecoder<Take<R>>,
    unpacked: u64,
}

impl<R: Read> Gunzip<R> {
    fn new(packed: R) -> Self {
        Gunzip {
            decoder: MultiGzDecoder::new(packed.take(u64::MAX)),
            unpacked: 0,
        }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.unpacked > EXPANSION_HEAD_START + MAX_EXPANSION * packed {
            return Err(invalid(format!(
                "the compressed file expands more than {MAX_EXPANSION} times; if that is right, unpack it first"
            )));
        }
        let read = self.decoder.read(buffer).map_err(damaged)?;
        self.unpacked += read as u64;
        Ok(read)
    }
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    invalid(format!("the compressed file is damaged: {cause}"))
}

/// Half a character is an error, as a replacement would change a term.
struct Transcoder<R> {
    source: BufReader<R>,
    decoder: Decoder,
    /// UTF-8 that has not been handed out.
    decoded: Cursor<Vec<u8>>,
    ended: bool,
}

impl<R: Read> Transcoder<R> {
    fn new(source: R, encoding: &'static Encoding) -> Self {
        Transcoder {
            source: BufReader::new(source),
            decoder: encoding.new_decoder_with_bom_removal(),
            decoded: Cursor::default(),
            ended: false,
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let block = self.source.fill_buf()?;
        let last = block.is_empty();
        // A byte becomes at most three, and the decoder may hold the start of a character.
        let mut text = vec![0; 3 * block.len() + 16];
        let (result, read, written) = self
            .decoder
            .decode_to_utf8_without_replacement(block, &mut text, last);
        self.ended = last;
        if let DecoderResult::Malformed(..) = result {
            let encoding = self.decoder.encoding().name();
            let encoding = encoding.trim_end_matches(['L', 'B', 'E']);
            return Err(invalid(format!(
                "the {encoding} text is damaged: it holds half a character"
            )));
        }
        self.source.consume(read);
        text.truncate(written);
        self.decoded = Cursor::new(text);
        Ok(())
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty() && !self.ended {
            self.decode_block()?;
        }
        self.decoded.read(buffer)
    }
}

fn utf16(start: &[u8]) -> io::Result<Option<&'static Encoding>> {
    Ok(match start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(invalid("this is UTF-32; save it as UTF-8"));
        }
        [0xff, 0xfe, ..] | [9..=126, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 9..=126, 0, 1..=255, ..] => Some(UTF_16BE),
        [b'P', b'K', 3, 4, ..] => {
            return Err(invalid(
                "this is a zip archive or a workbook, not text; save it as CSV",
            ));
        }
        _ => None,
    })
}

/// The encoding in an XML declaration, unless it is UTF-8.
fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start
        .strip_prefix(b"<?xml ")?
        .split(|&byte| byte == b'>')
        .next()?;
    let named = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = named.split(|byte| b"\"'".contains(byte)).nth(1)?;
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    let encoding = Encoding::for_label_no_replacement(label)?.output_encoding();
    (encoding != UTF_8).then_some(encoding)
}

/// The bytes that tell a format, and a reader that still has them.
struct Peeked {
    start: Vec<u8>,
    whole: Box<dyn Read>,
}

/// One `read` may give too few bytes.
fn peek(mut source: impl Read + 'static) -> io::Result<Peeked> {
    let mut start = Vec::new();
    source.by_ref().take(PEEKED).read_to_end(&mut start)?;
    let whole = Box::new(Cursor::new(start.clone()).chain(source));
    Ok(Peeked { start, whole })
}

/// Whether an offset in the text is one in the file, so that reading can start there.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Offsets {
    AsInFile,
    Shifted,
}

pub(crate) struct Decoded {
    pub text: Box<dyn Read>,
    pub offsets: Offsets,
}

/// Unpacks and transcodes as the first bytes demand.
fn open(raw: impl Read + 'static) -> io::Result<Decoded> {
    let mut source = peek(raw)?;
    let mut offsets = Offsets::AsInFile;
    if source.start.starts_with(GZIP_MARK) {
        source = peek(Gunzip::new(source.whole))?;
        offsets = Offsets::Shifted;
    }
    let mut text = source.whole;
    if let Some(encoding) = utf16(&source.start)?.or(declared_in_xml(&source.start)) {
        text = Box::new(Transcoder::new(text, encoding));
        offsets = Offsets::Shifted;
    }
    Ok(Decoded { text, offsets })
}

/// The text of a file from this offset on.
pub(crate) fn open_from(raw: impl Read + 'static, offset: u64) -> io::Result<Box<dyn Read>> {
    let mut text = open(raw)?.text;
    io::copy(&mut text.by_ref().take(offset), &mut io::sink())?;
    Ok(text)
}

/// Like [`open`], for a file with a name. A `.gz` file that ends before its mark does is a failed
/// download, which its bytes alone would pass off as an empty text.
pub(crate) fn open_named(name: &Path, raw: impl Read + 'static) -> io::Result<Decoded> {
    let source = peek(raw)?;
    let extension = name.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("gz") && GZIP_MARK.starts_with(&source.start) {
        return Err(damaged("unexpected end of file"));
    }
    open(source.whole)
}

/// In lower case, and without a final `.gz`. Empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.to_string_lossy().to_lowercase();
    let extension = Path::new(name.trim_end_matches(".gz")).extension();
    extension.unwrap_or_default().to_string_lossy().into_owned()
}

pub(crate) fn windows_1252(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// A message without the number that the system gives it.
pub(crate) fn cannot_read(file: impl AsRef<Path>, error: &io::Error) -> Diagnostic {
    let message = error.to_string();
    Diagnostic::in_file(
        file.as_ref().display(),
        message.split(" (os error").next().unwrap_or_default(),
    )
}

/// Reads a rule file whole.
pub(crate) fn read_text(
    name: &str,
    raw: impl Read + 'static,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    text_of(name, read_bytes(name, raw)?, warnings)
}

pub(crate) fn text_of(
    name: &str,
    bytes: Vec<u8>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    let not_utf8 = match String::from_utf8(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error,
    };
    let bytes = not_utf8.as_bytes();
    let valid = &bytes[..not_utf8.utf8_error().valid_up_to()];
    let line = 1 + memchr::memchr_iter(b'\n', valid).count() as u64;
    let is_utf8 = |line: &[u8]| !line.is_ascii() && str::from_utf8(line).is_ok();
    if bytes.split(|&byte| byte == b'\n').any(is_utf8) {
        return Err(Diagnostic::at_line(name, line, MIXED));
    }
    warnings.push(Diagnostic::at_line(name, line, LEGACY));
    Ok(windows_1252(bytes).into_owned())
}

/// Stops early at a file that is binary, or too large to parse.
pub(crate) fn read_bytes(name: &str, raw: impl Read + 'static) -> Result<Vec<u8>, Diagnostic> {
    let failed = |error: io::Error| cannot_read(name, &error);
    let mut text = open_named(Path::new(name), raw).map_err(failed)?.text;
    let mut bytes = Vec::new();
    // Asking the system is slow, so small files do without.
    let most = LazyCell::new(|| Usage::now().headroom().least() / MEMORY_PER_BYTE);
    loop {
        let start = bytes.len();
        let mut block = text.by_ref().take(BLOCK);
        let read = block.read_to_end(&mut bytes).map_err(failed)?;
        if bytes[start..].contains(&0) {
            return Err(Diagnostic::in_file(name, BINARY));
        }
        if (read as u64) < BLOCK {
            return Ok(bytes);
        }
        if bytes.len() as u64 > *most {
            let message = format!(
                "with the memory at hand a rule file may have {} MB; pass facts as tables",
                *most >> 20
            );
            return Err(Diagnostic::in_file(name, message));
        }
    }
}

/// Without a byte-order mark, or the Ctrl-Z with which DOS ends a file.
pub(crate) fn with_unix_lines(text: &str) -> Cow<'_, str> {
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
