import { defineConfig } from 'vitest/config';

/** Suites in a folder of this name need more than Node, so `npm test` leaves them out. */
const SEPARATE_SUITES = ['reference', 'accuracy', 'services', 'kafka', 'browser', 'install'];

const preload = process.env.ODDBEAT_TEST_PRELOAD;

export default defineConfig({
  test: {
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 300_000,
    // The sanitizer's runtime goes into the test processes only. Node never frees all at exit.
    env: preload ? { LD_PRELOAD: preload, ASAN_OPTIONS: 'detect_leaks=0' } : {},
    // The built package runs as Node loads it, not through Vite.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: SEPARATE_SUITES.map((suite) => `test/${suite}/**`),
        },
      },
      ...SEPARATE_SUITES.map((name) => ({
        extends: true as const,
        test: { name, include: [`test/${name}/**/*.test.ts`] },
      })),
    ],
  },
});
