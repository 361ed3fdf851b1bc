// Works out a formula for every row. An instruction is an operation and three operands, a, b and c.
// It runs over a block of rows, and the last one's result is the formula's.

/** `constants[a]`. */
export const CONSTANT = 0;
/** The row's number. */
export const ROW = 1;
/** Input `a`, `b` rows further on; NaN beyond its ends. */
export const LOAD = 2;
/** What the result holds before it is written. */
export const OWN = 3;
/** Input `a` at the whole part of result `b`; NaN beyond its ends. */
export const LOOK_UP = 4;
// The operands of the others are earlier results.
export const PLUS = 5;
export const MINUS = 6;
export const TIMES = 7;
export const OVER = 8;
export const AT_LEAST = 9;
export const AT_MOST = 10;
export const IS_BELOW = 11;
export const EQUALS = 12;
export const CHOOSE = 13;
export const ABS = 14;
export const SQRT = 15;
export const FLOOR = 16;
export const LOG = 17;
export const EXP = 18;

export const FIELDS = 4;
export const INPUTS = 8;
const BLOCK = 1024;

type Loop = (
  count: number,
  into: Float64Array,
  a: Float64Array,
  b: Float64Array,
  c: Float64Array,
) => void;

const LOOPS: Record<number, Loop> = {
  [PLUS](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = a[i] + b[i];
  },
  [MINUS](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = a[i] - b[i];
  },
  [TIMES](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = a[i] * b[i];
  },
  [OVER](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = a[i] / b[i];
  },
  [AT_LEAST](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = b[i] > a[i] ? b[i] : a[i];
  },
  [AT_MOST](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = b[i] < a[i] ? b[i] : a[i];
  },
  [IS_BELOW](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = Number(a[i] < b[i]);
  },
  [EQUALS](count, into, a, b): void {
    for (let i = 0; i < count; i++) into[i] = Number(a[i] === b[i]);
  },
  [CHOOSE](count, into, a, b, c): void {
    for (let i = 0; i < count; i++) into[i] = a[i] !== 0 ? b[i] : c[i];
  },
  [ABS](count, into, a): void {
    for (let i = 0; i < count; i++) into[i] = Math.abs(a[i]);
  },
  [SQRT](count, into, a): void {
    for (let i = 0; i < count; i++) into[i] = Math.sqrt(a[i]);
  },
  [FLOOR](count, into, a): void {
    for (let i = 0; i < count; i++) into[i] = Math.floor(a[i]);
  },
  [LOG](count, into, a): void {
    for (let i = 0; i < count; i++) into[i] = Math.log(a[i]);
  },
  [EXP](count, into, a): void {
    for (let i = 0; i < count; i++) into[i] = Math.exp(a[i]);
  },
};

function rowsFrom(
  input: Float64Array,
  first: number,
  count: number,
  slot: Float64Array,
): Float64Array {
  if (first >= 0 && first + count <= input.length) return input.subarray(first, first + count);
  for (let i = 0, row = first; i < count; i++, row++)
    slot[i] = row >= 0 && row < input.length ? input[row] : Number.NaN;
  return slot;
}

function lookUp(
  count: number,
  into: Float64Array,
  table: Float64Array,
  places: Float64Array,
): void {
  for (let i = 0; i < count; i++)
    into[i] = places[i] >= 0 && places[i] < table.length ? table[places[i] | 0] : Number.NaN;
}

function numberRows(count: number, into: Float64Array, first: number): void {
  for (let i = 0; i < count; i++) into[i] = first + i;
}

/** There are always `INPUTS` inputs, of which the unused are empty. */
export function runFormula(
  program: Int32Array,
  constants: Float64Array,
  _threads: number,
  result: Float64Array,
  ...inputs: Float64Array[]
): void {
  const steps = program.length / FIELDS;
  const size = Math.min(BLOCK, result.length);
  const memory = new Float64Array(steps * size);
  const slots = Array.from({ length: steps }, (_, at) => {
    const slot = memory.subarray(at * size, (at + 1) * size);
    return program[at * FIELDS] === CONSTANT
      ? slot.fill(constants[program[at * FIELDS + 1]])
      : slot;
  });
  const values: Float64Array[] = [...slots];
  for (let first = 0; first < result.length; first += BLOCK) {
    const count = Math.min(BLOCK, result.length - first);
    for (let at = 0; at < steps; at++) {
      const operation = program[at * FIELDS];
      const a = program[at * FIELDS + 1];
      const b = program[at * FIELDS + 2];
      const c = program[at * FIELDS + 3];
      if (operation > LOOK_UP) LOOPS[operation](count, slots[at], values[a], values[b], values[c]);
      else if (operation === LOAD) values[at] = rowsFrom(inputs[a], first + b, count, slots[at]);
      else if (operation === OWN) values[at] = result.subarray(first, first + count);
      else if (operation === LOOK_UP) lookUp(count, slots[at], inputs[a], values[b]);
      else if (operation === ROW) numberRows(count, slots[at], first);
    }
    result.set(values[steps - 1].subarray(0, count), first);
  }
}
