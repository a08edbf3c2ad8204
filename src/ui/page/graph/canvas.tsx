import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Icon } from '../parts/icon.js';
import { Edges, MAX_EDGES } from './edges.js';
import type { Box, Layout } from './layout.js';

const MIN_ZOOM = 0.1;
const MAX_ZOOM = 2;
/** A graph opens no smaller than this, and scrolls instead. */
const READABLE_ZOOM = 0.7;
const ZOOM_STEP = 1.25;

interface CanvasProps {
  label: string;
  layout: Layout;
  /** Its edges stand out, and it is brought into view. */
  selected?: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}

/** A graph that scrolls natively, so touch and keys work, and that can be dragged and zoomed. */
export function Canvas({ label, layout, selected, tools, children }: CanvasProps): VNode {
  const scroller = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState({ width: 0, height: 0 });
  const [chosenZoom, setChosenZoom] = useState<number>();
  const fitting = Math.min(1, room.width / layout.width, room.height / layout.height);
  const zoom = chosenZoom ?? Math.max(READABLE_ZOOM, fitting);
  const zoomTo = (wanted: number): void => setChosenZoom(Math.min(MAX_ZOOM, Math.max(MIN_ZOOM, wanted)));

  useLayoutEffect(() => {
    const element = scroller.current;
    if (!element) return undefined;
    const measure = (): void => setRoom({ width: element.offsetWidth - 1, height: element.offsetHeight - 1 });
    const observer = new ResizeObserver(measure);
    observer.observe(element, { box: 'border-box' });
    measure();
    return () => observer.disconnect();
  }, []);

  // The top left corner of a tall graph can be empty, so it opens at its first node.
  const opening = useRef<Box | undefined>(layout.boxes.values().next().value);

  // Zooming keeps the middle of the view where it is.
  const lastZoom = useRef(zoom);
  useLayoutEffect(() => {
    const element = scroller.current;
    const growth = zoom / lastZoom.current - 1;
    lastZoom.current = zoom;
    if (chosenZoom === undefined) return;
    element?.scrollBy((element.scrollLeft + room.width / 2) * growth, (element.scrollTop + room.height / 2) * growth);
  }, [zoom]);

  useLayoutEffect(() => {
    const element = scroller.current;
    const box = selected === undefined ? opening.current : layout.boxes.get(selected);
    if (!element || !box || room.width === 0) return;
    opening.current = undefined;
    const [x, y] = [(box.x + box.width / 2) * zoom, (box.y + box.height / 2) * zoom];
    const isInSight = (offset: number, size: number): boolean => offset > 40 && offset < size - 40;
    if (isInSight(x - element.scrollLeft, room.width) && isInSight(y - element.scrollTop, room.height)) return;
    element.scrollTo(x - room.width / 2, y - room.height / 2);
  }, [selected, room.width > 0, selected !== undefined && layout.boxes.has(selected)]);

  return (
    <div class="canvas">
      <div
        ref={scroller}
        class="canvas-scroller"
        role="group"
        aria-label={label}
        tabIndex={0}
        onPointerMove={({ pointerType, buttons, currentTarget, movementX, movementY }) => {
          if (pointerType === 'mouse' && buttons === 1) currentTarget.scrollBy(-movementX, -movementY);
        }}
        onWheel={(event) => {
          if (!event.ctrlKey && !event.metaKey) return;
          event.preventDefault();
          zoomTo(zoom * Math.exp(-Math.max(-25, Math.min(25, event.deltaY)) / 150));
        }}
      >
        <div class="canvas-extent" style={{ width: `${layout.width * zoom}px`, height: `${layout.height * zoom}px` }}>
          <div class="canvas-content" style={{ transform: `scale(${zoom})` }}>
            <Edges layout={layout} selected={selected} />
            {children}
          </div>
        </div>
      </div>
      <div class="canvas-tools">
        <button aria-label="Zoom out" onClick={() => zoomTo(zoom / ZOOM_STEP)}>
          <Icon name="minus" />
        </button>
        <button aria-label="Zoom in" onClick={() => zoomTo(zoom * ZOOM_STEP)}>
          <Icon name="plus" />
        </button>
        <button onClick={() => zoomTo(fitting)}>Fit</button>
        {tools}
        {layout.edges.length > MAX_EDGES && <span class="tag">Too many edges. Select a node to see its own.</span>}
      </div>
    </div>
  );
}

export function placedAt(box: Box | undefined): Record<string, string> {
  return box ? { left: `${box.x}px`, top: `${box.y}px`, width: `${box.width}px`, height: `${box.height}px` } : {};
}

/** Wide enough for most names without measuring them. Longer ones are clipped. */
export function nodeSize(name: string): { width: number; height: number } {
  return { width: Math.min(250, Math.max(136, 48 + name.length * 7.4)), height: 48 };
}
