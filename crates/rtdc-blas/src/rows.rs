//! Rows of the eigenvector matrix: each panel starts at its leaves and passes through each merge up to the root.

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};
use rtdc_core::arithmetic::padded;
use rtdc_core::rank_one::Stage;
use rtdc_core::rank_one::fused::Fusion;
use rtdc_core::tree::{Body, Direct, Merge, Node, Tree};
use rtdc_core::tuning::{PANEL_ROWS, Tuning};
use rtdc_core::{Context, Stop};
use rtdc_runtime::Buffers;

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
    context: Context<'_>,
) -> Result<u64, Stop> {
    let _session = Session::start();
    output::prepare(out.view_mut(), contents, &tree.placements[columns.clone()], &rows, context);
    let walk = RowWalk {
        wanted: rows,
        destinations: Destinations::new(tree, columns),
        buffers: Buffers::default(),
        context,
    };
    walk.run(Task::Blocks(&tree.blocks), &Ancestors::root(0..0), out)
}

/// The plans from a node up to the root of its block.
struct Ancestors<'a> {
    plan: Option<&'a Plan<'a>>,
    above: Option<&'a Ancestors<'a>>,
    block: Range<usize>,
}

impl<'a> Ancestors<'a> {
    fn root(block: Range<usize>) -> Self {
        Self { plan: None, above: None, block }
    }

    /// These, and one more plan below them.
    fn with(&'a self, plan: &'a Plan<'a>) -> Self {
        Self { plan: Some(plan), above: Some(self), block: self.block.clone() }
    }

    /// From the lowest to the root's.
    fn plans(&self) -> impl Iterator<Item = &Plan<'_>> {
        std::iter::successors(Some(self), |ancestor| ancestor.above)
            .filter_map(|ancestor| ancestor.plan)
    }

    fn is_long(&self) -> bool {
        self.block.len() >= Tuning::FULL_PANELS_FROM
    }
}

struct RowWalk<'a> {
    wanted: Range<usize>,
    destinations: Destinations<'a>,
    buffers: Buffers<(PanelBuffer, Scratch, WriterBuffer)>,
    context: Context<'a>,
}

type Flops = Result<u64, Stop>;
type Rows<'a> = ArrayViewMut2<'a, f64>;

/// The factor of a merge that some rows go through next.
#[derive(Clone, Copy)]
enum Factor<'a> {
    Update(&'a Stage),
    Fused(&'a [Stage; 2], &'a Fusion),
    Direct(&'a Direct),
}

impl<'a> Factor<'a> {
    /// Those of a merge, in the order in which the rows of its first part meet them.
    fn all(merge: &'a Merge) -> impl Iterator<Item = Self> {
        let (first, second) = match merge {
            Merge::RankOne(stage) => (Self::Update(stage), None),
            Merge::Repeated([first, second]) => (Self::Update(first), Some(Self::Update(second))),
            Merge::Fused(stages, fusion) => (Self::Fused(stages, fusion), None),
            Merge::Direct(direct) => (Self::Direct(direct), None),
        };
        std::iter::once(first).chain(second)
    }

    fn plan(self, rows: &Range<usize>) -> Plan<'a> {
        match self {
            Self::Update(stage) => Plan::forward(stage, rows, stage.structured),
            Self::Fused(stages, fusion) => Plan::fused(stages, fusion, rows),
            Self::Direct(direct) => Plan::direct(direct, rows),
        }
    }
}

/// Neighbouring nodes whose rows are still to be done.
#[derive(Clone, Copy)]
enum Task<'a> {
    /// Independent blocks of the matrix.
    Blocks(&'a [Node]),
    /// Parts of a merge, each under its own plan of the factor.
    Parts(&'a [Node], Factor<'a>),
    /// The two parts that a first update joins, under one plan of the second.
    Pair(&'a [Node], [Factor<'a>; 2]),
}

impl Task<'_> {
    fn rows(self) -> Range<usize> {
        let (Self::Blocks(nodes) | Self::Parts(nodes, _) | Self::Pair(nodes, _)) = self;
        nodes[0].rows.start..nodes[nodes.len() - 1].rows.end
    }
}

