//! `A = Q T Qᵀ` by LAPACK's Householder reduction, and products with `Q`.

use ndarray::{Array2, ArrayViewMut2};

use crate::backend::Session;
use rtdc_core::Context;

/// Reflectors applied at once. LAPACK's own `dormtr` takes 32, too few for `dgemm`'s full rate.
const BLOCK: usize = 96;
/// The most columns that one task takes through all blocks.
const TASK_COLUMNS: usize = 512;

/// The tridiagonal form of a symmetric matrix, and the reflectors that make up `Q`.
pub struct Householder {
    /// The diagonal of `T`.
    pub d: Vec<f64>,
    /// Its off-diagonal.
    pub e: Vec<f64>,
    /// Column-major, n × n. Reflector `j` starts in row `j + 1` of column `j`.
    reflectors: Vec<f64>,
    scalars: Vec<f64>,
}

fn int(size: usize) -> i32 {
    i32::try_from(size).expect("the sides of a square matrix in memory fit LAPACK's integers")
}

impl Householder {
    /// Reduces, in place, the matrix whose lower triangle is in the square, column-major `lower`.
    pub fn reduce(lower: Array2<f64>, context: Context<'_>) -> Self {
        let order = lower.nrows();
        assert!(lower.is_square() && lower.t().is_standard_layout(), "square and column-major");
        let (mut reflectors, _) = lower.into_raw_vec_and_offset();
        assert_eq!(reflectors.len(), order * order, "not a slice of a larger matrix");
        let (mut d, mut e) = (vec![0.0; order], vec![0.0; order.saturating_sub(1)]);
        let mut scalars = e.clone();
        if order > 0 {
            // Enough for any block size that dsytrd may choose.
            let (mut work, mut info) = (vec![0.0; 64 * order], 0);
            let (n, work_len) = (int(order), int(work.len()));
            // SAFETY: the matrix is n × n, `d` has n entries, `e` and `scalars` n − 1, `work` `work_len`.
            let mut reduce = || unsafe {
                lapack::dsytrd(
                    b'L',
                    n,
                    &mut reflectors,
                    n,
                    &mut d,
                    &mut e,
                    &mut scalars,
                    &mut work,
                    work_len,
                    &mut info,
                );
            };
            if context.threads(usize::MAX) == 1 {
                let _session = Session::start();
                Session::on_this_thread(reduce);
            } else {
                reduce();
            }
            assert_eq!(info, 0, "dsytrd fails only on invalid arguments");
        }
        Self { d, e, reflectors, scalars }
    }

    /// Replaces the column-major `vectors`, which have n rows, by `Q × vectors`.
    pub fn transform_back(&self, mut vectors: ArrayViewMut2<'_, f64>, context: Context<'_>) {
        let (order, count) = vectors.dim();
        assert!(order == self.d.len() && vectors.t().is_standard_layout(), "n rows, column-major");
        if order < 2 || count == 0 {
            return;
        }
        let _session = Session::start();
        let mut triangles: Vec<_> =
            (0..order - 1).step_by(BLOCK).map(|first| (first, Vec::new())).collect();
        context.for_each(&mut triangles, usize::MAX, |(first, triangle)| {
            *triangle = Session::on_this_thread(|| self.triangle(*first));
        });
        let tasks = count.div_ceil(TASK_COLUMNS).next_multiple_of(context.threads(usize::MAX));
        let width = count.div_ceil(tasks).max(BLOCK);
        let entries = vectors.as_slice_memory_order_mut().expect("checked to be contiguous");
        context.for_each(
            &mut Vec::from_iter(entries.chunks_mut(order * width)),
            usize::MAX,
            |columns| {
                let mut work = vec![0.0; width * BLOCK];
                for (first, triangle) in triangles.iter().rev() {
                    Session::on_this_thread(|| self.reflect(*first, triangle, columns, &mut work));
                }
            },
        );
    }

    /// The block of reflectors from `first` on: their entries, their length and their number.
    fn block(&self, first: usize) -> (&[f64], i32, i32) {
        let order = self.d.len();
        let length = order - 1 - first;
        (&self.reflectors[first * order + first + 1..], int(length), int(length.min(BLOCK)))
    }

    /// The triangular `T` that writes a block as `I − V T Vᵀ`.
    fn triangle(&self, first: usize) -> Vec<f64> {
        let ((v, length, count), n) = (self.block(first), int(self.d.len()));
        let mut triangle = vec![0.0; BLOCK * BLOCK];
        // SAFETY: `v` holds `count` columns of `length` entries, n apart, there are `count` scalars
        // from `first` on, and `count` is at most `BLOCK`.
        unsafe {
            lapack::dlarft(
                b'F',
                b'C',
                length,
                count,
                v,
                n,
                &self.scalars[first..],
                &mut triangle,
                int(BLOCK),
            )
        };
        triangle
    }

    fn reflect(&self, first: usize, triangle: &[f64], columns: &mut [f64], work: &mut [f64]) {
        let ((v, length, count), n) = (self.block(first), int(self.d.len()));
        let (width, rows) = (int(columns.len() / self.d.len()), &mut columns[first + 1..]);
        // SAFETY: `v` and `triangle` are as in `triangle`, `rows` holds `width` columns of `length`
        // entries, n apart, and `work` has at least `width × BLOCK`.
        unsafe {
            lapack::dlarfb(
                b'L',
                b'N',
                b'F',
                b'C',
                length,
                width,
                count,
                v,
                n,
                triangle,
                int(BLOCK),
                rows,
                n,
                work,
                width,
            );
        }
    }
}
