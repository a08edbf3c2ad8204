description: One report for every day, made the morning after, however late GitHub's cron is.
schedule: { cron: '0 6 * * *', data_interval: since_previous }
timezone: Europe/Berlin
start_date: 2026-03-27 # set this to the first day that you want
catchup: true
max_active_runs: 1

tasks:
  report:
    run: echo "Orders from {{ data_interval_start | ts }} to {{ data_interval_end | ts }}"
