//! The recursion: cut a block into parts, solve them, and merge.

use std::ops::Range;

use super::cuts::{Cut, part_starts};
use super::leaf::Leaf;
use super::merge::merge;
use super::{Body, Node, Tree};
use crate::options::{Keep, Method, Options};
use crate::prepare::Prepared;
use crate::progress::{Cancelled, Share};
use crate::rank_one::{Column, Placement};
use crate::stats::Stats;

/// Subproblems below this order report their progress as a whole.
const REPORTED_FROM: usize = 512;

impl Tree {
    /// Solves every block of the matrix.
    pub fn build(
        Prepared { d, e, blocks, scales }: &Prepared,
        keep: Keep,
        options: &Options,
        share: Share<'_>,
    ) -> Result<Self, Cancelled> {
        let mut columns = vec![Column::default(); d.len()];
        let builder = Builder { d, e, keep, options };
        let solved = builder.blocks(blocks, &mut columns, share)?;

        for (rows, scale) in blocks.iter().zip(scales) {
            for column in &mut columns[rows.clone()] {
                column.value.hi = scale.undo(column.value.hi);
            }
        }
        if blocks.len() > 1 {
            columns.sort_by(|a, b| a.value.hi.total_cmp(&b.value.hi));
        }
        let placed = if keep == Keep::Values { &[] } else { &columns[..] };
        Ok(Self {
            values: columns.iter().map(|column| column.value.hi).collect(),
            placements: placed.iter().map(Placement::of).collect(),
            blocks: solved.nodes,
            stats: solved.stats,
        })
    }
}

/// Neighbouring subproblems, solved. The nodes are there only if factors are kept.
#[derive(Default)]
struct Solved {
    nodes: Vec<Node>,
    stats: Stats,
}

impl Solved {
    fn then(mut self, next: Self) -> Self {
        self.nodes.extend(next.nodes);
        self.stats += next.stats;
        self
    }
}

/// Rows of a block, and what the cuts above and below them take from the diagonal.
#[derive(Clone)]
struct Part {
    rows: Range<usize>,
    torn: [f64; 2],
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    d: &'a [f64],
    e: &'a [f64],
    keep: Keep,
    options: &'a Options,
}

impl Builder<'_> {
    fn blocks(
        &self,
        blocks: &[Range<usize>],
        columns: &mut [Column],
        share: Share<'_>,
    ) -> Result<Solved, Cancelled> {
        let parts: Vec<_> =
            blocks.iter().map(|rows| Part { rows: rows.clone(), torn: [0.0; 2] }).collect();
        self.parts(&parts, columns, share)
    }

    fn parts(
        &self,
        parts: &[Part],
        columns: &mut [Column],
        share: Share<'_>,
    ) -> Result<Solved, Cancelled> {
        let order = columns.len();
        let (own, share) =
            if order < REPORTED_FROM { (share, Share::SILENT) } else { (Share::SILENT, share) };
        let solved = match parts {
            [] => Solved::default(),
            [part] => self.part(part, columns, share)?,
            _ => {
                let (first, second) = parts.split_at(parts.len() / 2);
                let middle = second[0].rows.start - first[0].rows.start;
                let (above, below) = columns.split_at_mut(middle);
                // Leaves alone are too little work to hand to another thread.
                let (first, second) = self.options.tuning.join(
                    order - parts.len(),
                    || self.parts(first, above, share.part(middle, order)),
                    || self.parts(second, below, share.part(order - middle, order)),
                );
                first?.then(second?)
            }
        };
        own.done().map(|()| solved)
    }

    fn part(
        &self,
        part: &Part,
        columns: &mut [Column],
        share: Share<'_>,
    ) -> Result<Solved, Cancelled> {
        let (start, order) = (part.rows.start, part.rows.len());
        let node =
            |body| Vec::from_iter(Option::map(body, |body| Node { rows: part.rows.clone(), body }));
        if let Some(leaf) = self.leaf(part, columns) {
            share.done()?;
            let nodes = node((self.keep == Keep::Factors).then_some(Body::Leaf(leaf)));
            return Ok(Solved { nodes, stats: Stats::default() });
        }

        let count = if self.options.method == Method::Cuppen { 2 } else { order.min(3) };
        let halve = matches!(self.options.method, Method::Auto | Method::Tree | Method::Cuppen)
            && order >= self.options.tuning.halved_from.max(4);
        let ends = part_starts(order, count, halve);
        let cuts = [1, count - 1]
            .map(|index| Cut { at: ends[index], beta: self.e[start + ends[index] - 1] });
        let torn = |index: usize| match index {
            0 => part.torn[0],
            _ if index >= count => part.torn[1],
            _ => cuts[index - 1].beta.abs(),
        };
        let parts = [0, 1, 2].map(|i| Part {
            rows: start + ends[i]..start + ends[i + 1],
            torn: [torn(i), torn(i + 1)],
        });

        // Every level of the tree costs about the same.
        let levels = order.ilog(count) as usize;
        let below = Self {
            keep: if self.keep == Keep::Values { Keep::EndRows } else { self.keep },
            ..*self
        };
        let Solved { nodes, mut stats } =
            below.parts(&parts[..count], columns, share.part(levels - 1, levels))?;
        let merged = merge(columns, start, &cuts[..count - 1], self.keep, self.options, &mut stats);
        share.part(1, levels).done()?;
        Ok(Solved {
            nodes: node(merged.map(|merge| Body::Merged { parts: nodes, merge: Box::new(merge) })),
            stats,
        })
    }

    /// Solves a part directly, unless it is too large or the iteration stalls.
    fn leaf(&self, Part { rows, torn }: &Part, columns: &mut [Column]) -> Option<Leaf> {
        let (order, tuning) = (rows.len(), &self.options.tuning);
        // A block that is a leaf as a whole also saves setting up the products.
        let limit = if *torn == [0.0; 2] {
            tuning.leaf_size.saturating_add(tuning.leaf_size / 2)
        } else {
            tuning.leaf_size
        };
        if order > limit.max(1) {
            return None;
        }
        let mut entries =
            [&self.d[rows.clone()], &self.e[rows.start..rows.end - 1], &[0.0]].concat();
        let (d, e) = entries.split_at_mut(order);
        d[0] -= torn[0];
        d[order - 1] -= torn[1];
        Leaf::solve(d, e, rows.start, self.keep == Keep::Factors, tuning.arch, columns)
    }
}
