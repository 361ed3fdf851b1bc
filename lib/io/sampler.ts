import { type Head, type Reading, type Row, type RowSink, SAMPLE_ROWS, tryRow } from './rows.js';

/** Holds back the first rows of a table whose names are known, to make its head of them. */
export class Sampler {
  readonly #open: (sample: Row[]) => (row: Row) => void;
  readonly #reading: Reading;
  #sample: Row[] = [];
  #take: ((row: Row) => void) | undefined;

  constructor(head: Omit<Head, 'sample' | 'named'>, reading: Reading, sink: RowSink) {
    this.#open = (sample) => sink({ ...head, named: true, sample });
    this.#reading = reading;
  }

  add(row: Row): void {
    if (this.#take) this.#take(row);
    else if (this.#sample.push(row) >= SAMPLE_ROWS || this.#reading.onBadRow) this.end();
  }

  end(): void {
    const sample = this.#sample;
    if (sample.length === 0) return;
    this.#sample = [];
    const take = this.#open(sample);
    this.#take = take;
    for (const row of sample) tryRow(this.#reading, () => take(row));
  }
}
