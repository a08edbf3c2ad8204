# Loads every order file, joins the orders to their customers, and merges the result into `sales`.
# With no conn_id the tables are in the embedded database. On GitHub that ends with the run: see the README.
tasks:
  order_files:
    list_files: { path: "data/orders/*.csv" }

  orders:
    expand: { path: +order_files }
    load_file:
      path: "{{ item.path }}"
      table: "raw.orders_{{ ti.map_index }}"
      column_types: { amount: decimal }

  customers:
    load_file: { path: data/customers.jsonl, table: raw.customers }

  joined:
    sql:
      query: join_orders.sql
      tables: { orders: +orders, customers: +customers }
      output_table: raw.joined
      checks: { row_count: { min: 1 }, not_null: country, unique: order_id }

  sales:
    merge:
      source_table: +joined
      target_table: sales
      target_conflict_columns: order_id
      if_conflicts: update
