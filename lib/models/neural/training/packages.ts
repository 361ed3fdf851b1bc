// Which of TensorFlow.js's packages are installed, and whether their versions will do.
import { installedVersion, versionProblem } from '../../../core/optional-library.js';
import { TRAINER_PACKAGES, type Trainer } from './protocol.js';

const VERSIONS = { oldest: '4.20.0', newestMajor: 4 };
const ADVISED_VERSION = '4.22';
const CORE = '@tensorflow/tfjs-core';

export function isInstalled(trainer: Trainer): boolean {
  return TRAINER_PACKAGES[trainer].every((name) => installedVersion(name) !== undefined);
}

/** What an installed trainer needs and lacks, if anything. */
export function unfitVersion(trainer: Trainer): string | undefined {
  return TRAINER_PACKAGES[trainer]
    .map((name) => versionProblem({ name, ...VERSIONS }))
    .find(Boolean);
}

/** The packages pin each other, so a project that has a core which will do must keep to its version. */
export function installCommand(trainer: Trainer): string {
  const version = versionProblem({ name: CORE, ...VERSIONS })
    ? ADVISED_VERSION
    : installedVersion(CORE)?.split('.', 2).join('.');
  return `npm install ${TRAINER_PACKAGES[trainer].map((name) => `${name}@${version}`).join(' ')}`;
}
