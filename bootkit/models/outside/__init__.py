"""The boundary to scikit-learn, statsmodels and xgboost."""
