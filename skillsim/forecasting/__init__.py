"""Forecasts calls and handle times from a history of volumes."""
