// Damaged files of every format must give a table or an OddbeatError. FUZZ_ROUNDS sets a longer run.
import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import { readTable } from 'oddbeat/io';
import { expect, test } from 'vitest';

const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 60);
const PIECES = [
  ...'\n,;\t "-:<#{}[]09KmB',
  ...[
    '\n\n',
    'null',
    '1e999',
    '-1',
    '99999999999',
    '+Inf',
    '00:00:00',
    ' PM',
    ' CST',
    'M13',
    'Total',
  ],
];
const VALUES = [
  null,
  true,
  -1,
  1e300,
  '',
  'x',
  [],
  [[]],
  [null],
  {},
  { toString: 1 },
  { buckets: 1 },
];

function generator(name) {
  let state = [...name].reduce((sum, letter) => Math.imul(sum, 31) + letter.charCodeAt(0), 7);
  return (count) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * count);
  };
}

function damageBytes(bytes, below) {
  const copy = Buffer.from(bytes);
  for (let left = 1 + below(3); left > 0; left--) {
    const at = below(copy.length);
    if (below(4) === 0) copy.fill(0xff, at, Math.min(at + 1 + below(4), copy.length));
    else copy[at] = below(2) ? below(256) : copy[at] ^ (1 << below(8));
  }
  return copy;
}

function damageText(bytes, below) {
  let text = Buffer.from(bytes).toString();
  for (let left = 1 + below(3); left > 0; left--) {
    const [at, from] = [below(text.length), below(text.length)];
    const piece = [PIECES[below(PIECES.length)], '', text.slice(from, from + below(200))][below(3)];
    text = text.slice(0, at) + piece + text.slice(at + [0, 1, below(100)][below(3)]);
  }
  return Buffer.from(text);
}

/** Most damage to the text of JSON is only a syntax error, so this swaps values. */
function damageJson(bytes, below) {
  const rarity = 5 + below(60);
  const swap = (_, value) => (below(rarity) === 0 ? VALUES[below(VALUES.length)] : value);
  return Buffer.from(JSON.stringify(JSON.parse(bytes, swap)));
}

function damagePart(bytes, below) {
  const parts = unzipSync(bytes);
  const names = Object.keys(parts).filter((name) => /sheet\d|workbook|styles|Strings/.test(name));
  const name = names[below(names.length)];
  return zipSync({ ...parts, [name]: damageText(parts[name], below) }, { level: 0 });
}

const damageGzip = (bytes, below) => damageBytes(gzipSync(bytes), below);
const DAMAGE = {
  json: [damageJson, damageJson, damageText],
  parquet: [damageBytes],
  xlsx: [damageBytes, damagePart],
};

const files = ['exports', 'binary']
  .flatMap((folder) => readdirSync(`test/fixtures/${folder}`).map((name) => `${folder}/${name}`))
  .filter((path) => !path.endsWith('expected.json'));

test.each(files)('damaged copies of %s', { timeout: 600_000 }, async (path) => {
  const bytes = readFileSync(`test/fixtures/${path}`);
  const ways = DAMAGE[path.split('.').at(-1)] ?? [damageText, damageText, damageText, damageGzip];
  const below = generator(path);
  for (let round = 0; round < ROUNDS; round++) {
    const result = await readTable(ways[round % ways.length](bytes, below)).catch((error) => error);
    if (result instanceof Error) {
      expect(result.code, result.stack).toMatch(/^(INVALID_FILE|AMBIGUOUS_FILE|LIMIT_EXCEEDED)$/);
      continue;
    }
    const lengths = result.series.map(
      ({ values, columns }) => (values ?? Object.values(columns)[0]).length,
    );
    expect(lengths.reduce((sum, length) => sum + length)).toBe(result.length);
    expect(result.series.every(({ times }) => times?.every(Number.isFinite) ?? true)).toBe(true);
  }
});
