//! The compact encoding of messages and stored blocks. Nothing else in the crate names bincode.

pub(crate) mod bounded;
pub(crate) mod json;
pub(crate) mod payload;
pub(crate) mod varint;

use bincode::config::{Config, standard};
use serde::{Deserialize, Serialize};

use crate::limits;

/// Bytes that are not a well-formed message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(pub(crate) String);

fn config() -> impl Config {
    standard().with_limit::<{ limits::MESSAGE_BYTES }>()
}

/// Appends the encoding of `value` to `out`.
pub(crate) fn encode_into<T: Serialize>(value: &T, out: &mut Vec<u8>) {
    bincode::serde::encode_into_std_write(value, out, config())
        .expect("a vector takes any write, and every sequence here knows its length");
}

pub(crate) fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let mut out = Vec::new();
    encode_into(value, &mut out);
    out
}

/// Decodes one value that fills `bytes` exactly.
pub(crate) fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, Malformed> {
    use bincode::error::DecodeError;
    match bincode::serde::borrow_decode_from_slice(bytes, config()) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok((_, used)) => Err(Malformed(format!("{} bytes follow the end", bytes.len() - used))),
        Err(DecodeError::UnexpectedEnd { .. }) => Err(Malformed("it is cut off".into())),
        Err(DecodeError::LimitExceeded) => Err(Malformed("it is over the size limit".into())),
        Err(DecodeError::OtherString(reason)) => Err(Malformed(reason)),
        Err(other) => Err(Malformed(other.to_string())),
    }
}
