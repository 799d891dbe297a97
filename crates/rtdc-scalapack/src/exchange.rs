//! Takes the pieces of one round's tiles to their owners.

use std::ops::Range;

use rtdc::ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};
use rtdc_runtime::memory::{self, Reservation};

use crate::blacs::{Coordinates, Grid};
use crate::tiles::{Lines, Schedule, Tile};

/// Buffers for one tile and its messages.
pub struct Exchange<'a> {
    grid: &'a Grid,
    schedule: &'a Schedule,
    tile: Array2<f64>,
    message: Array2<f64>,
    /// BLACS ends the job if it cannot copy a message.
    _buffers: Reservation,
}

impl<'a> Exchange<'a> {
    /// `None` if there is too little memory.
    pub fn new(grid: &'a Grid, schedule: &'a Schedule) -> Option<Self> {
        let tiles = (0..schedule.rounds).map(|round| schedule.tile(round, grid.me));
        let entries = tiles.map(|[rows, columns]| rows.len() * columns.len()).max().unwrap_or(0);
        let [mut tile, mut message] = [memory::zeros(entries, 1)?, memory::zeros(entries, 1)?];
        for buffer in [&mut tile, &mut message] {
            buffer.as_slice_memory_order_mut().map(memory::prefer_huge_pages);
        }
        // Its pages then count as taken when this process, or its neighbour, asks for more.
        tile.fill(f64::NAN);
        let _buffers = Reservation::new(16 * entries as u128, 0, 1)?;
        Some(Self { grid, schedule, tile, message, _buffers })
    }

    /// Where to compute this process's tile.
    pub fn tile(&mut self, [rows, columns]: &Tile) -> ArrayViewMut2<'_, f64> {
        shaped(&mut self.tile, rows.len(), columns.len())
    }

    /// Fills this round's part of `z`, and returns the entries that it sent. All must call it.
    pub fn run(&mut self, round: usize, z: &mut ArrayViewMut2<'_, f64>) -> usize {
        let Self { grid, schedule, .. } = *self;
        let own = schedule.tile(round, grid.me);
        let computed = shaped(&mut self.tile, own[0].len(), own[1].len());
        let [rows, columns] = stored(schedule, &own, grid.me);
        pack(schedule, (&own, computed.view()), grid.me, z.slice_mut(s![rows, columns]));

        let mut sent = 0;
        for [to, from] in schedule.partners(grid.me) {
            let [rows, columns] = stored(schedule, &own, to);
            let mut message = shaped(&mut self.message, rows.len(), columns.len());
            if !message.is_empty() {
                pack(schedule, (&own, computed.view()), to, message.view_mut());
                grid.send(to, message.view());
                sent += message.len();
            }
            let [rows, columns] = stored(schedule, &schedule.tile(round, from), grid.me);
            if !rows.is_empty() && !columns.is_empty() {
                grid.receive(from, z.slice_mut(s![rows, columns]));
            }
        }
        // If this process went on to compute, its buffered messages would stall until it had ended.
        // `blacs_freebuff` would also wait for the host's, which may be received after the call.
        match schedule.lines {
            Lines::Rows => grid.wait_for_all(),
            Lines::Columns => grid.wait_for_column(),
        }
        sent
    }
}

fn shaped(buffer: &mut Array2<f64>, rows: usize, columns: usize) -> ArrayViewMut2<'_, f64> {
    let entries = &mut buffer.as_slice_memory_order_mut().unwrap_or_default()[..rows * columns];
    ArrayViewMut2::from_shape((rows, columns).f(), entries).expect("the slice has this size")
}

/// Where `owner` stores its piece of a tile.
fn stored(schedule: &Schedule, tile: &Tile, owner: Coordinates) -> [Range<usize>; 2] {
    [0, 1].map(|side| tile[side].stored(schedule.sides[side], owner[side]))
}

/// Copies `owner`'s piece of a tile to `out`.
fn pack(
    schedule: &Schedule,
    (tile, entries): (&Tile, ArrayView2<'_, f64>),
    owner: Coordinates,
    mut out: ArrayViewMut2<'_, f64>,
) {
    if out.is_empty() {
        return;
    }
    let position =
        |side: usize, local| tile[side].position(schedule.sides[side], owner[side], local);
    let [rows, columns] = stored(schedule, tile, owner);
    let rows: Vec<_> = rows.map(|local| position(0, local)).collect();
    let runs: Vec<_> =
        rows.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
    for (local, mut target) in columns.zip(out.columns_mut()) {
        let source = entries.column(position(1, local));
        let both = source.as_slice().zip(target.as_slice_mut());
        let (source, mut target) = both.expect("columns are contiguous");
        // A call to copy each would cost more than the few entries.
        if 4 * runs.len() > rows.len() {
            target.iter_mut().zip(&rows).for_each(|(entry, &row)| *entry = source[row]);
            continue;
        }
        for run in &runs {
            let (head, rest) = target.split_at_mut(run.len());
            head.copy_from_slice(&source[run.clone()]);
            target = rest;
        }
    }
}
