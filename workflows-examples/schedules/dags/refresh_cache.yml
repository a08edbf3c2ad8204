description: Only the latest refresh matters, so missed ones are not made up.
schedule: { every: 12h }
start_date: 2026-03-28

tasks:
  refresh:
    run: echo "Refreshed as of {{ ts }}"
