//! The recursion: cut a block into parts, solve them, and merge.

use std::ops::Range;

use super::batch::LeafBatch;
use super::cuts::{Cut, part_starts};
use super::leaf::{Leaf, Oriented};
use super::merge::{close_ring, merge};
use super::{Body, Node, Tree, certified, signs};
use crate::arithmetic::ascending;
use crate::options::{Keep, Method, Options};
use crate::prepare::{Block, Prepared};
use crate::rank_one::{Column, Placement};
use crate::stats::Stats;
use crate::sturm::{REFINED_BELOW, refine};
use crate::tuning::{BATCHED_ORDERS, BATCHED_SUBTREE};
use crate::{Context, Stop};

/// Subproblems below this order report their progress as a whole.
const REPORTED_FROM: usize = 512;

impl Tree {
    /// Solves every block of the matrix.
    pub fn build(matrix: &Prepared, keep: Keep, context: Context<'_>) -> Result<Self, Stop> {
        Self::build_knowing(matrix, keep, None, context)
    }

    /// The same, without refining small eigenvalues if all are `known`: block by block, and scaled as those.
    pub fn build_knowing(
        matrix @ Prepared { d, e, blocks, scales, corner, .. }: &Prepared,
        keep: Keep,
        known: Option<&[f64]>,
        context: Context<'_>,
    ) -> Result<Self, Stop> {
        let mut columns = vec![Column::default(); d.len()];
        let builder = Builder { d, e, keep, options: context.options, batched: None };
        let mut solved = if *corner == 0.0 {
            builder.blocks(blocks, &mut columns, context)?
        } else {
            builder.ring(*corner, &mut columns, context)?
        };

        if *corner == 0.0 {
            for block in solved.nodes.iter_mut().filter(|block| block.rows.len() > 1) {
                signs::settle(block, &mut columns[block.rows.clone()]);
            }
        }
        for (index, (rows, scale)) in blocks.iter().zip(scales).enumerate() {
            if context.relative_accuracy && rows.len() > 1 {
                let known = known.map(|all| &all[rows.clone()]);
                refine_columns(matrix.block(index), &mut columns[rows.clone()], known, context)?;
            }
            for column in &mut columns[rows.clone()] {
                column.value.hi = scale.undo(column.value.hi);
            }
        }
        let placed = if keep == Keep::Values { 0 } else { d.len() };
        let (mut values, mut placements) =
            (Vec::with_capacity(d.len()), Vec::with_capacity(placed));
        let (mut last_entries, last_block) =
            (Vec::new(), blocks.last().map_or(0, |rows| rows.start));
        let mut place = |column: &Column| {
            if keep == Keep::EndRows {
                last_entries.push(if column.slot as usize >= last_block {
                    column.last
                } else {
                    0.0
                });
            }
            values.push(column.value.hi);
            placements.extend((placed > 0).then(|| Placement::of(column)));
        };
        if blocks.len() > 1 {
            ascending(columns.iter().map(|column| column.value.hi))
                .for_each(|at| place(&columns[at]));
        } else {
            columns.iter().for_each(place);
        }
        Ok(Self { values, placements, last_entries, blocks: solved.nodes, stats: solved.stats })
    }
}

fn refine_columns(
    block: Block<'_>,
    columns: &mut [Column],
    known: Option<&[f64]>,
    context: Context<'_>,
) -> Result<(), Stop> {
    if columns.iter().any(|column| column.value.hi.abs() <= REFINED_BELOW) {
        let mut values: Vec<_> = columns.iter().map(|column| column.value.hi).collect();
        match known {
            Some(known) => values.copy_from_slice(known),
            None => refine(block, 0, &mut values, context)?,
        }
        columns.iter_mut().zip(values).for_each(|(column, value)| column.value.hi = value);
    }
    Ok(())
}

/// Neighbouring subproblems, solved. The nodes are there only if factors are kept.
#[derive(Default)]
struct Subproblems {
    nodes: Vec<Node>,
    stats: Stats,
}

impl Subproblems {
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
    /// The leaves of the current subtree, once it is small enough to solve them all ahead.
    batched: Option<&'a Batched>,
}

/// Leaves that were solved together.
struct Batched {
    /// The rows of each, ascending. They fill the lanes of one batch after another.
    rows: Vec<Range<usize>>,
    batches: Vec<LeafBatch>,
    lanes: usize,
}

impl Batched {
    fn leaf(&self, rows: &Range<usize>, columns: &mut [Column]) -> Option<Leaf> {
        let index = self.rows.binary_search_by_key(&rows.start, |rows| rows.start).ok();
        let index = index.filter(|&index| self.rows[index] == *rows)?;
        self.batches.get(index / self.lanes)?.leaf(index % self.lanes, rows.start, columns)
    }
}

