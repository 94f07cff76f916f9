//! Reading what events say of radios into the register.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use p25flow_core::{
    data::Data,
    messages::{Degrees, Message, MotorolaAlias, SystemId, UnitId},
    stream::{Boundary, ChannelId, Event, FoundSystem, Heard, SignallingKind, SystemKind, Text, Time, Transmission},
};

use super::{
    radio::{LastPosition, Radio},
    register::RadioRegister,
    table::Unsaved,
    talker::{SentAlias, Talker},
};
use crate::recorder::catalogue::Catalogue;

/// The `result` of a request that the site has granted.
const ACCEPTED: u8 = 0;
/// Characters in each part of a Harris alias.
const HARRIS_PART: usize = 7;

/// An alias that the register did not have.
#[derive(Clone, Copy)]
pub(in crate::recorder) struct NewAlias {
    pub(in crate::recorder) unit: u32,
    pub(in crate::recorder) home: Option<SystemId>,
    pub(in crate::recorder) alias: Text<32>,
}

pub(in crate::recorder) struct Watcher {
    register: RadioRegister,
    /// When the input's time zero was, unless it is live.
    epoch: Option<DateTime<Utc>>,
    /// Radios from this place in the table on have been heard in this run.
    first_place: u64,
    /// The latest NAC of a channel that belongs to no named system.
    nac: Option<u16>,
    /// Whether the systems have names, which a lone channel's has not.
    has_names: bool,
    talkers: BTreeMap<ChannelId, Talker>,
}

impl Watcher {
    pub(in crate::recorder) fn new(
        register: RadioRegister,
        catalogues: &[Catalogue],
        epoch: Option<DateTime<Utc>>,
    ) -> Self {
        for (system, catalogue) in (0..=u8::MAX).zip(catalogues) {
            // Without a name, only its place tells a system from the others.
            let name = catalogue.name.clone().unwrap_or_else(|| format!("system {system}"));
            register.lock().systems.name(system, &name);
        }

        let first_place = register.lock().table.next_place();
        let has_names = catalogues.len() > 1 || catalogues.iter().any(|catalogue| catalogue.name.is_some());
        Self { register, epoch, first_place, nac: None, has_names, talkers: BTreeMap::new() }
    }

    pub(in crate::recorder) fn hear(&mut self, event: &Event) -> Option<NewAlias> {
        match &event.heard {
            Heard::Message { message, via, certain: true } => return self.hear_message(event, message, *via),
            Heard::Transmission(over) => return self.hear_transmission(event, over),
            Heard::Data(data) => self.hear_data(event, data),
            Heard::Boundary(Boundary::Start) => self.talkers.get_mut(&event.channel())?.forget(),
            Heard::Grant(grant) => {
                let talker = self.talkers.get_mut(&event.channel())?;
                if talker.unit(event.time)? != grant.source? {
                    talker.forget();
                }
            }
            Heard::Nac(nac) if !self.has_names && self.nac != Some(*nac) => self.hear_nac(event.system, *nac),
            Heard::Identity(seed, _) => self.identify(event.system, SystemId { wacn: seed.wacn, system: seed.system }),
            Heard::SystemFound(found) => self.add_found(event.system, found),
            _ => {}
        }
        None
    }

    /// The tracker also knows a talker that only a grant named, and an alias that only a sister site sent.
    fn hear_transmission(&self, event: &Event, over: &Transmission) -> Option<NewAlias> {
        let unit = over.source?;
        let ending = event.channel().event(over.start + Time::VOICE_FRAME * over.frames as usize, Heard::default());

        // It is reported late, and the radio may have been heard since.
        if self.register.get(event.system, unit).is_none_or(|radio| radio.last_heard < self.time(&ending)) {
            self.note(&ending, unit, |_| {});
        }
        self.name_talker(&ending, unit, over.alias?, true)
    }

    fn hear_data(&self, event: &Event, data: &Data) {
        if let Some(unit) = data.sender() {
            self.note(event, unit, |_| {});
        }
        if let Some(position) = data.position()
            && let Some(unit) = position.unit
        {
            self.locate(event, unit, position.latitude.into(), position.longitude.into());
        }
    }

