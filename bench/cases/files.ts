import { deepStrictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTable } from 'oddbeat/io';
import { firstRelease } from '../baseline.js';
import type { Case, Figure } from '../case.js';
import { isoCsv, metric } from '../series.js';
import { timeInTurn } from '../timing.js';

const ROWS = 10_000_000;
const BLOCK = 100_000;

// Peak memory is a fact about a whole process, so each file is read by a new one.
const READER = `
  import { readTable } from 'oddbeat/io';
  const before = process.memoryUsage.rss();
  const { length } = await readTable(process.argv[1]);
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const seconds = (userCPUTime + systemCPUTime) / 1e6;
  console.log(JSON.stringify({ length, seconds, bytes: 1024 * maxRSS - before }));`;

function readingProbe(
  format: string,
  header: string,
  line: (time: number, value: string) => string,
): Case {
  const name = `read 10 million rows of ${format}`;
  return {
    name,
    measure(): Figure[] {
      const folder = mkdtempSync(join(tmpdir(), 'oddbeat-bench-'));
      try {
        const file = join(folder, 'rows');
        const values = Array.from(metric(BLOCK, 24, 1), (value) => value.toFixed(4));
        appendFileSync(file, header);
        for (let start = 0; start < ROWS; start += BLOCK) {
          appendFileSync(
            file,
            values.map((value, i) => line(1.7e12 + 1000 * (start + i), value)).join(''),
          );
        }
        const output = execFileSync(process.execPath, ['--input-type=module', '-e', READER, file]);
        const { length, seconds, bytes } = JSON.parse(String(output));
        return [
          {
            name: `${name}: peak memory over that of the numbers`,
            value: bytes / (16 * length),
            unit: '×',
            atMost: 1.5,
          },
          {
            name: `${name}: rows per second of CPU`,
            value: length / seconds / 1e6,
            unit: 'million',
          },
        ];
      } finally {
        rmSync(folder, { recursive: true });
      }
    },
  };
}

const AGAINST_RELEASE = 'first release: CSV with ISO times, 1e6 rows';

async function againstRelease(): Promise<Figure[]> {
  const released = await firstRelease<typeof import('oddbeat/io')>('io');
  const folder = mkdtempSync(join(tmpdir(), 'oddbeat-bench-'));
  try {
    const file = join(folder, 'rows.csv');
    writeFileSync(file, isoCsv(1e6));
    deepStrictEqual((await readTable(file)).series, (await released.readTable(file)).series);
    const [before, now] = await timeInTurn([() => released.readTable(file), () => readTable(file)]);
    return [
      { name: `${AGAINST_RELEASE}, today`, value: 1000 * now, unit: 'ms' },
      { name: AGAINST_RELEASE, value: before / now, unit: 'times as fast', atLeast: 2 },
    ];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const cases: Case[] = [
  { name: AGAINST_RELEASE, measure: againstRelease },
  readingProbe(
    'CSV',
    'time,value\n',
    (time, value) => `${new Date(time).toISOString()},${value}\n`,
  ),
  readingProbe('JSON lines', '', (time, value) => `{"time":${time},"value":${value}}\n`),
];
