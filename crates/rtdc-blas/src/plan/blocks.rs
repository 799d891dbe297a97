//! A matrix described as small blocks, and how their entries are written.

use std::ops::Range;

use rtdc_core::arithmetic::{Arch, GROUP, Lanes, Simd, padded};

use crate::backend;

/// Long sums are cut to this length, which bounds both their rounding and a block's size.
const DENSE_DEPTH: usize = 256;

/// A run of scratch columns, and the rows of a block that multiply them.
#[derive(Clone, Debug)]
pub(super) struct Input {
    pub columns: Range<usize>,
    pub meaning: Meaning,
}

/// What scratch columns hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    /// The sources with the same numbers.
    Sources,
    /// Charges on the nodes of this cluster that stand for its sources.
    Proxies(usize),
    /// The effect of all far sources on the nodes of this cluster.
    FarField(usize),
}

/// Where a block's columns go.
#[derive(Clone, Debug)]
pub(super) enum BlockOutput {
    /// These targets, starting on a whole group.
    Targets {
        indices: Range<usize>,
        accumulate: bool,
        /// Whether no later block adds to them.
        is_final: bool,
    },
    Scratch(Input),
}

impl BlockOutput {
    /// The targets of a block of a dense matrix.
    pub fn targets(&self) -> &Range<usize> {
        match self {
            Self::Targets { indices, .. } => indices,
            Self::Scratch(_) => unreachable!("dense blocks write only targets"),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Targets { indices, .. } => indices.len(),
            Self::Scratch(input) => input.columns.len(),
        }
    }
}

pub(super) struct GemmBlock {
    pub inputs: Range<usize>,
    pub output: BlockOutput,
    pub rows: usize,
    /// Where its entries are among those of all blocks.
    pub entries: Range<usize>,
}

/// Blocks in the order they must run.
#[derive(Default)]
pub(super) struct Blocks {
    pub blocks: Vec<GemmBlock>,
    pub inputs: Vec<Input>,
    pub scratch_columns: usize,
}

impl Blocks {
    /// The blocks of a full matrix.
    pub fn dense(sources: usize, targets: usize) -> Self {
        let mut blocks = Self::default();
        let depth = sources.div_ceil(sources.div_ceil(DENSE_DEPTH).max(1)).max(1);
        for start in (0..sources).step_by(depth) {
            let input =
                Input { columns: start..sources.min(start + depth), meaning: Meaning::Sources };
            for first in (0..targets).step_by(backend::DENSE_WIDTH) {
                let indices = first..targets.min(first + backend::DENSE_WIDTH);
                blocks.push(
                    std::slice::from_ref(&input),
                    BlockOutput::Targets {
                        indices,
                        accumulate: start > 0,
                        is_final: start + depth >= sources,
                    },
                );
            }
        }
        blocks
    }

    pub fn push(&mut self, inputs: &[Input], output: BlockOutput) {
        let rows: usize = inputs.iter().map(|input| input.columns.len()).sum();
        let entries = self.entry_count()..self.entry_count() + rows * padded(output.len());
        if let BlockOutput::Scratch(input) = &output {
            self.scratch_columns = self.scratch_columns.max(input.columns.end);
        }
        let listed = self.inputs.len()..self.inputs.len() + inputs.len();
        self.inputs.extend_from_slice(inputs);
        self.blocks.push(GemmBlock { inputs: listed, output, rows, entries });
    }

    pub fn entry_count(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.entries.end)
    }
}

/// Rows of a block, being written in the back end's layout.
pub(super) struct BlockRows<'a> {
    entries: &'a mut [f64],
    row_stride: usize,
    group_stride: usize,
}

impl<'a> BlockRows<'a> {
    pub fn new(block: &GemmBlock, entries: &'a mut [f64]) -> Self {
        let (row_stride, group_stride) = backend::strides(block.rows, padded(block.output.len()));
        Self { entries, row_stride, group_stride }
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, row: usize, column: usize, values: Lanes<S>) {
        values.store(self.entries, self.position(row, column));
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.entries[self.position(row, column)] = value;
    }

    /// The rows from `row` on.
    #[inline(always)]
    pub fn below(&mut self, row: usize) -> BlockRows<'_> {
        BlockRows { entries: &mut self.entries[row * self.row_stride..], ..*self }
    }

    #[inline(always)]
    fn position(&self, row: usize, column: usize) -> usize {
        row * self.row_stride + column / GROUP * self.group_stride + column % GROUP
    }
}

/// A matrix whose blocks are computed on demand.
pub(super) trait Entries: Send + Sync {
    /// Writes the entries that take `input` to `output`. Padding columns may get any value.
    fn fill(&self, arch: Arch, input: &Input, output: &BlockOutput, rows: BlockRows<'_>);
}

/// A dense matrix that is too small a part of the work to need vector code.
pub(super) trait TargetEntries: Send + Sync {
    fn entry(&self, source: usize, target: usize) -> f64;
}

impl<T: TargetEntries> Entries for T {
    fn fill(&self, _arch: Arch, input: &Input, output: &BlockOutput, mut rows: BlockRows<'_>) {
        for (column, target) in output.targets().clone().enumerate() {
            for (row, source) in input.columns.clone().enumerate() {
                rows.set(row, column, self.entry(source, target));
            }
        }
    }
}
