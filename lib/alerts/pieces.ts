// An alerter's state by key, for a store that keeps the last value of each. A detector is large and
// a bucket changes little of it. So it is saved whole only now and then, as the piece `model`, and
// the piece `series` has the blocks that differ from that.
import { damagedSnapshot, knownVersion, readSnapshot, savedDoubles } from '../core/snapshot.js';
import { type Fields, type SavedState, StateLayout } from '../core/state.js';
import type { StateChange } from './hooks.js';
import type { Loader, LoadModel } from './loader.js';
import {
  piecesOf,
  type SavedIdentity,
  type SavedStatuses,
  STATUS_NUMBERS,
  statusOf,
  VERSION,
  writeHead,
  writePart,
} from './saved.js';
import type { Series } from './series.js';
import type { AlerterState } from './state.js';
import type { SavedTrend } from './trend.js';

const [HEAD, LAYOUT, SERIES, MODEL] = ['head', 'layout', 'series ', 'model '];
/** In doubles. */
const BLOCK = 16;
/** A detector is saved whole when more than this share of its blocks differ. */
const MOST_DIFFERING = 1 / 3;

/** Names the numbers of all other pieces, so that a later release can migrate them. */
interface LayoutPiece {
  readonly numbers: readonly string[];
  /** A detector that has learned nothing. Its fields lie in a record in this order. */
  readonly blank: SavedState;
}

interface SeriesPiece extends Omit<SavedIdentity, 'key'>, Omit<SavedStatuses, 'names'> {
  readonly trend: SavedTrend | undefined;
  /** The blocks that differ from the piece `model`, or from zeros if there is none. */
  readonly blocks: Int16Array;
  readonly contents: Float64Array;
}

/** Two 32-bit hashes of each block. Each step can be undone, so one changed word always shows. */
function hashBlocks(record: Float64Array): Int32Array {
  const words = new Int32Array(record.buffer, record.byteOffset, 2 * record.length);
  const hashes = new Int32Array(2 * Math.ceil(record.length / BLOCK));
  for (let block = 0, at = 0; at < words.length; block += 2) {
    // A block of zeros gets zeros.
    let left = 0;
    let right = 0;
    for (const end = Math.min(at + 2 * BLOCK, words.length); at < end; at++) {
      left = Math.imul(left ^ words[at], 0x9e3779b1);
      left ^= left >>> 15;
      right = Math.imul(right + words[at], 0x85ebca6b);
      right ^= right >>> 13;
    }
    hashes[block] = left;
    hashes[block + 1] = right;
  }
  return hashes;
}

function differingBlocks(hashes: Int32Array, saved: Int32Array | undefined): number[] {
  const blocks: number[] = [];
  for (let at = 0; at < hashes.length; at += 2) {
    const isSame = hashes[at] === (saved?.[at] ?? 0) && hashes[at + 1] === (saved?.[at + 1] ?? 0);
    if (!isSame) blocks.push(at / 2);
  }
  return blocks;
}

function layoutOf({ version, fields }: SavedState): StateLayout {
  const declared = Object.entries(fields).map(([name, field]) => [
    name,
    'fields' in field ? layoutOf(field) : { type: field.constructor, length: field.length },
  ]);
  return new StateLayout('a saved detector', version, Object.fromEntries(declared) as Fields);
}

function writeLayout({ table }: AlerterState): Uint8Array {
  return writePart({ part: 'layout', numbers: STATUS_NUMBERS, blank: table.layout.allocate(1) });
}

function readPiece<Piece, Result>(bytes: unknown, use: (piece: Piece) => Result): Result {
  return readSnapshot('alerter', bytes, (body) => {
    knownVersion('an alerter', VERSION, body.version);
    return use(body as Piece);
  });
}

/** Knows what the store holds, and so what has changed. */
export class Pieces {
  /** The hashes of each piece `model`, by the key of its series. */
  readonly #hashes = new Map<string, Int32Array>();
  /** Whether the store has no layout, or an earlier release's. All is then written anew. */
  #isOutdated = true;

