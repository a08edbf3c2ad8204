description: Runs when another system says that an invoice has arrived.
schedule: ['s3://inbox/invoices']

tasks:
  import:
    # The event's client_payload is its extra. Uploads that arrive during a run share the next one.
    run: |
      {% for event in triggering_asset_events['s3://inbox/invoices'] %}
      echo "Imported {{ event.extra.file }}"
      {% endfor %}
