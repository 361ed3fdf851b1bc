// Usage: node scripts/check-prebuilds.js [--release]
// Refuses a stale binary, and with --release also a missing one or one built for this machine only.
import { isFresh, isPortable, presentBinaries } from './native/stamps.js';
import { binaryPath, TARGETS } from './native/targets.js';

const required = process.argv.includes('--release') ? Object.values(TARGETS).map(binaryPath) : [];
const present = presentBinaries();
const problems = [
  ...present.filter((binary) => !isFresh(binary)).map((binary) => `${binary} is stale.`),
  ...required
    .filter((binary) => !present.includes(binary) || !isPortable(binary))
    .map((binary) => `${binary} has no release build.`),
];
if (problems.length > 0) {
  console.error([...problems, 'Run `npm run prebuilds`, or delete prebuilds/.'].join('\n'));
  process.exit(1);
}
