//! Turns the bytes of a file into UTF-8: gzip, byte-order marks, UTF-16 and Windows-1252.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Diagnostic;
use crate::limits::memory::Usage;

pub(crate) const BINARY: &str = "this is a binary file, not text: it holds a NUL byte";
pub(crate) const LEGACY: &str = "this is not UTF-8, and was read as Windows-1252";
pub(crate) const MIXED: &str = "the file mixes UTF-8 with another encoding; save it as UTF-8";
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const GZIP_MARK: &[u8] = b"\x1f\x8b";

/// Text compresses less than this, apart from a head start for small files.
const MAX_EXPANSION: u64 = 200;
const EXPANSION_HEAD_START: u64 = 32 << 20;

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

struct Counted<R> {
    inner: R,
    bytes: u64,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner
            .read(buffer)
            .inspect(|&bytes| self.bytes += bytes as u64)
    }
}

struct Gunzip<R>(Counted<flate2::read::MultiGzDecoder<Counted<R>>>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.bytes > EXPANSION_HEAD_START + MAX_EXPANSION * self.0.inner.get_ref().bytes {
            return Err(invalid(format!(
                "the compressed file expands more than {MAX_EXPANSION} times; if that is right, unpack it first"
            )));
        }
        self.0.read(buffer).map_err(damaged)
    }
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    invalid(format!("the compressed file is damaged: {cause}"))
}

/// Transcodes UTF-16. Half a character is an error, as a replacement would change a term.
struct FromUtf16<R> {
    source: BufReader<R>,
    decoder: Decoder,
    /// UTF-8 that has not been handed out.
    decoded: Cursor<Vec<u8>>,
    ended: bool,
}

impl<R: Read> FromUtf16<R> {
    fn new(source: R, encoding: &'static Encoding) -> Self {
        FromUtf16 {
            source: BufReader::new(source),
            decoder: encoding.new_decoder_with_bom_removal(),
            decoded: Cursor::default(),
            ended: false,
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let block = self.source.fill_buf()?;
        let last = block.is_empty();
        // Two bytes become at most three, and the decoder may hold the start of a character.
        let mut text = vec![0; 2 * block.len() + 16];
        let (result, read, written) = self
            .decoder
            .decode_to_utf8_without_replacement(block, &mut text, last);
        self.ended = last;
        if let DecoderResult::Malformed(..) = result {
            return Err(invalid(
                "the UTF-16 text is damaged: it holds half a character",
            ));
        }
        self.source.consume(read);
        text.truncate(written);
        self.decoded = Cursor::new(text);
        Ok(())
    }
}

impl<R: Read> Read for FromUtf16<R> {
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

/// The bytes that tell a format, and a reader that still has them. One `read` may give too few.
fn peek(mut source: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let whole = Cursor::new(start.clone()).chain(source);
    Ok((start, Box::new(whole)))
}

/// Unpacks and transcodes as the first bytes demand. The flag says that nothing was needed, so
/// offsets in the text are offsets in the file.
pub(crate) fn open(raw: impl Read + 'static) -> io::Result<(Box<dyn Read>, bool)> {
    let (mut start, mut reader) = peek(raw)?;
    let gzipped = start.starts_with(GZIP_MARK);
    if gzipped {
        let inner = flate2::read::MultiGzDecoder::new(Counted {
            inner: reader,
            bytes: 0,
        });
        (start, reader) = peek(Gunzip(Counted { inner, bytes: 0 }))?;
    }
    Ok(match utf16(&start)? {
        None => (reader, !gzipped),
        Some(encoding) => (Box::new(FromUtf16::new(reader, encoding)), false),
    })
}

/// Like [`open`], for a file with a name. A `.gz` file that ends before its mark does is a failed
/// download, which its bytes alone would pass off as an empty text.
pub(crate) fn open_named(
    name: &Path,
    raw: impl Read + 'static,
) -> io::Result<(Box<dyn Read>, bool)> {
    let (start, reader) = peek(raw)?;
    let named_gzip = name
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
    if named_gzip && GZIP_MARK.starts_with(&start) {
        return Err(damaged("unexpected end of file"));
    }
    open(reader)
}

pub(crate) fn windows_1252(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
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
    const BLOCK: u64 = 1 << 20;
    let failed = |error: io::Error| cannot_read(name, &error);
    let (mut reader, _) = open_named(Path::new(name), raw).map_err(failed)?;
    let (mut bytes, mut most) = (Vec::new(), None);
    loop {
        let start = bytes.len();
        let read = reader
            .by_ref()
            .take(BLOCK)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
        if bytes[start..].contains(&0) {
            return Err(Diagnostic::in_file(name, BINARY));
        }
        if (read as u64) < BLOCK {
            break;
        }
        // Parsing takes many times the text's size.
        let most = *most.get_or_insert_with(|| Usage::now().headroom().least() / 32);
        if bytes.len() as u64 > most {
            let message = format!(
                "with the memory at hand a rule file may have {} MB; pass facts as tables",
                most >> 20
            );
            return Err(Diagnostic::in_file(name, message));
        }
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        let line = 1 + memchr::memchr_iter(b'\n', &bytes[..error.utf8_error().valid_up_to()])
            .count() as u64;
        if bytes
            .split(|&byte| byte == b'\n')
            .any(|line| !line.is_ascii() && str::from_utf8(line).is_ok())
        {
            return Err(Diagnostic::at_line(name, line, MIXED));
        }
        warnings.push(Diagnostic::at_line(name, line, LEGACY));
        Ok(windows_1252(bytes).into_owned())
    })
}
