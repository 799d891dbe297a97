//! Takes the rows out of a rule's matrix whose diagonal entries dwarf all else.
//!
//! Beside such a spike, the tree would have no digit left for the other weights. The rows from a spike
//! on have a rule with one heavy node λ. Two UL steps with the shift λ give the matrix of their other
//! nodes, and the row above feels λ as a change of its diagonal and of its mass. What that leaves out
//! is of third order in the other entries over λ.

use super::{Jacobi, UnitRule};
use crate::Stop;
use crate::arithmetic::{Magnitude, power_of_two};
use crate::prepare::Block;
use crate::sturm::{REFINED_BELOW, Sturm, find_range, make_ascending, refine};

/// A spike is at least this multiple of every entry that is not one.
const HEIGHT: f64 = power_of_two(15);
/// Each costs O(n).
const MOST_SPIKES: usize = 64;

/// The largest entry that is no spike, if there are any.
fn level_below_spikes(block: Block<'_>) -> Option<f64> {
    let coupling = block.e.iter().fold(0.0, |largest: f64, e| largest.max(e.abs()));
    if HEIGHT * coupling > 2.0 {
        return None;
    }
    let mut sizes: Vec<_> = block.d.iter().map(|d| d.abs().max(coupling)).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let step = sizes.windows(2).take(MOST_SPIKES).rfind(|pair| pair[0] >= HEIGHT * pair[1]);
    step.map(|pair| pair[1])
}

/// Divides each weight of a matrix by its node's distance from `shift`, which is far from all but the
/// first row. Returns the sum of the squared entries of the vector for `shift`, over that of the first.
fn ul_step(d: &mut [f64], e: &mut [f64], shift: f64) -> f64 {
    let (mut pivot, mut squares) = (shift - d[e.len()], 0.0);
    for (k, e) in e.iter_mut().enumerate().rev() {
        let ratio = *e / pivot;
        let (taken, below) = (*e * ratio, pivot);
        pivot = shift - d[k] - taken;
        (d[k], d[k + 1]) = (d[k] + taken, d[k + 1] - taken);
        (*e, squares) = (*e * (pivot / below).abs().sqrt(), ratio * ratio * (1.0 + squares));
    }
    squares
}

/// Removes the last spike, in row `k`. Returns the factor that the first entries of the vectors lose.
fn remove(d: &mut Vec<f64>, e: &mut Vec<f64>, k: usize) -> f64 {
    let shift = d[k] + e.get(k).map_or(0.0, |e| e * (e / (d[k] - d[k + 1])));
    let squares = ul_step(&mut d[k..], &mut e[k..], shift);
    if k < e.len() {
        ul_step(&mut d[k + 1..], &mut e[k + 1..], shift);
    }
    // The entry of the light nodes, in the spike's row.
    let mut factor = if squares.is_normal() { (squares / (1.0 + squares)).sqrt() } else { 0.0 };
    if let Some(above) = k.checked_sub(1) {
        let (coupling, ratio) = (e[above], e[above] / shift);
        let unit = (1.0 + ratio * ratio).sqrt().recip();
        d[above] = (d[above] - coupling * ratio) * (unit * unit);
        e[above.saturating_sub(1)..above].iter_mut().for_each(|e| *e *= unit);
        e[above] *= factor * unit;
        factor = if above == 0 { unit } else { 1.0 };
    }
    d.remove(k);
    e.remove(k.min(e.len() - 1));
    factor
}

impl Jacobi<'_> {
    /// `None` unless the matrix has spikes.
    pub(super) fn without_spikes(&self, floor: f64) -> Result<Option<UnitRule>, Stop> {
        let (block, scale) = (self.whole.block(0), self.whole.scales[0]);
        let Some(level) = level_below_spikes(block) else { return Ok(None) };
        let (mut d, mut e, mut factor) = (block.d.to_vec(), block.e.to_vec(), 1.0);
        for k in (0..block.order()).rev().filter(|&k| block.d[k].abs() > level) {
            factor *= remove(&mut d, &mut e, k);
        }
        if !e.iter().chain([&factor]).all(|entry| entry.is_normal()) {
            return Ok(None);
        }
        let light = Jacobi::new(&d, &e, self.context.part(1, 2)).rule(floor)?;
        let (order, silent) = (block.order(), self.context.part(0, 1));
        let start = block.d.iter().filter(|&&d| d < -level).count();
        let (end, sturm) = (start + d.len(), Sturm::new(block, 1, self.context.tuning.arch));
        let (mut nodes, mut entries) = (vec![0.0; order], vec![Magnitude::default(); order]);
        nodes[start..end].copy_from_slice(&light.nodes);
        for (entry, light) in entries[start..end].iter_mut().zip(light.entries) {
            *entry = light.times(Magnitude::new(factor, 0.0));
        }
        for heavy in [0..start, end..order].into_iter().filter(|heavy| !heavy.is_empty()) {
            find_range(&sturm, heavy.start, &mut nodes[heavy], silent)?;
        }
        // Only the given entries determine the smallest nodes, and spikes far below the largest.
        let below = |limit: f64| nodes.partition_point(|&node| node < limit);
        let smallest = below(-level * REFINED_BELOW)..below(level * REFINED_BELOW);
        for own in [0..start, smallest, end..order].into_iter().filter(|own| !own.is_empty()) {
            let first = own.start.saturating_sub(1);
            refine(block, first, &mut nodes[first..order.min(own.end + 1)], silent)?;
        }
        make_ascending(&mut nodes);
        nodes.iter_mut().for_each(|node| *node = scale.undo(*node));
        let mut rule = UnitRule { nodes, entries, is_certified: light.is_certified };
        let heavy: Vec<_> = (0..start).chain(end..order).collect();
        Ok(self.certify(&mut rule, &heavy)?.then_some(rule))
    }
}
