"""Choosing between models, by likelihood and by backtest."""
