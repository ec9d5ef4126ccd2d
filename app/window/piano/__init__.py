"""The Piano page: one piano, from measuring it to the customer's report."""
