# Publishes the Dagwright dashboard to GitHub Pages, without logs, errors, XCom or params.
name: Dashboard

on:
  schedule:
    - cron: "23 * * * *"
  workflow_dispatch:

permissions: {}

concurrency:
  group: dashboard

jobs:
  publish:
    name: Publish
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read # reads the state branch
      pages: write # deploys the site
      id-token: write # proves to Pages where the site came from
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - name: Fetch Dagwright
        uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          sparse-checkout: .github/actions/dagwright
          persist-credentials: false
      - name: Export the dashboard
        run: node .github/actions/dagwright/dist/cli.js ui --repo "$GITHUB_REPOSITORY" --out "$RUNNER_TEMP/site"
        env:
          GITHUB_TOKEN: ${{ github.token }}
      - name: Upload it
        uses: actions/upload-pages-artifact@7b1f4a764d45c48632c6b24a0339c27f5614fb0b # v4.0.0
        with:
          path: ${{ runner.temp }}/site
      - name: Deploy it
        id: deploy
        uses: actions/deploy-pages@d6db90164ac5ed86f2b6aed7e0febac5b3c0c03e # v4.0.5
