//! A digest of parsed input, which ties a certificate to what it is about.

use sha2::{Digest as _, Sha256};

/// SHA-256 over a sequence of numbers and texts.
///
/// Certificates store the result, so what a reader feeds it is a stored format. Feed it the input's
/// meaning: never file paths, line numbers, comments or secrets.
pub struct Digest {
    hasher: Sha256,
    pending: Vec<u8>,
}

impl Digest {
    /// Starts the digest of one kind of input.
    pub fn new(kind: &str) -> Self {
        let mut digest = Self { hasher: Sha256::new(), pending: Vec::new() };
        digest.text(kind);
        digest
    }

    /// Adds a number.
    pub fn number(&mut self, mut number: u64) {
        // LEB128 and batching keep the AS graph's million numbers cheap.
        while number >= 0x80 {
            self.pending.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.pending.push(number as u8);
        if self.pending.len() >= 1 << 14 {
            self.hasher.update(&self.pending);
            self.pending.clear();
        }
    }

    /// Adds a text, framed by its length.
    pub fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.pending.extend_from_slice(text.as_bytes());
    }

    /// The digest, as `sha256:` and 64 hex digits.
    pub fn finish(mut self) -> String {
        self.hasher.update(&self.pending);
        format!("sha256:{:x}", self.hasher.finalize())
    }
}
