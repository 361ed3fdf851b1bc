const listenersOf = new WeakMap<AbortSignal, Set<() => void>>();

function tellAll(event: Event): void {
  for (const listener of listenersOf.get(event.target as AbortSignal) ?? []) listener();
}

/**
 * Calls `listener` when the signal aborts, until the function that it gives is called. All jobs
 * share one listener on the signal itself, as Node warns of a leak at the eleventh.
 */
export function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal) return () => {};
  const listeners = listenersOf.get(signal) ?? new Set();
  listenersOf.set(signal, listeners.add(listener));
  if (listeners.size === 1) signal.addEventListener('abort', tellAll);
  return () => {
    listeners.delete(listener);
    if (listeners.size === 0) signal.removeEventListener('abort', tellAll);
  };
}
