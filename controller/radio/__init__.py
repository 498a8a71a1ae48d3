"""A snapshot as arrays; link rates, queues and objectives; plans and their checker."""
