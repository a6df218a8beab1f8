//! The pictures in SVG. They use no style sheet, so that drawing programs and LaTeX can read them too.

mod gantt;
mod grid;
mod order;
mod sheet;
mod style;
mod text;

pub use gantt::render as gantt;
pub use order::render as order;
pub use sheet::Size;
pub use text::escaped;
