// The few rows of a long array that need a closer look, as rising lists of their places.
import { currentKernels, currentThreads } from '../kernels/current.js';
import { findRange } from '../kernels/ts/places.js';

const kernels = currentKernels({ findRange });
/** Room for one row in so many is tried first. */
const USUAL_SPACING = 16;

function find(values: Float64Array, low: number, high: number, inside: boolean): Int32Array {
  for (let room = Math.ceil(values.length / USUAL_SPACING); ; ) {
    const places = new Int32Array(room);
    const count = kernels().findRange(values, low, high, inside, currentThreads(), places);
    if (count <= room) return places.subarray(0, count);
    room = count;
  }
}

/** Both bounds are included. */
export function placesWithin(values: Float64Array, low: number, high: number): Int32Array {
  return find(values, low, high, true);
}

/** All the others, and so the missing values too. */
export function placesOutside(values: Float64Array, low: number, high: number): Int32Array {
  return find(values, low, high, false);
}

export function placesOfMissing(values: Float64Array): Int32Array {
  return find(values, -Infinity, Infinity, false);
}

export function valuesAt(values: Float64Array, places: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(places.length);
  for (let i = 0; i < picked.length; i++) picked[i] = values[places[i]];
  return picked;
}

/** The places of the marks that are not 0. */
export function placesOfMarks(marks: Uint8Array): number[] {
  const places: number[] = [];
  const { buffer, byteOffset } = marks.byteOffset % 4 === 0 ? marks : new Uint8Array(marks);
  const words = new Int32Array(buffer, byteOffset, marks.length >> 2);
  for (let word = 0; word <= words.length; word++) {
    if (word < words.length && words[word] === 0) continue;
    const end = Math.min(4 * word + 4, marks.length);
    for (let t = 4 * word; t < end; t++) if (marks[t] !== 0) places.push(t);
  }
  return places;
}

/** Calls `visit` for each run of neighbouring places; `end` is exclusive. */
export function forEachRunOf(
  places: ArrayLike<number>,
  visit: (start: number, end: number) => void,
): void {
  for (let first = 0, i = 1; i <= places.length; i++) {
    if (i < places.length && places[i] === places[i - 1] + 1) continue;
    visit(places[first], places[i - 1] + 1);
    first = i;
  }
}
