//! Replaces punctuation that only looks like ASCII.

use std::borrow::Cow;

/// Replaces the odd spaces and dashes that come with text copied from a paper or a web page, one
/// for one, so that the readers need to know the ASCII ones only and columns stay right.
pub(super) fn with_plain_punctuation(text: &str) -> Cow<'_, str> {
    let plain = |c: char| match c {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '\u{200b}' | '\u{2060}' | '\u{feff}' => ' ',
        _ if !c.is_ascii() && c.is_whitespace() => ' ',
        _ => c,
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_end_matches('\u{1a}');
    if text.is_ascii() || text.chars().all(|c| plain(c) == c) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.chars().map(plain).collect())
    }
}
