# To release: set the version in package.json, rebuild dist/, commit, and push an annotated tag such as
# v1.2.3 whose message holds the upgrade notes.
name: Release

on:
  push:
    tags: ['v[0-9]+.[0-9]+.[0-9]+']

permissions: {}

jobs:
  checks:
    uses: ./.github/workflows/ci.yml # zizmor: ignore[self-repository] actionlint does not accept `$/`.
    permissions:
      contents: read

  release:
    needs: checks
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write # Creates the release and moves the major tag.
    env:
      GH_TOKEN: ${{ github.token }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          ref: ${{ github.ref }} # Without it, an annotated tag is fetched as a bare commit.
          fetch-depth: 0
          persist-credentials: false

      - name: Check that the tag is the package's version
        run: |
          version="v$(jq -r .version package.json)"
          if [ "$version" != "$GITHUB_REF_NAME" ]; then
            echo "::error::The tag is $GITHUB_REF_NAME, but package.json says $version."
            exit 1
          fi

      - name: Create the release, with the package attached
        run: gh release create "$GITHUB_REF_NAME" "$(npm pack --silent)" --verify-tag --notes-from-tag

      - name: Move the major tag, unless a newer release has it
        run: |
          major="${GITHUB_REF_NAME%%.*}"
          newest="$(git tag --list "$major.*" --sort=-version:refname | grep -Ex 'v[0-9]+\.[0-9]+\.[0-9]+' | sed -n 1p)"
          if [ "$newest" != "$GITHUB_REF_NAME" ]; then exit 0; fi
          commit="$(git rev-parse HEAD)"
          if git show-ref --quiet --verify "refs/tags/$major"; then
            gh api --method PATCH "repos/$GITHUB_REPOSITORY/git/refs/tags/$major" -f sha="$commit" -F force=true
          else
            gh api --method POST "repos/$GITHUB_REPOSITORY/git/refs" -f ref="refs/tags/$major" -f sha="$commit"
          fi
