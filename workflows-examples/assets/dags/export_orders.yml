description: Updates the orders, and says in the event how many there are.

tasks:
  export:
    call: lake.ts#exportOrders
    outlets: ['s3://lake/orders.csv']
