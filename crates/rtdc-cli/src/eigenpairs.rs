//! A solved matrix, holding no more of its eigenvectors than the command needs.

use std::ops::Range;

use rtdc::ndarray::{Array1, ArrayView1, CowArray, Ix2, s};
use rtdc::{Certified, Complex64, Eigen, Factored, Method, Phases, Solver, Subset};
use rtdc_matrices::Tridiagonal;
use rtdc_matrices::files::Matrix;

use crate::failure::Result;
use crate::progress::{Progress, SOLVING};
use crate::selection::Selection;

/// The selected eigenvectors that will be asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    None,
    /// The first few, to draw them.
    Few,
    /// All, block by block.
    Blocks,
    /// All at once.
    All,
}

type Diagonals<'a> = (&'a [f64], &'a [f64]);

pub struct Eigenpairs {
    pub order: usize,
    /// The positions of the selected eigenvalues in the whole spectrum.
    pub selected: Range<usize>,
    /// Those eigenvalues, ascending.
    pub values: Array1<f64>,
    pub source: Source,
    /// For a Hermitian matrix: what turns the source's real vectors into its own.
    pub phases: Option<Phases>,
}

/// Where the vectors come from.
pub enum Source {
    None,
    Certified(Box<Certified>),
    Factored(Box<Factored>),
    Whole(Eigen),
}

impl Eigenpairs {
    pub fn solve(
        matrix: &Matrix,
        method: Method,
        selection: Selection,
        need: Need,
        progress: &Progress,
    ) -> Result<Self> {
        let solver = Solver::new().method(method);
        match matrix {
            Matrix::Tridiagonal(t) => {
                progress.measured_stage(SOLVING);
                Self::tridiagonal(t, (&solver.progress(progress.hook()), method), selection, need)
            }
            Matrix::Hermitian { d, e } => {
                progress.measured_stage(SOLVING);
                Self::hermitian(d, e, (&solver.progress(progress.hook()), method), selection, need)
            }
            Matrix::Periodic { d, e } => {
                progress.measured_stage(SOLVING);
                Self::periodic(d, e, &solver.progress(progress.hook()), selection, need)
            }
            #[cfg(feature = "openblas")]
            Matrix::Dense(a) => {
                progress.stage("solving the dense matrix");
                Ok(Self::whole(solver.eigh_dense(a.view())?, None, selection))
            }
            _ => unreachable!("the reader refuses what this build cannot solve"),
        }
    }

    fn tridiagonal(
        Tridiagonal { d, e }: &Tridiagonal,
        (solver, method): (&Solver, Method),
        selection: Selection,
        need: Need,
    ) -> Result<Self> {
        let (order, is_all) = (d.len(), selection == Selection::ALL);
        let certified = match need {
            _ if method != Method::Auto => None,
            Need::None | Need::All if is_all => None,
            Need::Blocks if is_all => solver.certified(d, e)?,
            _ => Some(solver.certified_subset(
                d,
                e,
                selection.subset(order),
                matches!(need, Need::Blocks | Need::All),
            )?),
        };
        Ok(match (certified, need) {
            (Some(certified), _) => {
                let (selected, values) = (certified.indices(), certified.values().to_owned());
                let source = Source::Certified(Box::new(certified));
                Self { order, selected, values, source, phases: None }
            }
            (None, Need::None) => {
                Self::part_of(solver.eigvalsh(d, e)?.view(), Some((d, e)), selection)
            }
            (None, Need::All) if is_all => Self::whole(solver.eigh(d, e)?, Some((d, e)), selection),
            (None, _) => Self::factored(solver.factor(d, e)?, (d, e), selection),
        })
    }

    fn hermitian(
        d: &[f64],
        e: &[Complex64],
        (solver, method): (&Solver, Method),
        selection: Selection,
        need: Need,
    ) -> Result<Self> {
        let (d, e, phases) = Phases::of(d, e)?;
        let subset = selection.subset(d.len());
        let selection = match phases.subset(subset.clone())? {
            Subset::Interval { lower, upper } => Selection::Interval { lower, upper },
            _ => selection,
        };
        let real = Self::tridiagonal(&Tridiagonal { d, e }, (solver, method), selection, need)?;
        Ok(Self {
            values: phases.chosen_values(real.values, &subset),
            phases: Some(phases),
            ..real
        })
    }

    fn periodic(
        d: &[f64],
        e: &[f64],
        solver: &Solver,
        selection: Selection,
        need: Need,
    ) -> Result<Self> {
        Ok(match need {
            Need::None => {
                Self::part_of(solver.eigvalsh_periodic(d, e)?.view(), Some((d, e)), selection)
            }
            Need::All if selection == Selection::ALL => {
                Self::whole(solver.eigh_periodic(d, e)?, Some((d, e)), selection)
            }
            _ => Self::factored(solver.factor_periodic(d, e)?, (d, e), selection),
        })
    }

    fn factored(factored: Factored, diagonals: Diagonals<'_>, selection: Selection) -> Self {
        let part = Self::part_of(factored.values(), Some(diagonals), selection);
        Self { source: Source::Factored(Box::new(factored)), ..part }
    }

    fn whole(eigen: Eigen, diagonals: Option<Diagonals<'_>>, selection: Selection) -> Self {
        let part = Self::part_of(eigen.values.view(), diagonals, selection);
        Self { source: Source::Whole(eigen), ..part }
    }

    fn part_of(
        spectrum: ArrayView1<f64>,
        diagonals: Option<Diagonals<'_>>,
        selection: Selection,
    ) -> Self {
        let (selected, values) =
            selection.subset(spectrum.len()).select(diagonals, &spectrum.to_vec());
        Self { order: spectrum.len(), selected, values, source: Source::None, phases: None }
    }

    /// Takes the vectors from the tree from now on.
    pub fn turn_to_the_tree(&mut self, matrix: &Matrix, progress: &Progress) -> Result<()> {
        self.source =
            Self::solve(matrix, Method::Tree, Selection::ALL, Need::Blocks, progress)?.source;
        Ok(())
    }

    /// The vectors at these selected positions. `None` if one has no certificate. Those given before
    /// are then void, since the tree's are not orthogonal to them.
    pub fn vectors(&self, range: Range<usize>) -> Result<Option<CowArray<'_, f64, Ix2>>> {
        Ok(match &self.source {
            Source::None => unreachable!("no vectors were needed"),
            Source::Factored(factored) => Some(factored.vectors(range)?.into()),
            Source::Certified(certified) => {
                certified.vectors(self.places(&range))?.map(CowArray::from)
            }
            Source::Whole(eigen) => Some(eigen.vectors.slice(s![.., range]).into()),
        })
    }

    /// Where these selected positions are in `values`.
    pub fn places(&self, range: &Range<usize>) -> Range<usize> {
        range.start - self.selected.start..range.end - self.selected.start
    }
}
