//! Products with the eigenvector matrix `Z`, in O(n log n) for each vector.
//!
//! A panel holds some of the vectors as its rows. It goes from the root to the leaves for `Z x`,
//! and the other way for `Zᵀ x`. Blocks are formed as they are needed and never stored.

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};
use rtdc_core::arithmetic::GROUP;
use rtdc_core::rank_one::Placement;
use rtdc_core::tree::{Body, Merge, Node, Tree};
use rtdc_core::tuning::Tuning;
use rtdc_core::{Context, Stop};
use rtdc_runtime::Buffers;

use crate::backend::Session;
use crate::output::{copy_signed, make_positive};
use crate::panel::{Panel, PanelBuffer};
use crate::plan::{Plan, Scratch};

/// Subproblems below this order report their progress as a whole.
const REPORTED_FROM: usize = 4096;

type Done = Result<(), Stop>;

/// `out = Z x`.
pub fn apply(
    tree: &Tree,
    x: ArrayView2<'_, f64>,
    out: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Done {
    let load = |columns: Range<usize>, panel: &mut Panel<'_>| {
        for (placement, row) in tree.placements.iter().zip(x.slice(s![.., columns]).rows()) {
            load_signed(panel, placement.slot, placement.sign(), row);
        }
    };
    PanelPass { tree, transposed: false }.run(out, &load, context)
}

/// `out = Zᵀ x`.
pub fn apply_transpose(
    tree: &Tree,
    x: ArrayView2<'_, f64>,
    out: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Done {
    let load = |columns: Range<usize>, panel: &mut Panel<'_>| {
        for (slot, row) in (0..).zip(x.slice(s![.., columns]).rows()) {
            load_signed(panel, slot, 1.0, row);
        }
    };
    PanelPass { tree, transposed: true }.run(out, &load, context)
}

/// `out` = the columns of `Z` from `first` on.
pub fn chosen_vectors(
    tree: &Tree,
    first: usize,
    mut out: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Done {
    let chosen: &[Placement] = &tree.placements[first..first + out.ncols()];
    let load = |columns: Range<usize>, panel: &mut Panel<'_>| {
        for (index, placement) in chosen[columns].iter().enumerate() {
            panel.column_mut(placement.slot)[index] = placement.sign();
        }
    };
    PanelPass { tree, transposed: false }.run(out.view_mut(), &load, context)?;
    for (placement, mut vector) in chosen.iter().zip(out.columns_mut()) {
        make_positive(&mut vector[placement.support.start as usize]);
    }
    Ok(())
}

/// The vectors in each panel, when `count` vectors of length `order` are sent through a tree.
pub fn sweep_height(order: usize, count: usize) -> usize {
    let most =
        (Tuning::PANEL_ENTRIES / order.max(1)).clamp(GROUP, Tuning::PANEL_VECTORS) / GROUP * GROUP;
    count.div_ceil(count.div_ceil(most).max(1)).next_multiple_of(GROUP)
}

fn load_signed(panel: &mut Panel<'_>, slot: u32, sign: f64, row: ArrayView1<'_, f64>) {
    panel.column_mut(slot).iter_mut().zip(row).for_each(|(entry, x)| *entry = sign * x);
}

#[derive(Clone, Copy)]
struct PanelPass<'a> {
    tree: &'a Tree,
    transposed: bool,
}

