/** What the API sends. docs/dashboard.md describes it. */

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
    band_plans: { band: number; base: number; spacing: number; slots: number }[];
    neighbours: { rfss: number; site: number; frequency: number | null }[];
    patches: { supergroup: number; members: number[] }[];
  };
}

interface Block { name: string; inputs: string[]; per_carrier: boolean; items: number; corrected_bits: number }

type State = "ok" | "degraded" | "failed";

interface Part {
  kind: "radio" | "control" | "disk" | "feed";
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
