import { once } from 'node:events';
import { type AddressInfo, isIP, type Server } from 'node:net';
import { mismatch, OddbeatError } from '../../core/errors.js';

export interface Address {
  host: string;
  port: number;
}

export function readAddress(listen: string): Address {
  const [, bracketed, plain, digits] = /^(?:(?:\[(.+)\]|([\w.-]*)):)?(\d{1,5})$/.exec(listen) ?? [];
  if (!(Number(digits) < 65_536) || (bracketed !== undefined && isIP(bracketed) !== 6)) {
    const expected = 'an address such as 127.0.0.1:9464, [::1]:9464 or 0.0.0.0:9464';
    throw mismatch('INVALID_OPTION', 'option listen', expected, listen);
  }
  // As for Prometheus, `:9464` is every address. A port alone stays on loopback.
  return {
    host: bracketed ?? (plain === '' ? '0.0.0.0' : (plain ?? '127.0.0.1')),
    port: Number(digits),
  };
}

/** Gives the server's URL, without a path. */
export async function listenAt(server: Server, { host, port }: Address): Promise<string> {
  const name = host.includes(':') ? `[${host}]` : host;
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === 'EADDRINUSE' ? 'it is in use. Choose another with --listen' : message;
    throw new OddbeatError('IO_FAILED', `Cannot listen on ${name}:${port}: ${reason}`, { cause });
  }
  return `http://${name}:${(server.address() as AddressInfo).port}`;
}
