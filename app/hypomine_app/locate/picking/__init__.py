"""Traces, picks and particle motion."""
