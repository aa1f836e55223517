"""How far a calibrated line can be trusted. Nothing here changes the calibration.

Each module answers one question, and is its own way in:

- `intervals`: what does every estimator make of c and b, and how sure is it?
- `uncertainty`: what does that doubt do to the layers?
- `influence`: does one year, or one claim, decide c or b?
- `backtest`: how well does each model predict a year that it has not seen?
- `layer_fit` and `recent_years`: do the model's means agree with the observed ones?
- `chart_data`: what does the report draw beside the claims?
"""
