//! The eigenvectors of a low-rank update of a diagonal matrix, or of an eigendecomposition.

use ndarray::{ArrayView2, ArrayViewMut2, Axis, s};
use rtdc_core::rank_one::Updates;
use rtdc_core::{Context, Stop};
use rtdc_runtime::Buffers;

use crate::backend::{PANEL_HEIGHT, Session};
use crate::output::copy_signed;
use crate::panel::PanelBuffer;
use crate::plan::{Plan, Scratch};

/// `out = basis × eigenvectors`, with the identity for no basis. Signs are arbitrary.
pub fn update_vectors(
    updates: &Updates,
    basis: Option<ArrayView2<'_, f64>>,
    mut out: ArrayViewMut2<'_, f64>,
    context: Context<'_>,
) -> Result<(), Stop> {
    let _session = Session::start();
    let slots = 0..updates.values.len();
    let mut panels: Vec<_> =
        (0..).step_by(PANEL_HEIGHT).zip(out.axis_chunks_iter_mut(Axis(0), PANEL_HEIGHT)).collect();
    let plan =
        |stage| Plan::forward(stage, &slots, stage.structured).for_panels(panels.len(), context);
    // A panel of the identity reaches few poles of the first stage, so each gets its own small plan.
    let own_count = usize::from(basis.is_none()).min(updates.stages.len());
    let (own, shared) = updates.stages.split_at(own_count);
    let plans: Vec<_> = shared.iter().map(plan).collect();

    let (buffers, context) =
        (Buffers::<(PanelBuffer, Scratch)>::default(), context.part(1, panels.len()));
    context.try_for_each(&mut panels, slots.len(), |&mut (start, ref mut out)| {
        buffers.with(|(buffer, scratch)| {
            let rows = start..start + out.nrows();
            let mut panel = buffer.panel(rows.len(), slots.clone());
            if let Some(basis) = basis {
                for (slot, column) in (0..).zip(basis.slice(s![rows.clone(), ..]).columns()) {
                    panel
                        .column_mut(slot)
                        .iter_mut()
                        .zip(column)
                        .for_each(|(entry, x)| *entry = *x);
                }
            } else {
                rows.clone().for_each(|row| panel.column_mut(row as u32)[row - start] = 1.0);
            }
            for stage in own {
                Plan::forward(stage, &rows, stage.structured).run(&mut panel, scratch, context);
            }
            for plan in &plans {
                plan.run(&mut panel, scratch, context);
            }
            for (placement, out) in updates.placements.iter().zip(out.columns_mut()) {
                copy_signed(panel.column(placement.slot), 1.0, out);
            }
        });
        context.done()
    })
}
