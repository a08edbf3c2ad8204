description: Deploy behind an environment, with a credential that only that environment holds.

tasks:
  deploy:
    environment: production
    env:
      DEPLOY_HOST: '{{ conn.deploy.host }}'
      DEPLOY_PASSWORD: '{{ conn.deploy.password }}'
    run: |
      test -n "$DEPLOY_PASSWORD"
      echo "Deployed to $DEPLOY_HOST"

  # A second decision, with no secret: a rejection here skips the announcement, and the run still succeeds.
  go_public:
    needs: deploy
    approval: { environment: announcements }
  announce:
    needs: go_public
    run: echo "The new version is live."
