// Brings the numbers of one column to one unit.
import { describeValue } from '../../core/errors.js';
import type { Numeral } from '../cells/numbers.js';
import { meaningsOf, multiplierOf } from '../cells/units.js';
import { listOf, setting, type TableSettings } from '../options.js';

/** What to multiply a number by, and what to tell of that; or why the number cannot be used. */
export type Conversion =
  { factor: number; note?: string | undefined } | { problem: string; ambiguous: boolean };

const TEMPERATURE = /(?<![a-z])temp(eratur\w*)?(?![a-z])|kelvin|[([]K[)\]]/i;
const SHARE = /^[%‰]$/;

function sizeOf(numeral: Numeral): number {
  return Math.abs(numeral['.'] || numeral[',']);
}

function factorIn(unit: string, base: string): number | undefined {
  return meaningsOf(unit).find((meaning) => meaning.base === base)?.factor;
}

/** The base that all of these units can have. */
function commonBase(units: readonly string[]): string | undefined {
  const bases = meaningsOf(units[0]).map(({ base }) => base);
  return bases.find((base) => units.every((unit) => factorIn(unit, base) !== undefined));
}

/** What else a multiplier may stand for among these numbers, if anything. */
function otherReading(unit: string, sample: readonly Numeral[]): string | undefined {
  const alone = sample.every((numeral) => numeral.unit === unit || numeral.unit === '');
  if (unit === 'm' && alone) return 'millions, thousandths, minutes or metres';
  const own = sample.filter((numeral) => numeral.unit === unit).map(sizeOf);
  const isCount = (size: number): boolean => Number.isInteger(size) && size >= 10;
  if (unit === 'B' && own.length > 0 && own.every(isCount)) return 'billions or bytes';
  // A writer of thousands would not put 290 K beside 291.
  const sizes = sample.map(sizeOf);
  const alike = own.length > 0 && Math.max(...sizes) < 2 * Math.min(...sizes);
  return unit === 'K' && alone && alike && own.length < sizes.length
    ? 'thousands or kelvin'
    : undefined;
}

function advice(unit: string, ...factors: (string | number | undefined)[]): string {
  return setting('units', ...factors.map((factor) => `${unit.split(' ')[0]}=${factor}`));
}

/** Without the rounding of the product, 66.26K would be 66260.00000000001. */
export function scaled(value: number, factor: number): number {
  return factor === 1 ? value : Number((value * factor).toPrecision(15));
}

/**
 * A column that has one unit in its first rows stays in that unit, and any other is converted to
 * their base. A multiplier that is written close up, as in 5K, is always multiplied out.
 */
export class UnitConverter {
  /** The unit of the results, once it is known. Empty for plain numbers. */
  unit: string | undefined;
  #sample: readonly Numeral[];
  readonly #isKelvin: boolean;
  readonly #given = new Map<string, number>();
  readonly #factors = new Map<string, number>();

  /** `sample` has no zeros, which are the same in any unit. */
  constructor(name: string, sample: readonly Numeral[], settings: TableSettings) {
    for (const entry of listOf(settings.units)) {
      const [unit, factor] = entry.split('=');
      this.#given.set(unit.trim(), Number(factor));
    }
    this.#sample = sample;
    this.#isKelvin = TEMPERATURE.test(name) && sample.every(({ unit }) => /^K?$/.test(unit));
  }

  /** The factor of a unit that the column has had. */
  factorOf(unit: string): number | undefined {
    return this.#factors.get(unit);
  }

  /** Takes in a number whose unit the column has not had. `cell` is for messages. */
  admit(numeral: Numeral, cell: string): Conversion {
    if (this.#sample.length === 0) this.#sample = [numeral];
    const given = this.#givenFactor(numeral.unit);
    this.unit ??= this.#chooseUnit();
    // Numbers above that had no unit were in this one.
    const isPlain = this.unit === '' && [...this.#factors.keys()].every((unit) => unit === '');
    if (isPlain && given === undefined && this.#isMeasure(numeral.unit)) this.unit = numeral.unit;
    const conversion = given ? { factor: given } : this.#convert(numeral, this.unit, cell);
    if ('factor' in conversion) this.#factors.set(numeral.unit, conversion.factor);
    return conversion;
  }

  #givenFactor(unit: string): number | undefined {
    return this.#given.get(unit) ?? this.#given.get(unit.split(' ')[0]);
  }

  #multiplies(unit: string): boolean {
    return multiplierOf(unit) !== undefined && !(unit === 'K' && this.#isKelvin);
  }

  /** Whether a unit leaves the size of a number as it is, so that some cells may go without it. */
  #isMeasure(unit: string): boolean {
    return unit !== '' && !this.#multiplies(unit) && !SHARE.test(unit);
  }

  #open(units: readonly string[]): string[] {
    return [...new Set(units)].filter((unit) => this.#givenFactor(unit) === undefined);
  }

  #chooseUnit(): string {
    const sample = this.#sample;
    const units = this.#open(sample.map(({ unit }) => unit)).filter(Boolean);
    const [first = ''] = units;
    if (units.length > 1) return commonBase(units) ?? first;
    if (SHARE.test(first)) return sample[0].unit;
    if (!this.#multiplies(first)) return first;
    const asWritten = !sample[0].attached || otherReading(first, sample) !== undefined;
    const isAlone = sample.every(({ unit }) => unit === first);
    return isAlone && asWritten ? first : meaningsOf(first)[0].base;
  }

  #convert(numeral: Numeral, target: string, cell: string): Conversion {
    const { unit } = numeral;
    const all = this.#open([target, unit, ...this.#factors.keys()]);
    const isBareInTarget =
      this.#isMeasure(target) && all.every((name) => name === target || !this.#isMeasure(name));
    const units = isBareInTarget ? all.filter(Boolean) : all;
    if (isBareInTarget && unit === '') return { factor: 1 };
    const shown = describeValue(cell);
    const base = commonBase(units);
    if (base === undefined) {
      const expected = target ? `in ${describeValue(target)}` : 'with no unit';
      const problem = `expected a number ${expected} like the others, received ${shown}. To convert it, give ${advice(unit || target, 'FACTOR')}`;
      return { problem, ambiguous: false };
    }
    if (units.length === 1) {
      const isUnsure = this.#multiplies(unit) && this.#sample.every((other) => other.unit === unit);
      const note = `left numbers such as ${shown} as they stand. If ${describeValue(unit)} multiplies them, give ${advice(unit, multiplierOf(unit))}`;
      return { factor: 1, note: isUnsure ? note : undefined };
    }
    for (const name of base === '' ? [unit, target] : []) {
      const readings = otherReading(name, [...this.#sample, numeral]);
      if (readings === undefined) continue;
      const problem = `${describeValue(name)} may stand for ${readings} in a column with ${shown}. Give ${advice(name, multiplierOf(name), name === 'm' ? 0.001 : 1)}`;
      return { problem, ambiguous: true };
    }
    const factor = (factorIn(unit, base) as number) / (factorIn(target, base) as number);
    if (unit === '' || factor === 1) return { factor };
    // Only a multiplier, and KB and its like, are open to doubt.
    if (!this.#multiplies(unit) && !/^[kKMGTP]B/.test(unit)) {
      return { factor, note: `the unit changes, and all numbers were converted to ${target}` };
    }
    const amount = `${scaled(1, factor)} ${target}`.trim();
    const note = `took 1 ${unit} for ${amount}, as in ${shown}. If that is wrong, give ${advice(unit, 'FACTOR')}`;
    return { factor, note };
  }
}
