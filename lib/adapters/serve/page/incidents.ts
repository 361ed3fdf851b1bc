// The lists of incidents and mutes.
import type { Feedback } from '../../../alerts/types.js';
import { element } from '../../../report/page/dom.js';
import { formatDuration } from '../../../time/duration.js';
import type { IncidentEntry, Overview } from '../api-types.js';
import { keyedButton, wrappable } from './widgets.js';

export interface IncidentActions {
  formatTime(time: number): string;
  show(incident: IncidentEntry, key: string): void;
  mute(incident: IncidentEntry): void;
  unmute(id: string): void;
  judge(incident: IncidentEntry, verdict: Feedback): void;
}

const VERDICTS = {
  expected: 'The same departure at this time of the week becomes normal.',
  real: 'It stays out of what is learned, and its like goes on alarming.',
};

function verdictButton(
  incident: IncidentEntry,
  verdict: Feedback,
  actions: IncidentActions,
): HTMLElement {
  const label = verdict === 'real' ? 'Real' : 'Expected';
  const made = keyedButton(`${incident.id} ${verdict}`, '', label, () =>
    actions.judge(incident, verdict),
  );
  made.title = VERDICTS[verdict];
  made.ariaPressed = String(incident.feedback === verdict);
  return made;
}

function incidentCard(incident: IncidentEntry, actions: IncidentActions): HTMLElement {
  const { id, kind, start, end, state, series, seriesCount, severity, muted } = incident;
  const began = actions.formatTime(start);
  const facts = [
    end === undefined ? `since ${began}` : `${began}, for ${formatDuration(end - start)}`,
    `severity ${severity.toFixed(2)}`,
    ...(muted ? ['muted'] : []),
  ];
  const links = series.flatMap(({ key, title }) =>
    key === undefined
      ? []
      : keyedButton(`${id} ${key}`, 'link', title, () => actions.show(incident, key)),
  );
  const more = seriesCount - series.length;
  const controls = [
    ...(state === 'open'
      ? [keyedButton(`${id} mute`, '', 'Mute…', () => actions.mute(incident))]
      : []),
    verdictButton(incident, 'expected', actions),
    verdictButton(incident, 'real', actions),
  ];
  const card = element(
    'article',
    `incident ${state}${muted ? ' muted' : ''}`,
    element('p', 'facts', element('span', 'kind', kind), facts.join(' · ')),
    element('p', 'summary', ...wrappable(incident.summary)),
    element('div', 'members', ...links, ...(more > 0 ? [`and ${more} more`] : [])),
    // An incident of the source itself has no series to correct.
    ...(links.length > 0 ? [element('div', 'actions', ...controls)] : []),
  );
  card.dataset.id = id;
  return card;
}

export function incidentLists(
  { open, openCount, past, pastCount, mutes }: Omit<Overview, 'status'>,
  actions: IncidentActions,
): HTMLElement[] {
  const list = (title: string, entries: IncidentEntry[], count: number): HTMLElement[] => [
    element('h2', '', title, element('span', 'count', count.toLocaleString('en-US'))),
    ...entries.map((incident) => incidentCard(incident, actions)),
    ...(count === 0 ? [element('p', 'note', 'None.')] : []),
    ...(count > entries.length
      ? [element('p', 'note', `The latest ${entries.length} are shown.`)]
      : []),
  ];
  const muted = mutes.map(({ id, title, until }) =>
    element(
      'p',
      'mute',
      element('span', '', element('code', '', title), ` until ${actions.formatTime(until)}`),
      keyedButton(id, '', 'Unmute', () => actions.unmute(id)),
    ),
  );
  const muting = muted.length > 0 ? [element('h2', '', 'Muted'), ...muted] : [];
  return [
    element('div', '', ...list('Open incidents', open, openCount), ...muting),
    element('div', 'past', ...list('Past incidents', past, pastCount)),
  ];
}
