//! The blocks that carry any kind of item: to and from files and sockets, or nowhere.

use std::path::PathBuf;

use anyhow::Result;
use chrono::DateTime;
use futuresdr::runtime::BlockId;
use p25flow_blocks::{ItemSink, ItemSource, TapInfo, Wire};
use serde::{Deserialize, Serialize};

use super::item::{ITEMS, Item, for_item};
use crate::{Access, BlockType, Hertz, Port, Setup};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Sockets {
    PushPull,
    PubSub,
}

/// Gives a type its one port, `input` or `output`, and the parameter that says what it carries.
fn with_item(block_type: BlockType, port: &'static str) -> BlockType {
    block_type.parameter("item", Item::Sample, ITEMS).ports(move |parameters, ports| {
        if port == "input" { &mut ports.inputs } else { &mut ports.outputs }
            .push(for_item!(parameters.get("item")?, Port::of(port)));
        Ok(())
    })
}

fn tap<T: Wire>(setup: &mut Setup) -> Result<BlockId> {
    let (mut info, stream) = (TapInfo::default(), setup.stream);
    (info.rate, info.center, info.start_ms) =
        (stream.rate, stream.center, stream.start.map(|start| start.timestamp_millis()));
    setup.add_ours(ItemSink::<T>::tap(&setup.get::<PathBuf>("path")?, info)?)
}

fn replay<T: Wire>(setup: &mut Setup) -> Result<BlockId> {
    let (source, info) = ItemSource::<T>::replay(&setup.get::<PathBuf>("path")?)?;
    let stream = &mut setup.stream;
    (stream.rate, stream.center, stream.start) =
        (info.rate, info.center, info.start_ms.and_then(DateTime::from_timestamp_millis));
    setup.add_ours(source)
}

fn null_sink<T: Wire>(setup: &mut Setup) -> Result<BlockId> {
    setup.add_ours(ItemSink::new(|_: &[T]| Ok(())))
}

#[cfg(feature = "zeromq")]
fn zeromq<T: Wire>(setup: &mut Setup, sending: bool) -> Result<BlockId> {
    let (address, broadcast) = (setup.get::<String>("address")?, setup.get::<Sockets>("sockets")? == Sockets::PubSub);
    if sending {
        return setup.add_ours(ItemSink::<T>::zeromq(&address, broadcast)?);
    }
    let [rate, center] = ["rate", "center"].map(|name| setup.optional::<Hertz>(name));
    (setup.stream.rate, setup.stream.center) = (rate?.map(|hertz| hertz.0), center?.map(|hertz| hertz.0));
    setup.add_ours(ItemSource::<T>::zeromq(&address, broadcast)?)
}

#[cfg(not(feature = "zeromq"))]
fn zeromq<T: Wire>(_: &mut Setup, _: bool) -> Result<BlockId> {
    anyhow::bail!(
        "this build cannot send {}s over ZeroMQ; build it with --features zeromq",
        T::NAME.trim_end_matches('s')
    )
}

fn with_socket(block_type: BlockType, port: &'static str) -> BlockType {
    with_item(block_type, port)
        .parameter("address", "tcp://127.0.0.1:5555".to_owned(), "Where the sink binds and the source connects.")
        .access(Access::Address)
        .parameter("sockets", Sockets::PushPull, "`push_pull` loses nothing; `pub_sub` waits for no one.")
}

pub(super) fn types() -> Vec<BlockType> {
    let sending = "Sends a stream over ZeroMQ. Needs the `zeromq` feature.";
    let receiving = "Receives a stream over ZeroMQ. Needs the `zeromq` feature.";
    vec![
        with_item(
            BlockType::adding("tap", "Writes any stream to a file.", |setup| for_item!(setup.get("item")?, tap(setup))),
            "input",
        )
        .required::<PathBuf>("path", "The file.")
        .access(Access::Write),
        with_item(
            BlockType::adding("replay", "Gives the stream that a tap wrote.", |setup| {
                for_item!(setup.get("item")?, replay(setup))
            }),
            "output",
        )
        .required::<PathBuf>("path", "The file.")
        .access(Access::Read),
        with_item(
            BlockType::adding("null_sink", "Takes a stream and drops it.", |setup| {
                for_item!(setup.get("item")?, null_sink(setup))
            }),
            "input",
        ),
        with_socket(
            BlockType::adding("zeromq_sink", sending, |setup| for_item!(setup.get("item")?, zeromq(setup, true))),
            "input",
        ),
        with_socket(
            BlockType::adding("zeromq_source", receiving, |setup| for_item!(setup.get("item")?, zeromq(setup, false))),
            "output",
        )
        .optional::<Hertz>("rate", "Samples a second, if the items are samples.")
        .optional::<Hertz>("center", "The frequency at the centre of the band."),
    ]
}
