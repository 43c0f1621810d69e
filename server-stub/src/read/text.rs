//! The one place where a file's bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

/// The largest file that is read.
pub const FILE_BYTES: u64 = 1 << 30;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252 with a warning. Every
/// line of the result ends in a plain line feed.
pub fn text(path: &Path, warnings: &mut Vec<String>) -> Result<String, ReadError> {
    decode(path, &bytes(path)?, warnings)
}

pub(super) fn bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
    let read = || -> io::Result<Option<Vec<u8>>> {
        let (file, mut bytes) = (File::open(path)?, Vec::new());
        let stated = file.metadata()?.len();
        if stated > FILE_BYTES {
            return Ok(None);
        }
        bytes.try_reserve_exact(stated as usize)?;
        // A pipe states no size.
        Ok((file.take(FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 <= FILE_BYTES).then_some(bytes))
    };
    let too_large = || ReadError::new(path, format!("it is over the limit of {} GiB", FILE_BYTES >> 30));
    read().map_err(|error| ReadError::new(path, error))?.ok_or_else(too_large)
}

pub(super) fn decode(path: &Path, bytes: &[u8], warnings: &mut Vec<String>) -> Result<String, ReadError> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
        return Err(ReadError::new(path, "it is an archive or a workbook: unpack it, or save it as CSV"));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // A mark can be doubled, and DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let line_of =
        |wanted: fn(char) -> bool| 1 + text.lines().take_while(|line| !line.contains(wanted)).count();
    if text.contains('\0') {
        let cause = "it has a NUL character, so it is not text in UTF-8, UTF-16 or Windows-1252";
        return Err(ReadError::at(path, line_of(|letter| letter == '\0'), cause));
    }
    if damaged {
        let line = line_of(|letter| letter == char::REPLACEMENT_CHARACTER);
        return Err(ReadError::at(
            path,
            line,
            format!("this line is not valid {}, as the rest is", encoding.name()),
        ));
    }
    if encoding == WINDOWS_1252 {
        let (path, line) = (path.display(), line_of(|letter| !letter.is_ascii()));
        warnings.push(format!(
            "{path}:{line}: not UTF-8, so read as Windows-1252; if that is wrong, save it as UTF-8"
        ));
    }
    Ok(text)
}

fn unmarked(bytes: &[u8]) -> &'static Encoding {
    // Delimiters and digits are ASCII, which UTF-16 pads with a zero byte on one side.
    let start = &bytes[..bytes.len().min(4096)];
    for (side, encoding) in [(0, UTF_16BE), (1, UTF_16LE)] {
        if start.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count() * 8 > start.len() {
            return encoding;
        }
    }
    // A code page forms UTF-8 sequences only by chance, so a file with many is UTF-8 with stray bytes.
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count();
        strays += chunk.invalid().len();
    }
    if strays <= sequences { UTF_8 } else { WINDOWS_1252 }
}
