//! Uploading calls to Rdio Scanner, OpenMHz and Broadcastify Calls.

mod broadcastify;
mod client;
mod destination;
mod openmhz;
mod rdio;
mod recording;

use std::sync::Arc;

use client::Client;
use destination::Destination;
pub(super) use destination::destinations;
use p25flow_blocks::runtime::{Health, PartKind};
use recording::Recording;

use super::{
    courier::{Carrier, Courier, Failure, Route},
    schedule::Order,
};
use crate::outputs::store::{Parcel, Store};

struct Uploader {
    destination: Arc<Destination>,
    client: Client,
}

/// Each destination has a courier of its own, so that none delays another.
pub(super) fn start(destination: Destination, store: &mut Store, health: &Health) -> Courier {
    let destination = Arc::new(destination);
    let chooser = destination.clone();
    let route = Route {
        queue: destination.queue_name(),
        wants: Box::new(move |system, call| system.is_some_and(|system| chooser.is_for(system)) && chooser.takes(call)),
        order: Order::NewFirst,
        takes_files: false,
        part: health.add(PartKind::Feed, &destination.to_string()),
    };
    Courier::start(store, route, Uploader { destination, client: Client::new() })
}

impl Carrier for Uploader {
    fn carry(&self, parcel: &Parcel) -> Result<(), Failure> {
        let (record, wav) = parcel.files().ok_or_else(Failure::unreadable_entry)?;
        let sent = Recording::read(&record, wav).and_then(|recording| self.destination.send(&self.client, recording));

        sent.map_err(|mut failure| {
            let (Failure::Passing(cause) | Failure::Refused(cause) | Failure::Lasting(cause)) = &mut failure;
            *cause = self.destination.quote(cause);
            failure
        })
    }
}
