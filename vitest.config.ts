import { defineConfig } from 'vitest/config';

/** Suites in a folder of this name need more than Node, so `npm test` leaves them out. */
const SEPARATE_SUITES = ['reference', 'services', 'browser', 'install'];

export default defineConfig({
  test: {
    testTimeout: 120_000,
    hookTimeout: 300_000,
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
