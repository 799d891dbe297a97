//! The blocks that apply a Cauchy matrix in O(1) for each entry of the result: the fast multipole
//! method, with a panel column in place of each number.

use std::ops::Range;

use rtdc_core::multipole::{BASIS, Clusters, Interaction};

use super::blocks::{BlockOutput, Blocks, Input, Meaning};

const NODES: usize = BASIS.nodes.len();
/// A cluster with no more sources than this acts through them, as proxies would not repay forming.
const FEW_SOURCES: usize = 20;

/// The blocks from the ascending indices `sources`, of which there is at least one, to all indices.
pub(super) fn blocks(clusters: &Clusters, sources: &[usize]) -> Blocks {
    let mut planner = Planner {
        clusters,
        sources,
        blocks: Blocks::default(),
        proxies: vec![None; clusters.all().len()],
        next_column: sources.len(),
    };
    // Far fields come last in the scratch panel, since they are formed from everything else.
    let fields = sources.len() + NODES * planner.most_proxies(0);
    planner.descend(0, None, fields);
    planner.blocks
}

struct Planner<'a> {
    clusters: &'a Clusters,
    sources: &'a [usize],
    blocks: Blocks,
    proxies: Vec<Option<Input>>,
    next_column: usize,
}

impl Planner<'_> {
    fn sources_in(&self, indices: &Range<usize>) -> Input {
        let position = |index| self.sources.partition_point(|&source| source < index);
        Input { columns: position(indices.start)..position(indices.end), meaning: Meaning::Sources }
    }

    fn most_proxies(&self, id: usize) -> usize {
        let cluster = &self.clusters.all()[id];
        if self.sources_in(&cluster.indices).columns.len() <= FEW_SOURCES {
            return 0;
        }
        1 + cluster
            .children
            .into_iter()
            .flatten()
            .map(|child| self.most_proxies(child))
            .sum::<usize>()
    }

    /// The columns that stand for a cluster. Proxies are formed on first use, which keeps them in
    /// cache and skips those that nothing reads.
    fn stand_ins(&mut self, id: usize) -> Input {
        if let Some(proxies) = &self.proxies[id] {
            return proxies.clone();
        }
        let cluster = &self.clusters.all()[id];
        let own = self.sources_in(&cluster.indices);
        if own.columns.len() <= FEW_SOURCES {
            return own;
        }
        let mut inputs = Vec::with_capacity(2);
        match cluster.children {
            Some(children) => {
                children.into_iter().for_each(|child| append(&mut inputs, self.stand_ins(child)))
            }
            None => inputs.push(own),
        }
        let columns = self.next_column..self.next_column + NODES;
        self.next_column = columns.end;
        let proxies = Input { columns, meaning: Meaning::Proxies(id) };
        self.blocks.push(&inputs, BlockOutput::Scratch(proxies.clone()));
        self.proxies[id].insert(proxies).clone()
    }

    fn append_all(&mut self, inputs: &mut Vec<Input>, sources: &[Interaction]) {
        for source in sources {
            let input = match *source {
                Interaction::Indices(_) => self.sources_in(&self.clusters.indices(source)),
                Interaction::Cluster(id) => self.stand_ins(id as usize),
            };
            append(inputs, input);
        }
    }

    /// Plans a subtree, given an ancestor's far field and the first free column for its own.
    fn descend(&mut self, id: usize, inherited: Option<Input>, column: usize) {
        let cluster = &self.clusters.all()[id];
        let mut inputs = Vec::with_capacity(8);
        inputs.extend(inherited.clone());
        self.append_all(&mut inputs, self.clusters.far(cluster));

        let rows: usize = inputs.iter().map(|input| input.columns.len()).sum();
        let targets = cluster.indices.len();
        let wants_field = match cluster.children {
            Some(_) => inputs.len() > usize::from(inherited.is_some()),
            None => (rows + targets) * NODES < rows * targets,
        };
        if wants_field {
            let field = Input { columns: column..column + NODES, meaning: Meaning::FarField(id) };
            self.blocks.push(&inputs, BlockOutput::Scratch(field.clone()));
            inputs.clear();
            inputs.push(field);
        }
        if let Some(children) = cluster.children {
            for child in children {
                self.descend(child, inputs.first().cloned(), column + NODES);
            }
        } else {
            self.append_all(&mut inputs, self.clusters.near(cluster));
            let indices = cluster.indices.clone();
            self.blocks
                .push(&inputs, BlockOutput::Targets { indices, accumulate: false, is_final: true });
        }
    }
}

/// Adds an input, joining neighbouring runs of sources.
fn append(inputs: &mut Vec<Input>, input: Input) {
    match inputs.last_mut() {
        _ if input.columns.is_empty() => {}
        Some(last) if last.meaning == input.meaning && last.columns.end == input.columns.start => {
            last.columns.end = input.columns.end;
        }
        _ => inputs.push(input),
    }
}
