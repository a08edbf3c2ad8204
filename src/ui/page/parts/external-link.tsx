import type { ComponentChildren, VNode } from 'preact';
import { Icon } from './icon.js';

/** An address from state becomes a link only when it is a web address. */
export function ExternalLink(props: { url?: string; button?: boolean; children: ComponentChildren }): VNode | null {
  if (!props.url || !/^https?:\/\//i.test(props.url)) return null;
  return (
    <a class={props.button ? 'button primary' : 'link'} href={props.url} target="_blank" rel="noreferrer">
      {props.children}
      <Icon name="external" />
    </a>
  );
}
