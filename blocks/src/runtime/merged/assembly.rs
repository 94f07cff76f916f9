//! Putting a graph's blocks into a flowgraph, merged where they can be.

use std::sync::{Arc, Mutex};

use anyhow::{Context as _, ensure};
use futuresdr::{
    futures::Stream,
    runtime::{__private::KernelInterface, dev::prelude::*},
};

use super::{Item, Member, Merged, Place, Queue, Workings, block::MergedBlock, crossing};
use crate::runtime::{Monitor, buffers::Buffers, run_spread};

/// Takes a graph's blocks and links. It is there for `p25flow-flowgraphs`, and no part of the public interface.
#[doc(hidden)]
pub struct Assembly {
    flowgraph: Flowgraph,
    /// Our blocks, if they wait to be merged. Their ids count down from the greatest.
    members: Option<Vec<Member>>,
    links: Vec<Link>,
    monitor: Option<Monitor>,
    buffers: Buffers,
}

struct Link {
    from: BlockId,
    output: String,
    to: BlockId,
    input: String,
}

impl Assembly {
    /// Merges our blocks. The ids that it gives mean something only to itself.
    pub fn merged() -> Self {
        Self {
            flowgraph: Flowgraph::new(),
            members: Some(Vec::new()),
            links: Vec::new(),
            monitor: None,
            buffers: Buffers::default(),
        }
    }

    /// Puts each block in `flowgraph` by itself, so that any can be connected to others. Ours report to any `monitor`.
    pub fn unmerged(flowgraph: Flowgraph, monitor: Option<Monitor>) -> Self {
        Self { flowgraph, members: None, monitor, ..Self::merged() }
    }

    /// The flowgraph of one that is [unmerged](Self::unmerged).
    pub fn into_flowgraph(self) -> Flowgraph {
        self.flowgraph
    }

    /// Runs its blocks to their end, with each group in `apart` on a thread of its own.
    pub fn run(self, monitor: &Monitor, apart: &[Vec<BlockId>]) -> Result<()> {
        let (flowgraph, apart) = self.finish(apart)?;
        run_spread(flowgraph, monitor, &apart).map(drop)
    }

    /// The flowgraph, for blocks that are put in and connected by hand.
    pub(crate) fn flowgraph(&mut self) -> Result<&mut Flowgraph> {
        self.buffers.require()?;
        Ok(&mut self.flowgraph)
    }

    /// Adds any block.
    pub fn add<K: Kernel + KernelInterface + 'static>(&mut self, name: &str, mut block: K) -> Result<BlockId> {
        match take_member(&mut block) {
            Some(member) => self.add_member(name, member),
            None => self.add_whole(name, block),
        }
    }

    /// Adds one of this crate's blocks, without compiling FutureSDR's runtime once more for its type.
    pub fn add_ours(&mut self, name: &str, mut block: impl KernelInterface) -> Result<BlockId> {
        self.add_member(name, take_member(&mut block).context("the block is not one of p25flow's")?)
    }

    /// Adds a source of what comes in `batches`.
    pub(crate) fn add_batches<T: Item>(
        &mut self,
        batches: impl Stream<Item = Queue<T>> + Send + 'static,
    ) -> Result<BlockId> {
        self.add_member("batches", crossing::receiving(batches))
    }

    /// Adds a sink that appends its items to `kept`.
    pub(crate) fn add_keeper<T: Item>(&mut self, kept: Arc<Mutex<Queue<T>>>) -> Result<BlockId> {
        self.add_member("keeper", crossing::keeping(kept))
    }

    /// Links the `output` of one block to the `input` of another.
    pub fn connect(&mut self, from: BlockId, output: &str, to: BlockId, input: &str) -> Result<()> {
        let link = Link { from, output: output.to_owned(), to, input: input.to_owned() };
        if self.members.is_none() {
            return self.buffers.connect(&mut self.flowgraph, (link.from, &link.output), (link.to, &link.input));
        }
        self.links.push(link);
        Ok(())
    }

    /// Puts the merged blocks in the flowgraph: those of each group in `apart` as one, and all others as one.
    /// Returns it, and the ids that the groups have in it.
    pub(crate) fn finish(mut self, apart: &[Vec<BlockId>]) -> Result<(Flowgraph, Vec<Vec<BlockId>>)> {
        let mut layout = Layout::new(self.members.take().unwrap_or_default(), apart);
        let mut buffered = Vec::new();
        for (number, link) in self.links.iter().enumerate() {
            buffered.extend(layout.link(link, &format!("link {number}"))?);
        }
        layout.open_the_rest();

        let mut groups = apart.to_vec();
        groups.iter_mut().for_each(|group| group.retain(|&block| layout.find(block).is_none()));

        let mut ids = Vec::new();
        for (group, mut block) in std::mem::take(&mut layout.blocks).into_iter().enumerate() {
            let is_used = !block.merged().members.is_empty();
            ids.push(if is_used { self.add_whole("merged blocks", block)? } else { BlockId::default() });
            if let Some(group) = groups.get_mut(group).filter(|_| is_used) {
                group.extend(ids.last());
            }
        }

        let id = |block: BlockId| layout.find(block).map_or(block, |(group, _)| ids[group]);
        for link in buffered {
            self.buffers.connect(&mut self.flowgraph, (id(link.from), &link.output), (id(link.to), &link.input))?;
        }
        Ok((self.flowgraph, groups))
    }

    /// Whether all its blocks are ours, so that they need no flowgraph.
    pub(crate) fn is_self_contained(&self) -> bool {
        let count = self.members.as_ref().map_or(0, Vec::len);
        self.links.iter().all(|link| member_of(link.from) < count && member_of(link.to) < count)
    }

    /// The blocks of one that [is self-contained](Self::is_self_contained).
    pub(crate) fn into_merged(self) -> Result<Merged> {
        let mut layout = Layout::new(self.members.unwrap_or_default(), &[]);
        for link in &self.links {
            layout.link(link, "")?;
        }

        if let Some(port) = layout.open_the_rest().first() {
            anyhow::bail!("the port {port} is not connected");
        }
        Ok(std::mem::take(layout.blocks[0].merged()))
    }

    fn add_member(&mut self, name: &str, mut member: Member) -> Result<BlockId> {
        member.name = Some(name.to_owned());
        if let Some(members) = &mut self.members {
            members.push(member);
            return Ok(BlockId(usize::MAX - (members.len() - 1)));
        }

        self.buffers.require()?;
        let mut layout = Layout::new(vec![member], &[]);
        layout.open_the_rest();

        let mut block = layout.blocks.remove(0);
        if let Some(monitor) = &self.monitor {
            block.merged().attach(monitor, name, None);
        }
        self.add_whole(name, block)
    }

    fn add_whole<K: Kernel + KernelInterface + 'static>(&mut self, name: &str, block: K) -> Result<BlockId> {
        let block = self.flowgraph.add(block);
        self.flowgraph.block_mut(&block)?.set_instance_name(name);
        Ok(block.id())
    }
}

