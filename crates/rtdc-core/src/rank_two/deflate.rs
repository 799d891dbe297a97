//! Removes the eigenpairs that need no secular equation (section 3 of the paper).
//!
//! A zero row leaves its pole as an eigenvalue. The rows `C` of a repeated pole are rotated into
//! triangular form, which leaves `rank C` of them. A vanishing discriminant also makes a pole an
//! eigenvalue, but its row still acts on the other roots: it stays, and `count` finds that root.

use super::{Equation, Pole, RankTwo};
use crate::arithmetic::{Rotation, Scale};

/// The largest change that one deflation makes to the matrix, relative to its norm.
const TOLERANCE: f64 = 2.0 * f64::EPSILON;

struct Slot {
    index: u32,
    pole: Pole,
}

impl RankTwo {
    /// Deflates `diag(d) + Σ β v vᵀ`. The input is finite, `d` is in any order, and neither
    /// `|dᵢ|` nor `|β|‖v‖²` nor `‖v‖²` is near overflow.
    pub fn new(d: &[f64], terms: [(f64, &[f64]); 2]) -> Self {
        let squares = terms.map(|(beta, v)| beta.abs() * v.iter().map(|x| x * x).sum::<f64>());
        let norm = d.iter().fold(squares[0].max(squares[1]), |norm, x| norm.max(x.abs()));
        let scale = Scale::of([&norm.max(1e-300)]).unwrap_or_default().undo(1.0);
        let squares = squares.map(|square| square / scale);
        let factors = terms.map(|(beta, _)| (beta.abs() / scale).sqrt());
        let signs = terms.map(|(beta, _)| if beta < 0.0 { -1.0 } else { 1.0 });
        // The margin keeps a root that attains the bound strictly inside its bracket.
        let reach = [-1.0, 1.0].map(|side| {
            1.01 * (0..2).filter(|&term| signs[term] == side).map(|term| squares[term]).sum::<f64>()
        });

        let tolerance = TOLERANCE * norm / scale;
        // Dropping a row changes the matrix by its norm times that of W.
        let negligible =
            |[a, b]: [f64; 2]| (a * a + b * b) * (squares[0] + squares[1]) <= tolerance * tolerance;

        let mut problem = Self {
            rotations: Vec::new(),
            undeflated: Vec::with_capacity(d.len()),
            deflated: Vec::new(),
            equation: Equation { poles: Vec::with_capacity(d.len()), signs, reach },
            scale,
        };
        let mut slots = Vec::with_capacity(d.len());
        for (i, &value) in d.iter().enumerate() {
            let row = [0, 1].map(|term| factors[term] * terms[term].1[i]);
            if negligible(row) {
                problem.deflated.push((i as u32, value));
            } else {
                slots.push(Slot { index: i as u32, pole: Pole { at: value / scale, row } });
            }
        }
        slots.sort_by(|a, b| a.pole.at.total_cmp(&b.pole.at));

        let mut rest = slots.as_mut_slice();
        while let Some(first) = rest.first().map(|slot| slot.pole.at) {
            let len = rest.iter().take_while(|slot| slot.pole.at - first <= tolerance).count();
            let (cluster, tail) = rest.split_at_mut(len);
            // A value from the lower half keeps clusters half the tolerance apart.
            let lower_half =
                cluster.partition_point(|slot| slot.pole.at - first <= tolerance / 2.0);
            problem.add_cluster(cluster[lower_half - 1].pole.at, cluster, negligible);
            rest = tail;
        }
        problem
    }

    /// Treats poles that agree to the tolerance as one pole, repeated at `at`.
    fn add_cluster(
        &mut self,
        at: f64,
        cluster: &mut [Slot],
        negligible: impl Fn([f64; 2]) -> bool,
    ) {
        if cluster.len() > 1 {
            // With the heavier column first, the second row of the triangle reveals the rank.
            let weight = |c: usize| cluster.iter().map(|s| s.pole.row[c].powi(2)).sum::<f64>();
            let heavier = usize::from(weight(1) > weight(0));
            self.gather(cluster, heavier);
            self.gather(&mut cluster[1..], 1 - heavier);
        }
        for slot in cluster {
            if negligible(slot.pole.row) {
                self.deflated.push((slot.index, at * self.scale));
            } else {
                self.undeflated.push(slot.index);
                self.equation.poles.push(Pole { at, row: slot.pole.row });
            }
        }
    }

    /// Rotates all of one column of `W` into the first of `slots`. Pairing them off as in a
    /// knockout takes each through a logarithmic number of roundings.
    fn gather(&mut self, slots: &mut [Slot], column: usize) {
        let mut stride = 1;
        while stride < slots.len() {
            for second in (stride..slots.len()).step_by(2 * stride) {
                let first = second - stride;
                let (kept, zeroed) = (slots[first].pole.row, slots[second].pole.row);
                slots[second].pole.row[column] = 0.0;
                // Far below the tolerance, and a subnormal length would spoil the rotation.
                if zeroed[column].abs() < f64::EPSILON.powi(3) {
                    continue;
                }
                let length = kept[column].hypot(zeroed[column]);
                let rotation = Rotation {
                    zeroed: slots[second].index,
                    kept: slots[first].index,
                    cos: kept[column] / length,
                    sin: zeroed[column] / length,
                };
                let other = 1 - column;
                (slots[second].pole.row[other], slots[first].pole.row[other]) =
                    rotation.apply(zeroed[other], kept[other]);
                slots[first].pole.row[column] = length;
                self.rotations.push(rotation);
            }
            stride *= 2;
        }
    }
}
