# Builds the tarball once, and tests each of its binaries on a real machine. Publishing is by hand.
name: release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - run: npm ci --ignore-scripts
      - run: npm run prebuilds
      - run: node scripts/check-prebuilds.js --release
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with: { name: tarball, path: oddbeat-*.tgz }

  test:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2025, macos-15, macos-15-intel]
        node: [20, 22, 24]
    runs-on: ${{ matrix.os }}
    defaults:
      run: { shell: bash }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with: { node-version: "${{ matrix.node }}" }
      - uses: actions/download-artifact@v4
        with: { name: tarball }
      - run: tar -xzf oddbeat-*.tgz --strip-components=1 package/dist package/prebuilds
      - run: npm ci --ignore-scripts
      - run: npx vitest run --project unit test/kernels test/detectors test/fuzz

  test-musl:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: tarball }
      - run: tar -xzf oddbeat-*.tgz --strip-components=1 package/dist package/prebuilds
      # Actions themselves do not run inside an Alpine container on arm64.
      - run: >-
          docker run --rm -v "$PWD:/src" -w /src node:22-alpine sh -c
          'npm ci --ignore-scripts && npx vitest run --project unit test/kernels test/detectors test/fuzz'
