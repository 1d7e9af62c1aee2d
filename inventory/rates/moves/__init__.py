"""Rates from tables that an agency made with MOVES."""
