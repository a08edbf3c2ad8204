name: Dagwright
description: Apache Airflow's orchestration on GitHub Actions. As a step, it triggers a DAG or emits an asset event.
branding:
  icon: git-merge
  color: blue

inputs:
  command:
    description: >-
      `trigger` starts a DAG, and `asset` emits an asset event. The generated workflows also use
      `tick`, `admit`, `report`, `prepare`, `execute`, `plan`, `finish` and `validate`.
    required: true
  token:
    description: 'For `trigger` and `asset`, a token with `contents: write` on the repository.'
    default: ${{ github.token }}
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
    value: ${{ steps.dagwright.outputs.run-id }}
  event-id:
    description: After `asset`, the id of the event that was sent.
    value: ${{ steps.dagwright.outputs.event-id }}
  plan:
    description: For the generated workflows. Whether a `uses` task starts, and its rendered inputs.
    value: ${{ steps.dagwright.outputs.plan }}
  call-inputs:
    description: For the generated workflows. The same inputs, in a form that can be a job's output.
    value: ${{ steps.dagwright.outputs.call-inputs }}

runs:
  using: composite
  steps:
    # Only a node action gets artifact credentials, and `uses: ./` looks in the workspace. Tasks may do anything
    # there, so it gets only a launcher, and a copy that a generated workflow fetched is moved out.
    - name: Stage Dagwright
      shell: sh
      run: |
        cd "$GITHUB_WORKSPACE"
        action="$RUNNER_TEMP/dagwright-action"
        case "$GITHUB_ACTION_PATH" in
          */.dagwright/source | */.dagwright/source/*)
            if [ -d "$GITHUB_ACTION_PATH/dist" ]; then rm -rf "$action"; mv "${GITHUB_ACTION_PATH%/}" "$action"; fi
            rm -rf .dagwright/source ;;
          *)
            # In a container, root's Python caches would be left where the runner must remove them.
            if [ -O "$GITHUB_ACTION_PATH" ]; then action="$GITHUB_ACTION_PATH"
            else mkdir -p "$action" && cp -R "$GITHUB_ACTION_PATH/dist" "$action"; fi ;;
        esac
        rm -rf .dagwright/node
        mkdir -p .dagwright
        cp -R "$action/dist/launcher" .dagwright/node
        printf %s "$action" > .dagwright/node/action-path
    - name: Dagwright
      id: dagwright
      uses: ./.dagwright/node # zizmor: ignore[self-repository] The step above made it, and older runners lack `$/`.
      with:
        command: ${{ inputs.command }}
        token: ${{ inputs.token }}
        repository: ${{ inputs.repository }}
        dag-id: ${{ inputs.dag-id }}
        params: ${{ inputs.params }}
        logical-date: ${{ inputs.logical-date }}
        run-id: ${{ inputs.run-id }}
        uri: ${{ inputs.uri }}
        name: ${{ inputs.name }}
        extra: ${{ inputs.extra }}
        event-id: ${{ inputs.event-id }}
        public-keys: ${{ inputs.public-keys }}
        results: ${{ inputs.results }}
        plan: ${{ inputs.plan }}
        step-outputs: ${{ inputs.step-outputs }}
    # The runner reads this file again for a later step, and at the end of the job. A task may have removed the workspace.
    - name: Tidy up
      if: always()
      shell: sh
      working-directory: ${{ runner.temp }}
      run: |
        mkdir -p "$GITHUB_WORKSPACE" "$GITHUB_ACTION_PATH"
        [ -f "$GITHUB_ACTION_PATH/action.yml" ] || cp "$RUNNER_TEMP/dagwright-action/action.yml" "$GITHUB_ACTION_PATH"
