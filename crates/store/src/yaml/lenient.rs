//! Stands between the YAML library and the types that it fills, to take values as people type them.
//!
//! It passes everything on, except that it
//!
//! - puts keys and keywords in lower case with `-` for `_`, which is how all of ours are spelled,
//! - suggests the nearest known word for one that is unknown,
//! - takes numbers and truth values in quotes,
//! - refuses a text with a byte that was not UTF-8, and
//! - counts what it passes on, so that aliases cannot expand without bound.

use std::cell::Cell;
use std::fmt;

use htnflex_base::text::{quote, stray_byte};
use serde::de::value::StrDeserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};

/// What aliases may add to a document's values and their bytes.
const MAX_ALIASED_BYTES: usize = 2_000_000;
/// The price of a value, beside its bytes.
const VALUE_BYTES: usize = 8;

/// What reading `text` may pass on. Without aliases, no document has more values than bytes.
pub fn allowance_for(text: &str) -> usize {
    MAX_ALIASED_BYTES + (VALUE_BYTES + 1) * text.len()
}

/// Reads a variant of an enum from its name.
pub fn keyword<T: DeserializeOwned, E: de::Error>(word: &str) -> Result<T, E> {
    with_spelling(word, |word| T::deserialize(StrDeserializer::new(word)))
}

fn with_spelling<T, E: de::Error>(
    word: &str,
    read: impl FnOnce(&str) -> Result<T, Misspelling>,
) -> Result<T, E> {
    read(&word.to_ascii_lowercase().replace('_', "-")).map_err(E::custom)
}

/// Wraps each of serde's roles in turn: a deserializer, the visitor that it calls, the list or map
/// that it shows that visitor, and the seed that reads each of their items.
pub struct Lenient<'a, T> {
    inner: T,
    allowance: &'a Cell<usize>,
    /// For a visitor: what a text stands for.
    text: Text,
}

#[derive(Clone, Copy)]
enum Text {
    Itself,
    Key,
    Keyword,
    NumberOrTruth,
}

impl<'a, T> Lenient<'a, T> {
    pub fn new(inner: T, allowance: &'a Cell<usize>) -> Self {
        let text = Text::Itself;
        Self {
            inner,
            allowance,
            text,
        }
    }

    fn wrap<U>(&self, inner: U) -> Lenient<'a, U> {
        Lenient::new(inner, self.allowance)
    }

    fn spend<E: de::Error>(&self, bytes: usize) -> Result<(), E> {
        let left = self.allowance.get().checked_sub(bytes);
        self.allowance
            .set(left.ok_or_else(|| E::custom("its aliases expand to over 2 MB"))?);
        Ok(())
    }
}

/// Each method calls another of the inner deserializer, with a visitor that takes a text as stated.
macro_rules! delegate {
    ($($method:ident($($unused:ty),*) => $inner:ident, $text:ident;)*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $unused,)* visitor: V) -> Result<V::Value, D::Error> {
            self.spend(VALUE_BYTES)?;
            let visitor = Lenient { text: Text::$text, ..self.wrap(visitor) };
            self.inner.$inner(visitor)
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Lenient<'_, D> {
    type Error = D::Error;

    delegate! {
        deserialize_any() => deserialize_any, Itself;
        deserialize_str() => deserialize_str, Itself;
        deserialize_string() => deserialize_str, Itself;
        deserialize_option() => deserialize_option, Itself;
        deserialize_seq() => deserialize_seq, Itself;
        deserialize_map() => deserialize_map, Itself;
        deserialize_struct(&'static str, &'static [&'static str]) => deserialize_map, Itself;
        deserialize_identifier() => deserialize_str, Key;
        deserialize_enum(&'static str, &'static [&'static str]) => deserialize_str, Keyword;
        deserialize_bool() => deserialize_any, NumberOrTruth;
        deserialize_u16() => deserialize_any, NumberOrTruth;
        deserialize_u32() => deserialize_any, NumberOrTruth;
        deserialize_u64() => deserialize_any, NumberOrTruth;
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 i128 u8 u128 f32 f64 char bytes byte_buf unit unit_struct newtype_struct tuple
        tuple_struct ignored_any
    }
}

macro_rules! pass_on {
    ($($visit:ident($($value:ident: $kind:ty)?))*) => {$(
        fn $visit<E: de::Error>(self $(, $value: $kind)?) -> Result<V::Value, E> {
            self.inner.$visit($($value)?)
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Lenient<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    pass_on! {
        visit_bool(value: bool) visit_i64(value: i64) visit_u64(value: u64) visit_f64(value: f64)
        visit_unit() visit_none()
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<V::Value, E> {
        self.spend(text.len())?;
        if let Some(finding) = stray_byte(text) {
            return Err(E::custom(finding));
        }
        let visitor = self.inner;
        match self.text {
            Text::Itself => visitor.visit_str(text),
            Text::Key => with_spelling(text, |key| visitor.visit_str(key)),
            Text::Keyword => {
                with_spelling(text, |word| visitor.visit_enum(StrDeserializer::new(word)))
            }
            Text::NumberOrTruth => match (text.parse(), text.parse()) {
                (Ok(number), _) => visitor.visit_u64(number),
                (_, Ok(truth)) => visitor.visit_bool(truth),
                _ => visitor.visit_str(text),
            },
        }
    }

    fn visit_some<D: Deserializer<'de>>(self, value: D) -> Result<V::Value, D::Error> {
        let value = self.wrap(value);
        self.inner.visit_some(value)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<V::Value, A::Error> {
        let items = self.wrap(items);
        self.inner.visit_seq(items)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<V::Value, A::Error> {
        let entries = self.wrap(entries);
        self.inner.visit_map(entries)
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Lenient<'_, A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.inner.next_element_seed(self.wrap(seed))
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Lenient<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.inner.next_key_seed(self.wrap(seed))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.inner.next_value_seed(self.wrap(seed))
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Lenient<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<S::Value, D::Error> {
        let value = self.wrap(value);
        self.inner.deserialize(value)
    }
}

/// The error for a key or a keyword. Serde tells it the known words, so it can suggest the nearest.
#[derive(Debug)]
struct Misspelling(String);

impl Misspelling {
    fn new(noun: &str, word: &str, known: &[&str]) -> Self {
        let likeness = |known: &str| strsim::jaro_winkler(word, known);
        let hint = match known
            .iter()
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        {
            _ if word == "<<" => "merge keys are not read: repeat the keys".to_owned(),
            Some(nearest) => format!("did you mean `{nearest}`? Known here: {}", known.join(", ")),
            None => "none is known here".to_owned(),
        };
        Self(format!("unknown {noun} {}\n  {hint}", quote(word)))
    }
}

impl de::Error for Misspelling {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(message.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self::new("key", key, known)
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::new("value", word, known)
    }
}

impl fmt::Display for Misspelling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Misspelling {}
