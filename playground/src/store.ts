// The pieces of work that this browser keeps. Each has a key of its own, so saving one cannot harm another.

import { addressOf, workAt } from "./work";

export interface Piece {
  id: string;
  /** Of its last change. It grows with every change, even if the clock does not. */
  time: number;
  /** The work, as a link has it. */
  address: string;
}

const PREFIX = "mokac.piece.";
/** The key under which version 0.1.0 kept its one piece of work. */
const OLD_KEY = "mokac";

type Area = "localStorage" | "sessionStorage";

/** The browser may forbid a store, and a store may be full. The page says so when that leaves work unsaved. */
function attempt<Result>(area: Area, action: (storage: Storage) => Result): Result | undefined {
  try {
    return action(window[area]);
  } catch {
    return undefined;
  }
}

function isPiece(value: unknown): value is Piece {
  const { id, time, address } = Object(value) as Partial<Piece>;
  return typeof id === "string" && Number.isFinite(time) && typeof address === "string" && workAt(address) !== undefined;
}

function read(area: Area, key: string): Piece | undefined {
  const value: unknown = attempt(area, (storage) => JSON.parse(storage.getItem(key) ?? "null"));
  return isPiece(value) && key === PREFIX + value.id ? value : undefined;
}

const readAll = (area: Area): Piece[] => (attempt(area, Object.keys) ?? []).flatMap((key) => (key.startsWith(PREFIX) && read(area, key)) || []);
const write = (area: Area, piece: Piece): boolean => attempt(area, (it) => (it.setItem(PREFIX + piece.id, JSON.stringify(piece)), true)) ?? false;
const erase = (area: Area, key: string): void => attempt(area, (storage) => storage.removeItem(key));
const newId = (): string => crypto.getRandomValues(new Uint32Array(2)).join("-");

export class Store {
  /** What the local store has refused. The session has a copy if it can, which outlasts a reload. */
  readonly #unsaved = new Map(readAll("sessionStorage").map((piece) => [piece.id, piece]));

  constructor() {
    this.#retry();
  }

  get hasUnsaved(): boolean {
    return this.#unsaved.size > 0;
  }

  isSaved({ id }: Piece): boolean {
    return !this.#unsaved.has(id);
  }

  get(id: string): Piece | undefined {
    return this.#unsaved.get(id) ?? read("localStorage", PREFIX + id);
  }

  /** The latest comes first. Of pieces with the same work, only one is listed. */
  get pieces(): Piece[] {
    const seen = new Set<string>();
    return this.#all.sort((a, b) => b.time - a.time).filter(({ address }) => !seen.has(address) && seen.add(address));
  }

  get #all(): Piece[] {
    return [...this.#unsaved.values(), ...readAll("localStorage")];
  }

  /** Keeps the work in place of `before`. If another tab has changed that piece, the work becomes a new one. */
  keep(address: string, before?: Piece): Piece {
    const isOurs = before && this.get(before.id)?.address === before.address;
    return this.#put({ id: isOurs ? before.id : newId(), time: Math.max(Date.now(), (before?.time ?? 0) + 1), address });
  }

  copy(piece: Piece): Piece {
    return this.#put({ ...piece, id: newId() });
  }

  /** Deletes every piece that has this work. That may make room for what is not yet saved. */
  delete(address: string): void {
    for (const { id } of this.#all.filter((piece) => piece.address === address)) {
      this.#unsaved.delete(id);
      erase("sessionStorage", PREFIX + id);
      erase("localStorage", PREFIX + id);
    }
    this.#retry();
  }

  /** Makes a piece of the work that version 0.1.0 kept in that store. The old key goes only once the piece is saved. */
  migrate(area: Area): Piece | undefined {
    const work = workAt(attempt(area, (storage) => storage.getItem(OLD_KEY)) ?? "");
    if (!work) return undefined;
    const address = addressOf(work);
    const piece = this.pieces.find((it) => it.address === address) ?? this.keep(address);
    if (this.isSaved(piece)) erase(area, OLD_KEY);
    return piece;
  }

  #put(piece: Piece): Piece {
    if (this.#save(piece)) return piece;
    // A piece that is saved stays as it is, since other tabs may go on with it.
    const unsaved = this.isSaved(piece) ? { ...piece, id: newId() } : piece;
    this.#unsaved.set(unsaved.id, unsaved);
    write("sessionStorage", unsaved);
    return unsaved;
  }

  #save(piece: Piece): boolean {
    if (!write("localStorage", piece)) return false;
    if (this.#unsaved.delete(piece.id)) erase("sessionStorage", PREFIX + piece.id);
    return true;
  }

  #retry(): void {
    for (const piece of this.#unsaved.values()) this.#save(piece);
  }
}
