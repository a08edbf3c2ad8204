import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

/** The first items of a long list, and the button that shows more. */
export function useLimit<T>(items: T[], step: number): [T[], VNode | false] {
  const [limit, setLimit] = useState(step);
  const more = items.length > limit && (
    <button class="more" onClick={() => setLimit(limit * 3)}>
      Show more ({(items.length - limit).toLocaleString('en')} left)
    </button>
  );
  return [items.slice(0, limit), more];
}
