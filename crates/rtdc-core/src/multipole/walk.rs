//! The two threaded passes over a cluster tree.

use super::{Cluster, Clusters};
use crate::arithmetic::GROUP;
use crate::{Context, Stop};

impl Clusters {
    /// Summarises every cluster that is a source or lies within one, from its children's
    /// summaries. A tree of one cluster gets none.
    pub(crate) fn upward<T: Copy + Send>(
        &self,
        blank: T,
        context: Context<'_>,
        summarise: &(impl Fn(&Cluster, Option<[(&Cluster, &T); 2]>) -> T + Sync),
    ) -> Vec<T> {
        if self.all().len() == 1 {
            return Vec::new();
        }
        let mut summaries = vec![blank; self.all().len()];
        self.ascend((0, false), &mut summaries, context, summarise);
        summaries
    }

    fn ascend<T: Send>(
        &self,
        (id, within_source): (usize, bool),
        subtree: &mut [T],
        context: Context<'_>,
        summarise: &(impl Fn(&Cluster, Option<[(&Cluster, &T); 2]>) -> T + Sync),
    ) {
        let cluster = &self.all()[id];
        let needed = within_source || cluster.is_source;
        let (own, below) = subtree.split_at_mut(1);
        let children = cluster.children.map(|[lower, upper]| {
            let (first, second) = below.split_at_mut(upper - lower);
            // A summary is cheap beside the work that `parallel_from` is set for.
            context.join(
                cluster.indices.len() / 4,
                || self.ascend((lower, needed), first, context, summarise),
                || self.ascend((upper, needed), second, context, summarise),
            );
            [(&self.all()[lower], &first[0]), (&self.all()[upper], &second[0])]
        });
        if needed {
            own[0] = summarise(cluster, children);
        }
    }

    /// Hands a far field from the root to the leaves. `refine` makes a cluster's field from its
    /// parent's and its own far sources; clusters with neither have none. `finish` gets a leaf,
    /// its field and its part of `groups`, which has one entry for each group of indices.
    pub(crate) fn downward<F: Sync, G: Send>(
        &self,
        (id, parent): (usize, Option<(&Cluster, &F)>),
        groups: &mut [G],
        context: Context<'_>,
        refine: &(impl Fn(&Cluster, Option<(&Cluster, &F)>) -> F + Sync),
        finish: &(impl Fn(&Cluster, Option<&F>, &mut [G]) + Sync),
    ) -> Result<(), Stop> {
        let cluster = &self.all()[id];
        context.poll(cluster.indices.len())?;
        let has_field = parent.is_some() || !self.far(cluster).is_empty();
        let field = has_field.then(|| refine(cluster, parent));
        let Some([lower, upper]) = cluster.children else {
            finish(cluster, field.as_ref(), groups);
            return Ok(());
        };
        let parent = field.as_ref().map(|field| (cluster, field));
        let (first, second) = groups.split_at_mut(self.all()[lower].indices.len() / GROUP);
        let (first, second) = context.join(
            cluster.indices.len(),
            || self.downward((lower, parent), first, context, refine, finish),
            || self.downward((upper, parent), second, context, refine, finish),
        );
        first.and(second)
    }
}
