//! ScaLAPACK's checks of the arguments, and its workspace sizes.

use std::ffi::c_int;

use crate::blacs::{Coordinates, Grid};
use crate::layout::Cyclic;

/// As LWORK or LIWORK, asks for the workspace sizes.
const QUERY: c_int = -1;

/// Minus INFO: the position of a scalar, or 100 times that of DESCQ plus the entry's.
pub type Position = c_int;

const COMPZ: Position = 1;
const N: Position = 2;
const LWORK: Position = 10;
const LIWORK: Position = 12;
const IQ: Position = 6;
const JQ: Position = 7;
const DESCQ: Position = 800;
// The routine's own checks count as if one argument were missing, and its callers expect that.
pub const CONTEXT: Position = 602;
const NOT_ON_A_BLOCK: Position = 5;
const BLOCKS_NOT_SQUARE: Position = 706;

/// An array descriptor.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Descriptor {
    kind: c_int,
    pub context: c_int,
    size: [c_int; 2],
    block: [c_int; 2],
    source: [c_int; 2],
    pub stride: c_int,
}

#[derive(Clone, Copy)]
pub struct Arguments {
    pub compz: u8,
    pub n: c_int,
    /// IQ and JQ.
    pub start: [c_int; 2],
    pub descriptor: Descriptor,
    pub lwork: c_int,
    pub liwork: c_int,
}

impl Arguments {
    pub fn is_query(&self) -> bool {
        self.lwork == QUERY || self.liwork == QUERY
    }

    /// The checks that any distributed matrix gets. Of several faults, the earliest argument counts.
    pub fn check_matrix(&self, grid: &Grid) -> Result<(), Position> {
        let Self { n, start, descriptor: Descriptor { kind, size, block, source, .. }, .. } = *self;
        let is_outside = |side: usize| !(0..grid.shape[side] as c_int).contains(&source[side]);
        let of_fields = first([
            (kind != 1, DESCQ + 1),
            (n < 0, N),
            (start[0] < 1, IQ),
            (start[1] < 1, JQ),
            (block[0] < 1, DESCQ + 5),
            (block[1] < 1, DESCQ + 6),
            (is_outside(0), DESCQ + 7),
            (is_outside(1), DESCQ + 8),
        ]);
        let of_fields = of_fields.and_then(|()| first([(self.is_stride_short(grid), DESCQ + 9)]));
        let least = c_int::from(n != 0);
        let overhangs = |side: usize| i64::from(start[side]) + i64::from(n) - 1 > size[side].into();
        let of_sizes = first([
            (size[0] < least, DESCQ + 3),
            (size[1] < least, DESCQ + 4),
            (n != 0 && start[0] > size[0], IQ),
            (n != 0 && start[1] > size[1], JQ),
            (n != 0 && (overhangs(0) || overhangs(1)), N),
        ]);
        [of_fields, of_sizes].into_iter().filter_map(Result::err).min().map_or(Ok(()), Err)
    }

    fn is_stride_short(&self, grid: &Grid) -> bool {
        let size = self.descriptor.size.map(|size| size.max(0) as usize);
        let [rows, columns] =
            [0, 1].map(|side| self.whole(grid)[side].count(grid.me[side], size[side]));
        self.descriptor.stride < 1 || (columns > 0 && (self.descriptor.stride as usize) < rows)
    }

    /// The routine's own checks, for a valid matrix.
    pub fn check_rest(&self, grid: &Grid) -> Result<(), Position> {
        let (block, (doubles, integers)) = (self.descriptor.block, self.workspace(grid));
        // pdsyevd counts the local rows from the owner of row IQ, and so may pass less.
        let doubles = doubles.min(self.doubles(self.sides(grid), grid.me));
        first([
            (!self.compz.eq_ignore_ascii_case(&b'I'), COMPZ),
            ((0..2).any(|side| (self.start[side] - 1) % block[side] != 0), NOT_ON_A_BLOCK),
            (block[0] != block[1], BLOCKS_NOT_SQUARE),
            (!self.is_query() && doubles.is_some_and(|least| self.lwork < least), LWORK),
            (!self.is_query() && self.liwork < integers, LIWORK),
        ])
    }

    /// ScaLAPACK's LWORK, unless it overflows, and its LIWORK. The solver uses neither array.
    pub fn workspace(&self, grid: &Grid) -> (Option<c_int>, c_int) {
        let integers = 2 + 7 * i64::from(self.n) + 8 * grid.shape[1] as i64;
        (self.doubles(self.whole(grid), grid.me), integers.try_into().unwrap_or(1))
    }

    fn doubles(&self, sides: [Cyclic; 2], me: Coordinates) -> Option<c_int> {
        let [rows, columns] =
            [0, 1].map(|side| sides[side].count(me[side], self.n as usize) as u128);
        (6 * self.n as u128 + 2 * rows * columns).try_into().ok()
    }

    /// The verdict of the whole grid, since each process checks its own LLD and workspace. Arguments
    /// that should be the same everywhere are compared too. All must call it.
    pub fn agree(&self, grid: &Grid, own: Result<(), Position>) -> Result<(), Position> {
        let Self { n, start, descriptor: Descriptor { block, source, .. }, .. } = *self;
        let record =
            [own.err().unwrap_or(0), n, start[0], start[1], block[1], source[0], source[1]];
        let positions = [N, IQ, JQ, DESCQ + 6, DESCQ + 7, DESCQ + 8];
        let all = grid.gather(record.map(f64::from));
        let faults =
            all.iter().map(|record| record[0] as Position).filter(|&position| position != 0);
        faults.min().map_or(Ok(()), Err)?;
        let differs =
            |field: usize| all.iter().any(|other| other[field] != f64::from(record[field]));
        first((1..).map(differs).zip(positions).take(positions.len()))
    }

    /// The distribution of the n × n part that is to be written.
    pub fn sides(&self, grid: &Grid) -> [Cyclic; 2] {
        [0, 1].map(|side| self.whole(grid)[side].from(self.start[side] as usize - 1))
    }

    /// Where that part starts in the local array.
    pub fn offset(&self, grid: &Grid) -> usize {
        let [row, column] = [0, 1]
            .map(|side| self.whole(grid)[side].count(grid.me[side], self.start[side] as usize - 1));
        row + column * self.descriptor.stride as usize
    }

    fn whole(&self, grid: &Grid) -> [Cyclic; 2] {
        let Descriptor { block, source, .. } = self.descriptor;
        [0, 1].map(|side| Cyclic {
            block: block[side] as usize,
            first_owner: source[side] as usize,
            owners: grid.shape[side],
        })
    }
}

fn first(checks: impl IntoIterator<Item = (bool, Position)>) -> Result<(), Position> {
    checks.into_iter().find(|check| check.0).map_or(Ok(()), |check| Err(check.1))
}
