//! `diag(d) + Σ βₖ vₖ vₖᵀ` with up to two terms, as successive rank-one updates.

use super::{Column, Placement, Stage, Support};
use crate::arithmetic::Wide;
use crate::stats::Stats;
use crate::{Context, Stop};

/// The eigenvalues of an updated diagonal matrix, and its eigenvectors as a product of stages.
/// Slot `i` starts as unit vector `i`.
#[derive(Debug)]
pub struct Updates {
    /// Ascending.
    pub values: Vec<f64>,
    /// One for each value.
    pub placements: Vec<Placement>,
    pub stages: Vec<Stage>,
}

impl Updates {
    /// Takes finite input with `max(|d|, |β| ‖v‖²)` about 1 and `‖v‖` about 1 or zero. `d` may be
    /// in any order, and each β of either sign.
    pub fn new(d: &[f64], terms: &[(f64, &[f64])], context: Context<'_>) -> Result<Self, Stop> {
        assert!(terms.len() <= 2, "a column carries the weights of two updates");
        let entry = |term: usize, row: usize| terms.get(term).map_or(0.0, |(_, v)| v[row]);
        let column = |(row, &pole): (usize, &f64)| Column {
            value: Wide::new(pole),
            weight: entry(0, row),
            first_entry: 1.0,
            last: entry(1, row),
            support: Support::new(row..row + 1),
            slot: row as u32,
            ..Column::default()
        };
        let mut columns: Vec<_> = d.iter().enumerate().map(column).collect();
        columns.sort_by(|a, b| a.value.hi.total_cmp(&b.value.hi));

        let mut solve = |&(beta, _): &(f64, &[f64])| {
            // D - ρ z zᵀ has the eigenvectors of -D + ρ z zᵀ.
            mirror_if(beta < 0.0, &mut columns);
            let mut stage =
                Stage::solve(&mut columns, 0, beta.abs(), true, &mut Stats::default(), context)?;
            mirror_if(beta < 0.0, &mut columns);
            columns.iter_mut().for_each(|column| column.weight = column.last);
            stage.structured = stage.clusters.all().len() > 1;
            Ok(stage)
        };
        let stages = terms.iter().map(&mut solve).collect::<Result<_, _>>()?;
        Ok(Self {
            values: columns.iter().map(|column| column.value.hi).collect(),
            placements: columns.iter().map(Placement::of).collect(),
            stages,
        })
    }
}

fn mirror_if(wanted: bool, columns: &mut [Column]) {
    if wanted {
        columns.reverse();
        for Column { value, .. } in columns {
            *value = Wide { hi: -value.hi, lo: -value.lo };
        }
    }
}

/// The ascending roots of `1 + Σ masses[i] / (poles[i] - x)`, for ascending poles and positive masses
/// of about 1 or less.
pub fn roots_of_update(
    poles: &[f64],
    masses: &[f64],
    context: Context<'_>,
) -> Result<Vec<f64>, Stop> {
    let rho: f64 = masses.iter().sum();
    let column = |(row, (&pole, mass)): (usize, (&f64, &f64))| Column {
        value: Wide::new(pole),
        weight: (mass / rho).sqrt(),
        slot: row as u32,
        ..Column::default()
    };
    let mut columns: Vec<_> = poles.iter().zip(masses).enumerate().map(column).collect();
    Stage::solve(&mut columns, 0, rho, false, &mut Stats::default(), context)?;
    Ok(columns.iter().map(|column| column.value.hi).collect())
}
