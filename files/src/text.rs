//! The one place that turns a file into lines, whatever its compression, encoding and line ends.

use std::collections::VecDeque;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::marker::PhantomData;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{InputError, is_comment};

/// The most text that one file may hold, after decompression, as UTF-8.
const MAX_BYTES: usize = 256 << 20;
const MAX_LINES: usize = 30_000_000;
/// The longest line.
const MAX_LINE_BYTES: usize = 64 << 20;

/// A text file, read as a stream of lines.
///
/// It may be gzip or bzip2, and UTF-8 or UTF-16 with or without a byte-order mark. A line that is not
/// UTF-8 is read as Windows-1252. Lines end with LF, CRLF or CR. No-break spaces become spaces.
/// Faults come as the caller's own error type.
pub struct TextFile<E = InputError> {
    name: String,
    bytes: Box<dyn BufRead>,
    raw: Vec<u8>,
    line: String,
    /// The numbers of the last line taken from the stream, and of the last given to the reader.
    taken: usize,
    given: usize,
    total: usize,
    max_lines: usize,
    max_line_bytes: usize,
    /// Lines that have been looked at, and are still to be read.
    ahead: VecDeque<(usize, String)>,
    after_carriage_return: bool,
    error: PhantomData<E>,
}

impl<E: From<InputError>> TextFile<E> {
    pub fn open(path: &Path) -> Result<Self, E> {
        if path.is_dir() {
            return Err(InputError::in_file(path, "is a folder, but a file is needed").into());
        }
        let file = File::open(path).map_err(|fault| InputError::in_file(path, unreadable(&fault)))?;
        Self::from_reader(path.display(), file)
    }

    /// Reads from memory or any other stream. The name is for messages.
    pub fn from_reader(name: impl Display, reader: impl Read + 'static) -> Result<Self, E> {
        let name = name.to_string();
        let bytes = decompressed(Box::new(reader)).and_then(as_utf8);
        let bytes = bytes.map_err(|fault| InputError::in_file(&name, unreadable(&fault)))?;
        Ok(Self {
            name,
            bytes: Box::new(BufReader::with_capacity(1 << 16, bytes)),
            raw: Vec::new(),
            line: String::new(),
            taken: 0,
            given: 0,
            total: 0,
            max_lines: MAX_LINES,
            max_line_bytes: MAX_LINE_BYTES,
            ahead: VecDeque::new(),
            after_carriage_return: false,
            error: PhantomData,
        })
    }

    /// Tighter limits, for a format whose lines take far more memory than their text.
    pub fn at_most(self, max_lines: usize, max_line_bytes: usize) -> Self {
        Self { max_lines, max_line_bytes, ..self }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// An error at the line last read.
    pub fn error(&self, cause: impl Display) -> E {
        InputError::at(&self.name, self.given.max(1), cause).into()
    }

    /// The next line and its number, without the line end.
    pub fn next_line(&mut self) -> Result<Option<(usize, &str)>, E> {
        self.given = match self.ahead.pop_front() {
            Some((number, line)) => {
                self.line = line;
                number
            }
            None if self.take_line()? => self.taken,
            None => return Ok(None),
        };
        Ok(Some((self.given, &self.line)))
    }

    /// The first lines that are neither blank nor comments. They are still read later: a pipe cannot be opened twice.
    pub fn look_ahead(&mut self, count: usize) -> Result<impl Iterator<Item = &str>, E> {
        while self.ahead.len() < count && self.take_line()? {
            if !self.line.trim_start().is_empty() && !is_comment(self.line.trim_start()) {
                self.ahead.push_back((self.taken, std::mem::take(&mut self.line)));
            }
        }
        Ok(self.ahead.iter().map(|(_, line)| line.as_str()))
    }

    /// All the remaining lines, each ending with LF.
    pub fn read_all(mut self) -> Result<String, E> {
        let mut text = String::new();
        while let Some((_, line)) = self.next_line()? {
            // Doubling from an odd size could reserve twice the limit.
            text.reserve_exact((text.len() + line.len() + 1).next_power_of_two() - text.len());
            text.push_str(line);
            text.push('\n');
        }
        Ok(text)
    }

    /// Decodes the stream's next line, if it has one.
    fn take_line(&mut self) -> Result<bool, E> {
        let found = self.read_raw_line();
        let fault = |cause: String| E::from(InputError::at(&self.name, self.taken + 1, cause));
        if !found.map_err(|cause| fault(unreadable(&cause)))? {
            return Ok(false);
        }
        let text = std::str::from_utf8(&self.raw)
            .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(&self.raw).0, Into::into);
        self.total += text.len() + 1;
        if self.taken == self.max_lines {
            return Err(fault(format!("the file holds more than the limit of {} lines", self.max_lines)));
        } else if self.total > MAX_BYTES {
            return Err(fault(too_large("file", MAX_BYTES)));
        } else if text.len() > self.max_line_bytes {
            return Err(fault(too_large("line", self.max_line_bytes)));
        }
        self.line.clear();
        if text.is_ascii() {
            self.line.push_str(&text);
        } else {
            let visible = text.chars().filter(|c| !matches!(c, '\u{feff}' | '\u{200b}'));
            self.line.extend(visible.map(|c| if matches!(c, '\u{a0}' | '\u{202f}') { ' ' } else { c }));
        }
        self.taken += 1;
        Ok(true)
    }

