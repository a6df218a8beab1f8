//! The pictures in SVG. They use no style sheet, so that drawing programs and LaTeX can read them too.
//! A picture in PDF is made from its SVG.

mod gantt;
mod grid;
mod order;
mod sheet;
mod style;
mod text;

pub use gantt::render as gantt;
pub use order::render as order;
pub use sheet::{Look, PAGE};
pub use text::escaped;