impl PanelPass<'_> {
    /// Sends the vectors through the tree, a panel at a time. `load` fills a panel with some.
    fn run(
        self,
        mut out: ArrayViewMut2<'_, f64>,
        load: &(impl Fn(Range<usize>, &mut Panel<'_>) + Sync),
        context: Context<'_>,
    ) -> Done {
        let (order, count) = out.dim();
        if out.is_empty() {
            return Ok(());
        }
        let _session = Session::start();
        let height = sweep_height(order, count);
        let mut panels: Vec<_> =
            (0..).step_by(height).zip(out.axis_chunks_iter_mut(Axis(1), height)).collect();

        let buffers = Buffers::<(PanelBuffer, Scratch)>::default();
        let run = |context: Context<'_>, (first, out): &mut (usize, ArrayViewMut2<'_, f64>)| {
            buffers.with(|(buffer, scratch)| {
                let mut panel = buffer.panel(out.ncols(), 0..order);
                load(*first..*first + out.ncols(), &mut panel);
                self.nodes(
                    &self.tree.blocks,
                    &mut panel,
                    scratch,
                    context.part(out.ncols(), count),
                )?;
                self.unload(&panel, out.view_mut());
                Ok(())
            })
        };
        // Threads go across panels or within one, never both, which would pile up waiting panels.
        if panels.len() >= 2 * context.threads(order) {
            context.try_for_each(&mut panels, order, |panel| run(context.on_one_thread(), panel))
        } else {
            panels.iter_mut().try_for_each(|panel| run(context, panel))
        }
    }

    fn unload(self, panel: &Panel<'_>, mut out: ArrayViewMut2<'_, f64>) {
        for (index, row) in out.rows_mut().into_iter().enumerate() {
            let placement = self.transposed.then(|| self.tree.placements[index]);
            let (slot, sign) = placement
                .map_or((index as u32, 1.0), |placement| (placement.slot, placement.sign()));
            copy_signed(panel.column(slot), sign, row);
        }
    }

    fn nodes(
        self,
        nodes: &[Node],
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
        context: Context<'_>,
    ) -> Done {
        let (start, end) = (nodes[0].rows.start, nodes[nodes.len() - 1].rows.end);
        let order = end - start;
        context.poll(order)?;
        let (own, context) = if order < REPORTED_FROM {
            (context, context.silent())
        } else {
            (context.silent(), context)
        };
        if let [node] = nodes {
            self.node(node, panel, scratch, context)?;
            return own.done();
        }
        let (first, second) = nodes.split_at(nodes.len() / 2);
        let middle = second[0].rows.start;
        let (mut above, mut below) = panel.split_at(middle);
        let shares = [middle - start, end - middle].map(|part| context.part(part, order));
        if context.is_shared(order / 9) {
            let (first, second) = context.join(
                order,
                || self.nodes(first, &mut above, &mut Scratch::default(), shares[0]),
                || self.nodes(second, &mut below, scratch, shares[1]),
            );
            first.and(second)?;
        } else {
            self.nodes(first, &mut above, scratch, shares[0])?;
            self.nodes(second, &mut below, scratch, shares[1])?;
        }
        own.done()
    }

    fn node(
        self,
        node: &Node,
        panel: &mut Panel<'_>,
        scratch: &mut Scratch,
        context: Context<'_>,
    ) -> Done {
        let (parts, merge) = match &node.body {
            _ if !node.rows.clone().any(|slot| panel.is_filled(slot as u32)) => {
                return context.done();
            }
            Body::Merged { parts, merge } => (parts, merge),
            Body::Leaf(leaf) => {
                Plan::leaf(leaf, &node.rows, !self.transposed).run(panel, scratch, context);
                return context.done();
            }
        };
        let levels = node.rows.len().ilog(parts.len().max(2)).max(1) as usize;
        let (own, below) = (context.part(1, levels), context.part(levels - 1, levels));
        if self.transposed {
            self.nodes(parts, panel, scratch, below)?;
            if let Merge::Direct(direct) = &**merge {
                Plan::direct(direct, &node.rows).run(panel, scratch, context);
            }
            for stage in merge.stages() {
                Plan::forward(stage, &node.rows, true).run(panel, scratch, context);
            }
            own.done()
        } else {
            if let Merge::Direct(direct) = &**merge {
                Plan::direct_backward(direct, panel).run(panel, scratch, context);
            }
            for stage in merge.stages().iter().rev() {
                Plan::backward(stage, panel).run(panel, scratch, context);
            }
            own.done()?;
            self.nodes(parts, panel, scratch, below)
        }
    }
}
