// Every limit, counted over the tasks that are really running.
import { POOLS } from '../generate.js';
import type { Job } from '../model/records.js';
import { nameOf } from '../model/rules.js';
import type { Start } from '../tasks.js';
import { must } from './violation.js';

const mustNotRepeat = (written) => written.retries_on_loss === 0;

export function checkLimits(start: Start, running: Start[], jobOf: (start: Start) => Job, executor) {
  const job = jobOf(start);
  const { run } = job;
  const writtenOf = (each: Start) => jobOf(each).run.plan.tasks.get(each.taskId).written;
  const task = writtenOf(start);
  const within = (check: string, limit: number | undefined, count: number) =>
    must(count <= (limit ?? Infinity), check, `${run.name} ${nameOf(start)} makes ${count}, and the limit is ${limit}`);

  const ofDag = running.filter(({ dagId }) => dagId === start.dagId);
  const ofRun = ofDag.filter(({ runId }) => runId === start.runId);
  const ofTask = (starts: Start[]) => starts.filter(({ taskId }) => taskId === start.taskId);
  const slots = running.map(writtenOf).reduce((sum, each) => sum + (each.pool === task.pool ? each.pool_slots : 0), 0);
  within('one try at a time', 1, ofTask(ofRun).filter(({ mapIndex }) => mapIndex === start.mapIndex).length);
  if (task.pool) within('pools', POOLS[task.pool], slots);
  within('max_active_runs', run.plan.written.max_active_runs, new Set(ofDag.map(({ runId }) => runId)).size);
  within('max_active_tasks', run.plan.written.max_active_tasks, ofRun.length);
  within('max_active_tis_per_dag', task.max_active_tis_per_dag, ofTask(ofDag).length);
  within('max_active_tis_per_dagrun', task.max_active_tis_per_dagrun, ofTask(ofRun).length);
  within('parallelism', executor.parallelism, running.filter((each) => jobOf(each) === job).length);
  const sharesJob = job.starts.some(
    (each) => each.taskId !== start.taskId && [task, writtenOf(each)].some(mustNotRepeat),
  );
  must(!sharesJob, 'a job of its own', `${run.name} ${nameOf(start)} shares a job with retries_on_loss: 0`);
  const ungated = running.map(jobOf).filter(({ workload }) => !workload.placement.environment);
  within('max_jobs', executor.max_jobs, new Set(ungated.map(({ jobId }) => jobId)).size);
  const beside = running.map(jobOf).find((other) => other !== job && other.jobId === job.jobId);
  must(!beside, 'turns', `${run.name} and ${beside?.run.name} are at work in one job at once`);
  must(!mustNotRepeat(task) || !job.workload.jobId, 'a job of its own', `${run.name} ${nameOf(start)} takes a turn`);
}
