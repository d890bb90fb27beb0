"""Checks of an answer in exact arithmetic. They share no code with the solver."""
