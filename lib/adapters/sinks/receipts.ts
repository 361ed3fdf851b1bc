import type { Notice } from '../../alerts/types.js';

const MOST_RECEIPTS = 20_000;

export type Receipt = [id: string, change: 'opened' | 'resolved'];

/** The last that a receiver has heard of each recent incident, so that it hears nothing twice. */
export class Receipts {
  readonly #heard: Map<string, Receipt[1]>;
  readonly #onChange: (() => void) | undefined;

  constructor(receipts: Iterable<Receipt>, onChange?: () => void) {
    this.#heard = new Map(receipts);
    this.#onChange = onChange;
  }

  of(id: string): Receipt[1] | undefined {
    return this.#heard.get(id);
  }

  /** Whether the notice is old news, as after a restart from an earlier state. */
  covers({ change, incident }: Notice): boolean {
    const heard = this.#heard.get(incident.id);
    return heard === 'resolved' || heard === change;
  }

  add({ change, incident }: Notice): void {
    if (change === 'updated') return;
    this.#heard.delete(incident.id);
    this.#heard.set(incident.id, change);
    const [oldest] = this.#heard.keys();
    if (this.#heard.size > MOST_RECEIPTS) this.#heard.delete(oldest);
    this.#onChange?.();
  }

  list(): Receipt[] {
    return [...this.#heard];
  }
}
