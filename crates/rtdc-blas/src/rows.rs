//! Rows of the eigenvector matrix: each panel starts at its leaves and climbs to the root.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};
use rtdc_core::arithmetic::padded;
use rtdc_core::options::{PANEL_ROWS, Tuning};
use rtdc_core::progress::{Cancelled, Share};
use rtdc_core::tree::{Body, Merge, Node, Tree};

use crate::backend::{PANEL_HEIGHT, Session};
use crate::output::{self, Contents, Destination};
use crate::panel::{Panel, PanelBuffer};
use crate::plan::{Plan, Scratch};
use crate::workspace::Pool;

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
    let placements = &tree.placements[columns];
    output::prepare(out.view_mut(), contents, placements, &rows, tuning);
    let mut destinations: Vec<_> = (0..)
        .zip(placements)
        .map(|(column, &placement)| Destination { column, placement })
        .collect();
    if tree.blocks.len() > 1 {
        // The destinations of each block then stand together.
        destinations.sort_unstable_by_key(|destination| destination.placement.slot);
    }
    let climb = Climb {
        wanted: rows,
        destinations: &destinations,
        buffers: Pool::default(),
        tuning,
        share,
    };
    climb.blocks(&tree.blocks, out)
}

/// The order of a block whose panels spend most of their time near the root.
const LONG_CLIMB: usize = 600;

/// The plans from a node up to the root of its block.
struct Ancestors<'a> {
    plan: Option<&'a Plan<'a>>,
    above: Option<&'a Ancestors<'a>>,
    block: Range<usize>,
}

struct Climb<'a> {
    wanted: Range<usize>,
    destinations: &'a [Destination],
    buffers: Pool<(PanelBuffer, Scratch)>,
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

    fn destinations_in(&self, block: &Range<usize>) -> &[Destination] {
        let before = |slot| {
            self.destinations.partition_point(|found| (found.placement.slot as usize) < slot)
        };
        &self.destinations[before(block.start)..before(block.end)]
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
        const TURNS_FROM: usize = 1200;
        let rows = parts[parts.len() - 1].rows.end - parts[0].rows.start;
        let fills_all_threads =
            rows >= TURNS_FROM && rows >= 8 * PANEL_HEIGHT * self.tuning.threads(rows);
        if fills_all_threads { 0 } else { above.block.len() }
    }

    fn node(&self, node: &Node, above: &Ancestors<'_>, out: Rows<'_>) -> Flops {
        // On a long climb, full panels are worth more than skipping a small node's zero blocks.
        let whole_up_to = if above.block.len() >= LONG_CLIMB { 2 * PANEL_ROWS } else { PANEL_ROWS };
        let (parts, merge) = match &node.body {
            Body::Merged { parts, merge } if node.rows.len() > whole_up_to.max(PANEL_HEIGHT) => {
                (parts, merge)
            }
            _ => return self.panels(node, above, out),
        };
        match &**merge {
            Merge::RankOne(stage) => {
                self.each(parts, &|rows| Plan::forward(stage, rows, stage.structured), above, out)
            }
            Merge::Fused(stages, fusion) => {
                self.each(parts, &|rows| Plan::fused(stages, fusion, rows), above, out)
            }
            Merge::Direct(direct) => {
                self.each(parts, &|rows| Plan::direct(direct, rows), above, out)
            }
            Merge::Repeated([first, second]) => {
                let plan = |rows: &Range<usize>| Plan::forward(second, rows, second.structured);
                let pair = node.rows.start..parts[2].rows.start;
                let do_pair = |out: Rows<'_>| {
                    self.under(
                        above,
                        || plan(&pair),
                        out,
                        |above, out| {
                            self.each(
                                &parts[..2],
                                &|rows| Plan::forward(first, rows, first.structured),
                                above,
                                out,
                            )
                        },
                    )
                };
                let do_third = |out: Rows<'_>| self.each(&parts[2..], &plan, above, out);
                self.both((pair.start, pair.end), out, do_pair, do_third, self.work(parts, above))
            }
        }
    }

    /// Takes the rows of a leaf, or of a small node, to the root.
    fn panels(&self, node: &Node, above: &Ancestors<'_>, mut out: Rows<'_>) -> Flops {
        let height = padded(out.nrows().div_ceil(out.nrows().div_ceil(PANEL_HEIGHT)));
        let starts = self.wanted_in(node.rows.clone()).step_by(height);
        let mut flops = 0;
        for (start, out) in starts.zip(out.axis_chunks_iter_mut(Axis(0), height)) {
            let rows = start..start + out.nrows();
            self.buffers.with(|(buffer, scratch)| {
                let mut panel = buffer.panel(rows.len(), above.block.clone());
                flops += self.form(node, &rows, &mut panel, scratch);
                for ancestor in std::iter::successors(Some(above), |ancestor| ancestor.above) {
                    flops +=
                        ancestor.plan.map_or(0, |plan| plan.run(&mut panel, scratch, self.tuning));
                }
                output::write(&panel, &rows, self.destinations_in(&above.block), out, self.tuning);
            });
            self.share.part(rows.len(), self.wanted.len()).done()?;
        }
        Ok(flops)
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
