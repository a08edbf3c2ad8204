import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const ROW_HEIGHT = 26;
const SPARE_ROWS = 12;

interface RowsProps<T> {
  name: string;
  header: ComponentChildren;
  rows: T[];
  /** Brought into view when it changes. -1 for none. */
  selectedIndex: number;
  /** Each row needs a key, so that it keeps the focus while the list scrolls. */
  draw(row: T, index: number): VNode;
}

/** A scrolling table that draws only the rows in sight. Arrow keys move between its cells' links and buttons. */
export function Rows<T>({ name, header, rows, selectedIndex, draw }: RowsProps<T>): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [topRow, setTopRow] = useState(0);
  const count = Math.ceil(Math.max(innerHeight, screen.height) / ROW_HEIGHT) + 2 * SPARE_ROWS;
  const first = Math.max(0, Math.min(topRow - SPARE_ROWS, rows.length - count));
  const drawn = rows.slice(first, first + count);

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element || selectedIndex < 0) return;
    const room = element.clientHeight - (element.firstElementChild?.clientHeight ?? 0);
    const offset = selectedIndex * ROW_HEIGHT - element.scrollTop;
    if (offset < 0 || offset > room - ROW_HEIGHT) element.scrollTop += offset - room / 2;
  }, [selectedIndex]);

  return (
    <div
      ref={scroller}
      class={`rows ${name.toLowerCase()}`}
      role="grid"
      aria-label={name}
      aria-rowcount={rows.length + 1}
      tabIndex={0}
      onScroll={({ currentTarget }) => setTopRow(Math.floor(currentTarget.scrollTop / ROW_HEIGHT))}
      onKeyDown={moveFocus}
    >
      <div class="row head" role="row">
        {header}
      </div>
      <div role="rowgroup" style={{ paddingTop: `${first * ROW_HEIGHT}px`, height: `${rows.length * ROW_HEIGHT}px` }}>
        {drawn.map((row, index) => draw(row, first + index))}
      </div>
    </div>
  );
}

const MOVES = new Map([
  ['ArrowUp', [-1, 0]],
  ['ArrowDown', [1, 0]],
  ['ArrowLeft', [0, -1]],
  ['ArrowRight', [0, 1]],
]);

function moveFocus(event: KeyboardEvent & { currentTarget: HTMLElement }): void {
  const [down, right] = MOVES.get(event.key) ?? [];
  if (down === undefined || right === undefined || event.altKey || event.metaKey) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll('.row')];
  const controlAt = (row: number, column: number): HTMLElement | null | undefined =>
    rows[row]?.children[column]?.querySelector('a, button');

  let row = rows.findIndex((each) => each.contains(document.activeElement));
  if (row < 0) {
    const belowHeader = rows[0]?.getBoundingClientRect().bottom ?? 0;
    controlAt(
      rows.findIndex((each) => each.getBoundingClientRect().top >= belowHeader - 1),
      0,
    )?.focus();
    return;
  }
  let column = [...(rows[row]?.children ?? [])].findIndex((cell) => cell.contains(document.activeElement));
  // A cell is empty where a run lacks the task.
  do [row, column] = [row + down, column + right];
  while (rows[row]?.children[column] && !controlAt(row, column));
  controlAt(row, column)?.focus();
}
