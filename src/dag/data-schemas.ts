// The five data keys of a native task. Each schema turns what the user wrote into a `DataAction`.
import * as z from 'zod';
import {
  COLUMN_TYPES,
  type HttpAction,
  type ListFilesAction,
  type LoadFileAction,
  type MergeAction,
  type Pagination,
  type SqlAction,
} from './data-actions.js';
import * as field from './data-fields.js';

const DEFAULT_MAX_PAGES = 1000;

const expression = field.name.refine((text) => !text.trimStart().startsWith('{{'), 'write this without {{ }}');

const pagination = z
  .strictObject({
    next_url: expression.optional().describe("An expression for the next page's URL."),
    next_query: z.record(z.string(), expression).optional().describe("Expressions for the next page's parameters."),
    while: expression.optional().describe('An expression that is true while pages remain.'),
    max_pages: z.int().min(1).optional().describe('The task fails when there are more. The default is 1,000.'),
  })
  .refine((fields) => !(fields.next_url && fields.next_query), 'give next_url or next_query, not both');

const httpFields = z
  .strictObject({
    conn_id: field.connId.optional().describe('Gives the base URL, the credentials and further headers.'),
    method: field.httpMethod.optional().describe('The default is GET, or POST with a body.'),
    endpoint: z.string().optional().describe("A path under the connection's URL, or a whole URL."),
    query: field.mapping.optional().describe("Parameters for the URL's query."),
    headers: field.mapping.optional().describe('Request headers.'),
    body: field.anyValue.optional().describe('Text is sent as it is, and anything else as JSON or as a form.'),
    ok_statuses: z.array(z.int().min(400).max(599)).optional().describe('Error statuses that count as success.'),
    response_check: expression.optional().describe('An expression over `response` that must be true.'),
    response_filter: expression.optional().describe('An expression over `response` that gives the result.'),
    paginate: z.union([z.boolean(), pagination]).optional().describe('Read every page. true follows Link headers.'),
    log_response: z.boolean().optional().describe("Write the response's body to the log."),
    output_file: field.outputFile.optional().describe('Save the result to this local or S3 file.'),
  })
  .refine((fields) => fields.conn_id ?? fields.endpoint, 'give an endpoint or a conn_id')
  .refine((fields) => fields.body === undefined || (fields.method !== 'GET' && fields.method !== 'HEAD'), {
    path: ['body'],
    message: 'GET and HEAD have no body; use query',
  });

function toPagination(given: z.output<typeof httpFields>['paginate']): Pagination | undefined {
  if (!given) return undefined;
  const fields = given === true ? {} : given;
  const maxPages = fields.max_pages ?? DEFAULT_MAX_PAGES;
  return { nextUrl: fields.next_url, nextQuery: fields.next_query, while: fields.while, maxPages };
}

const http = z
  .union([field.name, httpFields])
  .transform((given): HttpAction => {
    const fields = typeof given === 'string' ? { endpoint: given } : given;
    return {
      kind: 'http',
      dialect: 'native',
      connId: fields.conn_id,
      method: fields.method ?? (fields.body === undefined ? 'GET' : 'POST'),
      endpoint: fields.endpoint ?? '',
      query: fields.query ?? {},
      headers: fields.headers ?? {},
      body: fields.body,
      okStatuses: fields.ok_statuses ?? [],
      responseCheck: fields.response_check,
      responseFilter: fields.response_filter,
      pagination: toPagination(fields.paginate),
      logResponse: fields.log_response ?? false,
      outputFile: fields.output_file,
    };
  })
  .describe('Calls an HTTP API. A string is a URL to GET.');

const sqlFields = z
  .strictObject({
    query: field.name.describe('One or more statements, or a .sql file beside the DAG.'),
    conn_id: field.databaseConnId,
    tables: z
      .record(z.string().regex(/^[A-Za-z_]\w*$/), field.name)
      .optional()
      .describe('Names for the query to use as {{ name }}, each a table or the +task that wrote one.'),
    output_table: field.tableName.optional().describe("Write the last statement's rows to this table."),
    if_exists: field.ifExists.optional(),
    output_file: field.outputFile.optional().describe("Write the last statement's rows to this local or S3 file."),
    autocommit: z.boolean().optional().describe('Run outside a transaction, as VACUUM needs.'),
    checks: field.checks.optional(),
  })
  .refine((fields) => !(fields.output_table && fields.output_file), 'give output_table or output_file, not both')
  .refine((fields) => !fields.if_exists || fields.output_table, {
    path: ['if_exists'],
    message: 'if_exists needs an output_table',
  })
  .refine((fields) => !fields.autocommit || !(fields.output_table ?? fields.output_file ?? fields.checks), {
    path: ['autocommit'],
    message: 'output_table, output_file and checks need a transaction',
  });

