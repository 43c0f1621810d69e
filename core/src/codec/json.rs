//! Picks values out of JSON without building a tree, so that properties pass through as they were written
//! and no nesting can exhaust the stack. Derived readers would add far more to the phone library.

use std::fmt;

use serde::Deserializer;
use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::limits;

/// A well-formed JSON value. Errors are reasons, to follow "the reply is unusable:".
#[derive(Debug, Clone, Copy)]
pub(crate) struct Json<'a>(&'a RawValue);

impl<'a> Json<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, String> {
        let text = std::str::from_utf8(bytes).map_err(|_| "it is not UTF-8")?;
        let parsed = serde_json::from_str(text.trim_start_matches('\u{feff}'));
        parsed.map(Self).map_err(|error| {
            if error.is_eof() { "it is cut off".into() } else { format!("it is not JSON: {error}") }
        })
    }

    pub fn as_written(self) -> &'a str {
        self.0.get()
    }

    /// The members of an object that have these names and are not null.
    pub fn members<const N: usize>(self, names: [&str; N]) -> Result<[Option<Self>; N], String> {
        let mut found = [None; N];
        self.each('{', &mut |name, value| {
            if let Some(index) = names.iter().position(|wanted| *wanted == name) {
                found[index] = Some(value).filter(|value| value.as_written() != "null");
            }
        })?;
        Ok(found)
    }

    pub fn items(self) -> Result<Vec<Self>, String> {
        let mut items = Vec::new();
        self.each('[', &mut |_, item| items.push(item))?;
        Ok(items)
    }

    /// A string's text, or any other value as it was written.
    pub fn text(self) -> String {
        serde_json::from_str(self.as_written()).unwrap_or_else(|_| self.as_written().to_owned())
    }

    pub fn number(self) -> Option<f64> {
        self.as_written().parse().ok()
    }

    fn each(self, opening: char, visit: &mut dyn FnMut(&str, Self)) -> Result<(), String> {
        if !self.as_written().starts_with(opening) {
            return Err(format!("{} was expected", if opening == '{' { "an object" } else { "an array" }));
        }
        let mut reader = serde_json::Deserializer::from_str(self.as_written());
        reader.deserialize_any(Each(visit)).map_err(|error| error.to_string())
    }
}

struct Each<'v, 'a>(&'v mut dyn FnMut(&str, Json<'a>));

fn too_many<E: Error>() -> E {
    E::custom(format!("an array or object has more than {} members", limits::VERTICES))
}

impl<'a> Visitor<'a> for Each<'_, 'a> {
    type Value = ();

    fn expecting(&self, to: &mut fmt::Formatter) -> fmt::Result {
        to.write_str("an array or an object")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<(), A::Error> {
        for _ in 0..=limits::VERTICES {
            let Some(item) = items.next_element()? else { return Ok(()) };
            self.0("", Json(item));
        }
        Err(too_many())
    }

    fn visit_map<A: MapAccess<'a>>(self, mut members: A) -> Result<(), A::Error> {
        for _ in 0..=limits::VERTICES {
            let Some((name, value)) = members.next_entry::<String, _>()? else { return Ok(()) };
            self.0(&name, Json(value));
        }
        Err(too_many())
    }
}
