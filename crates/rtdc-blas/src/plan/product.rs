//! `targets = sources × matrix` on the columns of a panel, as a batch of small gemm calls.
//!
//! The sources are first copied to the front of a scratch panel, so the targets may reuse their
//! slots. Blocks read runs of scratch columns, and write targets or further scratch columns.

use std::borrow::Cow;

use rtdc_core::Context;
use rtdc_core::arithmetic::Arch;
use rtdc_core::tuning::Tuning;

use super::blocks::{BlockOutput, BlockRows, Blocks, Entries, GemmBlock, Input};
use crate::backend::{self, Gemm};
use crate::panel::Panel;
use crate::workspace::Aligned;
use crate::writer::Writer;
use rtdc_runtime::memory::Reservation;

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

    pub fn store_for(&mut self, panels: usize, context: Context<'_>) {
        let count = self.blocks.entry_count();
        if count == 0
            || panels < if count <= Tuning::FREELY_STORED { 2 } else { Tuning::MANY_PANELS }
        {
            return;
        }
        // Storing only saves time, so a call's own reservation leaves out the large plans.
        let reserve = || Reservation::new(9 * count as u128, 0, context.threads(usize::MAX));
        let grant = (count > Tuning::ALWAYS_STORED).then(reserve);
        if !matches!(grant, Some(None)) {
            let mut stored = Aligned::default();
            self.fill_all(&self.blocks.blocks, stored.resized(count), context);
            self.stored = Some(stored);
        }
    }

    fn fill_all(&self, blocks: &[GemmBlock], entries: &mut [f64], context: Context<'_>) {
        let (first, second) = blocks.split_at(blocks.len() / 2);
        match (first, second) {
            (_, []) => {}
            ([], [block, ..]) => self.fill(block, entries, context.tuning.arch),
            ([head, ..], [middle, ..]) => {
                // A row of the tree costs about as much as this many entries.
                let size = entries.len() / 512;
                let (lower, upper) =
                    entries.split_at_mut(middle.entries.start - head.entries.start);
                context.join(
                    size,
                    || self.fill_all(first, lower, context),
                    || self.fill_all(second, upper, context),
                );
            }
        }
    }

    fn fill(&self, block: &GemmBlock, entries: &mut [f64], arch: Arch) {
        let mut rows = BlockRows::new(block, entries);
        let mut row = 0;
        for input in &self.blocks.inputs[block.inputs.clone()] {
            self.entries.fill(arch, input, &block.output, rows.below(row));
            row += input.columns.len();
        }
    }

    /// Returns the flops. A `writer` gets each block's targets as soon as they are final.
    pub fn run(
        &self,
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
        mut writer: Option<&mut Writer<'_>>,
        arch: Arch,
    ) -> u64 {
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
        self.targets.iter().for_each(|&slot| panel.mark_filled(slot));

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
            match (&block.output, &mut writer) {
                (BlockOutput::Targets { indices, is_final: true, .. }, Some(writer)) => {
                    let slots = &self.targets[indices.clone()];
                    self.multiply(block, matrix, columns, panel, writer.addresses(slots), arch);
                    writer.write_early(panel, slots);
                }
                _ => self.multiply(block, matrix, columns, panel, &[], arch),
            }
            flops += 2 * (height * block.rows * block.output.len()) as u64;
        }
        flops
    }

    fn multiply(
        &self,
        block: &GemmBlock,
        matrix: &[f64],
        columns: &mut [f64],
        panel: &mut Panel<'_>,
        bound_for: &[*const f64],
        arch: Arch,
    ) {
        const IN_ORDER: [u32; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        let height = panel.height;
        let inputs =
            self.blocks.inputs[block.inputs.clone()].iter().map(|input| input.columns.clone());
        let (read, result, slots, first_slot, accumulate) = match &block.output {
            BlockOutput::Targets { indices, accumulate, .. } => (
                &*columns,
                &mut *panel.entries,
                &self.targets[indices.clone()],
                panel.first_slot,
                *accumulate,
            ),
            // A block's inputs always lie before its output.
            BlockOutput::Scratch(Input { columns: written, .. }) => {
                let (read, result) = columns.split_at_mut(written.start * height);
                (&*read, result, &IN_ORDER[..written.len()], 0, false)
            }
        };
        backend::gemm(
            arch,
            Gemm {
                height,
                panel: read,
                inputs,
                matrix,
                result,
                slots,
                first_slot,
                accumulate,
                bound_for,
            },
        );
    }
}
