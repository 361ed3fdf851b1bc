// Formulas that hold for every row of long arrays. They are written once, here in TypeScript, and
// one kernel runs them all on vectors and threads, in a single pass.
import { OddbeatError } from '../core/errors.js';
import { currentKernels, currentThreads, roomForDoubles } from '../kernels/current.js';
import * as op from '../kernels/ts/formula.js';
import { evenSample, presentValues, spreadEvenly } from './statistics.js';

/** An array stands for its entry in each row. */
export type Operand = Formula | Float64Array | number;

const kernels = currentKernels({ runFormula: op.runFormula });
const NONE = new Float64Array(0);

/**
 * @example
 * const sizes = rowwise(values).minus(level).abs().over(noise).compute();
 */
export class Formula {
  constructor(
    /** The rows that `compute` gives: those of the first operand. */
    readonly length: number,
    readonly operation: number,
    readonly operands: readonly Formula[],
    /** A constant, or the shift of `array`. */
    readonly number = 0,
    readonly array: Float64Array = NONE,
  ) {}

  #operand(other: Operand): Formula {
    if (typeof other === 'number') return constant(other, this.length);
    return other instanceof Formula ? other : rowwise(other);
  }

  #then(operation: number, second?: Operand, third?: Operand): Formula {
    const operands: Formula[] = [this];
    if (second !== undefined) operands.push(this.#operand(second));
    if (third !== undefined) operands.push(this.#operand(third));
    return new Formula(this.length, operation, operands);
  }

  plus(other: Operand): Formula {
    return this.#then(op.PLUS, other);
  }

  minus(other: Operand): Formula {
    return this.#then(op.MINUS, other);
  }

  times(other: Operand): Formula {
    return this.#then(op.TIMES, other);
  }

  over(other: Operand): Formula {
    return this.#then(op.OVER, other);
  }

  /** NaN stays NaN, and a NaN `bound` is none. */
  atLeast(bound: Operand): Formula {
    return this.#then(op.AT_LEAST, bound);
  }

  atMost(bound: Operand): Formula {
    return this.#then(op.AT_MOST, bound);
  }

  /** Held within `limit` of 0. */
  within(limit: number): Formula {
    return this.atLeast(-limit).atMost(limit);
  }

  /** 1 or 0. */
  isBelow(other: Operand): Formula {
    return this.#then(op.IS_BELOW, other);
  }

  equals(other: Operand): Formula {
    return this.#then(op.EQUALS, other);
  }

  /** `otherwise` where this is 0. Both are worked out for every row. */
  choose(then: Operand, otherwise: Operand): Formula {
    return this.#then(op.CHOOSE, then, otherwise);
  }

  /** `other` in place of NaN. */
  orElse(other: Operand): Formula {
    return this.equals(this).choose(this, other);
  }

  squared(): Formula {
    return this.times(this);
  }

  abs(): Formula {
    return this.#then(op.ABS);
  }

  sqrt(): Formula {
    return this.#then(op.SQRT);
  }

  floor(): Formula {
    return this.#then(op.FLOOR);
  }

  /** This and `exp` may differ in the last digit between back ends. Nothing else does. */
  log(): Formula {
    return this.#then(op.LOG);
  }

  exp(): Formula {
    return this.#then(op.EXP);
  }

  /** Fills `into`, which the formula may itself read, but only in the row being written. */
  compute(into: Float64Array = roomForDoubles(this.length)): Float64Array {
    return new Program(into).run(this);
  }

  /** The formula's values in the given rows alone. */
  computeAt(rows: Float64Array | Int32Array): Float64Array {
    const places = rowwise(rows instanceof Float64Array ? rows : new Float64Array(rows));
    return new Program(roomForDoubles(rows.length), places).run(this);
  }

  /** What `evenSample` gives of the formula's values, most of which it need not work out. */
  sample(size: number): Float64Array {
    // Scattered rows cost several times as much as rows in order.
    if (this.length <= 4 * size) return evenSample(this.compute(), size);
    return presentValues(this.computeAt(evenRows(size, this.length)));
  }
}

/** Up to `count` rows, at the places of `spreadEvenly`. */
export function evenRows(count: number, length: number): Float64Array {
  const rows = roomForDoubles(Math.min(count, length));
  for (let i = 0; i < rows.length; i++) rows[i] = spreadEvenly(i, count, length);
  return rows;
}

