"""The app's widgets, background runs and live charts: the only part that imports Streamlit."""
