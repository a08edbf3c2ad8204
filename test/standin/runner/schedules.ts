import { isValidCron } from '@actions/workflow-parser/model/converter/cron';
import { IANAZone } from 'luxon';
import type { Checked } from '../model.js';

/** JavaScript knows more zones than the IANA database has, such as PST, and takes them in any case. */
const IANA_NAME = /^(UTC|UCT|GMT|[CEMW]ET|[EHM]ST|PRC|RO[CK]|[A-Z][^/]{3,}|[A-Z][^/]*(\/[A-Z][^/]*)+)$/;

export function requireValidSchedule({ cron, timezone }: Checked): void {
  if (!isValidCron(cron)) throw new Error(`Invalid cron expression: ${cron}`);
  if (timezone === undefined) return;
  if (!IANA_NAME.test(timezone) || !IANAZone.isValidZone(timezone)) throw new Error(`Invalid time zone: ${timezone}`);
}
