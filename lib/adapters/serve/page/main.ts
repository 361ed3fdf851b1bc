// The script of the live page.
import { countOf, inert } from '../../../core/text.js';
import { element } from '../../../report/page/dom.js';
import { formatDuration, MINUTE, SECOND } from '../../../time/duration.js';
import { timeFormatter } from '../../../time/format.js';
import type {
  IncidentEntry,
  Overview,
  SeriesChart,
  SeriesList,
  Span,
  Status,
} from '../api-types.js';
import { ask } from './api.js';
import { type IncidentActions, incidentLists } from './incidents.js';
import { LiveChart } from './series-chart.js';
import { seriesTable } from './series-table.js';
import { redrawn, wrappable } from './widgets.js';

const REFRESH = 3 * SECOND;

function part<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

const search = part<HTMLInputElement>('search');
const muteDialog = part<HTMLDialogElement>('mute-dialog');
const chart = new LiveChart(part('chart'));

let status: Status | undefined;
/** The series in the chart. `drawn` says which data the chart has, so that it is fetched once. */
let chosen: { key: string; around?: Span; drawn?: string; data?: SeriesChart } | undefined;
let toMute: object = {};
let refreshes = 0;

function formatTime(time: number): string {
  const unit = (status?.step ?? MINUTE) < MINUTE ? SECOND : MINUTE;
  const rounded = Math.floor(time / unit) * unit;
  return timeFormatter('date', [unit], status?.timeZone)(rounded);
}

function describe({ phase, progress, source, series, step, time, timeZone }: Status): string {
  if (phase === 'learning') return `Learning from ${source}: ${Math.floor(100 * progress)}%`;
  const last = time === undefined ? '' : ` · last step ${formatTime(time)} ${timeZone ?? 'UTC'}`;
  if (phase === 'down') return `Queries to ${source} are failing${last}`;
  const doing = phase === 'watching' ? 'Watching' : 'Catching up on';
  const every = formatDuration(step).replace(/^1 /, '');
  return `${doing} ${series.toLocaleString('en-US')} series from ${source} every ${every}${last}`;
}

function showTrouble(id: string, message: string): void {
  part(id).textContent = inert(message);
  part(id).hidden = message === '';
}

async function change(path: string, method: string, body?: object): Promise<void> {
  try {
    await ask(path, method, body);
    showTrouble('refused', '');
  } catch (error) {
    showTrouble('refused', `That did not work: ${(error as Error).message}`);
  }
  await refresh();
}

function spanOf({ start, end }: IncidentEntry): Span {
  return [start, end ?? status?.time ?? start];
}

async function choose(key: string, around?: Span): Promise<void> {
  chosen = { key, around };
  await refresh();
  part('chart-panel').scrollIntoView({ block: 'nearest' });
}

function offerMute(title: string, target: object): void {
  toMute = target;
  part('mute-title').textContent = inert(title);
  muteDialog.returnValue = '';
  muteDialog.showModal();
}

const actions: IncidentActions = {
  formatTime,
  show: (incident, key) => choose(key, spanOf(incident)),
  mute: ({ id, scope }) => offerMute(scope, { incident: id }),
  unmute: (id) => change(`mutes/${encodeURIComponent(id)}`, 'DELETE'),
  judge: ({ id }, verdict) =>
    change(`incidents/${encodeURIComponent(id)}/feedback`, 'POST', { verdict }),
};

const drawIncidents = redrawn(part('incidents'), (lists: Omit<Overview, 'status'>) =>
  incidentLists(lists, actions),
);
const drawSeries = redrawn(part('series'), (list: Parameters<typeof seriesTable>[0]) =>
  seriesTable(list, choose),
);
const drawNotes = redrawn(part('notes'), (notes: Status['notes']) => {
  part('notes-title').textContent = countOf(notes.length, 'message');
  return notes.map(({ time, message }) => element('p', 'note', `${formatTime(time)}  ${message}`));
});

/** The incident that an alert's link names, else the latest open one, else the most unusual series. */
function firstChoice(
  { open, past }: Omit<Overview, 'status'>,
  { series }: SeriesList,
): typeof chosen {
  const linked = new URLSearchParams(location.hash.slice(1)).get('incident');
  const incident = [...open, ...past].find(({ id }) => id === linked) ?? open[0];
  const key = incident?.series[0]?.key;
  if (key !== undefined)
    return { key, around: incident.id === linked ? spanOf(incident) : undefined };
  return series.length > 0 ? { key: series[0].key } : undefined;
}

async function refreshChart(version: string): Promise<void> {
  const wanted = chosen;
  if (!wanted || wanted.drawn === version) return;
  const data = await ask<SeriesChart | null>(`chart?${new URLSearchParams({ key: wanted.key })}`);
  if (wanted !== chosen) return;
  part('chart-panel').hidden = data === null;
  if (data === null) return;
  part('chart-title').replaceChildren(...wrappable(data.title));
  chart.show(data, status?.timeZone, wanted.around);
  Object.assign(wanted, { drawn: version, data, around: undefined });
}

async function refresh(): Promise<void> {
  const turn = ++refreshes;
  try {
    const [{ status: latest, ...lists }, list] = await Promise.all([
      ask<Overview>('overview'),
      ask<SeriesList>(`series?${new URLSearchParams({ search: search.value })}`),
    ]);
    if (turn !== refreshes) return;
    status = latest;
    if (status.phase === 'watching' || status.phase === 'down') chosen ??= firstChoice(lists, list);
    document.title = lists.openCount > 0 ? `(${lists.openCount}) oddbeat` : 'oddbeat';
    part('status').textContent = inert(describe(status));
    part('status').className = status.phase;
    drawIncidents(lists);
    drawSeries({ ...list, chosen: chosen?.key });
    drawNotes(status.notes);
    await refreshChart(`${status.time} ${status.progress} ${lists.openCount}`);
    showTrouble('stale', '');
  } catch (error) {
    showTrouble(
      'stale',
      `oddbeat does not answer, so this page is out of date: ${(error as Error).message}`,
    );
  }
}

async function keepFresh(): Promise<void> {
  await refresh();
  setTimeout(keepFresh, status?.phase === 'learning' ? SECOND : REFRESH);
}

search.addEventListener('input', refresh);
part('mute-series').addEventListener('click', () => {
  if (chosen?.data) offerMute(chosen.data.title, { series: chosen.key });
});
muteDialog.addEventListener('close', () => {
  const duration = part<HTMLSelectElement>('mute-for').value;
  if (muteDialog.returnValue === 'mute') change('mutes', 'POST', { ...toMute, for: duration });
});
keepFresh();
