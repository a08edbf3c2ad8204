description: Runs once both files are new, or when someone asks for a rebuild.
schedule:
  any:
    - all: ['s3://lake/orders.csv', 's3://lake/customers.csv']
    - rebuild-revenue

tasks:
  join:
    call: lake.ts#join
