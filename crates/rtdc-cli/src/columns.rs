//! A file of vectors, written a few at a time.

use rtdc::ndarray::{ArrayView2, Axis};
use rtdc_matrices::files::{Element, Format, write_element_columns, write_elements};

use crate::failure::Result;
use crate::output::OutputFile;
use crate::progress::Progress;

/// The entries between two reports of progress.
const PIECE_ENTRIES: usize = 1 << 20;

type Write<'a, T> = Box<dyn FnMut(ArrayView2<T>) -> Result<()> + 'a>;

pub struct ColumnWriter<'a, T> {
    write: Write<'a, T>,
    /// The axis along which the file goes on.
    axis: Axis,
}

impl<'a, T: Element + 'a> ColumnWriter<'a, T> {
    pub fn start((file, format): &'a (OutputFile, Format), shape: (usize, usize)) -> Result<Self> {
        // The shortest double in text is `0.0` with its separator, half of its eight bytes.
        let entry_bytes = size_of::<T>() as f64 * if *format == Format::Npy { 1.0 } else { 0.5 };
        file.clear()?;
        file.check_space(entry_bytes * shape.0 as f64 * shape.1 as f64)?;
        if *format == Format::Csv {
            let write: Write<'a, T> =
                Box::new(|rows| file.write(|out| write_elements(out, Format::Csv, rows)));
            return Ok(Self { write, axis: Axis(0) });
        }
        let mut append =
            write_element_columns(file.file(), *format, shape).map_err(|e| file.failure(e))?;
        let write: Write<'a, T> = Box::new(move |block| append(block).map_err(|e| file.failure(e)));
        Ok(Self { write, axis: Axis(1) })
    }

    /// A `.csv` must get all its columns at once.
    pub fn append(&mut self, columns: ArrayView2<T>, progress: &Progress) -> Result<()> {
        if columns.is_empty() {
            return Ok(());
        }
        let length = columns.len_of(self.axis);
        let step = PIECE_ENTRIES.div_ceil(columns.len() / length);
        for (index, piece) in columns.axis_chunks_iter(self.axis, step).enumerate() {
            (self.write)(piece)?;
            progress.advance(length.min((index + 1) * step) as f64 / length as f64);
        }
        Ok(())
    }
}
