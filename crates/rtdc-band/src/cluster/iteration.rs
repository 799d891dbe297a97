//! Block inverse iteration, Rayleigh–Ritz and Newton steps, for a few clusters side by side.
//!
//! The clusters share the lanes of the kernels and nothing else. So the basis of each has the same
//! bits in every call, and a subset that cuts it is orthogonal to the subset with the rest.

use std::ops::Range;

use ndarray::{Array2, ShapeBuilder};
use rtdc_core::Stop;
use rtdc_core::arithmetic::{Field, power_of_two};

use super::block::or;
use super::columns::Operators;
use super::{Cluster, Diagonalise};
use crate::certificate::Evidence;
use crate::diagonals::zeros;
use crate::single::random_entries;

const MOST_TURNS: usize = 10;
/// After a step this short, the vectors are orthonormal to within a first-order correction.
const LONGEST_STEP: f64 = power_of_two(-27);
/// A pass of Gram and Schmidt that leaves each column this share of its norm leaves them orthonormal.
const KEPT_IF_ORTHONORMAL: f64 = 0.25;

/// The columns of all the clusters, one cluster after another.
#[derive(Default)]
pub(super) struct Basis<T> {
    pub x: Vec<T>,
    /// `B x`, or nothing without a mass.
    massed: Vec<T>,
    residual: Vec<T>,
    step: Vec<T>,
}

/// A cluster that is not yet done.
struct Open<'a, 'c, T> {
    cluster: &'a mut Cluster<'c, T>,
    /// Its columns, and their entries.
    columns: Range<usize>,
    span: Range<usize>,
}

pub(super) struct Iteration<'a, T> {
    pub operators: Operators<'a, T>,
    pub diagonalise: &'a Diagonalise<'a, T>,
    pub basis: &'a mut Basis<T>,
}

fn part<'a, T>(block: &'a mut [T], span: &Range<usize>) -> &'a mut [T] {
    block.get_mut(span.clone()).unwrap_or_default()
}

