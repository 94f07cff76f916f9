// A folder of calls and radios with known contents, as earlier runs would have left it.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const MARKUP = "<img src=x onerror=alert(1)>";
const TEMPLATE = JSON.parse(readFileSync(new URL("../fixtures/call_record_v1.json", import.meta.url), "utf8"));
const SECONDS = 0.4;

const CALLS = [
  { at: "2026-03-01T08:00", system: "county", talkgroup: 101, name: "Fire Dispatch", unit: 7001, frequency: 851_100_000 },
  { at: "2026-03-01T09:00", system: "county", talkgroup: 102, name: "Montréal", unit: 11101, frequency: 851_200_000 },
  { at: "2026-03-01T10:00", system: "county", talkgroup: 101, name: "Fire Dispatch", unit: 7002, frequency: 851_100_000, encrypted: true },
  { at: "2026-03-02T08:00", system: "county", talkgroup: 101, name: "Fire Dispatch", unit: 7001, frequency: 851_200_000 },
  { at: "2026-03-02T09:00", system: "county", talkgroup: 555, name: "", unit: 7002, frequency: 851_100_000 },
  { at: "2026-03-02T10:00", system: "parks", talkgroup: 9, name: MARKUP, unit: 42, frequency: 460_500_000 },
];

const last_heard = Date.parse("2026-03-02T11:00Z") / 1000;
const RADIOS = [
  { system: "county", unit: 7001, last_heard, alias: "Engine 1", talkgroup: 101, position: { latitude: 45.5, longitude: -73.6, time: last_heard } },
  { system: "county", unit: 7002, last_heard, alias: "Ladder 2", talkgroup: 101, position: { latitude: 45.53, longitude: -73.55, time: last_heard } },
  { system: "parks", unit: 42, last_heard, alias: MARKUP, talkgroup: 9 },
];

/** A WAV file of silence. */
function silence() {
  const bytes = 2 * 8000 * SECONDS;
  const wav = Buffer.alloc(44 + bytes);
  wav.write("RIFF", 0);
  wav.writeUInt32LE(36 + bytes, 4);
  wav.write("WAVEfmt ", 8);
  // 16 bytes of format: PCM in one channel, 8,000 samples and 16,000 bytes a second, two bytes and 16 bits a sample.
  [16, 0x1_0001, 8000, 16_000, 0x10_0002].forEach((word, index) => wav.writeUInt32LE(word, 16 + 4 * index));
  wav.write("data", 36);
  wav.writeUInt32LE(bytes, 40);
  return wav;
}

/** Writes one call's record, and its audio unless it is encrypted. `at` is in UTC. */
export function writeCall(out, { at, system, talkgroup, name, unit, frequency, encrypted = false }) {
  const start = Date.parse(`${at}Z`);
  const record = {
    ...TEMPLATE,
    short_name: system,
    freq: frequency,
    start_time: start / 1000,
    start_time_ms: start,
    call_length_ms: 1000 * SECONDS,
    talkgroup,
    talkgroup_tag: name,
    emergency: 0,
    encrypted: Number(encrypted),
    srcList: [{ ...TEMPLATE.srcList[0], src: unit, tag: "", tag_ota: "" }],
  };

  const day = join(out, system, ...at.slice(0, 10).split("-").map((part) => `${Number(part)}`));
  const stem = join(day, `${talkgroup}-${start / 1000}_${frequency}.0-call_1`);
  mkdirSync(day, { recursive: true });
  writeFileSync(`${stem}.json`, JSON.stringify(record));
  if (!encrypted) writeFileSync(`${stem}.wav`, silence());
}

export function writeArchive(out) {
  for (const call of CALLS) writeCall(out, call);

  const lines = [{ p25flow_radios: 1 }, ...RADIOS].map((line) => `${JSON.stringify(line)}\n`);
  writeFileSync(join(out, ".radios.jsonl"), lines.join(""));
}
