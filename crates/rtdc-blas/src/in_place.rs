//! `Z ← Z U` for an explicit square `U`, a panel of rows at a time.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use crate::backend::{PANEL_HEIGHT, Session};
use crate::output::copy_signed;
use crate::panel::PanelBuffer;
use crate::plan::{Plan, Scratch};
use rtdc_core::Context;
use rtdc_runtime::Buffers;

/// Multiplies `z` from the right by `u`. It is faster with memory for a copy of `u`.
pub fn multiply_in_place(
    mut z: ArrayViewMut2<'_, f64>,
    u: ArrayView2<'_, f64>,
    context: Context<'_>,
) {
    let _session = Session::start();
    let order = u.nrows();
    let mut panels: Vec<_> = z.axis_chunks_iter_mut(Axis(0), PANEL_HEIGHT).collect();
    let plan = Plan::square(u).for_panels(panels.len(), context);
    let buffers = Buffers::<(PanelBuffer, Scratch)>::default();
    context.for_each(&mut panels, order, |rows| {
        buffers.with(|(buffer, scratch)| {
            let mut panel = buffer.panel(rows.nrows(), 0..order);
            for (slot, column) in (0..).zip(rows.columns()) {
                column.assign_to(&mut panel.column_mut(slot)[..column.len()]);
            }
            plan.run(&mut panel, scratch, context);
            for (slot, column) in (0..).zip(rows.columns_mut()) {
                copy_signed(panel.column(slot), 1.0, column);
            }
        });
    });
}
