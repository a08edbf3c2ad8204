// A stand-in for GitHub that runs the built action. docs/testing.md describes it.
import type { TestContext } from 'node:test';
import { GitHub, type GitHubOptions } from './github.js';
import { Project, type ProjectOptions } from './project.js';

export { GitHub } from './github.js';
export type { Job } from './model.js';
export { ACTION, Project, STATE_BRANCH } from './project.js';

/** A GitHub that lasts as long as the test, with one repository that is set up and has had its first tick. */
export async function setUp(t: TestContext, options: GitHubOptions & ProjectOptions = {}): Promise<Project> {
  const github = await GitHub.start(options);
  t.after(() => github.close());
  const project = await Project.create(github, options);
  await github.settle();
  return project;
}
