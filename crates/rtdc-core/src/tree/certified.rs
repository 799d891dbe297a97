//! A part whose end rows come from the certified recurrence, in place of its lowest merges.
//!
//! Where the couplings dominate, nothing deflates and every vector has its certificate. Such vectors are
//! orthogonal to rounding, which is all that a merge asks of its parts.

use std::sync::Mutex;

use rtdc_runtime::Budget;

use crate::arithmetic::Wide;
use crate::prepare::{Block, Prepared};
use crate::rank_one::{Column, Support};
use crate::recurrence::{Batch, CertifiedVectors, Estimate, Sink, Spectrum};
use crate::sturm::{Sturm, find_range};
use crate::tuning::CERTIFIED_PARTS;
use crate::{Context, Stop};

/// Whether the recurrence will probably be the faster.
pub(super) fn suits((Block { d, e }, torn): (Block<'_>, [f64; 2])) -> bool {
    CERTIFIED_PARTS.contains(&d.len()) && {
        let (first, coupling) = (d[0], e[e.len() / 2].abs());
        torn[0].max(torn[1]) < 2.0 * coupling
            && e.iter().all(|e| (e.abs() - coupling).abs() < 0.5 * coupling)
            && d.iter().all(|d| (d - first).abs() < 2.0 * coupling)
    }
}

struct EndRows<'a>(Mutex<&'a mut [Column]>);

impl Sink for EndRows<'_> {
    fn write(&self, batch: &Batch<'_>) {
        let Ok(mut columns) = self.0.lock() else { return };
        for (lane, column) in batch.columns.iter().enumerate() {
            let &Some(column) = column else { continue };
            columns[column].first_entry = batch.entry(0, lane);
            columns[column].last = batch.entry(batch.rows.len() - 1, lane);
        }
    }
}

/// Fills `columns` for a part whose first row is `start`, unless a vector has no certificate. `torn` is
/// taken from the two ends of its diagonal. Returns the evaluations that the root finder made.
pub(super) fn solve(
    (block, torn): (Block<'_>, [f64; 2]),
    start: usize,
    columns: &mut [Column],
    context: Context<'_>,
) -> Result<Option<u64>, Stop> {
    let (order, mut d) = (block.order(), block.d.to_vec());
    d[0] -= torn[0];
    d[order - 1] -= torn[1];
    let (matrix, mut values) = (Prepared::unsplit(d, block.e.to_vec()), vec![0.0; order]);
    let context = context.silent().on_one_thread();
    let sturm = Sturm::new(matrix.block(0), order, context.tuning.arch);
    let evaluations = find_range(&sturm, 0, &mut values, context)?;
    let spectrum = Spectrum::new(&matrix, Estimate::each(0, (0, &values), 0..order).collect(), 0);
    let sink = EndRows(Mutex::new(columns));
    let mut vectors = CertifiedVectors::new(&matrix, &spectrum, 0..order, &sink);
    vectors.run_three_term(Budget::default(), context)?;
    let Some(values) = vectors.finish() else { return Ok(None) };
    let support = Support::new(start..start + order);
    for ((column, value), slot) in columns.iter_mut().zip(values).zip(start as u32..) {
        *column = Column { value: Wide::new(value), support, slot, ..*column };
    }
    Ok(Some(evaluations))
}

#[test]
fn the_end_rows_of_a_torn_string_are_exact_and_equal_wells_get_none() {
    for arch in crate::arithmetic::levels() {
        let (order, context) = (150, crate::options::context_for(arch));
        let (mut d, e, mut columns) = (vec![2.0; order], [-1.0; 149], [Column::default(); 150]);
        assert!(suits((Block { d: &d, e: &e }, [1.0; 2])));
        solve((Block { d: &d, e: &e }, [1.0; 2]), 7, &mut columns, context).unwrap().unwrap();
        for (index, column) in columns.iter().enumerate() {
            // With free ends, the vectors are cosines.
            let angle = 0.5 * std::f64::consts::PI * index as f64 / order as f64;
            let first = angle.cos() * (if index == 0 { 1.0 } else { 2.0 } / order as f64).sqrt();
            let errors = [
                0.25 * column.value.hi - angle.sin().powi(2),
                column.first_entry - first,
                column.last - first * [1.0, -1.0][index % 2],
            ];
            assert!(errors.iter().all(|error| error.abs() <= 2.0 * f64::EPSILON), "{errors:?}");
            assert_eq!((column.slot as usize, column.support.rows()), (7 + index, 7..157));
        }
        d[10..140].fill(3.9);
        assert!(suits((Block { d: &d, e: &e }, [1.0; 2])));
        assert!(
            solve((Block { d: &d, e: &e }, [1.0; 2]), 7, &mut columns, context).unwrap().is_none()
        );
    }
}