impl RowWalk<'_> {
    fn wanted_in(&self, rows: Range<usize>) -> Range<usize> {
        let Range { start, end } = self.wanted;
        rows.start.clamp(start, end)..rows.end.clamp(start, end)
    }

    /// Splits a task until it is one node, and makes each plan on the way down.
    fn run(&self, task: Task<'_>, above: &Ancestors<'_>, out: Rows<'_>) -> Flops {
        self.context.poll(out.nrows())?;
        match task {
            _ if out.nrows() == 0 => Ok(0),
            Task::Blocks(blocks)
                if blocks.iter().all(|block| matches!(block.body, Body::Leaf(_))) =>
            {
                self.leaves(blocks, out)
            }
            Task::Blocks([block]) => self.node(block, &Ancestors::root(block.rows.clone()), out),
            Task::Blocks(blocks) => {
                let (first, second) = blocks.split_at(blocks.len() / 2);
                let work = out.nrows().saturating_sub(blocks.len());
                self.both([Task::Blocks(first), Task::Blocks(second)], work, above, out)
            }
            Task::Parts([part], factor) => {
                let plan = self.plan(factor, task, &out);
                self.node(part, &above.with(&plan), out)
            }
            Task::Parts(parts, factor) => {
                let (others, last) = parts.split_at(parts.len() - 1);
                let halves = [Task::Parts(others, factor), Task::Parts(last, factor)];
                self.both(halves, self.work(parts, above), above, out)
            }
            Task::Pair(parts, [first, second]) => {
                let plan = self.plan(second, task, &out);
                self.run(Task::Parts(parts, first), &above.with(&plan), out)
            }
        }
    }

    /// Copies the vectors of blocks that need no product.
    fn leaves(&self, blocks: &[Node], mut out: Rows<'_>) -> Flops {
        let wanted = self.wanted_in(Task::Blocks(blocks).rows());
        for Node { rows, body } in blocks {
            if let Body::Leaf(leaf) = body {
                self.destinations.write_leaf((leaf, rows), &wanted, &mut out);
            }
        }
        self.context.part(wanted.len(), self.wanted.len()).done().map(|()| 0)
    }

    /// Does two neighbouring tasks, at the same time if `work` rows are worth it.
    fn both(
        &self,
        [first, second]: [Task<'_>; 2],
        work: usize,
        above: &Ancestors<'_>,
        out: Rows<'_>,
    ) -> Flops {
        let (upper, lower) = out.split_at(Axis(0), self.wanted_in(first.rows()).len());
        let (first, second) = self.context.join(
            work,
            || self.run(first, above, upper),
            || self.run(second, above, lower),
        );
        Ok(first? + second?)
    }

    fn plan<'a>(&self, factor: Factor<'a>, task: Task<'_>, out: &Rows<'_>) -> Plan<'a> {
        factor.plan(&task.rows()).for_panels(out.nrows().div_ceil(PANEL_HEIGHT), self.context)
    }

    /// The size by which to decide on doing `parts` at the same time. Large ones take turns, with
    /// all threads inside each, so that only one path's plans are in memory and in cache.
    fn work(&self, parts: &[Node], above: &Ancestors<'_>) -> usize {
        let rows = parts[parts.len() - 1].rows.end - parts[0].rows.start;
        let fills_all_threads =
            rows >= Tuning::TURNS_FROM && rows >= 8 * PANEL_HEIGHT * self.context.threads(rows);
        if fills_all_threads { 0 } else { above.block.len() }
    }

    fn node(&self, node: &Node, above: &Ancestors<'_>, out: Rows<'_>) -> Flops {
        // In a large block, full panels are worth more than skipping a small node's zero blocks.
        let whole_up_to = if above.is_long() { 2 * PANEL_ROWS } else { PANEL_ROWS };
        let (parts, merge) = match &node.body {
            Body::Merged { parts, merge } if node.rows.len() > whole_up_to.max(PANEL_HEIGHT) => {
                (parts, merge)
            }
            _ => return self.panels(node, above, out),
        };
        let mut factors = Factor::all(merge);
        let first = factors.next().expect("a merge has a factor");
        let Some(second) = factors.next() else {
            return self.run(Task::Parts(parts, first), above, out);
        };
        // The third part joins only in the second update.
        let halves = [Task::Pair(&parts[..2], [first, second]), Task::Parts(&parts[2..], second)];
        self.both(halves, self.work(parts, above), above, out)
    }

    /// Takes the rows of a leaf, or of a small node, to the root.
    fn panels(&self, node: &Node, above: &Ancestors<'_>, mut out: Rows<'_>) -> Flops {
        let height = padded(out.nrows().div_ceil(out.nrows().div_ceil(PANEL_HEIGHT)));
        let starts = self.wanted_in(node.rows.clone()).step_by(height);
        let mut flops = 0;
        for (start, out) in starts.zip(out.axis_chunks_iter_mut(Axis(0), height)) {
            let count = out.nrows();
            flops += self.panel(node, start..start + count, above, out);
            self.context.part(count, self.wanted.len()).done()?;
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
            let mut writer = Writer::new(
                &self.destinations,
                rows,
                out.view_mut(),
                written,
                self.context.tuning.arch,
            );
            let mut plans = above.plans().peekable();
            while let Some(plan) = plans.next() {
                flops += if plans.peek().is_none() && above.is_long() {
                    plan.run_into(&mut panel, scratch, &mut writer, self.context)
                } else {
                    plan.run(&mut panel, scratch, self.context)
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
                let mut flops = 0;
                for part in parts {
                    flops += self.form(part, rows, panel, scratch);
                }
                for factor in Factor::all(merge) {
                    flops += factor.plan(&shared).run(panel, scratch, self.context);
                }
                flops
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
        let order = Tuning::FULL_PANELS_FROM + 150;
        let d =
            (0..order).map(|row| (row as f64 * row as f64).sin() * row as f64 / 900.0).collect();
        let e = (1..order).map(|row| f64::from(row != 70)).collect();
        let options = Options::default();
        let context = Context::new(&options, None);
        let tree = Tree::build(&Prepared::new(d, e), Keep::Factors, context).unwrap();
        let mut expected = Array2::zeros((order, order));
        chosen_vectors(&tree, 0, expected.view_mut(), context).unwrap();

        for (rows, columns) in [(0..order, 0..order), (33..701, 5..420), (400..403, 300..order)] {
            for by_columns in [true, false] {
                let shape = (rows.len(), columns.len()).set_f(by_columns);
                let (mut out, part) =
                    (Array2::from_elem(shape, f64::NAN), (rows.clone(), columns.clone()));
                vector_rows(&tree, part, out.view_mut(), Contents::Anything, context).unwrap();
                out -= &expected.slice(s![rows.clone(), columns.clone()]);
                assert!(out.iter().all(|error| error.abs() <= 20.0 * f64::EPSILON));
            }
        }
    }
}
