/** Throw it to skip the task. */
export declare class SkipTask extends Error {
    readonly name: string;
}
/** Throw it to fail the task with no further retry. */
export declare class FailTask extends Error {
    readonly name: string;
}
/** The supervisor refused. `status` is as in HTTP: 403 for what is not granted, 404 for what is absent. */
export declare class RequestError extends Error {
    readonly status: number;
    readonly name: string;
    constructor(message: string, status: number);
}
