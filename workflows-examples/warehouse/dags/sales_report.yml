# Runs whenever a task writes the table `sales`. Nobody declared that outlet.
schedule: [{ table: sales }]

tasks:
  revenue:
    sql:
      query: select country, count(*) as orders, sum(amount) as revenue from sales group by country order by country
