// Usage: npm run api [-- --write]
// Compares the built type declarations with the reports in api/, or rewrites those.
import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { ENTRY_POINTS } from './entry-points.js';

const write = process.argv.includes('--write');

mkdirSync('api', { recursive: true });
for (const { name, declarations } of ENTRY_POINTS) {
  const types = resolve(declarations);
  const silent = { default: { logLevel: 'none' } };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { extends: './tsconfig.json', include: [], files: [types] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('.cache/api'),
        // A subpath's signatures use types that only the main entry point exports.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  if (Extractor.invoke(config, { localBuild: write }).succeeded) continue;
  console.error(`api/${name}.api.md differs. If no program can break, run: npm run api -- --write`);
  process.exitCode = 1;
}