  /** Takes the last bytes of each key that `changes` gave. */
  load(pieces: ReadonlyMap<string, Uint8Array>, loader: Loader): AlerterState {
    const [head, layout] = [pieces.get(HEAD), pieces.get(LAYOUT)];
    if (!head || !layout) throw damagedSnapshot('it has no head');
    loader.add(head);
    this.#isOutdated = Buffer.compare(layout, writeLayout(loader.state)) !== 0;
    const loadSeries = readPiece(layout, (piece: LayoutPiece) => this.#reader(piece, loader));
    for (const [key, bytes] of pieces) {
      if (key.startsWith(SERIES)) {
        const series = key.slice(SERIES.length);
        readPiece(bytes, (piece: SeriesPiece) =>
          loadSeries(series, piece, pieces.get(MODEL + series)),
        );
      } else if (key !== HEAD && key !== LAYOUT && !key.startsWith(MODEL)) loader.add(bytes);
    }
    const state = loader.finish(false);
    state.table.removed = new Set(loader.dropped);
    state.incidents.changed = new Set();
    return state;
  }

  *changes(state: AlerterState): Iterable<StateChange> {
    const { table, incidents } = state;
    const removed = table.removed ?? [];
    const records = incidents.changed ?? incidents.all();
    const isOutdated = this.#isOutdated;
    [table.removed, incidents.changed, this.#isOutdated] = [new Set(), new Set(), false];
    yield { key: HEAD, bytes: writeHead(state) };
    if (isOutdated) yield { key: LAYOUT, bytes: writeLayout(state) };
    for (const key of removed) {
      yield { key: SERIES + key, bytes: undefined };
      if (this.#hashes.delete(key)) yield { key: MODEL + key, bytes: undefined };
    }
    for (const series of table.all()) {
      if (!series.statusChanged && !series.modelChanged && !isOutdated) continue;
      series.statusChanged = series.modelChanged = false;
      yield* this.#write(state, series, isOutdated);
    }
    for (const record of records) {
      const isKept = incidents.get(record.id) === record;
      for (const piece of piecesOf(record)) {
        const bytes = isKept ? writePart({ part: 'incidents', incidents: [piece] }) : undefined;
        yield { key: `incident ${record.id} ${piece.from}`, bytes };
      }
    }
  }

  *#write({ table }: AlerterState, series: Series, isOutdated: boolean): Iterable<StateChange> {
    const { key, policy, measure, preferred } = series;
    const record = policy.detectors.record(series.slot);
    const [hashes, saved] = [hashBlocks(record), this.#hashes.get(key)];
    let blocks = differingBlocks(hashes, saved);
    if (blocks.length > (MOST_DIFFERING * record.length) / BLOCK || (isOutdated && saved)) {
      this.#hashes.set(key, hashes);
      blocks = [];
      yield { key: MODEL + key, bytes: writePart({ part: 'model', record }) };
    }
    const contents = new Float64Array(blocks.length * BLOCK);
    for (const [index, block] of blocks.entries()) {
      contents.set(record.subarray(block * BLOCK, (block + 1) * BLOCK), index * BLOCK);
    }
    const { numbers, rest } = statusOf([series], (owner) => table.buckets.save(owner));
    const piece: SeriesPiece = {
      measure,
      preferred,
      numbers,
      rest,
      trend: series.trend && policy.trends?.save(series.trend),
      blocks: new Int16Array(blocks),
      contents,
    };
    yield { key: SERIES + key, bytes: writePart({ part: 'one series', ...piece }) };
  }

  #reader(
    { numbers: names, blank }: LayoutPiece,
    loader: Loader,
  ): (key: string, piece: SeriesPiece, model: Uint8Array | undefined) => void {
    const saved = layoutOf(blank);
    // This also refuses the layout of a later release.
    const migrate = loader.state.table.layout.loader(blank, 1);
    return (key, piece, model) => {
      const { measure, preferred, numbers, rest, blocks, trend } = piece;
      const record = model
        ? readPiece(model, (body: { record: unknown }) =>
            savedDoubles(body.record, 'model', saved.size),
          )
        : new Float64Array(saved.size);
      if (model) this.#hashes.set(key, hashBlocks(record));
      const contents = savedDoubles(piece.contents, 'contents', blocks.length * BLOCK);
      for (const [index, block] of blocks.entries()) {
        const length = Math.min(BLOCK, saved.size - block * BLOCK);
        record.set(contents.subarray(index * BLOCK, index * BLOCK + length), block * BLOCK);
      }
      if (this.#isOutdated) saved.save(record, blank, 0);
      const load: LoadModel = this.#isOutdated ? migrate : (_, target) => target.set(record);
      const series = [{ key, measure, preferred }];
      loader.addSeries({ series, status: { names, numbers, rest }, trends: [trend] }, load);
    };
  }
}
