//! The calls themselves. Buffer sizes are the ones that LAPACK documents for each routine.

mod banded;
mod bidiagonal;
mod full;

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2, ShapeBuilder};

use crate::{Error, Lapack};

/// Buffers for one library's routines. They only grow, so a repeated call allocates nothing.
///
/// Each routine leaves its result in [`Self::values`] and [`Self::vectors`], and never changes its
/// input. `d` has n entries and `e` has n − 1.
#[derive(Debug)]
pub struct Workspace {
    lapack: &'static Lapack,
    value_count: usize,
    vector_shape: (usize, usize),
    values: Vec<f64>,
    vectors: Vec<f64>,
    d: Vec<f64>,
    e: Vec<f64>,
    work: Vec<f64>,
    iwork: Vec<i32>,
    /// dstemr's supports, or dstebz's blocks and splits followed by dstein's failures.
    indices: Vec<i32>,
}

impl Workspace {
    /// Empty buffers.
    pub fn new(lapack: &'static Lapack) -> Self {
        Self {
            lapack,
            value_count: 0,
            vector_shape: (0, 0),
            values: Vec::new(),
            vectors: Vec::new(),
            d: Vec::new(),
            e: Vec::new(),
            work: Vec::new(),
            iwork: Vec::new(),
            indices: Vec::new(),
        }
    }

    /// The last call's eigenvalues, ascending. Empty after a failure.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        ArrayView1::from(&self.values[..self.value_count])
    }

    /// The last call's eigenvectors, one per column. Empty if it gave none.
    pub fn vectors(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape(self.vector_shape.f(), &self.vectors).expect("the buffer was grown")
    }

    /// All eigenpairs by divide and conquer.
    pub fn dstedc(&mut self, d: &[f64], e: &[f64]) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        let (lwork, liwork) = self.reserve(1 + 4 * n + n * n, 3 + 5 * n)?;
        let (z, mut info) = (grown(&mut self.vectors, n * n), 0);
        // SAFETY: every buffer has its documented size for COMPZ = 'I'.
        unsafe {
            (self.lapack.routines.dstedc)(
                &b'I',
                &order,
                self.values.as_mut_ptr(),
                self.e.as_mut_ptr(),
                z,
                &order.max(1),
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
            );
        }
        self.finish("dstedc", info, n, (n, n))
    }

    /// All eigenpairs by the implicit QL or QR iteration.
    pub fn dsteqr(&mut self, d: &[f64], e: &[f64]) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        let (z, work) = (grown(&mut self.vectors, n * n), grown(&mut self.work, 2 * n));
        let (d, e, mut info) = (self.values.as_mut_ptr(), self.e.as_mut_ptr(), 0);
        // SAFETY: every buffer has its documented size for COMPZ = 'I'.
        unsafe {
            (self.lapack.routines.dsteqr)(&b'I', &order, d, e, z, &order.max(1), work, &mut info, 1)
        };
        self.finish("dsteqr", info, n, (n, n))
    }

    /// All eigenvalues by the root-free QL or QR iteration.
    pub fn dsterf(&mut self, d: &[f64], e: &[f64]) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        let (d, e, mut info) = (self.values.as_mut_ptr(), self.e.as_mut_ptr(), 0);
        // SAFETY: both buffers hold n entries.
        unsafe { (self.lapack.routines.dsterf)(&order, d, e, &mut info) };
        self.finish("dsterf", info, n, (0, 0))
    }

    /// The eigenpairs at `range` (from 0) by relatively robust representations. It does not try for
    /// high relative accuracy, which costs time and which the other solvers do not offer.
    pub fn dstemr(&mut self, d: &[f64], e: &[f64], range: Range<usize>) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        let Some(selection) = Selection::new(&range, n)? else {
            return self.finish("dstemr", 0, 0, (n, 0));
        };
        let (lwork, liwork) = self.reserve(18 * n, 10 * n)?;
        self.d.clear();
        self.d.extend_from_slice(d);
        let (z, supports) =
            (grown(&mut self.vectors, n * range.len()), grown(&mut self.indices, 2 * n));
        let (mut found, mut relative, mut info) = (0, 0, 0);
        // SAFETY: the selection lies in 1..=n, Z has a column for each selected pair, E has the n
        // entries that dstemr wants, and the other buffers have their documented sizes.
        unsafe {
            (self.lapack.routines.dstemr)(
                &b'V',
                &selection.kind,
                &order,
                self.d.as_mut_ptr(),
                self.e.as_mut_ptr(),
                &0.0,
                &0.0,
                &selection.first,
                &selection.last,
                &mut found,
                self.values.as_mut_ptr(),
                z,
                &order,
                &(range.len() as i32),
                supports,
                &mut relative,
                self.work.as_mut_ptr(),
                &lwork,
                self.iwork.as_mut_ptr(),
                &liwork,
                &mut info,
                1,
                1,
            );
        }
        check_count("dstemr", info, range.len(), found)?;
        self.finish("dstemr", info, range.len(), (n, range.len()))
    }

    /// The eigenvalues at `range` (from 0) by bisection, to LAPACK's default tolerance of ε‖T‖.
    pub fn dstebz(&mut self, d: &[f64], e: &[f64], range: Range<usize>) -> Result<(), Error> {
        self.bisect(d, e, &range, b'E')?;
        self.finish("dstebz", 0, range.len(), (0, 0))
    }

    /// The eigenpairs at `range` (from 0) by dstebz, then dstein's inverse iteration.
    pub fn dstebz_dstein(
        &mut self,
        d: &[f64],
        e: &[f64],
        range: Range<usize>,
    ) -> Result<(), Error> {
        self.bisect(d, e, &range, b'B')?;
        let (n, m, mut info) = (d.len(), range.len(), 0);
        let (z, blocks) = (grown(&mut self.vectors, n * m), grown(&mut self.indices, 3 * n));
        // SAFETY: `bisect` checked the sizes, reserved the workspace, and left m values with their
        // blocks and splits in the first 2n of the 3n indices.
        unsafe {
            (self.lapack.routines.dstein)(
                &(n as i32),
                d.as_ptr(),
                self.e.as_ptr(),
                &(m as i32),
                self.values.as_ptr(),
                blocks,
                blocks.add(n),
                z,
                &(n.max(1) as i32),
                self.work.as_mut_ptr(),
                self.iwork.as_mut_ptr(),
                blocks.add(2 * n),
                &mut info,
            );
        }
        self.sort_pairs(n, m);
        self.finish("dstein", info, m, (n, m))
    }

    /// dstebz, with the values ordered over the entire matrix (`E`) or by block (`B`).
    fn bisect(&mut self, d: &[f64], e: &[f64], range: &Range<usize>, by: u8) -> Result<(), Error> {
        let (n, order) = self.load(d, e)?;
        self.reserve(5 * n, 3 * n)?;
        let Some(selection) = Selection::new(range, n)? else { return Ok(()) };
        let blocks = grown(&mut self.indices, 2 * n);
        let (mut found, mut splits, mut info) = (0, 0, 0);
        // SAFETY: the selection lies in 1..=n, and every buffer has its documented size.
        unsafe {
            (self.lapack.routines.dstebz)(
                &selection.kind,
                &by,
                &order,
                &0.0,
                &0.0,
                &selection.first,
                &selection.last,
                &0.0,
                d.as_ptr(),
                self.e.as_ptr(),
                &mut found,
                &mut splits,
                self.values.as_mut_ptr(),
                blocks,
                blocks.add(n),
                self.work.as_mut_ptr(),
                self.iwork.as_mut_ptr(),
                &mut info,
                1,
                1,
            );
        }
        check_count("dstebz", info, range.len(), found)
    }

    /// Selection sort, which moves each column at most once.
    fn sort_pairs(&mut self, n: usize, m: usize) {
        let values = &mut self.values[..m];
        if values.is_sorted() {
            return;
        }
        for i in 0..m {
            let least = (i..m).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(i);
            if least != i {
                values.swap(i, least);
                let (front, back) = self.vectors.split_at_mut(least * n);
                front[i * n..][..n].swap_with_slice(&mut back[..n]);
            }
        }
    }

    /// Checks the input and copies d to `values` and e, padded to n entries, to `e`.
    fn load(&mut self, d: &[f64], e: &[f64]) -> Result<(usize, i32), Error> {
        let order = self.start(d.len())?;
        check_length("e", d.len().saturating_sub(1), e.len())?;
        check_finite("d", d)?;
        check_finite("e", e)?;
        self.values[..d.len()].copy_from_slice(d);
        self.e.clear();
        self.e.extend_from_slice(e);
        self.e.push(0.0);
        Ok((d.len(), order))
    }

    fn start(&mut self, n: usize) -> Result<i32, Error> {
        (self.value_count, self.vector_shape) = (0, (0, 0));
        let order = narrow(n)?;
        grown(&mut self.values, n);
        Ok(order)
    }

    fn reserve(&mut self, reals: usize, integers: usize) -> Result<(i32, i32), Error> {
        let sizes = (narrow(reals)?, narrow(integers)?);
        grown(&mut self.work, reals);
        grown(&mut self.iwork, integers);
        Ok(sizes)
    }

    fn finish(
        &mut self,
        routine: &'static str,
        info: i32,
        value_count: usize,
        vector_shape: (usize, usize),
    ) -> Result<(), Error> {
        if info != 0 {
            return Err(Error::Failed { routine, info });
        }
        (self.value_count, self.vector_shape) = (value_count, vector_shape);
        Ok(())
    }
}

