//! Draws charts with two logarithmic axes as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

const WIDTH: u32 = 600;
const HEIGHT: u32 = 350;
const LEGEND_WIDTH: u32 = 150;
const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which stay distinct with any colour vision. Vermilion is first, for rtdc.
const COLOURS: [u32; 7] = [0xd55e00, 0x0072b2, 0x009e73, 0x000000, 0xcc79a7, 0x56b4e9, 0xe69f00];
/// The style of a dashed grey line, which is no solver's.
pub const GUIDE: usize = usize::MAX;

pub struct Series {
    pub label: String,
    /// Picks the colour, so that a solver looks the same in every chart.
    pub style: usize,
    /// Positive, ascending in x.
    pub points: Vec<(f64, f64)>,
}

pub struct Chart {
    pub title: String,
    pub x_title: &'static str,
    /// Labels at given places, in place of round numbers.
    pub x_ticks: Option<Vec<(f64, String)>>,
    pub y_title: &'static str,
    pub y_format: fn(f64) -> String,
    /// Whether a line joins each series' points.
    pub joined: bool,
    /// Whether a thin line marks y = 1.
    pub marks_one: bool,
    pub series: Vec<Series>,
}

/// The charts side by side in one image.
pub fn svg(charts: &[&Chart]) -> Result<String> {
    let mut svg = String::new();
    let size = (WIDTH * charts.len() as u32, HEIGHT);
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        for (chart, area) in charts.iter().zip(root.split_evenly((1, charts.len()))) {
            chart.draw(&area)?;
        }
        root.present()?;
    }
    Ok(svg)
}

impl Chart {
    pub fn is_empty(&self) -> bool {
        self.series.iter().all(|series| series.points.is_empty())
    }

    fn draw(&self, area: &DrawingArea<SVGBackend, Shift>) -> Result<()> {
        let area = area.margin(8, 4, 4, 0).titled(&self.title, (FONT, 19))?;
        let (plot, legend) = area.split_horizontally(WIDTH - LEGEND_WIDTH);
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (left, right) = extent(points().map(|point| point.0));
        let (low, high) =
            extent(points().map(|point| point.1).chain(self.marks_one.then_some(1.0)));
        let round = || ticks(left, right).into_iter().map(|x| (x, plain(x))).collect();
        let x_ticks: Vec<_> = self.x_ticks.clone().unwrap_or_else(round);

        let mut chart = ChartBuilder::on(&plot)
            .margin(10)
            .x_label_area_size(38)
            .y_label_area_size(66)
            .build_cartesian_2d(
                (left..right).log_scale().with_key_points(x_ticks.iter().map(|t| t.0).collect()),
                (low..high).log_scale().with_key_points(ticks(low, high)),
            )?;
        let x_label =
            |x: &f64| x_ticks.iter().find(|t| t.0 == *x).map_or(String::new(), |t| t.1.clone());
        chart
            .configure_mesh()
            .x_desc(self.x_title)
            .y_desc(self.y_title)
            .x_label_formatter(&x_label)
            .y_label_formatter(&|y| (self.y_format)(*y))
            .label_style((FONT, 15))
            .bold_line_style(BLACK.mix(0.1))
            .light_line_style(TRANSPARENT)
            .draw()?;
        if self.marks_one {
            chart.draw_series(LineSeries::new([(left, 1.0), (right, 1.0)], BLACK.mix(0.5)))?;
        }

        let shown: Vec<_> = self.series.iter().filter(|series| !series.points.is_empty()).collect();
        // Backwards, so that the first series lies on top.
        for (row, series) in shown.into_iter().enumerate().rev() {
            let y = 16 + 18 * row as i32;
            if series.style == GUIDE {
                let grey = RGBColor(0x80, 0x80, 0x80).stroke_width(2);
                chart.draw_series(DashedLineSeries::new(series.points.clone(), 6, 4, grey))?;
                legend.draw(&PathElement::new([(0, y + 5), (12, y + 5)], grey))?;
            } else {
                let [_, red, green, blue] = COLOURS[series.style % COLOURS.len()].to_be_bytes();
                let colour = RGBColor(red, green, blue);
                // Hollow marks tell a colour's second use from its first.
                let mark =
                    if series.style < COLOURS.len() { colour.filled() } else { colour.into() };
                if self.joined {
                    chart.draw_series(LineSeries::new(
                        series.points.clone(),
                        colour.stroke_width(2),
                    ))?;
                }
                chart
                    .draw_series(series.points.iter().map(|&point| Circle::new(point, 3, mark)))?;
                legend.draw(&Circle::new((6, y + 5), 4, mark))?;
            }
            legend.draw(&Text::new(series.label.as_str(), (16, y), (FONT, 15)))?;
        }
        Ok(())
    }
}

/// The range of the values, with a margin.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = values.fold((f64::MAX, 0.0_f64), |(low, high), x| (low.min(x), high.max(x)));
    let margin = (high / low).powf(0.05).max(1.05);
    (low / margin, high * margin)
}

/// Round numbers from `low` to `high`, as dense as leaves at most eight.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    const STEPS: [&[f64]; 5] = [
        &[
            1.0, 1.05, 1.1, 1.2, 1.3, 1.5, 1.7, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0,
            9.5,
        ],
        &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
        &[1.0, 2.0, 5.0],
        &[1.0, 3.0],
        &[1.0],
    ];
    let with = |steps: &[f64]| -> Vec<f64> {
        let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
        let all = decades.flat_map(|decade| steps.iter().map(move |x| x * 10_f64.powi(decade)));
        all.filter(|tick| (low..=high).contains(tick)).collect()
    };
    STEPS.into_iter().map(with).find(|ticks| ticks.len() <= 8).unwrap_or_else(|| {
        let decades = with(&[1.0]);
        decades.iter().copied().step_by(decades.len().div_ceil(8)).collect()
    })
}

/// A tick's value without the noise of its binary form.
pub fn plain(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if (1e-3..1e6).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
}