    fn hear_nac(&mut self, system: u8, nac: u16) {
        self.nac = Some(nac);
        if self.identity(system).is_none() {
            self.register.lock().systems.name(system, &format!("NAC {nac:03X}"));
        }
    }

    fn add_found(&mut self, system: u8, found: &FoundSystem) {
        self.has_names = true;
        let systems = &mut self.register.lock().systems;
        match found.kind {
            SystemKind::Trunked { wacn, system: number, .. } => {
                systems.identify(system, SystemId { wacn, system: number });
            }
            _ => systems.name(system, &found.name),
        }
    }

    fn identity(&self, system: u8) -> Option<SystemId> {
        self.register.lock().systems.identity(system)
    }

    /// A site may speak of its radios for a moment before it says who it is.
    fn identify(&self, system: u8, identity: SystemId) {
        let contents = &mut *self.register.lock();
        match contents.systems.identity(system) {
            Some(known) if known == identity => return,
            Some(_) => {}
            None => contents.table.refile(contents.systems.key(system), &identity.to_string(), self.first_place),
        }
        contents.systems.identify(system, identity);
    }

    fn hear_message(&mut self, event: &Event, message: &Message, via: SignallingKind) -> Option<NewAlias> {
        // Link control says it only now and then, which would file one channel's radios in two places.
        let is_link_control = matches!(via, SignallingKind::LinkControl | SignallingKind::Terminator);
        match *message {
            Message::NetworkStatus { wacn, system, .. } if !is_link_control => {
                self.identify(event.system, SystemId { wacn, system });
            }
            Message::AffiliationResponse { result, talkgroup, target, .. }
            | Message::LocationRegistrationResponse { result, talkgroup, target, .. } => {
                self.affiliate(event, target, talkgroup, result);
            }
            Message::AffiliationAnswer { talkgroup, source, .. } => self.affiliate(event, source, talkgroup, ACCEPTED),
            Message::RegistrationResponse { result: ACCEPTED, wacn, system, home_unit, unit } => {
                let wacn = wacn.or(self.identity(event.system).map(|here| here.wacn))?;
                self.register_as(event, unit, UnitId { home: SystemId { wacn, system }, unit: home_unit });
            }
            Message::DeregistrationAcknowledge { id } | Message::DeregistrationRequest { id } => {
                self.deregister(event, id)
            }
            Message::GroupVoiceGrant { source, .. }
            | Message::UnitVoiceGrant { source, update: false, .. }
            | Message::GroupVoiceRequest { source, .. }
            | Message::UnitVoiceRequest { source, .. }
            | Message::AffiliationRequest { source, .. }
            | Message::EmergencyAlarm { source, .. }
            | Message::AlarmWithCause { source, .. }
            | Message::StatusUpdate { source, .. }
            | Message::ShortMessage { source, .. }
            | Message::CallAlert { source, .. } => self.note(event, source, |_| {}),
            _ if matches!(via, SignallingKind::Tsbk | SignallingKind::Packet | SignallingKind::Lcch) => {}
            _ => return self.hear_voice_channel(event, message),
        }
        None
    }

    fn hear_voice_channel(&mut self, event: &Event, message: &Message) -> Option<NewAlias> {
        let talker = self.talkers.entry(event.channel()).or_default();
        let before = talker.unit(event.time);
        let sent = talker.hear(event.time, message);
        let unit = talker.unit(event.time);

        if let Some(unit) = unit {
            self.describe_talker(event, unit, message);
            if before != Some(unit) {
                self.note(event, unit, |_| {});
            }
        }
        match sent? {
            SentAlias::Harris(alias) => {
                self.name_talker(event, unit?, alias, matches!(message, Message::AliasPart { .. }))
            }
            SentAlias::Motorola(alias) => self.name_radio(event, alias, unit),
        }
    }

