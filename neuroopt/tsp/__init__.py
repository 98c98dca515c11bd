"""Travelling salesman tours."""
