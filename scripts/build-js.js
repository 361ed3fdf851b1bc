// Bundles lib/ once for `import` and once for `require`. For a quick import, see parts/.
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { build } from 'rolldown';
import { buildBench } from './build-bench.js';
import { digest, filesIn } from './digest.js';
import { ENTRY_POINTS } from './entry-points.js';
import { licencesOf } from './licences.js';
import { assignParts, EAGER, MAIN } from './parts/assign.js';
import { deferImportedParts, deferRequiredParts } from './parts/defer.js';

const LIBRARY = Object.fromEntries(ENTRY_POINTS.map(({ bundle, source }) => [bundle, source]));
const PROGRAMS = {
  worker: 'lib/jobs/worker.ts',
  cli: 'lib/cli/main.ts',
  trainer: 'lib/models/neural/training/trainer-process.ts',
  'trainer-relay': 'lib/models/neural/training/relay-thread.ts',
};

/** As dependencies these would add 4 MB to an install, for a tenth of that in use. */
const BUNDLED = ['read-excel-file', 'saxen'];

const REPORT_STYLES = ['node_modules/uplot/dist/uPlot.min.css', 'lib/report/page/style.css'];

/** The script and style of a page, as the constants NAME_SCRIPT and NAME_STYLE for the bundle to hold. */
async function pageAssets(name, input, styles) {
  const { output } = await build({
    input,
    platform: 'browser',
    write: false,
    output: { format: 'iife', minify: true },
  });
  const script = `${licencesOf(['uplot'])}\n${output[0].code}`.replaceAll('\r', '');
  const style = styles.map((path) => readFileSync(path, 'utf8')).join('\n');
  return { [`${name}_SCRIPT`]: JSON.stringify(script), [`${name}_STYLE`]: JSON.stringify(style) };
}

/** Differs between any two builds whose code differs, even if the version was not raised. */
function buildId() {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  return `${version}+${digest(filesIn('lib', /\.ts$/)).slice(0, 12)}`;
}

function bundle(format, entries, define, codeSplitting) {
  return build({
    input: entries,
    platform: 'node',
    // Chunks by part need this. The tests check that no entry gains an export by it.
    preserveEntrySignatures: 'allow-extension',
    transform: { define },
    external: (id) => !['.', '..', 'lib', ...BUNDLED].includes(id.split('/')[0]) && !isAbsolute(id),
    output: {
      dir: `dist/${format}`,
      format,
      chunkFileNames: '[name]-[hash].js',
      codeSplitting,
      postBanner: ({ moduleIds }) =>
        licencesOf(BUNDLED.filter((name) => moduleIds.some((id) => id.includes(name)))),
      // There, a stand-in takes its name from the export.
      minifyInternalExports: format !== 'cjs',
      // Parsing is most of an import. Lines and top-level names stay, as stack traces show them.
      minify: {
        compress: false,
        mangle: { toplevel: false, keepNames: true },
        codegen: { removeWhitespace: false },
      },
      comments: { legal: true, annotation: false, jsdoc: false },
    },
  });
}

async function bundleInParts(format, entries, define) {
  const parts = assignParts();
  // In a chunk with others, the entry would export their internals too.
  parts.delete(MAIN);
  const name = (id) => parts.get(relative('.', id).replaceAll('\\', '/'));
  const splitting = {
    groups: [{ name, debugName: 'parts' }],
    includeDependenciesRecursively: false,
  };
  const { output } = await bundle(format, entries, define, splitting);
  const lazy = new Set(parts.values());
  lazy.delete(EAGER);
  const chunk = (wanted) => output.find(({ name }) => name === wanted);
  const defer = format === 'esm' ? deferImportedParts : deferRequiredParts;
  defer(`dist/${format}`, chunk('index'), chunk(EAGER), [...lazy].map(chunk));
}

export async function buildJavaScript() {
  rmSync('dist', { recursive: true, force: true });
  const constants = {
    ...(await pageAssets('PAGE', 'lib/report/page/main.ts', REPORT_STYLES)),
    ...(await pageAssets('LIVE', 'lib/adapters/serve/page/main.ts', [
      ...REPORT_STYLES,
      'lib/adapters/serve/page/style.css',
    ])),
    BUILD_ID: JSON.stringify(buildId()),
  };
  await bundleInParts('esm', { ...LIBRARY, ...PROGRAMS }, constants);
  await bundleInParts('cjs', LIBRARY, constants);
  await buildBench();
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
  chmodSync('dist/esm/cli.js', 0o755);
}
