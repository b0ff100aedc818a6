"""Goods that keep: stock by age, deliveries, and the policy that orders them."""
