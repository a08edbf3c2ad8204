import type { VNode } from 'preact';

/** Strokes on a 16 by 16 grid. */
const PATHS = {
  theme: 'M8 2a6 6 0 100 12A6 6 0 008 2zv12M10 3v10M11 3.5v9M9 2.5v11M12.5 5v6',
  search: 'M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5L14 14',
  widen: 'M5 5L2 8l3 3M11 5l3 3-3 3M2 8h12',
  close: 'M4 4l8 8M12 4l-8 8',
  right: 'M6 4l4 4-4 4',
  down: 'M4 6l4 4 4-4',
  left: 'M10 4L6 8l4 4',
  plus: 'M8 3.5v9M3.5 8h9',
  minus: 'M3.5 8h9',
  external: 'M6 4h6v6M12 4l-8 8',
  asset: 'M3 4c0-2.4 10-2.4 10 0s-10 2.4-10 0v8c0 2.4 10 2.4 10 0V4M3 8c0 2.4 10 2.4 10 0',
  alias: 'M3 13V9a3 3 0 013-3h7M10 3l3 3-3 3',
  dag: 'M2 6.5h3v3H2zM11 2.5h3v3h-3zM11 10.5h3v3h-3zM5 8h3M11 4H8v8h3',
};

export function Icon({ name }: { name: keyof typeof PATHS }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
