//! The eigenproblem of a diagonal matrix plus one or two outer products.

use std::fmt;
use std::sync::OnceLock;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ArrayViewMut2, AsArray};
use rtdc_blas::Contents;
use rtdc_core::Context;
use rtdc_core::arithmetic::Scale;
use rtdc_core::options::Options;
use rtdc_core::rank_one::Updates;
use rtdc_core::rank_two::RankTwo;
use rtdc_runtime::{Budget, Grant, memory};

use crate::budget;
use crate::check::{check_length, check_no_overflow, finite_copy};
use crate::error::Error;
use crate::result::{Eigen, allocate, fix_signs};
use crate::solver::Solver;

/// The symmetric matrix `diag(d) + β₁v₁v₁ᵀ + β₂v₂v₂ᵀ`.
///
/// `d` may be in any order and repeat values, the vectors may be parallel or zero, and each β may
/// have either sign or be zero. Eigenvalue errors and residuals are a small multiple of
/// `ε max(|d|, |β|‖v‖²)`, which is what "rounding" means below.
///
/// ```
/// use rtdc::RankTwoUpdate;
///
/// // [[5, 2], [2, 5]]
/// let update = RankTwoUpdate::new(&[0.0, 1.0], (1.0, &[2.0, 0.0]), (1.0, &[1.0, 2.0]))?;
/// let eigen = update.eigh()?;
/// assert!((eigen.values[0] - 3.0).abs() < 1e-14 && (eigen.values[1] - 7.0).abs() < 1e-14);
/// assert_eq!(update.count_below(4.0)?, 1);
/// assert_eq!(update.interval_counts(), [0, 0, 2]);
/// # Ok::<(), rtdc::Error>(())
/// ```
#[derive(Clone)]
pub struct RankTwoUpdate {
    /// `d` and `terms` are the matrix in this unit, which leaves a norm near 1.
    unit: Scale,
    d: Vec<f64>,
    /// The terms that are not zero, each with a vector of length near 1.
    terms: Vec<(f64, Vec<f64>)>,
    /// The distinct entries of `d`, ascending. Tiny ones may have become equal in scaling.
    poles: Vec<f64>,
    /// Only counts and eigenvalues alone need it.
    deflated: OnceLock<RankTwo>,
}

/// The outer product `beta × 4^exponent × v vᵀ`, where `v` is zero or has a length near 1.
pub(crate) struct Term {
    pub beta: f64,
    pub v: Vec<f64>,
    exponent: i32,
}

