import { existsSync } from 'node:fs';

/** The binaries of a release. A Linux triple ends in the oldest glibc that it needs. */
export const TARGETS = {
  'linux-x64': { platform: 'linux', arch: 'x64', libc: 'glibc', triple: 'x86_64-linux-gnu.2.17' },
  'linux-arm64': {
    platform: 'linux',
    arch: 'arm64',
    libc: 'glibc',
    triple: 'aarch64-linux-gnu.2.17',
  },
  'linux-x64-musl': { platform: 'linux', arch: 'x64', libc: 'musl', triple: 'x86_64-linux-musl' },
  'linux-arm64-musl': {
    platform: 'linux',
    arch: 'arm64',
    libc: 'musl',
    triple: 'aarch64-linux-musl',
  },
  'win32-x64': { platform: 'win32', arch: 'x64', triple: 'x86_64-windows-gnu' },
  'darwin-arm64': { platform: 'darwin', arch: 'arm64', triple: 'aarch64-macos.11.0' },
  'darwin-x64': { platform: 'darwin', arch: 'x64', triple: 'x86_64-macos.11.0' },
};

export function hostTarget() {
  const { platform, arch } = process;
  if (platform !== 'linux') return { platform, arch };
  return { platform, arch, libc: existsSync('/etc/alpine-release') ? 'musl' : 'glibc' };
}

export function binaryPath({ platform, arch, libc }) {
  return `prebuilds/${platform}-${arch}/oddbeat${libc ? `.${libc}` : ''}.node`;
}
