// What the definitions say of assets and of each other, turned round so that it can be looked up without them.
import type { AssetCondition, AssetRef } from '../../model/dag/dag.js';
import { stringifyJson } from '../../model/json-text.js';
import type { Definition } from './catalog.js';
import type { KnownAsset } from './history.js';

export interface Links {
  /** By the asset's URI, or the alias's name. */
  listeners: { key: string; dagId: string; ref: AssetRef };
  /** Once by its URI, and once by its name. */
  declared: { key: string; asset: KnownAsset };
  /** By the DAG that a `wait_for` names. */
  sensed: { key: string; taskIds: string[]; groupId?: string };
}

export type LinkRows = { [Name in keyof Links]: Links[Name][] };

export function assetsIn(condition: AssetCondition | undefined): AssetRef[] {
  if (!condition) return [];
  return 'of' in condition ? condition.of.flatMap(assetsIn) : [condition];
}

export function linksOf(definitions: Definition[]): LinkRows {
  const links: LinkRows = { listeners: [], declared: [], sensed: [] };
  for (const { dag } of definitions) {
    const listened = assetsIn(dag.assetCondition);
    for (const ref of listened)
      links.listeners.push({ key: ref.kind === 'alias' ? ref.name : ref.uri, dagId: dag.id, ref });
    for (const ref of [...dag.tasks.flatMap((task) => [...task.outlets, ...task.inlets]), ...listened]) {
      if (ref.kind !== 'asset') continue;
      const asset = { uri: ref.uri, name: ref.name, extra: ref.extra };
      links.declared.push({ key: ref.uri, asset }, { key: ref.name, asset });
    }
    for (const { action } of dag.tasks) {
      if (action.kind !== 'wait_for' || action.target.kind !== 'dag') continue;
      const { dagId, taskIds, groupId } = action.target;
      links.sensed.push({ key: dagId, taskIds, groupId });
    }
  }
  return { ...links, declared: distinct(links.declared), sensed: distinct(links.sensed) };
}

function distinct<Row>(rows: Row[]): Row[] {
  return [...new Map(rows.map((row) => [stringifyJson(row), row])).values()];
}
