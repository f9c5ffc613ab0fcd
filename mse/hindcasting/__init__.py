"""Hindcasts: forecasts made from a stock's earlier years, against the surveys that followed."""
