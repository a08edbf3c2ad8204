/** Throw it to skip the task. */
export class SkipTask extends Error {
  override readonly name: string = 'SkipTask';
}

/** Throw it to fail the task with no further retry. */
export class FailTask extends Error {
  override readonly name: string = 'FailTask';
}

/** The supervisor refused. `status` is as in HTTP: 403 for what is not granted, 404 for what is absent. */
export class RequestError extends Error {
  override readonly name: string = 'RequestError';

  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}
