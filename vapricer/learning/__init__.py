"""Learners of continuation values: local regression, signatures and the network."""
