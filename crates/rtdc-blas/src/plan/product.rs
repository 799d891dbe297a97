//! `targets = sources × matrix` on the columns of a panel, as a batch of small gemm calls.
//!
//! The sources are first copied to the front of a scratch panel, so the targets may reuse their
//! slots. Blocks read runs of scratch columns, and write targets or further scratch columns.

use std::borrow::Cow;
use std::ops::Range;

use rtdc_core::simd::{Arch, GROUP, Lanes, Simd, padded};
use rtdc_core::tuning::Tuning;

use crate::backend::{self, Gemm};
use crate::panel::Panel;
use crate::workspace::Aligned;

/// Long sums are cut to this length, which bounds both their rounding and a block's size.
const DENSE_DEPTH: usize = 256;
/// Blocks beyond this many entries in all are stored only if many panels will use them.
const FREELY_STORED: usize = 1 << 23;
const MANY_PANELS: usize = 16;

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
pub(super) enum Output {
    /// These targets, starting on a whole group.
    Targets {
        indices: Range<usize>,
        accumulate: bool,
    },
    Scratch(Input),
}

impl Output {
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

struct Block {
    inputs: Range<usize>,
    output: Output,
    rows: usize,
    /// Where its entries are among those of all blocks.
    entries: Range<usize>,
}

/// Blocks in the order they must run.
#[derive(Default)]
pub(super) struct Blocks {
    blocks: Vec<Block>,
    inputs: Vec<Input>,
    scratch_columns: usize,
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
                    Output::Targets { indices, accumulate: start > 0 },
                );
            }
        }
        blocks
    }

    pub fn push(&mut self, inputs: &[Input], output: Output) {
        let rows: usize = inputs.iter().map(|input| input.columns.len()).sum();
        let entries = self.entry_count()..self.entry_count() + rows * padded(output.len());
        if let Output::Scratch(input) = &output {
            self.scratch_columns = self.scratch_columns.max(input.columns.end);
        }
        let listed = self.inputs.len()..self.inputs.len() + inputs.len();
        self.inputs.extend_from_slice(inputs);
        self.blocks.push(Block { inputs: listed, output, rows, entries });
    }

    fn entry_count(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.entries.end)
    }
}

/// Rows of a block, being written in the back end's layout.
pub(super) struct BlockRows<'a> {
    entries: &'a mut [f64],
    row_stride: usize,
    group_stride: usize,
}

impl BlockRows<'_> {
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, row: usize, column: usize, values: Lanes<S>) {
        values.store(self.entries, self.place(row, column));
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.entries[self.place(row, column)] = value;
    }

    /// The rows from `row` on.
    #[inline(always)]
    pub fn below(&mut self, row: usize) -> BlockRows<'_> {
        BlockRows { entries: &mut self.entries[row * self.row_stride..], ..*self }
    }

    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> usize {
        row * self.row_stride + column / GROUP * self.group_stride + column % GROUP
    }
}

/// A matrix whose blocks are computed on demand.
pub(super) trait Entries: Send + Sync {
    /// Writes the entries that take `input` to `output`. Padding columns may get any value.
    fn fill(&self, arch: Arch, input: &Input, output: &Output, rows: BlockRows<'_>);
}

/// A dense matrix that is too small a part of the work to need vector code.
pub(super) trait TargetEntries: Send + Sync {
    fn entry(&self, source: usize, target: usize) -> f64;
}

impl<T: TargetEntries> Entries for T {
    fn fill(&self, _arch: Arch, input: &Input, output: &Output, mut rows: BlockRows<'_>) {
        for (column, target) in output.targets().clone().enumerate() {
            for (row, source) in input.columns.clone().enumerate() {
                rows.set(row, column, self.entry(source, target));
            }
        }
    }
}

/// The working memory of a product.
#[derive(Default)]
pub(crate) struct Scratch {
    columns: Aligned,
    block: Aligned,
    /// Whether the previous product found a source that was not zero.
    has_sources: bool,
}

pub(super) struct Product<'a> {
    sources: Vec<u32>,
    targets: Cow<'a, [u32]>,
    blocks: Blocks,
    entries: Box<dyn Entries + 'a>,
    stored: Option<Aligned>,
    /// The leading sources that the previous product copied, and whose slots it overwrote.
    pub inherited: usize,
    /// Scratch columns to keep free, so that the next product can inherit without moving.
    pub reserved: usize,
}