fn take_member(block: &mut impl KernelInterface) -> Option<Member> {
    Workings::within(block)?.merged().members.pop()
}

/// The number of the member with this id; too great for any if the id is a flowgraph's.
fn member_of(block: BlockId) -> usize {
    usize::MAX - block.0
}

/// Members, dealt out among the blocks that will run them.
struct Layout {
    /// One for each group that runs apart, and one for the rest.
    blocks: Vec<MergedBlock>,
    /// The block of each member, and its number there.
    places: Vec<(usize, usize)>,
}

impl Layout {
    fn new(members: Vec<Member>, apart: &[Vec<BlockId>]) -> Self {
        let mut blocks: Vec<MergedBlock> = (0..=apart.len()).map(|_| MergedBlock::new(Merged::default())).collect();

        let mut places = Vec::new();
        for (number, member) in members.into_iter().enumerate() {
            let holds_it = |group: &Vec<BlockId>| group.iter().any(|&block| member_of(block) == number);
            let group = apart.iter().position(holds_it).unwrap_or(apart.len());
            places.push((group, blocks[group].merged().add(member)));
        }
        Self { blocks, places }
    }

    fn find(&self, block: BlockId) -> Option<(usize, usize)> {
        self.places.get(member_of(block)).copied()
    }

    /// The group and the place of a port, unless its block is no member.
    fn port(&mut self, block: BlockId, name: &str, names: fn(&Member) -> &[String]) -> Result<Option<(usize, Place)>> {
        let Some((group, member)) = self.find(block) else { return Ok(None) };
        let known = &self.blocks[group].merged().members[member];

        let port = names(known).iter().position(|port| port == name);
        let port = port.with_context(|| format!("`{}` has no port `{name}`", known.name.as_deref().unwrap_or("")))?;
        Ok(Some((group, Place { member, port })))
    }

    /// Makes `link` if both its ends are members. Any other needs a buffer, and is returned, with a port called `name`
    /// in the place of a member's.
    fn link(&mut self, link: &Link, name: &str) -> Result<Option<Link>> {
        let from = self.port(link.from, &link.output, |member| &member.output_names)?;
        let to = self.port(link.to, &link.input, |member| &member.input_names)?;
        if let Some((from, to)) = from.zip(to) {
            return self.join(from, to).map(|()| None);
        }

        let mut link = Link { output: link.output.clone(), input: link.input.clone(), ..*link };
        if let Some((group, output)) = from {
            self.blocks[group].open_output(name.to_owned(), output);
            link.output = name.to_owned();
        }
        if let Some((group, input)) = to {
            self.blocks[group].open_input(name.to_owned(), input);
            link.input = name.to_owned();
        }
        Ok(Some(link))
    }

    fn join(&mut self, (from, output): (usize, Place), (to, input): (usize, Place)) -> Result<()> {
        let kind = self.blocks[from].merged().members[output.member].body.output_kind();
        let reader = &self.blocks[to].merged().members[input.member];
        ensure!(
            kind.id() == reader.body.input_kind().id(),
            "`{}` does not take the items that it is given; check the ports of the block types",
            reader.name.as_deref().unwrap_or("")
        );

        if from == to {
            self.blocks[from].merged().link(output, input);
            return Ok(());
        }

        let (sending, receiving) = kind.crossing();
        let near = self.blocks[from].merged();
        let member = near.add(sending);
        near.link(output, Place { member, port: 0 });

        let far = self.blocks[to].merged();
        let member = far.add(receiving);
        far.link(Place { member, port: 0 }, input);
        Ok(())
    }

    /// Gives the blocks each port of a member that no link has taken, under its own name. Returns those names.
    fn open_the_rest(&mut self) -> Vec<String> {
        let mut opened = Vec::new();
        for &(group, member) in &self.places {
            let block = &mut self.blocks[group];
            let known = &block.merged().members[member];
            let (inputs, outputs) = (known.input_names.clone(), known.output_names.clone());

            for (port, name) in inputs.into_iter().enumerate() {
                if !block.merged().is_fed(Place { member, port }) {
                    block.open_input(opened.push_mut(name).clone(), Place { member, port });
                }
            }
            for (port, name) in outputs.into_iter().enumerate() {
                if block.merged().targets[member][port].is_empty() {
                    block.open_output(opened.push_mut(name).clone(), Place { member, port });
                }
            }
        }
        opened
    }
}
