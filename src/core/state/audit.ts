// The audit trail. A month's latest entries are in one file, which becomes a page when it is full.
import type { Documents } from './documents.js';
import { paths } from './paths.js';
import type { AuditEntry } from './state.js';

/** Earlier ones stay in the branch's commits. */
const MAX_ENTRIES_PER_MONTH = 10_000;
const ENTRIES_PER_PAGE = 200;

/** The entries of the calendar month (UTC) that holds this time. */
export function readAudit(documents: Documents, atMs: number): AuditEntry[] {
  const files = filesOf(documents, monthOf(atMs, 0));
  documents.readAhead(files);
  return files.flatMap((path) => documents.get<AuditEntry[]>(path) ?? []).slice(-MAX_ENTRIES_PER_MONTH);
}

export function addAudit(documents: Documents, entry: AuditEntry, keepMonths: number): void {
  const month = monthOf(entry.atMs, 0);
  const entries = documents.get<AuditEntry[]>(paths.audit(month)) ?? [];
  const isFull = entries.length >= ENTRIES_PER_PAGE;
  if (isFull) addPage(documents, month, entries);
  documents.set(paths.audit(month), [...(isFull ? [] : entries), entry]);
  if (entries.length > 0) return;
  // A quiet month writes nothing and so removes nothing, hence a year's sweep.
  for (let back = keepMonths; back < keepMonths + 12; back++) {
    const old = monthOf(entry.atMs, back);
    if (!documents.get(paths.audit(old))) continue;
    for (const path of [...filesOf(documents, old), paths.auditPages(old)]) documents.set(path, undefined);
  }
}

function addPage(documents: Documents, month: string, entries: AuditEntry[]): void {
  const pages = pagesOf(documents, month);
  const page = (pages.at(-1) ?? 0) + 1;
  const kept = MAX_ENTRIES_PER_MONTH / ENTRIES_PER_PAGE;
  for (const old of [...pages, page].slice(0, -kept)) documents.set(paths.auditPage(month, old), undefined);
  documents.set(paths.auditPage(month, page), entries);
  documents.set(paths.auditPages(month), [...pages, page].slice(-kept));
}

function pagesOf(documents: Documents, month: string): number[] {
  return documents.get<number[]>(paths.auditPages(month)) ?? [];
}

function filesOf(documents: Documents, month: string): string[] {
  return [...pagesOf(documents, month).map((page) => paths.auditPage(month, page)), paths.audit(month)];
}

function monthOf(atMs: number, monthsBack: number): string {
  const date = new Date(atMs);
  return new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() - monthsBack)).toISOString().slice(0, 7);
}
