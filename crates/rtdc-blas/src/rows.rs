//! Rows of the eigenvector matrix: each panel starts at its leaves and climbs to the root.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};
use rtdc_core::arithmetic::padded;
use rtdc_core::options::{PANEL_ROWS, Tuning};
use rtdc_core::progress::{Cancelled, Share};
use rtdc_core::rank_one::Stage;
use rtdc_core::tasks::Pool;
use rtdc_core::tree::{Body, Merge, Node, Tree};

use crate::backend::{PANEL_HEIGHT, Session};
use crate::output::{self, Contents};
use crate::panel::{Panel, PanelBuffer};
use crate::plan::{Plan, Scratch};
use crate::writer::{Destinations, Writer, WriterBuffer};

/// Writes some rows and columns of the eigenvector matrix to `out`, and returns the flops.
pub fn vector_rows(
    tree: &Tree,
    (rows, columns): (Range<usize>, Range<usize>),
    mut out: ArrayViewMut2<'_, f64>,
    contents: Contents,
    tuning: &Tuning,
    share: Share<'_>,
) -> Result<u64, Cancelled> {
    let _session = Session::start();
    output::prepare(out.view_mut(), contents, &tree.placements[columns.clone()], &rows, tuning);
    let climb = Climb {
        wanted: rows,
        destinations: Destinations::new(tree, columns),
        buffers: Pool::default(),
        tuning,
        share,
    };
    climb.blocks(&tree.blocks, out)
}

/// The order of a block whose panels spend most of their time near the root.
const LONG_CLIMB: usize = 600;
/// Parts with fewer rows in all are done at the same time, so that no thread waits for another or
/// reads plans from its cache. All pairs, n = 4,000.
const TURNS_FROM: usize = 5000;

/// The plans from a node up to the root of its block.
struct Ancestors<'a> {
    plan: Option<&'a Plan<'a>>,
    above: Option<&'a Ancestors<'a>>,
    block: Range<usize>,
}

impl Ancestors<'_> {
    /// From the lowest to the root's.
    fn plans(&self) -> impl Iterator<Item = &Plan<'_>> {
        std::iter::successors(Some(self), |ancestor| ancestor.above)
            .filter_map(|ancestor| ancestor.plan)
    }

    fn is_long(&self) -> bool {
        self.block.len() >= LONG_CLIMB
    }
}

struct Climb<'a> {
    wanted: Range<usize>,
    destinations: Destinations<'a>,
    buffers: Pool<(PanelBuffer, Scratch, WriterBuffer)>,
    tuning: &'a Tuning,
    share: Share<'a>,
}

type Flops = Result<u64, Cancelled>;
type Rows<'a> = ArrayViewMut2<'a, f64>;

