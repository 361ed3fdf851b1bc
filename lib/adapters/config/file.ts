// A config file, in YAML or JSON, and the environment variables that it names.
import { readFileSync } from 'node:fs';
import { OddbeatError } from '../../core/errors.js';
import { checkLimit } from '../../core/limits.js';
import { isRecord } from '../../core/options.js';
import { ioError } from '../../io/source.js';
import { secretMismatch } from '../http/options.js';

const MOST_BYTES = 4 * 2 ** 20;

export type Environment = Readonly<Record<string, string | undefined>>;

const QUOTE_IT = 'Put quotes around a value that starts with a symbol, or holds ": " or " #"';
const ADVICE: Record<string, string> = {
  DUPLICATE_KEY: 'a key is given twice',
  TAB_AS_INDENT: 'a tab indents this line. Use spaces',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  MISSING_CHAR: 'a closing quote, a comma or a colon is missing',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts no valid escape. Use single quotes',
  MULTIPLE_DOCS: 'a second document starts here',
};

function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw ioError('read it', error);
  }
  checkLimit('bytes in a config file', bytes.length, MOST_BYTES);
  // PowerShell writes UTF-16.
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
  } catch {
    throw new OddbeatError('INVALID_OPTION', 'expected text in UTF-8, received other bytes');
  }
}

/** A key with nothing after it is as good as absent. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const given = Object.entries(value).filter(([, item]) => item !== null);
  return Object.fromEntries(given.map(([name, item]) => [name, withoutNulls(item)]));
}

/** The settings in a file. Errors give a place but, unlike the parser's, quote no text. */
export async function readConfigFile(path: string): Promise<Record<string, unknown>> {
  const { parseDocument } = await import('yaml');
  const document = parseDocument(readText(path), { merge: true, logLevel: 'error' });
  const [problem] = [...document.errors, ...document.warnings];
  if (problem) {
    const { line, col } = problem.linePos?.[0] ?? { line: 1, col: 1 };
    const kind = problem.code.toLowerCase().replaceAll('_', ' ');
    const advice = ADVICE[problem.code] ?? `this is not valid YAML or JSON (${kind}). ${QUOTE_IT}`;
    throw new OddbeatError('INVALID_OPTION', `line ${line}, column ${col}: ${advice}`);
  }
  let settings: unknown;
  try {
    settings = withoutNulls(document.toJS());
  } catch {
    const message = `an alias (*name) has no anchor, or repeats too much. ${QUOTE_IT}`;
    throw new OddbeatError('INVALID_OPTION', message);
  }
  if (settings === null) throw new OddbeatError('INVALID_OPTION', 'the file is empty');
  if (!isRecord(settings)) throw secretMismatch('top level', 'settings such as "step: 1m"');
  return settings;
}

/** Replaces each `${NAME}` in the strings of `value`. `$${` stands for a plain `${`. */
export function withVariables(value: unknown, environment: Environment): unknown {
  if (Array.isArray(value)) return value.map((item) => withVariables(item, environment));
  if (isRecord(value)) {
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [name, withVariables(item, environment)]),
    );
  }
  if (typeof value !== 'string') return value;
  return value.replace(/\$\$\{|\$\{([A-Za-z_]\w*)\}/g, (_, name: string | undefined) => {
    // A secret that was mounted as a file often ends in a newline.
    const text = name === undefined ? '${' : environment[name]?.trim();
    if (text) return text;
    throw new OddbeatError('INVALID_OPTION', `the environment variable ${name} is not set`);
  });
}
