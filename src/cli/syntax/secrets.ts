import { Option, type Command } from 'commander';
import { define, defineGroup, defineWithRepo } from './define.js';

const TEAM = ['--team <name>', "the team's own, in place of the global one"] as const;
const OVERWRITE = ['--overwrite', 'replace what exists'] as const;
const AS_SECRET = ['--secret', 'with --repo: keep it as a secret, not as a variable'] as const;

export function registerSecretCommands(program: Command): void {
  registerConnections(
    defineGroup(program, 'connections', 'Manage connections', [
      'connections',
      'connections import airflow.json --repo acme/data',
    ]),
  );
  registerVariables(defineGroup(program, 'variables', 'Manage variables', ['variables', 'variables set region eu']));
}

/** A command that works on this folder's values, or through `gh` on a repository's. */
function defineAnywhere(...definition: Parameters<typeof define>): Command {
  return defineWithRepo(...definition)
    .option(...TEAM)
    .option('--env <name>', "with --repo: a GitHub environment; the team's by default");
}

function formatOption(): Option {
  return new Option('--format <format>', "by the file's extension by default").choices(['json', 'yaml', 'env']);
}

function registerConnections(group: Command): void {
  const load = (): Promise<typeof import('../commands/connections.js')> => import('../commands/connections.js');
  defineAnywhere(group, 'list', 'List connections, and those that DAGs miss', ['connections list']).action(
    async (options) => (await load()).listConnections(options),
  );
  define(group, 'get <conn_id>', 'Show one, with its password and extras hidden', ['connections get warehouse'])
    .option(...TEAM)
    .option('--show-secrets', 'show them')
    .action(async (id, options) => (await load()).getConnection(id, options));

  const add = defineAnywhere(group, 'add <conn_id>', 'Save one from options, or from a URI or JSON on stdin', [
    'connections add warehouse < warehouse.uri',
    'connections add billing --conn-type http --conn-host billing.example --repo acme/data',
  ])
    .option('--conn-uri <uri>', "Airflow's URI form")
    .option('--conn-json <json>', "Airflow's JSON form");
  for (const field of ['type', 'description', 'host', 'login', 'password', 'schema', 'port', 'extra']) {
    add.option(`--conn-${field} <text>`, `its ${field}`);
  }
  add.option(...OVERWRITE).action(async (id, options) => (await load()).addConnection(id, options));

  defineAnywhere(group, 'delete <conn_id>', 'Delete one', ['connections delete warehouse']).action(
    async (id, options) => (await load()).deleteConnection(id, options),
  );
  defineAnywhere(group, 'import <file>', "Save those in a file, such as Airflow's export; - is stdin", [
    'connections import airflow.json',
  ])
    .addOption(formatOption())
    .option(...OVERWRITE)
    .action(async (file, options) => (await load()).importConnections(file, options));
  define(group, 'export <file>', 'Write them to a file, passwords included; - is stdout', [
    'connections export connections.yaml',
  ])
    .option(...TEAM)
    .addOption(formatOption())
    .addOption(new Option('--serialization-format <form>', 'the form of an env line').choices(['uri', 'json']))
    .action(async (file, options) => (await load()).exportConnections(file, options));
}

function registerVariables(group: Command): void {
  const load = (): Promise<typeof import('../commands/variables.js')> => import('../commands/variables.js');
  defineAnywhere(group, 'list', 'List variables, and those that DAGs miss', ['variables list']).action(
    async (options) => (await load()).listVariables(options),
  );
  defineAnywhere(group, 'get <key>', "Print one's value", ['variables get region']).action(async (key, options) =>
    (await load()).getVariable(key, options),
  );
  defineAnywhere(group, 'set <key> [value]', 'Save one; without a value it reads stdin', [
    'variables set region eu',
    'variables set api_key --repo acme/data --secret < key.txt',
  ])
    .option(...AS_SECRET)
    .action(async (key, value, options) => (await load()).setVariable(key, value, options));
  defineAnywhere(group, 'delete <key>', 'Delete one', ['variables delete region']).action(async (key, options) =>
    (await load()).deleteVariable(key, options),
  );
  defineAnywhere(group, 'import <file>', "Save those in a file, such as Airflow's export; - is stdin", [
    'variables import airflow.json',
  ])
    .addOption(formatOption())
    .option(...OVERWRITE)
    .option(...AS_SECRET)
    .action(async (file, options) => (await load()).importVariables(file, options));
  defineAnywhere(group, 'export <file>', 'Write them to a file; - is stdout', ['variables export variables.json'])
    .addOption(formatOption())
    .action(async (file, options) => (await load()).exportVariables(file, options));
}