impl Builder<'_> {
    fn blocks(
        &self,
        blocks: &[Range<usize>],
        columns: &mut [Column],
        context: Context<'_>,
    ) -> Result<Subproblems, Stop> {
        let parts: Vec<_> =
            blocks.iter().map(|rows| Part { rows: rows.clone(), torn: [0.0; 2] }).collect();
        self.parts(&parts, columns, context)
    }

    /// Cuts a ring at its corner, solves the chain that is left, and closes it again.
    fn ring(
        &self,
        corner: f64,
        columns: &mut [Column],
        context: Context<'_>,
    ) -> Result<Subproblems, Stop> {
        let (rows, levels) = (0..columns.len(), columns.len().ilog(3) as usize + 1);
        let chain = Part { rows: rows.clone(), torn: [corner.abs(); 2] };
        let Subproblems { nodes, mut stats } =
            self.below().parts(&[chain], columns, context.part(levels - 1, levels))?;
        let merged = close_ring(columns, corner, self.keep, &mut stats, context)?;
        context.part(1, levels).done()?;
        let body = merged.map(|merge| Body::Merged { parts: nodes, merge: Box::new(merge) });
        Ok(Subproblems { nodes: Vec::from_iter(body.map(|body| Node { rows, body })), stats })
    }

    /// The builder of a merge's parts, whose end rows the merge reads.
    fn below(&self) -> Self {
        Self { keep: self.keep.of_parts(), ..*self }
    }

    fn parts(
        &self,
        parts: &[Part],
        columns: &mut [Column],
        context: Context<'_>,
    ) -> Result<Subproblems, Stop> {
        let order = columns.len();
        context.poll(order)?;
        if self.batched.is_none() && order <= BATCHED_SUBTREE {
            let batched = self.batch(parts);
            return Builder { batched: Some(&batched), ..*self }.parts(parts, columns, context);
        }
        let (own, context) = if order < REPORTED_FROM {
            (context, context.silent())
        } else {
            (context.silent(), context)
        };
        let solved = match parts {
            // Leaves alone are too little work to hand to another thread.
            _ if parts.len() < 2
                || !context.is_shared(order - parts.len()) && self.batched.is_some() =>
            {
                let (mut solved, mut rest) = (Subproblems::default(), columns);
                solved.nodes.reserve(if self.keep == Keep::Factors { parts.len() } else { 0 });
                for part in parts {
                    let columns = rest.split_off_mut(..part.rows.len()).unwrap_or_default();
                    self.part(part, columns, &mut solved, context.part(part.rows.len(), order))?;
                }
                solved
            }
            _ => {
                let (first, second) = parts.split_at(parts.len() / 2);
                let middle = second[0].rows.start - first[0].rows.start;
                let (above, below) = columns.split_at_mut(middle);
                let (first, second) = context.join(
                    order - parts.len(),
                    || self.parts(first, above, context.part(middle, order)),
                    || self.parts(second, below, context.part(order - middle, order)),
                );
                first?.then(second?)
            }
        };
        own.done().map(|()| solved)
    }

    /// Adds one part to those that are `solved`.
    #[inline(always)]
    fn part(
        &self,
        part: &Part,
        columns: &mut [Column],
        solved: &mut Subproblems,
        context: Context<'_>,
    ) -> Result<(), Stop> {
        let body = match self.leaf(part, columns) {
            Some(leaf) => {
                context.done()?;
                (self.keep == Keep::Factors).then_some(Body::Leaf(leaf))
            }
            None => self.larger_part(part, columns, &mut solved.stats, context)?,
        };
        solved.nodes.extend(body.map(|body| Node { rows: part.rows.clone(), body }));
        Ok(())
    }

    /// Solves a part that is no leaf.
    fn larger_part(
        &self,
        part: &Part,
        columns: &mut [Column],
        stats: &mut Stats,
        context: Context<'_>,
    ) -> Result<Option<Body>, Stop> {
        let (start, order) = (part.rows.start, part.rows.len());
        // Nothing else stops a part, which reports no progress.
        let lacks_memory = |_| Stop::OutOfMemory { order: self.d.len() };
        if self.is_for_recurrence(part)
            && let Some(evaluations) =
                certified::solve((self.block(part), part.torn), start, columns, context)
                    .map_err(lacks_memory)?
        {
            stats.secular_iterations += evaluations;
            return context.done().map(|()| None);
        }
        let (count, cuts, parts) = self.split(part);
        // Every level of the tree costs about the same.
        let levels = order.ilog(count) as usize;
        let below =
            self.below().parts(&parts[..count], columns, context.part(levels - 1, levels))?;
        *stats += below.stats;
        let e = &self.e[start..part.rows.end - 1];
        let merged = merge(columns, (start, e), &cuts[..count - 1], self.keep, stats, context)?;
        context.part(1, levels).done()?;
        Ok(merged.map(|merge| Body::Merged { parts: below.nodes, merge: Box::new(merge) }))
    }

    /// The number of parts that `part` is cut into, the cuts, and the parts.
    fn split(&self, part: &Part) -> (usize, [Cut; 2], [Part; 3]) {
        let (start, order) = (part.rows.start, part.rows.len());
        let count = if self.options.method == Method::Cuppen { 2 } else { order.min(3) };
        let halve = matches!(self.options.method, Method::Auto | Method::Tree | Method::Cuppen)
            && order >= self.options.tuning.halved_from.max(4);
        let ends = part_starts(order, count, halve);
        let cut = |at: usize| {
            let is_odd_above =
                self.keep == Keep::Factors && signs::is_odd(&self.e[start..][..at - 1]);
            Cut { at, beta: self.e[start + at - 1], is_odd_above }
        };
        let cuts = [cut(ends[1]), cut(ends[count - 1])];
        let torn = |index: usize| match index {
            0 => part.torn[0],
            _ if index >= count => part.torn[1],
            _ => cuts[index - 1].beta.abs(),
        };
        let parts = [0, 1, 2].map(|i| Part {
            rows: start + ends[i]..start + ends[i + 1],
            torn: [torn(i), torn(i + 1)],
        });
        (count, cuts, parts)
    }

    fn is_leaf(&self, Part { rows, torn }: &Part) -> bool {
        let size = self.options.tuning.leaf_size;
        // A block that is a leaf as a whole also saves setting up the products.
        let limit = if *torn == [0.0; 2] { size.saturating_add(size / 2) } else { size };
        rows.len() <= limit.max(1)
    }

    fn block(&self, Part { rows, .. }: &Part) -> Block<'_> {
        Block { d: &self.d[rows.clone()], e: &self.e[rows.start..rows.end - 1] }
    }

    fn matrix(&self, part: &Part) -> Oriented {
        Oriented::new(self.block(part), part.torn)
    }

    fn is_for_recurrence(&self, part: &Part) -> bool {
        self.keep == Keep::EndRows
            && self.options.method == Method::Auto
            && certified::suits((self.block(part), part.torn))
    }

    /// Solves a part directly, unless it is too large, the iteration stalls or its signs are in doubt.
    #[inline(always)]
    fn leaf(&self, part: &Part, columns: &mut [Column]) -> Option<Leaf> {
        let (row, [above, below]) = (part.rows.start, part.torn);
        match columns {
            [column] => Some(Leaf::of_one_row(self.d[row] - above - below, row, column)),
            _ if self.is_leaf(part) => self.larger_leaf(part, columns),
            _ => None,
        }
    }

    fn larger_leaf(&self, part: &Part, columns: &mut [Column]) -> Option<Leaf> {
        let (all_rows, arch) = (self.keep == Keep::Factors, self.options.tuning.arch);
        let Part { rows, torn } = part;
        let leaf = (self.batched.and_then(|batched| batched.leaf(rows, columns)))
            .or_else(|| Leaf::solve(self.matrix(part), rows.start, all_rows, arch, columns))?;
        if all_rows {
            signs::orient_leaf((self.block(part), *torn), leaf.view(), rows.start, columns)?;
        }
        Some(leaf)
    }

    /// Solves the leaves below `parts`. One that has no company is left for later.
    fn batch(&self, parts: &[Part]) -> Batched {
        let (all_rows, arch) = (self.keep == Keep::Factors, self.options.tuning.arch);
        let (mut leaves, lanes) = (Vec::new(), LeafBatch::lanes(arch));
        self.list_leaves(parts, &mut leaves);
        let solve = |leaves: &[Part]| {
            let matrices: Vec<_> = leaves.iter().map(|leaf| self.matrix(leaf)).collect();
            LeafBatch::solve(&matrices, all_rows, arch)
        };
        let batches = leaves.chunks(lanes).filter(|leaves| leaves.len() > 1).map(solve).collect();
        Batched { rows: leaves.into_iter().map(|leaf| leaf.rows).collect(), batches, lanes }
    }

    fn list_leaves(&self, parts: &[Part], leaves: &mut Vec<Part>) {
        for part in parts.iter().filter(|part| !self.is_for_recurrence(part)) {
            if !self.is_leaf(part) {
                let (count, _, parts) = self.split(part);
                self.below().list_leaves(&parts[..count], leaves);
            } else if BATCHED_ORDERS.contains(&part.rows.len()) {
                leaves.push(part.clone());
            }
        }
    }
}
