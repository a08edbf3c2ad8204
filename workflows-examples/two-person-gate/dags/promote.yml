description: Promote a version once two release managers agree.
params:
  version: { type: string, pattern: '^\d+\.\d+\.\d+$' }

tasks:
  sign_off:
    approval:
      subject: Promote {{ params.version }} to production?
      body: Read the changelog of **{{ params.version }}** first. One rejection stops the release.
      assigned_users: [ada, bob, cy] # your own logins, or a team
      required_approvals: 2
      allow_self_approval: false
      remind_every: 1 day
      response_timeout: 5 days
      defaults: Reject
      fail_on_reject: true
      labels: release
  promote:
    needs: sign_off
    run: echo "Promoted {{ params.version }}"
