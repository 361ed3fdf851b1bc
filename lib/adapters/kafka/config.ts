// The settings of `oddbeat stream`, from a config file and from flags.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { mismatch, OddbeatError } from '../../core/errors.js';
import { takeOptions, text } from '../../core/options.js';
import {
  ALERTING_KEYS,
  checkKeys,
  checkUnits,
  readAlerterOptions,
  readSinks,
} from '../config/alerting.js';
import { type Environment, withVariables } from '../config/file.js';
import { type Address, readAddress } from '../http/listen.js';
import { messageOf } from './client.js';
import { streamSpecs } from './settings.js';

export const commandSpecs = {
  decode: text({ help: 'A module whose default export makes observations of a message.' }),
  listen: text({ help: 'The address of /metrics and /healthz, such as 127.0.0.1:9464.' }),
};

const STREAM_KEYS = [...Object.keys(streamSpecs), 'client'];
const KEYS = [...new Set([...STREAM_KEYS, ...Object.keys(commandSpecs), ...ALERTING_KEYS])];

async function importDecoder(path: string): Promise<unknown> {
  const module = await import(pathToFileURL(resolve(path)).href).catch((cause) => {
    const message = `decode: cannot load ${path}: ${messageOf(cause)}`;
    throw new OddbeatError('INVALID_OPTION', message, { cause });
  });
  if (typeof module.default === 'function') return module.default;
  throw mismatch('INVALID_OPTION', `default export of ${path}`, 'a function', module.default);
}

/** The options of `startStream`, and where to listen. */
export async function readStreamConfig(
  config: Readonly<Record<string, unknown>>,
  environment: Environment,
): Promise<{ options: object; address: Address | undefined }> {
  checkKeys(config, KEYS);
  checkUnits(config, ['delay', 'idleAfter', 'saveEvery']);
  const filled = (key: string): unknown => withVariables(config[key], environment);
  const [{ decode, listen }] = takeOptions(commandSpecs, {
    decode: filled('decode'),
    listen: typeof config.listen === 'number' ? String(config.listen) : filled('listen'),
  });
  const options = {
    ...readAlerterOptions(config),
    ...Object.fromEntries(STREAM_KEYS.map((key) => [key, filled(key)])),
    sinks: readSinks(config, environment),
    decode: decode === undefined ? undefined : await importDecoder(decode),
  };
  return { options, address: listen === undefined ? undefined : readAddress(listen) };
}
