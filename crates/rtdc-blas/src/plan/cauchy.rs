//! The blocks of `U[i, j] = weight i × scale j / (pole i - root j)`, of its transpose, and of the
//! multipole method's factors of both.

use rtdc_core::arithmetic::{Arch, Lanes, Simd};
use rtdc_core::multipole::{BASIS, Point, Points, Span};
use rtdc_core::rank_one::Stage;
use rtdc_core::with_simd;

use super::blocks::{BlockOutput, BlockRows, Blocks, Entries, Input, Meaning};
use super::product::Product;
use super::structured;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// From poles to roots: a panel times `U`.
    Forward,
    /// From roots to poles: a panel times `Uᵀ`.
    Backward,
}

/// The product from the ascending indices `sources` to all of a stage's undeflated slots.
pub(super) fn product<'a>(
    stage: &'a Stage,
    direction: Direction,
    sources: &[usize],
    structured: bool,
) -> Product<'a> {
    let blocks = if structured && stage.clusters.all().len() > 1 && !sources.is_empty() {
        structured::blocks(&stage.clusters, sources)
    } else {
        Blocks::dense(sources.len(), stage.undeflated.len())
    };
    let slots = sources.iter().map(|&index| stage.undeflated[index]).collect();
    Product::new(slots, (&stage.undeflated).into(), blocks, Cauchy::new(stage, direction, sources))
}

/// Entries `source factor × target factor / (source - target)`.
pub(super) struct Cauchy<'a> {
    stage: &'a Stage,
    direction: Direction,
    sources: Vec<(Point, f64)>,
}

impl<'a> Cauchy<'a> {
    pub fn new(stage: &'a Stage, direction: Direction, sources: &[usize]) -> Self {
        let source = |&index: &usize| match direction {
            Direction::Forward => {
                (Point { origin: stage.poles.get(index), offset: 0.0 }, stage.weights[index])
            }
            Direction::Backward => (stage.roots.get(&stage.poles, index), -stage.scales[index]),
        };
        Self { stage, direction, sources: sources.iter().map(source).collect() }
    }

    #[inline(always)]
    fn span(&self, id: usize) -> &Span {
        &self.stage.clusters.all()[id].span
    }

    /// The positions and factors of the output's columns from `column` on.
    #[inline(always)]
    fn targets<S: Simd>(
        &self,
        simd: S,
        output: &BlockOutput,
        column: usize,
    ) -> (Points<S>, Lanes<S>) {
        let Stage { poles, roots, weights, scales, .. } = self.stage;
        match *output {
            BlockOutput::Targets { ref indices, .. } => {
                let at = indices.start + column;
                match self.direction {
                    Direction::Forward => {
                        (roots.load(simd, poles, at), Lanes::load(simd, scales, at))
                    }
                    Direction::Backward => (poles.load(simd, at), Lanes::load(simd, weights, at)),
                }
            }
            BlockOutput::Scratch(Input { meaning: Meaning::FarField(id), .. }) => {
                let nodes = Lanes::load(simd, &BASIS.nodes, column);
                (self.span(id).points(nodes), nodes.filled(1.0))
            }
            BlockOutput::Scratch(_) => unreachable!("only targets and far fields have positions"),
        }
    }

    #[inline(always)]
    fn fill_with<S: Simd>(
        &self,
        simd: S,
        input: &Input,
        output: &BlockOutput,
        mut rows: BlockRows<'_>,
    ) {
        let lanes = Lanes::<S>::LEN;
        let nodes;
        let sources = match input.meaning {
            Meaning::Sources => &self.sources[input.columns.clone()],
            Meaning::Proxies(id) => {
                nodes = BASIS.nodes.map(|node| (self.span(id).point(node), 1.0));
                &nodes
            }
            Meaning::FarField(id) => {
                for column in (0..output.len()).step_by(lanes) {
                    let (targets, factors) = self.targets(simd, output, column);
                    let basis = BASIS.at_points(self.span(id).coordinates(targets));
                    for (row, function) in basis.into_iter().enumerate() {
                        rows.store(row, column, function * factors);
                    }
                }
                return;
            }
        };
        if let BlockOutput::Scratch(Input { meaning: Meaning::Proxies(id), .. }) = *output {
            for (row, &(source, factor)) in sources.iter().enumerate() {
                let basis = BASIS.at_point(simd, self.span(id).coordinate(source));
                for column in (0..basis.len()).step_by(lanes) {
                    rows.store(row, column, Lanes::load(simd, &basis, column) * factor);
                }
            }
            return;
        }
        for column in (0..output.len()).step_by(lanes) {
            let (targets, factors) = self.targets(simd, output, column);
            for (row, &(source, factor)) in sources.iter().enumerate() {
                rows.store(row, column, factors * factor / targets.to_point(source));
            }
        }
    }
}

impl Entries for Cauchy<'_> {
    fn fill(&self, arch: Arch, input: &Input, output: &BlockOutput, rows: BlockRows<'_>) {
        with_simd!(arch, |simd| self.fill_with(simd, input, output, rows));
    }
}
