// The steps around those of a job that runs in a container, usually as root.
import type { Mapping } from './syntax.js';

const SET_UP = `if command -v git >/dev/null && command -v bash >/dev/null; then :
elif command -v apt-get >/dev/null; then apt-get update -qq && apt-get install -qq --no-install-recommends git ca-certificates
elif command -v apk >/dev/null; then apk add --quiet git bash
elif command -v dnf >/dev/null; then dnf install --quiet --assumeyes git-core
else echo 'Dagwright needs git and bash in the container image.' && exit 1
fi
[ -O "$GITHUB_WORKSPACE" ] || git config --global --add safe.directory "$GITHUB_WORKSPACE" || true
`;

const HAND_BACK = `[ "$(id -u)" = 0 ] || exit 0
for folder in "\${GITHUB_WORKSPACE%/*}" "$RUNNER_TEMP" "$RUNNER_TOOL_CACHE"; do
  [ ! -d "$folder" ] || find "$folder" -xdev -user 0 -exec chown -h "$(stat -c %u:%g "$folder")" {} +
done
`;

export function inContainer(steps: Mapping[]): Mapping[] {
  return [
    { name: 'Set up git and bash', shell: 'sh', run: SET_UP },
    ...steps,
    // The runner could not remove root's files, and its next job's checkout would fail.
    {
      name: 'Give the files back to the runner',
      if: "always() && runner.environment != 'github-hosted'",
      shell: 'sh',
      run: HAND_BACK,
    },
  ];
}
