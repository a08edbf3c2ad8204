name: Dagwright (node)
description: Called by the composite action. Use that one.
inputs:
  command:
    description: "`trigger` starts a DAG, and `asset` emits an asset event. The generated workflows also use `tick`, `admit`, `report`, `prepare`, `execute`, `plan`, `finish` and `validate`."
  token:
    description: "For `trigger` and `asset`, a token with `contents: write` on the repository."
  repository:
    description: For `trigger` and `asset`, the repository that runs Dagwright, as owner/name. This one by default.
  dag-id:
    description: For `trigger`, the DAG to start.
  params:
    description: For `trigger`, the run's params as a YAML or JSON object.
  logical-date:
    description: For `trigger`, the run's logical date, in ISO 8601.
  run-id:
    description: For `trigger`, the run's id. A repeat is ignored. A new one by default.
  uri:
    description: For `asset`, the asset's URI.
  name:
    description: For `asset`, the asset's name, in place of its URI.
  extra:
    description: For `asset`, the event's extra as a YAML or JSON object.
  event-id:
    description: For `asset`, the event's id. A repeat is ignored. A new one by default.
  public-keys:
    description: Set by the generated workflows. The keys that a worker checks its token and the state with.
  results:
    description: Set by the generated workflows. The results of the jobs or the step that came before.
  plan:
    description: Set by the generated workflows. The output of `plan`, for `finish`.
  step-outputs:
    description: Set by the generated workflows. The outputs of a `uses` task, as JSON.
outputs:
  run-id:
    description: After `trigger`, the id of the run that was asked for.
  event-id:
    description: After `asset`, the id of the event that was sent.
  plan:
    description: For the generated workflows. Whether a `uses` task starts, and its rendered inputs.
  call-inputs:
    description: For the generated workflows. The same inputs, in a form that can be a job's output.
runs:
  using: node24
  main: main.mjs
