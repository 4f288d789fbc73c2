"""Runs blocks of work on threads or an executor, within a memory budget."""
