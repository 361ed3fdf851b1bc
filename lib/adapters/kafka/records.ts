// The messages that a worker writes for others to read. A broker that refused one for its size
// would stop the partition for good, so each is cut to fit.
import type { Notice } from '../../alerts/types.js';
import type { Message, OutputRecord } from './client.js';

/** A broker takes about 1 MiB unless it is told otherwise. */
const MOST_VALUE_BYTES = 800_000;
const MOST_KEY_BYTES = 32_000;
const MOST_HEADER_BYTES = 64_000;
const LONGEST_CAUSE = 1000;

export function noticeRecord(topic: string, notice: Notice): OutputRecord {
  const { incident } = notice;
  const value = Buffer.from(JSON.stringify(notice));
  if (value.length <= MOST_VALUE_BYTES || incident.series.length === 0) {
    return { topic, key: incident.id, value };
  }
  const series = incident.series.slice(0, incident.series.length >> 1);
  return noticeRecord(topic, { ...notice, incident: { ...incident, series } });
}

function headerBytes(headers: OutputRecord['headers'] = []): number {
  const pairs = headers.flatMap((header) => Object.entries(header));
  return pairs.reduce((sum, [name, value]) => sum + name.length + value.length + 8, 0);
}

export function recordBytes({ key, value, headers }: OutputRecord): number {
  return (key?.length ?? 0) + (value?.length ?? 0) + (headers ? headerBytes(headers) : 0);
}

function cut(bytes: Buffer | null, most: number): Buffer | null {
  return bytes && bytes.length > most ? Buffer.from(bytes.subarray(0, most)) : bytes;
}

/** The message as it came, with headers that say where it was and what is wrong with it. */
export function deadLetterRecord(topic: string, message: Message, cause: string): OutputRecord {
  const [key, value] = [cut(message.key, MOST_KEY_BYTES), cut(message.value, MOST_VALUE_BYTES)];
  const keepsHeaders = headerBytes(message.headers) <= MOST_HEADER_BYTES;
  const isWhole = keepsHeaders && key === message.key && value === message.value;
  const headers: NonNullable<OutputRecord['headers']> = [
    ...(keepsHeaders ? (message.headers ?? []) : []),
    { 'oddbeat.cause': cause.slice(0, LONGEST_CAUSE) },
    { 'oddbeat.topic': message.topic },
    { 'oddbeat.partition': String(message.partition) },
    { 'oddbeat.offset': String(message.offset) },
    ...(isWhole ? [] : [{ 'oddbeat.truncated': 'true' }]),
  ];
  return { topic, key, value, headers };
}
