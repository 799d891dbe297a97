//! The block-cyclic distribution, along one side of the matrix.

/// Blocks of indices, dealt in turn to the `owners`, which are process rows or process columns.
#[derive(Clone, Copy, Debug)]
pub struct Cyclic {
    pub block: usize,
    pub first_owner: usize,
    pub owners: usize,
}

impl Cyclic {
    /// How many of the indices below `end` belong to `owner`.
    pub fn count(self, owner: usize, end: usize) -> usize {
        let cycle = self.block * self.owners;
        let rest = (end % cycle).saturating_sub(self.turn(owner) * self.block);
        end / cycle * self.block + rest.min(self.block)
    }

    /// The index that `owner` stores at `local`.
    pub fn global(self, owner: usize, local: usize) -> usize {
        (local / self.block * self.owners + self.turn(owner)) * self.block + local % self.block
    }

    /// The indices from `start` on, which is the start of a block, counted from 0 again.
    pub fn from(self, start: usize) -> Self {
        Self { first_owner: (self.first_owner + start / self.block) % self.owners, ..self }
    }

    fn turn(self, owner: usize) -> usize {
        (owner + self.owners - self.first_owner) % self.owners
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_indices_match_dealing_one_by_one() {
        for (block, first_owner, owners) in [(1, 0, 1), (1, 2, 3), (7, 1, 4), (64, 0, 2)] {
            let (side, mut held) = (Cyclic { block, first_owner, owners }, vec![0; owners]);
            for index in 0..300 {
                let owner = (first_owner + index / block) % owners;
                assert!((0..owners).all(|other| side.count(other, index) == held[other]));
                assert_eq!(side.global(owner, held[owner]), index);
                held[owner] += 1;
            }
        }
    }
}
