// Calls every native kernel with arguments of the right types and random sizes and contents.
// A kernel may throw or give nonsense; it must not crash, which `npm run test:sanitizers` checks.
import { describe, expect, test } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { INSTRUCTION_SETS } from '../support/kernels.js';

const RUNS = Number(process.env.ODDBEAT_FUZZ_RUNS ?? 3000);
const SEED = Number(process.env.ODDBEAT_FUZZ_SEED ?? 1);
const ODD_NUMBERS = [Number.NaN, Infinity, -Infinity, -1, 1e300, -1e300, 5e-324, 2 ** 31, 2 ** 53];
const ARRAYS = { Float64Array, Float32Array, Int32Array, Uint8Array };
const SAMPLES = {
  number: () => 1,
  boolean: () => true,
  ...Object.fromEntries(Object.entries(ARRAYS).map(([name, Type]) => [name, () => new Type(0)])),
};

function attempt(kernel, args) {
  try {
    kernel(...args);
    return undefined;
  } catch (error) {
    return error;
  }
}

/** Learns a kernel's parameters from what it says about wrong arguments. */
function signatureOf(kernel) {
  const args = [];
  while (/number of arguments/.test(attempt(kernel, args)?.message)) args.push(null);
  return args.map((_, position) => {
    const [, expected] = /expected an? (whole|\w+)/.exec(attempt(kernel, args).message);
    args[position] = SAMPLES[expected === 'whole' ? 'number' : expected]();
    return expected;
  });
}

function drawArgument(type, sizes, random) {
  const pick = (items) => items[random.below(items.length)];
  if (type === 'boolean') return random.uniform() < 0.5;
  if (type === 'whole') return pick(sizes.slice(0, random.uniform() < 0.7 ? 6 : undefined));
  const oddShare = pick([0, 0, 0.05, 1]);
  const usual = pick([() => 0, () => random.normal(), () => random.below(4), () => pick(sizes)]);
  const draw = () => (random.uniform() < oddShare ? pick(ODD_NUMBERS) : usual());
  return type === 'number' ? draw() : ARRAYS[type].from({ length: pick(sizes) }, draw);
}

/** Sizes that are related, as a kernel's checks want them to be. */
function drawSizes(random) {
  const [a, b, n] = [1 + random.below(4), 1 + random.below(9), 8 + random.below(60)];
  const products = [a * b, a * n, b * n, a * a, b * b, 2 * n, n + 1, n - b + 1, 4 * b];
  return [a, b, 0, 1, 2, 4, n, n, n, ...products, random.below(300)];
}

describe.each(INSTRUCTION_SETS)('%s', (_, kernels) => {
  describe.each(Object.keys(kernels))('%s', (name) => {
    const kernel = kernels[name];
    const types = signatureOf(kernel);

    // Random arguments rarely pass every check, so a call that got further than any before, or
    // right through, is kept and changed one argument at a time.
    test('survives random arguments', () => {
      const random = new Random(SEED);
      const kept = new Map();
      const codes = new Set();
      for (let run = 0; run < RUNS; run++) {
        const parent = run % 3 && kept.size > 0 && [...kept.values()][random.below(kept.size)];
        const sizes = parent ? parent.sizes : drawSizes(random);
        const args = types.map((type, position) =>
          parent && random.uniform() > 1.5 / types.length
            ? parent.args[position]
            : drawArgument(type, sizes, random),
        );
        const error = attempt(kernel, structuredClone(args));
        kept.set(error?.message ?? `passed ${run % 4}`, { sizes, args });
        if (error) codes.add(error.code);
      }
      expect(['INTERNAL', 'LIMIT_EXCEEDED']).toEqual(expect.arrayContaining([...codes]));
    });

    test('survives detached, shrunk, shared and overlapping arrays', () => {
      const withArrays = (make) =>
        types.map((type) =>
          ARRAYS[type] ? make(ARRAYS[type]) : SAMPLES[type === 'whole' ? 'number' : type](),
        );
      const detached = (Type) => {
        const array = new Type(64);
        structuredClone(array, { transfer: [array.buffer] });
        return array;
      };
      const shrunk = (Type) => {
        const array = new Type(new ArrayBuffer(512, { maxByteLength: 512 }), 64, 32);
        array.buffer.resize(8);
        return array;
      };
      const one = new ArrayBuffer(512);
      for (const make of [detached, shrunk, (Type) => new Type(one)]) {
        expect(attempt(kernel, withArrays(make))?.code).toBeOneOf([undefined, 'INTERNAL']);
      }
      const shared = withArrays((Type) => new Type(new SharedArrayBuffer(512)));
      expect(attempt(kernel, shared).message).toMatch(/unshared memory/);
    });
  });
});
