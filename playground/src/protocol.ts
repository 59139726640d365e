// What the page and its workers say to each other. `wasm/src/lib.rs` is the other side.

export type Option = [name: string, value: string];

export interface Request {
  name: string;
  text: string;
  options: Option[];
  /** Without a time limit, the input is only read. */
  seconds?: number;
}

/** Offsets into the text of the editor. */
export interface Place {
  start: number;
  end: number;
}

export interface Mark {
  kind: "error" | "warning" | "note" | "repair" | "alarm" | "holds" | "violated" | "unknown";
  place: Place | null;
  text: string;
  fixes: { title: string; edits: { place: Place; text: string }[] }[];
}

export interface Answer {
  marks: Mark[];
  /** As the command prints it. */
  text: string;
}

export interface Job {
  request: Request;
  mokac: WebAssembly.Module;
  z3?: WebAssembly.Module;
}

/** A job sends any of the others, and last `done`. */
export interface Reply {
  progress?: string;
  /** The answer if the job gets no further. */
  interim?: Answer;
  answer?: Answer;
  page?: string | null;
  failure?: string;
  done?: true;
}
