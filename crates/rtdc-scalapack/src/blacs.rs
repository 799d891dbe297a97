//! The host's BLACS, called only from the thread that called us.
//!
//! These are the functions of its C interface that PBLAS itself uses, so a program that was linked
//! statically has them too.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::transmute_copy;

use rtdc::ndarray::{ArrayView2, ArrayViewMut2, Axis};
use rtdc_host::symbols::Library;

/// BLACS counts the bytes of a message in an `int`.
const MOST_ENTRIES: usize = 1 << 24;
const ALL: *const c_char = c"All".as_ptr();
const COLUMN: *const c_char = c"Column".as_ptr();
const ANY_TOPOLOGY: *const c_char = c" ".as_ptr();

/// A process row and a process column.
pub type Coordinates = [usize; 2];

type Info = unsafe extern "C" fn(c_int, *mut c_int, *mut c_int, *mut c_int, *mut c_int);
type Pairwise = unsafe extern "C" fn(c_int, c_int, c_int, *mut f64, c_int, c_int, c_int);
type Announce =
    unsafe extern "C" fn(c_int, *const c_char, *const c_char, c_int, c_int, *mut f64, c_int);
type Collective = unsafe extern "C" fn(
    c_int,
    *const c_char,
    *const c_char,
    c_int,
    c_int,
    *mut f64,
    c_int,
    c_int,
    c_int,
);
/// Takes the context, the routine's name, the argument's position and the name's length.
type Pxerbla = unsafe extern "C-unwind" fn(*const c_int, *const c_char, *const c_int, usize);

#[derive(Clone, Copy)]
pub struct Blacs {
    info: Info,
    send: Pairwise,
    receive: Pairwise,
    announce: Announce,
    listen: Collective,
    sum: Collective,
    pub pxerbla: Option<Pxerbla>,
}

/// A function of the host, with the type of its field, or else its name.
macro_rules! function {
    ($name:literal) => {
        // SAFETY: each field of `Blacs` has the signature of its function.
        unsafe { or_in_a_plugin(rtdc_host::find!($name), concat!($name, "\0")) }.ok_or($name)
    };
}

unsafe fn or_in_a_plugin<F>(global: *mut c_void, name_and_nul: &str) -> Option<F> {
    let in_a_plugin = || {
        let name = CStr::from_bytes_with_nul(name_and_nul.as_bytes()).ok()?;
        let libraries = Library::loaded(|file| {
            (file.contains("blacs") || file.contains("scalapack")) && !file.contains("rtdc")
        });
        libraries.iter().map(|library| library.symbol(name)).find(|address| !address.is_null())
    };
    let address = if global.is_null() { in_a_plugin()? } else { global };
    // SAFETY: the caller names the type of this function.
    Some(unsafe { transmute_copy(&address) })
}

impl Blacs {
    /// The error is the name of a function that the host lacks.
    pub fn find() -> Result<Self, &'static str> {
        Ok(Self {
            info: function!("Cblacs_gridinfo")?,
            send: function!("Cdgesd2d")?,
            receive: function!("Cdgerv2d")?,
            announce: function!("Cdgebs2d")?,
            listen: function!("Cdgebr2d")?,
            sum: function!("Cdgsum2d")?,
            pxerbla: function!("pxerbla_").ok(),
        })
    }

    /// `None` unless this process is in the grid of `context`.
    pub fn grid(self, context: c_int) -> Option<Grid> {
        let [mut rows, mut columns, mut row, mut column] = [-1; 4];
        // SAFETY: it accepts any context, and writes four integers.
        unsafe { (self.info)(context, &mut rows, &mut columns, &mut row, &mut column) };
        let both = |a: c_int, b: c_int| Some([a.try_into().ok()?, b.try_into().ok()?]);
        Some(Grid { blacs: self, context, shape: both(rows, columns)?, me: both(row, column)? })
    }
}

pub struct Grid {
    blacs: Blacs,
    context: c_int,
    pub shape: Coordinates,
    pub me: Coordinates,
}

impl Grid {
    /// Every process's record, row by row of the grid. All must call it.
    pub fn gather<const LEN: usize>(&self, own: [f64; LEN]) -> Vec<[f64; LEN]> {
        let mut all = vec![[0.0; LEN]; self.shape[0] * self.shape[1]];
        all[self.rank()] = own;
        // Adding zeros is exact.
        self.sum(ALL, all.as_flattened_mut());
        all
    }

    /// Returns once every process has called it. It is a sum, as PBLAS does not link the barrier.
    pub fn wait_for_all(&self) {
        self.sum(ALL, &mut [0.0]);
    }

    /// The same within this process column.
    pub fn wait_for_column(&self) {
        self.sum(COLUMN, &mut [0.0]);
    }

    fn sum(&self, scope: *const c_char, entries: &mut [f64]) {
        let (len, start) = (entries.len() as c_int, entries.as_mut_ptr());
        // SAFETY: the array has `len` entries, and -1 sends the sum to all in the scope.
        unsafe { (self.blacs.sum)(self.context, scope, ANY_TOPOLOGY, len, 1, start, len, -1, -1) };
    }

    pub fn rank(&self) -> usize {
        self.me[0] * self.shape[1] + self.me[1]
    }

    /// Gives every process the first one's `entries`. All must call it.
    pub fn broadcast(&self, entries: &mut [f64]) {
        for part in entries.chunks_mut(MOST_ENTRIES) {
            let (context, len, start) = (self.context, part.len() as c_int, part.as_mut_ptr());
            // SAFETY: the part has `len` entries.
            unsafe {
                if self.rank() == 0 {
                    (self.blacs.announce)(context, ALL, ANY_TOPOLOGY, len, 1, start, len);
                } else {
                    (self.blacs.listen)(context, ALL, ANY_TOPOLOGY, len, 1, start, len, 0, 0);
                }
            }
        }
    }

    /// Returns without waiting for the receiver, as BLACS buffers the message. A long one moves
    /// only while this process is inside MPI.
    pub fn send(&self, to: Coordinates, matrix: ArrayView2<'_, f64>) {
        for part in matrix.axis_chunks_iter(Axis(1), columns_in_a_message(matrix.nrows())) {
            // SAFETY: sending only reads the view.
            unsafe {
                self.transfer(
                    self.blacs.send,
                    to,
                    part.as_ptr().cast_mut(),
                    part.dim(),
                    part.strides(),
                )
            };
        }
    }

    pub fn receive(&self, from: Coordinates, mut matrix: ArrayViewMut2<'_, f64>) {
        let width = columns_in_a_message(matrix.nrows());
        for mut part in matrix.axis_chunks_iter_mut(Axis(1), width) {
            // SAFETY: the view is borrowed for writing.
            unsafe {
                self.transfer(
                    self.blacs.receive,
                    from,
                    part.as_mut_ptr(),
                    part.dim(),
                    part.strides(),
                )
            };
        }
    }

    unsafe fn transfer(
        &self,
        function: Pairwise,
        peer: Coordinates,
        start: *mut f64,
        (rows, columns): (usize, usize),
        strides: &[isize],
    ) {
        assert!(rows == 1 || strides[0] == 1, "columns are contiguous");
        let [rows, columns, stride, row, column] =
            [rows, columns, rows.max(strides[1] as usize), peer[0], peer[1]]
                .map(|size| size as c_int);
        // SAFETY: the caller's view has this shape and this leading dimension.
        unsafe { function(self.context, rows, columns, start, stride, row, column) };
    }
}

fn columns_in_a_message(rows: usize) -> usize {
    (MOST_ENTRIES / rows.max(1)).max(1)
}