impl Term {
    /// `names` are those of the caller's arguments β and v.
    pub fn new(
        names: [&'static str; 2],
        beta: f64,
        v: ArrayView1<'_, f64>,
        order: usize,
    ) -> Result<Self, Error> {
        check_length(names[1], v.len(), order)?;
        if !beta.is_finite() {
            return Err(Error::NotFiniteNumber { argument: names[0], value: beta });
        }
        let mut v = finite_copy(names[1], v)?;
        // The length can be taken only once the entries are in range.
        let coarse = Scale::of(&v).unwrap_or_default();
        coarse.apply_to(&mut v);
        let square = Scale::of([&v.iter().map(|x| x * x).sum::<f64>()]);
        let fine = Scale { exponent: square.map_or(0, |square| (square.exponent + 1) / 2) };
        fine.apply_to(&mut v);
        Ok(Self { beta, v, exponent: coarse.exponent + fine.exponent })
    }

    /// The exponent of the term's norm, unless the term is zero.
    pub fn size(&self) -> Option<i32> {
        Scale::of(&self.v)
            .and(Scale::of([&self.beta]))
            .map(|beta| beta.exponent + 2 * self.exponent)
    }
}

impl RankTwoUpdate {
    /// The matrix `diag(d) + beta1 v1 v1ᵀ + beta2 v2 v2ᵀ`, set up in O(n log n).
    ///
    /// # Errors
    ///
    /// If a vector differs from `d` in length, or any number is NaN or infinite.
    pub fn new<'d, 'a, 'b>(
        d: impl AsArray<'d, f64>,
        (beta1, v1): (f64, impl AsArray<'a, f64>),
        (beta2, v2): (f64, impl AsArray<'b, f64>),
    ) -> Result<Self, Error> {
        let d = finite_copy("d", d.into())?;
        let first = Term::new(["beta1", "v1"], beta1, v1.into(), d.len())?;
        let second = Term::new(["beta2", "v2"], beta2, v2.into(), d.len())?;
        Self::of(d, vec![first, second])?.ready_to_count()
    }

    /// The matrix `diag(d) + beta v vᵀ`.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new).
    pub fn rank_one<'d, 'v>(
        d: impl AsArray<'d, f64>,
        (beta, v): (f64, impl AsArray<'v, f64>),
    ) -> Result<Self, Error> {
        let d = finite_copy("d", d.into())?;
        let term = Term::new(["beta", "v"], beta, v.into(), d.len())?;
        Self::of(d, vec![term])?.ready_to_count()
    }

    /// So that even the first count takes O(n).
    fn ready_to_count(self) -> Result<Self, Error> {
        let options = Options::default();
        let _grant = reserve_linear(self.d.len(), &options)?;
        self.deflated();
        Ok(self)
    }

    pub(crate) fn of(mut d: Vec<f64>, terms: Vec<Term>) -> Result<Self, Error> {
        let options = Options::default();
        let _grant = reserve_linear(d.len(), &options)?;
        let sizes =
            terms.iter().filter_map(Term::size).chain(Scale::of(&d).map(|unit| unit.exponent));
        let unit = Scale { exponent: sizes.max().unwrap_or(0) };
        let mut poles = d.clone();
        poles.sort_unstable_by(f64::total_cmp);
        poles.dedup();
        // Poles far below the terms become subnormal, where two factors would round twice.
        d.iter_mut().chain(&mut poles).for_each(|pole| *pole = libm::scalbn(*pole, -unit.exponent));

        let scaled = |term: Term| {
            (Scale { exponent: unit.exponent - 2 * term.exponent }.apply(term.beta), term.v)
        };
        let terms: Vec<_> =
            terms.into_iter().filter(|term| term.size().is_some()).map(scaled).collect();
        Ok(Self { unit, d, terms, poles, deflated: OnceLock::new() })
    }

    fn deflated(&self) -> &RankTwo {
        self.deflated.get_or_init(|| {
            let zero = vec![0.0; self.d.len()];
            let term = |index: usize| {
                self.terms.get(index).map_or((0.0, &zero[..]), |(beta, v)| (*beta, &v[..]))
            };
            RankTwo::new(&self.d, [term(0), term(1)])
        })
    }

    /// All eigenvalues and eigenvectors, in O(n²). The vectors are orthogonal to working precision
    /// however close the values are, since they come from one rank-one update after the other.
    ///
    /// # Errors
    ///
    /// If an eigenvalue overflows, or the vectors do not fit in memory.
    pub fn eigh(&self) -> Result<Eigen, Error> {
        self.eigh_in(&Solver::new(), None, allocate(self.d.len(), self.d.len())?)
    }

    /// The eigenpairs, with `basis` times the vectors written to `vectors`.
    pub(crate) fn eigh_in(
        &self,
        solver: &Solver,
        basis: Option<ArrayView2<'_, f64>>,
        mut vectors: Array2<f64>,
    ) -> Result<Eigen, Error> {
        let unwritten = budget::output(vectors.dim(), Contents::FreshZeros);
        vectors.as_slice_memory_order_mut().map(memory::prefer_huge_pages);
        let write =
            |context: Context<'_>| self.write((basis, vectors.view_mut()), unwritten, context);
        let values = solver.settings.call(write)?;
        fix_signs(vectors.view_mut());
        Ok(Eigen { values: values.into(), vectors })
    }

    /// Writes `basis` times the vectors, and returns the eigenvalues. `more` is reserved too.
    pub(crate) fn write(
        &self,
        (basis, vectors): (Option<ArrayView2<'_, f64>>, ArrayViewMut2<'_, f64>),
        more: Budget,
        context: Context<'_>,
    ) -> Result<Vec<f64>, Error> {
        let order = self.d.len();
        let budget = budget::values(order) + budget::rows(order, vectors.nrows()) + more;
        context.within(order, budget, |context| {
            let terms: Vec<_> = self.terms.iter().map(|(beta, v)| (*beta, &v[..])).collect();
            let updates = Updates::new(&self.d, &terms, context)?;
            let values = self.unscaled(updates.values.clone())?.to_vec();
            rtdc_blas::update_vectors(&updates, basis, vectors, context)?;
            Ok(values)
        })
    }

    /// All eigenvalues, as roots of the rank-two secular equation, in O(n²) time and O(n) memory.
    /// They agree with those of [`eigh`](Self::eigh) to rounding.
    ///
    /// # Errors
    ///
    /// If an eigenvalue overflows.
    pub fn eigvalsh(&self) -> Result<Array1<f64>, Error> {
        let options = Options::default();
        self.unscaled(
            self.deflated().eigenvalues(reserve_linear(self.d.len(), &options)?.context()),
        )
    }

    /// The number of eigenvalues strictly below `x`, in O(n) and without finding any. One that is
    /// within rounding of `x` may count on either side.
    ///
    /// # Errors
    ///
    /// If `x` is NaN. It may be infinite.
    pub fn count_below(&self, x: f64) -> Result<usize, Error> {
        if x.is_nan() {
            return Err(Error::NotFiniteNumber { argument: "x", value: x });
        }
        let options = Options::default();
        Ok(self.deflated().counts(
            &[libm::scalbn(x, -self.unit.exponent)],
            reserve_linear(0, &options)?.context(),
        )[0]
        .below)
    }

    /// The number of eigenvalues, 0, 1 or 2, in each open interval into which the m distinct
    /// entries of `d` cut the real line: m + 1 counts, from left to right.
    ///
    /// An eigenvalue that equals an entry of `d` lies in no interval, so the counts may add up to
    /// less than n. One within rounding of an entry may count as equal to it, or on either side.
    ///
    /// Like `clone`, it has no error to return, and aborts if O(n) bytes cannot be allocated.
    pub fn interval_counts(&self) -> Vec<usize> {
        let mut counts = Vec::with_capacity(self.poles.len() + 1);
        let mut passed = 0;
        let options = Options::default();
        let grant = reserve_linear(self.d.len(), &options);
        let alone = Context::new(&options, None).on_one_thread();
        for count in
            self.deflated().counts(&self.poles, grant.as_ref().map_or(alone, Grant::context))
        {
            // Between poles closer than rounding, the count can appear to step back.
            counts.push(count.below.saturating_sub(passed));
            passed = passed.max(count.up_to);
        }
        counts.push(self.d.len() - passed);
        counts
    }

    fn unscaled(&self, mut values: Vec<f64>) -> Result<Array1<f64>, Error> {
        values.iter_mut().for_each(|value| *value = libm::scalbn(*value, self.unit.exponent));
        check_no_overflow(&values, 0)?;
        Ok(values.into())
    }
}

/// Reserves for work in O(n) memory that reports no progress.
pub(super) fn reserve_linear(order: usize, options: &Options) -> Result<Grant<'_, Options>, Error> {
    Ok(Context::new(options, None).reserve(order, budget::values(order))?)
}

impl fmt::Debug for RankTwoUpdate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("RankTwoUpdate")
            .field("order", &self.d.len())
            .finish_non_exhaustive()
    }
}
