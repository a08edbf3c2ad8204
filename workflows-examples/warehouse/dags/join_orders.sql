select o.order_id, o.ordered_on, o.amount, c.name as customer, c.country
from {{ orders }} o
left join {{ customers }} c using (customer_id)
