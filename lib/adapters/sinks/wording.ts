// Incidents as text for people.
import { formatSeries } from '../../alerts/labels.js';
import type { Incident, IncidentSeries, Notice } from '../../alerts/types.js';
import { formatNumber, inert } from '../../core/text.js';
import { formatDuration } from '../../time/duration.js';

const MOST_LINES = 10;

export function incidentLink(
  externalUrl: string | undefined,
  { id }: Incident,
): string | undefined {
  if (externalUrl === undefined) return undefined;
  const { origin, pathname } = new URL(externalUrl);
  return `${origin}${pathname.replace(/\/?$/, '/')}#${new URLSearchParams({ incident: id })}`;
}

function seriesLine({ name, labels, value, expected }: IncidentSeries): string {
  const figures = Object.entries({ is: value, against: expected })
    .filter(([, number]) => Number.isFinite(number))
    .map(([word, number]) => ` ${word} ${formatNumber(number, 3)}`);
  return formatSeries(name, labels) + (Number.isFinite(value) ? figures.join('') : '');
}

/** A line for each of the strongest series. */
export function seriesLines({ series, seriesCount }: Incident): string[] {
  const lines = series.slice(0, MOST_LINES).map(seriesLine);
  return seriesCount > lines.length ? [...lines, `and ${seriesCount - lines.length} more`] : lines;
}

/** No label may call a whole channel, or pose as a link. A zero-width space disarms Markdown's. */
function escapeChat(text: string): string {
  return inert(text)
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replace(/@|\](?=[([])/g, '$&\u200b');
}

export function chatText({ change, incident }: Notice, externalUrl: string | undefined): string {
  const { start, end = start, summary, muted } = incident;
  const ending = muted ? 'Muted' : 'Resolved';
  const lead = {
    opened: 'Incident',
    updated: 'Update',
    resolved: end > start ? `${ending} after ${formatDuration(end - start)}` : ending,
  }[change];
  const link = incidentLink(externalUrl, incident);
  return `${lead}: ${escapeChat(summary)}${link === undefined ? '' : `\n${link}`}`;
}
