//! Aims cuts at eigenvalues that stay together, where halving would gain one bit for each count.
//!
//! From afar, m of them act as one of multiplicity m, and Ostrowski's step for that converges cubically
//! until it lands among them. An aim is only a guess: the count there decides.

/// After so many cuts that have not parted them, they are probably a cluster.
const PATIENCE: usize = 4;
/// Where rounding blurs a cluster, steps lead nowhere. After so many, halving takes over again.
const MOST_STEPS: usize = 9;

/// From amid a cluster, so many steps to its nearest member probably lead past all.
const PAST_MEMBERS: f64 = 4.0;
/// The way into a bracket from each end.
pub(crate) const INWARDS: [f64; 2] = [1.0, -1.0];

/// An end of a bracket, and the share of it by which the step to a single eigenvalue leads towards zero, or NaN.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub x: f64,
    pub share: f64,
}

/// What is known of the eigenvalues in a bracket since their number last changed.
#[derive(Clone, Copy)]
pub(super) struct Pursuit {
    idle_cuts: usize,
    steps: usize,
    /// The length of the last step.
    step: f64,
    /// Where the next cut should be, or NaN.
    pub aim: f64,
}

impl Pursuit {
    pub const FRESH: Self = Self { idle_cuts: 0, steps: 0, step: f64::INFINITY, aim: f64::NAN };

    /// Whether they have stayed together at any cut.
    pub fn has_begun(&self) -> bool {
        self.idle_cuts > 0
    }

    pub fn wants_steps(&self) -> bool {
        self.idle_cuts >= PATIENCE && self.steps < MOST_STEPS
    }

    /// For a part of a cluster that an aimed cut has landed in. Its other end may still be far, from where
    /// the root finder would take long to tell the members apart.
    pub fn parted(self, ends: [Cut; 2], width: f64) -> Self {
        let is_aimed = |end: &Cut| end.x == self.aim && self.steps > 0 && !end.share.is_nan();
        let Some(side) = ends.iter().position(is_aimed) else { return Self::FRESH };
        let Cut { x, share } = ends[side];
        let length = (PAST_MEMBERS * share * x.abs()).max(2.0 * width);
        Self { aim: x + INWARDS[side] * length, ..Self::FRESH }
    }

    /// After so many `cuts` have left all `held` eigenvalues between the `ends`. A bracket of this `width`
    /// is narrow enough.
    pub fn continued(self, (cuts, held): (usize, usize), ends: [Cut; 2], width: f64) -> Self {
        let idle = Self { idle_cuts: self.idle_cuts + cuts, aim: f64::NAN, ..self };
        let side = usize::from(ends[0].share.is_nan() || ends[1].share < ends[0].share);
        let (Cut { x, share }, direction) = (ends[side], INWARDS[side]);
        if share.is_nan() || !self.wants_steps() {
            return idle;
        }
        // The sum behind a share s is (1 - s) / s², of which each eigenvalue has its part.
        let root = ((1.0 - share).abs() / held as f64 + 0.25 * share * share).sqrt();
        let step = x.abs() * share / (root + 0.5 * share * direction * -x.signum());
        // A step that is slow to shrink, or below rounding, is lengthened to pass the cluster.
        let length = if step <= 0.5 * self.step { step } else { 2.0 * step }.max(0.75 * width);
        Self { steps: self.steps + 1, step, aim: x + direction * length, ..idle }
    }
}

#[test]
fn a_double_eigenvalue_takes_fewer_rounds_than_halving() {
    use std::cell::Cell;

    use super::{Pivots, counter::Counter, isolate};

    struct Counted<'a>(Pivots<'a>, Cell<usize>);

    impl Counter for Counted<'_> {
        const IS_RELATIVE: bool = true;

        fn order(&self) -> usize {
            self.0.order()
        }

        fn bounds(&self) -> [f64; 2] {
            self.0.bounds()
        }

        fn count_above(&self, points: &mut Vec<f64>, counts: &mut Vec<u64>) {
            self.1.update(|rounds| rounds + 1);
            self.0.count_above(points, counts);
        }

        fn count_and_step(
            &self,
            points: &mut Vec<f64>,
            counts: &mut Vec<u64>,
            shares: &mut Vec<f64>,
        ) {
            self.1.update(|rounds| rounds + 1);
            self.0.count_and_step(points, counts, shares);
        }
    }

    // Two copies of a diagonal, all but uncoupled.
    let d: Vec<_> = (0..80).map(|k| 0.5 + 0.03 * f64::from(k % 40)).collect();
    let block = crate::prepare::Block { d: &d, e: &[1e-30; 79] };
    for arch in crate::arithmetic::levels() {
        let counted = Counted(Pivots::new(block, arch), Cell::new(0));
        let context = crate::options::context_for(arch);
        let brackets = isolate(&counted, |indices| indices.len(), 0.0, &[], context).unwrap();
        assert_eq!(brackets.iter().map(|bracket| bracket.indices.len()).sum::<usize>(), 80);
        for bracket in brackets {
            assert!((bracket.middle() - d[bracket.indices.start / 2]).abs() <= 2.0 * f64::EPSILON);
        }
        assert!(counted.1.get() <= 25, "{} rounds", counted.1.get());
    }
}
