// The settings of a server that a config names: Prometheus, Alertmanager or a webhook.
import { isRecord } from '../../core/options.js';
import { headersOption, secretMismatch, tokenOption } from '../http/options.js';
import { type Environment, withVariables } from './file.js';

function readHeaderLines(text: string, variable: string): Readonly<Record<string, string>> {
  const lines = text.split(/\r?\n/).filter((line) => line.trim() !== '');
  const pairs = lines.map((line) => {
    const [, name, value] = /^([^:]+):(.*)$/.exec(line) ?? [];
    if (name === undefined) throw secretMismatch(variable, 'lines such as "X-Scope-OrgID: team"');
    return [name.trim(), value.trim()];
  });
  return headersOption.read(Object.fromEntries(pairs), variable) ?? {};
}

/**
 * A URL or an object as an object, with its variables filled in. `ODDBEAT_KEY_TOKEN` and
 * `ODDBEAT_KEY_HEADERS` supply what it leaves out.
 */
export function serverSettings(
  key: string,
  given: unknown,
  environment: Environment,
): Record<string, unknown> {
  const filled = withVariables(given, environment);
  const settings = isRecord(filled) ? filled : { url: filled };
  const prefix = `ODDBEAT_${key.toUpperCase()}`;
  const [token, lines] = ['TOKEN', 'HEADERS'].map((end) => environment[`${prefix}_${end}`]?.trim());
  if (token) settings.token ??= tokenOption.read(token, `${prefix}_TOKEN`);
  if (lines && (settings.headers === undefined || isRecord(settings.headers))) {
    settings.headers = { ...readHeaderLines(lines, `${prefix}_HEADERS`), ...settings.headers };
  }
  return settings;
}

/** What a config gives under `key`, or else `ODDBEAT_KEY_URL`. */
export function givenServer(
  config: Readonly<Record<string, unknown>>,
  key: string,
  environment: Environment,
): unknown {
  const url = environment[`ODDBEAT_${key.toUpperCase()}_URL`]?.trim() || undefined;
  const given = config[key];
  return isRecord(given) ? { url, ...given } : (given ?? url);
}
