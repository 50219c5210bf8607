"""Runs any declaration of states, flows and infections, on every rung of the ladder."""
