//! `--plot`: the spectrum, and below it the first few selected eigenvectors.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use rtdc::ndarray::{ArrayView1, ArrayView2, Axis};

/// How many eigenvectors are drawn.
pub const VECTORS: usize = 4;

const WIDTH: u32 = 900;
const SPECTRUM_HEIGHT: u32 = 360;
const VECTOR_HEIGHT: u32 = 170;
/// Longer series are thinned to about one point for each pixel, which keeps the file small.
const POINTS: usize = 800;

const SELECTED: RGBColor = RGBColor(0x1f, 0x6f, 0xb4);
const OTHER: RGBColor = RGBColor(0xb4, 0xb4, 0xb4);
const GRID: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T> = Result<T, DrawingAreaErrorKind<io::Error>>;

/// The SVG text. `vectors` belong to the first of the `selected` eigenvalues.
pub fn draw(
    spectrum: ArrayView1<f64>,
    selected: Range<usize>,
    vectors: ArrayView2<f64>,
) -> Drawn<String> {
    let mut svg = String::new();
    let count = vectors.ncols();
    let size = (WIDTH, SPECTRUM_HEIGHT + VECTOR_HEIGHT * count as u32);
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (top, rest) = page.split_vertically(SPECTRUM_HEIGHT);
        draw_spectrum(&top, spectrum, &selected)?;
        let panels = rest.split_evenly((count.max(1), 1));
        for ((panel, vector), index) in panels.iter().zip(vectors.columns()).zip(selected) {
            let title = format!("Eigenvector {index}, λ = {:?}", spectrum[index]);
            draw_vector(panel, &title, vector)?;
        }
        page.present()?;
    }
    Ok(svg)
}

fn draw_spectrum(area: &Area, spectrum: ArrayView1<f64>, selected: &Range<usize>) -> Drawn<()> {
    let n = spectrum.len();
    let (lowest, highest) = (*spectrum.first().unwrap_or(&0.0), *spectrum.last().unwrap_or(&0.0));
    let scale = Scale::new(lowest, highest);
    let title = match selected.len() {
        count if count == n => format!("Spectrum, n = {n}"),
        count => format!("Spectrum, n = {n}, with {count} selected in blue"),
    };
    let heights = padded(scale.apply(lowest), scale.apply(highest));
    let mut chart = axes(area, &title, n, heights, ["index", &scale.label()])?;
    let radius = if n <= 100 { 3 } else { 2 };
    for (range, colour) in [(0..n, OTHER), (selected.clone(), SELECTED)] {
        let step = range.len().div_ceil(POINTS).max(1);
        let indices = range.clone().step_by(step).chain(range.last());
        let points = indices.map(|index| (index as f64, scale.apply(spectrum[index])));
        chart.draw_series(points.map(|point| Circle::new(point, radius, colour.filled())))?;
    }
    Ok(())
}

fn draw_vector(area: &Area, title: &str, vector: ArrayView1<f64>) -> Drawn<()> {
    let extremes = |part: ArrayView1<f64>| {
        part.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
    };
    let [low, high] = extremes(vector);
    let heights = padded(low.min(0.0), high.max(0.0));
    let mut chart = axes(area, title, vector.len(), heights, ["row", "entry"])?;
    // Both extremes of each stretch are kept, since sampling would alias a fast oscillation.
    let step = vector.len().div_ceil(POINTS);
    let stretches = vector.axis_chunks_iter(Axis(0), step).enumerate();
    let points = stretches.flat_map(|(at, part)| extremes(part).map(|y| ((at * step) as f64, y)));
    let dot = if vector.len() <= 50 { 2 } else { 0 };
    chart.draw_series(LineSeries::new(points, SELECTED.filled()).point_size(dot))?;
    Ok(())
}

fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    n: usize,
    heights: Range<f64>,
    [x_name, y_name]: [&str; 2],
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 18))
        .margin(8)
        .margin_right(30)
        .x_label_area_size(36)
        .y_label_area_size(76)
        .build_cartesian_2d(padded(0.0, n.saturating_sub(1) as f64), heights)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(("sans-serif", 15))
        .x_labels(n.clamp(1, 10))
        .y_labels(area.dim_in_pixel().1 as usize / 36)
        .x_label_formatter(&|x| {
            if x.fract() == 0.0 { format!("{}", *x as i64) } else { String::new() }
        })
        .x_desc(x_name)
        .y_desc(y_name)
        .draw()?;
    Ok(chart)
}

fn padded(low: f64, high: f64) -> Range<f64> {
    let margin = if low < high { 0.03 * (high - low) } else { 1.0 };
    low - margin..high + margin
}

/// Brings any spectrum, however huge, tiny or clustered, to numbers that ticks can tell apart.
struct Scale {
    offset: f64,
    exponent: i32,
}

impl Scale {
    fn new(lowest: f64, highest: f64) -> Self {
        let size = lowest.abs().max(highest.abs());
        let is_cluster = lowest < highest && highest - lowest < 1e-3 * size;
        let (offset, size) = if is_cluster { (lowest, highest - lowest) } else { (0.0, size) };
        let exponent = if size > 0.0 { size.log10().floor() as i32 } else { 0 };
        Self { offset, exponent: if (-1..=3).contains(&exponent) { 0 } else { exponent } }
    }

    fn apply(&self, value: f64) -> f64 {
        // In two steps, since 10³²⁴ is beyond `f64`.
        let half = self.exponent / 2;
        (value - self.offset) / 10f64.powi(half) / 10f64.powi(self.exponent - half)
    }

    fn label(&self) -> String {
        let sign = if self.offset > 0.0 { '−' } else { '+' };
        let shifted = match self.offset {
            0.0 => "eigenvalue".into(),
            offset => format!("(eigenvalue {sign} {:?})", offset.abs()),
        };
        if self.exponent == 0 { shifted } else { format!("{shifted} / 1e{}", self.exponent) }
    }
}