    fn read_raw_line(&mut self) -> io::Result<bool> {
        self.raw.clear();
        loop {
            let buffer = self.bytes.fill_buf()?;
            let Some(&first) = buffer.first() else { return Ok(!self.raw.is_empty()) };
            if std::mem::take(&mut self.after_carriage_return) && first == b'\n' {
                self.bytes.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            self.raw.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.after_carriage_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            if memchr::memchr(0, &buffer[..used]).is_some() {
                return Err(io::Error::new(io::ErrorKind::Unsupported, "this is not a text file"));
            }
            self.bytes.consume(used);
            if self.raw.len() > self.max_line_bytes {
                return Err(io::Error::new(
                    io::ErrorKind::FileTooLarge,
                    too_large("line", self.max_line_bytes),
                ));
            } else if end.is_some() {
                return Ok(true);
            }
        }
    }
}

fn too_large(what: &str, limit: usize) -> String {
    let (count, unit) = if limit < 1 << 20 { (limit >> 10, "KiB") } else { (limit >> 20, "MiB") };
    format!("the {what} holds more than the limit of {count} {unit}")
}

fn unreadable(fault: &io::Error) -> String {
    match fault.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        io::ErrorKind::UnexpectedEof => "the archive is cut short".to_owned(),
        io::ErrorKind::FileTooLarge | io::ErrorKind::Unsupported => fault.to_string(),
        _ => format!("cannot be read: {fault}"),
    }
}

/// The first bytes of a stream, and the whole stream.
fn peek(mut stream: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    stream.by_ref().take(16).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

fn decompressed(stream: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
    let (head, stream) = peek(stream)?;
    Ok(match head[..] {
        [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(stream)),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(bzip2::read::MultiBzDecoder::new(stream)),
        _ => stream,
    })
}

fn as_utf8(stream: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
    let (head, stream) = peek(stream)?;
    let alternates = |zero: usize| {
        head.len() >= 4 && head.iter().enumerate().all(|(index, &byte)| (byte == 0) == (index % 2 == zero))
    };
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| alternates(zero));
    let encoding = Encoding::for_bom(&head).map(|(encoding, _)| encoding).or(unmarked.map(|found| found.1));
    Ok(match encoding.filter(|&encoding| encoding != encoding_rs::UTF_8) {
        Some(_) => Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(encoding).build(stream)),
        None => stream,
    })
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn read(bytes: &[u8]) -> Result<String, String> {
        let file = TextFile::<InputError>::from_reader("f", Cursor::new(bytes.to_vec()));
        file.and_then(TextFile::read_all).map_err(|error| error.to_string())
    }

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_ordinary_form_reads_like_the_clean_one() {
        let clean = "a é\n\nb\n";
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
        for bytes in [
            "\u{feff}a é\r\n\r\nb".as_bytes().to_vec(),
            "a\u{a0}é\r\rb\r".as_bytes().to_vec(),
            b"a \xe9\n\nb\n".to_vec(),
            utf16("\u{feff}a é\n\nb\n"),
            utf16(clean),
            gzip(&utf16(clean)),
        ] {
            assert_eq!(read(&bytes).as_deref(), Ok(clean), "{bytes:?}");
        }
    }

    #[test]
    fn binary_files_and_cut_archives_are_errors() {
        assert_eq!(read(b"a\n\x01\0\0\x02"), Err("f:2: this is not a text file".to_owned()));
        let archive = gzip(&b"line\n".repeat(100));
        assert!(read(&archive[..archive.len() - 6]).unwrap_err().contains("cut short"));
    }
}
