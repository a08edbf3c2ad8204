import type { InstanceKey } from '../../core/state.js';

const UNITS: [string, number][] = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
];

/** Rounded for reading at a glance: `840ms`, `4.2s`, `3m 5s`, `2d 4h`. */
export function roughDuration(ms: number, maxUnits = 2): string {
  if (ms < 1000) return `${Math.max(0, Math.round(ms))}ms`;
  if (ms < 10_000) return `${Math.floor(ms / 100) / 10}s`;
  const first = UNITS.findIndex(([, size]) => ms >= size);
  return UNITS.slice(first, first + maxUnits)
    .map(([unit, size], index) => [Math.floor((ms % (UNITS[first + index - 1]?.[1] ?? Infinity)) / size), unit])
    .flatMap(([count, unit]) => (count === 0 ? [] : `${count}${unit}`))
    .join(' ');
}

export function relativeTime(ms: number, nowMs: number): string {
  const distanceMs = Math.abs(ms - nowMs);
  if (distanceMs < 60_000) return ms > nowMs + 5000 ? 'in under a minute' : 'just now';
  return ms > nowMs ? `in ${roughDuration(distanceMs)}` : `${roughDuration(distanceMs, 1)} ago`;
}

/** `2026-01-31 06:00:00` */
export function clockTime(ms: number, inUtc: boolean): string {
  const offsetMs = inUtc ? 0 : new Date(ms).getTimezoneOffset() * 60_000;
  return new Date(ms - offsetMs).toISOString().slice(0, -5).replace('T', ' ');
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

export function instanceName({ taskId, mapIndex, label }: InstanceKey & { label?: string }): string {
  return mapIndex < 0 ? taskId : `${taskId} [${label ?? mapIndex}]`;
}

/** `load.count` is `count` inside the group `load`. */
export function nameWithin(id: string, group: string | undefined): string {
  return group && id.startsWith(`${group}.`) ? id.slice(group.length + 1) : id;
}

export function matches(search: string | undefined, ...texts: (string | undefined)[]): boolean {
  const haystack = texts.join(' ').toLowerCase();
  return (search ?? '')
    .toLowerCase()
    .split(' ')
    .every((word) => haystack.includes(word));
}

/** Quoted for a POSIX shell, since commands on the page are there to be pasted. */
export function shellWord(word: string): string {
  return /^[\w.:+@/=-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
