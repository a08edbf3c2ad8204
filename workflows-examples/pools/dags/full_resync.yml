description: Needs the partner's API to itself, and goes ahead of whatever else waits for it.

tasks:
  resync:
    pool: partner_api
    pool_slots: 2
    priority_weight: 10
    run: echo "Fetched everything again"
