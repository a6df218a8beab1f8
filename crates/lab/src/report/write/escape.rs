//! Escapes names and messages, so that they stay plain text in each format.

use std::fmt::Write;

use htnflex_store::table;

/// One line of characters that every format can hold, XML included.
fn printable(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|c| match c {
        _ if c.is_whitespace() => ' ',
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => '\u{fffd}',
        _ => c,
    })
}

pub fn line(text: &str) -> String {
    printable(text).collect()
}

pub fn markdown(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text) {
        match c {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '#' | '$' => escaped.extend(['\\', c]),
            _ => escaped.push(c),
        }
    }
    escaped
}

pub fn latex(text: &str) -> String {
    let mut escaped = String::new();
    for c in printable(text) {
        match c {
            '\\' => escaped += r"\textbackslash{}",
            '~' => escaped += r"\textasciitilde{}",
            '^' => escaped += r"\textasciicircum{}",
            '<' => escaped += r"\textless{}",
            '>' => escaped += r"\textgreater{}",
            '|' => escaped += r"\textbar{}",
            '±' => escaped += r"$\pm$",
            '`' => escaped += r"\textasciigrave{}",
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', c]),
            // Bare, they would be arguments of a `\\` or an `\item` before them.
            '[' | ']' | '*' => escaped.extend(['{', c, '}']),
            '-' if escaped.ends_with('-') => escaped += "{}-",
            _ if c.is_ascii() || is_known_to_pdftex(c) => escaped.push(c),
            // XeTeX and LuaTeX take any character, and pdfTeX would stop.
            _ => {
                let code = u32::from(c);
                let _ = write!(
                    escaped,
                    r"{{\ifdefined\Umathcode {c}\else(U+{code:04X})\fi}}"
                );
            }
        }
    }
    escaped
}

fn is_known_to_pdftex(c: char) -> bool {
    ('À'..='ž').contains(&c) && !"ĦħĸĿŀŉŦŧ".contains(c)
}

pub fn spreadsheet(text: &str) -> String {
    table::spreadsheet(&line(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_becomes_text() {
        assert_eq!(markdown("a|b_c\n<i>[x]"), r"a\|b\_c &lt;i&gt;\[x\]");
        assert_eq!(
            latex(r"[50%_&]\x--é"),
            r"{[}50\%\_\&{]}\textbackslash{}x-{}-é"
        );
        assert_eq!(latex("α"), r"{\ifdefined\Umathcode α\else(U+03B1)\fi}");
        assert_eq!(spreadsheet("\t=1+1"), "' =1+1");
        assert_eq!(spreadsheet("UM-Translog"), "UM-Translog");
        assert_eq!(line("\u{1b}[0m"), "\u{fffd}[0m");
    }
}
