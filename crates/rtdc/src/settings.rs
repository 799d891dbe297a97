//! What a solver holds, and how each call starts from that.

use std::sync::Arc;

use rtdc_core::Context;
use rtdc_core::options::Options;
use rtdc_runtime::{Hook, Monitor};

use crate::error::Error;

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub options: Options,
    pub hook: Option<Arc<Hook<'static>>>,
}

impl Settings {
    /// Runs one call under the progress hook.
    pub fn call<R>(&self, work: impl FnOnce(Context<'_>) -> Result<R, Error>) -> Result<R, Error> {
        let monitor = Monitor::new(self.hook.as_deref());
        let result = work(Context::new(&self.options, Some(&monitor)))?;
        monitor.finish()?;
        Ok(result)
    }
}
