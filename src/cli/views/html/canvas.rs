//! What both drawings share. Lengths are in pixels.

pub const WIDTH: f64 = 860.0;
/// For the labels at the sides.
pub const GUTTER: f64 = 66.0;
/// The width of one, in the font of the drawings.
pub const CHARACTER: f64 = 7.3;
pub const GAP: f64 = 10.0;

/// `title` is for those who cannot see the drawing.
pub fn svg(title: &str, height: f64, content: &str) -> String {
    format!(
        "<svg role=\"img\" aria-label=\"{title}\" width=\"{WIDTH}\" \
         viewBox=\"0 0 {WIDTH} {height}\">\n{content}</svg>\n"
    )
}
