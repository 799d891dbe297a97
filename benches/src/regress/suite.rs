//! The cases. Changing them outdates the baseline.

use anyhow::{Context, Result};
use rtdc::Stats;
use rtdc::plumbing::Tune;
use rtdc_core::arithmetic::{Arch, level_name};
use rtdc_core::tuning::Tuning;
use rtdc_matrices::Family::{
    self, GluedWilkinson, Goe, Graded, Laguerre, Legendre, Schrodinger, Slepian, Uniform, Wilkinson,
};

use super::baseline::{Figure, Reading};
use crate::case::{Case, Source, Work};
use crate::heap;
use crate::solver::Solver;
use crate::worker::{Contestant, Ours, Problem};

pub struct Entry {
    case: Case,
    solver: Solver,
    /// Whether its instructions are counted. Valgrind is too slow for all of them.
    pub counted: bool,
}

pub fn entries() -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut add = |work, solver, families: &[Family], order, counted: &[Family]| {
        entries.extend(families.iter().map(|family| Entry {
            case: Case { work, source: Source::family(*family, order), threads: 1 },
            solver,
            counted: counted.contains(family),
        }));
    };
    // Little deflation, tiny weights, and close poles.
    let kinds = [Legendre, Uniform, GluedWilkinson];
    add(Work::Pairs, Solver::Rtdc, &kinds, 10, &kinds);
    add(Work::Pairs, Solver::Rtdc, Family::ALL, 100, Family::ALL);
    add(Work::Pairs, Solver::Rtdc, Family::ALL, 1_200, &kinds);
    add(Work::Pairs, Solver::Rtdc, &[Goe, Laguerre], 3_000, &[]);
    add(Work::Pairs, Solver::RtdcTree, &[Legendre], 1_200, &[Legendre]);
    for &solver in &Solver::METHODS[1..] {
        add(Work::Pairs, solver, &kinds, 300, &[Legendre]);
    }
    add(Work::Values, Solver::Rtdc, &[Goe], 100, &[Goe]);
    add(Work::Values, Solver::Rtdc, &kinds, 3_000, &kinds);
    add(Work::Values, Solver::RtdcTree, &[Goe], 3_000, &[Goe]);
    add(Work::Tenth, Solver::Rtdc, &[Goe], 700, &[Goe]);
    add(Work::Lowest1, Solver::Rtdc, &[Schrodinger], 20_000, &[Schrodinger]);
    add(Work::Highest10, Solver::Rtdc, &[Slepian, Wilkinson], 5_000, &[Slepian, Wilkinson]);
    add(Work::Values, Solver::Rtdc, &[Graded], 1_000, &[Graded]);
    add(Work::Factor, Solver::Rtdc, &[Legendre], 10_000, &[]);
    let update = Case { work: Work::Update, source: Source::random(300), threads: 1 };
    entries.push(Entry { case: update, solver: Solver::Rtdc, counted: true });
    let mut add_own = |work, source, counted| {
        entries.push(Entry {
            case: Case { work, source, threads: 1 },
            solver: Solver::Rtdc,
            counted,
        });
    };
    for (work, name, order) in [
        (Work::Band, "wire-2", 600),
        (Work::Band, "wire-8", 600),
        (Work::Band, "double-3", 600),
        (Work::Band, "flat", 300),
        (Work::BandPencil, "wire-1", 600),
        (Work::BandValues, "wire-2", 600),
        (Work::BandValues, "wire-30", 600),
        (Work::BandValues, "flat", 100),
        (Work::Pairs, "normal+rising:40", 600),
        (Work::Pairs, "normal+wild:20", 150),
        (Work::Pairs, "normal+zeros:90", 150),
        (Work::Pairs, "dimers", 600),
        (Work::Pairs, "goe+spike:19", 100),
        (Work::Pairs, "normal+falling:30", 10),
        (Work::Pairs, "normal+valley:40", 300),
        (Work::Pairs, "normal+falling:20+zeros:60", 150),
        (Work::Pairs, "clement+spike:19", 101),
        (Work::Pairs, "mathieu+spike:15", 191),
        (Work::Pairs, "clement+rising:31+shift:4", 449),
        (Work::Pairs, "toeplitz+weak:9", 300),
        (Work::Pairs, "dimers+spike:9", 115),
        (Work::Pairs, "clement+valley:21+zeros:57", 20),
        (Work::Pairs, "glued-wilkinson+spike:20", 130),
        (Work::Values, "mathieu", 100),
        (Work::Values, "laguerre", 1_000),
        (Work::Values, "goe", 6_000),
        (Work::Values, "glued-wilkinson+spike:14", 1_000),
        (Work::Svd, "wilkinson", 100),
        (Work::Svd, "normal+wild:20", 300),
        (Work::Svd, "glued-wilkinson", 100),
        (Work::Svd, "normal+falling:30", 300),
        (Work::Svd, "chi", 600),
        (Work::Svd, "chi+weak:8", 150),
        (Work::Svd, "normal+zeros:90", 100),
        (Work::Svd, "toeplitz+valley:38", 120),
        (Work::Svd, "normal+falling:30+zeros:2", 150),
        (Work::LowerHalf, "mathieu", 600),
    ] {
        add_own(work, Source::named(name, order), true);
    }
    for work in [Work::FluxRing, Work::Dense, Work::DensePencil] {
        add_own(work, Source::random(300), true);
    }
    entries
}