impl<T: Field> Iteration<'_, T> {
    /// Hands each cluster that it certifies to `deliver`, with its eigenvalues set and its vectors.
    pub fn run(
        &mut self,
        clusters: &mut [Cluster<'_, T>],
        deliver: impl Fn(&mut Cluster<'_, T>, &[T]),
    ) -> Result<(), Stop> {
        let rows = self.operators.pencil.order;
        let shifts: Vec<_> = clusters.iter().flat_map(|cluster| cluster.shifts.clone()).collect();
        let mut count = 0;
        let mut open: Vec<_> = (clusters.iter_mut())
            .map(|cluster| {
                let columns = count..count + cluster.shifts.len();
                count = columns.end;
                Open { span: columns.start * rows..columns.end * rows, columns, cluster }
            })
            .collect();
        self.start(&open, count)?;
        self.iterate_inversely(&open, &shifts)?;
        for _ in 0..MOST_TURNS {
            let values = self.rotate(&open, &shifts)?;
            let (evidence, couplings) = self.step(&open, &values, &shifts)?;
            let Basis { x, massed, .. } = &mut *self.basis;
            self.operators.residual(&shifts, x, (&mut [], massed))?;
            let mut later = Vec::new();
            for (own, couplings) in open.into_iter().zip(couplings) {
                let evidence = &evidence[own.columns.clone()];
                if self.certifies(evidence, &couplings, own.cluster.outside) {
                    self.polish(&own.span)?;
                    let value =
                        |(j, own): (usize, &Evidence)| own.value + couplings[[j, j]].real_part();
                    own.cluster.values = evidence.iter().enumerate().map(value).collect();
                    deliver(own.cluster, &self.basis.x[own.span]);
                } else if evidence.iter().all(|own| own.remainder.is_finite()) {
                    later.push(own);
                }
            }
            open = later;
            if open.is_empty() {
                break;
            }
            self.orthonormalise(open.iter().map(|own| (&own.span, true)), &shifts)?;
        }
        Ok(())
    }

    fn start(&mut self, open: &[Open<'_, '_, T>], count: usize) -> Result<(), Stop> {
        let (pencil, Basis { x, massed, residual, step }) =
            (self.operators.pencil, &mut *self.basis);
        let of_mass = if pencil.mass.is_some() { count } else { 0 };
        for (block, count) in
            [(&mut *x, count), (massed, of_mass), (residual, count), (step, count)]
        {
            if block.capacity() < pencil.order * count {
                *block = Vec::new();
                *block = zeros(pencil.order, count)?;
            }
            block.resize(pencil.order * count, T::zero());
        }
        for own in open {
            let entries = random_entries(own.cluster.first);
            x[own.span.clone()].iter_mut().zip(entries).for_each(|(x, entry)| *x = T::from(entry));
        }
        Ok(())
    }

    fn iterate_inversely(&mut self, open: &[Open<'_, '_, T>], shifts: &[f64]) -> Result<(), Stop> {
        for turn in 0..open.iter().map(|own| own.cluster.solves).max().unwrap_or(0) {
            let Basis { x, massed, step, .. } = &mut *self.basis;
            let active = || open.iter().filter(|own| turn < own.cluster.solves);
            if active().count() == open.len() && (turn == 0 || massed.is_empty()) {
                self.operators.solve(shifts, x)?;
            } else {
                step.copy_from_slice(or(massed, x));
                self.operators.solve(shifts, step)?;
                active()
                    .for_each(|own| x[own.span.clone()].copy_from_slice(&step[own.span.clone()]));
            }
            self.refresh_massed(active().map(|own| &own.span), shifts)?;
            self.orthonormalise(
                active().map(|own| (&own.span, turn + 1 == own.cluster.solves)),
                shifts,
            )?;
        }
        Ok(())
    }

    /// Computes `B x` afresh for these clusters, and leaves that of the others as it is.
    fn refresh_massed<'o>(
        &mut self,
        chosen: impl Iterator<Item = &'o Range<usize>>,
        shifts: &[f64],
    ) -> Result<(), Stop> {
        let Basis { x, massed, step, .. } = &mut *self.basis;
        if !massed.is_empty() {
            self.operators.residual(shifts, x, (&mut [], step))?;
            chosen.for_each(|span| massed[span.clone()].copy_from_slice(&step[span.clone()]));
        }
        Ok(())
    }

    /// One pass for each cluster, or as many as it takes for those that are to be exact.
    fn orthonormalise<'o>(
        &mut self,
        chosen: impl Iterator<Item = (&'o Range<usize>, bool)>,
        shifts: &[f64],
    ) -> Result<(), Stop> {
        let mut chosen: Vec<_> = chosen.collect();
        for _ in 0..4 {
            let blocks = self.operators.blocks();
            let mut again = Vec::new();
            for (span, is_exact) in chosen {
                let Basis { x, massed, .. } = &mut *self.basis;
                let kept = blocks.orthonormalise(part(x, span), part(massed, span))?;
                again.extend((is_exact && kept < KEPT_IF_ORTHONORMAL).then_some((span, true)));
            }
            if again.is_empty() {
                break;
            }
            self.refresh_massed(again.iter().map(|&(span, _)| span), shifts)?;
            chosen = again;
        }
        Ok(())
    }

    /// Turns each basis into Ritz vectors, and returns their values.
    ///
    /// The residual about the cluster's centre is tiny and exact, so the small matrix resolves
    /// eigenvalues down to ε times the cluster's width.
    fn rotate(&mut self, open: &[Open<'_, '_, T>], shifts: &[f64]) -> Result<Vec<f64>, Stop> {
        let blocks = self.operators.blocks();
        let mut values = shifts.to_vec();
        open.iter().for_each(|own| values[own.columns.clone()].fill(own.cluster.centre));
        let Basis { x, residual, step, .. } = &mut *self.basis;
        self.operators.residual(&values, x, (residual, &mut []))?;
        for own in open {
            let (x, copy) = (part(x, &own.span), part(step, &own.span));
            let small = blocks.inner(x, &residual[own.span.clone()])?;
            let (moves, rotation) = match own.columns.len() {
                1 => (vec![small[[0, 0]].real_part()], Array2::ones((1, 1).f())),
                _ if small.iter().all(|entry| entry.size().is_finite()) => {
                    (self.diagonalise)(small.view(), blocks.context)?
                }
                _ => continue,
            };
            values[own.columns.clone()].iter_mut().zip(moves).for_each(|(value, by)| *value += by);
            copy.copy_from_slice(x);
            x.fill(T::zero());
            blocks.subtract(x, copy, &rotation)?;
        }
        Ok(values)
    }

    /// One Newton step. Returns the evidence for each vector, and `XᴴR` for each cluster.
    fn step(
        &mut self,
        open: &[Open<'_, '_, T>],
        values: &[f64],
        shifts: &[f64],
    ) -> Result<(Vec<Evidence>, Vec<Array2<T>>), Stop> {
        let mut couplings = Vec::new();
        let blocks = self.operators.blocks();
        let Basis { x, massed, residual, step } = &mut *self.basis;
        let mut evidence = self.operators.residual(values, x, (residual, massed))?;
        for own in open {
            let (x, residual) = (&*part(x, &own.span), part(residual, &own.span));
            let within = blocks.inner(x, residual)?;
            blocks.subtract(residual, or(part(massed, &own.span), x), &within)?;
            couplings.push(within);
        }
        step.copy_from_slice(residual);
        self.operators.solve(shifts, step)?;
        for own in open {
            let (x, step) = (part(x, &own.span), part(step, &own.span));
            let along = blocks.inner(or(part(massed, &own.span), x), step)?;
            blocks.subtract(step, x, &along)?;
            x.iter_mut().zip(step).for_each(|(x, step)| *x -= *step);
        }
        self.operators.remainder(&mut evidence, residual, step)?;
        Ok((evidence, couplings))
    }

    /// With `X̃ = X - step` and the couplings E, column j of `(A - θⱼB) X̃` is `remainder + B X̃ eⱼ + B step eⱼ`.
    /// The second term lies in the span, and the third is added to the remainder.
    fn certifies(&self, evidence: &[Evidence], couplings: &Array2<T>, outside: [f64; 2]) -> bool {
        let (pencil, size) = (self.operators.pencil, evidence.len() as f64);
        let norm = |of: fn(&Evidence) -> f64| {
            evidence.iter().map(|own| of(own).powi(2)).sum::<f64>().sqrt()
        };
        let (steps, lengths) = (norm(|own| own.step), norm(|own| own.length));
        let gaps = evidence.iter().map(|own| pencil.gap(own.value, outside));
        let least_gap = gaps.fold(f64::INFINITY, f64::min);
        evidence.iter().zip(couplings.columns()).all(|(own, couplings)| {
            let coupling =
                couplings.iter().map(|entry| entry.squared_modulus()).sum::<f64>().sqrt();
            let removed = size * coupling * pencil.norms[1] * lengths;
            let remainder = own.remainder + coupling * pencil.norms[1] * steps;
            // The errors of the other columns come in through the couplings, and must stay small beside its own.
            coupling * size <= least_gap / 8.0
                && pencil.certifies(&Evidence { removed, remainder, ..*own }, outside, LONGEST_STEP)
        })
    }

    /// `X ← X - X (XᴴB X - I) / 2`, which removes what rounding left of their inner products.
    fn polish(&mut self, span: &Range<usize>) -> Result<(), Stop> {
        let blocks = self.operators.blocks();
        let Basis { x, massed, step, .. } = &mut *self.basis;
        let (x, correction) = (part(x, span), part(step, span));
        let massed = or(part(massed, span), x);
        let mut excess = blocks.inner(x, massed)?;
        for (j, (x, massed)) in x.chunks(blocks.rows).zip(massed.chunks(blocks.rows)).enumerate() {
            excess[[j, j]] = T::from(blocks.dot(x, massed).real_part() - 1.0);
        }
        correction.fill(T::zero());
        blocks.subtract(correction, x, &excess)?;
        x.iter_mut().zip(correction).for_each(|(x, correction)| *x += *correction * 0.5);
        Ok(())
    }
}
