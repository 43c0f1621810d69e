//! Lists and counts with a limit. An entry of a few bytes can take a hundred in memory, so the limit on a
//! message's bytes is not enough.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::limits;

/// At most `max` entries. A longer list is refused before it is read, if the encoding states its length.
pub(crate) fn list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
    max: usize,
    what: &'static str,
) -> Result<Vec<T>, D::Error> {
    checked_list(from, max, what, |_| Ok(()))
}

/// [`list`] that stops at the first entry that `check` refuses.
pub(crate) fn checked_list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
    max: usize,
    what: &'static str,
    check: impl FnMut(&T) -> Result<(), String>,
) -> Result<Vec<T>, D::Error> {
    from.deserialize_seq(List { max, what, check, entry: PhantomData })
}

/// At most [`limits::ENTRIES`].
pub(crate) fn entries<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    list(from, limits::ENTRIES, "entries")
}

/// A stored count that leaves a quarter of its bits free, as any true one does, so that arithmetic on it
/// cannot overflow.
pub(crate) fn count<'de, D: Deserializer<'de>, T: Deserialize<'de> + Into<u64> + Copy>(
    from: D,
) -> Result<T, D::Error> {
    let count = T::deserialize(from)?;
    let is_plausible = count.into() >> (size_of::<T>() * 6) == 0;
    is_plausible.then_some(count).ok_or_else(|| D::Error::custom("a count is out of range"))
}

/// The words of a refusal.
pub(crate) fn too_many(max: usize, what: &str) -> String {
    format!("it has more than {max} {what}")
}

struct List<T, F> {
    max: usize,
    what: &'static str,
    check: F,
    entry: PhantomData<T>,
}

impl<'de, T: Deserialize<'de>, F: FnMut(&T) -> Result<(), String>> Visitor<'de> for List<T, F> {
    type Value = Vec<T>;

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        write!(to, "a list of {}", self.what)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut entries: A) -> Result<Vec<T>, A::Error> {
        let (stated, refusal) =
            (entries.size_hint().unwrap_or(0), || A::Error::custom(too_many(self.max, self.what)));
        if stated > self.max {
            return Err(refusal());
        }
        // The stated length may be a lie, so it reserves only a little.
        let mut list = Vec::with_capacity(stated.min(1024));
        while let Some(entry) = entries.next_element()? {
            if list.len() == self.max {
                return Err(refusal());
            }
            (self.check)(&entry).map_err(A::Error::custom)?;
            list.push(entry);
        }
        Ok(list)
    }
}
