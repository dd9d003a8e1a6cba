"""The app: `streamlit run app.py`, or `reglogit app` once installed."""

from reglogit.ui.shell.navigation import run_app

run_app()
