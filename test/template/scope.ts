import type { Scope } from '../../src/template/index.js';

/** A scope whose `locals` are the given names. */
export function scopeWith(locals = {}, context = {}, lookups = {}): Scope {
  return {
    locals,
    context: {
      dag_id: 'orders',
      task_id: 'load',
      run_id: 'manual__1',
      run_type: 'manual',
      map_index: -1,
      try_number: 1,
      timezone: 'Europe/Berlin',
      logical_date: '2024-03-15T06:30:00.000Z',
      run_after: '2024-03-15T06:31:00.000Z',
      params: {},
      conf: {},
      ...context,
    },
    lookups: {
      xcom: async () => undefined,
      variable: async () => undefined,
      connection: async () => undefined,
      assetEvents: () => [],
      ...lookups,
    },
  };
}
