"""The model and its closed forms. Imports nothing else from the project but helpers."""
