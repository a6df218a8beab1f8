//! YAML in and out. No other module names the YAML library.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use serde::de::{self, DeserializeOwned, DeserializeSeed, value};
use serde::{Deserializer, Serialize};

use crate::files;
use crate::status::Failure;

const MAX_FILE_BYTES: u64 = 1_000_000;
/// What aliases may add to a document's values and their bytes.
const MAX_ALIASED_BYTES: usize = 2_000_000;
/// The price of a value, beside its bytes.
const VALUE_BYTES: usize = 8;
/// The library takes quadratic time in the depth of brackets.
const MAX_DEPTH: usize = 64;
const MAX_RESPELLINGS: usize = 500;

/// Reads a file. Mark `T`'s structs `deny_unknown_fields`, and avoid `untagged` and `flatten`,
/// which lose the line of an error: [`text_or_map`] does their job.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T, Failure> {
    let text = files::read_text(path, MAX_FILE_BYTES)?;
    parse(&path.display().to_string(), &text)
}

/// Parses `text`, taking keys and keywords in any letter case, numbers in quotes, and tabs or
/// no-break spaces for spaces.
pub fn parse<T: DeserializeOwned>(file: &str, text: &str) -> Result<T, Failure> {
    const NO_BREAK_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];
    check_depth(file, text)?;
    let first = parse_spaced(file, text.to_owned());
    if first.is_ok() || !(text.contains('\t') || text.contains(NO_BREAK_SPACES)) {
        return first;
    }
    let text = text.replace(NO_BREAK_SPACES, " ");
    let widened = |width| parse_spaced(file, text.replace('\t', &" ".repeat(width)));
    widened(2).or_else(|failure| widened(4).or_else(|_| widened(8)).or(Err(failure)))
}

pub fn to_string(value: &impl Serialize) -> Result<String, Failure> {
    serde_yaml::to_string(value)
        .map_err(|error| Failure::input(format!("cannot write the config as YAML: {error}")))
}

fn parse_spaced<T: DeserializeOwned>(file: &str, mut text: String) -> Result<T, Failure> {
    // Without aliases, no document has more values than bytes.
    let mut allowance = MAX_ALIASED_BYTES + (VALUE_BYTES + 1) * text.len();
    Scale(&mut allowance)
        .deserialize(serde_yaml::Deserializer::from_str(&text))
        .map_err(|error| explain(file, &error))?;
    let mut respellings = 0;
    loop {
        match serde_yaml::from_str(&text) {
            Ok(value) => return Ok(value),
            Err(error)
                if respellings < MAX_RESPELLINGS
                    && (respell(&mut text, &error) || unquote(&mut text, &error)) =>
            {
                respellings += 1;
            }
            Err(error) => return Err(explain(file, &error)),
        }
    }
}

fn check_depth(file: &str, text: &str) -> Result<(), Failure> {
    let mut depth = 0_usize;
    for (index, line) in text.lines().enumerate() {
        for byte in line
            .bytes()
            .take_while(|_| !line.trim_start().starts_with('#'))
        {
            match byte {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_DEPTH {
                let message = format!("the file nests deeper than {MAX_DEPTH} levels");
                return Err(Failure::input(message).at(file, index + 1, 1));
            }
        }
    }
    Ok(())
}

/// What serde says of a key or a keyword that it does not know.
struct Unknown<'a> {
    is_key: bool,
    word: &'a str,
    known: Vec<&'a str>,
}

impl<'a> Unknown<'a> {
    fn in_message(message: &'a str) -> Option<Self> {
        let key = message.split_once("unknown field `");
        let (_, rest) = key.or_else(|| message.split_once("unknown variant `"))?;
        let (word, known) = rest.rsplit_once("`, expected ")?;
        Some(Self {
            is_key: key.is_some(),
            word,
            known: known.split('`').skip(1).step_by(2).collect(),
        })
    }

