//! What each route costs, in cycles of one core. Fitted to `ci/bench --groups bands`.

use rtdc_core::arithmetic::Field;
use rtdc_runtime::PARALLEL_FROM;

use crate::kernel::{LANES, REFLECTED_FROM, window_rows};
use crate::pencil::ScaledPencil;
use crate::search::{Bracket, Halt, Precision};

/// Beside chasing, the engine may cost so much more: it keeps the digits of small eigenvalues.
const CHASE_HANDICAP: f64 = 1.25;
/// The orders for eigenvalues alone, and for pairs.
const MERGED_FROM: [usize; 2] = [400, 80];
/// For each entry of the vectors. Eigenvalues alone cost less, but the engine keeps more of their digits.
const MERGE_COST: f64 = 200.0;
/// Less work does not repay waking a thread.
const SHARED_FROM: f64 = 2e5;

/// Beyond this the engine gives up, since another route is cheaper.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    cost: f64,
    pub(crate) largest_cluster: usize,
}

impl Limit {
    pub const NONE: Self = Self { cost: f64::INFINITY, largest_cluster: usize::MAX };
    /// For the subsets of a real ring. It depends on no subset's size, so that they all take one route.
    pub const BESIDE_TREE: Self = Self { largest_cluster: 256, ..Self::NONE };

