//! A binary tree of intervals that adapts to the poles, and who acts on whom within it.
//!
//! Index `j` stands for the interval from pole `j` to pole `j + 1`, which holds both pole `j` and
//! root `j`. So one tree serves with poles or roots on either side of the kernel.

use std::ops::Range;

use super::{Poles, Span};
use crate::arithmetic::GROUP;

/// A run of indices, starting on a whole group, and the interval they cover.
#[derive(Debug)]
pub struct Cluster {
    pub indices: Range<usize>,
    /// The two halves. Clusters are stored parent first, then the lower half's subtree.
    pub children: Option<[usize; 2]>,
    pub span: Span,
    /// Whether its nodes act on some cluster.
    pub(super) is_source: bool,
    far: Range<u32>,
    near: Range<u32>,
}

/// Something that acts on a cluster.
#[derive(Clone, Debug)]
pub enum Interaction {
    /// These indices, one by one.
    Indices(Range<u32>),
    /// The nodes of this cluster, in place of its indices.
    Cluster(u32),
}

/// The tree. Its root is cluster 0.
#[derive(Debug, Default)]
pub struct Clusters {
    clusters: Vec<Cluster>,
    sources: Vec<Interaction>,
}

impl Clusters {
    /// Halves intervals until they hold at most `leaf_size` poles.
    pub(crate) fn new(poles: &Poles, leaf_size: usize) -> Self {
        let mut tree = Self::default();
        tree.add(poles, 0..poles.len(), leaf_size.max(GROUP));
        if let [only] = &mut tree.clusters[..] {
            only.near = 0..1;
            tree.sources.push(Interaction::Indices(0..poles.len() as u32));
            return tree;
        }
        tree.list_sources(poles, 0, 0..1, &mut Lists { deferred: vec![0], ..Lists::default() });
        for source in &tree.sources {
            if let Interaction::Cluster(id) = *source {
                tree.clusters[id as usize].is_source = true;
            }
        }
        tree
    }

    #[inline(always)]
    pub fn all(&self) -> &[Cluster] {
        &self.clusters
    }

    /// The sources that act on the nodes of `cluster` and not on those of an ancestor, ascending.
    #[inline(always)]
    pub fn far(&self, cluster: &Cluster) -> &[Interaction] {
        &self.sources[cluster.far.start as usize..cluster.far.end as usize]
    }

    /// The sources that act on each index of a leaf, ascending. One run of indices covers the
    /// leaf's own and one more on each side.
    #[inline(always)]
    pub fn near(&self, leaf: &Cluster) -> &[Interaction] {
        &self.sources[leaf.near.start as usize..leaf.near.end as usize]
    }

    /// The indices that a source stands for.
    #[inline(always)]
    pub fn indices(&self, source: &Interaction) -> Range<usize> {
        match source {
            Interaction::Indices(run) => run.start as usize..run.end as usize,
            Interaction::Cluster(id) => self.clusters[*id as usize].indices.clone(),
        }
    }

    fn add(&mut self, poles: &Poles, indices: Range<usize>, leaf_size: usize) -> usize {
        let id = self.clusters.len();
        let Range { start, end } = indices;
        let span @ Span { left_end, half_width } = Span::new(poles, &indices);
        let (far, near) = (0..0, 0..0);
        self.clusters.push(Cluster { indices, children: None, span, is_source: false, far, near });
        if end - start > leaf_size {
            let middle = first_where(start..end, |i| poles.get(i).minus(left_end) > half_width);
            let cut = ((middle + GROUP / 2 - 1) / GROUP * GROUP)
                .clamp(start + GROUP, (end - 1) / GROUP * GROUP);
            let halves = [start..cut, cut..end].map(|half| self.add(poles, half, leaf_size));
            self.clusters[id].children = Some(halves);
        }
        id
    }

    /// Sorts the clusters that no ancestor has dealt with, which are at `candidates` on the stack,
    /// for a whole subtree.
    fn list_sources(
        &mut self,
        poles: &Poles,
        id: usize,
        candidates: Range<usize>,
        lists: &mut Lists,
    ) {
        let inherited = lists.deferred.len();
        for position in candidates {
            self.classify(poles, &self.clusters[id], lists.deferred[position], lists);
        }
        let start = self.sources.len() as u32;
        let middle = start + lists.far.len() as u32;
        self.clusters[id].far = start..middle;
        self.clusters[id].near = middle..middle + lists.near.len() as u32;
        self.sources.extend(lists.far.drain(..).chain(lists.near.drain(..)));
        for child in self.clusters[id].children.into_iter().flatten() {
            self.list_sources(poles, child, inherited..lists.deferred.len(), lists);
        }
        lists.deferred.truncate(inherited);
    }

    fn classify(&self, poles: &Poles, target: &Cluster, id: usize, lists: &mut Lists) {
        let source = &self.clusters[id];
        let Range { start, end } = source.indices;
        let below_target = |index| target.span.left_end.minus(poles.get(index));
        let above_target = |index| poles.get(index).minus(poles.get(target.indices.end));
        let distance = below_target(end).max(above_target(start));
        let (smooth_in_target, smooth_in_source) =
            (distance >= target.span.margin(), distance >= source.span.margin());
        let target_is_leaf = target.children.is_none();

        match source.children {
            _ if smooth_in_target && smooth_in_source => {
                lists.far.push(Interaction::Cluster(id as u32))
            }
            None if smooth_in_target => push_run(&mut lists.far, start..end),
            None if target_is_leaf => {
                let near_start =
                    first_where(start..end, |i| below_target(i + 1) < target.span.margin());
                let near_end =
                    first_where(near_start..end, |i| above_target(i) >= target.span.margin());
                push_run(&mut lists.far, start..near_start);
                push_run(&mut lists.near, near_start..near_end);
                push_run(&mut lists.far, near_end..end);
            }
            Some(_) if target_is_leaf && smooth_in_source => {
                lists.near.push(Interaction::Cluster(id as u32));
            }
            // Open the wider of the two, and treat widths within a factor √2 as equal.
            Some(children)
                if target_is_leaf || source.span.half_width > 1.4 * target.span.half_width =>
            {
                children.into_iter().for_each(|child| self.classify(poles, target, child, lists));
            }
            _ => lists.deferred.push(id),
        }
    }
}

#[derive(Default)]
struct Lists {
    far: Vec<Interaction>,
    near: Vec<Interaction>,
    /// A stack, with the candidates of each cluster on the path from the root.
    deferred: Vec<usize>,
}

fn push_run(list: &mut Vec<Interaction>, run: Range<usize>) {
    let run = run.start as u32..run.end as u32;
    match list.last_mut() {
        _ if run.is_empty() => {}
        Some(Interaction::Indices(last)) if last.end == run.start => last.end = run.end,
        _ => list.push(Interaction::Indices(run)),
    }
}

/// The first index at which a monotone condition holds, or the end of the range.
fn first_where(Range { mut start, mut end }: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while start < end {
        let middle = start.midpoint(end);
        if holds(middle) { end = middle } else { start = middle + 1 }
    }
    start
}
