"""Makes the forecaster's weights. See README.md in this folder."""
