//! `rtdc generate`

use rtdc_matrices::files::{Format, write_tridiagonal};

use crate::args::Generate;
use crate::failure::Result;
use crate::output::{self, Destinations, OutputFile};
use crate::progress::Progress;

pub fn run(arguments: &Generate) -> Result<()> {
    let extensions = ["dat", "csv", "mtx", "npy"];
    let destination =
        Destinations::default().formatted(arguments.output.as_deref(), &extensions)?;
    let progress = Progress::start("generating");
    let matrix = arguments.family.seeded(arguments.n, arguments.seed);
    let Some((file, format)) = destination else {
        drop(progress);
        return output::print(|out| write_tridiagonal(out, Format::Dat, &matrix));
    };
    progress.stage("writing");
    file.write(|out| write_tridiagonal(out, format, &matrix))?;
    OutputFile::commit([file])
}
