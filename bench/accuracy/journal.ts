// Lets a long suite resume. With ODDBEAT_JOURNAL=FILE, each result is appended to that file, and
// one that is there already is not computed again. Delete the file when the code has changed.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';

const file = process.env.ODDBEAT_JOURNAL;
const lines = file && existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
const known = new Map<string, unknown>(
  lines
    .filter(Boolean)
    .map((line) => JSON.parse(line))
    .map(({ key, result }) => [JSON.stringify(key), result]),
);

/** `key` names everything that the result depends on. Both must survive JSON. */
export async function journaled<Result>(
  key: object,
  compute: () => Promise<Result>,
): Promise<Result> {
  const name = JSON.stringify(key);
  if (!known.has(name)) {
    const result = await compute();
    known.set(name, result);
    if (file) appendFileSync(file, `${JSON.stringify({ key, result })}\n`);
  }
  return known.get(name) as Result;
}
