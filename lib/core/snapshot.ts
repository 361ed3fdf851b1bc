import { types } from 'node:util';
import { describeValue, mismatch, OddbeatError } from './errors.js';
import { checkLimit, LIMITS } from './limits.js';
import { requireDependency } from './package-root.js';
import { pack, unpack } from './packing.js';

// A snapshot is MAGIC, the format and the whole length as little-endian 32-bit numbers, then
// `{ kind, body }` as packing.ts writes it, and the SHA-256 of all that. Format 1 has the same
// envelope, but names no versions or fields: each part counts as version 1.
const MAGIC = Buffer.from('oddbeat\0', 'latin1');
const FORMAT = 2;
export const SNAPSHOT_HEADER_BYTES = 16;
const CHECKSUM_BYTES = 32;

export type SnapshotKind =
  | 'detector'
  | 'monitor'
  | 'model'
  | 'network'
  | 'autoencoder'
  | 'watch'
  | 'alerter'
  | 'serve'
  | 'partition';

let crypto: typeof import('node:crypto') | undefined;

function checksum(bytes: Uint8Array): Buffer {
  crypto ??= requireDependency<typeof import('node:crypto')>('node:crypto');
  return crypto.createHash('sha256').update(bytes).digest();
}

export function damagedSnapshot(problem: string, cause?: unknown): OddbeatError {
  return new OddbeatError('INVALID_SNAPSHOT', `The snapshot is damaged: ${problem}`, { cause });
}

function tooNew(subject: string, saved: number, known: number): OddbeatError {
  const message = `The snapshot has ${subject} ${saved}, and this oddbeat reads up to ${known}. Upgrade oddbeat.`;
  return new OddbeatError('SNAPSHOT_TOO_NEW', message);
}

/** `body` is plain data: objects, arrays, primitives and typed arrays. */
export function writeSnapshot(kind: SnapshotKind, body: object): Uint8Array {
  const parts = pack({ kind, body });
  const size = parts.reduce(
    (sum, part) => sum + part.length,
    SNAPSHOT_HEADER_BYTES + CHECKSUM_BYTES,
  );
  checkLimit('bytes in a snapshot', size, LIMITS.snapshotBytes);
  const bytes = new Uint8Array(size);
  const header = new DataView(bytes.buffer);
  bytes.set(MAGIC);
  header.setUint32(8, FORMAT, true);
  header.setUint32(12, size, true);
  let end = SNAPSHOT_HEADER_BYTES;
  for (const part of parts) {
    bytes.set(part, end);
    end += part.length;
  }
  bytes.set(checksum(bytes.subarray(0, end)), end);
  return bytes;
}

/** Checks the header with which `given` begins, and gives the length of that whole snapshot. */
export function snapshotLength(given: Uint8Array): number {
  if (given.length === 0) throw damagedSnapshot('it is empty');
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  const opening = bytes.subarray(0, MAGIC.length);
  if (!opening.equals(MAGIC.subarray(0, opening.length))) {
    throw new OddbeatError('INVALID_SNAPSHOT', 'These bytes are not an oddbeat snapshot');
  }
  if (bytes.length < SNAPSHOT_HEADER_BYTES) throw damagedSnapshot('it is truncated');
  const format = bytes.readUInt32LE(8);
  if (format > FORMAT) throw tooNew('format', format, FORMAT);
  const size = bytes.readUInt32LE(12);
  if (size < SNAPSHOT_HEADER_BYTES + CHECKSUM_BYTES) throw damagedSnapshot('it is truncated');
  return size;
}

function openEnvelope(given: unknown): Buffer {
  if (!types.isUint8Array(given)) {
    throw mismatch('INVALID_SNAPSHOT', 'snapshot', 'a Uint8Array or Buffer', given);
  }
  checkLimit('bytes in a snapshot', given.length, LIMITS.snapshotBytes);
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  const size = snapshotLength(bytes);
  if (size !== bytes.length) {
    const problem = size > bytes.length ? 'it is truncated' : 'it has bytes past its end';
    throw damagedSnapshot(`${problem} (expected ${size} bytes, received ${bytes.length})`);
  }
  const end = size - CHECKSUM_BYTES;
  if (!checksum(bytes.subarray(0, end)).equals(bytes.subarray(end))) {
    throw damagedSnapshot('its checksum does not match');
  }
  return bytes.subarray(SNAPSHOT_HEADER_BYTES, end);
}

/**
 * Opens a snapshot and hands its body to `restore`, which must check all that it uses: a right
 * checksum does not make the content right. Whatever `restore` throws is reported as damage.
 */
export function readSnapshot<Restored>(
  kind: SnapshotKind,
  bytes: unknown,
  restore: (body: Record<string, unknown>) => Restored,
): Restored {
  const content = openEnvelope(bytes);
  try {
    const saved = unpack(content) as { kind: unknown; body: Record<string, unknown> };
    if (saved.kind !== kind) {
      throw mismatch('INVALID_SNAPSHOT', 'kind of snapshot', describeValue(kind), saved.kind);
    }
    return restore(saved.body);
  } catch (error) {
    const passed = ['INVALID_SNAPSHOT', 'SNAPSHOT_TOO_NEW', 'BACKEND_UNAVAILABLE'];
    if (error instanceof OddbeatError && passed.includes(error.code)) throw error;
    throw damagedSnapshot(error instanceof Error ? error.message : String(error), error);
  }
}

/** A part of a snapshot, such as one method's state, whose layout changes apart from all others. */
export interface Versioned<Saved> {
  /** Counts from 1. Raise it with any change to what is saved, or to what that means. */
  readonly version: number;
  /** Turns what an earlier `version` saved, which may be damaged, into what this one saves. */
  migrate?(saved: Saved, version: number): Saved;
}

/** Checks the version that a part was saved with, against the `latest` that this release knows. */
export function knownVersion(name: string, latest: number, version: unknown): number {
  if (typeof version !== 'number' || !Number.isInteger(version) || version < 1) {
    throw damagedSnapshot(`${name} has no version ${describeValue(version)}`);
  }
  if (version > latest) throw tooNew(`${name} of version`, version, latest);
  return version;
}

/** Brings what was saved up to the version of `part`. Format 1 names no versions: all were 1. */
export function upToDate<Saved>(
  name: string,
  part: Versioned<Saved>,
  saved: Saved,
  version: unknown = 1,
): Saved {
  const known = knownVersion(name, part.version, version);
  if (known === part.version) return saved;
  if (part.migrate) return part.migrate(saved, known);
  throw damagedSnapshot(`${name} has no version ${known}`);
}

/** A field of a snapshot's body that must hold doubles, `length` of them if that is given. */
export function savedDoubles(value: unknown, field: string, length?: number): Float64Array {
  if (types.isFloat64Array(value) && (length === undefined || value.length === length)) {
    return value;
  }
  throw damagedSnapshot(`${field} is not a list of ${length ?? 'some'} numbers`);
}
