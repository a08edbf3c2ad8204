import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventReaches } from '../../src/core/assets/access.js';

const dag = (team, consumerTeams) => ({ kind: 'dag', teams: team ? [team] : [], consumerTeams });
const sender = (...teams) => ({ kind: 'sender', teams });
const blue = (access) => ({ team: 'blue', access: access && { producerTeams: [], allowGlobal: true, ...access } });

const CONSUMERS = {
  'no team': { team: undefined, access: undefined },
  blue: blue(),
  'blue, trusting red': blue({ producerTeams: ['red'] }),
  'blue, closed to teamless DAGs': blue({ allowGlobal: false }),
};

// One column for each consumer above.
const TABLE = [
  ['a DAG of the same team', dag('blue'), [true, true, true, true]],
  ['a DAG of another team', dag('red'), [true, false, true, false]],
  ['a DAG of a third team', dag('green'), [true, false, false, false]],
  ['a teamless DAG', dag(), [true, true, true, false]],
  ['another team that lets blue listen', dag('red', ['blue']), [true, false, true, false]],
  ['another team that lets only green listen', dag('red', ['green']), [true, false, false, false]],
  ['the same team, letting nobody else listen', dag('blue', []), [true, true, true, true]],
  ['a teamless DAG that lets nobody listen', dag(undefined, []), [true, false, false, false]],
  ['a sender in the same team', sender('blue'), [true, true, true, true]],
  ['a sender in another team', sender('red'), [true, false, true, false]],
  ['a sender in two other teams', sender('green', 'red'), [true, false, true, false]],
  ['a teamless sender', sender(), [true, false, false, false]],
];

for (const [name, producer, expected] of TABLE) {
  test(`an event from ${name}`, () => {
    assert.deepEqual(
      Object.values(CONSUMERS).map((consumer) => eventReaches(producer, consumer)),
      expected,
    );
  });
}