impl Entry {
    pub fn name(&self) -> String {
        let Source { matrix, order, .. } = &self.case.source;
        format!("{}, {}, {matrix}, n = {order}", self.solver, self.case.work.title())
    }

    /// Every figure but the instruction count.
    pub fn measure(&self, arch: Arch) -> Result<Vec<Reading>> {
        let (ours, problem, heap_bytes) = self.solve(arch, |ours, problem| {
            let (outcome, bytes) = heap::peak_during(|| ours.solve(problem));
            outcome.map(|()| bytes)
        })?;
        let scores = ours.check(&problem).with_context(|| self.name())?;
        let order = problem.order() as u64;
        let count = |of: &dyn Fn(Stats) -> u64| ours.stats.map(|stats| of(stats) as f64);
        let figures = [
            (Figure::Residual, scores.residual),
            (Figure::Orthogonality, scores.orthogonality),
            (Figure::EigenvalueError, scores.eigenvalues),
            (Figure::SecularIterations, count(&|stats| stats.secular_iterations)),
            (Figure::ProductFlops, count(&|stats| stats.product_flops)),
            (Figure::TreeVectors, count(&|stats| order - stats.certified_vectors)),
            (Figure::LadderVectors, count(&|stats| stats.ladder_vectors)),
            (Figure::PeakHeapBytes, Some(heap_bytes as f64)),
        ];
        let level = level_name(arch);
        let reading = |(figure, value): (_, Option<_>)| Some(self.reading(figure, level, value?));
        Ok(figures.into_iter().filter_map(reading).collect())
    }

    pub fn reading(&self, figure: Figure, level: &str, value: f64) -> Reading {
        Reading { case: self.name(), figure, level: level.into(), value }
    }

    /// Runs `call` on a fresh pool of one thread, where neither the number of cores nor an earlier
    /// case can change what is allocated or executed.
    pub fn solve<T: Send>(
        &self,
        arch: Arch,
        call: impl FnOnce(&mut Ours, &Problem) -> Result<T> + Send,
    ) -> Result<(Ours, Problem, T)> {
        let method = self.solver.method().expect("the suite has no peers");
        let solver =
            rtdc::Solver::new().method(method).tuning(Tuning { arch, ..Tuning::default() });
        let problem = Problem::new(&self.case)?;
        let mut ours = Ours::new(solver, &problem)?;
        let mut thread = None;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).spawn_handler(|worker| {
            thread = Some(std::thread::spawn(|| worker.run()));
            Ok(())
        });
        let result = pool.build()?.install(|| call(&mut ours, &problem));
        // The thread must free its buffers before the next measurement, which a scope does not wait for.
        thread.map(std::thread::JoinHandle::join);
        Ok((ours, problem, result.with_context(|| self.name())?))
    }
}
