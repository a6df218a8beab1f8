//! Finds where a value stands in a YAML text. The library tells a place only with an error, so the text is read
//! again by visitors that fail at that value.

use std::fmt;

use serde::Deserializer;
use serde::de::{DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

/// Fails at an item of the list under a key of the outermost map.
#[derive(Clone, Copy)]
pub(super) enum Stumble<'a> {
    Map { key: &'a str, index: usize },
    List { index: usize },
    Here,
}

impl<'de> DeserializeSeed<'de> for Stumble<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        from.deserialize_any(self)
    }
}

/// Any value but a map or a list fails by the trait's defaults.
impl<'de> Visitor<'de> for Stumble<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("nothing")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let Self::Map { key, index } = self else {
            return Err(serde::de::Error::custom("found"));
        };
        while let Some(own) = entries.next_key::<String>()? {
            if own.eq_ignore_ascii_case(key) {
                entries.next_value_seed(Self::List { index })?;
            } else {
                entries.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        if let Self::List { index } = self {
            for _ in 0..index {
                items.next_element::<IgnoredAny>()?;
            }
            items.next_element_seed(Self::Here)?;
        }
        Err(serde::de::Error::custom("found"))
    }
}
