# The shorthand: an asset, a DAG and a task, all named `customers`.
asset: customers
uri: s3://lake/customers.csv
run: echo "Exported the customers."
