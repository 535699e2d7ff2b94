"""The experiments behind the book, and the tables that record them."""