impl<'a> Product<'a> {
    /// A product from the slots `sources` to the slots `targets`. Targets that are not also
    /// sources must be zero beforehand.
    pub fn new(
        sources: Vec<u32>,
        targets: Cow<'a, [u32]>,
        blocks: Blocks,
        entries: impl Entries + 'a,
    ) -> Self {
        Self {
            sources,
            targets,
            blocks,
            entries: Box::new(entries),
            stored: None,
            inherited: 0,
            reserved: 0,
        }
    }

    pub fn store_for(&mut self, panels: usize, tuning: &Tuning) {
        let count = self.blocks.entry_count();
        if count > 0 && panels >= if count <= FREELY_STORED { 2 } else { MANY_PANELS } {
            let mut stored = Aligned::default();
            self.fill_all(&self.blocks.blocks, stored.resized(count), tuning);
            self.stored = Some(stored);
        }
    }

    fn fill_all(&self, blocks: &[Block], entries: &mut [f64], tuning: &Tuning) {
        let (first, second) = blocks.split_at(blocks.len() / 2);
        match (first, second) {
            (_, []) => {}
            ([], [block, ..]) => self.fill(block, entries, tuning.arch),
            ([head, ..], [middle, ..]) => {
                // A row of the tree costs about as much as this many entries.
                let size = entries.len() / 512;
                let (lower, upper) =
                    entries.split_at_mut(middle.entries.start - head.entries.start);
                tuning.join(
                    size,
                    || self.fill_all(first, lower, tuning),
                    || self.fill_all(second, upper, tuning),
                );
            }
        }
    }

    fn fill(&self, block: &Block, entries: &mut [f64], arch: Arch) {
        let (row_stride, group_stride) = backend::strides(block.rows, padded(block.output.len()));
        let mut rows = BlockRows { entries, row_stride, group_stride };
        let mut row = 0;
        for input in &self.blocks.inputs[block.inputs.clone()] {
            self.entries.fill(arch, input, &block.output, rows.below(row));
            row += input.columns.len();
        }
    }

    /// Returns the flops.
    pub fn run(&self, panel: &mut Panel<'_>, scratch: &mut Scratch, arch: Arch) -> u64 {
        let fresh = &self.sources[self.inherited..];
        let inherits = self.inherited > 0 && scratch.has_sources;
        scratch.has_sources = inherits || fresh.iter().any(|&slot| panel.is_filled(slot));
        if !scratch.has_sources {
            return 0;
        }
        let height = panel.height;
        let width = self.blocks.scratch_columns.max(self.sources.len()).max(self.reserved);
        let columns = scratch.columns.resized(width * height);
        let (kept, rest) = columns.split_at_mut(self.inherited * height);
        if !inherits {
            kept.fill(0.0);
        }
        panel.gather(arch, fresh, rest);

        let mut flops = 0;
        for block in &self.blocks.blocks {
            let matrix = match &self.stored {
                Some(stored) => &stored.entries()[block.entries.clone()],
                None => {
                    let matrix = scratch.block.resized(block.entries.len());
                    self.fill(block, matrix, arch);
                    matrix
                }
            };
            self.multiply(block, matrix, columns, panel, arch);
            flops += 2 * (height * block.rows * block.output.len()) as u64;
        }
        self.targets.iter().for_each(|&slot| panel.mark_filled(slot));
        flops
    }

    fn multiply(
        &self,
        block: &Block,
        matrix: &[f64],
        columns: &mut [f64],
        panel: &mut Panel<'_>,
        arch: Arch,
    ) {
        const IN_ORDER: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let height = panel.height;
        let inputs =
            self.blocks.inputs[block.inputs.clone()].iter().map(|input| input.columns.clone());
        let (read, result, slots, first_slot, accumulate) = match &block.output {
            Output::Targets { indices, accumulate } => (
                &*columns,
                &mut *panel.entries,
                &self.targets[indices.clone()],
                panel.first_slot,
                *accumulate,
            ),
            // A block's inputs always lie before its output.
            Output::Scratch(Input { columns: written, .. }) => {
                let (read, result) = columns.split_at_mut(written.start * height);
                (&*read, result, &IN_ORDER[..written.len()], 0, false)
            }
        };
        backend::gemm(
            arch,
            Gemm { height, panel: read, inputs, matrix, result, slots, first_slot, accumulate },
        );
    }
}
