import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { isMap, parseDocument } from 'yaml';
import { z } from 'zod';
import { poolUsage } from '../../core/slots.js';
import type { Json } from '../../dag/json.js';
import { loadSettings } from '../../dag/load.js';
import { formatProblem } from '../../dag/problems.js';
import { SETTINGS_FILE } from '../../dag/settings.js';
import { decodeText } from '../../dag/yaml/decode.js';
import { ifPresent } from '../../local/disk.js';
import { plural } from '../../ui/page/format.js';
import { readEntries, writeEntries } from '../data-file.js';
import { UsageError } from '../errors.js';
import { inspect, type InspectOptions } from '../inspect.js';
import { present, warn, type OutputOptions } from '../output.js';
import { errorsOf } from '../select.js';
import { table } from '../text.js';

const airflowPool = z.object({
  slots: z.int().min(-1),
  description: z.string().nullish(),
  include_deferred: z.boolean().nullish(),
  team_name: z.string().nullish(),
});

export async function listPools(options: InspectOptions): Promise<void> {
  const pools = poolUsage((await inspect(options)).ledger).map(({ pool, running, queued, open }) => ({
    name: pool.name,
    slots: pool.slots,
    running,
    queued,
    open: pool.slots < 0 ? null : open,
    team: pool.team ?? null,
    description: pool.description ?? null,
  }));
  const rows = pools.map(({ name, slots, running, queued, open, team, description }) => {
    return [name, slots < 0 ? 'unlimited' : slots, running, queued, open, team, description];
  });
  present(options, { pools }, () => table(['POOL', 'SLOTS', 'RUNNING', 'QUEUED', 'OPEN', 'TEAM', 'DESCRIPTION'], rows));
}

export async function exportPools(file: string, options: InspectOptions): Promise<void> {
  const { pools } = (await inspect(options)).ledger.settings;
  const entries = pools.map(({ name, slots, description = '', team }): [string, Json] => [
    name,
    { slots, description, include_deferred: false, ...(team && { team_name: team }) },
  ]);
  writeEntries(file, 'json', entries);
  if (file !== '-')
    present(options, { file, exported: pools.length }, () => `Wrote ${plural(pools.length, 'pool')} to ${file}.`);
}

/** Pools are settings, so this edits the settings file. Its comments stay, and nothing is written unless the result is valid. */
export function importPools(file: string, options: OutputOptions): void {
  const pools = readEntries(file, 'json').map(([name, value]) => [name, asSetting(file, name, value)] as const);
  const before = decodeText(ifPresent(() => readFileSync(SETTINGS_FILE)) ?? Buffer.from('\n')).text;
  refuseInvalid(before, 'The settings have errors');
  const document = parseDocument(before);
  if (!isMap(document.get('pools'))) document.set('pools', document.createNode({}));
  for (const [name, setting] of pools) document.setIn(['pools', name], setting);
  const after = document.toString({ lineWidth: 0 });
  refuseInvalid(after, `The pools in ${file} would give the settings errors`);

  mkdirSync(dirname(SETTINGS_FILE), { recursive: true });
  writeFileSync(SETTINGS_FILE, after);
  const names = pools.map(([name]) => name);
  present(
    options,
    { file: SETTINGS_FILE, imported: names },
    () => `Wrote ${plural(names.length, 'pool')} to ${SETTINGS_FILE}.`,
  );
}

function asSetting(file: string, name: string, value: Json): Json {
  const { data, error } = airflowPool.safeParse(value);
  if (!data)
    throw new UsageError(
      `${file}: pool "${name}": ${error.issues.map((issue) => [...issue.path, issue.message].join(': ')).join('; ')}.`,
    );
  const { slots, description, team_name: team } = data;
  if (data.include_deferred)
    warn(`warning: pool "${name}": include_deferred is left out, since a waiting task holds no slot.`);
  return description || team ? { slots, ...(team && { team }), ...(description && { description }) } : slots;
}

function refuseInvalid(text: string, heading: string): void {
  const files = { list: () => [], read: (path: string) => (path === SETTINGS_FILE ? Buffer.from(text) : undefined) };
  const errors = errorsOf(loadSettings(files));
  if (errors.length > 0)
    throw new UsageError([`${heading}, so nothing was changed:`, ...errors.map(formatProblem)].join('\n'));
}