    fn nearest(&self) -> Option<&'a str> {
        let word = self.word.to_lowercase();
        let likeness = |known: &str| strsim::jaro_winkler(&word, known);
        let known = self.known.iter().copied();
        known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
    }
}

/// Mends the word at `error` if only its letter case, or `_` for `-`, is wrong.
fn respell(text: &mut String, error: &serde_yaml::Error) -> bool {
    let fold = |word: &str| word.to_ascii_lowercase().replace('_', "-");
    let message = error.to_string();
    let mend = || {
        let Unknown { word, known, .. } = Unknown::in_message(&message)?;
        let right = known.into_iter().find(|known| fold(known) == fold(word))?;
        let rest = text.get(error.location()?.index()..)?;
        let rest = rest.trim_start_matches(['"', '\'']);
        let before = &text[..text.len() - rest.len()];
        Some(format!("{before}{right}{}", rest.strip_prefix(word)?))
    };
    mend().map(|mended| *text = mended).is_some()
}

/// Takes the quotes off a number or a truth value at `error`, where text is not wanted.
fn unquote(text: &mut String, error: &serde_yaml::Error) -> bool {
    let mend = || {
        let (before, rest) = text.split_at_checked(error.location()?.index())?;
        let quote = rest.chars().next().filter(|it| ['"', '\''].contains(it))?;
        let (word, after) = rest[1..].split_once(quote)?;
        let is_plain = word.parse::<u64>().is_ok() || word.parse::<bool>().is_ok();
        is_plain.then(|| format!("{before} {word} {after}"))
    };
    let is_unwanted = error.to_string().contains("invalid type: string");
    is_unwanted && mend().map(|mended| *text = mended).is_some()
}

fn explain(file: &str, error: &serde_yaml::Error) -> Failure {
    let message = error.to_string();
    let locate = |what: String| match error.location() {
        Some(place) => {
            let (line, column) = (place.line(), place.column());
            let what = what.replacen(&format!(" at line {line} column {column}"), "", 1);
            Failure::input(format!("{what} (line {line})")).at(file, line, column)
        }
        None => Failure::input(format!("{file}: {what}")),
    };
    let Some(unknown) = Unknown::in_message(&message) else {
        return locate(message.replace("missing field", "missing key"));
    };
    let noun = if unknown.is_key { "key" } else { "value" };
    let failure = locate(format!("unknown {noun} `{:.80}`", unknown.word));
    match unknown.nearest() {
        _ if unknown.word == "<<" => failure.hint("merge keys are not read: repeat the keys"),
        Some(nearest) => failure.hint(format_args!(
            "did you mean `{nearest}`? Known here: {}",
            unknown.known.join(", ")
        )),
        None => failure,
    }
}

/// Walks a document with its aliases expanded, keeping nothing, and fails once its allowance is spent.
struct Scale<'a>(&'a mut usize);

impl Scale<'_> {
    fn add<E: de::Error>(&mut self, bytes: usize) -> Result<(), E> {
        // A number's text is not seen here, so every value has a price.
        let left = self.0.checked_sub(bytes + VALUE_BYTES);
        *self.0 = left.ok_or_else(|| E::custom("its aliases expand to over 2 MB"))?;
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Scale<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

macro_rules! weigh_scalars {
    ($($visit:ident($($kind:ty)?))*) => {$(
        fn $visit<E: de::Error>(mut self $(, _: $kind)?) -> Result<(), E> {
            self.add(0)
        }
    )*};
}

impl<'de> de::Visitor<'de> for Scale<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("YAML without tags")
    }

    weigh_scalars! {
        visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_i128(i128) visit_u128(u128)
        visit_f64(f64) visit_unit() visit_none()
    }

    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<(), E> {
        self.add(text.len())
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Scale(self.0))?.is_some() {}
        self.add(0)
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while entries.next_key_seed(Scale(self.0))?.is_some() {
            entries.next_value_seed(Scale(self.0))?;
        }
        self.add(0)
    }
}

/// A value that is written as one word or in full.
pub trait TextOrMap: Sized {
    /// Completes "expected ...".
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
