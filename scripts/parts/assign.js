// Decides which modules of the main entry are read on import, and which when they are first called.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';

export const EAGER = 'library';
export const MAIN = 'lib/index.ts';

/** A module that only one part uses goes with it, even if it is not named here. */
const PARTS = {
  methods: [
    /^lib\/models\/(garch|c-amdats)/,
    /^lib\/detectors\/methods\/change-finder\/(?!index|options)/,
    /^lib\/math\/subsequences/,
    /^lib\/kernels\/ts\/(pelt|c-amdats|garch|stl|matrix-profile|\w+-windows|window-)/,
  ],
  forecasting: [
    /^lib\/api\/(forecast|backtest|tune|shared-network)\.ts/,
    /^lib\/models\/(?!autoencoder|forecasting\/(saved|train-rows|diagnostics))/,
    /^lib\/detectors\/methods\/prediction-error\/(run|training)\.ts/,
  ],
  repair: [/^lib\/api\/repair\.ts/],
  evaluation: [/^lib\/api\/(evaluate|compare|generate)\.ts/],
  batch: [/^lib\/detectors\/methods\/auto\/batch\//],
  analysis: [/^lib\/(analysis|math\/period)/],
  streams: [/^lib\/api\/stream\.ts/, /^lib\/detectors\/methods\/auto\/stream\//],
};

const IMPORT = /^(?:import|export) (\{[^}]*\}|\*(?: as \w+)?) from '(\.[^']*)\.js'/gm;
const EXPORT = /^export (?:async )?(function|class|const|let)\*? (\w+)/gm;

/** Undefined for all of them. */
function valuesIn(list) {
  if (list.startsWith('*')) return undefined;
  const names = list
    .slice(1, -1)
    .split(',')
    .map((name) => name.trim().split(' as ')[0]);
  return names.filter((name) => name !== '' && !name.startsWith('type '));
}

function readModule(file, visit) {
  const source = readFileSync(file, 'utf8');
  const isFunction = new Map(
    [...source.matchAll(EXPORT)].map(([, kind, name]) => [name, kind === 'function']),
  );
  for (const [statement, list, path] of source.matchAll(IMPORT)) {
    const names = valuesIn(list);
    if (names?.length === 0) continue;
    const used = visit(posix.join(posix.dirname(file), `${path}.ts`));
    const taken = names ?? [...used.isFunction.keys()];
    used.users.push({ file, names: taken });
    if (!statement.startsWith('export')) continue;
    for (const name of taken) isFunction.set(name, used.isFunction.get(name));
  }
  return { isFunction, users: [] };
}

/** The modules of the main entry, each after all that import it. */
function readGraph() {
  const modules = new Map();
  const order = [];
  function visit(file) {
    if (modules.has(file)) return modules.get(file);
    const module = readModule(file, visit);
    modules.set(file, module);
    order.unshift([file, module]);
    return module;
  }
  visit(MAIN);
  return order;
}

/**
 * The part of each module, by its path from the project's root. Only a function can stand in for
 * something that is not loaded yet, so a module that gives anything else to another part is eager.
 */
export function assignParts() {
  const parts = new Map();
  for (const [file, { users, isFunction }] of readGraph()) {
    const theirs = new Set(users.map((user) => parts.get(user.file)));
    const named = Object.keys(PARTS).find((name) => PARTS[name].some((path) => path.test(file)));
    const part = named ?? (theirs.size === 1 ? [...theirs][0] : EAGER);
    const canWait = users.every(
      (user) => parts.get(user.file) === part || user.names.every((name) => isFunction.get(name)),
    );
    parts.set(file, canWait ? part : EAGER);
  }
  return parts;
}