/// An index range as LAPACK's RANGE, IL and IU.
struct Selection {
    kind: u8,
    first: i32,
    last: i32,
}

impl Selection {
    /// `None` for an empty range, which LAPACK cannot express.
    fn new(range: &Range<usize>, order: usize) -> Result<Option<Self>, Error> {
        let Range { start, end } = *range;
        if start > end || end > order {
            return Err(Error::OutOfBounds { start, end, order });
        }
        let kind = if range.len() == order { b'A' } else { b'I' };
        Ok((start < end).then(|| Self { kind, first: start as i32 + 1, last: end as i32 }))
    }
}

/// The start of `buffer`, after making it hold at least `len` entries, and at least one.
fn grown<T: Copy + Default>(buffer: &mut Vec<T>, len: usize) -> *mut T {
    buffer.resize(buffer.len().max(len).max(1), T::default());
    buffer.as_mut_ptr()
}

fn narrow(size: usize) -> Result<i32, Error> {
    size.try_into().map_err(|_| Error::TooLarge(size))
}

fn check_length(argument: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::WrongLength { argument, expected, found }) }
}

fn check_finite(argument: &'static str, entries: &[f64]) -> Result<(), Error> {
    let position = entries.iter().position(|entry| !entry.is_finite());
    position.map_or(Ok(()), |index| Err(Error::NotFinite { argument, index }))
}

fn check_count(routine: &'static str, info: i32, expected: usize, found: i32) -> Result<(), Error> {
    match info {
        0 if usize::try_from(found) == Ok(expected) => Ok(()),
        0 => Err(Error::WrongCount { routine, expected, found }),
        _ => Err(Error::Failed { routine, info }),
    }
}
