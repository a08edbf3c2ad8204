description: Four requests, two at a time.

tasks:
  fetch:
    expand: { region: [eu, us, ap, sa] }
    pool: partner_api
    run: echo "Fetched the prices for {{ item.region }}"
