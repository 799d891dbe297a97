//! Who computes which part of Z.
//!
//! The recurrence gives whole columns and the tree whole rows, while a process stores only a part
//! of each. So work goes in rounds: each process computes a *tile* of whole lines, and sends the
//! pieces to their owners. Every process can work out every tile, so no message describes one.

use std::ops::Range;

use rtdc_core::recurrence::MOST_LANES;
use rtdc_core::tuning::PANEL_ROWS;

use crate::blacs::Coordinates;
use crate::layout::Cyclic;

/// A tile has about this many entries, unless that would be too few or too many lines.
const TILE_ENTRIES: usize = 1 << 25;
/// Fewer lines for each thread would not repay setting up a tile, and more would gain nothing.
const LINES: [usize; 2] = [PANEL_ROWS, 8 * PANEL_ROWS];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lines {
    Rows,
    /// A process computes only columns of its own process column, so messages stay within that.
    Columns,
}

/// The indices along one side of a tile.
#[derive(Clone, Debug)]
pub enum Span {
    Global(Range<usize>),
    /// Those that one owner stores at these positions.
    Local(usize, Range<usize>),
}

impl Span {
    pub fn len(&self) -> usize {
        let (Self::Global(range) | Self::Local(_, range)) = self;
        range.len()
    }

    /// Where `owner` stores its part.
    pub fn stored(&self, side: Cyclic, owner: usize) -> Range<usize> {
        match self {
            Self::Global(range) => side.count(owner, range.start)..side.count(owner, range.end),
            Self::Local(only, range) if *only == owner => range.clone(),
            Self::Local(..) => 0..0,
        }
    }

    /// The position in the tile of the index that `owner` stores at `local`.
    pub fn position(&self, side: Cyclic, owner: usize, local: usize) -> usize {
        match self {
            Self::Global(range) => side.global(owner, local) - range.start,
            Self::Local(_, range) => local - range.start,
        }
    }
}

/// Its rows and its columns.
pub type Tile = [Span; 2];

pub struct Schedule {
    pub order: usize,
    pub sides: [Cyclic; 2],
    pub lines: Lines,
    pub rounds: usize,
}

impl Schedule {
    /// `threads` must be the same on every process.
    pub fn new(order: usize, sides: [Cyclic; 2], lines: Lines, threads: usize) -> Self {
        let mut schedule = Self { order, sides, lines, rounds: 1 };
        if !schedule.is_local() {
            let most = (TILE_ENTRIES / order).clamp(LINES[0], LINES[1]).max(LINES[0] * threads);
            let all = match lines {
                Lines::Rows => order,
                Lines::Columns => sides[1].count(sides[1].first_owner, order),
            };
            schedule.rounds = all.div_ceil(schedule.team() * most);
        }
        schedule
    }

    /// Whether each process computes just what it stores.
    pub fn is_local(&self) -> bool {
        self.team() == 1
    }

    /// The processes that share lines with each other.
    fn team(&self) -> usize {
        self.sides[0].owners * if self.lines == Lines::Rows { self.sides[1].owners } else { 1 }
    }

    /// For each step of an exchange, the member of the team to send to and the one to receive from.
    pub fn partners(&self, [row, column]: Coordinates) -> impl Iterator<Item = [Coordinates; 2]> {
        let (rows, columns) = (self.sides[0].owners, self.sides[1].owners);
        // Rows turn fastest, so the first steps stay within the process column.
        (1..self.team()).map(move |step| {
            let (down, right) = (step % rows, step / rows);
            [
                [(row + down) % rows, (column + right) % columns],
                [(row + rows - down) % rows, (column + columns - right) % columns],
            ]
        })
    }

    pub fn tile(&self, round: usize, [row, column]: Coordinates) -> Tile {
        let all = Span::Global(0..self.order);
        match self.lines {
            Lines::Rows => {
                let member = column * self.sides[0].owners + row;
                [Span::Global(self.part(self.order, PANEL_ROWS, round, member)), all]
            }
            Lines::Columns => {
                let stored = self.sides[1].count(column, self.order);
                [all, Span::Local(column, self.part(stored, MOST_LANES, round, row))]
            }
        }
    }

    /// One member's part of `len` lines, in whole units. Members take turns, which spreads lines
    /// that cost more than others.
    fn part(&self, len: usize, unit: usize, round: usize, member: usize) -> Range<usize> {
        let (units, team) = (len.div_ceil(unit), self.team());
        // Each round is divided by itself, with the odd units going to other members each time.
        let [first, last] = [round, round + 1].map(|round| units * round / self.rounds);
        let (each, odd) = ((last - first) / team, (last - first) % team);
        let turn = (member + team - first % team) % team;
        let [start, end] =
            [turn, turn + 1].map(|turn| (first + turn * each + turn.min(odd)) * unit);
        start.min(len)..end.min(len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(order: usize, block: usize, grid: Coordinates, lines: Lines) -> Schedule {
        let sides = grid.map(|owners| Cyclic { block, first_owner: owners / 2, owners });
        Schedule::new(order, sides, lines, 1)
    }

    fn positions([rows, columns]: Coordinates) -> impl Iterator<Item = Coordinates> {
        (0..rows * columns).map(move |rank| [rank / columns, rank % columns])
    }

    #[test]
    fn every_stored_entry_comes_from_one_tile_of_the_team() {
        for (order, block, grid) in
            [(1, 5, [2, 2]), (90, 64, [2, 3]), (1300, 7, [3, 1]), (900, 1, [1, 2])]
        {
            for lines in [Lines::Rows, Lines::Columns] {
                let schedule = schedule(order, block, grid, lines);
                for me in positions(grid) {
                    let [rows, columns] =
                        [0, 1].map(|side| schedule.sides[side].count(me[side], order));
                    let mut written = rtdc::ndarray::Array2::<u8>::zeros((rows, columns));
                    for from in schedule.partners(me).map(|[_, from]| from).chain([me]) {
                        for tile in (0..schedule.rounds).map(|round| schedule.tile(round, from)) {
                            let [rows, columns] = [0, 1]
                                .map(|side| tile[side].stored(schedule.sides[side], me[side]));
                            written
                                .slice_mut(rtdc::ndarray::s![rows, columns])
                                .mapv_inplace(|count| count + 1);
                        }
                    }
                    assert!(written.iter().all(|&count| count == 1));
                }
            }
        }
    }

    #[test]
    fn work_and_tiles_shrink_on_any_large_grid() {
        let order = 1_000_000;
        for grid in [[1024, 1], [32, 32], [1, 1024]] {
            for lines in [Lines::Rows, Lines::Columns] {
                let schedule = schedule(order, 64, grid, lines);
                for me in positions(grid) {
                    let tiles = (0..schedule.rounds).map(|round| schedule.tile(round, me));
                    let counts: Vec<_> =
                        tiles.map(|[rows, columns]| rows.len() * columns.len() / order).collect();
                    assert!(counts.iter().sum::<usize>() <= order / 1024 * 11 / 10);
                    assert!(
                        schedule.is_local() || counts.iter().all(|&lines| lines <= 2 * LINES[0])
                    );
                }
            }
        }
    }
}
