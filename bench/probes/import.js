const started = performance.now();
await import('oddbeat');
process.stdout.write(String(performance.now() - started));
