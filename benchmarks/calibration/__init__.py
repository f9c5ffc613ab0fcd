"""The calibration record: forecasts of real stocks from their earlier years, against what then happened."""
