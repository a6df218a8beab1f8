//! The width that a picture or a table may take on paper.

use std::str::FromStr;

use htnflex_base::text::printable;

/// The points of PDF in a millimetre. There are 72 in an inch, and 72.27 of TeX's.
const POINTS_PER_MM: f32 = 72.0 / 25.4;
const UNITS: [(&str, f32); 4] = [
    ("mm", 1.0),
    ("cm", 10.0),
    ("in", 25.4),
    ("pt", 25.4 / 72.27),
];

#[derive(Clone, Copy, Debug)]
pub struct Width {
    pub millimetres: f32,
}

impl Width {
    pub fn points(self) -> f32 {
        self.millimetres * POINTS_PER_MM
    }
}

impl FromStr for Width {
    type Err = String;

    fn from_str(typed: &str) -> Result<Self, String> {
        let text = typed.trim().to_lowercase().replace(',', ".");
        let millimetres = UNITS.iter().find_map(|(unit, millimetres)| {
            Some(text.strip_suffix(unit)?.trim().parse::<f32>().ok()? * millimetres)
        });
        let typed = printable(typed);
        match millimetres {
            Some(millimetres @ 40.0..=1000.0) => Ok(Self { millimetres }),
            Some(_) => Err(format!(
                "the width `{typed}` is not between 40mm and 1000mm"
            )),
            None => Err(format!(
                "`{typed}` is no width: write 84mm, 8.4cm, 3.3in or 239pt"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Width;

    #[test]
    fn a_width_has_a_unit_and_a_sensible_size() {
        for text in ["84mm", " 84 MM", "8,4cm", "3.307in", "239.0pt"] {
            let width: Width = text.parse().unwrap();
            assert!((width.millimetres - 84.0).abs() < 0.01, "{text}");
        }
        for text in ["84", "", "mm", "-84mm", "84cm2", "nanmm", "infin", "8mm"] {
            assert!(text.parse::<Width>().is_err(), "{text}");
        }
    }
}
