//! Turns the bytes of a file, as an editor or a spreadsheet saved it, into text.

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes `bytes`, drops a byte-order mark and ends every line with `\n`.
///
/// They are UTF-8 or UTF-16, with or without a mark. Anything else is read as Windows-1252, which
/// agrees with ASCII on all that is not a comment.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bytes) = match bytes {
        [0xFF, 0xFE, rest @ ..] => (UTF_16LE, rest),
        [0xFE, 0xFF, rest @ ..] => (UTF_16BE, rest),
        [1..=0x7F, 0, ..] => (UTF_16LE, bytes),
        [0, 1..=0x7F, ..] => (UTF_16BE, bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => match std::str::from_utf8(rest) {
            Ok(text) => return unix_lines(text.to_owned()),
            Err(_) => (WINDOWS_1252, rest),
        },
    };
    unix_lines(encoding.decode_without_bom_handling(bytes).0.into_owned())
}

pub(crate) fn unix_lines(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_reads_alike() {
        let clean = "x -- é\ny\n";
        let utf16 = |mark: &[u8], unit: fn(u16) -> [u8; 2]| {
            mark.iter().copied().chain(clean.encode_utf16().flat_map(unit)).collect::<Vec<_>>()
        };
        let forms = [
            b"\xEF\xBB\xBFx -- \xC3\xA9\r\ny\r\n".to_vec(),
            b"x -- \xE9\ry\r".to_vec(),
            utf16(b"\xFF\xFE", u16::to_le_bytes),
            utf16(b"\xFE\xFF", u16::to_be_bytes),
            utf16(b"", u16::to_le_bytes),
            utf16(b"", u16::to_be_bytes),
        ];
        for form in forms {
            assert_eq!(decode(&form), clean);
        }
    }
}
