// What the socket at api/wires sends, which docs/api.md describes, and what shows it.

interface Carrier { site: string; system: number; system_name?: string | null; frequency: number }

interface WireRate { block: string; port: string; site: string | null; items: number; rate: number; visible: boolean }

interface Rates {
  type: "rates";
  ended: boolean;
  real_time: boolean;
  repeat: boolean;
  carriers: Carrier[];
  wires: WireRate[];
  blocks: { block: string; corrected_bits: number; corrected_rate: number }[];
  cpu: { block: string; share: number }[];
}

interface SampleData { rate: number; center: number | null; spectrum: number[]; waveform: number[] }

interface SymbolData {
  modulation: string | null;
  snr_db: number | null;
  frequency_error: number | null;
  points: number[];
  eye: number[];
  likelihoods: number[][];
}

interface ValueData { values: number[]; rate?: number | null; spectrum?: number[]; histogram?: number[] }

interface RowData<R> { rows: R[]; skipped: number }

interface RowField { name: string; start: number; length: number; decoded?: boolean }

interface SegmentRow { time: number; mark: string; text: string; dibits: string; sureness: string; fields: RowField[] }

interface WordRow { time: number; slot: number | null; text: string; bits: string; corrected: number[]; fields: RowField[]; errors: number }

interface EventRow { time: number; event: string; text: string }

/** With the fields of its kind. */
interface WireData { type: "wire"; id: number; kind: string; items: number }

type WireMessage = Rates | WireData | { type: "error"; id: number | null; message: string };

interface Watch { block: string; port: string; carrier: Carrier | null }

/** What shows one kind of data. */
interface Display<D> {
  body: HTMLElement;
  /** What one is looking at, and what good looks like. */
  guide: string;
  /** A control for the view's heading. */
  control?: HTMLElement;
  /** Gives a few words on the data, or none. */
  take(data: D): string | void;
}
