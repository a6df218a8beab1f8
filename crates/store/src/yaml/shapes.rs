//! Shapes of values that serde's derive has no form for, or reads without the line of an error.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserializer;
use serde::de::{self, value};

/// A value that is written as one word or in full.
pub trait TextOrMap: Sized {
    /// What the value may be, in words that complete "expected ...".
    const EXPECTED: &str;

    fn from_text<E: de::Error>(text: &str) -> Result<Self, E>;

    fn from_map<'de, D: Deserializer<'de>>(map: D) -> Result<Self, D::Error>;

    /// What a key with nothing after it means, as when its lines are commented out.
    fn from_nothing() -> Option<Self> {
        None
    }
}

/// The body of `Deserialize` for a [`TextOrMap`].
pub fn text_or_map<'de, T: TextOrMap, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
    struct Either<T>(PhantomData<T>);

    impl<'de, T: TextOrMap> de::Visitor<'de> for Either<T> {
        type Value = T;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str(T::EXPECTED)
        }

        fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
            T::from_text(text)
        }

        fn visit_unit<E: de::Error>(self) -> Result<T, E> {
            T::from_nothing()
                .ok_or_else(|| E::invalid_type(de::Unexpected::Other("nothing"), &self))
        }

        fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
            T::from_map(value::MapAccessDeserializer::new(map))
        }
    }

    from.deserialize_any(Either(PhantomData))
}