/** The entry `shift` rows further on; NaN beyond the ends. */
export function rowwise(values: Float64Array, shift = 0, length = values.length): Formula {
  return new Formula(length, op.LOAD, [], shift, values);
}

export function constant(value: number, length: number): Formula {
  return new Formula(length, op.CONSTANT, [], value);
}

export function rowNumbers(length: number): Formula {
  return new Formula(length, op.ROW, []);
}

/** The entry of `table` at the whole part of `place`; NaN beyond the ends. */
export function lookUp(table: Float64Array, place: Formula): Formula {
  return new Formula(place.length, op.LOOK_UP, [place], 0, table);
}

/** The median of those of a few formulas that are not NaN in a row. */
export function medianOf(formulas: readonly Formula[]): Formula {
  const sorted: Formula[] = [];
  for (const formula of formulas) {
    let rising = formula.orElse(Infinity);
    for (const [rank, other] of sorted.entries())
      [sorted[rank], rising] = [other.atMost(rising), other.atLeast(rising)];
    sorted.push(rising);
  }
  return sorted.reduce(
    (median, entry, rank) => {
      const middle = sorted[rank >> 1].plus(sorted[(rank + 1) >> 1]).over(2);
      return entry.isBelow(Infinity).choose(middle, median);
    },
    constant(Number.NaN, formulas[0].length),
  );
}

/** A typed array costs more to make than a short formula to run, so one of each length is kept. */
const wordsByLength: Int32Array[] = [];
const constantsByLength: Float64Array[] = [];

function filled<List extends Int32Array | Float64Array>(
  list: List,
  entries: readonly number[],
): List {
  for (let i = 0; i < entries.length; i++) list[i] = entries[i];
  return list;
}

/** The instructions of a formula. A part that it uses twice is worked out once. */
class Program {
  readonly #words: number[] = [];
  readonly #constants: number[] = [];
  readonly #inputs: Float64Array[] = [];
  /** The formula behind each instruction. They are too few to be worth a map. */
  readonly #known: Formula[] = [];
  readonly #result: Float64Array;
  readonly #rows: Formula | undefined;

  /** `rows` stands in for the rows' numbers. */
  constructor(result: Float64Array, rows?: Formula) {
    this.#result = result;
    this.#rows = rows;
  }

  run(formula: Formula): Float64Array {
    this.#add(formula);
    const [words, constants] = [this.#words, this.#constants];
    wordsByLength[words.length] ??= new Int32Array(words.length);
    constantsByLength[constants.length] ??= new Float64Array(constants.length);
    while (this.#inputs.length < op.INPUTS) this.#inputs.push(NONE);
    kernels().runFormula(
      filled(wordsByLength[words.length], words),
      filled(constantsByLength[constants.length], constants),
      currentThreads(),
      this.#result,
      ...this.#inputs,
    );
    return this.#result;
  }

  #add(formula: Formula): number {
    const known = this.#known.indexOf(formula);
    if (known >= 0) return known;
    const place = this.#translate(formula);
    this.#known[place] ??= formula;
    return place;
  }

  #translate(formula: Formula): number {
    const { operation, operands, number, array } = formula;
    const rows = formula === this.#rows ? undefined : this.#rows;
    if (operation === op.CONSTANT) return this.#emit(operation, this.#constants.push(number) - 1);
    if (operation === op.ROW && rows) return this.#add(rows);
    if (operation === op.LOAD && rows)
      return this.#add(lookUp(array, number === 0 ? rows : rows.plus(number)));
    if (operation === op.LOAD && array === this.#result && number === 0) return this.#emit(op.OWN);
    if (operation === op.LOAD) return this.#emit(operation, this.#input(array), number);
    const first = operands.length > 0 ? this.#add(operands[0]) : 0;
    if (operation === op.LOOK_UP) return this.#emit(operation, this.#input(array), first);
    const second = operands.length > 1 ? this.#add(operands[1]) : 0;
    return this.#emit(operation, first, second, operands.length > 2 ? this.#add(operands[2]) : 0);
  }

  #input(array: Float64Array): number {
    if (!this.#inputs.includes(array)) this.#inputs.push(array);
    if (this.#inputs.length > op.INPUTS || array === this.#result)
      throw new OddbeatError(
        'INTERNAL',
        'A formula reads too many arrays, or rows that it writes.',
      );
    return this.#inputs.indexOf(array);
  }

  #emit(operation: number, a = 0, b = 0, c = 0): number {
    return this.#words.push(operation, a, b, c) / op.FIELDS - 1;
  }
}
