//! `--plot`: the selected eigenvalues, and below them the first few of their vectors.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use rtdc::ndarray::{ArrayView1, ArrayView2};

/// How many eigenvectors are drawn.
pub const VECTORS: usize = 4;

const WIDTH: u32 = 900;
const SPECTRUM_HEIGHT: u32 = 360;
const VECTOR_HEIGHT: u32 = 170;
/// Longer series are thinned to about one point for each pixel, which keeps the file small.
const POINTS: usize = 800;
/// Rows in which a vector is below this share of its largest entry are left out at both ends.
const VISIBLE: f64 = 1e-3;

const SELECTED: RGBColor = RGBColor(0x1f, 0x6f, 0xb4);
const GRID: RGBColor = RGBColor(0xe8, 0xe8, 0xe8);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
type Drawn<T> = Result<T, DrawingAreaErrorKind<io::Error>>;

/// The SVG text. `values` start at index `first`, and `vectors` belong to the first of them.
/// `height` names what is drawn of their entries.
pub fn draw(
    first: usize,
    values: ArrayView1<f64>,
    vectors: ArrayView2<f64>,
    height: &str,
) -> Drawn<String> {
    let (mut svg, mut curves) = (String::new(), String::new());
    let count = vectors.ncols();
    let size = (WIDTH, SPECTRUM_HEIGHT + VECTOR_HEIGHT * count as u32);
    {
        let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let (top, rest) = page.split_vertically(SPECTRUM_HEIGHT);
        draw_spectrum(&top, first, values, vectors.nrows())?;
        let panels = rest.split_evenly((count.max(1), 1));
        for (position, (panel, vector)) in panels.iter().zip(vectors.columns()).enumerate() {
            let title = format!("Eigenvector {}, λ = {:?}", first + position, values[position]);
            curves += &draw_vector(panel, [&title, height], vector, &visible_rows(vector))?;
        }
        page.present()?;
    }
    Ok(svg.replacen("</svg>", &(curves + "</svg>"), 1))
}

fn draw_spectrum(area: &Area, first: usize, values: ArrayView1<f64>, n: usize) -> Drawn<()> {
    let count = values.len();
    let (lowest, highest) = (*values.first().unwrap_or(&0.0), *values.last().unwrap_or(&0.0));
    let scale = Scale::new(lowest, highest);
    let title = if count == n {
        format!("Spectrum, n = {n}")
    } else {
        format!("Spectrum, n = {n}: the {count} selected")
    };
    let heights = padded(scale.apply(lowest), scale.apply(highest));
    let mut chart =
        axes(area, &title, &(first..first + count), heights, ["index", &scale.label()])?;
    let radius = if count <= 100 { 3 } else { 2 };
    let positions = (0..count).step_by(count.div_ceil(POINTS).max(1)).chain((0..count).last());
    let points =
        positions.map(|position| ((first + position) as f64, scale.apply(values[position])));
    chart.draw_series(points.map(|point| Circle::new(point, radius, SELECTED.filled())))?;
    Ok(())
}

/// The rows in which a vector lives, with a margin.
fn visible_rows(vector: ArrayView1<f64>) -> Range<usize> {
    let least = VISIBLE * vector.fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    let is_visible = |row: &usize| vector[*row].abs() >= least;
    let start = (0..vector.len()).find(is_visible).unwrap_or(0);
    let end = (0..vector.len()).rfind(is_visible).map_or(0, |last| last + 1);
    let margin = 2 + end.saturating_sub(start) / 20;
    start.saturating_sub(margin)..vector.len().min(end + margin)
}

/// Draws the axes, and returns the curve as SVG: plotters would round it to whole pixels.
fn draw_vector(
    area: &Area,
    [title, height]: [&str; 2],
    vector: ArrayView1<f64>,
    rows: &Range<usize>,
) -> Drawn<String> {
    let [low, high] = vector.fold([0.0f64; 2], |[low, high], &x| [low.min(x), high.max(x)]);
    let chart = axes(area, title, rows, padded(low, high), ["row", height])?;
    let (across, down) = chart.plotting_area().get_pixel_range();
    let pixel = |value: f64, values: Range<f64>, [from, to]: [i32; 2]| {
        f64::from(from)
            + (value - values.start) / (values.end - values.start) * f64::from(to - from)
    };
    let points = thinned(vector, rows).into_iter().map(|row| {
        let x = pixel(row as f64, chart.x_range(), [across.start, across.end - 1]);
        [x, pixel(vector[row], chart.y_range(), [down.end - 1, down.start])]
    });
    let RGBColor(red, green, blue) = SELECTED;
    let colour = format!("#{red:02X}{green:02X}{blue:02X}");
    let (mut dots, mut path) = (String::new(), String::new());
    for [x, y] in points {
        path += &format!("{x:.2},{y:.2} ");
        if rows.len() <= 50 {
            dots += &format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"2.5\" fill=\"{colour}\"/>\n");
        }
    }
    let style =
        format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.5\" stroke-linejoin=\"round\"");
    Ok(format!("<polyline {style} points=\"{path}\"/>\n{dots}"))
}

/// Both extremes of each stretch, in their order. Sampling would alias a fast oscillation.
fn thinned(vector: ArrayView1<f64>, rows: &Range<usize>) -> Vec<usize> {
    let (step, mut kept) = (rows.len().div_ceil(POINTS), Vec::new());
    for start in rows.clone().step_by(step) {
        let stretch = start..rows.end.min(start + step);
        let by_entry = |a: &usize, b: &usize| vector[*a].total_cmp(&vector[*b]);
        kept.extend(stretch.clone().min_by(by_entry).into_iter().chain(stretch.max_by(by_entry)));
    }
    kept.sort_unstable();
    kept.dedup();
    kept
}

fn axes<'a, 'b>(
    area: &'a Area<'b>,
    title: &str,
    indices: &Range<usize>,
    heights: Range<f64>,
    [x_name, y_name]: [&str; 2],
) -> Drawn<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 18))
        .margin(8)
        .margin_right(30)
        .x_label_area_size(36)
        .y_label_area_size(76)
        .build_cartesian_2d(padded(indices.start as f64, indices.end as f64 - 1.0), heights)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GRID)
        .label_style(("sans-serif", 15))
        .x_labels(indices.len().clamp(1, 10))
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
