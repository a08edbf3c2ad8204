import { posix } from 'node:path';
import type { Settings } from '../../model/catalog/settings.js';
import { copiedActionPath } from './names.js';
import { commented, type Mapping } from './syntax.js';

const CHECKOUT = commented('actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd', 'v6.0.2');
/** action.yml knows this name, and moves what is fetched there out of the workspace. */
const SOURCE_FOLDER = '.dagwright/source';
const PUT_BACK = `mkdir -p "$FOLDER"
[ -f "$FOLDER/action.yml" ] || cp "$RUNNER_TEMP/dagwright-action/action.yml" "$FOLDER"
`;

/** Fetches the action when it is a copy in the repository. Nothing else is checked out this way. */
export function fetchActionSteps(settings: Settings): Mapping[] {
  const path = copiedActionPath(settings);
  if (path === undefined) return [];
  // A sparse checkout also takes the files of each folder above, and so action.yml.
  const sparse = posix.join(path, 'dist');
  const inputs = { path: SOURCE_FOLDER, 'sparse-checkout': sparse, 'persist-credentials': false };
  return [{ name: 'Fetch Dagwright', uses: CHECKOUT, with: inputs }];
}

/** For after other people's steps, which may have emptied the workspace. The runner looks for action.yml there. */
export function putActionBackSteps(settings: Settings): Mapping[] {
  const path = copiedActionPath(settings);
  if (path === undefined) return [];
  return [{ name: 'Put Dagwright back', shell: 'sh', env: { FOLDER: posix.join(SOURCE_FOLDER, path) }, run: PUT_BACK }];
}

export function actionStep(
  settings: Settings,
  { name, id, command, inputs, env }: { name: string; id?: string; command: string; inputs?: Mapping; env?: Mapping },
): Mapping {
  return { name, id, uses: actionReference(settings), with: { command, ...inputs }, env };
}

/** What a step or a job `uses`. */
export function reference(uses: string): unknown {
  return uses.startsWith('./') ? commented(uses, 'zizmor: ignore[self-repository] Older runners lack `$/`.') : uses;
}

function actionReference(settings: Settings): unknown {
  const path = copiedActionPath(settings);
  if (path !== undefined) return reference(`./${posix.join(SOURCE_FOLDER, path)}`);
  if (/@[0-9a-f]{40}$/.test(settings.action)) return settings.action;
  return commented(
    settings.action,
    'zizmor: ignore[unpinned-uses] The settings name this ref. Name a SHA there to pin it.',
  );
}
