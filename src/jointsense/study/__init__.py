"""A study: its config, its trial sheet, and the steps that they call for. Nothing is computed."""