impl Climb<'_> {
    fn wanted_in(&self, rows: Range<usize>) -> Range<usize> {
        let Range { start, end } = self.wanted;
        rows.start.clamp(start, end)..rows.end.clamp(start, end)
    }

    /// Does the rows of `out` before row `middle` of the matrix, and the rest.
    fn both(
        &self,
        (start, middle): (usize, usize),
        out: Rows<'_>,
        first: impl FnOnce(Rows<'_>) -> Flops + Send,
        second: impl FnOnce(Rows<'_>) -> Flops + Send,
        work: usize,
    ) -> Flops {
        let (above, below) = out.split_at(Axis(0), self.wanted_in(start..middle).len());
        let (first, second) = self.tuning.join(work, || first(above), || second(below));
        Ok(first? + second?)
    }

    fn blocks(&self, blocks: &[Node], out: Rows<'_>) -> Flops {
        match blocks {
            _ if out.nrows() == 0 => Ok(0),
            [block] => self.node(
                block,
                &Ancestors { plan: None, above: None, block: block.rows.clone() },
                out,
            ),
            _ => {
                let (first, second) = blocks.split_at(blocks.len() / 2);
                let (cut, work) = (
                    (first[0].rows.start, second[0].rows.start),
                    out.nrows() - blocks.len().min(out.nrows()),
                );
                self.both(
                    cut,
                    out,
                    |out| self.blocks(first, out),
                    |out| self.blocks(second, out),
                    work,
                )
            }
        }
    }

    /// Runs `work` with one more plan, made for `rows`, below `above`.
    fn under<'a>(
        &self,
        above: &'a Ancestors<'a>,
        plan: impl FnOnce() -> Plan<'a>,
        out: Rows<'_>,
        work: impl FnOnce(&Ancestors<'_>, Rows<'_>) -> Flops,
    ) -> Flops {
        if out.nrows() == 0 {
            return Ok(0);
        }
        let plan = plan().for_panels(out.nrows().div_ceil(PANEL_HEIGHT), self.tuning);
        work(&Ancestors { plan: Some(&plan), above: Some(above), block: above.block.clone() }, out)
    }

    /// Does each of `parts` under the plan that `plan` makes for its rows.
    fn each<'a>(
        &self,
        parts: &'a [Node],
        plan: &(impl Fn(&Range<usize>) -> Plan<'a> + Sync),
        above: &'a Ancestors<'a>,
        out: Rows<'_>,
    ) -> Flops {
        let (last, others) = parts.split_last().expect("a merge has parts");
        let work = self.work(parts, above);
        let do_last = |out: Rows<'_>| {
            self.under(above, || plan(&last.rows), out, |above, out| self.node(last, above, out))
        };
        if others.is_empty() {
            return do_last(out);
        }
        self.both(
            (others[0].rows.start, last.rows.start),
            out,
            |out| self.each(others, plan, above, out),
            do_last,
            work,
        )
    }

    /// The size by which to decide on doing `parts` at the same time. Large ones take turns, with
    /// all threads inside each, so that only one path's plans are in memory and in cache.
    fn work(&self, parts: &[Node], above: &Ancestors<'_>) -> usize {
        let rows = parts[parts.len() - 1].rows.end - parts[0].rows.start;
        let fills_all_threads =
            rows >= TURNS_FROM && rows >= 8 * PANEL_HEIGHT * self.tuning.threads(rows);
        if fills_all_threads { 0 } else { above.block.len() }
    }

    fn node(&self, node: &Node, above: &Ancestors<'_>, out: Rows<'_>) -> Flops {
        // On a long climb, full panels are worth more than skipping a small node's zero blocks.
        let whole_up_to = if above.is_long() { 2 * PANEL_ROWS } else { PANEL_ROWS };
        let (parts, merge) = match &node.body {
            Body::Merged { parts, merge } if node.rows.len() > whole_up_to.max(PANEL_HEIGHT) => {
                (parts, merge)
            }
            _ => return self.panels(node, above, out),
        };
        match &**merge {
            Merge::RankOne(stage) => self.update(parts, stage, above, out),
            Merge::Fused(stages, fusion) => {
                self.each(parts, &|rows| Plan::fused(stages, fusion, rows), above, out)
            }
            Merge::Direct(direct) => {
                self.each(parts, &|rows| Plan::direct(direct, rows), above, out)
            }
            Merge::Repeated(stages) => self.repeated(parts, stages, above, out),
        }
    }

    /// Does each of `parts` under one rank-one update.
    fn update(&self, parts: &[Node], stage: &Stage, above: &Ancestors<'_>, out: Rows<'_>) -> Flops {
        self.each(parts, &|rows| Plan::forward(stage, rows, stage.structured), above, out)
    }

    /// Does three parts, of which the first two go through both updates and the third through one.
    fn repeated(
        &self,
        parts: &[Node],
        [first, second]: &[Stage; 2],
        above: &Ancestors<'_>,
        out: Rows<'_>,
    ) -> Flops {
        let pair = parts[0].rows.start..parts[2].rows.start;
        let pair_plan = || Plan::forward(second, &pair, second.structured);
        let do_pair = |out: Rows<'_>| {
            self.under(above, pair_plan, out, |above, out| {
                self.update(&parts[..2], first, above, out)
            })
        };
        let do_third = |out: Rows<'_>| self.update(&parts[2..], second, above, out);
        self.both((pair.start, pair.end), out, do_pair, do_third, self.work(parts, above))
    }

    /// Takes the rows of a leaf, or of a small node, to the root.
    fn panels(&self, node: &Node, above: &Ancestors<'_>, mut out: Rows<'_>) -> Flops {
        let height = padded(out.nrows().div_ceil(out.nrows().div_ceil(PANEL_HEIGHT)));
        let starts = self.wanted_in(node.rows.clone()).step_by(height);
        let mut flops = 0;
        for (start, out) in starts.zip(out.axis_chunks_iter_mut(Axis(0), height)) {
            let count = out.nrows();
            flops += self.panel(node, start..start + count, above, out);
            self.share.part(count, self.wanted.len()).done()?;
        }
        Ok(flops)
    }

    /// Takes one panel of a node's rows to the root, and writes it.
    fn panel(
        &self,
        node: &Node,
        rows: Range<usize>,
        above: &Ancestors<'_>,
        mut out: Rows<'_>,
    ) -> u64 {
        self.buffers.with(|(buffer, scratch, written)| {
            let mut panel = buffer.panel(rows.len(), above.block.clone());
            let mut flops = self.form(node, &rows, &mut panel, scratch);
            let mut writer =
                Writer::new(&self.destinations, rows, out.view_mut(), written, self.tuning.arch);
            let mut plans = above.plans().peekable();
            while let Some(plan) = plans.next() {
                flops += if plans.peek().is_none() && above.is_long() {
                    plan.run_into(&mut panel, scratch, &mut writer, self.tuning)
                } else {
                    plan.run(&mut panel, scratch, self.tuning)
                };
            }
            writer.finish(&panel, &above.block);
            flops
        })
    }

    /// Puts `rows` of a node's own eigenvectors into the panel.
    fn form(
        &self,
        node: &Node,
        rows: &Range<usize>,
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
    ) -> u64 {
        let shared = rows.start.max(node.rows.start)..rows.end.min(node.rows.end);
        match &node.body {
            _ if shared.is_empty() => 0,
            Body::Leaf(leaf) => {
                for (index, slot) in node.rows.clone().enumerate() {
                    let entries =
                        &leaf.vector(index)[shared.start - node.rows.start..][..shared.len()];
                    panel.column_mut(slot as u32)[shared.start - rows.start..][..shared.len()]
                        .copy_from_slice(entries);
                }
                0
            }
            Body::Merged { parts, merge } => {
                let below: u64 =
                    parts.iter().map(|part| self.form(part, rows, panel, scratch)).sum();
                let mut run = |plan: Plan<'_>| plan.run(panel, scratch, self.tuning);
                below
                    + match &**merge {
                        Merge::Fused(stages, fusion) => run(Plan::fused(stages, fusion, &shared)),
                        Merge::Direct(direct) => run(Plan::direct(direct, &shared)),
                        _ => merge
                            .stages()
                            .iter()
                            .map(|stage| run(Plan::forward(stage, &shared, stage.structured)))
                            .sum(),
                    }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, ShapeBuilder, s};
    use rtdc_core::options::{Keep, Options};
    use rtdc_core::prepare::Prepared;

    use super::*;
    use crate::apply::chosen_vectors;

    #[test]
    fn any_part_in_either_layout_matches_vectors_sent_down_the_tree() {
        // A short block and a long one, whose root writes some columns and deflates the others.
        let order = LONG_CLIMB + 150;
        let d =
            (0..order).map(|row| (row as f64 * row as f64).sin() * row as f64 / 900.0).collect();
        let e = (1..order).map(|row| f64::from(row != 70)).collect();
        let (options, share) = (Options::default(), Share::SILENT);
        let tree = Tree::build(&Prepared::new(d, e), Keep::Factors, &options, share).unwrap();
        let mut expected = Array2::zeros((order, order));
        chosen_vectors(&tree, 0, expected.view_mut(), &options.tuning, share).unwrap();

        for (rows, columns) in [(0..order, 0..order), (33..701, 5..420), (400..403, 300..order)] {
            for by_columns in [true, false] {
                let shape = (rows.len(), columns.len()).set_f(by_columns);
                let (mut out, part) =
                    (Array2::from_elem(shape, f64::NAN), (rows.clone(), columns.clone()));
                vector_rows(
                    &tree,
                    part,
                    out.view_mut(),
                    Contents::Anything,
                    &options.tuning,
                    share,
                )
                .unwrap();
                out -= &expected.slice(s![rows.clone(), columns.clone()]);
                assert!(out.iter().all(|error| error.abs() <= 20.0 * f64::EPSILON));
            }
        }
    }
}
