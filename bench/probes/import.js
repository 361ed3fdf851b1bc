const started = performance.now();
await import('oddbeat');
console.log(performance.now() - started);
