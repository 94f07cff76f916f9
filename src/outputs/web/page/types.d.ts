// What the API sends, which docs/api.md describes, and what a view is.

interface Talker { unit: number; name: string | null }

interface CallFacts {
  id: number;
  system_name: string | null;
  frequency: number | null;
  slot: number | null;
  talkgroup: number | null;
  talkgroup_tag: string | null;
  unit_to_unit: boolean;
  sources: Talker[];
  encrypted: boolean;
  emergency: boolean;
  seconds: number;
}

interface OpenCall extends CallFacts { system: number }

interface Radio { radio: number; rate: number; center: number | null; ppm: number | null }

interface PastCall extends CallFacts { start_ms: number; audio: string | null }

interface Channel {
  system: number;
  frequency: number | null;
  control: boolean;
  modulation: "c4fm" | "cqpsk" | "lsm" | "h_dqpsk" | null;
  phase: "phase1" | "phase2" | null;
  quality: number;
  error_rate: number | null;
  frequency_error: number | null;
}

interface BandPlan { band: number; base: number; spacing: number; slots: number }

interface Neighbour { rfss: number; site: number; frequency: number | null }

interface Site {
  system: number;
  found: boolean;
  conventional: number[];
  missed_calls: number;
  missed_remedy: string | null;
  name: string | null;
  decoded: number | null;
  facts: {
    wacn: number | null;
    system: number | null;
    nac: number | null;
    rfss: number | null;
    site: number | null;
    control_channel: number | null;
    secondary_control_channels: number[];
    band_plans: BandPlan[];
    neighbours: Neighbour[];
    patches: { supergroup: number; members: number[] }[];
  };
}

interface Block { name: string; inputs: string[]; per_carrier: boolean; items: number; corrected_bits: number }

type State = "ok" | "degraded" | "failed";

interface Part {
  kind: "radio" | "control" | "disk" | "feed" | "computer";
  name: string;
  state: State;
  faults: { state: State; cause: string; remedy: string }[];
}

interface Status {
  type: "status";
  ended: boolean;
  radios: Radio[];
  channels: Channel[];
  calls: OpenCall[];
  sites: Site[];
  blocks: Block[];
  health: { state: State; parts: Part[] };
}

interface ChannelPlots { frequency: number | null; before: number[] | null; after: number[] | null; eye: number[] | null }

interface Plots { type: "plots"; spectra: (number[] | null)[]; channels: ChannelPlots[] }

type Message = Status | Plots | { type: "history" };

interface ControlDay {
  from_ms: number;
  step_ms: number;
  channels: {
    system: number;
    system_name: string | null;
    frequency: number | null;
    decoded: (number | null)[];
    rate: (number | null)[];
  }[];
}

interface Choices { systems: { name: string | null }[]; frequencies: { frequency: number | null }[] }

/** A talkgroup or a radio. */
interface Entry {
  system_name: string | null;
  name: string | null;
  calls: number;
  seconds: number;
  encrypted_share: number | null;
  last_heard_ms: number | null;
  activity: number[];
}

interface ActivityTimes { activity_from_ms: number; activity_step_ms: number }

interface Listing<T> { total: number; rows: T[] }

interface Talkgroup extends Entry { talkgroup: number; description: string | null; category: string | null; affiliated: number }

interface Position { latitude: number; longitude: number; time_ms: number }

interface Unit extends Entry {
  unit: number;
  alias: string | null;
  talkgroup: number | null;
  talkgroup_name: string | null;
  position: Position | null;
}

interface UnitPosition extends Position { system_name: string | null; unit: number; name: string | null; talkgroup: number | null }

/** The parameters of an address or a request. */
type Query = Record<string, string | number | null | undefined>;

/** One of the page's views. Only the one that is shown is called. */
interface View {
  /** Its address has changed; `isArrival` if another view was shown before. */
  enter?(query: URLSearchParams, isArrival: boolean): void;
  /** Another view is about to be shown. */
  leave?(): void;
  /** Several times a second, while the receiver is connected and the page can be seen. */
  status?(status: Status): void;
  plots?(plots: Plots, status: Status): void;
}
