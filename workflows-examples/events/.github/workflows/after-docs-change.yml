name: After a change to the docs
on:
  push:
    branches: [main]
    paths: ['docs/**']
permissions: {}
jobs:
  reindex:
    runs-on: ubuntu-latest
    permissions:
      contents: write # send a repository_dispatch
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      - uses: ./.github/actions/dagwright
        with:
          command: trigger
          dag-id: reindex
          run-id: docs-${{ github.sha }} # one run for a commit, even if this job is repeated
          params: |
            commit: ${{ toJSON(github.sha) }}