    fn describe_talker(&self, event: &Event, unit: u32, message: &Message) {
        if let Message::SourceExtension { source_id } = *message {
            self.register_as(event, unit, source_id);
        }
        if let Some(position) = message.position().filter(|position| !position.stale) {
            self.locate(event, unit, position.latitude, position.longitude);
        }
    }

    fn time(&self, event: &Event) -> i64 {
        match self.epoch {
            Some(epoch) => (epoch.timestamp_millis() as f64 / 1000.0 + event.time.seconds()) as i64,
            None => Utc::now().timestamp(),
        }
    }

    /// Notes that `unit` of the event's system has been heard, with whatever `change` adds.
    fn note(&self, event: &Event, unit: u32, change: impl FnOnce(&mut Radio)) {
        // The others stand for nobody, the system and everybody.
        if (1..0xFF_FFFC).contains(&unit) {
            let contents = &mut *self.register.lock();
            change(contents.table.hear(contents.systems.key(event.system), unit, self.time(event)));
        }
    }

    fn locate(&self, event: &Event, unit: u32, latitude: Degrees, longitude: Degrees) {
        self.note(event, unit, |radio| {
            radio.position = Some(LastPosition { latitude, longitude, time: radio.last_heard });
        });
    }

    fn affiliate(&self, event: &Event, unit: u32, talkgroup: u16, result: u8) {
        self.note(event, unit, |radio| {
            if result == ACCEPTED {
                radio.talkgroup = Some(talkgroup).filter(|&talkgroup| talkgroup != 0);
            }
        });
    }

    fn is_visitor(&self, event: &Event, id: UnitId) -> bool {
        self.identity(event.system).is_some_and(|here| here != id.home)
    }

    /// The radio `id` is number `unit` here.
    fn register_as(&self, event: &Event, unit: u32, id: UnitId) {
        let visitor = Some(id).filter(|&id| self.is_visitor(event, id));
        let can_tell = self.identity(event.system).is_some();
        self.note(event, unit, |radio| {
            if can_tell {
                radio.lend_to(visitor);
            }
        });
    }

    fn deregister(&self, event: &Event, id: UnitId) {
        let mut unit = Some(id.unit);
        if self.is_visitor(event, id) {
            let contents = self.register.lock();
            unit = contents.table.number_of(contents.systems.key(event.system), id);
        }

        if let Some(unit) = unit {
            self.note(event, unit, |radio| radio.talkgroup = None);
        }
    }

    /// An alias that came `in_parts` may have been cut short by the end of the transmission.
    fn name_talker(&self, event: &Event, unit: u32, alias: Text<32>, in_parts: bool) -> Option<NewAlias> {
        let known = self.register.alias(event.system, unit);
        let fills_its_parts = matches!(alias.len() % HARRIS_PART, 0 | 6);
        let is_cut_short = in_parts && fills_its_parts && known.is_some_and(|known| known.starts_with(&*alias));
        if known == Some(alias) || is_cut_short {
            return None;
        }

        self.note(event, unit, |radio| radio.alias = Some(alias));
        self.register.lock().table.unsaved = Unsaved::Aliases;
        Some(NewAlias { unit, home: None, alias })
    }

    /// Files a Motorola alias under the radio that it names, which may or may not be the `talker`.
    fn name_radio(&self, event: &Event, alias: MotorolaAlias, talker: Option<u32>) -> Option<NewAlias> {
        let MotorolaAlias { id, text, .. } = alias;
        let mut system = self.register.lock().systems.key(event.system).to_owned();
        if self.is_visitor(event, id) {
            system = id.home.to_string();
        }
        // A visitor often keeps its own number.
        if talker == Some(id.unit) {
            self.register_as(event, id.unit, id);
        }

        let table = &mut self.register.lock().table;
        let known = table.hear(&system, id.unit, self.time(event)).alias.replace(text);
        if known == Some(text) {
            return None;
        }
        table.unsaved = Unsaved::Aliases;
        Some(NewAlias { unit: id.unit, home: Some(id.home), alias: text })
    }
}
