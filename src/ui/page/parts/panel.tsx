import type { ComponentChildren, VNode } from 'preact';
import { Icon } from './icon.js';
import { useKey } from './use-key.js';

interface PanelProps {
  label: string;
  title: string;
  /** With it, the panel is a sheet over the page on a phone. */
  closeHref?: string;
  children: ComponentChildren;
}

export function Panel({ label, title, closeHref, children }: PanelProps): VNode {
  useKey('Escape', () => closeHref && location.assign(closeHref));
  return (
    <aside class={closeHref ? 'panel sheet' : 'panel'} aria-label={label}>
      <header>
        <div>
          <p class="eyebrow">{label}</p>
          <h2>{title}</h2>
        </div>
        {closeHref && (
          <a class="button quiet" href={closeHref} aria-label="Close" title="Close (Esc)">
            <Icon name="close" />
          </a>
        )}
      </header>
      {children}
    </aside>
  );
}