    pub(crate) fn allows(self, cost: f64) -> Result<(), Halt> {
        if cost > self.cost { Err(Halt::GivesUp) } else { Ok(()) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub order: usize,
    pub width: usize,
    pub has_mass: bool,
    /// The doubles in an entry.
    pub parts: usize,
}

impl Shape {
    pub(crate) fn of<T: Field>(pencil: &ScaledPencil<T>) -> Self {
        Self {
            order: pencil.order,
            width: pencil.width,
            has_mass: pencil.mass.is_some(),
            parts: T::PARTS,
        }
    }

    /// What the engine may spend on the whole spectrum beyond its least, if it can beat the dense route.
    pub fn limit_for_all(self, has_vectors: bool) -> Option<Limit> {
        let each = 2.7 * self.count(Precision::OneWord)
            + self.newton() * if has_vectors { 1.0 } else { 0.5 };
        let other = if !has_vectors && self.is_chased() {
            CHASE_HANDICAP * self.chase()
        } else if self.is_merged(has_vectors) {
            self.dense(has_vectors).min(MERGE_COST * (self.order as f64).powi(2))
        } else {
            self.dense(has_vectors)
        };
        let least = self.order as f64 * (each + 2500.0);
        // About half of that is spent by the time that anything more is foreseen.
        (least < other).then_some(Limit { cost: other - 0.5 * least, ..Limit::NONE })
    }

    /// Whether the engine serves subsets. Their size plays no part: vectors from one route are not
    /// quite orthogonal to those from the other.
    pub fn serves_subsets(self) -> bool {
        let few_pairs = 40.0 * LANES as f64 * self.count(Precision::OneWord) + 16.0 * self.newton();
        // The window of a wide band's pivots leaves the cache.
        few_pairs * (1.0 + self.width as f64 / 32.0).min(4.0) + 1e5 < self.dense(false)
    }

    /// Whether chasing bulges is the cheaper reduction for eigenvalues alone.
    pub fn is_chased(self) -> bool {
        !self.has_mass && self.chase() < self.dense(false)
    }

    /// Whether merging halves by updates of rank two is cheaper than a reduction.
    pub fn is_merged(self, has_vectors: bool) -> bool {
        let has_rank_two = self.width == 2 && self.parts == 1 && !self.has_mass;
        has_rank_two && self.order >= MERGED_FROM[usize::from(has_vectors)]
    }

    /// It runs on one thread, which counts double.
    fn chase(self) -> f64 {
        let (order, width, products) =
            (self.order as f64, self.width as f64, (self.parts * self.parts) as f64);
        let threads = if self.order < PARALLEL_FROM { 1.0 } else { 2.0 };
        let each = match self.width < REFLECTED_FROM {
            true => (0.5 - 0.5 / width) * (32.0 + 5.0 * products * width),
            false => 60.0 / width + 20.0 + 2.5 * products * width,
        };
        threads * order * (order - width).max(0.5 * order) * each
    }

    fn dense(self, has_vectors: bool) -> f64 {
        let (order, products) = (self.order as f64, (self.parts * self.parts) as f64);
        // The reflectors of a narrow band stay short.
        let filled = 1.0 - 1.0 / (self.width as f64).max(1.5);
        let cubic = match (self.has_mass, has_vectors) {
            (false, false) => 0.14 * filled * filled,
            (false, true) => 0.14 * filled * filled + 0.2 * filled,
            (true, false) => 0.31,
            (true, true) => 0.62,
        };
        let square = if has_vectors { 70.0 } else { 35.0 } * (1.0 + f64::from(self.has_mass));
        order * order * (cubic * products * order + square * self.parts as f64)
    }

    /// One count, in a full batch.
    fn count(self, precision: Precision) -> f64 {
        let (width, products) = (self.width as f64, (self.parts * self.parts) as f64);
        let row = match precision {
            Precision::OneWord => 20.0 + products * width * (0.6 * width + 5.0),
            Precision::TwoWords => 80.0 + products * width * (5.0 * width + 20.0),
        };
        self.order as f64 * row / LANES as f64
    }

    /// Counts at so many shifts in one word and in two, and the work on their brackets.
    pub(crate) fn round(self, [one, two]: [usize; 2]) -> f64 {
        let cost = |shifts: usize, precision| {
            shifts.next_multiple_of(LANES) as f64 * self.count(precision) + 400.0 * shifts as f64
        };
        cost(one, Precision::OneWord) + cost(two, Precision::TwoWords)
    }

    /// The solves and products for one vector.
    fn newton(self) -> f64 {
        let entries =
            (self.width * self.parts * self.parts) as f64 * if self.has_mass { 1.5 } else { 1.0 };
        self.order as f64 * (10.0 + 3.0 * entries)
    }

    /// What a cluster of this size costs beyond as many lone eigenvalues.
    pub(crate) fn cluster(self, size: usize) -> f64 {
        let products = (self.parts * self.parts) as f64 * if self.has_mass { 1.2 } else { 1.0 };
        let refactoring = if size > LANES { 3.0 * self.count(Precision::TwoWords) } else { 0.0 };
        let each = 6.0 * self.count(Precision::OneWord) + 1.5 * self.newton() + 6000.0;
        size as f64 * (2.0 * products * (self.order * size) as f64 + refactoring + each)
    }

    /// What a bracket will cost beyond the least, as far as can be told by now.
    pub(crate) fn foreseen(self, bracket: &Bracket, has_vectors: bool) -> f64 {
        let (size, count) = (bracket.indices.len(), self.count(Precision::TwoWords));
        let is_careful = f64::from(bracket.needs_two_words());
        let is_cluster = f64::from(bracket.is_cluster());
        match has_vectors {
            true => {
                is_careful * size as f64 * (7.0 * count + 8.0 * self.newton())
                    + is_cluster * self.cluster(size)
            }
            false if bracket.is_graded() => 4.0 * size as f64 * count,
            false => {
                is_careful.max(is_cluster) * 4.0 * count
                    + is_cluster * 8.0 * self.count(Precision::OneWord)
            }
        }
    }

    /// A number of rows by which a `Context` judges rightly whether to share so many passes.
    pub(crate) fn shared_size(self, passes: usize, precision: Precision) -> usize {
        let is_worth = (passes * LANES) as f64 * self.count(precision) >= SHARED_FROM;
        if is_worth || self.order < PARALLEL_FROM { self.order } else { 0 }
    }

    /// The factors and vectors of one batch.
    pub(crate) fn lane_bytes(self, precision: Precision) -> u128 {
        let slots = match precision {
            Precision::OneWord => self.width + 5,
            Precision::TwoWords => 2 * self.width + 7,
        };
        (8 * LANES * self.parts * slots) as u128 * (self.order + 2 * self.width + 8) as u128
    }

    /// The scaled pencil, the brackets of `count` eigenvalues, and each thread's window of pivots.
    pub fn budget(self, count: usize) -> rtdc_runtime::Budget {
        let rows = (1 + usize::from(self.has_mass)) * (2 * self.width + 1) * 8 * self.parts;
        rtdc_runtime::Budget {
            shared: self.order as u128 * (rows + 64) as u128 + 2000 * (count as u128 + 300),
            each_thread: (16 * LANES * self.parts) as u128
                * (self.width as u128 + 1)
                * (self.order.min(window_rows(self.width)) + self.width + 2) as u128,
            ..Default::default()
        }
    }
}