const sql = z
  .union([field.name, sqlFields])
  .transform((given): SqlAction => {
    const fields = typeof given === 'string' ? { query: given } : given;
    return {
      kind: 'sql',
      dialect: 'native',
      connId: fields.conn_id,
      query: fields.query,
      tables: fields.tables ?? {},
      autocommit: fields.autocommit ?? false,
      outputTable: fields.output_table,
      ifExists: fields.if_exists ?? 'replace',
      outputFile: fields.output_file,
      checks: fields.checks,
    };
  })
  .describe('Runs SQL in one transaction, and returns rows or writes them. A string is the query.');

const loadFile = z
  .strictObject({
    path: field.name.describe('A local path, an HTTP URL, an s3:// URL or a +task that gives one.'),
    table: field.tableName.describe('The table to write, as table or schema.table.'),
    conn_id: field.databaseConnId,
    file_conn_id: field.connId.optional().describe('The S3 or HTTP connection to read the file with.'),
    format: field.fileFormat.optional(),
    if_exists: field.ifExists.optional(),
    column_types: z.record(z.string(), z.enum(COLUMN_TYPES)).optional().describe('Types to use for these columns.'),
    encoding: field.name.optional().describe('The encoding of a file that is not Unicode, such as windows-1252.'),
    delimiter: z
      .string()
      .regex(/^[^\w"\r\n]$/, 'a delimiter is one character, and no letter, digit or quote')
      .optional()
      .describe('CSV: the character between fields.'),
    skip_rows: z.int().min(0).optional().describe('CSV: how many lines come before the header.'),
    header: z
      .union([z.literal(true), z.array(field.name).min(1)])
      .optional()
      .describe('CSV: names for the columns of a file with no header, or true for a header that looks like data.'),
    decimal: z.enum(['.', ',']).optional().describe('CSV: the decimal mark.'),
    date_format: z
      .string()
      .regex(/^(?=.*%[Yy])(?=.*%[mbB])(?=.*%d)([^%]|%[YymbBd])+$/, 'expected a year, month and day, as in %d/%m/%Y')
      .optional()
      .describe('CSV: how dates are written, with %Y, %y, %m, %b and %d. A time of day may follow them.'),
    null_values: z.array(z.string()).optional().describe('CSV: values that mean null, as an empty field does.'),
    checks: field.checks.optional(),
  })
  .transform((fields): LoadFileAction => ({
    kind: 'load_file',
    connId: fields.conn_id,
    fileConnId: fields.file_conn_id,
    path: fields.path,
    format: fields.format,
    table: fields.table,
    ifExists: fields.if_exists ?? 'replace',
    columnTypes: fields.column_types ?? {},
    csv: {
      encoding: fields.encoding,
      delimiter: fields.delimiter,
      skipRows: fields.skip_rows,
      header: fields.header,
      decimal: fields.decimal,
      dateFormat: fields.date_format,
      nullValues: fields.null_values,
    },
    checks: fields.checks,
  }))
  .describe('Loads a CSV, TSV, JSON, JSON Lines or Parquet file into a table.');

const merge = z
  .strictObject({
    source_table: field.name.describe('A table, or the +task that wrote one.'),
    target_table: field.tableName.describe('The table to write. It is created if it does not exist.'),
    conn_id: field.databaseConnId,
    columns: z
      .union([z.array(field.name).min(1), z.record(z.string(), field.name)])
      .optional()
      .describe('The columns to copy, or a mapping from source to target column. The default is all.'),
    target_conflict_columns: field.names.optional().describe('The columns of the target that identify a row.'),
    if_conflicts: z
      .enum(['ignore', 'update', 'exception'])
      .optional()
      .describe('What to do with a row that the target already has. The default is exception.'),
    checks: field.checks.optional(),
  })
  .refine((fields) => (fields.if_conflicts ?? 'exception') === 'exception' || fields.target_conflict_columns, {
    path: ['if_conflicts'],
    message: 'ignore and update need target_conflict_columns',
  })
  .transform(({ columns, ...fields }): MergeAction => ({
    kind: 'merge',
    connId: fields.conn_id,
    sourceTable: fields.source_table,
    targetTable: fields.target_table,
    columns: Array.isArray(columns)
      ? columns.map((column) => ({ source: column, target: column }))
      : columns && Object.entries(columns).map(([source, target]) => ({ source, target })),
    conflictColumns: fields.target_conflict_columns ?? [],
    ifConflicts: fields.if_conflicts ?? 'exception',
    checks: fields.checks,
  }))
  .describe("Adds one table's rows to another.");

const listFiles = z
  .union([
    field.name,
    z.strictObject({
      path: field.name.describe('A local or s3:// folder, or a glob pattern.'),
      conn_id: field.connId.optional().describe('The S3 connection.'),
    }),
  ])
  .transform((given): ListFilesAction => {
    const fields = typeof given === 'string' ? { path: given } : given;
    return { kind: 'list_files', connId: fields.conn_id, path: fields.path };
  })
  .describe('Returns the sorted paths of files, to expand over. A string is the path.');

export const DATA_SCHEMAS = { http, sql, load_file: loadFile, merge, list_files: listFiles };
