// Which piece of work this tab has open, and its entry in the browser's history.
//
// A link, an example or an exercise is no piece until it is changed, and then it is a new one. So opening
// something never overwrites anything. An entry of the history remembers its piece, for Back and for a reload.

import type { Piece, Store } from "./store";
import { addressOf, type Work, workAt } from "./work";

/** The piece whose work the address shows. The address may lag behind the last keys. */
interface Entry {
  id?: string;
  time?: number;
  isSaved?: boolean;
}

/** Chromium sometimes drops the state of the history on a reload. The name of the window has a copy, which needs no storage. */
function presentEntry(isReload: boolean): Entry {
  try {
    return Object(history.state ?? (isReload && JSON.parse(window.name)));
  } catch {
    return {};
  }
}

export class Tab {
  /** As this tab last read or wrote it. */
  piece?: Piece;

  constructor(readonly store: Store) {}

  /** Saves a change. With `isNew`, the piece that was open stays as it is. */
  keep(work: Work, isNew = false): void {
    const [before, address] = [this.piece, addressOf(work)];
    if (before?.address === address) return;
    this.piece = this.store.keep(address, isNew ? undefined : before);
    // Browsers ignore a page that changes its address too often, so that is not done for every key without need.
    if (this.piece.id !== before?.id || !this.store.isSaved(this.piece)) this.showInAddress(work);
  }

  /** With `isNew`, the browser's Back returns to the work before. */
  showInAddress(work: Work, isNew = false): void {
    const entry: Entry = this.piece ? { id: this.piece.id, time: this.piece.time, isSaved: this.store.isSaved(this.piece) } : {};
    window.name = JSON.stringify(entry);
    try {
      history[isNew ? "pushState" : "replaceState"](entry, "", addressOf(work));
    } catch (error) {
      console.warn("the address does not show the work", error);
    }
  }

  /** The piece of the history's entry, if it has one. If that was deleted, the address is only a link. */
  recall(isReload: boolean): Piece | undefined {
    const { id, time = 0, isSaved } = presentEntry(isReload);
    const [stored, shown] = [id ? this.store.get(id) : undefined, workAt(location.hash)];
    if (stored && stored.time >= time) return stored;
    return id && !isSaved && shown ? this.store.keep(addressOf(shown), stored) : undefined;
  }

  /** Looks at what has become of the open piece. If another tab has changed it, this tab's version is kept as a new piece. */
  review(): "changed" | "deleted" | undefined {
    if (!this.piece) return undefined;
    const stored = this.store.get(this.piece.id);
    if (stored?.address === this.piece.address) return undefined;
    // The copy has the time of the original, so that the other tab's work stays the latest.
    this.piece = stored && this.store.copy(this.piece);
    return stored ? "changed" : "deleted";
  }
}
