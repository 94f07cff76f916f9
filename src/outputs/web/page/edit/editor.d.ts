// What the editor's server sends and takes, which docs/editor-api.md describes.

interface Parameter {
  name: string;
  about: string;
  kind: "number" | "integer" | "boolean" | "text" | "choice" | "path" | "list" | "table" | "frequency" | "any";
  choices: string[];
  default: unknown;
  required: boolean;
  live: boolean;
  slider: [number, number] | null;
}

interface BlockType {
  name: string;
  about: string;
  group: string;
  inputs: OutlinePort[];
  outputs: OutlinePort[];
  runs_commands: boolean;
  parameters: Parameter[];
}

interface Types { types: BlockType[]; files: { type: string; about: string }[] }

/** A value as the file has it, with no variable filled in. */
interface Written { value: unknown; toml: string }

interface Mistake extends OutlineProblem { edits: Edit[] | null; label: string | null }

interface GraphFile {
  revision: number;
  path: string;
  text: string;
  modified: boolean;
  can_undo: boolean;
  can_redo: boolean;
  parsed: boolean;
  outline: Omit<Outline, "problems"> & { problems: Mistake[] };
  written: Record<string, { line: number; parameters: Record<string, Written> }>;
  variables: Record<string, Written>;
  refusal: string | null;
  added: string | null;
}

interface Run { running: boolean; error: string | null; number: number; stale: boolean }

/** A new value, as JSON or as it was typed. With neither, the old one is taken out. */
interface Entered { value?: unknown; toml?: string }

type Edit =
  | { op: "add"; type: string; name?: string }
  | { op: "insert"; type: string; from: End; to: End }
  | { op: "delete"; block: string }
  | { op: "rename"; block: string; name: string }
  | { op: "swap"; block: string; type: string }
  | { op: "wire" | "unwire"; from: End; to: End }
  | ({ op: "set"; block: string; parameter: string } & Entered)
  | ({ op: "variable"; name: string } & Entered)
  | { op: "text"; text: string };

/** One row of a form: a block's parameter, or one of the file's variables. */
interface Field {
  /** Null for a variable's own row. */
  block: string | null;
  parameter: Parameter;
  /** The value in force. */
  value: unknown;
  written: Written | null;
  /** The variable that holds its value. */
  variable: string | null;
  /** Where a change goes. A block from another file can be changed only in the run. */
  reach: "file" | "run" | "nowhere";
}
