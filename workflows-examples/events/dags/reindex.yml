description: Started by a step in a workflow, by a dagwright.trigger event, or by a comment.
params:
  commit: { type: string, default: HEAD }

tasks:
  index:
    run: echo "Indexed the docs at {{ params.commit }}"
