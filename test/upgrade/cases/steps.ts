import assert from 'node:assert/strict';
import type { Case } from '../case.js';
import type { GitHubSite } from '../github-site.js';

const CALLED = {
  on: { workflow_call: { inputs: { word: { type: 'string' } }, outputs: { word: { value: '${{ inputs.word }}' } } } },
  jobs: { idle: { 'runs-on': 'ubuntu-latest', steps: [{ run: 'exit 0' }] } },
};
const ACTION = {
  name: 'Say',
  description: 'Cleans up, and repeats what the set-up said',
  outputs: { word: { description: 'The word', value: '${{ env.WORD }}' } },
  runs: { using: 'composite', steps: [{ shell: 'sh', run: 'git clean -ffdx' }] },
};

export const otherSteps: Case<GitHubSite> = {
  name: "the release's jobs for set-up steps, an action and a reusable workflow",
  files: {
    '.github/workflows/called.yml': CALLED,
    'say/action.yml': ACTION,
    'dags/steps.yml': {
      tasks: {
        say: { uses: './say', executor: 'prepared' },
        call: {
          needs: 'say',
          uses: './.github/workflows/called.yml',
          with: { word: "{{ ti.xcom_pull(task_ids='say', key='word') }}" },
        },
      },
    },
  },
  before: async () => {},
  async after(site) {
    await site.operate('trigger', 'steps');
    assert.equal(await site.repo.xcom('steps', 'call', { key: 'word' }), 'ready');
  },
};
