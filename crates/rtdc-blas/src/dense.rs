//! `Z ← Z U` for an explicit square `U`, a panel of rows at a time.

use ndarray::{ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;
use rtdc_core::options::Tuning;
use rtdc_core::tasks::Pool;

use crate::backend::{PANEL_HEIGHT, Session};
use crate::output::copy_signed;
use crate::panel::PanelBuffer;
use crate::plan::{Plan, Scratch};

/// Multiplies `z` from the right by `u`. It is faster with room for a copy of `u`.
pub fn multiply_in_place(mut z: ArrayViewMut2<'_, f64>, u: ArrayView2<'_, f64>, tuning: &Tuning) {
    let _session = Session::start();
    let order = u.nrows();
    let panels: Vec<_> = z.axis_chunks_iter_mut(Axis(0), PANEL_HEIGHT).collect();
    let plan = Plan::square(u).for_panels(panels.len(), tuning);
    let buffers = Pool::<(PanelBuffer, Scratch)>::default();
    let run = |mut rows: ArrayViewMut2<'_, f64>| {
        buffers.with(|(buffer, scratch)| {
            let mut panel = buffer.panel(rows.nrows(), 0..order);
            for (slot, column) in (0..).zip(rows.columns()) {
                column.assign_to(&mut panel.column_mut(slot)[..column.len()]);
            }
            plan.run(&mut panel, scratch, tuning);
            for (slot, column) in (0..).zip(rows.columns_mut()) {
                copy_signed(panel.column(slot), 1.0, column);
            }
        });
    };
    if tuning.is_shared(order) {
        panels.into_par_iter().with_max_len(1).for_each(run);
    } else {
        panels.into_iter().for_each(run);
    }
}
