// Who may ask the server for what.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';

export interface Access {
  token?: string | undefined;
  /** Where a proxy shows the page. */
  externalUrl?: string | undefined;
}

/** An answer other than success. */
export class Refusal extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;

  constructor(status: number, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** `host` is a name or an address, with or without the brackets of IPv6. */
export function isLoopback(host: string): boolean {
  const address = host.replace(/^\[(.*)\]$/, '$1');
  const family = isIP(address);
  if (family === 0) return address.toLowerCase() === 'localhost';
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return loopback.check(address, family === 4 ? 'ipv4' : 'ipv6');
}

function parseUrl(text: string | undefined): URL | undefined {
  return text !== undefined && URL.canParse(text) ? new URL(text) : undefined;
}

/** A program sends the token as a bearer, and a browser as the password of any user. */
function offeredToken(authorization = ''): string {
  const [, scheme = '', value = ''] = /^(\w+) +(\S+)$/.exec(authorization) ?? [];
  if (scheme.toLowerCase() === 'bearer') return value;
  if (scheme.toLowerCase() !== 'basic') return '';
  const pair = Buffer.from(value, 'base64').toString();
  return pair.slice(pair.indexOf(':') + 1);
}

function isToken(offered: string, token: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(offered), digest(token));
}

/** Throws a `Refusal` unless the request may be served. */
export function checkAccess({ method, headers }: IncomingMessage, access: Access): void {
  const own = parseUrl(`http://${headers.host ?? ''}`);
  const external = parseUrl(access.externalUrl);
  if (access.token !== undefined) {
    if (!isToken(offeredToken(headers.authorization), access.token)) {
      throw new Refusal(401, 'Send the token as a bearer token, or as the password of any user', {
        'www-authenticate': 'Basic realm="oddbeat", charset="UTF-8"',
      });
    }
  } else if (!own || !(isLoopback(own.hostname) || own.hostname === external?.hostname)) {
    // Any site can point a name of its own at 127.0.0.1, and would then count as this origin.
    throw new Refusal(403, 'Unknown host. Behind a proxy, set externalUrl or a token');
  }
  if (method === 'GET' || method === 'HEAD') return;

  // A browser sends a remembered password with any site's request, but says where that came from.
  const site = headers['sec-fetch-site'];
  const origin = parseUrl(headers.origin);
  const isOwn =
    site === undefined
      ? headers.origin === undefined ||
        (origin !== undefined && (origin.host === own?.host || origin.origin === external?.origin))
      : site === 'same-origin';
  if (!isOwn) throw new Refusal(403, "Another site's page may not change anything here");
}
