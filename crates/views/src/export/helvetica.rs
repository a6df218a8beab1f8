//! The widths of the letters of Helvetica, in which all pictures are set.

/// The width of `text` in multiples of the font's size. It is right to a few per cent for ASCII, and a guess beyond.
pub fn ems(text: &str, is_bold: bool) -> f32 {
    let thousandths = |character| {
        let (regular, bold) = match character {
            '\'' | 'i' | 'j' | 'l' | '|' => (222, 278),
            ' ' | ',' | '.' | '/' | '\\' | 'I' | '·' => (278, 278),
            '!' | ':' | ';' | '[' | ']' | 'f' | 't' => (278, 333),
            '(' | ')' | '-' | '`' => (333, 333),
            '"' | '*' | 'r' | '{' | '}' => (333, 389),
            'J' | 'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' => (500, 556),
            '#' | '$' | '0'..='9' | '_' | 'a' | 'e' => (556, 556),
            'F' | 'T' | 'Z' => (611, 611),
            'E' | 'P' | 'S' | 'V' | 'X' | 'Y' => (667, 667),
            '&' | 'A' | 'B' | 'K' => (667, 722),
            'C' | 'D' | 'H' | 'N' | 'R' | 'U' | 'À'..='Þ' => (722, 722),
            'w' => (722, 778),
            'G' | 'O' | 'Q' => (778, 778),
            '%' | 'M' | 'm' => (833, 889),
            '@' | 'W' | '\u{250}'.. => (1000, 1000),
            _ => (556, 611_u16),
        };
        f32::from(if is_bold { bold } else { regular })
    };
    text.chars().map(thousandths).sum::<f32>() / 1000.0
}
