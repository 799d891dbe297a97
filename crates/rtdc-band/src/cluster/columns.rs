//! The kernels, applied to any number of columns with a shift for each.

use rtdc_core::arithmetic::Field;
use rtdc_core::{Context, Stop};
use rtdc_runtime::Buffers;

use super::block::Blocks;
use crate::certificate::Evidence;
use crate::kernel::{self, Bias, EachLane, Factors, LANES, LaneVectors};
use crate::pencil::ScaledPencil;
use crate::search::Precision;

#[derive(Default)]
pub(super) struct Batch<T> {
    one_word: Factors<T, 1>,
    two_words: (Factors<T, 2>, LaneVectors<T, 2>),
    vectors: [LaneVectors<T>; 3],
}

#[derive(Clone, Copy)]
pub(super) struct Operators<'a, T> {
    pub pencil: &'a ScaledPencil<T>,
    pub precision: Precision,
    /// The factors in them are kept, and serve again if the next shifts are the same.
    pub lanes: &'a Buffers<Batch<T>>,
    pub context: Context<'a>,
}

impl<'a, T: Field> Operators<'a, T> {
    pub fn blocks(self) -> Blocks<'a> {
        Blocks { rows: self.pencil.order, context: self.context }
    }

    /// Runs `work` on each batch of eight columns.
    fn each<B: Send>(
        self,
        shifts: &[f64],
        batches: impl Iterator<Item = B>,
        work: impl Fn(&mut Batch<T>, EachLane, &mut B) -> Result<(), Stop> + Sync,
    ) -> Result<(), Stop> {
        let mut tasks: Vec<_> = shifts.chunks(LANES).zip(batches).collect();
        self.context.try_for_each(&mut tasks, self.pencil.order, |(shifts, batch)| {
            let shifts = std::array::from_fn(|lane| shifts[lane % shifts.len()]);
            self.lanes.with(|lanes| work(lanes, shifts, batch))?;
            self.context.poll(self.pencil.order * self.pencil.width)
        })
    }

    /// Replaces each column by `(A - σB)⁻¹` times it.
    pub fn solve(self, shifts: &[f64], x: &mut [T]) -> Result<(), Stop> {
        self.each(shifts, x.chunks_mut(LANES * self.pencil.order), |lanes, shifts, x| {
            match self.precision {
                Precision::OneWord => {
                    self.solve_batch(shifts, (&mut lanes.one_word, &mut lanes.vectors[0]), x)
                }
                Precision::TwoWords => {
                    self.solve_batch(shifts, (&mut lanes.two_words.0, &mut lanes.two_words.1), x)
                }
            }
        })
    }

    fn solve_batch<const W: usize>(
        self,
        shifts: EachLane,
        (factors, lanes): (&mut Factors<T, W>, &mut LaneVectors<T, W>),
        x: &mut [T],
    ) -> Result<(), Stop> {
        kernel::factor(self.pencil, shifts, factors, self.context)?;
        lanes.read(self.pencil, x);
        kernel::solve(self.pencil, factors, lanes);
        lanes.write_all(self.pencil, x);
        Ok(())
    }

    /// `r = (A - θB) x` and `massed = B x`, of which each is left out if it is empty.
    pub fn residual(
        self,
        values: &[f64],
        x: &[T],
        (r, massed): (&mut [T], &mut [T]),
    ) -> Result<Vec<Evidence>, Stop> {
        let (pencil, len) = (self.pencil, LANES * self.pencil.order);
        let bias = if self.precision == Precision::OneWord { pencil.bias() } else { Bias::ByRow };
        let mut evidence = vec![Evidence::default(); values.len()];
        if r.is_empty() && massed.is_empty() {
            return Ok(evidence);
        }
        let (mut r, mut massed) = (r.chunks_mut(len), massed.chunks_mut(len));
        let batches = x
            .chunks(len)
            .zip(evidence.chunks_mut(LANES))
            .map(|given| (given, [r.next(), massed.next()]));
        self.each(values, batches, |lanes, values, ((x, evidence), results)| {
            let [own, r, massed] = &mut lanes.vectors;
            own.read(pencil, x);
            let sums = kernel::residual(pencil, (&values, bias), own, (r, massed));
            for (lanes, columns) in [r, massed].into_iter().zip(results) {
                columns.iter_mut().for_each(|columns| lanes.write_all(pencil, columns));
            }
            for (lane, evidence) in evidence.iter_mut().enumerate() {
                *evidence = Evidence::before_step(values[lane], &sums, lane);
            }
            Ok(())
        })?;
        Ok(evidence)
    }

    /// Records what remains of each residual after its step.
    pub fn remainder(self, evidence: &mut [Evidence], r: &[T], step: &[T]) -> Result<(), Stop> {
        let (pencil, len) = (self.pencil, LANES * self.pencil.order);
        let values: Vec<_> = evidence.iter().map(|evidence| evidence.value).collect();
        let batches = r.chunks(len).zip(step.chunks(len)).zip(evidence.chunks_mut(LANES));
        self.each(&values, batches, |lanes, values, ((r, step), evidence)| {
            lanes.vectors[0].read(pencil, r);
            lanes.vectors[1].read(pencil, step);
            let sums = kernel::remainder(pencil, &values, &lanes.vectors[0], &lanes.vectors[1]);
            evidence
                .iter_mut()
                .enumerate()
                .for_each(|(lane, evidence)| evidence.record_step(&sums, lane));
            Ok(())
        })
    }
}
