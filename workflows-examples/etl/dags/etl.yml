description: Turns a day's orders into revenue by region.
schedule: '0 6 * * *'
timezone: Europe/Berlin
start_date: 2026-01-01
params:
  min_cents: { type: integer, minimum: 0, default: 100, description: Smaller orders are test orders. }
default_args: { retries: 1, retry_delay: 10s }

tasks:
  extract:
    call: etl.ts#extract

  clean:
    call: etl.ts#clean
    args: { orders: +extract, minCents: '{{ params.min_cents }}' }

  # One instance for each region.
  total:
    call: etl.ts#total
    args: { orders: +clean }
    expand: { region: [americas, asia, europe] }

  load:
    call: etl.ts#load
    args: { totals: +total, day: '{{ ds }}' }
    outlets: [revenue_by_region]
